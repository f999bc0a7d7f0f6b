"""Problems that others chose, from their own packages, on the unit cube.

They are the RE and CRE problems (Tanabe and Ishibuchi 2020) and those of CEC 2020 (Kumar et al.
2020) from `bocode`, bbob and bbob-biobj from `coco-experiment`, some of pymoo's, and the eight of
the main comparison. Objectives are minimised, and constraints hold when at most 0. A package is
imported when a problem first needs it. Nothing may be tuned on the third that is held out.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.problems import OPEN, Function, Problem, from_pymoo
from benchmarks.scoring import volume
from moo_cli.arrays import Floats

TRUTHS = Path(__file__).with_name("truths.json")  # written by `benchmarks.truths`
NOISE = 0.05  # the noise's sd, as a share of each objective's range over the box
COCO_BOUND = 5.0

Source = tuple[Function, float | None]  # the function, and its published optimum if it has one


@dataclass(frozen=True)
class Truth:
    """The best that is known of a problem.

    With several objectives these are the best known front's ends, its hypervolume once scaled by
    them, and the floor's gap. With one, `ideal` is the optimum, `nadir` is the median feasible
    value of a Latin hypercube, and the floor is 0.
    """

    ideal: list[float]
    nadir: list[float]
    volume: float
    floor: float
    ranges: list[float]  # of each objective over the box
    constraints: int


@dataclass(frozen=True)
class Case:
    name: str
    d: int
    initial: int
    budget: int
    load: Callable[[], Source]
    noisy: bool = False
    failing: bool = False

    @cached_property
    def source(self) -> Source:
        return self.load()

    @property
    def truth(self) -> Truth:
        return Truth(**_truths()[self.name])

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """The objectives and constraints of each design, with no noise. A failure is a row of NaN.

        A failing problem fails on a quarter of the box, beyond a line in its first two variables.
        """
        with np.errstate(all="ignore"):
            f, g = self.source[0](x)
        failed = ~np.isfinite(np.hstack([f, g])).all(axis=1, keepdims=True)
        if self.failing:
            failed |= x[:, :1] - x[:, 1:2] > 0.3
        return np.where(failed, np.nan, f), np.where(failed, np.nan, g)

    def feasible_values(self, x: Floats) -> Floats:
        f, g = self.evaluate(x)
        return f[np.isfinite(f).all(axis=1) & (g <= 0).all(axis=1)]

    def gap(self, x: Floats) -> float:
        """What these designs lack, by their true values, from 0 to 1.

        With several objectives it is the share of the best known hypervolume that they miss. With
        one it is the best value's distance from the optimum, over the median design's.
        """
        truth = self.truth
        if len(x) == 0:
            return 1.0
        scaled = (self.feasible_values(x) - truth.ideal) / np.subtract(truth.nadir, truth.ideal)
        if len(truth.ideal) == 1:
            return max(float(scaled.min(initial=1.0)), 0.0)
        return max(1 - volume(scaled) / truth.volume, 0.0)


@cache
def _truths() -> dict[str, dict[str, Any]]:
    return json.loads(TRUTHS.read_text())


def _load_bocode(name: str) -> Source:
    import torch
    from bocode import get_problem

    torch.set_num_threads(1)
    problem = get_problem(name)()
    lower, upper = np.array(problem.bounds, dtype=float).T

    def function(u: Floats) -> tuple[Floats, Floats]:
        f, g = problem.evaluate(torch.tensor(lower + u * (upper - lower)))
        return 0.0 - f.numpy(), g.numpy().astype(float)  # bocode maximises

    return function, problem.optimum[0] if problem.num_objectives == 1 else None


def _load_coco(suite: str, number: int, instance: int, d: int) -> Source:
    import cocoex

    if suite == "bbob":
        problem = cocoex.BareProblem(suite, number, d, instance)
    else:
        options = f"dimensions: {d} function_indices: {number}"
        problem = cocoex.Suite(suite, f"instances: {instance}", options).get_problem(0)

    def function(u: Floats) -> tuple[Floats, Floats]:
        f = np.array([problem(x) for x in COCO_BOUND * (2 * u - 1)])
        return f.reshape(len(u), -1), np.empty((len(u), 0))

    return function, problem.best_value() if suite == "bbob" else None


def _case(name: str, d: int, budget: int, load: Callable[[], Source], trait: str) -> Case:
    name = f"{name}-{trait}" if trait else name
    return Case(name, d, 2 * d + 4, budget, load, trait == "noisy", trait == "failing")


def _own(name: str, problem: Problem) -> Case:
    return Case(name, problem.d, problem.initial, problem.budget, lambda: (problem.function, None))


def bocode(name: str, d: int, budget: int, trait: str = "") -> Case:
    return _case(name, d, budget, partial(_load_bocode, name), trait)


def _coco(suite: str, number: int, instance: int, d: int, budget: int, trait: str = "") -> Case:
    name = f"{suite.removeprefix('bbob-')}-f{number}-i{instance}-{d}d"
    return _case(name, d, budget, partial(_load_coco, suite, number, instance, d), trait)


def _pymoo(name: str, d: int, budget: int, trait: str = "", **options: int) -> Case:
    return _case(name, d, budget, lambda: (from_pymoo(name, **options), None), trait)


bbob, _biobj = partial(_coco, "bbob"), partial(_coco, "bbob-biobj")

EIGHT = [_own(name, problem) for name, problem in OPEN.items()]
TUNING = [
    *EIGHT,
    bbob(2, 2, 3, 40),  # an ellipsoid along the axes
    bbob(7, 1, 3, 40),  # plateaus and steps
    bbob(13, 2, 3, 40),  # a sharp ridge
    bbob(15, 1, 3, 50),  # Rastrigin's ripples
    bbob(14, 2, 3, 50, "noisy"),  # different powers
    bbob(9, 1, 3, 40, "failing"),  # Rosenbrock's valley
    bocode("CEC2020_p17", 3, 50),  # a spring, feasible on 1 % of the box
    bocode("CEC2020_p20", 2, 40),  # a truss of three bars
    bocode("RE22", 3, 40),  # a concrete beam, with steps and with failures of its own
    bocode("RE34", 5, 50),  # a car's crashworthiness, 3 objectives
    bocode("RE41", 7, 50),  # a car's side impact, 4 objectives
    bocode("CRE24", 7, 40),  # a speed reducer, with 11 constraints and steps
    _biobj(10, 1, 3, 50),  # a sphere and 101 peaks
    _biobj(2, 2, 3, 40, "failing"),  # a sphere and an ellipsoid
    _pymoo("kursawe", 3, 50),  # a front in pieces
    _pymoo("zdt1", 3, 50, "noisy", n_var=3),
]
HELD_OUT = [
    bbob(8, 3, 5, 60),  # Rosenbrock's valley
    bbob(21, 3, 5, 60),  # 101 peaks
    bbob(1, 3, 3, 50, "noisy"),  # a sphere
    bocode("CEC2020_p18", 4, 50),  # a pressure vessel, with steps
    bocode("RE21", 4, 52),  # a truss of four bars
    bocode("RE23", 4, 52),  # a pressure vessel, with steps
    bocode("RE33", 4, 52),  # a disc brake, 3 objectives
    bocode("RE37", 4, 52),  # a rocket's injector, 3 objectives
    bocode("RE42", 6, 56),  # a ship, 4 objectives
    bocode("CRE22", 4, 50, "failing"),  # a welded beam
    _biobj(4, 3, 5, 80),  # a sphere and Rosenbrock's valley
    _biobj(14, 3, 5, 80),  # an ellipsoid and a sharp ridge
]
FOR_FIDELITIES = [
    *(_biobj(number, 1, 5, 80) for number in (2, 3, 5, 13, 21, 30, 36, 42)),  # to tune on
    bocode("RE25", 3, 40),  # a spring, with steps
    bocode("RE32", 4, 50),  # a welded beam, 3 objectives
    _pymoo("dtlz6", 6, 60, n_var=6),  # the last to tune on; the rest are held out
    *(_biobj(number, 3, 5, 80) for number in (20, 28, 41, 46)),  # two of one function each
    bocode("RE24", 2, 40),  # a hatch cover
    bocode("RE31", 3, 50),  # a truss of two bars, 3 objectives
    *(_pymoo(name, 10, 70, n_var=10) for name in ("zdt2", "zdt6", "dtlz5", "dtlz7")),
]
SETS = {"eight": EIGHT, "tuning": TUNING, "held-out": HELD_OUT}
SUITE = {case.name: case for case in TUNING + HELD_OUT + FOR_FIDELITIES}


def chosen(names: list[str]) -> list[Case]:
    """The problems that these names of problems or of sets stand for, each once."""
    cases = (case for name in names for case in SETS.get(name) or [SUITE[name]])
    return list(dict.fromkeys(cases))
