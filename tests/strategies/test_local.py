"""The local search of `auto`, its episode for ripples, and the second opinion."""

import json

import numpy as np
import pytest
from scipy.stats import special_ortho_group

from moo_cli import Optimizer
from moo_cli.criteria.base import Mixture, Pointwise, with_gradient
from moo_cli.history.events import History
from moo_cli.optimizer.api import optimizer_for
from tests.support.models import drive, wavy_models

AXES = special_ortho_group.rvs(3, random_state=5)
CUBE = {"variables": dict.fromkeys("abc", (0, 1)), "objectives": {"f": "minimize"}}


def valley(a, b, c, **others):
    z = (np.array([a, b, c]) - [0.4, 0.55, 0.3]) @ AXES * [100, 10, 1]
    return {"f": float(np.sqrt(z @ z)), "g": a + b}


def sole(a, b, c, **others):
    return {"f": valley(a, b, c)["f"]}


def phases(optimizer):
    return [e.phase for e in optimizer._history.evaluations.values()]


def test_auto_ends_far_deeper_in_a_rotated_valley_than_the_global_search_alone():
    best = {
        name: drive(CUBE | {"budget": 70, "criterion": name}, sole)[0] for name in ("auto", "ei")
    }
    assert best["auto"].pareto()[0]["f"] < 0.1 * best["ei"].pareto()[0]["f"]
    assert "refining" in phases(best["auto"]) and "refining" not in phases(best["ei"])


def test_a_history_that_is_replayed_from_json_goes_on_to_the_same_designs():
    events, optimizer = [], Optimizer(CUBE | {"budget": 28, "seed": 2})
    optimizer._history.sink = lambda event: events.append(json.dumps(event))
    for step in range(28):
        replayed = History(optimizer._history.spec)
        for event in events:
            replayed.apply(json.loads(event))
        (design,) = optimizer.ask()
        assert step < 18 or optimizer_for(replayed).ask() == [design]
        optimizer.tell(design, sole(**design))
    assert "refining" in phases(optimizer)[18:]


SPACES = {
    "levels and words": {
        "variables": CUBE["variables"]
        | {"n": {"bounds": [1, 4], "type": "integer"}, "w": {"values": ["p", "q"]}}
    },
    "a mixture": {"constraints": {"all": {"formula": "a + b + c", "equals": 1}}},
    "an order": {"constraints": {"order": {"formula": "a - b", "min": 0}}},
    "a condition": {"variables": CUBE["variables"] | {"e": {"bounds": [0, 1], "when": "a > 0.9"}}},
}


@pytest.mark.parametrize("kind", SPACES)
def test_local_designs_stay_in_every_kind_of_space_in_batches(kind):
    optimizer, asked = drive(CUBE | {"budget": 30} | SPACES[kind], sole, batch=3)
    assert "refining" in phases(optimizer)
    assert all(map(optimizer._space.holds, asked))
    assert len({tuple(design.values()) for design in asked}) == len(asked)


def test_the_local_search_ends_on_an_active_constraint_beside_failures():
    def simulate(a, b, c):
        return (
            None if c > 0.8 else {"f": (a - 0.9) ** 2 + (b - 0.9) ** 2 + (c - 0.3) ** 2, "g": a + b}
        )

    optimizer, _ = drive(CUBE | {"budget": 30, "constraints": {"g": {"max": 1}}}, simulate)
    assert optimizer.pareto()[0]["f"] == pytest.approx(0.32, abs=1e-4)


def test_a_local_search_that_has_converged_starts_again_in_another_basin():
    def basins(a, b):
        return {"f": min((a - 0.2) ** 2 + (b - 0.3) ** 2, 0.02 + (a - 0.8) ** 2 + (b - 0.7) ** 2)}

    spec = CUBE | {"variables": {"a": [0, 1], "b": [0, 1]}, "budget": 70}
    optimizer, asked = drive(spec, basins)
    local = np.array([[*d.values()] for d, p in zip(asked, phases(optimizer)) if p == "refining"])
    for optimum in ([0.2, 0.3], [0.8, 0.7]):
        assert np.abs(local - optimum).max(axis=1).min() < 0.01


def test_a_bowl_with_dents_is_followed_past_the_dents():
    def ackley(**design):
        x = 15 * np.array([*design.values()]) - 5
        waves = np.exp(np.cos(2 * np.pi * x).mean())
        return {"f": 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x * x).mean())) - waves}

    spec = CUBE | {"variables": dict.fromkeys("abcdefgh".upper(), (0, 1)), "budget": 130}
    optimizer, _ = drive(spec, ackley)
    assert "smoothing" in phases(optimizer)
    assert optimizer.pareto()[0]["f"] < 2.5  # a dent one step away in every variable has 3.6


def test_a_mixture_is_the_weighted_sum_and_has_its_gradient():
    first, second = (
        Pointwise([model], lambda mean, sd: sd[:, 0] - 3 * mean[:, 0])
        for model in wavy_models(2)[0].objectives
    )
    mixture, x = Mixture(first, second, 0.3), np.random.default_rng(0).random((5, 2))
    assert np.exp(mixture(x)) == pytest.approx(np.exp(first(x)) + 0.3 * np.exp(second(x)))
    expected = with_gradient(mixture.__call__, x)[1]
    assert with_gradient(mixture, x)[1] == pytest.approx(expected, rel=1e-2, abs=1e-2)


def test_a_run_that_has_settled_on_two_pieces_of_a_front_finds_the_others():
    """One run in eight misses the last piece, and rounding decides which. So this is a rate."""

    def zdt3(a, b, c):
        g = 1 + 4.5 * (b + c)
        return {"f": a, "g": g * (1 - np.sqrt(a / g) - a / g * np.sin(10 * np.pi * a))}

    objectives, reached = {"objectives": {"f": "minimize", "g": "minimize"}}, []
    for seed in range(1, 13):
        optimizer = Optimizer(CUBE | objectives | {"budget": 60, "seed": seed})
        settled = [(a, 0, 0) for a in np.linspace(0, 0.28, 15)]
        for point in [*np.random.default_rng(seed).uniform([0, 0.3, 0.3], 1, (12, 3)), *settled]:
            optimizer.tell(dict(zip("abc", point)), zdt3(*point))
        while asked := optimizer.ask():
            optimizer.tell(asked[0], zdt3(**asked[0]))
        reached.append(min(row["g"] for row in optimizer.pareto()))
    assert max(reached) < -0.4  # the fourth piece reaches −0.46
    assert sum(least < -0.7 for least in reached) >= 10  # and the fifth −0.77


def test_a_large_batch_on_one_objective_spreads_and_four_of_them_find_the_optimum():
    def branin(a, b):
        a, b = 15 * a - 5, 15 * b
        return {"f": (b - 0.12918 * a * a + 1.59155 * a - 6) ** 2 + 9.60211 * np.cos(a) + 10}

    for seed in range(1, 4):
        spec = CUBE | {"variables": {"a": [0, 1], "b": [0, 1]}, "budget": 24, "seed": seed}
        batch = np.array([[*design.values()] for design in drive(spec, branin, 12)[1][12:]])
        apart = np.abs(batch[:, None] - batch).max(axis=2) + np.eye(12)
        assert (apart.min(axis=1) < 0.01).sum() <= 2
        assert drive(spec | {"budget": 48}, branin, 12)[0].pareto()[0]["f"] < 0.41  # of 0.398
