"""What each coarse level has been good for."""

from moo_cli.findings.data import Level, Likeness
from moo_cli.fitting.agreement import Agreement
from moo_cli.fitting.fit import LEAST_RESULTS
from moo_cli.fitting.observations import orientation
from moo_cli.history.costs import costs_of
from moo_cli.kriging.cokriging import Levelled
from moo_cli.optimizer.levels import obstacle
from moo_cli.optimizer.proposer import Proposer
from moo_cli.state.state import State


def levels_of(proposer: Proposer) -> list[Level]:
    found, observed = [], proposer.observed
    for level, cost in costs_of(proposer.spec, proposer.snapshot.everything).items():
        outputs = {}
        if len(observed.x) >= LEAST_RESULTS:
            agreements = proposer.state.fitted.agreements.items()
            outputs = {n: _likeness(proposer.state, n, level, own[level]) for n, own in agreements}
        verdicts = {likeness.verdict for likeness in outputs.values()} - {"constant"}
        is_useless = verdicts and verdicts <= {"useless", "misleading"}
        dropped = obstacle(cost, observed.coarse[level])
        found.append(Level(level, cost, dropped or ("useless" if is_useless else None), outputs))
    return found


def _likeness(state: State, name: str, level: str, agreement: Agreement) -> Likeness:
    model, sign = state.models.surrogates[name], orientation(state.spec, name)
    return Likeness(
        agreement.verdict,
        agreement.correlation,
        isinstance(model, Levelled) and level in model.levels,
        [state.observed.keys[name][row] for row in agreement.rows],
        (sign * agreement.coarse).tolist(),
        (sign * agreement.fine).tolist(),
        agreement.measured.tolist(),
    )
