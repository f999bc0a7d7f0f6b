"""Fit a surrogate for each output, starting from the hyperparameters in the checkpoint."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from moo_cli import activity
from moo_cli.arrays import Floats
from moo_cli.fitting.agreement import Agreement
from moo_cli.fitting.binary import model_binary
from moo_cli.fitting.failures import chance_outside, model_failures
from moo_cli.fitting.formulas import model_formulas
from moo_cli.fitting.observations import Observations, interval, orientation
from moo_cli.fitting.variances import fit_variances, is_uneven, with_variances
from moo_cli.history import checksums
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.fit import effort, fit
from moo_cli.kriging.hyperparameters import Hyperparameters, Settings, build, reordered
from moo_cli.kriging.models import Constraint, Models
from moo_cli.kriging.prior import LOG_WARP
from moo_cli.kriging.surrogate import Formulaic, Surrogate
from moo_cli.space.box import Space
from moo_cli.spec.variable import Variable

LEAST_RESULTS = 3  # with fewer, a model knows less than a space-filling design does
GROWTH = 1.012  # parameters are refitted once the data has grown so much: every time, up to 83
EXACT = 1e-3  # of an output's sd: while its errors are smaller, only one fit in REST includes it
REST = 5
STALE, STALE_DESIGNS = 0.25, 4  # the growth since the last fit, as a share and in designs
HURRY = 1e8  # the effort of all outputs at which a thorough first fit would take ten seconds
PATIENCE = 16  # replications say less about them, so the growth is up to so many times larger


@dataclass(frozen=True)
class Fitted:
    models: Models
    hyperparameters: dict[str, Hyperparameters]
    checkpoint: Checkpoint  # for the next proposal; empty if nothing was refitted
    agreements: dict[str, dict[str, Agreement]] = field(default_factory=dict)  # by output and level


def fit_models(
    space: Space, observed: Observations, checkpoint: Checkpoint, earlier: Fitted | None = None
) -> Fitted:
    """Fit the models. `earlier` is a fit to the same results, whose surrogates may be reused."""
    spec = space.spec
    simulated = [name for name in spec.modelled if name not in space.cheap]
    settings = {name: settings_of(space, name, observed.data[name].x) for name in simulated}
    last = _last_fit(space, observed, settings, checkpoint)
    counts = max((own.counts for own in observed.data.values()), key=np.sum)
    count, patience = int(counts.sum()) + observed.left_out, min(counts.mean(), PATIENCE)
    chosen, uneven, changed = last["choices"], last.get("uneven", {}), {}
    refit = count >= (1 + (GROWTH - 1) * patience) * last["results"]
    refit |= not all(observed.data[name].scatter.any() for name in uneven)
    if refit:
        before, uneven = uneven, _uneven(space, observed, uneven, last["turn"])
        # The parameters of a fit with one variance mean nothing to one with many.
        chosen = {n: c for n, c in chosen.items() if (n in uneven) == (n in before)}
    data = observed.data | {
        name: with_variances(observed.data[name], space.columns, own)
        for name, own in uneven.items()
    }
    if refit:
        fresh = count - last["results"]
        resting = {n for n in chosen if last["turn"] % REST and _is_exact(observed, n, fresh)}
        hurry = len(settings) * effort(len(counts), space.d) > HURRY
        stale = fresh >= max(STALE * last["results"], STALE_DESIGNS * counts.mean())
        chosen = {
            name: chosen[name]
            if name in resting
            else fit(data[name], own, chosen.get(name), last["turn"], hurry, stale)
            for name, own in activity.counted("fitting model", settings.items())
        }
        signature = _signature(space, observed, settings, range(space.d))
        record = {"signature": signature, "results": count, "turn": last["turn"] + 1}
        record["variables"] = list(spec.variables)
        changed = {"fit": record | {"choices": chosen} | ({"uneven": uneven} if uneven else {})}
    if earlier and earlier.hyperparameters == chosen and not (refit and observed.parts):
        surrogates = dict(earlier.models.surrogates)
    else:
        surrogates = {name: _cheap_model(space, name) for name in spec.modelled}
        for name, own in settings.items():
            surrogates[name] = build(data[name], own, chosen[name], space.coordinates)
        turn, settle = last["turn"] if refit else None, partial(settings_of, space)
        formulas, parts = model_formulas(space, observed, surrogates, settle, last["parts"], turn)
        surrogates |= formulas
        if refit and parts:
            changed["fit"]["parts"] = parts
    binary = {n: found for n in settings if (found := model_binary(space, observed, n))}
    surrogates |= {name: found.surrogate for name, found in binary.items()}
    constraints = [
        Constraint(surrogates[name], *interval(spec, name))
        for name in spec.constraints
        if name in settings and name not in binary
    ]
    regions = [found.misses for found in binary.values()]
    regions += filter(None, [model_failures(space, observed)])
    constraints += filter(None, (region.wall() for region in regions))
    objectives = tuple(surrogates[name] for name in spec.objectives)
    works = partial(chance_outside, regions) if regions else None
    return Fitted(Models(objectives, tuple(constraints), surrogates, works), chosen, changed)


def _is_exact(observed: Observations, name: str, fresh: int) -> bool:
    """Whether the results since the last fit were predicted so well that they can teach nothing."""
    record = observed.record.get(name)
    if record is None or not 0 < fresh <= len(record.y):
        return False
    errors = (record.y - record.quantiles[:, 1])[-fresh:]
    return bool(np.abs(errors).max() <= EXACT * observed.data[name].y.std())


def _last_fit(
    space: Space, observed: Observations, settings: dict[str, Settings], checkpoint: Checkpoint
) -> dict[str, Any]:
    """The checkpoint's fit, with the variables in today's order, or else an empty one."""
    last: dict[str, Any] = checkpoint.get("fit", {})
    names = list(space.spec.variables)
    then = last.get("variables", names)
    if last.get("signature") != _signature(space, observed, settings, [*map(names.index, then)]):
        return {"results": 0, "turn": 0, "choices": {}, "parts": {}}
    order = [then.index(name) for name in names]
    return last | {
        key: {name: reordered(chosen, order) for name, chosen in last.get(key, {}).items()}
        for key in ("choices", "uneven", "parts")
    }


def _signature(
    space: Space, observed: Observations, settings: dict[str, Settings], order: Sequence[int]
) -> int:
    """The checksum that a fit has if the variables stand in this order."""

    def moved(values: Sequence[float]) -> tuple[float, ...]:
        return tuple(values[place] for place in order)

    columns = {
        name: (moved(s.columns.categories), s.columns.box and tuple(map(moved, s.columns.box)))
        for name, s in settings.items()
    }
    given = [name for name in settings if observed.data[name].known_noise is not None]
    return checksums.of_fit(space.spec, columns, given)


def _uneven(
    space: Space, observed: Observations, last: dict[str, Hyperparameters], turn: int
) -> dict[str, Hyperparameters]:
    """A fit of the variances of each output whose estimated noise differs between designs."""
    return {
        name: fit_variances(data, space.columns, last.get(name), turn)
        for name, data in observed.data.items()
        if name in space.spec.noise and data.known_noise is None and is_uneven(data)
    }


def settings_of(space: Space, name: str, x: Floats) -> Settings:
    spec = space.spec
    model = spec.model_of(name)
    levels = list(interval(spec, name)) if name in spec.constraints else []
    if objective := spec.objectives.get(name):
        sign = orientation(spec, name)
        levels += [sign * v for v in (objective.reference, objective.target) if v is not None]
    return Settings(
        space.columns if model.lengthscales else space.columns.holding(x),
        model.kernel,
        linear_trend=model.trend == "linear",
        transform=model.transform,
        warp=model.warp == "auto",
        restricted=model.likelihood == "reml",
        refit=model.refit,
        lengthscales=model.lengthscales,
        variance=model.variance,
        noisy=name in spec.noise,
        levels=tuple(level for level in levels if np.isfinite(level)),
        objective=name in spec.objectives,
        log_warps=tuple(map(_log_warp, spec.variables.values())),
    )


def _log_warp(variable: Variable) -> float:
    """Return the warp that turns a variable's place between its bounds into its logarithm."""
    if variable.scale == "log" or variable.bounds is None:
        return 1e-3
    low, high = variable.bounds
    return min(math.log(high / low), 10.0) + 1e-3 if low > 0 else LOG_WARP


def _cheap_model(space: Space, name: str) -> Surrogate:
    sign = orientation(space.spec, name)

    def function(x: Floats) -> Floats:
        values = sign * space.values(x, [name])[name].astype(float)
        return np.where(np.isfinite(values), values, 1e100)

    return Surrogate(Formulaic(function))
