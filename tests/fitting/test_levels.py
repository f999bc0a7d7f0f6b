"""What the models of a run make of a coarse level whose error is known exactly."""

from itertools import starmap

import numpy as np
import pytest

from moo_cli import Optimizer
from moo_cli.fitting.agreement import Agreement, served
from moo_cli.fitting.levels import fit_levels
from moo_cli.kriging.cokriging import Levelled
from moo_cli.kriging.transforms import POLES, Log

MOVE = np.array([0.05, -0.04])
SPEC = {
    "variables": {"x": [0, 1], "y": [0, 1]},
    "objectives": {"wave": "min", "ridge": "min", "mass": "min"},
    "fidelities": {"coarse": {"cost": 0.1}, "fine": {}},
    "budget": 50,
    "seed": 1,
}
LOG = {"model": {"transform": "log"}}


def fine(x):
    a, b = x.T
    wave, ridge = np.sin(9 * a) * np.cos(7 * b), np.cos(8 * (a - b)) + a * b
    return {"wave": wave, "ridge": ridge, "mass": np.sin(5 * a * b) + a}


def coarse(x):
    """It gets the mass right, and the rest as at another design, scaled and tilted."""
    wrong = {name: 0.8 * y + 0.3 * x[:, 0] for name, y in fine(x + MOVE).items()}
    return wrong | {"mass": fine(x)["mass"]}


def tell(optimizer, x, simulate, level, names="xy", **others):
    results = simulate(x)
    for row, design in enumerate(x.tolist()):
        outputs = {name: float(y[row]) for name, y in results.items()}
        optimizer.tell(dict(zip(names, design)) | {"moo.fidelity": level} | others, outputs)


def models_of(optimizer):
    return optimizer._proposer(optimizer._history.snapshot()).state.models.surrogates


def test_ten_true_results_find_a_move_that_two_outputs_share_and_a_third_lacks():
    rng, optimizer = np.random.default_rng(0), Optimizer(SPEC)
    few, everywhere = rng.uniform(0.1, 0.9, (10, 2)), rng.uniform(0.1, 0.9, (200, 2))
    tell(optimizer, np.vstack([few, rng.uniform(0.05, 0.95, (120, 2))]), coarse, "coarse")
    tell(optimizer, few, fine, "fine")
    models = models_of(optimizer)
    for name, move in {"wave": MOVE, "ridge": MOVE, "mass": 0 * MOVE}.items():
        assert models[name].alignments[0].move == pytest.approx(move, abs=0.004)
        assert (models[name].median(everywhere) - fine(everywhere)[name]).std() < 0.01


def test_a_word_is_never_moved():
    spec = SPEC | {"variables": SPEC["variables"] | {"metal": {"values": ["iron", "tin"]}}}
    rng, optimizer = np.random.default_rng(0), Optimizer(spec)
    for metal in ("iron", "tin"):
        few = rng.uniform(0.1, 0.9, (5, 2))
        tell(optimizer, np.vstack([few, rng.random((30, 2))]), coarse, "coarse", metal=metal)
        tell(optimizer, few, fine, "fine", metal=metal)
    parameters = models_of(optimizer)["wave"].alignments[0].parameters
    assert parameters[4] > 0.02
    assert parameters[[3, 6]].tolist() == [0, 0]


@pytest.mark.parametrize(("gain", "offset"), [(1000, 0), (0.001, 0), (1, 273)])
def test_a_level_in_other_units_serves_as_well(gain, offset):
    rng, optimizer = np.random.default_rng(0), Optimizer(SPEC)
    few, everywhere = rng.uniform(0.1, 0.9, (10, 2)), rng.uniform(0.1, 0.9, (200, 2))
    many = np.vstack([few, rng.uniform(0.05, 0.95, (120, 2))])
    tell(optimizer, many, lambda x: {n: gain * y + offset for n, y in coarse(x).items()}, "coarse")
    tell(optimizer, few, fine, "fine")
    for name, model in models_of(optimizer).items():
        assert (model.median(everywhere) - fine(everywhere)[name]).std() < 0.01


def refitted(optimizer, links):
    """The models, after a checkpoint in which `wave` has these alignments."""
    proposer = optimizer._proposer(optimizer._history.snapshot())
    last = proposer.state.fitted.checkpoint
    last["levels"]["links"]["wave"] = {level: {"alignment": own} for level, own in links.items()}
    return fit_levels(proposer.space, proposer.observed, last).models.surrogates


def test_a_plane_that_takes_a_result_below_zero_does_not_cost_an_output_its_logarithm():
    def positive(x):
        return {name: np.exp(3 * y) for name, y in fine(x).items()}

    x, optimizer = np.random.default_rng(0).random((40, 2)), Optimizer(SPEC | LOG)
    tell(optimizer, x, positive, "coarse")
    tell(optimizer, x[:6], positive, "fine")
    assert refitted(optimizer, {"coarse": [-1, 0, 0, 0, 0]})["wave"].transform == Log()


def test_a_move_toward_a_bound_makes_no_cliff_of_the_results_near_it():
    rng, optimizer = np.random.default_rng(0), Optimizer(SPEC)
    near = np.array([[0, 0.5], [0.01, 0.5], [0.02, 0.5], [0.025, 0.5]])
    x, everywhere = rng.uniform(0.05, 1, (60, 2)), rng.uniform(0.1, 0.9, (200, 2))
    tell(optimizer, np.vstack([x, near]), lambda x: fine(x - np.array([0.03, 0])), "coarse")
    tell(optimizer, x[:8], fine, "fine")
    model = refitted(optimizer, {"coarse": [0, 0, 0, -0.03, 0]})["wave"]
    assert (model.median(everywhere) - fine(everywhere)["wave"]).std() < 0.02


def test_the_alignment_of_a_level_that_no_longer_serves_is_forgotten():
    three = {"coarse": {"cost": 0.1}, "middle": {"cost": 0.3}, "fine": {}}
    x, optimizer = np.random.default_rng(0).random((40, 2)), Optimizer(SPEC | {"fidelities": three})
    tell(optimizer, x, fine, "coarse")
    tell(optimizer, x[:6], lambda x: {name: -y for name, y in fine(x).items()}, "middle")
    tell(optimizer, x[:6], fine, "fine")
    model = refitted(optimizer, {"middle": [0, 0, 0, 0.1, 0.1]})["wave"]
    assert model.levels == ("coarse",)
    assert model.process.x[:40, :2] == pytest.approx(x)


def pairs(coarse, fine):
    rows = np.arange(len(fine))
    return Agreement(rows, np.array(coarse, float), np.array(fine, float), rows >= 0)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (([11, 12, 14], [1, 2.2, 4.5]), ([5, 3, 1], [5, 2.5, 1]), {"a", "b"}),
        (([10, 20, 40], [1, 2, 4]), ([50, 30, 10], [5, 3, 1]), set()),  # other units must wait
        (([1, 2, 4], [4, 1, 2]), ([5, 3, 1], [5, 3, 1]), set()),
        (([1, 2], [1, 2]), ([5, 3], [5, 3]), set()),
        (([1, 2, 3, 4], [1, 2, 3, 4]), ([1, 2, 3, 4], [1, 3, 2, 4]), {"a", "b"}),
        (([1, 2, 3, 4], [1, 2, 3, 4]), ([1, 2, 3, 4], [4, 3, 1, 2]), {"a"}),
        (([1, 2, 4], [1, 2, 4]), ([7, 7, 7], [7, 7, 7]), {"a"}),
    ],
)
def test_which_outputs_a_level_serves_before_it_is_tested(first, second, expected):
    assert served({"a": pairs(*first), "b": pairs(*second)}) == expected


@pytest.mark.parametrize("count", [8, 12])
def test_unrelated_levels_seldom_pass_for_useful_beyond_luck(count):
    draws = np.random.default_rng(0).standard_normal((2000, 2, count))
    useful = [own for own in starmap(pairs, draws) if own.verdict == "useful"]
    assert len(useful) >= 20
    assert sum(not own.may_be_luck for own in useful) <= 6


def test_a_steep_output_whose_levels_go_below_zero_is_known_well_where_it_is_small(monkeypatch):
    def steep(x):
        return fine(x) | {"mass": np.exp(8 * x[:, 0] + 9 * x[:, 1] ** 2) - 30}

    def error():
        rng, optimizer = np.random.default_rng(0), Optimizer(SPEC)
        x, small = rng.random((30, 2)), rng.uniform(0.05, 0.4, (200, 2))
        tell(optimizer, x, steep, "coarse")
        tell(optimizer, x[:6], steep, "fine")
        return np.abs(models_of(optimizer)["mass"].median(small) - steep(small)["mass"]).mean()

    near = error()
    monkeypatch.setattr("moo_cli.fitting.coarse.POLES", POLES)
    far = error()
    assert near < far / 2


def test_a_plain_law_keeps_its_own_model_and_a_wavy_output_does_not():
    def true(x):
        return fine(x) | {"mass": 2 * x[:, 0] + x[:, 1]}

    def rough(x):
        return coarse(x) | {"mass": true(x)["mass"] + 0.1 * np.sin(20 * x[:, 0] * x[:, 1])}

    x, optimizer = np.random.default_rng(0).random((50, 2)), Optimizer(SPEC)
    tell(optimizer, x, rough, "coarse")
    tell(optimizer, x[:12], true, "fine")
    stacked = {name for name, model in models_of(optimizer).items() if isinstance(model, Levelled)}
    assert stacked == {"wave", "ridge"}


@pytest.mark.parametrize("seed", range(10))
def test_a_model_that_only_seems_to_fit_ten_true_results_does_not_displace_the_coarse_ones(seed):
    def true(x):
        bowl = ((x - 0.3) ** 2).sum(axis=1) + 0.2 * np.sin(5 * x[:, 0] * x[:, 1])
        return {"f": bowl, "g": np.exp(-x[:, 0]) + x[:, 1] * x[:, 2] + (x[:, 3] - 0.5) ** 2}

    def rough(x):
        return {name: 0.85 * y + 0.1 * x[:, 2] for name, y in true(x + 0.03).items()}

    rng, names = np.random.default_rng(seed), "abcd"
    keys = {"variables": {name: [0, 1] for name in names}, "objectives": {"f": "min", "g": "min"}}
    x, everywhere, optimizer = rng.random((40, 4)), rng.random((200, 4)), Optimizer(SPEC | keys)
    tell(optimizer, x, rough, "coarse", names)
    tell(optimizer, x[:10], true, "fine", names)
    for name, model in models_of(optimizer).items():
        assert (model.median(everywhere) - true(everywhere)[name]).std() < 0.05


def test_coarse_results_are_corrected_to_what_the_truth_would_have_given():
    rng, optimizer = np.random.default_rng(0), Optimizer(SPEC)
    few = rng.uniform(0.1, 0.9, (10, 2))
    tell(optimizer, np.vstack([few, rng.uniform(0.1, 0.9, (100, 2))]), coarse, "coarse")
    tell(optimizer, few, fine, "fine")
    data = models_of(optimizer)["wave"].corrected()
    assert len(data.y) == 120
    assert data.y == pytest.approx(fine(data.x)["wave"], abs=0.03)
    assert data.y[-10:] == pytest.approx(fine(few)["wave"], abs=1e-9)


def test_corrected_results_keep_their_noise():
    rng, optimizer = np.random.default_rng(0), Optimizer(SPEC | {"noise": "estimate"})

    def noisy(offset):
        return lambda x: {n: y + offset + rng.normal(0, 0.1, len(x)) for n, y in fine(x).items()}

    few = rng.random((12, 2))
    tell(optimizer, np.vstack([few, rng.random((150, 2))]), noisy(3), "coarse")
    tell(optimizer, few, noisy(0), "fine")
    data = models_of(optimizer)["mass"].corrected()
    errors = data.y - fine(data.x)["mass"]
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.1), abs=0.06)
    assert errors.std() > 0.08


def test_the_second_opinion_knows_what_the_coarse_level_has_seen_and_doubts_the_rest():
    rng, optimizer = np.random.default_rng(0), Optimizer(SPEC)
    few, seen = rng.random((8, 2)) * [0.5, 1], rng.random((50, 2)) * [0.4, 0.8] + [0.05, 0.1]
    tell(optimizer, np.vstack([few, rng.random((80, 2)) * [0.5, 1]]), fine, "coarse")
    tell(optimizer, few, fine, "fine")
    state, unseen = (
        optimizer._proposer(optimizer._history.snapshot()).state,
        seen + np.array([0.5, 0]),
    )
    main, plain = (own.models.surrogates["ridge"] for own in (state, state.plain))
    assert isinstance(main, Levelled)
    assert (plain.median(seen) - fine(seen)["ridge"]).std() < 0.02
    assert np.median(plain.moments(unseen)[1] / main.moments(unseen)[1]) > 3
