"""How much of the budget the coarse levels may have."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from moo_cli.fitting.agreement import ENOUGH
from moo_cli.history.costs import costs_of
from moo_cli.history.evaluation import DATA, Evaluation
from moo_cli.history.events import Snapshot

CHEAPEST = 0.03  # a level is rationed as if it cost at least this, as each result slows the models
FILLING_SHARE, SCOUTING_SHARE, SHARE = 0.12, 0.2, 0.4  # of the budget, up to which each goes on
BUSY = 0.85  # the share of a time budget in which the workers are taken to simulate
RESERVE = 2  # evaluations at the end of the budget, which only confirm


@dataclass(frozen=True)
class Rations:
    """All is in evaluations of the last level."""

    snapshot: Snapshot

    @cached_property
    def costs(self) -> Mapping[str, float]:
        return costs_of(self.snapshot.spec, self.snapshot.everything)

    def of(self, level: str) -> float:
        """Return what one design at this level counts for."""
        return max(self.costs[level], CHEAPEST) * self.snapshot.spec.replications

    @cached_property
    def _budget(self) -> float | None:
        """A time counts for as many evaluations as would fit into it."""
        spec, count = self.snapshot.spec, self.snapshot.spec.budget.evaluations
        times = [e.seconds / e.replications for e in self.snapshot.evaluations if e.seconds]
        if not (spec.budget.time and times):
            return count
        fitting = math.floor(BUSY * spec.budget.time * spec.parallel / median(times))
        return fitting if count is None else min(count, fitting)

    def affords(self, level: str, share: float) -> bool:
        """Whether the coarse levels stay within this share of the budget, and clear of its end."""
        snapshot, budget, each = self.snapshot, self._budget, self.snapshot.spec.replications
        used = rationed(e for e in snapshot.coarse if e.source != DATA) + self.of(level)
        if budget is None:  # the end may come at any time, so the last level must keep pace
            fine = sum(e.replications for e in snapshot.evaluations if e.source != DATA)
            return used <= share / (1 - share) * max(fine, 3 * ENOUGH * each / 2)
        left = budget - snapshot.used - self.costs[level] * each
        is_spare = share == SHARE and math.floor(left + 1e-9) == budget - snapshot.spent
        within = used <= share * budget or (is_spare and used <= share * budget + 1)
        return within and left + 1e-9 >= RESERVE * each


def rationed(coarse: Iterable[Evaluation]) -> float:
    return sum(max(e.cost, CHEAPEST) * e.replications for e in coarse)
