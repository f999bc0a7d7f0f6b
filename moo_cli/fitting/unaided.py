"""Whether an output is better off without the coarse levels, as one that follows a plain law is.

A model of a few true results has about as many parameters as results. It can seem to predict each
of them from the others, and yet be far off everywhere else. So it must also pass a fair trial.
"""

import numpy as np

from moo_cli.fitting.fit import settings_of
from moo_cli.history.events import Checkpoint
from moo_cli.kriging.fit import fit
from moo_cli.kriging.hyperparameters import build
from moo_cli.kriging.likelihood import Data
from moo_cli.kriging.surrogate import Surrogate
from moo_cli.space.box import Space

BETTER = 0.3  # the model of the last level alone is kept if its errors are at most this share
LATEST = 4  # results on which they are judged: these lie where the search is
FEWEST = 10  # results: on fewer, a model of its own can fit anything
UNSEEN = 2  # results that the trial hides from the fit
PLENTY = 8  # results for each variable, and for two more: so many need no trial


def is_better(
    space: Space, name: str, data: Data, models: tuple[Surrogate, Surrogate], trials: Checkpoint
) -> bool:
    """`models` are that of the true `data` alone, and the one that rests on coarse levels too.

    `trials` keeps the error of each output that has been tried on this data.
    """
    if len(data.y) < max(space.d + LATEST, FEWEST):
        return False
    own, other = (float(np.abs(model.left_out()[0][-LATEST:]).mean()) for model in models)
    if own < BETTER * other and len(data.y) < PLENTY * (space.d + 2):
        if name not in trials:
            trials[name] = float(f"{_trial(space, name, data):.7g}")
        own = trials[name]
    return own < BETTER * other


def _trial(space: Space, name: str, data: Data) -> float:
    """Return the mean error at the latest results of a model that was fitted without them."""
    seen = data.take(np.arange(len(data.y) - UNSEEN))
    settings = settings_of(space, name, seen.x)
    model = build(seen, settings, fit(seen, settings), space.coordinates)
    return float(np.fmin(np.abs(model.median(data.x) - data.y)[-UNSEEN:].mean(), 1e300))
