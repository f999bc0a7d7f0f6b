"""Where a coarse level looks, on problems whose fronts are known."""

import numpy as np
import pytest

from moo_cli import Optimizer
from moo_cli.search.maximise import maximise
from moo_cli.strategies.scouting import bridging, doubting, scouting, within_reach

SPEC = {
    "variables": {"x": [0, 1], "y": [0, 1]},
    "objectives": {"f": "min", "g": "min"},
    "fidelities": {"coarse": {"cost": 0.1}, "fine": {}},
    "budget": 50,
    "seed": 1,
}


def state_of(simulate, coarse, fine, **keys):
    optimizer = Optimizer(SPEC | keys)
    for level, designs in {"coarse": np.vstack([fine, coarse]), "fine": fine}.items():
        for x, y in designs.tolist():
            optimizer.tell({"x": x, "y": y, "moo.fidelity": level}, simulate(x, y))
    return within_reach(optimizer._proposer(optimizer._history.snapshot()).state)


def arc(bulge):
    """x is the angle. Each direction is best at y = 0.7, with a radius of 1 + bulge halfway."""

    def simulate(x, y):
        radius = 1 + bulge * np.sin(np.pi * x) + (y - 0.7) ** 2
        return {"f": radius * np.cos(np.pi * x / 2), "g": radius * np.sin(np.pi * x / 2)}

    return simulate


def grid(count):
    return np.array(np.meshgrid(*[np.linspace(0, 1, count)] * 2)).reshape(2, -1).T


FINE = np.array([[0, 0.7], [1, 0.7], [0.3, 0.1], [0.6, 0.3], [0.8, 0.9]])


def test_a_scout_seeks_the_best_design_between_two_ends_that_dominate_it():
    state = scouting(state_of(arc(0.8), grid(7), FINE))
    found, rng = bridging(state), np.random.default_rng(0)
    x = maximise(found.criterion, state.space, found.seeds, state.barred, rng)
    assert x == pytest.approx([0.5, 0.7], abs=0.1)
    assert min(arc(0.8)(*x).values()) > 1


def test_a_front_that_the_coarse_results_cover_has_no_hole_to_bridge():
    assert bridging(scouting(state_of(arc(0), grid(7), FINE))) is None


def test_one_objective_has_no_hole_to_bridge():
    def bowl(x, y):
        return {"f": arc(0)(x, y)["f"]}

    assert bridging(scouting(state_of(bowl, grid(5), FINE, objectives={"f": "min"}))) is None


def test_a_doubting_scout_goes_where_no_level_has_been():
    left = [0.6, 1]
    state = scouting(state_of(lambda x, y: arc(0)(min(x / 0.6, 1), y), grid(7) * left, FINE * left))
    found, rng = doubting(state, "coarse"), np.random.default_rng(0)
    assert maximise(found.criterion, state.space, state.pareto_set, state.barred, rng)[0] > 0.75


def test_a_level_that_no_objective_rests_on_settles_no_doubt():
    three = {"rough": {"cost": 0.01}, **SPEC["fidelities"]}
    state = scouting(state_of(arc(0), grid(5), FINE, fidelities=three))
    assert doubting(state, "coarse") is not None
    assert doubting(state, "rough") is None
