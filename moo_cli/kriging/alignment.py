"""Space mapping (Bandler et al. 1994): bring a level into line with the truth.

A coarse mesh is too stiff, as if the part were thicker, and a long time step detunes a resonance.
So a level's results are moved to slightly different designs, and a plane is added to their values.
That takes two parameters for each variable, yet it follows every feature of the coarse model, so a
few true results pin it down. What is still unknown of them is, to first order, a Gaussian process.
"""

import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from moo_cli.arrays import Floats, Ints
from moo_cli.kriging.covariance import Covariance, Features
from moo_cli.kriging.likelihood import Data
from moo_cli.kriging.process import GaussianProcess
from moo_cli.kriging.transforms import Log, Transform

HELD = 0.98  # of a move beyond a bound is held back. The rest keeps the designs apart.
CROWDED = 0.3  # of their distance: two results that a bound squeezes nearer count as one
EDGE = 0.02  # on the cube: so near to a bound, the effect of a move toward it fades
STRIDE, FARTHEST = 0.03, 0.15  # on the cube: of a variable's move in one step, and in all
APPROACH = 0.8  # of its distance from a logarithm's pole, by which a step may change a value
STEP = 1e-4  # of differences


@dataclass(frozen=True)
class Alignment:
    """The `parameters` are the plane's height, its d slopes, and the d moves on the cube."""

    parameters: Floats

    @classmethod
    def none(cls, d: int) -> Self:
        return cls(np.zeros(2 * d + 1))

    def __add__(self, other: "Alignment") -> "Alignment":
        return Alignment(self.parameters + other.parameters)

    @property
    def move(self) -> Floats:
        return self.parameters[len(self.parameters) // 2 + 1 :]

    def designs(self, x: Floats) -> Floats:
        """Return the designs that the results at x stand for."""
        return HELD * moved(x, self.move) + (1 - HELD) * (x + self.move)

    def uncrowded(self, x: Floats) -> Ints:
        """Return the rows of x to keep: of two that a bound squeezes together, the less held one.

        Their values differ, and a model would have to take that for a cliff, or all for noise.
        """
        designs = self.designs(x)
        held = np.linalg.norm(moved(x, self.move) - (x + self.move), axis=1)
        rows, rank = np.flatnonzero(held), held.argsort(kind="stable").argsort()
        crowded = cdist(designs[rows], designs) < CROWDED * cdist(x[rows], x)
        return np.delete(np.arange(len(x)), rows[(crowded & (rank[rows, None] > rank)).any(axis=1)])

    def plane(self, x: Floats) -> Floats:
        heights: Floats = self.parameters[0] + (x - 0.5) @ self.parameters[1 : x.shape[1] + 1]
        return heights

    def applied(self, data: Data) -> Data:
        if not self.parameters.any():
            return data
        return replace(data, x=self.designs(data.x), y=data.y + self.plane(data.x))

    def toward(self, wanted: "Alignment", aligned: Data, transform: Transform) -> "Alignment":
        """Return a step to `wanted` that is short enough for a first-order estimate to hold."""
        step, d = Alignment(wanted.parameters - self.parameters), len(self.move)
        paces = np.full(2 * d + 1, STRIDE / max(np.abs(step.move).max(), STRIDE))
        if isinstance(transform, Log):
            nearer = step.plane(aligned.x) / (transform.shift - aligned.y)
            paces[: d + 1] *= APPROACH / max(nearer.max(), APPROACH)
        found = self.parameters + paces * step.parameters
        found[d + 1 :] = found[d + 1 :].clip(-FARTHEST, FARTHEST)
        return Alignment(found)


def moved(x: Floats, move: Floats) -> Floats:
    """Return x + move, stopped at the bounds. Imported designs may lie beyond them already."""
    return np.clip(x + move, np.minimum(x, 0), np.maximum(x, 1))


class Misalignment(Covariance):
    """k(x, x′) = variance · g(x) R Rᵀ g(x′)ᵀ, where R Rᵀ is the doubt in an alignment's parameters.

    g is the change of the `lower` level's latent mean m with each parameter. Of the features,
    `inside` is the design, `warped` is g R, `scaled` is m and `effects` is its gradient.
    """

    def __init__(self, lower: GaussianProcess, transform: Transform, move: Floats) -> None:
        """`lower` has been moved by `move`. R is the identity."""
        self.lower, self.transform, self.columns = lower, transform, lower.prior.columns
        self.variance, self.size, self.root = 1.0, 1.0, np.eye(2 * len(move) + 1)
        self.ordered = np.array(self.columns.categories) == 0
        self.downward: Floats = expit(-4 * move / EDGE)  # how surely each move is toward 0
        self.ends = lower.y.min(), lower.y.max()

    def times(self, root: Floats, x: Floats) -> Self:
        """Return the covariance with this R. The designs x set its size."""
        new = copy.copy(self)
        new.root = root
        new.size = float(new.diagonal(new.features(x)).mean())
        return new

    def _steepness(self, mean: Floats) -> Floats:
        """The transform's slope, which carries the plane over to the latent scale."""
        return np.exp(self.transform.log_slope(self.transform.inverse(mean.clip(*self.ends))))

    def _freedom(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the share of a move that takes effect at x, and its derivative."""
        x = x.clip(0, 1)
        low = HELD * self.downward * np.exp(-x / EDGE)
        high = HELD * (1 - self.downward) * np.exp((x - 1) / EDGE)
        return 1 - low - high, (low - high) / EDGE

    def _plane(self, x: Floats) -> Floats:
        return np.column_stack([np.ones(len(x)), (x - 0.5) * self.ordered])

    def features(self, x: Floats) -> Features:
        mean, gradient = self.lower.mean_and_gradient(x)
        by_plane = self._steepness(mean)[:, None] * self._plane(x)
        changes = np.hstack([by_plane, -gradient * self._freedom(x)[0]])
        return Features(x, changes @ self.root, mean[:, None], gradient)

    def between(self, a: Features, b: Features) -> tuple[Floats, Floats]:
        value = a.warped @ b.warped.T
        return value, value

    def diagonal(self, a: Features) -> Floats:
        result: Floats = np.einsum("ij,ij->i", a.warped, a.warped)
        return result

    def gradients(
        self, a: Features, data: Features, c: Floats, slope: Floats
    ) -> tuple[Floats, Floats]:
        """Each is the gradient of g(x) · v, for a v that is held fixed."""
        along = c @ data.warped
        along[1] += a.warped
        x, mean, gradient = a.inside, a.scaled[:, 0], a.effects
        plane, move = np.split(along @ self.root.T, [x.shape[1] + 1], axis=2)
        step = STEP * (self.ends[1] - self.ends[0]) + 1e-300
        bend = (self._steepness(mean + step) - self._steepness(mean - step)) / (2 * step)
        total = (bend * (plane * self._plane(x)).sum(axis=2))[..., None] * gradient
        total += self._steepness(mean)[:, None] * plane[..., 1:] * self.ordered
        freedom, fading = self._freedom(x)
        total -= self._curvature(x, move * freedom * self.ordered) + gradient * fading * move
        return total[0], total[1]

    def _curvature(self, x: Floats, along: Floats) -> Floats:
        """Return the Hessian of m times vectors, which is the change of ∇m along them."""
        lengths = np.maximum(np.linalg.norm(along, axis=2, keepdims=True), 1e-300) / STEP
        ends = x + np.array([along, -along]) / lengths
        slopes = self.lower.mean_and_gradient(ends.reshape(-1, x.shape[1]))[1]
        ahead, behind = slopes.reshape(ends.shape)
        result: Floats = (ahead - behind) * lengths / 2
        return result
