"""The model of a formula of outputs, through the models of those outputs.

A linear formula is Gaussian. Any other is known by fixed draws of the outputs, taken through the
formula (Astudillo and Frazier 2019). Its latent mean and sd are then those of a normal law with the
draws' median and their chance of passing the nearest limit, or with no limit, their spread.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from moo_cli.arrays import CACHED, Floats, chunks
from moo_cli.kriging.parts import Block, Parts
from moo_cli.kriging.process import Slopes
from moo_cli.kriging.surrogate import Surrogate, differences
from moo_cli.kriging.transforms import Transform
from moo_cli.kriging.validation import Validation

DRAWS = 64  # for the search, which asks about thousands of designs
FINE_DRAWS = 1024  # for the mean and the sd that are shown
NOISE_DRAWS = 8
KNOTS = np.array([-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2])  # where quantiles are kept, in sds
STEP = 1e-5  # of differences, on the cube

# The oriented value, from (n, d) designs and (…, n, p) outputs. It is NaN where it has none.
Function = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Through:
    """The transformed formula, with the calls of a Gaussian process."""

    parts: Parts
    function: Function
    linear: bool
    transform: Transform
    limits: tuple[float, ...]  # those that are finite, transformed
    worst: float  # the value that stands in where no draw has one

    def expected(self, x: Floats, latent: Floats) -> Floats:
        """Return the formula at these latent values of its parts, averaged over their noise."""
        parts = self.parts
        if self.linear or not parts.noise.any():
            return self.function(x, parts.outputs(latent))
        noises = parts.noise * parts.normals(NOISE_DRAWS)
        total = sum(self.function(x, parts.outputs(latent + noise)) for noise in noises)
        return np.divide(total, NOISE_DRAWS)

    def draws(self, x: Floats, count: int = DRAWS) -> Floats:
        """Return (count, n) latent values: the same draws of the parts' errors at each design."""
        return self._draws(x, *self.parts.latent(x), count, self.expected)

    def _draws(self, x: Floats, means: Floats, sds: Floats, count: int, value: Function) -> Floats:
        normals = self.parts.normals(count)[:, None]
        rows = chunks(len(x), CACHED // normals.size)
        found = [value(x[own], means[own] + sds[own] * normals) for own in rows]
        return self._latent(np.hstack(found))

    def _latent(self, values: Floats) -> Floats:
        """A draw with no value counts as the worst that has one, as such a design has failed."""
        if not (finite := np.isfinite(values)).all():
            worst = np.where(finite, values, self.worst).max(axis=0)
            values = np.where(finite, values, worst)
        return self.transform.forward(np.clip(values, -1e100, 1e100))

    def _linearised(self, x: Floats, means: Floats, sds: Floats) -> tuple[Floats, Floats]:
        """Return a linear formula's mean and sd. A log scale is followed to first order."""
        parts = self.parts
        centre = parts.outputs(means.copy())
        errors = sds * np.where(parts.signs == 0, 1.0, centre) * parts.loadings[:, None]
        mean = self.function(x, centre)
        sd = np.linalg.norm(self.function(x, centre + errors) - mean, axis=0)
        return np.where(np.isfinite(mean), mean, self.worst), np.nan_to_num(sd)

    def knots(self, x: Floats) -> Floats:
        """Return the (k, n) latent quantiles at `KNOTS`."""
        return _knots(self.draws(x))

    @cached_property
    def _remembered(self) -> Callable[[Callable[..., Floats], bytes, int], Floats]:
        """Criteria such as `sur` ask about the same integration points for each design."""

        @lru_cache(maxsize=16)
        def remembered(method: Callable[..., Floats], x: bytes, d: int) -> Floats:
            return np.array(method(np.frombuffer(x).reshape(-1, d)))

        return remembered

    def _recall(self, method: Callable[..., Any], x: Floats) -> Floats:
        return self._remembered(method, x.astype(float).tobytes(), x.shape[1]).copy()

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        mean, sd = self._recall(self._predict, x)
        return mean, sd

    def _predict(self, x: Floats) -> tuple[Floats, Floats]:
        if self.linear:
            return self._linearised(x, *self.parts.latent(x))
        return _normal_like(self.knots(x), self.limits)

    def mean(self, x: Floats) -> Floats:
        return self.predict(x)[0]

    def left_out(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the sd of each result, given all the others."""
        means, sds = self.parts.latent(x, left_out=True)
        if self.linear:
            return self._linearised(x, means, sds)

        def plain(x: Floats, latent: Floats) -> Floats:
            return self.function(x, self.parts.outputs(latent))

        return _normal_like(_knots(self._draws(x, means, sds, DRAWS, plain)), ())

    def noise_variance(self, x: Floats) -> Floats:
        means = self.parts.latent(x)[0]
        sds = np.broadcast_to(self.parts.noise, means.shape)
        if self.linear:
            return self._linearised(x, means, sds)[1] ** 2
        noisy = self.parts.outputs(means + sds * self.parts.normals(DRAWS)[:, None])
        found: Floats = self._latent(self.function(x, noisy)).var(axis=0)
        return found

    def slopes(self, x: Floats) -> Slopes:
        values, gradients = differences(lambda x: np.column_stack(self.predict(x)), x, STEP)
        return Slopes(values[:, 0], values[:, 1], gradients[..., 0], gradients[..., 1])

    def covariance(self, x: Floats, z: Floats) -> Floats:
        """Each block's correlation counts by that block's share of the variance."""
        here, there = self._recall(self._weights, x), self._recall(self._weights, z)
        total = np.zeros((len(x), len(z)))
        for block, a, b in zip(self.parts.blocks, here, there):
            total += block.covariance(x, z) * np.outer(a, b)
        return total

    def _weights(self, x: Floats) -> Floats:
        """Return (blocks, n) factors on the blocks' sds, whose squares add up to the variance."""
        parts = self.parts
        means, sds = parts.latent(x)
        normals = parts.normals(2 * NOISE_DRAWS)[:, None]
        sizes = np.zeros((len(parts.blocks), len(x)))
        for size, block in zip(sizes, parts.blocks):
            own = np.isin(np.arange(len(parts.signs)), block.places) * sds
            if self.linear:
                size[:] = self._linearised(x, means, own)[1]
            else:
                size[:] = self._latent(self.function(x, parts.outputs(means + own * normals))).std(
                    0
                )
        sizes += 1e-150
        sizes *= self.predict(x)[1] / np.linalg.norm(sizes, axis=0)
        found: Floats = sizes / np.array([block.predict(x)[1] for block in parts.blocks])
        return found

    def sample(self, x: Floats, count: int, rng: np.random.Generator) -> Floats:
        draw, size = self.parts.sampler(x), 32 * CACHED // max(len(x) * len(self.parts.signs), 1)
        batches = (len(range(count)[rows]) for rows in chunks(count, size))
        return self._latent(np.vstack([self.expected(x, draw(own, rng)) for own in batches]))


@dataclass(frozen=True, eq=False)
class Composite(Surrogate):
    """The surrogate of a formula. `direct` is the one that was fitted to the formula's values."""

    process: Through
    _: KW_ONLY
    direct: Surrogate
    x: Floats  # the results
    y: Floats
    misfit: bool  # it measures the size of some residuals

    @property
    def learned(self) -> bool:
        return True

    def with_parts(self, parts: Parts) -> Self:
        return replace(self, process=replace(self.process, parts=parts))

    def noise_variance(self, x: Floats) -> Floats:
        return self.process.noise_variance(x)

    def quantile(self, x: Floats, sds: float) -> Floats:
        return self.quantiles(x, np.array([sds]))[:, 0]

    def quantiles(self, x: Floats, sds: Floats, replications: int | None = None) -> Floats:
        if self.process.linear:
            return super().quantiles(x, sds, replications)
        knots = self.process.knots(x).T
        k = np.clip(np.searchsorted(KNOTS, sds), 1, len(KNOTS) - 1)
        slopes = (knots[:, k] - knots[:, k - 1]) / (KNOTS[k] - KNOTS[k - 1])
        median = knots[:, [len(KNOTS) // 2]]
        reach = knots[:, k] + (sds - KNOTS[k]) * slopes - median
        if replications and self.process.parts.noise.any():
            noise = np.sqrt(self.noise_variance(x) / replications)
            reach = np.sign(sds) * np.hypot(reach, sds * noise[:, None])
        return self.transform.inverse(median + reach)

    def moments(self, x: Floats) -> tuple[Floats, Floats]:
        if self.process.linear:
            return self.latent(x)
        values = self.transform.inverse(self.process.draws(x, FINE_DRAWS))
        return values.mean(axis=0), values.std(axis=0)

    def fantasise(self, x: Floats, replications: Floats | int = 1) -> Self:
        parts = self.process.parts
        return self.with_parts(parts.given(x, parts.latent(x)[0], replications))

    def imagining(self, x: Floats, replications: Floats | int, rng: np.random.Generator) -> Self:
        """Return the model as if the designs x had given one random draw of the parts."""
        parts = self.process.parts
        return self.with_parts(parts.given(x, parts.sampler(x)(1, rng)[0], replications))

    def reinterpolated(self) -> Self:
        return self.with_parts(self.process.parts.changed(Block.without_noise))

    def widened(self, factor: float) -> Self:
        return self.with_parts(self.process.parts.widened(factor))

    def validation(self) -> Validation:
        y, (mean, sd) = self.transform.forward(self.y), self.process.left_out(self.x)
        sd = np.maximum(sd, 1e-12 * np.abs(y).max() + 1e-300)
        return Validation(y, mean, sd, float(self.noise_variance(self.x).mean()))

    def scatters_over(self, share: float) -> bool:
        """A narrow valley looks noisy to the direct model, so the parts must miss too."""
        found = self.validation()
        misses = np.median(np.abs(found.y - found.mean)) > share * found.y.std()
        return bool(misses) and self.direct.scatters_over(share)


def is_misfit(model: Surrogate) -> bool:
    return isinstance(model, Composite) and bool(model.misfit)


def is_drawn(model: Surrogate) -> bool:
    """Whether the model is of a formula that is not Gaussian."""
    return isinstance(model.process, Through) and not model.process.linear


def work_of(model: Surrogate) -> int:
    """Return what a formula adds to the cost of a prediction, counted in results of one model."""
    if not isinstance(model, Composite):
        return 0
    parts = model.process.parts
    draws = DRAWS * (NOISE_DRAWS if parts.noise.any() else 1)
    return len(parts.blocks) * (len(model.x) + 100) + draws * len(parts.signs) // 4


@cache
def _smoother(count: int) -> Floats:
    """Return weights that take sorted draws to the quantiles at `KNOTS`, exactly for a normal law.

    Each quantile is a local straight line through several draws, so that it varies smoothly.
    """
    scores = ndtri((np.arange(count) + 0.375) / (count + 0.25))
    rows = []
    for knot in KNOTS:
        roots = np.exp(-(((scores - knot) * count**0.25) ** 2) / 2)
        line = np.column_stack([roots, roots * (scores - knot)])
        rows.append(np.linalg.pinv(line)[0] * roots)
    return np.array(rows)


def _knots(draws: Floats) -> Floats:
    ranked = np.sort(draws, axis=0)
    middle = ranked[len(ranked) // 2]
    knots: Floats = middle + _smoother(len(draws)) @ (ranked - middle)
    return np.maximum.accumulate(np.clip(knots, ranked[0], ranked[-1]), axis=0)


def _normal_like(knots: Floats, limits: tuple[float, ...]) -> tuple[Floats, Floats]:
    median, spread = knots[len(KNOTS) // 2], (knots[-2] - knots[1]) / (KNOTS[-2] - KNOTS[1])
    if not limits:
        return median, spread
    gaps = np.array(limits)[:, None] - median
    columns = np.arange(len(median))
    gap = gaps[np.abs(gaps).argmin(axis=0), columns]
    k = np.clip((knots - median < gap).sum(axis=0), 1, len(KNOTS) - 1)
    low, high = knots[k - 1, columns], knots[k, columns]
    # Past the last knot the tail is continued, but never as thinner than a tenth of the bulk.
    slope = np.maximum((high - low) / (KNOTS[k] - KNOTS[k - 1]), 0.1 * spread + 1e-300)
    with np.errstate(all="ignore"):
        score = (
            np.where(gap > 0, KNOTS[k - 1], KNOTS[k])
            + (gap - (np.where(gap > 0, low, high) - median)) / slope
        )
        sd = np.where(np.abs(score) > 1e-9, gap / score, slope)
    return median, np.where(np.isfinite(sd) & (sd > 0), sd, spread)
