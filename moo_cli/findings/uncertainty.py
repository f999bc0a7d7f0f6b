"""How sure the models are of the front, now and earlier in the run."""

from dataclasses import replace

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.findings.data import Field, Record, Series, Uncertainty, Values
from moo_cli.findings.opinions import POINTS, Opinions, front_count
from moo_cli.findings.shape import spans_decades
from moo_cli.fitting.fit import LEAST_RESULTS
from moo_cli.fitting.observations import observe
from moo_cli.history import results
from moo_cli.pareto.dominance import extent, worthwhile
from moo_cli.spec.model import Spec
from moo_cli.state.simulations import simulate_fronts
from moo_cli.state.state import State, state_of
from moo_cli.uncertainty.attainment import Attainment, attainment, on_grid, symmetric_deviation
from moo_cli.uncertainty.simulation import Simulations

TAIL = 0.05  # on each side of the 90 % band
EARLIER = (0.2, 0.4, 0.6, 0.8)  # shares of the evaluations at which the deviation is measured again
GRID = 120
SKIRT = 0.03  # a flatter part of a surface only joins the front to the reference


def uncertainty(
    state: State, simulations: Simulations, opinions: Opinions, record: Record
) -> Uncertainty | None:
    """Summarise the simulated fronts. Return None if none has a feasible design."""
    spec, fronts = state.spec, simulations.fronts
    filled = [front for front in fronts if len(front)]
    if not filled:
        return None
    reference = _reference(state, record, filled)
    attained = attainment(fronts, reference, state.rng("rays"))
    plane = len(spec.objectives) == 2
    hopeful, safe = attained.band(TAIL)
    grid = _attainment_map(record, fronts, attained, reference) if plane else None
    errors = grid and Field(grid.axes, symmetric_deviation(grid.values, attained.threshold))
    return Uncertainty(
        simulations=len(fronts),
        feasible=len(filled) / len(fronts),
        reference=results.named(spec, reference),
        threshold=attained.threshold,
        deviation=attained.deviation,
        volume=float(attained.volumes.mean()),
        expectation=_named(spec, attained.expectation) if len(spec.objectives) > 1 else [],
        band=(_named(spec, hopeful), _named(spec, safe)) if plane else None,
        attainment=grid,
        symmetric_deviation=errors,
        history=_history(state, record, reference, opinions.main.fronts),
    )


def _reference(state: State, record: Record, filled: list[Floats]) -> Floats:
    """Return the reference point. One objective takes its median result, to have an extent."""
    spec, observed = state.spec, state.observed
    if len(spec.objectives) == 1 and np.isnan(state.given("reference")[0]):
        worst = max(front.max() for front in filled)
        sound = observed.y[observed.feasible] if observed.feasible.sum() > 2 else observed.y
        return np.array([max(np.median(sound), worst + 0.1 * extent(sound)[0])])
    if record.reference:
        return np.array(results.minimised(spec, [record.reference])[0])
    return state.reference


def _named(spec: Spec, surface: Floats) -> list[Values]:
    """Name a surface's points: a curve in drawing order, a surface without its flat edges."""
    if len(surface) == 0:
        return []
    if surface.shape[1] > 2:
        surface = surface[worthwhile(surface, extent(surface), SKIRT)]
    else:
        surface = surface[np.argsort(surface / extent(surface) @ [1, -1])]
    named = (results.named(spec, point) for point in surface)
    return [{n: float(np.clip(v, *spec.valid(n))) for n, v in point.items()} for point in named]


def _attainment_map(
    record: Record, fronts: list[Floats], attained: Attainment, reference: Floats
) -> Field | None:
    spec, hopeful = record.spec, attained.band(TAIL / 2)[0]
    if len(hopeful) == 0:
        return None
    ideal = hopeful.min(axis=0)
    grids = np.linspace(ideal - 0.04 * (reference - ideal), reference, GRID).T
    signs = results.signs(spec)
    for grid, sign, name in zip(grids, signs, spec.objectives):
        if spans_decades(record, name) and (ends := sign * grid[[0, -1]]).max() > 0:
            least = min(point.values[name] for point in record.results)
            first, last = np.maximum(ends, min(least, ends.max()) / 3)
            grid[:] = sign * np.geomspace(first, last, GRID)
    axes = dict(zip(spec.objectives, (grids * signs[:, None]).tolist()))
    return Field(axes, on_grid(fronts, *grids))


def _history(state: State, record: Record, reference: Floats, now: list[Floats]) -> Series:
    """Return the main models' deviation at earlier moments, with the latest fit and reference."""
    last = attainment(now, reference, state.rng("rays"))
    snapshot, volume = state.snapshot, float(last.volumes.mean())
    series = Series()
    if volume == 0:
        return series
    checkpoint = snapshot.checkpoint | state.fitted.checkpoint | state.predicted_front.checkpoint
    total = len(snapshot.evaluations)
    for size in sorted({round(share * total) for share in EARLIER} - {0, total}):
        then = replace(snapshot, evaluations=snapshot.evaluations[:size], checkpoint=checkpoint)
        then = replace(then, coarse=tuple(e for e in then.coarse if e.id < then.evaluations[-1].id))
        if len(observe(then, state.space).x) >= LEAST_RESULTS:
            fronts = simulate_fronts(state_of(then, state.space), front_count(state), POINTS).fronts
            earlier = attainment(fronts, reference, state.rng("rays"))
            series.counts.append(record.counts[then.evaluations[-1].id])
            series.values.append(earlier.deviation / volume)
    series.counts.append(record.total)
    series.values.append(last.deviation / volume)
    return series
