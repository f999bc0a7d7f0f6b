"""All the findings of a run, from its history."""

from dataclasses import replace

from moo_cli.findings import checks, maps
from moo_cli.findings.data import Findings, Modelled, Record, Verdict
from moo_cli.findings.failures import splits
from moo_cli.findings.levels import levels_of
from moo_cli.findings.matches import matches
from moo_cli.findings.opinions import opinions_of
from moo_cli.findings.record import growth, record_of
from moo_cli.findings.uncertainty import uncertainty
from moo_cli.findings.verdict import judge
from moo_cli.fitting.fit import LEAST_RESULTS
from moo_cli.history.events import History
from moo_cli.optimizer.api import one_thread, settled
from moo_cli.optimizer.proposer import EXHAUSTED, Proposer
from moo_cli.space.kinds import space_of
from moo_cli.state import advice
from moo_cli.state.contenders import hidden

MAX_DESIGNS = 800  # in the report's models, whose cost is cubic


def findings_of(history: History) -> Findings:
    space = space_of(history.spec)
    with one_thread():
        record = record_of(history)
        proposer = Proposer(settled(history.snapshot()), space, {}, most=MAX_DESIGNS)
        modelled, verdict = None, Verdict("poorly", "yes", None, None, None)
        if len(proposer.observed.x) >= LEAST_RESULTS:
            modelled, verdict = _modelled(proposer, record)
        if history.ended == EXHAUSTED:
            verdict = replace(verdict, more_budget="no")
        failures = splits(space, record)
        fits = matches(record, space, proposer.state if modelled else None)
        return Findings(
            record,
            proposer.name,
            growth(record),
            failures,
            modelled,
            verdict,
            fits,
            levels_of(proposer),
        )


def _modelled(proposer: Proposer, record: Record) -> tuple[Modelled, Verdict]:
    state = proposer.state
    fits = checks.fits(state)
    opinions = opinions_of(state, state.space.encode([point.design for point in record.front]))
    verdict, simulations = judge(state, opinions, record, fits)
    influence = checks.influence(state)
    atlas = maps.Atlas(state, simulations, influence)
    modelled = Modelled(
        designs=len(proposer.observed.x),
        left_out=proposer.observed.left_out,
        fits=fits,
        influence=influence,
        uncertainty=uncertainty(state, simulations, opinions, record),
        densities=atlas.densities(),
        pairs=atlas.pairs(),
        landscape=atlas.landscape(proposer)
        if state.space.d <= 2 and not state.space.thin
        else None,
        warnings=advice.about_the_spec(state),
        hidden=hidden(state),
    )
    return modelled, verdict
