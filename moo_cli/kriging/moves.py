"""What all outputs together say of a level's move, since a mesh that is too stiff is so for each.

An output's move is a common one plus a part of its own, whose size is fitted. So an output that
the mesh gets exactly right, as it does a mass, is not dragged along.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moo_cli.arrays import Floats

MOVE = 0.03  # the typical move of each variable, on the cube
WEIGHT, WIDEST = 0.6, 9.0  # of that guess, in variables, and the largest variance over its own
SWEEPS = 6


class Evidence(NamedTuple):
    """The log likelihood of a common move s is pull · s − s · precision · s / 2."""

    precision: Floats
    pull: Floats


class Belief(NamedTuple):
    mean: Floats
    root: Floats  # times its transpose, the covariance


def pooled(evidence: Sequence[Evidence]) -> list[Belief]:
    """Return, for each output, what the others say of the common move."""
    precision, pull = (np.sum(parts, axis=0) for parts in zip(*evidence))
    variance = MOVE**2
    for _ in range(SWEEPS):  # toward the prior variance that makes the evidence likeliest
        mean, root = _posterior(precision, pull, variance)
        known = max(len(mean) - float((root**2).sum()) / variance, 0.0)
        squares = float(mean @ mean) + WEIGHT * MOVE**2 / 2
        variance = min(squares / (known + WEIGHT), WIDEST * MOVE**2)
    return [_posterior(precision - own.precision, pull - own.pull, variance) for own in evidence]


def _posterior(precision: Floats, pull: Floats, variance: float) -> Belief:
    values, vectors = np.linalg.eigh(precision)
    root = vectors / np.sqrt(values.clip(0) + 1 / variance)
    return Belief(root @ (pull @ root), root)
