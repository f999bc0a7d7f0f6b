"""The verdict in sentences: how far a run can be trusted, and whether more budget is worth it."""

import math
import shlex
from bisect import bisect_right

from moo_cli.findings.data import Fit
from moo_cli.fitting.fit import LEAST_RESULTS
from moo_cli.optimizer.proposer import EXHAUSTED
from moo_cli.report.answer import Answer
from moo_cli.report.contents import Contents
from moo_cli.report.naming import assignments, with_unit
from moo_cli.report.spending import spell
from moo_cli.report.tables import Wording
from moo_cli.report.text import joined, number, percent

NO_MODEL = f"The models need results from {LEAST_RESULTS} designs."
HOPE = 0.05  # the share of simulations with a feasible design at which the search should go on


def caution(fits: list[Fit]) -> str:
    """The words that stand beside whatever rests on doubtful models."""
    poor = [f"{fit.name} (Q² {fit.q2:.2f})" for fit in fits if fit.poor]
    sure = [fit.name for fit in fits if fit.overconfident and not fit.poor]
    parts = [f"The model fits poorly for {joined(poor)}."] * bool(poor)
    parts += [f"The model is too sure of itself for {joined(sure)}."] * bool(sure)
    return " ".join(parts)


def trust(contents: Contents) -> Answer:
    question, modelled = "How far can this be trusted?", contents.findings.modelled
    if modelled is None:
        return Answer(question, "It is too early to say.", [NO_MODEL], "care")
    if _is_flat(contents):
        return Answer(question, "Not far: every result so far is the same.", [], "care")
    if names := contents.record.beyond_models:
        cause = f"The best {joined(names)} lies so far beyond the rest that no model can judge it."
        return Answer(question, "Trust the results, not the forecasts.", [cause], "care")
    uncertainty, known = contents.uncertainty, contents.verdict.known
    sentences = _what_is_left(contents) + _predictions(contents) + _fit(contents)
    if modelled.left_out:
        sentences.append(f"To save time, these models rest on {modelled.designs:,} of the designs.")
    if known == "poorly" and contents.doubtful:
        sentences = [_no_room(contents)] * (not uncertainty or uncertainty.volume == 0) + sentences
        measured = bool(contents.record.front) and not contents.spec.noise
        headline = "Trust the results, not the forecasts." if measured else "Not far yet."
        return Answer(question, headline, sentences, "care")
    if uncertainty is None or uncertainty.volume == 0:
        return Answer(question, _no_room(contents), sentences, "care")
    if not contents.record.front:
        return Answer(question, "Not far, until a design is feasible.", sentences, "care")
    subject = "optimum" if len(contents.spec.objectives) == 1 else "true front"
    degree = {"well": "well", "fairly": "fairly well", "poorly": "only roughly"}[known]
    headline = f"The {subject} is {degree} known."
    return Answer(question, headline, sentences, "care" if known == "poorly" else "good")


def _is_flat(contents: Contents) -> bool:
    """Whether the models have seen nothing vary, and are sure only for want of evidence."""
    cheap = contents.spec.objectives.keys() & contents.spec.cheap.keys()
    return not cheap and all(fit.q2 is None for fit in contents.fits)


def _fit(contents: Contents) -> list[str]:
    if contents.doubtful:
        return [caution(contents.doubtful)]
    scores = [(fit.q2, fit.name) for fit in contents.fits if fit.q2 is not None]
    if not scores:
        return []
    q2, name = min(scores)
    score = f"{math.floor(100 * q2) / 100:.2f}"
    which = f"at least {score} ({name})" if len(scores) > 1 else score
    return [f"The models predict results that were hidden from them: Q² is {which}; 1 is perfect."]


def _no_room(contents: Contents) -> str:
    if contents.uncertainty:
        return "The models expect no design to be better than the reference in every objective."
    other = "other " * bool(contents.record.front)
    return f"The models expect no {other}design to be feasible."


def _what_is_left(contents: Contents) -> list[str]:
    uncertainty, verdict = contents.uncertainty, contents.verdict
    if uncertainty is None or uncertainty.volume == 0 or not contents.record.front:
        return []
    if len(contents.spec.objectives) > 1:
        if verdict.lacks is None:
            return ["How much the front still lacks is unknown. It may be more than half."]
        return [
            f"With 90% probability, the front lacks {lacking(verdict.lacks)} of the true "
            "hypervolume. That counts better designs, the gaps between its own, and what may lie "
            "beyond its ends."
        ]
    (name,) = contents.spec.objectives
    if verdict.optimum is None:
        return [f"The best possible {name} is unknown: the results do not narrow it down."]
    low, high = (Wording(contents.record)(name, value) for value in verdict.optimum)
    where = f"at {low}" if low == high else f"between {low} and {high}"
    where = with_unit(contents.spec, name, where)
    return [f"With 90% probability, the best possible {name} lies {where}."]


def lacking(lacks: tuple[float, float]) -> str:
    low, high = map(percent, lacks)
    return high if low == high else f"{low} to {high}"


def _predictions(contents: Contents) -> list[str]:
    if (covered := contents.verdict.coverage) is None:
        return []
    share = percent(covered)
    return [f"Of the results, {share} fell in the 90% interval predicted before they ran."]


def budget(contents: Contents) -> Answer:
    question, uncertainty = "Is more budget worth it?", contents.uncertainty
    record = contents.record
    if contents.run.history.ended == EXHAUSTED:
        return Answer(question, "No: every design has been tried.", [], "good")
    if record.of_kind("failed") and not record.results:
        return Answer(question, "Not until the simulator works.", [], "bad")
    if contents.findings.modelled is None:
        return Answer(question, "Yes: the search has hardly begun.", _go_on(contents), "care")
    if _is_flat(contents):
        advice = "Check that the simulator reads the variables."
        return Answer(question, "Not until the results vary.", [advice], "care")
    if record.beyond_models:
        headline = "Perhaps: little is known of the designs near the best one."
        return Answer(question, headline, _go_on(contents), "care")
    if uncertainty is None or not record.front or uncertainty.volume == 0:
        return _without_room(question, contents)
    verdict, sentences = contents.verdict, _lately(contents) + _search(contents)
    if verdict.more_budget == "no":
        return Answer(question, "Hardly: little is left to gain.", sentences, "good")
    sentences += _go_on(contents)
    if verdict.more_budget == "yes":
        sure = verdict.lacks or verdict.optimum
        headline = "Yes: there is more to gain." if sure else "Yes: too little is known to stop."
        return Answer(question, headline, sentences, "care")
    if verdict.known == "poorly":
        return Answer(question, "Perhaps: the models cannot rule it out.", sentences)
    return Answer(question, "Only if the last few percent matter.", sentences)


def _without_room(question: str, contents: Contents) -> Answer:
    uncertainty = contents.uncertainty
    if contents.record.front and uncertainty is None:
        headline = "Perhaps: the feasible region is too small for the models to see."
        return Answer(question, headline, _go_on(contents), "care")
    if contents.record.front:
        advice = "The hypervolume counts only designs that beat `reference` in every objective."
        return Answer(question, "Relax the reference first.", [advice], "care")
    chance = uncertainty.feasible if uncertainty else 0.0
    share = percent(chance) if chance else "None"
    sentences = [f"{share} of the models' simulations found a feasible design."]
    if chance < HOPE and not contents.doubtful:
        return Answer(
            question, "Relax the constraints or widen the bounds first.", sentences, "bad"
        )
    headline = f"{'Yes' if chance >= HOPE else 'Perhaps'}: a feasible design may yet be found."
    return Answer(question, headline, sentences + _go_on(contents), "care")


def _recent_gain(contents: Contents) -> tuple[int, float] | None:
    """The size of the last quarter of the run, and the figure that it started from."""
    growth = contents.findings.growth
    if not growth.counts:
        return None
    span = math.ceil(growth.counts[-1] / 4)
    before = bisect_right(growth.counts, growth.counts[-1] - span)
    return (span, growth.values[before - 1]) if before else None


def _lately(contents: Contents) -> list[str]:
    if (recent := _recent_gain(contents)) is None:
        return []
    (span, then), now = recent, contents.findings.growth.values[-1]
    lead = f"The last {spell(contents.spec, span)}"
    if now == then:
        return [f"{lead} brought no gain."]
    if len(contents.spec.objectives) == 1:
        (name,) = contents.spec.objectives
        return [f"{lead} gained {with_unit(contents.spec, name, f'{abs(now - then):.2g}')}."]
    return [f"{lead} brought {percent(1 - then / now)} of the hypervolume."]


def _search(contents: Contents) -> list[str]:
    if contents.phase is None or contents.findings.criterion != "mei":
        return []
    corner = {name: number(value) for name, value in (contents.aimed_at or {}).items()}
    aim = f", with the reference point at {assignments(contents.spec, corner)}" if corner else ""
    return [f'The search\'s phase is "{contents.phase}"{aim}.']


def _go_on(contents: Contents) -> list[str]:
    run = contents.run
    if run.state == "running" or run.history.ended:
        return []
    command = f"moo resume {shlex.quote(str(run.path))}"
    if run.is_finished:
        command += f" --budget {run.history.spent + max(run.history.spent // 2, 10)}"
    elif contents.spec.simulator is None:
        command = f"moo ask {shlex.quote(str(run.path))}"
    return [f"To go on: `{command}`"]
