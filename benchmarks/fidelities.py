"""Two fidelities against the fine level alone, for the same cost.

    python -m benchmarks.fidelities [--seeds 1-3] [--problems held-out|tuning|zdt3,girder]

`benchmarks.coarse` has the kinds of coarse level.
"""

import argparse
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.coarse import KINDS, LEVELS, Function, levels_of
from benchmarks.harness import cached_runs, seed_list
from benchmarks.problems import PROBLEMS, Problem
from benchmarks.scoring import gap
from benchmarks.suite import SUITE
from moo_cli import Optimizer

BUDGET = 24
SETS = {
    "tuning": "zdt3,dtlz2-10d,zdt1-20d,bowls,dtlz2,tnk,osy,truss2d,welded-beam,p1,cooler,steps,"
    "RE25,RE32,RE34,RE41,CRE24,kursawe,dtlz6,"
    + ",".join(f"biobj-f{number}-i1-5d" for number in (2, 3, 5, 13, 21, 30, 36, 42)),
    "held-out": "valley,ripples,girder,brake,RE21,RE23,RE24,RE31,RE33,RE37,RE42,zdt2,zdt6,dtlz5,"
    "dtlz7," + ",".join(f"biobj-f{number}-i3-5d" for number in (4, 14, 20, 28, 41, 46)),
}
LEAST_GAP = 0.001  # the best known fronts are no more exact


def problem_of(name: str) -> Problem:
    if name in PROBLEMS:
        return PROBLEMS[name]
    case = SUITE[name]
    return Problem(case.d, case.initial, case.budget, case.evaluate)


def optimise(
    levels: dict[str, Function], shape: tuple[int, int, int], budget: int, seed: int
) -> dict[str, Any]:
    """Return the designs of the fine level, and whether each result fell in its interval."""
    xs, fs, gs = ([f"{letter}{k}" for k in range(n)] for letter, n in zip("xfg", shape))
    spec: dict[str, object] = {
        "variables": {name: [0, 1] for name in xs},
        "objectives": dict.fromkeys(fs, "minimize"),
        "constraints": {name: {"max": 0} for name in gs},
    }
    spec |= {"budget": budget, "seed": seed, "fidelities": LEVELS if len(levels) > 1 else None}
    optimizer, visited, errors = Optimizer(spec), [], []
    while designs := optimizer.ask():
        x, level = [designs[0][name] for name in xs], str(designs[0].get("moo.fidelity", "fine"))
        outputs = dict(zip(fs + gs, levels[level](np.array([x]))[0].tolist()))
        (asked,) = optimizer._history.pending.values()
        for name, (low, high, _, middle, _) in asked.predicted.get("values", {}).items():
            reach = high - middle if outputs[name] > middle else middle - low
            errors.append(abs(outputs[name] - middle) / (reach + 1e-9 * abs(middle) + 1e-12))
        optimizer.tell(designs[0], outputs)
        visited += [x] * (level == "fine")
    return {"x": visited, "errors": errors}


def run(name: str, kind: str, seed: int) -> dict[str, Any]:
    problem = problem_of(name)
    levels = levels_of(problem.function, problem.d, kind)
    found = optimise(levels, (problem.d, *problem.shape), BUDGET, seed)
    x = np.array(found["x"])
    return found | {"gap": gap(name, x) if name in PROBLEMS else SUITE[name].gap(x)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=seed_list, default="1-3")
    parser.add_argument("--problems", default="held-out")
    parser.add_argument("--kinds", default=",".join(KINDS))
    options = parser.parse_args()
    kinds = ["alone", *options.kinds.split(",")]
    print("| gap in %: geometric mean (worst seed) |", " | ".join(kinds), "|")
    gaps, errors = [], {kind: [] for kind in kinds}
    for name in SETS.get(options.problems, options.problems).split(","):
        gaps.append([])
        for kind in kinds:
            runs = cached_runs(f"fidelities/{kind}/{name}", options.seeds, partial(run, name, kind))
            gaps[-1].append([100 * max(r["gap"], LEAST_GAP) for r in runs])
            errors[kind] += [error for r in runs for error in r["errors"]]
        cells = (f"{geometric_mean(own):.1f} ({max(own):.1f})" for own in gaps[-1])
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
    logs = np.log(gaps)
    for label, values in {"mean": logs.mean(axis=2), "worst seed": logs.max(axis=2)}.items():
        ratios = np.exp((values - values[:, :1]).mean(axis=0))
        print(f"| over fine alone, by the {label} |", " | ".join(f"{r:.2f}" for r in ratios), "|")
    for label, reach in {"outside the 90 % interval": 1, "beyond 4 sd": 2.43}.items():
        shares = (f"{np.mean(np.array(own) > reach):.1%}" for own in errors.values())
        print(f"| {label} |", " | ".join(shares), "|")


if __name__ == "__main__":
    main()
