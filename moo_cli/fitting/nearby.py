"""The models for the neighbourhood of one design: for each output, the local or the global one."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from moo_cli.arrays import Floats, Ints
from moo_cli.fitting.fit import Fitted
from moo_cli.fitting.observations import Observations, interval
from moo_cli.kriging.composite import is_misfit
from moo_cli.kriging.local import Learned, Local, first_guess, fit_local, plausible
from moo_cli.kriging.models import Models
from moo_cli.kriging.surrogate import Surrogate
from moo_cli.space.box import Space

NEWEST = 8  # the results by which the two models are compared, as their fits knew those least
LEAD = 0.3  # in log density for each result, since a local fit has more to bend
EXACT = 1e-3  # of the nearby results' sd: a global model with smaller errors will do
SLACK = 3.0  # a constraint is left to the global model if it is met by so many errors


@dataclass(frozen=True)
class Nearby:
    models: Models
    fits: dict[str, Local]  # all that were made
    used: list[str]  # the outputs whose local model is the better one


def is_free(space: Space, fitted: Fitted, name: str) -> bool:
    """Whether the output has a fitted surrogate whose form the spec leaves to moo."""
    model = space.spec.model_of(name)
    own = model.kernel == "auto" and model.lengthscales is None and model.transform == "auto"
    surrogate = fitted.models.surrogates[name]
    own &= not is_misfit(surrogate)  # its parts tell more
    return own and name in fitted.hyperparameters and surrogate.learned


def fit_nearby(
    space: Space, observed: Observations, fitted: Fitted, centre: Floats, last: dict[str, Learned]
) -> Nearby:
    """Fit local models, going on from the `last` ones. A sole objective always gets one."""
    spec, surrogates = space.spec, fitted.models.surrogates
    fits, better = {}, {}
    for name in filter(partial(is_free, space, fitted), fitted.hyperparameters):
        data, whole, sole = observed.data[name], surrogates[name], [*spec.objectives] == [name]
        limits = interval(spec, name) if name in spec.constraints else ()
        errors, scores = whole.left_out()
        near = np.argsort(np.abs(data.x - centre).sum(axis=1), kind="stable")[: 2 * NEWEST]
        error = float(np.sqrt(np.mean(errors[near] ** 2)))
        slack = min((np.abs(data.y[near] - limit).min() for limit in limits), default=0)
        idle = name not in spec.objectives and slack > SLACK * error
        if not sole and (idle or error < EXACT * data.y[near].std()):
            continue
        lengthscales = np.exp(fitted.hyperparameters[name]["parameters"][: space.d])
        start = last.get(name) or first_guess(lengthscales, space.columns)
        levels = tuple(limit for limit in limits if np.isfinite(limit))
        transforms = partial(plausible, levels=levels, squares=sole)
        if local := fit_local(data.x, data.y, centre, space.columns, start, transforms):
            fits[name] = local
            if _lead(local.model, local.rows, scores) > (-2.0 if sole else LEAD):
                better[whole] = local.model
    models = fitted.models.changed(lambda model: better.get(model, model))
    return Nearby(models, fits, [name for name in fits if surrogates[name] in better])


def _lead(local: Surrogate, rows: Ints, scores: Floats) -> float:
    """Return how much better the local model predicts its newest results than by these scores."""
    newest = np.argsort(rows)[-NEWEST:]
    return float(np.mean(local.left_out()[1][newest] - scores[rows[newest]]))
