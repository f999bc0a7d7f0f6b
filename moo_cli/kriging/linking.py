"""Fit the ρ, the alignment and the correction that lead from one level to the next.

There are few results to fit them on, so the correction has no lengthscales of its own. It is a sum
of fixed shapes, whose sizes are fitted: a rougher copy of the coarse model's own, which suits an
error that follows the output's features, a plain one that is mostly a slope, and the doubt in the
alignment. Each fit also gives one Gauss-Newton step of that alignment.
"""

import copy
from typing import NamedTuple

import numpy as np
from scipy.optimize import fmin_l_bfgs_b

from moo_cli.arrays import Floats, evenly
from moo_cli.kriging.alignment import Alignment, Misalignment
from moo_cli.kriging.cokriging import CoKriging
from moo_cli.kriging.covariance import Covariance
from moo_cli.kriging.kernels import KERNELS
from moo_cli.kriging.likelihood import Data, Solved, solve
from moo_cli.kriging.linalg import NUGGET
from moo_cli.kriging.moves import MOVE, Belief, Evidence

FIT_POINTS = 128
LENGTHSCALE, LINEAR, QUADRATIC = 0.7, 4.0, 0.5  # of the plain shape; the first is over √d
PLANE = 0.3  # the typical height of an alignment's plane, and its rise, in the output's spread
OWN_MOVE = 0.55 * MOVE  # the typical part of an output's move that is not the common one
RHO_SCALE, RHO_BOUNDS = 0.25, (-9.0, 9.0)  # of log ρ, whose prior is Student's about 0
OTHER_UNITS = np.log(4)  # if the levels' sds differ by more, so do the priors' sizes

# A link's `logs` are log ρ and then the log variances of these, whose priors are normal: the rough
# and the plain shape, over the output's variance; the plane's height, its slopes and the output's
# own move, over their typical ones; and the noise, over the output's variance.
CENTRES = np.array([-5.0, -5.0, 0.0, 0.0, 0.0, -4.0])
SPREADS = np.array([3.0, 3.0, 2.5, 2.5, 2.5, 4.0])
SHAPES, PARAMETERS, NOISE = slice(1, 3), slice(3, 6), -1
TYPICAL = np.append(0.0, CENTRES)


class Linked(NamedTuple):
    process: CoKriging  # with the new level on top
    single: Floats  # the variance of one replication at each of its designs
    logs: Floats
    wanted: Alignment  # the likeliest one, to first order


class Link:
    """From the level `doubt.lower`, which has this `alignment`, to the latent `data` above it.

    `spread` is that of the lower level's results, in the user's units.
    """

    def __init__(
        self, doubt: Misalignment, alignment: Alignment, spread: float, data: Data, noisy: bool
    ) -> None:
        assert isinstance(doubt.lower, CoKriging)
        self.doubt, self.lower, self.alignment, self.data = doubt, doubt.lower, alignment, data
        n, d = data.x.shape
        self.few = few = data.take(evenly(np.arange(n), FIT_POINTS))
        below = self.lower.mean(few.x)
        self.log_ratio = float(np.log(few.y.std() + 1e-300) - np.log(below.std() + 1e-300))
        self.log_ratio = float(np.clip(self.log_ratio, *RHO_BOUNDS))
        gain = np.exp(self.log_ratio if abs(self.log_ratio) > OTHER_UNITS else 0.0)
        self.unit = float(max(gain**2 * self.lower.y.var(), data.y.var()))
        self.estimated = data.known_noise is None and (noisy or bool(data.scatter.any()))
        self.known = 0.0 if few.known_noise is None else few.known_noise / few.counts / self.unit
        self.shapes = _shapes(self.lower, d)
        self.groups = np.repeat([0, 1, 2], [1, d, d])
        typical = np.array([PLANE * spread, PLANE * spread / np.sqrt(d), OWN_MOVE])
        self.sds = gain * typical[self.groups]
        self.moves = self.groups == 2
        scale = np.sqrt(self.unit)
        self.changes = doubt.features(few.x).warped / scale
        self.y = (few.y - few.y.mean()) / scale
        self.unaligned = below / scale - self.changes @ alignment.parameters
        self.parts = np.array(
            [self.lower.covariance(few.x, few.x) / self.unit]
            + [shape.variance * _matrix(shape, few.x) for shape in self.shapes]
            + [_square(self.changes * self.sds * (self.groups == k)) for k in range(3)]
            + [np.diag(self.estimated / few.counts)]
        )

    def evidence(self, logs: Floats) -> Evidence:
        """Return what this output says of the common move, if its sizes are these."""
        solved = self._solved(logs, self.parts, self.unaligned)
        changes = np.exp(logs[0]) * self.changes[:, self.moves]
        return Evidence(changes.T @ solved.projection @ changes, solved.alpha @ changes)

    def fitted(self, common: Belief) -> Linked:
        """Return the link by REML, given what the other outputs say of the move."""
        changes, parts = self.changes[:, self.moves], self.parts.copy()
        parts[0] += _square(changes @ common.root)
        below = self.unaligned + changes @ common.mean
        logs = self._likeliest(parts, below - below.mean())
        rho, sizes = float(np.exp(logs[0])), np.exp(logs)

        shared = np.zeros((len(self.groups), len(common.mean)))
        shared[self.moves] = rho * common.root
        root = np.hstack([shared, np.diag(self.sds * np.sqrt(sizes[PARAMETERS][self.groups]))])
        wanted = root @ (self._solved(logs, parts, below).alpha @ self.changes @ root) / rho
        wanted[self.moves] += common.mean
        wanted[1:] *= np.tile(self.doubt.ordered, 2)

        data, shapes = self.data, [copy.copy(shape) for shape in self.shapes]
        for shape, size in zip(shapes, sizes[SHAPES]):
            shape.variance *= size * self.unit
        shapes.append(self.doubt.times(root, self.few.x))
        single = data.known_noise
        if single is None:
            single = np.full(len(data.y), sizes[NOISE] * self.unit * self.estimated)
        process = self.lower.raised(rho, shapes, data.x, data.y, single / data.counts)
        return Linked(process, single, logs, Alignment(wanted))

    def _solved(self, logs: Floats, parts: Floats, below: Floats) -> Solved:
        matrix = np.tensordot(_sizes(logs), parts, 1)
        jitter = 100 * NUGGET * max(matrix.diagonal().mean(), 1.0)
        residual = self.y - np.exp(logs[0]) * (below - below.mean())
        return solve(matrix, self.known, jitter, np.ones((len(below), 1)), residual)

    def _likeliest(self, parts: Floats, below: Floats) -> Floats:
        repeats = self.estimated * float((self.few.counts - 1).sum())
        scatter = self.estimated * float(self.few.scatter.sum()) / self.unit

        def loss(logs: Floats) -> tuple[float, Floats]:
            rho, sizes, solved = np.exp(logs[0]), _sizes(logs), self._solved(logs, parts, below)
            value = (self.y - rho * below) @ solved.alpha
            value += solved.log_determinant + solved.trend_determinant
            pull = solved.projection - np.outer(solved.alpha, solved.alpha)
            gradient = sizes * np.tensordot(parts, pull, 2)
            gradient[0] = 2 * gradient[0] - 2 * rho * (below @ solved.alpha)
            value += repeats * logs[NOISE] + scatter / sizes[NOISE]
            gradient[NOISE] += repeats - scatter / sizes[NOISE]
            offsets, spread = (logs[1:] - CENTRES) / SPREADS, 2 * RHO_SCALE**2 + logs[0] ** 2
            value += offsets @ offsets + 3 * np.log(spread)
            gradient += np.append(6 * logs[0] / spread, 2 * offsets / SPREADS)
            return float(value), gradient

        bounds = [RHO_BOUNDS, *[(-25.0, 5.0)] * len(SPREADS)]
        start = min(TYPICAL, np.append(self.log_ratio, CENTRES), key=lambda logs: loss(logs)[0])
        found: Floats = fmin_l_bfgs_b(loss, start, bounds=bounds, maxfun=40, factr=1e10)[0]
        return found


def _sizes(logs: Floats) -> Floats:
    return np.exp(np.append(2 * logs[0], logs[1:]))


def _square(root: Floats) -> Floats:
    return root @ root.T


def _shapes(lower: CoKriging, d: int) -> list[Covariance]:
    """Return the rough shape and the plain one. Each varies by about 1 among the designs."""
    first = lower.prior.terms[0].prior
    lengthscales = np.full(d, LENGTHSCALE * np.sqrt(d))
    plain = Covariance("matern52", lengthscales, 1.0, None, LINEAR, QUADRATIC, first.columns)
    shapes = [copy.copy(first), plain]
    shapes[0].kernel = KERNELS["matern32"]  # a smooth one needs a vast variance to follow a kink
    for shape in shapes:
        matrix = _matrix(shape, lower.x[:FIT_POINTS, :d])
        shape.variance = 1 / max(matrix.diagonal().mean() - matrix.mean(), 1e-9)
    return shapes


def _matrix(prior: Covariance, x: Floats) -> Floats:
    features = prior.features(x)
    return prior.between(features, features)[0]
