"""With fidelities, give each output the co-kriging model of the coarse levels that suit it."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from moo_cli.arrays import Floats, rows_in
from moo_cli.fitting.agreement import FEWEST, Agreement, served
from moo_cli.fitting.fit import Fitted, fit_models, settings_of
from moo_cli.fitting.observations import Observations, joined
from moo_cli.fitting.stacking import Stack, alignments, raise_together
from moo_cli.history import checksums
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.alignment import Alignment
from moo_cli.kriging.cokriging import Levelled, Reachable
from moo_cli.kriging.composite import Composite
from moo_cli.kriging.fit import fit
from moo_cli.kriging.hyperparameters import Settings, build
from moo_cli.kriging.likelihood import Data
from moo_cli.kriging.models import Models
from moo_cli.kriging.surrogate import Surrogate
from moo_cli.kriging.transforms import Transform
from moo_cli.space.box import Space

GROWTH = 1.04  # a coarse level's parameters are refitted once its data has grown so much
SURE = 0.05  # of a level's sd: with a smaller one, its model stands in for a result
BETTER = 0.3  # the model of the last level alone is kept if its errors are at most this share
LATEST = 4  # results on which they are judged: these lie where the search is
LEAST_ALONE = 10  # results: on fewer, a model of its own can fit anything
PAIRS = 200
STEPS, MOST_STEPS = 2, 4  # of the alignments: after one true result, and after many


@dataclass(frozen=True)
class _Shared(Settings):
    """All levels of an output get one transform, so it must suit the results of them all."""

    pooled: Data | None = None

    def transforms(self, data: Data) -> dict[str, Transform]:
        return super().transforms(self.pooled or data)


def fit_levels(
    space: Space, observed: Observations, checkpoint: Checkpoint, earlier: Fitted | None = None
) -> Fitted:
    """Return `fit_models`, with the coarse levels put to use if there are any."""
    if not observed.coarse:
        return fit_models(space, observed, checkpoint, earlier)
    alone, question = fit_models(space, observed, checkpoint), checksums.of_levels(space.spec)
    last = checkpoint.get("levels", {})
    last = last if last.get("question") == question else {}
    direct = alone.models.surrogates
    # The parts of a misfit say more than a coarse value of it could.
    names = [name for name in alone.hyperparameters if not _is_misfit(direct[name])]
    fits = {name: dict(last.get("fits", {}).get(name, {})) for name in names}
    links: Checkpoint = last.get("links", {})
    fresh = abs(len(observed.x) - last.get("results", 0))
    for step in range(min(1 + (STEPS - 1) * fresh, MOST_STEPS)):
        models, agreements = {}, {}
        for name in names:
            models[name], agreements[name] = _coarse_models(
                space, observed, name, fits[name], links.get(name, {}), step > 0
            )
        stacks = {
            name: Stack(space, observed, name, own, models[name][own[0]], links.get(name, {}))
            for name, own in _serving(agreements, models).items()
            if own and direct[name].learned
        }
        if not stacks and not links:
            break
        raise_together([*stacks.values()], [*observed.coarse])
        links = {name: stack.learned for name, stack in stacks.items()}
    better = {
        direct[name]: model
        for name, stack in stacks.items()
        if not _is_better(direct[name], model := stack.model(), observed.data[name])
    }
    kept = {"question": question, "fits": fits, "links": links, "results": len(observed.x)}
    changed = {"levels": kept} if kept != last else {}
    stacked = alone.models.changed(lambda model: better.get(model, model))
    return Fitted(stacked, alone.hyperparameters, alone.checkpoint | changed, agreements)


def glimpsed(models: Models, level: str, x: Floats, replications: Floats | int = 1) -> Models:
    """Return the models as if the designs x had given their medians at a coarse level."""
    return models.changed(
        lambda m: m.glimpsed(level, x, replications) if isinstance(m, Levelled) else m
    )


def reachable(models: Models) -> Models:
    """Return the models without the doubt in how the truth differs from the coarse levels."""
    return models.changed(
        lambda m: replace(m, process=Reachable(m.process)) if isinstance(m, Levelled) else m
    )


def _is_misfit(model: Surrogate) -> bool:
    return isinstance(model, Composite) and bool(model.misfit)


def _coarse_models(
    space: Space,
    observed: Observations,
    name: str,
    kept: Checkpoint,
    links: Checkpoint,
    realigned: bool,
) -> tuple[dict[str, Surrogate], dict[str, Agreement]]:
    """Return the model of each coarse level's aligned results, and how the level agrees."""
    raw = {level: own.data[name] for level, own in observed.coarse.items()}
    totals = alignments(links, [*raw], space.d)
    aligned = {level: totals[level].applied(data) for level, data in raw.items()}
    fine = observed.data[name]
    pooled = reduce(joined, (data for data in (fine, *aligned.values()) if len(data.y)))
    own = settings_of(space, name, np.vstack([fine.x, *(data.x for data in raw.values())]))
    settings = _Shared(**vars(replace(own, linear_trend=False)), pooled=pooled)
    models = {
        level: _fit(space, data, settings, kept, level, realigned and level in links)
        for level, data in aligned.items()
        if len(data.y) >= FEWEST - 1
    }
    return models, {n: _agreement(fine, raw[n], models.get(n), totals[n]) for n in raw}


def _serving(
    agreements: dict[str, dict[str, Agreement]], models: dict[str, dict[str, Surrogate]]
) -> dict[str, list[str]]:
    """Return the levels that each output's model should rest on, from the lowest."""
    levels = {level for own in models.values() for level in own}
    outputs = {n: served({name: own[n] for name, own in agreements.items()}) for n in levels}
    return {name: [n for n in own if name in outputs[n]] for name, own in models.items()}


def _fit(
    space: Space, data: Data, settings: Settings, kept: Checkpoint, level: str, due: bool
) -> Surrogate:
    """Return the model of one level alone, and note its fit in `kept`."""
    last, count = kept.get(level, {"results": 0, "turn": 0, "choice": None}), int(data.counts.sum())
    due |= bool(last["choice"]) and last["choice"]["transform"] not in settings.transforms(data)
    if due or count >= GROWTH * last["results"]:
        # A fit on a few results says little of the next, so they are fitted afresh as they double.
        is_early = count < 40 and count.bit_length() > last["results"].bit_length()
        choice = fit(
            data, settings, None if is_early and settings.refit else last["choice"], last["turn"]
        )
        kept[level] = {"results": count, "turn": last["turn"] + 1, "choice": choice}
    return build(data, settings, kept[level]["choice"], space.coordinates)


def _agreement(
    fine: Data, coarse: Data, model: Surrogate | None, alignment: Alignment
) -> Agreement:
    """Compare the levels as the simulator gives them, although the `model` is aligned."""
    twins = rows_in(coarse.x, fine.x)
    measured, values = twins >= 0, np.full(len(fine.y), np.nan)
    if model:
        mean, sd = model.latent(alignment.designs(fine.x))
        sure = sd <= SURE * model.transform.forward(alignment.applied(coarse).y).std()
        sure &= (measured.sum() >= FEWEST or len(coarse.y) > PAIRS) and np.ptp(coarse.y) > 0
        sure &= len(coarse.y) >= 2 * (fine.x.shape[1] + FEWEST)  # on fewer it is sure too easily
        values[sure] = model.transform.inverse(mean[sure]) - alignment.plane(fine.x[sure])
    values[measured] = coarse.y[twins[measured]]
    rows = np.flatnonzero(np.isfinite(values))[:PAIRS]
    return Agreement(rows, values[rows], fine.y[rows], measured[rows])


def _is_better(direct: Surrogate, model: Levelled, data: Data) -> bool:
    """Whether the last level alone predicts itself far better, as it does a plain law.

    It needs a clear lead: its many parameters were fitted on the very results that it is tried on.
    """
    if len(data.y) < max(data.x.shape[1] + LATEST, LEAST_ALONE):
        return False
    own, other = (float(np.abs(m.left_out()[0][-LATEST:]).mean()) for m in (direct, model))
    return own < BETTER * other
