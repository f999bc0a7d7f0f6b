"""How `auto` spends the last evaluations of the true level, once coarse ones have explored.

An expectation would send them where the models are unsure, mostly past the ends of the front. A
coarse look settles that for less, and every true result that is lost is missed on the front.
"""

from moo_cli.kriging.cokriging import Levelled
from moo_cli.state.state import State
from moo_cli.strategies.base import Acquisition
from moo_cli.strategies.hypervolume import ehi
from moo_cli.strategies.sharing import shared

LAST = 20  # evaluations of the budget: before those, a true result may explore too
TRUST = 0.2  # of the objectives' sds


def confirming(state: State) -> Acquisition | None:
    """Seek the gains that are predicted for a front, or return None if it is not time for that."""
    is_late = state.remaining is not None and state.remaining <= LAST
    if not is_late or state.spec.noise or state.options.name != "auto":
        return None
    if not any(isinstance(model, Levelled) for model in state.models.objectives):
        return None
    return shared(state, lambda view: ehi(view.widened(TRUST)))
