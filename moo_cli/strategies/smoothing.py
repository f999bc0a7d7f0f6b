"""How `auto` gets past ripples: it samples widely, and follows a quadratic through the results.

Where a bowl has many small dents, a model that interpolates leads into the nearest dent. A fit that
takes the dents for noise finds the bottom of the bowl, but only from designs that lie well apart.
So for a while most designs are drawn on a sphere around that bottom, and the sphere slowly shrinks,
as in an evolution strategy. This happens at most once in a run.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.criteria.base import Pointwise, if_feasible
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.cokriging import all_results
from moo_cli.kriging.local import Local, first_guess, fit_local, plausible
from moo_cli.pareto.dominance import well_apart
from moo_cli.search.nearby import maximise_within
from moo_cli.search.trust_region import TrustRegion
from moo_cli.state.state import State
from moo_cli.strategies.base import Acquisition
from moo_cli.strategies.hypervolume import ehi
from moo_cli.strategies.local import recalled

SMOOTHING = "smoothing"
RIPPLES = -2.6  # the log of a local lengthscale, in radii, under which there are ripples
DESIGNS = 8  # for each variable, or half of what is left of the budget
FIRST_SPREAD, LAST_SPREAD = 0.15, 0.04  # of each variable about the bottom, on the cube
STEP = 0.3  # the most that the bottom moves at once, in radii of the neighbourhood
EVERY = 5  # one design in so many is the bottom itself


def smooth(state: State) -> Acquisition | None:
    """Return the next design of the episode, or None if there is no episode now."""
    last, space = recalled(state), state.space
    episode = last.get("episode") or _begun(state, last)
    if episode is None or episode["turn"] >= episode["turns"] or len(state.front) == 0:
        return None
    done, centre = episode["turn"] / episode["turns"], np.array(episode["centre"])
    spread = FIRST_SPREAD ** (1 - done) * LAST_SPREAD**done * np.sqrt(space.d)
    (name,) = state.spec.objectives
    data = all_results(state.models.surrogates[name], state.observed.data[name])
    rows, transforms = well_apart(data.x, spread / 2), partial(plausible, levels=(), squares=True)
    fit = fit_local(
        data.x[rows], data.y[rows], centre, space.columns, episode["fit"], transforms, smooth=True
    )
    found = fit and _designs(state, fit, centre, spread)
    if not fit or not found:
        return None
    bottom, around = found
    episode = episode | {"centre": bottom.tolist(), "turn": episode["turn"] + 1, "fit": fit.learned}
    return Acquisition(
        ehi(replace(state, origin=state)).criterion,  # as a view, it asks for no second opinion
        design=around if episode["turn"] % EVERY else bottom,
        checkpoint={"local": last | {"episode": episode}},
        notes={"phase": SMOOTHING},
    )


def _begun(state: State, last: Checkpoint) -> Checkpoint | None:
    """Begin when a local model sees ripples while it is still as wide as the episode would be."""
    fit, space = last["fits"].get(next(iter(state.spec.objectives))), state.space
    if not fit or fit["shape"][0] > RIPPLES or len(state.front) == 0:
        return None
    if last.get("narrowest", 0) < 0.5 * FIRST_SPREAD * np.sqrt(space.d):
        return None
    return {
        "centre": state.pareto_set[0].tolist(),
        "turn": 0,
        "turns": min(DESIGNS * space.d, (state.remaining or 10**9) // 2),
        "fit": first_guess(np.ones(space.d), space.columns),
    }


def _designs(
    state: State, fit: Local, centre: Floats, spread: float
) -> tuple[Floats, Floats] | None:
    """Return the bottom of the bowl and a design around it. Both are likely to be feasible."""
    space, rng, known = state.space, state.rng("search"), state.observed.known
    region, unit = TrustRegion(centre, fit.form / STEP**2), 0.01 * fit.model.validation().y.std()
    depth = Pointwise([fit.model], lambda mean, sd: -mean[:, 0] / unit)
    slopes = fit.model.slopes(centre[None]).mean_gradient
    criterion = if_feasible(depth, state.models.constraints)
    bottom = maximise_within(criterion, space, region, slopes, known, rng)
    if bottom is None:
        return None
    axes = region.axes(~space.unordered)
    steps = rng.standard_normal((16, len(axes))) @ axes
    steps *= spread / np.linalg.norm(steps, axis=1, keepdims=True)
    around = space.unknown(space.repair(bottom + steps), known)
    if len(around) == 0:
        return None
    return bottom, around[np.minimum(state.models.log_feasible(around), -0.1).argmax()]
