"""Expected hypervolume improvement, which with one objective is the expected improvement."""

from dataclasses import replace

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.criteria.base import Criterion, Pointwise, feasibility, if_feasible
from moo_cli.criteria.composite import through_formulas
from moo_cli.criteria.improvement import Emphasis, expected_improvement, probability_of_extending
from moo_cli.history import results
from moo_cli.kriging.models import Models
from moo_cli.pareto.boxes import Boxes, TooManyBoxes, decompose, largest_gaps
from moo_cli.state.state import State
from moo_cli.strategies.base import Acquisition
from moo_cli.strategies.second_opinion import hedged
from moo_cli.strategies.unreachable import least_miss, reachable_reference

AUTO_BOXES = 2_000  # beyond this many, `auto` scores a sample of the front's gaps
EXACT_BOXES = 50_000  # and beyond this many `ehi` does too, to bound its memory
GAPS = 400
BEYOND = 0.05  # the weight of volume beyond a reference that is only estimated
DOUBTED_BEYOND = 4.0  # and in the second opinion, which doubts the ends of the front most of all
OVERSHOOT = 2.0  # how far beyond, in extents of the front
NEWS = 0.05  # in extents of the front
BELOW = 0.01  # the weight of volume below an objective's apparent floor


def seek_feasibility(state: State) -> Acquisition | None:
    """The acquisition while no feasible design is known, and there is nothing to improve on."""
    constraints = state.fantasised.constraints
    if len(state.front) or not constraints:
        return None
    acquisition = Acquisition(
        feasibility(constraints),
        front=state.predicted_front,
        notes={"phase": "seeking feasibility"},
    )
    if nearness := least_miss(state):
        return replace(acquisition, criterion=nearness, natural=acquisition.value)
    return acquisition


def gaps(state: State, front: Floats, reference: Floats) -> Boxes:
    """The boxes below the reference that the front leaves, or a sample of them if they explode."""
    most = AUTO_BOXES if state.options.name == "auto" else EXACT_BOXES
    try:
        return decompose(front, reference, most)
    except TooManyBoxes:
        rng = state.rng("gaps")
        hoped = np.vstack([state.predicted_front.front, front])
        pairs = hoped[rng.integers(len(hoped), size=(2, GAPS))]
        seeds = pairs[0] + rng.random((GAPS, 1)) ** 2 * (pairs[1] - pairs[0])
        return largest_gaps(front, reference, seeds, rng)


def ehi(state: State) -> Acquisition:
    """Volume beyond an estimated reference point counts a little, so that the front can grow."""
    if acquisition := seek_feasibility(state):
        return acquisition
    acquisition = improve_up_to(state, state.reference, _overshoot(state))
    if (nearer := reachable_reference(state)) is None:
        return acquisition
    criterion = improve_up_to(state, nearer).criterion
    return replace(acquisition, criterion=criterion, natural=acquisition.value)


def _overshoot(state: State) -> Floats | float:
    estimated = np.isnan(state.given("reference")) & (len(state.reference) > 1)
    return OVERSHOOT * (state.reference - state.ends[0]) * estimated if estimated.any() else 0.0


def surprise(state: State, plain: Models) -> Criterion:
    """Return what `ehi` mixes in as its second opinion, if the `plain` models give that."""
    emphasis = Emphasis(state.floor, state.reference, BELOW, BEYOND)
    return _surprise(state, plain, emphasis, _overshoot(state))


def improve_up_to(state: State, reference: Floats, overshoot: Floats | float = 0.0) -> Acquisition:
    """Score the hypervolume gained below the reference, and at a discount `overshoot` beyond."""
    models = state.fantasised
    boxes = gaps(state, state.front, reference + overshoot)
    emphasis = Emphasis(state.floor, reference, BELOW, BEYOND)
    improvement, checkpoint = hedged(
        state,
        through_formulas(expected_improvement(models.objectives, boxes, emphasis), boxes),
        lambda plain: _surprise(state, plain, emphasis, overshoot),
    )
    notes = {"reference": results.named(state.spec, reference)} if len(reference) > 1 else {}
    criterion = if_feasible(improvement, models.constraints)
    return Acquisition(criterion, front=state.predicted_front, checkpoint=checkpoint, notes=notes)


def _surprise(
    state: State, plain: Models, emphasis: Emphasis, overshoot: Floats | float
) -> Criterion:
    """Score only gains that would be news: well ahead of the front, or far beyond its ends."""
    y, reference = state.observed.y, emphasis.reference
    ideal, nadir = state.ends
    size = nadir - ideal if len(reference) > 1 else np.median(y, axis=0) - y.min(axis=0)
    farthest = np.minimum(y.max(axis=0), reference + 3 * overshoot)
    boxes = gaps(state, state.front - NEWS * size, np.maximum(reference + overshoot, farthest))
    gain = expected_improvement(plain.objectives, boxes, replace(emphasis, beyond=DOUBTED_BEYOND))
    if not np.any(overshoot) or state.plain.checkpoint["plain"]["turn"] % 2:
        return through_formulas(gain, boxes)
    # Doubts about the middle of the front never run out, so every other turn is for its ends alone.
    extends = probability_of_extending(plain.objectives, state.front.min(axis=0), nadir)
    both = Pointwise(plain.objectives, lambda *law: gain.score(*law) + extends.score(*law))
    return through_formulas(both, boxes)
