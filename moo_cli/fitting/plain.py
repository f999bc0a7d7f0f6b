"""Plain models of the objectives, as a second opinion: no warp, and a rough kernel."""

from dataclasses import replace

from moo_cli.fitting.fit import Fitted, settings_of
from moo_cli.fitting.nearby import is_free
from moo_cli.fitting.observations import Observations
from moo_cli.history import checksums
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.cokriging import all_results
from moo_cli.kriging.fit import fit
from moo_cli.kriging.hyperparameters import build
from moo_cli.space.box import Space

DOUBT = 3.5  # their sds are taken so many times larger


def fit_plain(space: Space, observed: Observations, checkpoint: Checkpoint, main: Fitted) -> Fitted:
    """Return the main fit with a plain surrogate for each objective whose form is left to moo."""
    last, question = checkpoint.get("plain", {}), checksums.of_target(space.spec)
    if last.get("question") != question:
        last = {"turn": 0, "choices": {}}
    chosen, plain = {}, {}
    for name in (name for name in space.spec.objectives if is_free(space, main, name)):
        own = main.models.surrogates[name]
        data = all_results(own, observed.data[name])
        settings = replace(
            settings_of(space, name, data.x), kernel="matern52", warp=False, effects=True
        )
        # A second opinion may be rough: a challenger tries another transform on one turn in three.
        turn = 12 if last["turn"] % 3 == 1 else 13
        chosen[name] = fit(data, settings, last["choices"].get(name), turn, hurry=True)
        model = build(data, settings, chosen[name], space.coordinates)
        plain[own] = model.widened(DOUBT)
    kept = {"question": question, "turn": last["turn"] + 1, "choices": chosen}
    return Fitted(main.models.changed(lambda m: plain.get(m, m)), chosen, {"plain": kept})
