"""Whether a coarse level is worth having for an output, judged where both levels are known."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from moo_cli.arrays import Bools, Floats, Ints

Verdict = Literal["untested", "useful", "useless", "misleading", "constant"]

FEWEST, ENOUGH = 4, 8  # pairs: from the first on, a clear case is decided, and from the second any
CLEAR = (0.0, 0.9)  # the correlations beyond which a case is clear
USEFUL, MISLEADING = 0.6, -0.5
LUCK = 3.0  # in sds of the correlation of unrelated levels, after Fisher's transformation
PROMISING = 0.2  # a discord, which is about 1 if the levels are unrelated


@dataclass(frozen=True)
class Agreement:
    """One output at the designs that are known at both a coarse level and the last."""

    rows: Ints  # of the last level's data
    coarse: Floats
    fine: Floats
    measured: Bools  # otherwise the coarse value is its model's, which is sure of it there

    @property
    def correlation(self) -> float | None:
        """The mean of that of the values and that of their ranks. One outlier sways only one."""
        if len(self.rows) < 3 or np.ptp(self.fine) == 0:
            return None
        if np.ptp(self.coarse) == 0:
            return 0.0
        values = np.array([self.coarse / np.ptp(self.coarse), self.fine / np.ptp(self.fine)])
        ranks = np.sign(values[:, :, None] - values[:, None, :]).sum(axis=2)
        return float(np.corrcoef(values)[0, 1] + np.corrcoef(ranks)[0, 1]) / 2

    @property
    def discord(self) -> float:
        """0 if the levels differ by a constant. Unlike a correlation, it asks for equal scales."""
        scale = max(np.ptp(self.fine), np.ptp(self.coarse))
        fine, coarse = self.fine / scale, self.coarse / scale
        return float(np.var(fine - coarse) / (fine.var() + coarse.var()))

    @property
    def may_be_luck(self) -> bool:
        """Whether the level is judged useful, by a correlation that chance could have given."""
        count = len(self.rows)
        return self.verdict == "useful" and (self.correlation or 0) < np.tanh(
            LUCK / (count - 3) ** 0.5
        )

    @property
    def verdict(self) -> Verdict:
        count, found = len(self.rows), self.correlation
        if count < FEWEST:
            return "untested"
        if found is None:
            return "constant"
        if count < ENOUGH and CLEAR[0] < found < CLEAR[1]:
            return "untested"
        return "useful" if found >= USEFUL else "useless" if found > MISLEADING else "misleading"


def served(agreements: Mapping[str, Agreement]) -> set[str]:
    """Return the outputs whose models should rest on a level, given its agreement in each.

    An output that is still untested has the benefit of the doubt if the level is useful for
    another, or if most of them are promising: true results are too dear to spend on making sure.
    """
    useful = {name for name, own in agreements.items() if own.verdict == "useful"}
    untested = {
        name: own
        for name, own in agreements.items()
        if own.verdict == "untested" and own.correlation is not None
    }
    if useful or (untested and np.median([a.discord for a in untested.values()]) < PROMISING):
        return useful | {name for name, own in untested.items() if (own.correlation or 0) > 0}
    return useful
