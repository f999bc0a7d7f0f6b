"""Which level to run a design at: the one that teaches most about the truth there, for its cost.

That is the variance that it removes (Meliani et al. 2019), but only variance that matters counts.
An objective need not be known more finely than the front can be filled, nor a constraint at all
where it is plainly met or missed.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.fitting.failures import model_failures
from moo_cli.fitting.levels import glimpsed, reachable
from moo_cli.kriging.alignment import moved
from moo_cli.kriging.cokriging import Levelled
from moo_cli.kriging.models import Models
from moo_cli.pareto.dominance import non_dominated
from moo_cli.state.state import State

RESOLUTION = 0.25  # of the spacing that the front can have at the end of the run
LATER = 20  # evaluations that are taken to be left, with no budget
BELIEVED = 60  # coarse results on the front of a scouting state, at most


def best_look(state: State, x: Floats, costs: Mapping[str, float]) -> tuple[Floats, str] | None:
    """Return the design and the coarse level that tell most of the truth at x, for their cost.

    It is None if the last level is worth its cost.
    """
    looks = {level: _look(state, x, level)[None] for level in costs}
    worth = {level: _removed(state, x[None], level, looks[level]) / costs[level] for level in costs}
    best = max(worth, key=worth.__getitem__)
    return (looks[best][0], best) if worth[best] > 1 else None


def _move(state: State, level: str) -> Floats:
    """Return how far the truth that a level's result stands for lies from its design."""
    models = (m for m in state.models.surrogates.values() if isinstance(m, Levelled))
    moves = [m.alignments[m.levels.index(level)].move for m in models if level in m.levels]
    move: Floats = np.median(moves or [np.zeros(state.space.d)], axis=0) * state.space.continuous
    return move


def _look(state: State, x: Floats, level: str) -> Floats:
    """Return the design at which a level stands for x, or x if the spec rules that one out."""
    space = state.space
    look = space.settle(moved(x[None], -_move(state, level)))
    is_allowed = space.holds(space.decode(look[0])) and space.offers(look)[0]
    found: Floats = look[0] if is_allowed else x
    return found


def _removed(state: State, x: Floats, level: str, look: Floats) -> float:
    """Return the share of what matters and is unknown at x that a coarse result would tell."""
    own, noisy = state.observed.coarse[level], state.spec.noise
    if len(state.space.unknown(look, own.failed if noisy else own.known)) == 0:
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


def within_reach(state: State) -> State:
    """Return the state as the coarse levels see it: they cannot learn how the truth differs."""
    return state.with_models(reachable(state.models))


def scouting(state: State) -> State:
    """Return the state in which the best coarse results count as attained, like pending designs.

    A criterion then looks past them, and the coarse levels explore the whole front before the last
    level is spent on it. It also keeps clear of where they fail.
    """
    observed, models, space = state.observed, state.models, state.space
    levels, believed = observed.coarse.values(), [own.failed for own in observed.coarse.values()]
    for level, own in observed.coarse.items():
        x = moved(own.x[own.offered], move := _move(state, level))
        x = x[(models.excesses(x) <= 0).all(axis=1)] if len(x) else x
        x = x[non_dominated(models.medians(x))] if len(x) else x
        believed += [x[:: len(x) * len(levels) // BELIEVED + 1], moved(own.pending, move)]
    x = np.unique(np.vstack(believed), axis=0)
    x = space.unknown(x, observed.known)
    regions = filter(None, (model_failures(space, own) for own in levels if len(own.x)))
    walls = tuple(filter(None, (region.wall() for region in regions)))
    walled = replace(models, constraints=models.constraints + walls)
    awaiting = replace(
        observed,
        pending=np.vstack([observed.pending, x]),
        awaited=np.append(observed.awaited, np.full(len(x), state.spec.replications)),
    )
    fitted = replace(state.fitted, models=walled)
    return replace(state, observed=awaiting, fitted=fitted, origin=state, shares_front=False)
