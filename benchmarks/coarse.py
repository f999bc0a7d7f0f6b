"""Coarse levels for any problem on the unit cube. Each costs 0.1, and is of one of these kinds:

moved    0.85 times the output at a design moved by 3 % of the box, plus a linear tilt of 0.3
         interquartile ranges. This is the form that moo's alignment fits.
useless  The same at the mirrored design.
uneven   The output times a smooth random field, of about 0.9 ± 0.1, which no alignment fits.
exact    The output itself. It shows what would be left to gain from a better model of the error.
"""

from collections.abc import Callable

import numpy as np

from benchmarks import problems
from moo_cli.arrays import Floats

COST = 0.1
LEVELS = {"coarse": {"cost": COST}, "fine": {"cost": 1}}
KINDS = ("moved", "useless", "uneven", "exact")
WAVES = 8  # of a random field
Function = Callable[[Floats], Floats]  # the objectives, and then the constraints


def levels_of(function: problems.Function, d: int, kind: str) -> dict[str, Function]:
    """Return the levels by name. The kind "alone" has only the fine one."""

    def fine(x: Floats) -> Floats:
        return np.hstack(function(x))

    if kind == "alone":
        return {"fine": fine}
    rng = np.random.default_rng(0)
    f, g = function(rng.random((2000, d)))
    spread = np.ptp(np.nanquantile(np.hstack([f, g]), [0.25, 0.75], axis=0), axis=0)
    shift = 0.03 * rng.choice([-1, 1], d)
    tilt = rng.standard_normal((d, len(spread)))
    tilt *= 0.3 * spread / np.linalg.norm(tilt, axis=0)
    rates = rng.standard_normal((len(spread), d, WAVES)) * 3 / np.sqrt(d)
    phases = 2 * np.pi * rng.random((len(spread), 1, WAVES))
    is_constraint = np.arange(len(spread)) >= f.shape[1]

    def moved(x: Floats) -> Floats:
        return 0.85 * fine(np.clip(x + shift, 0, 1)) + (x - 0.5) @ tilt

    def uneven(x: Floats) -> Floats:
        """A factor leaves a constraint's border in its place, so a term is added there too."""
        field = np.cos(x @ rates + phases).sum(axis=2).T / np.sqrt(WAVES / 2)
        return fine(x) * np.exp(0.1 * (field - 1)) + 0.05 * spread * field * is_constraint

    kinds = {"moved": moved, "useless": lambda x: moved(1 - x), "uneven": uneven, "exact": fine}
    return {"coarse": kinds[kind], "fine": fine}
