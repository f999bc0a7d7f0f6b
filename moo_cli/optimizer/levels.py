"""The next design and its level, for a spec with fidelities.

1. The first designs run at every level, until it is clear which level suits which output.
2. Each level in use gets an initial design of its own.
3. The coarse levels scout for the front, and now and then the last level corrects them.
   They also settle the doubts of the second opinion, throughout the run.
4. The last level confirms. While its next design is still unsure, a coarse look comes first.

The coarse levels get a limited share of the budget, and never its end.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.fitting.agreement import ENOUGH, FEWEST
from moo_cli.fitting.fit import LEAST_RESULTS
from moo_cli.fitting.observations import Observations
from moo_cli.fitting.plain import DOUBT
from moo_cli.history.evaluation import INITIAL
from moo_cli.history.events import Checkpoint, Proposal, Snapshot
from moo_cli.kriging.cokriging import rests_on
from moo_cli.optimizer.proposer import Proposer, Step
from moo_cli.optimizer.rations import FILLING_SHARE, SCOUTING_SHARE, SHARE, Rations, rationed
from moo_cli.randomness import Purpose, stream
from moo_cli.space import initial
from moo_cli.spec.fidelities import level_of, placed
from moo_cli.spec.model import Design
from moo_cli.state.state import State
from moo_cli.strategies.base import Acquisition
from moo_cli.strategies.composite import PROBING, SOLVING
from moo_cli.strategies.confirming import confirming
from moo_cli.strategies.hypervolume import ehi
from moo_cli.strategies.levels import best_look, look_at, may_propose, unbarred
from moo_cli.strategies.local import REFINING
from moo_cli.strategies.registry import acquire
from moo_cli.strategies.scouting import bridging, doubting, scouting, within_reach
from moo_cli.strategies.sharing import SURE
from moo_cli.strategies.smoothing import SMOOTHING

COMPARING, SCOUTING, SCREENING = "comparing levels", "scouting", "screening"
LOCAL = (REFINING, SMOOTHING, SOLVING, PROBING)
SCOUTED = ("ehi", "ei")  # the criteria
DEAREST = 0.6  # a level that costs more saves nothing
LEAST_FILLING = 12  # designs of a level's own initial design, as far as its share pays for them
DOUBTING = 8  # in so many turns, one scout follows the second opinion, and one takes its wider sds
STRIDE = 2.0  # the cost of scouting between two evaluations of the last level
LOOKS = 0.5  # and that of screening


class LevelProposer(Proposer):
    def at(self, snapshot: Snapshot) -> Proposer:
        if snapshot == self.snapshot:
            return self
        return LevelProposer(snapshot, self.space, self.designs, self.digests, self.most)

    def step(self) -> Step:
        step = self._baseline() or self._listed() or self._twin()
        if not (step or self._is_started):
            step = self._initial()
        step = step or self._filling() or self._without_model()
        step = step or self._doubt() or self._scout() or self._confirm()
        if step.proposal and "state" in vars(self) and self._useful:
            return replace(step, checkpoint=self.state.fitted.checkpoint | step.checkpoint)
        return step

    def _rng(self, purpose: Purpose) -> np.random.Generator:
        """Coarse proposals are not counted among the others, yet each search needs new draws."""
        searches = sum(e.phase in (SCOUTING, SCREENING) for e in self.snapshot.coarse)
        return stream(self.spec.seed or 0, self.snapshot.proposals + (searches << 32), purpose)

    @cached_property
    def acquisition(self) -> Acquisition:
        sure = confirming(self.state) if self._useful and self.name == "ehi" else None
        return sure or acquire(self.name, self.state)

    @cached_property
    def rations(self) -> Rations:
        return Rations(self.snapshot)

    @cached_property
    def _verdicts(self) -> dict[str, set[str]]:
        """For each level that works and is cheap enough, what it is for the outputs."""
        found: dict[str, set[str]] = {}
        is_early = len(self.observed.x) < LEAST_RESULTS
        for level, own in self.observed.coarse.items():
            if not obstacle(self.rations.costs[level], own):
                agreements = () if is_early else self.state.fitted.agreements.values()
                found[level] = {"untested"} if is_early else {a[level].verdict for a in agreements}
        return found

    @cached_property
    def _useful(self) -> dict[str, float]:
        """The costs of the levels that some output's model rests on."""
        if len(self.observed.x) < LEAST_RESULTS or not self._verdicts:
            return {}
        models = self.state.models.surrogates.values()
        used = (level for level in self._verdicts if any(rests_on(m, level) for m in models))
        return {level: self.rations.costs[level] for level in used}

    @property
    def _is_started(self) -> bool:
        """Whether the coarse levels can stand in for the rest of the initial design."""
        if self.spec.initial.points is not None or not self._useful:
            return False
        agreements = self.state.fitted.agreements.values()
        verdicts = [{own[level].verdict for level in self._useful} for own in agreements]
        return all(own - {"useless", "misleading"} for own in verdicts)

    def _since_fine(self) -> float:
        """Return what the search has spent on coarse levels since its last true evaluation."""
        last = max((e.id for e in self.snapshot.evaluations), default=0)
        own = (e for e in self.snapshot.coarse if e.id > last and e.phase in (SCOUTING, SCREENING))
        return rationed(own) / self.spec.replications

    def _coarse(self, design: Design, level: str, phase: str | None, handed_on: Checkpoint) -> Step:
        source = self.name if phase in (SCOUTING, SCREENING) else INITIAL
        notes = {"phase": phase} if phase else {}
        proposal = Proposal(placed(design, level), source, self.spec.replications, notes=notes)
        return Step(proposal, handed_on)

    def _twin(self) -> Step | None:
        """A design of the last level, at a level that is still to be compared with it."""
        fine = [e for e in self.snapshot.evaluations if e.status in ("ok", "pending")]
        for level, verdicts in self._verdicts.items():
            if not (verdicts & {"untested", "useful"} and self.rations.affords(level, SHARE)):
                continue
            tried = [e for e in self.snapshot.coarse if level_of(e.design) == level]
            known = self._compared(level)
            keys = known | {_key(e.design) for e in tried}
            paired = known | {_key(e.design) for e in tried if e.status in ("ok", "pending")}
            if len(paired & {_key(e.design) for e in fine}) >= self._pairs_wanted(level):
                continue
            for e in fine:
                if _key(e.design) not in keys and may_propose(self.space, e.design):
                    return self._coarse(e.design, level, COMPARING, {})
        return None

    def _pairs_wanted(self, level: str) -> int:
        """A level that may have passed by luck is compared for longer."""
        agreements = self.state.fitted.agreements.values() if level in self._useful else ()
        return ENOUGH * (2 if any(own[level].may_be_luck for own in agreements) else 1)

    def _compared(self, level: str) -> set[tuple[object, ...]]:
        """The designs of the last level at which the models are sure of this level too."""
        if level not in self._useful:
            return set()
        keys, agreements = self.observed.keys, self.state.fitted.agreements
        ids = [{keys[name][row] for row in own[level].rows} for name, own in agreements.items()]
        return {_key(e.design) for e in self.snapshot.evaluations if all(e.id in s for s in ids)}

    def _filling(self) -> Step | None:
        """The next design of a level's own initial design. It also keeps idle workers busy."""
        is_waiting = len(self.observed.x) < FEWEST and len(self.observed.pending) > 0
        for level in (name for name in self._verdicts if is_waiting or name in self._useful):
            own, size = self.observed.coarse[level], max(2 * self.space.d + 4, LEAST_FILLING)
            if len(own.known) >= size + FEWEST or not self.rations.affords(level, FILLING_SHARE):
                continue
            if (budget := self.spec.budget.evaluations) is not None:
                size = min(size, math.ceil(FILLING_SHARE * budget / self.rations.of(level)))
            if -size not in self.designs:  # the last level's are kept under their own sizes
                rng = stream(self.spec.seed or 0, 0, "coarse")
                self.designs[-size] = initial.initial_design(self.space, size, rng)
            if len(left := self.space.unknown(self.designs[-size], own.known)):
                return self._coarse(self.space.decode(left[0]), level, None, {})
        return None

    def _allowed(self, share: float, stride: float) -> dict[str, float]:
        if self._since_fine() >= stride - 1e-9:
            return {}
        return {
            level: cost
            for level, cost in self._useful.items()
            if self.rations.affords(level, share)
        }

    @cached_property
    def _scouting(self) -> State:
        return scouting(
            within_reach(self.state.reinterpolated() if self.spec.noise else self.state)
        )

    def _doubt(self) -> Step | None:
        """A look where the second opinion hopes for a gain, however sure the main models are."""
        is_due = len(self.snapshot.everything) % DOUBTING == 0
        if not (is_due and self.name in SCOUTED and self.spec.criterion.name == "auto"):
            return None
        allowed = self._allowed(SHARE, STRIDE)
        for level in sorted(allowed, key=allowed.__getitem__):
            found = doubting(self._scouting, level)
            if found is None or (x := self._search(self._scouting, found)) is None:
                continue
            if len(unbarred(self.state, (look := look_at(self.state, x, level))[None], level)):
                handed_on = self.state.predicted_front.checkpoint | found.checkpoint
                return self._look(look, level, SCOUTING, handed_on)
        return None

    def _scout(self) -> Step | None:
        allowed = self._allowed(SCOUTING_SHARE, STRIDE)
        if not allowed or self.name not in SCOUTED:
            return None
        # A front's spacing limits how finely it is scouted. A sole optimum has no such limit, so
        # its scouts stop where most of the doubt is in how the truth differs.
        seen = within_reach(self.state) if len(self.spec.objectives) > 1 else self.state
        state, turn = self._scouting, len(self.snapshot.everything)
        if turn % DOUBTING == DOUBTING // 2:
            seen, state = seen.widened(DOUBT), state.widened(DOUBT)
        for strategy in (bridging, ehi) if turn % 2 else (ehi,):
            x = self._search(state, found) if (found := strategy(state)) else None
            if x is not None and (look := best_look(seen, x, allowed)):
                return self._look(*look, SCOUTING, state.predicted_front.checkpoint)
        return None

    def _look(self, x: Floats, level: str, phase: str, handed_on: Checkpoint) -> Step:
        return self._coarse(self.space.decode(x), level, phase, handed_on)

    def _confirm(self) -> Step:
        if self._useful and self.state.remaining == 1 and (last := self._unconfirmed()) is not None:
            self.acquisition = replace(self.acquisition, design=last)
        step = self._by_criterion()
        allowed = self._allowed(SHARE, LOOKS)
        if not (allowed and step.proposal):
            return step
        if len(self.spec.objectives) == 1 and step.proposal.notes.get("phase") in LOCAL:
            return step  # a local search needs the true result of each of its steps
        design, front = step.proposal.design, self.acquisition.front
        if look := best_look(self.state, self.space.encode([design])[0], allowed, revisit=True):
            return self._look(*look, SCREENING, front.checkpoint if front else {})
        return step

    def _unconfirmed(self) -> Floats | None:
        """With one objective, the design that is expected to be best, if it has not been run."""
        state = self.state
        if len(self.spec.objectives) > 1 or self.name != "ei" or self.spec.noise:
            return None
        if self.acquisition.notes.get("phase") == SOLVING:
            return None
        view = state.widened(SURE)
        return self._search(view, ehi(view))


def obstacle(cost: float, observed: Observations) -> Literal["fails", "dear"] | None:
    """Return why a coarse level is dropped, however well it agrees with the last."""
    if len(observed.failed) >= FEWEST and len(observed.failed) > 3 * len(observed.x):
        return "fails"
    return "dear" if cost > DEAREST else None


def _key(design: Design) -> tuple[object, ...]:
    return tuple(sorted(placed(design, None).items()))
