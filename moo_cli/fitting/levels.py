"""With fidelities, give each output the co-kriging model of the coarse levels that suit it."""

from dataclasses import replace

from moo_cli.arrays import Floats
from moo_cli.fitting.agreement import served
from moo_cli.fitting.coarse import Coarse, fit_coarse
from moo_cli.fitting.fit import Fitted, fit_models
from moo_cli.fitting.observations import Observations
from moo_cli.fitting.stacking import Stack, raise_together
from moo_cli.fitting.unaided import is_better
from moo_cli.history import checksums
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.cokriging import Levelled, Reachable
from moo_cli.kriging.composite import is_misfit
from moo_cli.kriging.models import Models
from moo_cli.space.box import Space

MOST_STEPS = 4  # of the alignments: each proposal takes one, and one more for each new true result


def fit_levels(
    space: Space, observed: Observations, checkpoint: Checkpoint, earlier: Fitted | None = None
) -> Fitted:
    """Return `fit_models`, with the coarse levels put to use if there are any."""
    if not observed.coarse:
        return fit_models(space, observed, checkpoint, earlier)
    alone, question = fit_models(space, observed, checkpoint), checksums.of_levels(space.spec)
    last = checkpoint.get("levels", {})
    last = last if last.get("question") == question else {}
    direct = alone.models.surrogates
    # The parts of a misfit say more than a coarse value of it could.
    names = [name for name in alone.hyperparameters if not is_misfit(direct[name])]
    fits = {name: dict(last.get("fits", {}).get(name, {})) for name in names}
    links: Checkpoint = last.get("links", {})
    fresh = abs(len(observed.x) - last.get("results", 0))
    for step in range(min(1 + fresh, MOST_STEPS)):
        coarse = {
            name: fit_coarse(space, observed, name, fits[name], links.get(name, {}), step > 0)
            for name in names
        }
        stacks = {}
        for name, levels in _serving(coarse).items():
            if levels and direct[name].learned:
                own = coarse[name]
                if own.links.keys() - levels:  # they lead through a level that no longer serves
                    own = fit_coarse(space, observed, name, fits[name], {}, False)
                stacks[name] = Stack(space, observed.data[name], name, levels, own)
        raise_together([*stacks.values()], [*observed.coarse])
        if not (links := {name: stack.learned for name, stack in stacks.items()}):
            break
    agreements = {name: own.agreements for name, own in coarse.items()}
    trials, better = {} if fresh else dict(last.get("trials", {})), {}
    for name, stack in stacks.items():
        model = stack.model()
        if not is_better(space, name, observed.data[name], (direct[name], model), trials):
            better[direct[name]] = model
    kept = {"question": question, "fits": fits, "links": links, "results": len(observed.x)}
    kept |= {"trials": trials} if trials else {}
    changed = {"levels": kept} if kept != last else {}
    stacked = alone.models.changed(lambda model: better.get(model, model))
    return Fitted(stacked, alone.hyperparameters, alone.checkpoint | changed, agreements)


def glimpsed(models: Models, level: str, x: Floats, replications: Floats | int = 1) -> Models:
    """Return the models as if the designs x had given their medians at a coarse level."""
    return models.changed(
        lambda m: m.glimpsed(level, x, replications) if isinstance(m, Levelled) else m
    )


def reachable(models: Models) -> Models:
    """Return the models without the doubt in how the truth differs from the coarse levels."""
    return models.changed(
        lambda m: replace(m, process=Reachable(m.process)) if isinstance(m, Levelled) else m
    )


def _serving(coarse: dict[str, Coarse]) -> dict[str, list[str]]:
    """Return the levels that each output's model should rest on, from the lowest."""
    levels = {level for own in coarse.values() for level in own.models}
    outputs = {n: served({name: own.agreements[n] for name, own in coarse.items()}) for n in levels}
    return {name: [n for n in own.models if name in outputs[n]] for name, own in coarse.items()}
