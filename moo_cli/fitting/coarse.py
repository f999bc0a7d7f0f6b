"""The model of each coarse level on its own, for one output, and how it agrees with the last."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from moo_cli.arrays import rows_in
from moo_cli.fitting.agreement import FEWEST, Agreement
from moo_cli.fitting.fit import LEAST_RESULTS, settings_of
from moo_cli.fitting.observations import Observations, joined
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.alignment import Alignment
from moo_cli.kriging.fit import fit
from moo_cli.kriging.hyperparameters import Settings, build
from moo_cli.kriging.likelihood import Data
from moo_cli.kriging.surrogate import Surrogate
from moo_cli.kriging.transforms import Transform, plain_log
from moo_cli.space.box import Space

GROWTH = 1.04  # a coarse level's parameters are refitted once its data has grown so much
SURE = 0.05  # of a level's sd: with a smaller one, its model stands in for a result
PAIRS = 200
# An error that is added to a steep output takes it past 0, which rules out the plain logarithm. A
# level has results enough to place a nearer pole than the last level can.
POLES = (0.01, 0.1, 1.0)
OVERLAP = 0.05  # of the true results' range, which a level must cover to share a transform


@dataclass(frozen=True)
class _Shared(Settings):
    """All levels of an output get one transform, so it must suit the results of them all."""

    pooled: Data | None = None

    def transforms(self, data: Data) -> dict[str, Transform]:
        return super().transforms(self.pooled or data)


@dataclass(frozen=True)
class Coarse:
    """All is by level. The `data` and its models are aligned by the `totals` of the `links`."""

    models: dict[str, Surrogate]
    agreements: dict[str, Agreement]
    links: Checkpoint
    totals: dict[str, Alignment]
    data: dict[str, Data]


def alignment_of(links: Checkpoint, level: str, d: int) -> Alignment:
    """Return a level's alignment with the one above it."""
    return Alignment(np.array(links[level]["alignment"])) if level in links else Alignment.none(d)


def fit_coarse(
    space: Space, observed: Observations, name: str, kept: Checkpoint, links: Checkpoint, due: bool
) -> Coarse:
    """Note each fit in `kept`. If one is `due`, a level with a link is fitted again in any case."""
    fine, raw = observed.data[name], {n: own.data[name] for n, own in observed.coarse.items()}
    totals = _totals(links, [*raw], space.d)
    aligned = {n: _aligned(data, totals[n], name in space.spec.noise) for n, data in raw.items()}
    pooled, unaligned = _pooled(fine, aligned), _pooled(fine, raw)
    is_log = any(last["choice"]["transform"] == "log" for last in kept.values())
    if is_log and plain_log(unaligned.y) and not plain_log(pooled.y):
        # A plane has taken a new result past 0, so it is learned again with that result in view.
        return fit_coarse(space, observed, name, kept, {}, due)
    own = replace(settings_of(space, name, unaligned.x), linear_trend=False)
    if own.transform == "auto" and any(_is_apart(fine, data) for data in raw.values()):
        own = replace(own, transform="none")
    settings = _Shared(**vars(replace(own, poles=POLES)), pooled=pooled)
    models = {
        level: _fit(space, data, settings, kept, level, due and level in links)
        for level, data in aligned.items()
        if len(data.y) >= LEAST_RESULTS
    }
    agreements = {n: _agreement(fine, raw[n], aligned[n], models.get(n), totals[n]) for n in raw}
    return Coarse(models, agreements, links, totals, aligned)


def _totals(links: Checkpoint, levels: list[str], d: int) -> dict[str, Alignment]:
    """Return each level's alignment with the truth: the sum of the links from there up."""
    found, total = {}, Alignment.none(d)
    for level in reversed(levels):
        total += alignment_of(links, level, d)
        found[level] = total
    return found


def _aligned(data: Data, alignment: Alignment, noisy: bool) -> Data:
    """Under noise, results at one design may differ, and each is worth having."""
    return alignment.applied(data if noisy else data.take(alignment.uncrowded(data.x)))


def _pooled(fine: Data, coarse: dict[str, Data]) -> Data:
    return reduce(joined, (data for data in (fine, *coarse.values()) if len(data.y)))


def _is_apart(fine: Data, coarse: Data) -> bool:
    """Whether the levels share few values. A transform that suits one then need not suit both."""
    if min(len(fine.y), len(coarse.y)) < LEAST_RESULTS:
        return False
    shared = min(fine.y.max(), coarse.y.max()) - max(fine.y.min(), coarse.y.min())
    return bool(shared < OVERLAP * np.ptp(fine.y))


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
    fine: Data, coarse: Data, aligned: Data, model: Surrogate | None, alignment: Alignment
) -> Agreement:
    """Compare the levels as the simulator gives them, although the `model` is aligned."""
    twins = rows_in(coarse.x, fine.x)
    measured, values = twins >= 0, np.full(len(fine.y), np.nan)
    if model:
        mean, sd = model.latent(alignment.designs(fine.x))
        sure = sd <= SURE * model.transform.forward(aligned.y).std()
        sure &= (measured.sum() >= FEWEST or len(coarse.y) > PAIRS) and np.ptp(coarse.y) > 0
        sure &= len(coarse.y) >= 2 * (fine.x.shape[1] + FEWEST)  # on fewer it is sure too easily
        values[sure] = model.transform.inverse(mean[sure]) - alignment.plane(fine.x[sure])
    values[measured] = coarse.y[twins[measured]]
    rows = np.flatnonzero(np.isfinite(values))[:PAIRS]
    return Agreement(rows, values[rows], fine.y[rows], measured[rows])
