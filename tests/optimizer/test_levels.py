"""The search with fidelities, through `Optimizer`."""

import math
import random
from itertools import product

import numpy as np
import pytest

from moo_cli import Optimizer
from moo_cli.findings.levels import levels_of
from moo_cli.history.events import History
from moo_cli.optimizer.api import optimizer_for
from moo_cli.strategies.levels import best_look

TWO = {"coarse": {"cost": 0.1}, "fine": {}}
PLANE = {"variables": {"x": [0, 1], "y": [0, 1]}, "objectives": {"f": "min", "g": "min"}}


def plane(design):
    x, y = design["x"], design["y"]
    bump = (y - 0.3 - 0.2 * math.sin(7 * x)) ** 2
    return {"f": x + bump, "g": 1 - math.sqrt(x) + 2 * bump}


def flattering(design):
    """Each coarse value is better than any true one."""
    return {name: 0.9 * value - 5 + 0.05 * design["y"] for name, value in plane(design).items()}


def run(levels, batch=1, **keys):
    optimizer, asked = Optimizer(PLANE | {"fidelities": TWO, "seed": 1, "budget": 12} | keys), []
    while designs := optimizer.ask(batch):
        asked += designs
        for design in designs:
            optimizer.tell(design, levels[design["moo.fidelity"]](design))
    return optimizer, [design["moo.fidelity"] for design in asked]


def level_of(optimizer):
    return levels_of(optimizer._proposer(optimizer._history.snapshot()))[0]


def test_a_coarse_level_finds_a_narrow_valley_that_the_fine_one_confirms():
    def fine(design):
        x = design["x"]
        return {"f": (6 * x - 2) ** 2 * math.sin(12 * x - 4) + 8 * (design["y"] - 0.6) ** 2}

    def coarse(design):
        return {"f": 0.8 * fine(design)["f"] + 2 * design["x"] - 20}

    optimizer, levels = run({"coarse": coarse, "fine": fine}, objectives={"f": "min"})
    (best,) = optimizer.pareto()
    assert best["f"] == fine(best)["f"] == pytest.approx(-6.0207, abs=0.02)
    assert levels[-2:] == ["fine", "fine"]


def test_a_sole_optimum_is_not_scouted_more_finely_than_the_levels_agree():
    """The share for scouting would pay for 44 scouts in each run."""

    def cone(design, off=0.0):
        x, y = design["x"] + off, design["y"] - off
        return {"f": math.hypot(x - 0.4, 5 * (y - x - 0.2))}

    levels, scouts = {"coarse": lambda design: cone(design, 0.03), "fine": cone}, []
    for seed in (1, 2, 3):
        optimizer, _ = run(levels, objectives={"f": "min"}, budget=30, seed=seed)
        scouts.append(sum(e.phase == "scouting" for e in optimizer._history.snapshot().coarse))
        assert optimizer.pareto()[0]["f"] < 0.005
    assert 0 < min(scouts) <= max(scouts) < 44
    assert np.mean(scouts) < 30


def test_batches_keep_the_budget_and_only_fine_results_are_on_the_front():
    optimizer, levels = run({"coarse": flattering, "fine": plane}, batch=4)
    assert 11 < levels.count("fine") + 0.1 * levels.count("coarse") <= 12 + 1e-9
    assert levels.count("coarse") >= 10
    assert len(optimizer.pareto()) >= 4
    assert all(row["f"] == plane(row)["f"] for row in optimizer.pareto())


def test_three_fine_designs_start_a_run_whose_moved_looks_keep_to_the_spec():
    def displaced(design):
        return plane({"x": design["x"], "y": design["y"] + 0.05})

    limit = {"c": {"formula": "y", "min": 0.2}}
    optimizer, _ = run({"coarse": displaced, "fine": plane}, constraints=limit, budget=16)
    snapshot = optimizer._history.snapshot()
    assert [e.source for e in snapshot.evaluations].count("initial") == 3
    assert min(e.design["y"] for e in snapshot.coarse) >= 0.2
    # The search keeps to the valley's floor, where a move changes nothing. Its sides tell more.
    for x, y in product((0.2, 0.5, 0.8), (0.25, 0.7)):
        design = {"x": x, "y": y}
        optimizer.tell(design | {"moo.fidelity": "coarse"}, displaced(design))
        optimizer.tell(design | {"moo.fidelity": "fine"}, plane(design))
    state, x = optimizer._proposer(optimizer._history.snapshot()).state, np.array([0.9, 0.8])
    assert best_look(state, x, {"coarse": 1e-9})[0] == pytest.approx([0.9, 0.75], abs=0.01)
    edge = np.array([0.123, 0.21])
    assert best_look(state, edge, {"coarse": 1e-9})[0].tolist() == edge.tolist()


def test_a_true_result_that_is_no_candidate_is_not_run_again_at_a_coarse_level(tmp_path):
    rows = [(x / 10, y / 10) for x, y in product(range(11), repeat=2)]
    (table := tmp_path / "rows.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in rows))
    keys = {"fidelities": TWO, "seed": 1, "budget": 11, "candidates": str(table)}
    optimizer, levels = Optimizer(PLANE | keys), {"coarse": flattering, "fine": plane}
    for x, y in [(0.05, 0.37), (0.5, 0.35), (0.75, 0.33), (0.95, 0.36)]:
        optimizer.tell({"x": x, "y": y, "moo.fidelity": "fine"}, plane({"x": x, "y": y}))
    while designs := optimizer.ask():
        (design,) = designs
        assert (design["x"], design["y"]) in rows
        optimizer.tell(design, levels[design["moo.fidelity"]](design))
    assert optimizer._history.snapshot().coarse


@pytest.mark.parametrize("criterion", ["auto", "ehi"])
def test_only_auto_asks_for_a_second_opinion(criterion):
    optimizer, _ = run({"coarse": flattering, "fine": plane}, criterion=criterion, budget=8)
    assert ("plain" in optimizer._history.snapshot().checkpoint) == (criterion == "auto")


def test_a_level_that_misleads_is_dropped_after_a_few_evaluations():
    def reversed_(design):
        return {name: -value for name, value in plane(design).items()}

    optimizer, levels = run({"coarse": reversed_, "fine": plane}, budget=8)
    assert (levels.count("coarse"), levels.count("fine")) == (4, 7)
    assert level_of(optimizer).dropped == "useless"
    alone, designs = Optimizer(PLANE | {"seed": 1, "budget": 8}), []
    for _ in range(7):
        designs += alone.ask()
        alone.tell(designs[-1], plane(designs[-1]))
    assert [e.design for e in optimizer._history.snapshot().evaluations] == designs


@pytest.mark.parametrize(("lucky", "phase"), [(True, "comparing levels"), (False, None)])
def test_a_level_that_may_have_passed_by_luck_is_compared_at_more_designs(lucky, phase):
    optimizer = Optimizer(PLANE | {"fidelities": TWO, "seed": 1, "budget": 40})
    values = [1, 0, 4, 2, 7, 3, 6, 5] if lucky else range(8)  # the first correlate by 0.71
    for k, (x, y) in enumerate(np.random.default_rng(0).random((9, 2)).tolist()):
        optimizer.tell({"x": x, "y": y, "moo.fidelity": "fine"}, {"f": k, "g": -k})
        if k < 8:
            outputs = {"f": values[k], "g": -values[k]}
            optimizer.tell({"x": x, "y": y, "moo.fidelity": "coarse"}, outputs)
    assert {own.verdict for own in level_of(optimizer).outputs.values()} == {"useful"}
    (design,) = optimizer.ask()
    assert [e.phase for e in optimizer._history.pending.values()] == [phase]
    assert (design == {"x": x, "y": y, "moo.fidelity": "coarse"}) == lucky


def test_a_level_is_judged_for_each_output():
    def half_right(design):
        return flattering(design) | {"g": -plane(design)["g"]}

    level = level_of(run({"coarse": half_right, "fine": plane}, budget=9)[0])
    found = {name: (own.verdict, own.used) for name, own in level.outputs.items()}
    assert (level.dropped, found) == (None, {"f": ("useful", True), "g": ("misleading", False)})


def test_a_level_that_always_fails_is_dropped_and_keeps_the_search_from_nothing():
    optimizer, levels = run({"coarse": lambda design: None, "fine": plane}, budget=8)
    assert (levels.count("coarse"), level_of(optimizer).dropped) == (4, "fails")
    assert optimizer.predict([{"x": 0.5, "y": 0.5}])[0]["moo.p_feasible"] == 1


def test_three_levels_with_noise_and_a_constraint():
    rng = random.Random(0)

    def noisy(function):
        def simulate(design):
            values = function(design) | {"c": design["x"] + design["y"] ** 2}
            return {name: value + rng.gauss(0, 0.005) for name, value in values.items()}

        return simulate

    three = {"rough": {"cost": 1}, "coarse": {"cost": 3}, "fine": {"cost": 20}}
    simulators = {"rough": noisy(flattering), "coarse": noisy(flattering), "fine": noisy(plane)}
    keys = {"fidelities": three, "noise": "estimate", "constraints": {"c": {"max": 0.8}}}
    optimizer, levels = run(simulators, budget=10, **keys)
    assert 9 < sum(three[level]["cost"] for level in levels) / 20 <= 10
    assert optimizer.pareto()
    for row in optimizer.pareto():
        assert row["g"] == pytest.approx(plane(row)["g"], abs=0.03)
        assert row["x"] + row["y"] ** 2 < 0.83


def test_a_proposal_depends_only_on_the_journal():
    spec, events = Optimizer(PLANE | {"fidelities": TWO, "seed": 2, "budget": 8})._history.spec, []
    optimizer, phases = optimizer_for(History(spec, events.append)), set()
    while True:
        replayed = History(spec)
        for event in events:
            replayed.apply(event)
        designs = optimizer.ask()
        assert optimizer_for(replayed).ask() == designs
        if not designs:
            break
        phases |= {e.phase for e in replayed.pending.values()}
        simulate = plane if designs[0]["moo.fidelity"] == "fine" else flattering
        optimizer.tell(designs[0], simulate(designs[0]))
    assert {"comparing levels", "scouting"} <= phases


def test_a_coarse_result_that_is_told_with_no_level_is_refused():
    optimizer = Optimizer(PLANE | {"fidelities": TWO, "budget": 12, "seed": 1})
    first = optimizer.ask()[0]
    optimizer.tell({"x": first["x"], "y": first["y"]}, plane(first))
    second = optimizer.ask()[0]
    with pytest.raises(ValueError, match="awaited at the level coarse"):
        optimizer.tell({"x": second["x"], "y": second["y"]}, flattering(second))


def test_under_noise_a_design_of_a_grid_is_on_the_front_only_with_a_fine_result():
    grid = {name: {"bounds": [0, 1], "step": 0.1} for name in "xy"}
    optimizer, _ = run({"coarse": flattering, "fine": plane}, variables=grid, noise="estimate")
    confirmed = [e.design for e in optimizer._history.snapshot().evaluations]
    named = [{name: row[name] for name in "xy"} for row in optimizer.pareto()]
    assert named and all(design in confirmed for design in named)
