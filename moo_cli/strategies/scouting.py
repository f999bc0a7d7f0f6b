"""Where a coarse level should look next, before the last level is spent on the front."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from moo_cli.arrays import Floats
from moo_cli.criteria.base import Pointwise, if_feasible
from moo_cli.criteria.scales import outputs
from moo_cli.fitting.failures import model_failures
from moo_cli.fitting.levels import reachable
from moo_cli.kriging.alignment import moved
from moo_cli.kriging.cokriging import rests_on
from moo_cli.kriging.models import Models
from moo_cli.pareto.dominance import non_dominated
from moo_cli.state.state import State
from moo_cli.strategies.base import Acquisition
from moo_cli.strategies.hypervolume import surprise
from moo_cli.strategies.levels import move_of

BELIEVED = 60  # coarse results on the front of a scouting state, at most
HOLE = 0.5  # in extents of the front: a narrower one is left to the hypervolume
ASIDE, CORRIDOR = 2.0, 0.1  # the price of missing a hole's middle, and the miss that is nearly free
SHARPNESS = 20.0  # the log chance of feasibility that a gain of one extent is worth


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
        x = moved(own.x[own.offered], move := move_of(state, level))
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


def doubting(state: State, level: str) -> Acquisition | None:
    """Seek what the second opinion hopes for, in the objectives that this level can tell of."""
    if not len(state.front):
        return None
    plain, main = state.plain, state.models
    doubted = {
        main.surrogates[name]: plain.models.surrogates[name]
        for name in plain.hyperparameters
        if rests_on(main.surrogates[name], level)
    }
    if not doubted:
        return None
    models = Models(tuple(doubted.get(model, model) for model in main.objectives))
    if len(state.observed.pending):
        models = models.fantasise(state.observed.pending, state.observed.awaited)
    criterion = if_feasible(surprise(state, models), state.fantasised.constraints)
    return Acquisition(criterion, front=state.predicted_front, checkpoint=plain.checkpoint)


def bridging(state: State) -> Acquisition | None:
    """Seek the best design in the direction of the front's widest hole, if it has a wide one.

    On a concave front the ends are found first, and they dominate the middle until that is nearly
    optimal. So the hypervolume never leads there. The score is a penalty-based boundary
    intersection (Zhang and Li 2007), which rewards progress whether or not it is dominated.
    """
    ideal, nadir = state.ends
    inside = (state.front <= state.reference).all(axis=1)
    points = (state.front[inside] - ideal) / (nadir - ideal)
    if len(points) < 2:
        return None
    tree = minimum_spanning_tree(cdist(points, points)).toarray()
    if tree.max() < HOLE:
        return None
    sides = list(np.unravel_index(tree.argmax(), tree.shape))
    middle, models = points[sides].mean(axis=0), state.fantasised

    def from_middle(latent: Floats) -> Floats:
        y = outputs(models.objectives, latent)
        offsets: Floats = ((y - ideal) / (nadir - ideal) - middle).clip(-1e50, 1e50)
        return offsets

    def score(mean: Floats, sd: Floats) -> Floats:
        aside = np.sqrt(from_middle(mean).var(axis=1) * len(middle) + CORRIDOR**2)
        hoped: Floats = from_middle(mean - sd).mean(axis=1) + ASIDE * aside
        return -SHARPNESS * hoped

    criterion = if_feasible(Pointwise(models.objectives, score), models.constraints)
    between = state.pareto_set[inside][sides].mean(axis=0, keepdims=True)
    return Acquisition(criterion, front=state.predicted_front, seeds=between)
