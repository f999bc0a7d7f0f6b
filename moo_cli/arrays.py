"""What the numerical layers share: array types, notation, equal rows, and work in chunks.

n is a number of designs, d of variables, m of objectives. Designs are rows of an (n, d) array on
the unit cube. Objectives are minimised.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

ROWS = 2000  # designs that a model is asked about at once, which bounds the memory
SAME = 9  # designs that agree to this many decimals on the cube are one design
CACHED = 2**16  # numbers in a working array that stays in the processor's cache


def chunks(count: int, size: int = ROWS) -> list[slice]:
    """Slices of `size` rows, or of one if `size` is 0.

    There is always a slice, so that no rows give an empty array of the right shape.
    """
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]


def in_chunks(function: Callable[[Floats], Floats], rows: Floats, size: int = ROWS) -> Floats:
    """The function of the rows, called on `size` of them at a time."""
    return np.concatenate([function(rows[part]) for part in chunks(len(rows), size)])


def evenly(rows: Ints, count: int) -> Ints:
    """At most `count` of the rows, evenly spread from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(np.intp)]


def keys_of(x: Floats) -> list[bytes]:
    """A key for each row, equal for rows that are one design."""
    rounded = np.ascontiguousarray(x.round(SAME) + 0.0)
    keys: list[bytes] = rounded.view(f"V{8 * x.shape[1]}").ravel().tolist()
    return keys


def rows_in(known: Floats, x: Floats) -> Ints:
    """The row of `known` that each design of x is, or −1."""
    if len(known) == 0 or len(x) == 0:
        return np.full(len(x), -1)
    rows = dict(zip(keys_of(known), range(len(known))))
    return np.array([rows.get(key, -1) for key in keys_of(x)], dtype=np.intp)
