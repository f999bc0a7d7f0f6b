"""The next design, as a function of a snapshot of the history."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.fitting.fit import LEAST_RESULTS, Fitted
from moo_cli.fitting.levels import fit_levels
from moo_cli.fitting.observations import Observations, awaiting, observe
from moo_cli.fitting.pooling import Digests
from moo_cli.fitting.thinning import thinned
from moo_cli.history.evaluation import BASELINE, DATA, INITIAL, LISTED, TOLD
from moo_cli.history.events import Checkpoint, Proposal, Snapshot
from moo_cli.randomness import Purpose, stream
from moo_cli.search.maximise import maximise
from moo_cli.space import initial
from moo_cli.space.box import Space, stands_for
from moo_cli.spec.model import Design
from moo_cli.state import advice, progress
from moo_cli.state.criterion import criterion_name
from moo_cli.state.intervals import journalled
from moo_cli.state.state import State
from moo_cli.strategies.base import Acquisition
from moo_cli.strategies.registry import acquire

EXHAUSTED = "the space is exhausted"
MOST_DESIGNS = 2000  # that the models rest on


@dataclass(frozen=True)
class Step:
    """A proposal, or the reason why there is none."""

    proposal: Proposal | None
    checkpoint: Checkpoint
    finished: str | None = None


class Proposer:
    def __init__(
        self,
        snapshot: Snapshot,
        space: Space,
        designs: dict[int, Floats],
        digests: Digests | None = None,
        most: int = MOST_DESIGNS,
    ) -> None:
        """`designs` keeps this space's initial designs by size, as they are costly to draw."""
        self.snapshot, self.space, self.spec = snapshot, space, snapshot.spec
        self.designs, self.digests, self.most = designs, digests, most
        self.name = criterion_name(space)
        self._earlier: Fitted | None = None

    def at(self, snapshot: Snapshot) -> "Proposer":
        """The proposer for another snapshot. While the results stay the same, so do the models."""
        if snapshot.proposals == self.snapshot.proposals and snapshot == self.snapshot:
            return self
        other = Proposer(snapshot, self.space, self.designs, self.digests, self.most)
        if "state" in vars(self) and snapshot.finished == self.snapshot.finished:
            other.observed = awaiting(self.observed, snapshot, self.space)
            other._earlier = self.state.fitted
        return other

    @cached_property
    def observed(self) -> Observations:
        return thinned(observe(self.snapshot, self.space, self.digests), self.most)

    @cached_property
    def state(self) -> State:
        fitted = fit_levels(self.space, self.observed, self.snapshot.checkpoint, self._earlier)
        return State(self.snapshot, self.space, self.observed, fitted)

    @cached_property
    def acquisition(self) -> Acquisition:
        return acquire(self.name, self.state)

    def step(self) -> Step:
        given = self._baseline() or self._listed()
        return given or self._initial() or self._without_model() or self._by_criterion()

    def _rng(self, purpose: Purpose) -> np.random.Generator:
        return stream(self.spec.seed or 0, self.snapshot.proposals, purpose)

    def _replications(self, source: str) -> int:
        count = self.spec.replications
        if source in (INITIAL, LISTED, BASELINE):
            count = self.spec.initial.replications or count
        budget = self.spec.budget.evaluations
        return count if budget is None else min(count, budget - self.snapshot.spent)

    def _propose(self, design: Design, source: str, checkpoint: Checkpoint) -> Step:
        return Step(Proposal(design, source, self._replications(source)), checkpoint)

    def _baseline(self) -> Step | None:
        """The spec's baseline, unless the run has it already, from whatever source."""
        design = self.spec.baseline
        if design is None or any(e.design == design for e in self.snapshot.evaluations):
            return None
        return self._propose(dict(design), BASELINE, {})

    def _listed(self) -> Step | None:
        """The next row imported with no result, unless it has since been told or ruled out."""
        listed, done = self.snapshot.listed, self.snapshot.checkpoint.get("listed", 0)
        for index, design in enumerate(listed[done:], done):
            told = any(e.source == TOLD and e.design == design for e in self.snapshot.evaluations)
            if not told and design != self.spec.baseline and self.space.holds(design):
                return self._propose(design, LISTED, {"listed": index + 1})
        return None

    def _initial(self) -> Step | None:
        """Told results count toward the initial design; imported ones, only by default."""
        spec, checkpoint = self.spec, self.snapshot.checkpoint
        size = spec.initial.points
        if size is None:
            size = checkpoint.get("initial", initial.default_size(spec))
        ignored = () if spec.initial.points is None else (DATA, LISTED, BASELINE)
        seen = set()
        for evaluation in self.snapshot.evaluations:
            if evaluation.source not in ignored:
                seen.add(tuple(evaluation.design.values()))
            if len(seen) >= size:
                return None
        # The hypercube is drawn for what is missing when it starts, and for what the budget pays.
        count = checkpoint.get("hypercube", size - len(seen))
        if "hypercube" not in checkpoint and spec.budget.evaluations is not None:
            unspent = spec.budget.evaluations - self.snapshot.spent
            count = min(count, math.ceil(unspent / self._replications(INITIAL)))
        if size == 0:
            return None
        if count not in self.designs:
            self.designs[count] = initial.initial_design(
                self.space, count, stream(spec.seed or 0, 0, "initial")
            )
        known = self.space.encode([e.design for e in self.snapshot.evaluations])
        left = self.space.unknown(self.designs[count], known)
        told = known[[e.source == TOLD for e in self.snapshot.evaluations]]
        left = left[~stands_for(self.space, told, left).any(axis=0)]
        carried = {} if "hypercube" in checkpoint else {"initial": size, "hypercube": count}
        if len(left) == 0:
            return self._fill(INITIAL, carried)
        return self._propose(self.space.decode(left[0]), INITIAL, carried)

    def _without_model(self) -> Step | None:
        if self.name == "random":
            return self._random()
        if len(self.observed.x) < LEAST_RESULTS:
            return self._fill(INITIAL, {})
        return None

    def _random(self) -> Step | None:
        pool = self.space.sample(1, self._rng("random"))
        if not self.spec.noise and self.space.countable:
            pool = self._untried()
        if len(pool) == 0:
            return Step(None, {}, EXHAUSTED)
        design = self.space.decode(pool[0])
        if self.spec.budget.tolerance is None or len(self.observed.x) < LEAST_RESULTS:
            return self._propose(design, "random", {})
        measured = progress.measure(self.state)
        if measured.finished:
            return Step(None, {}, measured.finished)
        proposal = Proposal(design, "random", self._replications("random"), notes=measured.notes)
        return Step(proposal, self.state.fitted.checkpoint | measured.checkpoint)

    def _untried(self) -> Floats:
        return self.space.unknown(self.space.pool(self._rng("fill")), self.observed.known)

    def _fill(self, source: str, checkpoint: Checkpoint) -> Step | None:
        """The design farthest from all known ones, if there is one."""
        pool = self._untried()
        if len(pool) == 0:
            return None if len(self.observed.x) else Step(None, {}, EXHAUSTED)
        observed = self.observed
        if len(observed.failed):
            likely = initial.likely_to_work(
                self.space, pool, observed.x, observed.failed, self._rng("likely")
            )
            likely = self.space.unknown(likely, observed.known)
            pool = likely if len(likely) else pool
        x = initial.farthest(self.space, pool, observed.known)
        return self._propose(self.space.decode(x), source, checkpoint)

    def _search(self, state: State, acquisition: Acquisition) -> Floats | None:
        if acquisition.design is not None:
            return acquisition.design
        front = acquisition.front
        parents = [state.pareto_set, front.x if front else None, acquisition.seeds]
        starts = np.vstack([p for p in parents if p is not None])
        rng, effort = self._rng("search"), self.spec.search.effort
        return maximise(acquisition.criterion, self.space, starts, state.barred, rng, effort)

    def _by_criterion(self) -> Step:
        state, acquisition = self.state, self.acquisition
        measured = progress.measure(state)
        if finished := acquisition.finished or measured.finished:
            return Step(None, {}, finished)
        front = acquisition.front
        x = self._search(state, acquisition)
        if x is None:
            return Step(None, {}, EXHAUSTED)
        value = float(acquisition.value(x[None])[0])
        warnings = advice.warnings(state)
        notes = measured.notes | acquisition.notes | ({"warnings": warnings} if warnings else {})
        replications = self._replications(self.name)
        proposal = Proposal(
            self.space.decode(x),
            self.name,
            replications,
            value if math.isfinite(value) else None,
            notes,
            journalled(state, x, replications),
        )
        handed_on = state.fitted.checkpoint | (front.checkpoint if front else {})
        return Step(proposal, handed_on | measured.checkpoint | acquisition.checkpoint)
