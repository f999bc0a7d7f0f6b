"""The alignment of a level, and the link that fits it, against functions that are known exactly."""

import numpy as np
import pytest
from scipy.stats import qmc

from moo_cli.kriging.alignment import Alignment, Misalignment
from moo_cli.kriging.cokriging import CoKriging
from moo_cli.kriging.covariance import Covariance
from moo_cli.kriging.likelihood import Data
from moo_cli.kriging.linking import Link
from moo_cli.kriging.moves import MOVE, Belief, Evidence, pooled
from moo_cli.kriging.process import GaussianProcess
from moo_cli.kriging.transforms import Identity, Log
from tests.support.slopes import assert_gradients

GRID = np.mgrid[0:1:12j, 0:1:12j].reshape(2, -1).T


def waves(x):
    return 2 + np.sin(9 * x[:, 0]) * np.cos(7 * x[:, 1])


def lowest(x, z, length):
    prior = Covariance("gaussian", np.full(x.shape[1], length))
    return CoKriging.of(GaussianProcess(prior, x, z))


def linked(lower, x, z, transform, alignment):
    d = x.shape[1]
    doubt = Misalignment(lower, transform, alignment.move)
    link = Link(doubt, alignment, 1.0, Data.exact(x, z), False)
    return link.fitted(Belief(np.zeros(d), MOVE * np.eye(d)))


@pytest.mark.parametrize("rho", [0.8, 1000.0])
def test_six_fine_results_and_a_coarse_model_give_a_wavy_output(rho):
    def coarse(x):
        return np.sin(14 * x[:, 0])

    x, everywhere = np.linspace(0, 1, 25)[:, None], np.linspace(0, 1, 101)[:, None]
    few = x[2::4]
    y = rho * (coarse(few) + 0.5 * few[:, 0] + 3)
    found = linked(lowest(x, coarse(x), 0.15), few, y, Identity(), Alignment.none(1))
    truth = rho * (coarse(everywhere) + 0.5 * everywhere[:, 0] + 3)
    assert found.process.mean(everywhere) == pytest.approx(truth, abs=0.02 * rho)


@pytest.mark.parametrize("transform", [Identity(), Log()])
def test_a_misalignment_has_the_covariance_of_small_random_moves_and_planes(transform):
    rng = np.random.default_rng(1)
    x, lower = rng.uniform(0.15, 0.85, (5, 2)), lowest(GRID, transform.forward(waves(GRID)), 0.2)
    sds = np.array([3, 9, 9, 1, 1])
    prior = Misalignment(lower, transform, np.zeros(2)).times(np.diag(sds), x)
    changes = []
    for drawn in map(
        Alignment, 1e-4 * sds * qmc.MultivariateNormalQMC([0] * 5, seed=0).random(4096)
    ):
        aligned = waves(x - drawn.move) + drawn.plane(x)
        changes.append((transform.forward(aligned) - transform.forward(waves(x))) / 1e-4)
    found = prior.between(prior.features(x), prior.features(x))[0]
    assert found == pytest.approx(np.cov(np.transpose(changes)), abs=0.03 * found.max())


@pytest.mark.parametrize("transform", [Identity(), Log()])
def test_eight_fine_results_find_how_far_the_coarse_level_is_displaced(transform):
    def latent(x):
        return transform.forward(waves(x))

    rng, move = np.random.default_rng(1), np.array([0.02, -0.03])
    few, everywhere = rng.uniform(0.05, 0.95, (8, 2)), rng.uniform(0.05, 0.95, (200, 2))
    alignment, coarse = Alignment.none(2), Data.exact(GRID, waves(GRID))
    for _ in range(2):  # the steps that a true result gets
        data = alignment.applied(coarse)
        lower = lowest(data.x, transform.forward(data.y), 0.25)
        found = linked(lower, few, latent(few + move), transform, alignment)
        alignment = alignment.toward(found.wanted, data, transform)
    process = found.process
    errors = process.mean(everywhere) - latent(everywhere + move)
    assert errors.std() < 0.25 * (latent(everywhere) - latent(everywhere + move)).std()
    assert alignment.move == pytest.approx(-move, abs=0.005)
    assert_gradients(process, np.vstack([everywhere[:4], [0.01, 0.5]]), 1e-4, 1e-3)


def test_a_step_keeps_every_result_on_its_side_of_a_logarithms_pole():
    data = Data.exact(GRID, waves(GRID))
    step = Alignment.none(2).toward(Alignment(np.array([-5.0, 3, 0, 0, 0])), data, Log())
    assert 0 < (step.applied(data).y / data.y).min() < 0.5


def test_results_at_a_bound_stay_near_it_and_apart_and_imported_ones_stay_beyond():
    found = Alignment(np.array([0, 0, -0.03])).designs(np.array([[-0.4], [0], [0.02], [1.3]]))
    assert found[:, 0] == pytest.approx([-0.4, 0, 0, 1.27], abs=1e-3)
    assert found[1] < found[2]


def test_of_two_results_that_a_bound_squeezes_together_the_less_held_one_is_kept():
    x = np.array([[0, 0.5], [0.02, 0.5], [0.3, 0.5], [0.301, 0.5], [0, 0.9], [0.6, 1], [0.6, 0.97]])
    assert Alignment(np.array([0, 0, 0, -0.03, 0.04])).uncrowded(x).tolist() == [1, 2, 3, 4, 6]
    assert Alignment.none(2).uncrowded(x).tolist() == list(range(7))


def test_each_output_learns_the_move_from_the_others_alone():
    sharp = [Evidence(np.diag(p), p * [0.04, -0.02]) for p in np.array([[1e8, 0], [0, 1e8]])]
    first, second = pooled(sharp)
    assert [*first.mean, *second.mean] == pytest.approx([0, -0.02, 0.04, 0], abs=1e-5)
    assert np.linalg.norm(first.root, axis=1) == pytest.approx([0.03, 1e-4], rel=0.1)
