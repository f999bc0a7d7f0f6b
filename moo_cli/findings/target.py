"""The design most likely to reach a target (Binois and Picheny 2019, section 3.3)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from moo_cli.arrays import Floats, rows_in
from moo_cli.criteria.base import feasibility
from moo_cli.errors import BadInput
from moo_cli.fitting.fit import LEAST_RESULTS
from moo_cli.fitting.observations import orientation
from moo_cli.history.events import History
from moo_cli.history.front import nearest_misses
from moo_cli.kriging.models import Constraint
from moo_cli.optimizer.api import one_thread, settled
from moo_cli.optimizer.proposer import Proposer
from moo_cli.pareto.dominance import extent, non_dominated
from moo_cli.search.maximise import maximise
from moo_cli.space.kinds import space_of
from moo_cli.spec.model import Design
from moo_cli.state.state import State

EFFORT = 4  # the search is made once, so it can be more thorough than a proposal's


@dataclass(frozen=True)
class Offer:
    """A design and its outputs, in the user's units."""

    design: Design
    mean: dict[str, float]
    sd: dict[str, float]
    id: int | None  # of its first result, if it has been evaluated


@dataclass(frozen=True)
class Likeliest:
    offer: Offer
    probability: float  # of being feasible, and at least as good as the target in each objective
    nearest: Offer | None  # the evaluated design of the front that is nearest to the target


def likeliest_design(history: History, target: Mapping[str, float]) -> Likeliest:
    """The target names some of the objectives; the others are free."""
    spec = history.spec
    proposer = Proposer(settled(history.snapshot()), space_of(spec), {})
    if len(proposer.observed.x) == 0:
        raise BadInput("There is no result yet to build a model on. Evaluate a design first.")
    levels = {name: orientation(spec, name) * value for name, value in target.items()}
    with one_thread():
        nearest, reached = _nearest(proposer, levels)
        if nearest and reached and not spec.noise:
            return Likeliest(nearest, 1.0, nearest)
        if len(proposer.observed.x) < LEAST_RESULTS:
            raise BadInput(
                f"No design so far reaches the target, and the models need {LEAST_RESULTS} results "
                "to look for one. Evaluate more designs first."
            )
        state = proposer.state
        targets = [Constraint(state.models.surrogates[n], upper=v) for n, v in levels.items()]
        chance = feasibility([*targets, *state.models.constraints])
        parents = np.vstack([state.pareto_set, state.predicted_front.x])
        effort = EFFORT * spec.search.effort
        x = maximise(chance, state.space, parents, state.barred, state.rng("aim"), effort)
        if x is None:  # every design has been tried
            return Likeliest(nearest or _nearest_miss(proposer), 0.0, nearest)
        return Likeliest(_predicted(state, x), float(np.exp(chance(x[None])[0])), nearest)


def _nearest(proposer: Proposer, levels: Mapping[str, float]) -> tuple[Offer | None, bool]:
    """The member of the front whose worst shortfall is least, and whether it has none.

    A shortfall is a share of the front's extent, so that neither units nor poor results count.
    """
    spec, observed = proposer.spec, proposer.observed
    if spec.noise:
        rows, front = rows_in(observed.x, proposer.state.pareto_set), proposer.state.front
    else:
        rows = np.flatnonzero(observed.feasible)
        rows = rows[non_dominated(observed.y[rows])]
        front = observed.y[rows]
    if len(rows) == 0:
        return None, False
    y = front[:, [list(spec.objectives).index(name) for name in levels]]
    shortfalls = ((y - list(levels.values())) / extent(y)).max(axis=1)
    return _evaluated(proposer, int(rows[shortfalls.argmin()])), bool(shortfalls.min() <= 0)


def _nearest_miss(proposer: Proposer) -> Offer:
    rows = {id: row for row, id in enumerate(proposer.observed.ids)}
    misses = nearest_misses(proposer.snapshot, len(proposer.snapshot.evaluations))
    return _evaluated(proposer, next((rows[e.id] for e in misses if e.id in rows), 0))


def _evaluated(proposer: Proposer, row: int) -> Offer:
    spec, observed = proposer.spec, proposer.observed
    mean = {n: orientation(spec, n) * float(observed.measured[n][row]) + 0.0 for n in spec.modelled}
    sd = dict.fromkeys(mean, 0.0)
    if spec.noise:
        expected = _predicted(proposer.state, observed.x[row])
        for name in mean.keys() & spec.noise.keys():
            mean[name], sd[name] = expected.mean[name], expected.sd[name]
    return Offer(observed.designs[row], mean, sd, observed.ids[row])


def _predicted(state: State, x: Floats) -> Offer:
    spec, observed = state.spec, state.observed
    moments = {name: state.models.surrogates[name].moments(x[None]) for name in spec.modelled}
    (row,) = rows_in(observed.x, x[None])
    return Offer(
        state.space.decode(x),
        {n: orientation(spec, n) * float(mean[0]) + 0.0 for n, (mean, _) in moments.items()},
        {name: float(sd[0]) for name, (_, sd) in moments.items()},
        observed.ids[row] if row >= 0 else None,
    )
