"""Increasing maps from an output y to the latent scale z on which it is Gaussian.

`forward` gives z, or ±∞ for a y beyond the range of the output, and `log_slope` gives log dz/dy.
`log_improvement` gives log E (level − Y)₊ for finite levels, from the latent mean and sd.
"""

from dataclasses import dataclass

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.kriging.normal import log_lognormal_shortfall, log_shortfall


@dataclass(frozen=True)
class Identity:
    def forward(self, y: Floats) -> Floats:
        return y

    def inverse(self, z: Floats) -> Floats:
        return z

    def log_slope(self, y: Floats) -> Floats:
        return np.zeros_like(y)

    def log_improvement(self, level: Floats, mean: Floats, sd: Floats) -> Floats:
        return log_shortfall(level - mean, sd)


@dataclass(frozen=True)
class Compressed:
    """The identity up to a fence, and logarithmic beyond: a few very bad values do little harm."""

    fence: float
    width: float

    def forward(self, y: Floats) -> Floats:
        beyond = np.maximum(y - self.fence, 0) / self.width
        return np.minimum(y, self.fence) + self.width * np.log1p(beyond)

    def inverse(self, z: Floats) -> Floats:
        beyond = np.clip((z - self.fence) / self.width, 0, 100)
        return np.minimum(z, self.fence) + self.width * np.expm1(beyond)

    def log_slope(self, y: Floats) -> Floats:
        return -np.log1p(np.maximum(y - self.fence, 0) / self.width)

    def log_improvement(self, level: Floats, mean: Floats, sd: Floats) -> Floats:
        """Exact up to the fence. Beyond it, gains count at their compressed size."""
        return log_shortfall(self.forward(level) - mean, sd)


@dataclass(frozen=True)
class Log:
    """log(y − shift), or with a negative sign its mirror image, −log(shift − y)."""

    shift: float = 0.0
    sign: float = 1.0

    def forward(self, y: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.sign * np.log(np.maximum(self.sign * (y - self.shift), 0))

    def inverse(self, z: Floats) -> Floats:
        return self.shift + self.sign * np.exp(np.minimum(self.sign * z, 300))

    def log_slope(self, y: Floats) -> Floats:
        return -self.sign * self.forward(y)

    def log_improvement(self, level: Floats, mean: Floats, sd: Floats) -> Floats:
        return log_lognormal_shortfall(self.sign * (level - self.shift), mean, sd, self.sign)


@dataclass(frozen=True)
class Square:
    """(y − shift)², with the sign of y − shift. It turns a cone or a sharp ridge into a bowl."""

    shift: float

    def forward(self, y: Floats) -> Floats:
        result: Floats = (y - self.shift) * np.abs(y - self.shift)
        return result

    def inverse(self, z: Floats) -> Floats:
        result: Floats = self.shift + np.sign(z) * np.sqrt(np.abs(z))
        return result

    def log_slope(self, y: Floats) -> Floats:
        result: Floats = np.log(2 * np.abs(y - self.shift))
        return result

    def log_improvement(self, level: Floats, mean: Floats, sd: Floats) -> Floats:
        """Gains count at their squared size."""
        return log_shortfall(self.forward(level) - mean, sd)


Transform = Identity | Compressed | Log | Square

# A logarithm's Jacobian rewards a value near its pole without limit. A value that is nearer than
# this share of the median is a zero, rounded.
POLE_CLEARANCE = 1e-9
POLES = (0.1, 1.0)  # past the least result, in shares of its distance from the median


def plain_log(y: Floats) -> Log | None:
    """The logarithm of the magnitude, if all values have one sign."""
    sign = float(np.sign(y[0]))
    return Log(0.0, sign) if np.all(sign * y > 0) else None


def plausible_transforms(
    y: Floats, levels: Floats, mirrored: bool, poles: tuple[float, ...] = POLES
) -> dict[str, Transform]:
    """The transforms worth trying, by name. Each can reach the `levels`, such as a limit.

    `mirrored` also offers to shorten the lower tail, which for an objective is the good one.
    """
    found: dict[str, Transform] = {"none": Identity()}
    reach = np.concatenate([y, levels])
    low, median, high = np.quantile(y, [0.25, 0.5, 0.75])
    fence = max([high + 3 * (high - low), *levels])
    if high > low and y.max() > fence:
        found["compressed"] = Compressed(fence, high - low)
    log = plain_log(reach)
    if log and np.abs(y).min() > POLE_CLEARANCE * abs(median):
        found["log"] = log
    elif mirrored and list(levels) == [0] and POLE_CLEARANCE - 1 < y.min() <= 0:
        found["log ratio"] = Log(-1.0)  # for a constraint such as stress / allowed − 1 ≤ 0
    for sign, name in [(1.0, "above"), (-1.0, "below")][: 1 + mirrored]:
        least = float((sign * reach).min())
        if mirrored and sign > 0 and least < y.min():
            continue  # a pole just past a limit that is still unmet would all but rule it out
        gap = sign * median - least
        if gap > 1e-9 * abs(median):
            for share in poles:
                found[f"log {name} {share}"] = Log(sign * (least - share * gap), sign)
    return found
