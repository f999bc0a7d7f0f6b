"""The history and the models at one moment. All is on the unit cube, and is minimised."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from moo_cli.arrays import Floats, rows_in
from moo_cli.fitting.fit import Fitted
from moo_cli.fitting.levels import fit_levels, glimpsed
from moo_cli.fitting.observations import Observations, observe
from moo_cli.fitting.plain import fit_plain
from moo_cli.history import results
from moo_cli.history.events import Checkpoint, Snapshot
from moo_cli.history.front import MARGIN
from moo_cli.kriging.models import Models
from moo_cli.pareto.dominance import ends, extent, non_dominated
from moo_cli.randomness import Purpose, stream
from moo_cli.search.predicted_front import GENERATIONS, PredictedFront, evolve, floor_of, unpacked
from moo_cli.space.box import Space
from moo_cli.spec.model import Criterion as Options
from moo_cli.spec.model import Spec

HOPE, MOST_HOPE = 0.1, 1.0  # in sds: for each pending design after the first, and in all


@dataclass(frozen=True, eq=False)
class State:
    """What is costly is computed on its first use, from a random stream of its own."""

    snapshot: Snapshot
    space: Space
    observed: Observations
    fitted: Fitted
    origin: "State | None" = None  # the state that this is a view of, and whose predictions it has
    shares_front: bool = False  # it has the origin's attained front too

    @property
    def spec(self) -> Spec:
        return self.snapshot.spec

    @property
    def options(self) -> Options:
        return self.spec.criterion

    @property
    def checkpoint(self) -> Checkpoint:
        """What the last proposal handed on."""
        return self.snapshot.checkpoint

    @property
    def models(self) -> Models:
        return self.fitted.models

    def rng(self, purpose: Purpose) -> np.random.Generator:
        return stream(self.spec.seed or 0, self.snapshot.proposals, purpose)

    @property
    def remaining(self) -> int | None:
        """The proposals that the budget still pays for, this one included."""
        budget = self.spec.budget.evaluations
        if budget is None:
            return None
        return max(-((self.snapshot.spent - budget) // self.spec.replications), 1)

    @property
    def barred(self) -> Floats:
        """The designs not to propose. Under noise only failed ones, as others may be repeated."""
        return self.observed.failed if self.spec.noise else self.observed.known

    @property
    def nameable(self) -> Floats:
        """The designs that the reported front may hold although they were never evaluated."""
        return self.space.listed[: None if self.spec.noise and not self.spec.fidelities else 0]

    @cached_property
    def fantasised(self) -> Models:
        """The models, as they would be if each pending design gave its median."""
        pending, awaited = self.observed.pending, self.observed.awaited
        models = self.models.fantasise(pending, awaited) if len(pending) else self.models
        for level, own in self.observed.coarse.items():
            models = glimpsed(models, level, own.pending, own.awaited)
        return models

    @cached_property
    def plain(self) -> Fitted:
        """The second opinion: the same results through plainer models."""
        if self.origin:
            return self.origin.plain
        return fit_plain(self.space, self.observed, self.checkpoint, self.fitted)

    def reinterpolated(self, shares_front: bool = False) -> "State":
        """The same moment, as if each known design had given its mean exactly."""
        fitted = replace(self.fitted, models=self.models.changed(lambda m: m.reinterpolated()))
        return replace(self, fitted=fitted, origin=self, shares_front=shares_front)

    def with_models(self, models: Models) -> "State":
        """The same moment and the same front, seen through other models."""
        fitted = replace(self.fitted, models=models)
        return replace(self, fitted=fitted, origin=self, shares_front=True)

    def widened(self, factor: float) -> "State":
        """The same moment and the same front, with the objectives' sds so many times larger."""
        own = self.models.objectives
        return self.with_models(self.models.changed(lambda m: m.widened(factor) if m in own else m))

    def without_pending(self) -> "State":
        """The same moment, with nothing awaited."""
        if not any(len(own.pending) for own in (self.observed, *self.observed.coarse.values())):
            return self
        observed = replace(self.observed, pending=self.observed.pending[:0], coarse={})
        return replace(self, observed=observed, origin=self, shares_front=False)

    @cached_property
    def _attained(self) -> tuple[Floats, Floats]:
        """The feasible non-dominated designs and their objectives, predicted where not known."""
        if self.origin and self.shares_front:
            return self.origin._attained
        observed, models = self.observed, self.models
        sure = observed.feasible & (not self.spec.noise)
        x, y = observed.x[sure], observed.y[sure]
        unsure = observed.pending
        if self.spec.noise:
            unsure = np.vstack([observed.x[observed.offered], unsure])
        if len(unsure):
            unsure = unsure[(models.excesses(unsure) <= 0).all(axis=1)]
            x, y = np.vstack([x, unsure]), np.vstack([y, models.medians(unsure)])
        if y.shape[1] == 1 and len(observed.pending):
            # A near copy of a pending design gains next to nothing, whatever that design gives. So
            # as a batch grows the value to beat gets more hopeful, or it would huddle in one place.
            awaited = rows_in(observed.pending, x) >= 0
            hope = min(HOPE * (len(observed.pending) - 1), MOST_HOPE)
            y[awaited, 0] = models.objectives[0].quantile(x[awaited], -hope)
        best = non_dominated(y)
        return x[best], y[best]

    @property
    def pareto_set(self) -> Floats:
        return self._attained[0]

    @property
    def front(self) -> Floats:
        return self._attained[1]

    @cached_property
    def floor(self) -> Floats:
        """For each objective, the least value that it seems able to take, or −∞."""
        floors = np.full(len(self.spec.objectives), -np.inf)
        for k, name in enumerate(self.spec.objectives):
            model = self.spec.model_of(name)
            learned = name in self.fitted.hyperparameters and model.variance is None
            if learned and model.transform == "auto" and len(floors) > 1:
                floors[k] = floor_of(self.observed.y[:, k])
        return floors

    @cached_property
    def predicted_front(self) -> PredictedFront:
        if self.origin:
            return self.origin.predicted_front
        packed = self.checkpoint.get("population")
        start = np.vstack([unpacked(packed or "", self.space.d), self.pareto_set])
        generations = GENERATIONS * (bool(self.fitted.checkpoint) if packed else 4)
        return evolve(self.models, self.space, self.floor, start, self.rng("outlook"), generations)

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """Estimates of the true front's ideal and nadir, which differ in every objective."""
        points = np.vstack([self.front, self.predicted_front.front])
        ideal, nadir = ends(points if len(points) else self.observed.y)
        # A front that has collapsed in an objective takes its size from the results at large.
        return ideal, np.maximum(nadir, ideal + 1e-3 * extent(self.observed.y))

    def given(self, key: str) -> Floats:
        return results.given(self.spec, key)

    @cached_property
    def reference(self) -> Floats:
        """The reference point: the user's, or else a little beyond the nadir."""
        given = self.given("reference")
        if not np.isnan(given).any():
            return given
        if len(given) == 1 and len(self.front):
            return np.array(self.front[0])
        ideal, nadir = self.ends
        return np.where(np.isnan(given), nadir + MARGIN * (nadir - ideal), given)


def state_of(snapshot: Snapshot, space: Space) -> State:
    observed = observe(snapshot, space)
    return State(snapshot, space, observed, fit_levels(space, observed, snapshot.checkpoint))
