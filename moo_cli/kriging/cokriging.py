"""Co-kriging (Kennedy and O'Hagan 2000): each level is ρ times the one below, plus a correction.

    z₀ = δ₀,   zₜ = ρₜ zₜ₋₁ + δₜ,   with independent Gaussian processes δ of unknown constant mean

The parameters are fitted level by level (Le Gratiet and Garnier 2014), in `linking.py`. The
posterior is that of one process on the results of all levels, so the designs need not be nested,
and what is unknown of a coarse level is unknown of the truth too. Each level's results are held
times the ρ of all the levels above, which makes level t the plain sum of the terms up to t. They
have been aligned with the truth before, as `alignment.py` says.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.kriging.alignment import Alignment
from moo_cli.kriging.covariance import Covariance, Features
from moo_cli.kriging.likelihood import Data
from moo_cli.kriging.process import GaussianProcess, Slopes
from moo_cli.kriging.surrogate import Surrogate
from moo_cli.kriging.validation import Validation


class Term(NamedTuple):
    level: int  # the lowest that it is part of
    prior: Covariance
    weight: float  # its variance, over that of the whole prior


class Summed(Covariance):
    """The covariance between levels. A design with no column for its level is of the top one.

    The features are the terms' side by side, with the level as the last column of `inside`.
    """

    def __init__(self, terms: Sequence[Term], variance: float) -> None:
        self.terms, self.variance, self.top = terms, variance, terms[-1].level
        self.columns, self.d = terms[0].prior.columns, len(terms[0].prior.lengthscales)
        self.size = sum(term.weight * term.prior.size for term in terms)
        probes = (term.prior.features(np.full((1, self.d), 0.5)) for term in terms)
        ends = np.cumsum([[0] * 4, *([part.shape[1] for part in own] for own in probes)], axis=0)
        self.places = [list(map(slice, *pair)) for pair in pairwise(ends.tolist())]

    def levels(self, x: Floats) -> Floats:
        return x[:, self.d :] if x.shape[1] > self.d else np.full((len(x), 1), float(self.top))

    def features(self, x: Floats) -> Features:
        inside, *others = zip(*(term.prior.features(x[:, : self.d]) for term in self.terms))
        return Features(np.hstack([*inside, self.levels(x)]), *map(np.hstack, others))

    def _own(self, a: Features, k: int) -> tuple[Features, Floats]:
        """Return one term's features, and 1 for each design whose level has that term."""
        features = Features(*(part[:, place] for part, place in zip(a, self.places[k])))
        return features, (a.inside[:, -1] >= self.terms[k].level).astype(float)

    def between(self, a: Features, b: Features) -> tuple[Floats, Floats]:
        """Return the covariance, and a slope for each term."""
        total, slopes = np.zeros((len(a.inside), len(b.inside))), []
        for k, term in enumerate(self.terms):
            (first, has), (second, have) = self._own(a, k), self._own(b, k)
            kept = np.flatnonzero(have)
            rows = slice(kept[0] if len(kept) else len(have), None)  # the coarse ones come first
            value, slope = term.prior.between(first, Features(*(f[rows] for f in second)))
            total[:, rows] += value * (term.weight * has)[:, None] * have[rows]
            slopes.append(slope)
        return total, np.hstack(slopes)

    def diagonal(self, a: Features) -> Floats:
        total = np.zeros(len(a.inside))
        for k, term in enumerate(self.terms):
            own, has = self._own(a, k)
            total += term.weight * has * term.prior.diagonal(own)
        return total

    def gradients(
        self, a: Features, data: Features, c: Floats, slope: Floats
    ) -> tuple[Floats, Floats]:
        """As for a single term. The designs of `a` must be of the top level."""
        total, start = np.zeros((2, len(a.inside), self.d)), 0
        for k, term in enumerate(self.terms):
            known, have = self._own(data, k)
            rows = slice(int(have.argmax()), None)
            end = start + len(have[rows])
            known, pull = Features(*(f[rows] for f in known)), (c * have)[..., rows]
            found = term.prior.gradients(self._own(a, k)[0], known, pull, slope[:, start:end])
            total, start = total + term.weight * np.array(found), end
        return total[0], total[1]


class CoKriging(GaussianProcess):
    """The last column of `x` is each result's level. All that is asked is asked of the top one."""

    prior: Summed

    def _basis(self, x: Floats) -> Floats:
        return (self.prior.levels(x) >= np.arange(self.prior.top + 1)).astype(float)

    def condition(self, x: Floats, y: Floats, noise: Floats | float = 0.0) -> Self:
        return super().condition(np.hstack([x[:, : self.prior.d], self.prior.levels(x)]), y, noise)

    def explained(self, x: Floats, looks: Floats, noise: float) -> Floats:
        """Return the share of the variance at one design that each of the `looks` would remove."""
        variances = self.predict(looks)[1] ** 2 + (noise + self._jitter) * self.prior.variance
        both = np.maximum(variances * self.predict(x)[1] ** 2, 1e-300)
        shares: Floats = np.minimum(self.covariance(x, looks)[0] ** 2 / both, 1.0)
        return shares

    @classmethod
    def of(cls, first: GaussianProcess) -> Self:
        """Return a process as the lowest level."""
        prior = Summed([Term(0, first.prior, 1.0)], first.prior.variance)
        return cls(prior, at(first.x, 0), first.y, first.noise)

    def raised(
        self, rho: float, corrections: Sequence[Covariance], x: Floats, y: Floats, noise: Floats
    ) -> Self:
        """Return the process with one more level on top, whose `noise` is an absolute variance."""
        top, variance = self.prior.top + 1, self.prior.variance * rho**2
        terms = [*self.prior.terms, *(Term(top, c, c.variance / variance) for c in corrections)]
        return type(self)(
            Summed(terms, variance),
            np.vstack([self.x, at(x, top)]),
            np.concatenate([rho * self.y, y]),
            np.concatenate([self.noise, noise / variance]),
        )


class Reachable(CoKriging):
    """The truth's mean, with only the doubt that coarse results can remove."""

    def __init__(self, whole: CoKriging) -> None:
        top, self.whole = whole.prior.top, whole
        prior = Summed([t for t in whole.prior.terms if t.level < top], whole.prior.variance)
        rows = whole.x[:, -1] < top
        super().__init__(prior, whole.x[rows], whole.y[rows], whole.noise[rows])

    def mean(self, x: Floats) -> Floats:
        return self.whole.mean(x)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        return self.mean(x), super().predict(x)[1]

    def slopes(self, x: Floats) -> Slopes:
        mean, gradient = self.whole.mean_and_gradient(x)
        return super().slopes(x)._replace(mean=mean, mean_gradient=gradient)


def at(x: Floats, level: int) -> Floats:
    return np.column_stack([x, np.full(len(x), float(level))])


@dataclass(frozen=True, eq=False)
class Levelled(Surrogate):
    """The model of an output that rests on coarse results too. It is checked on the true ones."""

    process: CoKriging
    levels: tuple[str, ...] = ()  # the coarse ones, from the lowest
    noises: tuple[float, ...] = ()  # of one replication at each, over the prior variance
    alignments: tuple[Alignment, ...] = ()

    def glimpsed(self, level: str, x: Floats, replications: Floats | int = 1) -> Self:
        """Return the model as if x had given its median at a coarse level."""
        if level not in self.levels or len(x) == 0:
            return self
        x, noise = self._at(level, x)
        process = self.process.condition(x, self.process.mean(x), noise / replications)
        return replace(self, process=process)

    def told(self, x: Floats, level: str, looks: Floats, replications: int) -> Floats:
        """Return the share of the variance at x that a coarse result at each look would remove."""
        looks, noise = self._at(level, looks)
        return self.process.explained(x, looks, noise / replications)

    def _at(self, level: str, x: Floats) -> tuple[Floats, float]:
        """Return a level's designs as the process takes them, and its noise."""
        place = self.levels.index(level)
        return at(self.alignments[place].designs(x), place), self.noises[place]

    def corrected(self) -> Data:
        """Return the results of all levels, each corrected to what the truth would have given."""
        process = self.process
        x = process.x[::-1, :-1]  # the true results come first, and so displace their twins
        latent = (process.y - process.mean(process.x))[::-1] + process.mean(x)
        rows = np.sort(np.unique(x, axis=0, return_index=True)[1])[::-1]
        return Data.exact(x[rows], self.transform.inverse(latent[rows]))

    def reinterpolated(self) -> Surrogate:
        if not self.noise:
            return self
        old = self.process
        exact = CoKriging(old.prior, old.x, old.mean(old.x))
        return replace(self, process=exact, noise=None, noises=(0.0,) * len(self.levels))

    def validation(self) -> Validation:
        process = self.process
        top = process.x[:, -1] == process.prior.top
        mean, sd = process.leave_one_out()
        noise = float(process.noise[top].mean() * process.prior.variance)
        return Validation(process.y[top], mean[top], sd[top], noise)

    def scatters_over(self, share: float) -> bool:
        found = self.validation()
        return bool(np.sqrt(found.noise) > share * found.y.std())


def rests_on(model: Surrogate, level: str) -> bool:
    return isinstance(model, Levelled) and level in model.levels


def all_results(model: Surrogate, true: Data) -> Data:
    """Return an output's `true` results, or those of all levels if its model rests on several."""
    return model.corrected() if isinstance(model, Levelled) else true
