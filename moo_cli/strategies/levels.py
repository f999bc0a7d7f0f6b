"""Which level to run a design at: the one that teaches most about the truth there, for its cost.

That is the variance that it removes (Meliani et al. 2019), but only variance that matters counts.
An objective need not be known more finely than the front can be filled, nor a constraint at all
where it is plainly met or missed.
"""

from collections.abc import Mapping

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.fitting.levels import glimpsed
from moo_cli.kriging.alignment import moved
from moo_cli.kriging.cokriging import Levelled
from moo_cli.kriging.models import Models
from moo_cli.state.state import State

RESOLUTION = 0.25  # of the spacing that the front can have at the end of the run
LATER = 20  # evaluations that are taken to be left, with no budget


def best_look(state: State, x: Floats, costs: Mapping[str, float]) -> tuple[Floats, str] | None:
    """Return the design and the coarse level that tell most of the truth at x, for their cost.

    It is None if the last level is worth its cost.
    """
    looks = {level: look_at(state, x, level)[None] for level in costs}
    worth = {level: _removed(state, x[None], level, looks[level]) / costs[level] for level in costs}
    best = max(worth, key=worth.__getitem__)
    return (looks[best][0], best) if worth[best] > 1 else None


def move_of(state: State, level: str) -> Floats:
    """Return how far the truth that a level's result stands for lies from its design."""
    models = (m for m in state.models.surrogates.values() if isinstance(m, Levelled))
    moves = [m.alignments[m.levels.index(level)].move for m in models if level in m.levels]
    move: Floats = np.median(moves or [np.zeros(state.space.d)], axis=0) * state.space.continuous
    return move


def look_at(state: State, x: Floats, level: str) -> Floats:
    """Return the design at which a level stands for x, or x if the spec rules that one out."""
    space = state.space
    look = space.settle(moved(x[None], -move_of(state, level)))
    is_allowed = space.holds(space.decode(look[0])) and space.offers(look)[0]
    found: Floats = look[0] if is_allowed else x
    return found


def is_barred(state: State, look: Floats, level: str) -> bool:
    """Whether the level has run this design already. Under noise only a failure bars it."""
    own = state.observed.coarse[level]
    return len(state.space.unknown(look, own.failed if state.spec.noise else own.known)) == 0


def _removed(state: State, x: Floats, level: str, look: Floats) -> float:
    """Return the share of what matters and is unknown at x that a coarse result would tell."""
    if is_barred(state, look, level):
        return 0.0
    before = state.fantasised
    after = glimpsed(before, level, look, state.spec.replications)
    now, then = (_variances(state, models, x) for models in (before, after))
    floor, m = 0.0, len(before.objectives)
    if m > 1:
        count = (state.remaining or LATER) + len(state.front)
        floor = (RESOLUTION / count ** (1 / (m - 1))) ** 2
    shares = [(now - then) / (now + floor + 1e-300)]
    for old, new in zip(before.constraints, after.constraints):
        mean, sd = old.model.latent(x)
        chance = float(np.exp(old.log_probability(mean, sd))[0])
        left = float(new.model.latent(x)[1][0] / max(sd[0], 1e-300))
        shares.append(min(2 * (1 - chance), 1.0) * (1 - min(left, 1.0) ** 2))
    return max(shares)


def _variances(state: State, models: Models, x: Floats) -> float:
    """Return the sum of the objectives' variances at x, each over the front's extent in it."""
    sds = [np.ptp(model.quantiles(x, np.array([-1.0, 1.0]))) / 2 for model in models.objectives]
    ideal, nadir = state.ends
    return float((np.minimum(sds / (nadir - ideal), 1e50) ** 2).sum())
