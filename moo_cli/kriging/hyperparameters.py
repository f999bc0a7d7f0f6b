"""What the user settled about an output's model, what a fit chose, and the model they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.kriging.covariance import Columns, Covariance
from moo_cli.kriging.likelihood import NOISE, VARIANCE, Data, covariance_of
from moo_cli.kriging.process import GaussianProcess
from moo_cli.kriging.surrogate import Noise, Surrogate
from moo_cli.kriging.transforms import (
    POLES,
    Identity,
    Log,
    Transform,
    plain_log,
    plausible_transforms,
)


@dataclass(frozen=True)
class Settings:
    columns: Columns
    kernel: str = "auto"
    linear_trend: bool = False
    transform: str = "auto"
    warp: bool = True
    restricted: bool = True
    refit: bool = True
    lengthscales: tuple[float, ...] | None = None
    variance: float | None = None
    noisy: bool = False
    levels: tuple[float, ...] = ()  # values that the model must be able to reach, such as a limit
    objective: bool = True
    effects: bool = False  # main effects beside a kernel that is named
    log_warps: tuple[float, ...] = ()  # for each variable, the warp that gives its logarithm
    poles: tuple[float, ...] = POLES  # of the shifted logarithms

    @property
    def fixed(self) -> bool:
        return self.lengthscales is not None and self.variance is not None

    def transforms(self, data: Data) -> dict[str, Transform]:
        """Those to choose among, by name."""
        if self.transform == "log" and (log := plain_log(data.y)):
            return {"log": log}
        if self.transform != "auto" or self.variance is not None:  # which is on the user's scale
            return {"none": Identity()}
        found = plausible_transforms(data.y, np.array(self.levels), not self.objective, self.poles)
        if not self.noisy:
            return found
        # Under noise a pole cannot be placed by the least result, and only the plain logarithm has
        # a simple mean. A given noise is carried over to it only where replications steady y.
        steady = data.known_noise is None or data.counts.min() > 1
        return {name: found[name] for name in ("none", "log")[: 1 + steady] if name in found}

    def has_slope(self, data: Data) -> bool:
        """A linear trend waits until the data leaves something over for the variance."""
        return self.linear_trend and len(data.y) > len(self.columns.owner) + 1


class Hyperparameters(TypedDict):
    """A fit, as plain data for the next one to start from."""

    kernel: str
    transform: str
    parameters: list[float]


def reordered(chosen: Hyperparameters, order: Sequence[int]) -> Hyperparameters:
    """Return the same fit for variables in another order. `order` gives each one's old place."""
    old, d = chosen["parameters"], len(order)
    moved = [old[start + place] for start in (0, d) for place in order]
    return chosen | {"parameters": moved + old[2 * d :]}


def latent_data(data: Data, transform: Transform) -> Data:
    return data.mapped(transform.forward(data.y), np.exp(transform.log_slope(data.y)))


def unit_of(latent: Data) -> float:
    """The scale in which the parameters' variance is counted."""
    return float(np.std(latent.y) or np.abs(latent.y).max() or 1.0)


def build(
    data: Data,
    settings: Settings,
    chosen: Hyperparameters,
    coordinates: Callable[[Floats], Floats] = np.asarray,
) -> Surrogate:
    """The posterior on all the data. Uneven noise is looked up by nearness in `coordinates`."""
    transform = settings.transforms(data).get(chosen["transform"], Identity())
    latent = latent_data(data, transform)
    parameters = np.array(chosen["parameters"])
    variance = float(np.exp(parameters[VARIANCE])) * unit_of(latent) ** 2
    if settings.variance is not None:
        variance = settings.variance
    elif np.ptp(latent.y) == 0 and not settings.noisy:
        variance = 0.0
    if settings.fixed:
        lengthscales = np.array(settings.lengthscales)
        covariance = Covariance(chosen["kernel"], lengthscales, variance, columns=settings.columns)
    else:
        covariance = covariance_of(chosen["kernel"], parameters, settings.columns, variance)
    known = latent.known_noise
    noise = (np.exp(parameters[NOISE]) if known is None else known / variance) / data.counts
    y = latent.y
    if settings.noisy and isinstance(transform, Log):
        # Noise is averaged on the user's scale, and the mean of a log-normal is above its median.
        y = y + transform.sign * noise * variance / 2
    process = GaussianProcess(covariance, data.x, y, noise, settings.has_slope(data))
    if settings.refit and settings.variance is None and not settings.noisy:
        # The fit saw only some of the rows. If the others disagree, the model must be less sure.
        covariance.variance = max(variance, process.likeliest_variance)
    single = Noise(data.x, process.noise * data.counts, coordinates) if settings.noisy else None
    return Surrogate(process, transform, single)
