"""Of very many results, the ones that the models rest on. Their cost is cubic in that number."""

from dataclasses import replace

import moocore
import numpy as np

from moo_cli.arrays import Ints, evenly
from moo_cli.fitting.observations import Observations

BEST, LATEST = 0.5, 0.1  # shares of the places. The rest go to results from all along the run.


def thinned(observed: Observations, count: int) -> Observations:
    """Return at most `count` designs. Those left out are still known, and not proposed again."""
    total = len(observed.x)
    if observed.coarse:
        coarse = {level: thinned(own, count) for level, own in observed.coarse.items()}
        observed = replace(observed, coarse=coarse)
    if total <= count:
        return observed
    rows = np.union1d(_best(observed, int(BEST * count)), np.arange(total)[-int(LATEST * count) :])
    rows = np.union1d(rows, evenly(np.setdiff1d(np.arange(total), rows), count - len(rows)))
    # The rows that lack some output follow the others in `data`.
    own, of_parts = (
        {
            name: np.append(rows, evenly(np.arange(total, len(data.y)), count // 4))
            for name, data in outputs.items()
        }
        for outputs in (observed.data, observed.parts)
    )
    return replace(
        observed,
        designs=[observed.designs[row] for row in rows],
        ids=[observed.ids[row] for row in rows],
        x=observed.x[rows],
        data={name: data.take(own[name]) for name, data in observed.data.items()},
        parts={name: data.take(of_parts[name]) for name, data in observed.parts.items()},
        others={name: values[rows] for name, values in observed.others.items()},
        y=observed.y[rows],
        offered=observed.offered[rows],
        feasible=observed.feasible[rows],
        measured={name: values[rows] for name, values in observed.measured.items()},
        keys={name: [keys[row] for row in own[name]] for name, keys in observed.keys.items()},
        aside=np.vstack([observed.aside, np.delete(observed.x, rows, axis=0)]),
        left_out=total - len(rows),
    )


def _best(observed: Observations, count: int) -> Ints:
    """Return the feasible front, then the front of the rest and so on. A long one is sampled."""
    rows = np.flatnonzero(observed.feasible)
    y = observed.y[rows]
    if len(rows) <= count:
        return rows
    ranks = y[:, 0] if y.shape[1] == 1 else moocore.pareto_rank(y)
    last = np.sort(ranks)[count - 1]
    better, tied = rows[ranks < last], np.flatnonzero(ranks == last)
    tied = rows[tied[np.argsort(y[tied, 0], kind="stable")]]
    return np.append(better, evenly(tied, count - len(better)))
