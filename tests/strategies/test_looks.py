"""What a coarse look is worth, and when the last level only confirms."""

import numpy as np
import pytest

from moo_cli import Optimizer
from moo_cli.strategies.confirming import confirming
from moo_cli.strategies.hypervolume import ehi
from moo_cli.strategies.levels import best_look

SPEC = {
    "variables": {"x": [0, 1]},
    "objectives": {"f": "min"},
    "fidelities": {"coarse": {"cost": 0.1}, "fine": {}},
    "budget": 20,
    "seed": 1,
}
BOTH = {"objectives": {"f": "min", "g": "min"}}


def waves(x):
    return {"f": x + 0.3 * np.sin(14 * x), "g": 1 - x + 0.1 * np.sin(9 * x)}


def state_of(coarse, fine, sd=0.0, simulate=waves, **keys):
    optimizer, rng = Optimizer(SPEC | keys), np.random.default_rng(0)
    names = (SPEC | keys)["objectives"]
    for level, designs in {"coarse": coarse, "fine": fine}.items():
        for x in map(float, designs):
            true = simulate(x)
            outputs = {n: true[n] + (level == "coarse") + sd * rng.standard_normal() for n in names}
            optimizer.tell({"x": x, "moo.fidelity": level}, outputs)
    return optimizer._proposer(optimizer._history.snapshot()).state


LEFT = np.linspace(0, 0.5, 9)


@pytest.mark.parametrize("sd", [0.0, 0.05])
def test_what_a_look_tells_is_the_variance_that_its_result_removes(sd):
    state = state_of(LEFT, LEFT[::2], sd, noise="estimate" if sd else "none")
    model, x = state.models.surrogates["f"], np.array([[0.7]])
    looks = np.array([[0.1], [0.6], [0.7], [0.95]])
    after = [model.glimpsed("coarse", look[None], 2).latent(x)[1][0] for look in looks]
    removed = 1 - (after / model.latent(x)[1]) ** 2
    assert model.told(x, "coarse", looks, 2) == pytest.approx(removed, abs=1e-3)
    assert np.ptp(removed) > 0.5


def test_a_look_returns_to_a_true_result_at_which_the_coarse_level_is_unknown():
    known = np.concatenate([LEFT, np.linspace(0.96, 1, 4)])
    state, x = state_of(known, [*LEFT[:4], 0.78]), np.array([0.98])
    assert best_look(state, x, {"coarse": 0.1}) is None
    look, _ = best_look(state, x, {"coarse": 0.1}, revisit=True)
    assert look == pytest.approx([0.78], abs=0.02)


def test_a_look_does_not_return_to_a_true_result_that_the_spec_rules_out():
    known = np.concatenate([LEFT, np.linspace(0.96, 1, 4)])
    limit = {"c": {"formula": "abs(x - 0.78)", "min": 0.1}}
    state = state_of(known, [*LEFT[:4], 0.78], constraints=limit)
    look, _ = best_look(state, np.array([0.98]), {"coarse": 1e-9}, revisit=True)
    assert abs(look[0] - 0.78) >= 0.1


def test_under_noise_a_look_is_weighed_against_a_true_result_that_is_noisy_too():
    grid = np.linspace(0, 1, 100)
    state = state_of(grid, grid[::2], 0.1, noise="estimate", budget=200)
    model, x = state.models.surrogates["f"], np.array([[0.5]])
    assert model.told(x, "coarse", x, 1) < 0.2
    assert best_look(state, x[0], {"coarse": 0.2}) is not None


def test_the_last_true_results_go_where_a_gain_is_predicted_and_not_where_one_is_possible():
    def dips(x):
        return {"f": -1 / (1 + 100 * (x - 0.2) ** 2), "g": -1 / (1 + 100 * (x - 0.3) ** 2)}

    state, x = (
        state_of(np.linspace(0, 0.5, 21), np.linspace(0.1, 0.4, 13), simulate=dips, **BOTH),
        np.linspace(0, 1, 201)[:, None],
    )
    sure, hopeful = (x[own(state).criterion(x).argmax(), 0] for own in (confirming, ehi))
    assert 0.2 < sure < 0.3
    assert hopeful > 0.5


@pytest.mark.parametrize("keys", [{"budget": 60}, {"noise": "estimate"}, {"criterion": "ehi"}])
def test_the_last_level_explores_early_on_under_noise_and_by_a_named_criterion(keys):
    assert confirming(state_of(LEFT, LEFT[::2], **BOTH | keys)) is None
