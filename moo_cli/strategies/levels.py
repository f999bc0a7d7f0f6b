"""Which level to run a design at: the one that teaches most about the truth there, for its cost.

That is the variance that it removes (Meliani et al. 2019), but only variance that matters counts.
An objective need not be known more finely than the front can be filled, nor a constraint at all
where it is plainly met or missed.
"""

from collections.abc import Mapping

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.kriging.alignment import moved
from moo_cli.kriging.cokriging import Levelled
from moo_cli.kriging.surrogate import Surrogate
from moo_cli.space.box import Space
from moo_cli.spec.model import Design
from moo_cli.state.state import State

RESOLUTION = 0.25  # of the spacing that the front can have at the end of the run
LATER = 20  # evaluations that are taken to be left, with no budget
REVISITED = 20  # the latest true results, at most


def best_look(
    state: State, x: Floats, costs: Mapping[str, float], revisit: bool = False
) -> tuple[Floats, str] | None:
    """Return the design and the coarse level that tell most of the truth at x, for their cost.

    It is None if the last level is worth its cost. A look may `revisit` a true result, which says
    how the levels differ only as far as the coarse one is known there.
    """
    designs = [x]
    if revisit:
        earlier = state.observed.x[state.observed.offered]
        designs += [*earlier[state.space.offers(earlier)][-REVISITED:]]
    best, found = 1.0, None
    for level, cost in costs.items():
        looks = unbarred(state, np.array([look_at(state, own, level) for own in designs]), level)
        if len(looks) and (worth := _removed(state, x[None], level, looks) / cost).max() > best:
            best, found = worth.max(), (looks[worth.argmax()], level)
    return found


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
    found: Floats = look[0] if may_propose(space, space.decode(look[0])) else x
    return found


def may_propose(space: Space, design: Design) -> bool:
    """A told or imported design may lie outside the space, or be no row of the candidates."""
    return space.holds(design) and bool(space.offers(space.encode([design]))[0])


def unbarred(state: State, looks: Floats, level: str) -> Floats:
    """Return the looks that the level has not run yet. Under noise only a failure bars one."""
    own = state.observed.coarse[level]
    return state.space.unknown(looks, own.failed if state.spec.noise else own.known)


def _removed(state: State, x: Floats, level: str, looks: Floats) -> Floats:
    """Return what each look would tell of what matters at x, over what a true result would."""
    models, count = state.fantasised, state.spec.replications

    def coarse(model: Surrogate) -> Floats:
        if isinstance(model, Levelled) and level in model.levels:
            return model.told(x, level, looks, count)
        return np.zeros(len(looks))

    def true(model: Surrogate) -> float:
        """It is 1 but for noise."""
        variance = float(model.latent(x)[1][0]) ** 2 + 1e-300
        return variance / (variance + float(model.noise_variance(x)[0]) / count)

    variances, floor, m = _variances(state, x), 0.0, len(models.objectives)
    if m > 1:
        size = (state.remaining or LATER) + len(state.front)
        floor = (RESOLUTION / size ** (1 / (m - 1))) ** 2
    matters = variances.sum() / (variances.sum() + floor + 1e-300)
    most = variances @ [*map(true, models.objectives)] + 1e-300
    shares = [matters * variances @ np.array([*map(coarse, models.objectives)]) / most]
    for constraint in models.constraints:
        chance = float(np.exp(constraint.log_probability(*constraint.model.latent(x)))[0])
        shares.append(min(2 * (1 - chance), 1) * coarse(constraint.model) / true(constraint.model))
    largest: Floats = np.max(shares, axis=0)
    return largest


def _variances(state: State, x: Floats) -> Floats:
    """Return each objective's variance at x, over the front's extent in it."""
    models, (ideal, nadir) = state.fantasised.objectives, state.ends
    sds = [np.ptp(model.quantiles(x, np.array([-1.0, 1.0]))) / 2 for model in models]
    variances: Floats = np.minimum(sds / (nadir - ideal), 1e50) ** 2
    return variances
