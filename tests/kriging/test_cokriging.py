"""Co-kriging against the joint Gaussian of all levels, written out entry by entry."""

import numpy as np
import pytest

from moo_cli.kriging.alignment import Alignment
from moo_cli.kriging.cokriging import CoKriging, Levelled, Reachable
from moo_cli.kriging.covariance import Covariance
from moo_cli.kriging.process import GaussianProcess
from tests.support.slopes import assert_gradients

RHOS = [1.0, 0.8, 1.7]
KERNELS = [[(2.0, [0.4, 0.7])], [(0.3, [0.9, 0.5]), (0.1, [0.2, 0.3])], [(0.05, [0.6, 0.6])]]
VAGUE = 1e7  # the variance of each level's unknown mean


def matern(a, b, lengths):
    r = np.sqrt(5) * np.linalg.norm((a - b) / lengths)
    return (1 + r + r * r / 3) * np.exp(-r)


def joint(first, second):
    """The covariance of (design, level) pairs, by the model's own recursion."""

    def entry(a, s, b, t):
        if s != t:
            return RHOS[s] * entry(a, s - 1, b, t) if s > t else entry(b, t, a, s)
        own = VAGUE + sum(variance * matern(a, b, lengths) for variance, lengths in KERNELS[s])
        return own + (RHOS[s] ** 2 * entry(a, s - 1, b, s - 1) if s else 0)

    return np.array([[entry(*p, *q) for q in second] for p in first])


def posterior(known, y, noise, asked):
    weights = np.linalg.solve(joint(known, known) + np.diag(noise), joint(known, asked))
    return y @ weights, joint(asked, asked) - joint(asked, known) @ weights


def study(nested, noise):
    rng = np.random.default_rng(3)
    pool = rng.random((12, 2))
    xs = [pool[:n] if nested else rng.random((n, 2)) for n in (12, 7, 4)]
    ys = [np.sin(4 * x[:, 0] + t) + t * x[:, 1] for t, x in enumerate(xs)]
    priors = [[Covariance("matern52", np.array(s), v) for v, s in own] for own in KERNELS]
    process = CoKriging.of(GaussianProcess(priors[0][0], xs[0], ys[0], noise / 2.0))
    for t in (1, 2):
        process = process.raised(RHOS[t], priors[t], xs[t], ys[t], np.full(len(ys[t]), noise))
    known = [(point, t) for t, x in enumerate(xs) for point in x]
    return process, known, np.concatenate(ys), np.full(len(known), noise), rng.random((5, 2))


@pytest.mark.parametrize(("nested", "noise"), [(True, 0.0), (False, 0.0), (False, 0.02)])
def test_the_posterior_is_that_of_the_joint_gaussian(nested, noise):
    process, known, y, noises, x = study(nested, noise)
    mean, covariance = posterior(known, y, noises, [(point, 2) for point in x])
    assert process.mean(x) == pytest.approx(mean, abs=1e-5)
    assert process.covariance(x, x) == pytest.approx(covariance, abs=1e-5)
    assert process.predict(x)[1] ** 2 == pytest.approx(covariance.diagonal(), abs=1e-5)


def test_awaited_results_at_any_level_remove_the_variance_that_real_ones_would():
    process, known, *_, x = study(False, 0.0)
    aligned = (Alignment(np.array([0, 0, 0, 0.01, -0.02])), Alignment.none(2))
    model = Levelled(process, levels=("low", "middle"), noises=(0.0, 0.0), alignments=aligned)
    after = model.fantasise(x[:1]).glimpsed("low", x[1:2]).glimpsed("middle", x[2:3])
    known += [(x[0], 2), (x[1] + [0.01, -0.02], 0), (x[2], 1)]
    zeros = np.zeros(len(known))
    covariance = posterior(known, zeros, zeros, [(point, 2) for point in x])[1]
    assert after.latent(x)[1] ** 2 == pytest.approx(covariance.diagonal(), abs=1e-5)
    assert after.median(x) == pytest.approx(model.median(x), abs=1e-8)


def test_the_validation_leaves_out_each_result_of_the_last_level():
    process, known, y, noises, _ = study(True, 0.0)
    found = Levelled(process).validation()
    assert found.y == pytest.approx(y[-4:])
    for k, row in enumerate(range(len(y) - 4, len(y))):
        others = known[:row] + known[row + 1 :]
        mean, variance = posterior(others, np.delete(y, row), noises[1:], [known[row]])
        assert (found.mean[k], found.sd[k] ** 2) == pytest.approx((*mean, *variance[0]), abs=1e-5)


def test_the_gradients_are_those_of_the_mean_and_the_sd():
    process, *_, x = study(False, 0.0)
    process = process.condition(np.array([[0.3, 0.3, 0.0]]), np.array([0.5]))
    assert_gradients(process, x, 1e-5, 1e-5)


def test_what_is_reachable_has_the_mean_of_the_truth_and_the_doubt_of_the_level_below():
    process, known, y, noises, x = study(False, 0.0)
    mean = posterior(known, y, noises, [(point, 2) for point in x])[0]
    below = posterior(known[:-4], y[:-4], noises[:-4], [(point, 1) for point in x])[1]
    for found in (Reachable(process).predict(x), Reachable(process).slopes(x)):
        assert found[0] == pytest.approx(mean, abs=1e-5)
        assert found[1] ** 2 == pytest.approx(RHOS[2] ** 2 * below.diagonal(), abs=1e-5)
