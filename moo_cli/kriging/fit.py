"""Choose an output's kernel, transform and parameters by their posterior density.

The first fit tries every kernel and transform. A later one continues the last, and tries one
challenger, different each time, so that each fit costs little and a poor early one does not last.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
from scipy.optimize import fmin_l_bfgs_b

from moo_cli.arrays import Floats, Ints, evenly
from moo_cli.kriging import prior
from moo_cli.kriging.hyperparameters import Hyperparameters, Settings, latent_data, unit_of
from moo_cli.kriging.likelihood import LINEAR, NOISE, OFF, VARIANCE, Data, Likelihood

AUTO_KERNELS = ("matern52", "gaussian")
WARM_STEPS = 8  # evaluations of the likelihood, from the last fit
COLD_STEPS = 25  # and from anywhere else
HURRIED_STEPS = 15
EAGER_TURNS = 12  # so many fits all have a challenger; after them, every other one
PATIENCE = 4  # evaluations over which a challenger's pace is judged
FIT_POINTS = 256  # the parameters are fitted on at most this many designs: the cost is cubic
NUGGET_COST = 10.0  # log odds against a nugget in an output that is declared free of noise
LEAST_NUGGET = np.log(1e-8)  # a smaller one is only rounding


@dataclass(frozen=True, order=True)
class _Trial:
    loss: float
    kernel: str = field(compare=False)
    transform: str = field(compare=False)
    parameters: Floats = field(compare=False)


class _Hopeless(Exception):
    """At its present pace a challenger will not catch up."""


def effort(n: int, d: int) -> float:
    """Return about the operations of one likelihood, on n results in d variables."""
    rows = min(n, FIT_POINTS)
    return rows**2 * (rows + 4.0 * d)


def fit(
    data: Data,
    settings: Settings,
    last: Hyperparameters | None = None,
    turn: int = 0,
    hurry: bool = False,
    stale: bool = False,
) -> Hyperparameters:
    """`turn` picks the challenger, and should count up from one fit to the next.

    In a `hurry`, a first fit follows up one form alone, and leaves the others to the challengers.
    If the last fit is `stale`, as after a large batch, every form is tried again beside it.
    """
    if last is not None and not settings.refit:
        return last
    fitter = _Fitter(data, settings)
    start = _Trial(np.inf, fitter.kernels[0], next(iter(fitter.transforms)), fitter.cold())
    if np.ptp(data.y) == 0 or len(data.y) < 3 or not fitter.free.any():
        best = start
    elif last is None or last["kernel"] not in fitter.kernels:
        best = fitter.in_a_hurry(start) if hurry else fitter.from_nothing(start)
    else:
        transform = last["transform"] if last["transform"] in fitter.transforms else start.transform
        held = _Trial(np.inf, last["kernel"], transform, np.array(last["parameters"]))
        best = fitter.from_last(held, turn)
        if stale and not hurry:
            best = min(best, fitter.from_nothing(start))
    parameters = [round(float(value), 6) for value in best.parameters]
    return Hyperparameters(kernel=best.kernel, transform=best.transform, parameters=parameters)


class _Fitter:
    def __init__(self, data: Data, settings: Settings) -> None:
        self.data, self.settings = data, settings
        self.d = d = data.x.shape[1]
        self.transforms = settings.transforms(data)
        self.kernels = AUTO_KERNELS if settings.kernel == "auto" else (settings.kernel,)
        if settings.fixed:
            self.kernels = self.kernels[:1]
        self.rows = _informative(data.y, settings.noisy)
        self.profile = settings.variance is None and data.known_noise is None
        self.scattered = settings.noisy or bool(data.scatter.any())
        learned = settings.lengthscales is None
        self.logs = np.array(settings.log_warps or [prior.LOG_WARP] * d)
        self.free = np.zeros(2 * d + 4, dtype=bool)
        self.free[:d] = learned
        self.free[d : 2 * d] = learned and settings.warp
        self.free[d : 2 * d] &= np.array(settings.columns.categories) == 0
        self.free[LINEAR:NOISE] = learned and (settings.kernel == "auto" or settings.effects)
        self.free[NOISE] = data.known_noise is None and (settings.noisy or not settings.fixed)
        self.free[VARIANCE] = settings.variance is None and not self.profile

    def cold(self) -> Floats:
        parameters = prior.typical(self.d)
        if self.settings.lengthscales is not None:
            parameters[: self.d] = np.log(self.settings.lengthscales)
        # A warp of exactly 0 is switched off, and would get no gradient.
        parameters[self.d : 2 * self.d] = 1e-3 * self.free[self.d : 2 * self.d]
        if not self.free[LINEAR]:
            parameters[LINEAR:NOISE] = OFF
        if not (self.scattered and self.free[NOISE]):
            parameters[NOISE] = OFF
        return parameters

    def from_nothing(self, start: _Trial) -> _Trial:
        best = start
        for transform, kernel in product(self.transforms, self.kernels):
            trial = replace(start, kernel=kernel, transform=transform)
            best = min(best, self.descend(trial, COLD_STEPS, rival=best.loss))
        best = min(best, self.descend(self.power_law(start), COLD_STEPS, rival=best.loss))
        best = min(best, self.descend(self.other_nugget(best), COLD_STEPS))
        return min(best, self.descend(best, 4 * COLD_STEPS))

    def in_a_hurry(self, start: _Trial) -> _Trial:
        """Descend from the transform that does best with typical parameters."""
        return self.descend(min(self.descend(start, 0), self.other_transform(start)), HURRIED_STEPS)

    def from_last(self, held: _Trial, turn: int) -> _Trial:
        best = self.descend(held, WARM_STEPS)
        lap, wait = divmod(turn, 1 if turn < EAGER_TURNS else 2)
        if wait:
            return best
        challengers = [self.other_transform, self.afresh, self.other_kernel]
        challengers += [self.other_transform, self.power_law, self.other_nugget]
        challenger = challengers[lap % len(challengers)](best)
        return min(best, self.descend(challenger, COLD_STEPS, rival=best.loss))

    def other_transform(self, best: _Trial) -> _Trial:
        """The other transform that does best with the present parameters."""
        others = [replace(best, transform=t) for t in self.transforms if t != best.transform]
        return min((self.descend(other, 0) for other in others), default=self.afresh(best))

    def other_kernel(self, best: _Trial) -> _Trial:
        """For like fits, a Matérn's lengthscales are about twice a Gaussian's."""
        kernel = self.kernels[(self.kernels.index(best.kernel) + 1) % len(self.kernels)]
        parameters = best.parameters.copy()
        if self.free[0] and kernel != best.kernel:
            parameters[: self.d] += np.log(0.5 if kernel == "gaussian" else 2)
        return replace(best, kernel=kernel, parameters=parameters)

    def other_nugget(self, best: _Trial) -> _Trial:
        """With a nugget if it has next to none, and the reverse: no gradient leads across."""
        parameters = best.parameters.copy()
        if self.free[NOISE]:
            least = np.log(1e-6) if self.scattered else OFF
            parameters[NOISE] = least if parameters[NOISE] > np.log(2e-6) else np.log(1e-3)
        return replace(best, parameters=parameters)

    def power_law(self, best: _Trial) -> _Trial:
        """The log of the output as a nearly linear function of the logs of the variables.

        No gradient leads there, as every warp and the transform must change together.
        """
        log = next((name for name in ("log", "log ratio") if name in self.transforms), None)
        if log is None or not (self.free[LINEAR] and self.free[self.d : 2 * self.d].any()):
            return self.afresh(best)
        parameters = self.cold()
        parameters[self.d : 2 * self.d] = self.logs * self.free[self.d : 2 * self.d]
        parameters[LINEAR] = 3.0
        return _Trial(np.inf, self.kernels[0], log, parameters)

    def afresh(self, best: _Trial) -> _Trial:
        rng = np.random.default_rng(len(self.data.y))
        transform = rng.choice([best.transform, rng.choice(list(self.transforms))])
        return _Trial(np.inf, str(rng.choice(self.kernels)), str(transform), self.cold())

    def descend(self, trial: _Trial, steps: int, rival: float = np.inf) -> _Trial:
        """The best parameters within about `steps` evaluations. A failure keeps the best so far."""
        likelihood, unit, jacobian = self._likelihood(trial)
        start, free = trial.parameters.copy(), self.free.copy()
        if not self.scattered and start[NOISE] <= LEAST_NUGGET:
            start[NOISE], free[NOISE] = OFF, False
        if self.settings.variance is not None:
            start[VARIANCE] = np.log(self.settings.variance / unit**2)
        offset = NUGGET_COST * (free[NOISE] and not self.scattered) - jacobian
        record = [replace(trial, loss=np.inf)]  # the best after each evaluation

        def objective(values: Floats) -> tuple[float, Floats]:
            parameters = start.copy()
            parameters[free] = values
            loss = likelihood(parameters)
            restricted = self.settings.restricted
            cost, slope = prior.penalty(parameters, self.logs) if restricted else (0.0, 0.0)
            value = loss.value + cost + offset
            if not np.isfinite(value):
                raise FloatingPointError("the likelihood is not finite")
            parameters[VARIANCE] = loss.log_variance
            record.append(min(record[-1], _Trial(value, trial.kernel, trial.transform, parameters)))
            if len(record) > 2 * PATIENCE + 1:
                pace = record[-1 - PATIENCE].loss - record[-1].loss
                if record[-1].loss - 4 * pace > rival:
                    raise _Hopeless
            return value, (loss.gradient + slope)[free]

        with suppress(FloatingPointError, _Hopeless):
            if steps and free.any():
                bounds = prior.bounds(self.d)[:, free].T
                coarse = {"maxfun": steps, "maxls": 6, "factr": 1e11, "pgtol": 0.03}
                fmin_l_bfgs_b(objective, start[free], bounds=bounds, **coarse)
            else:
                objective(start[free])
        return record[-1]

    def _likelihood(self, trial: _Trial) -> tuple[Likelihood, float, float]:
        """The likelihood of the standardised latent data, their unit, and the log Jacobian."""
        transform, settings = self.transforms[trial.transform], self.settings
        latent = latent_data(self.data, transform)
        unit = unit_of(latent)
        standard = latent.mapped((latent.y - latent.y.mean()) / unit, 1 / unit).take(self.rows)
        likelihood = Likelihood(
            standard,
            trial.kernel,
            settings.columns,
            settings.has_slope(standard),
            settings.restricted,
            self.profile,
        )
        # Counted from the untransformed output's own unit, so that the loss has none.
        slopes = transform.log_slope(self.data.y[self.rows]) + np.log(unit_of(self.data) / unit)
        return likelihood, unit, float(slopes.mean()) * (likelihood.freedom + likelihood.repeats)


def _informative(y: Floats, noisy: bool) -> Ints:
    """The rows to fit the parameters on.

    Equal values, as on a face where an output vanishes, are left out after the first: a Gaussian
    density rewards predicting them without limit, and would call every variable idle to do so.
    Of many rows an even spread is taken: early ones fill the space, late ones lie near the front.
    """
    rows = np.arange(len(y))
    if not noisy and np.ptp(y) > 0:
        first = np.unique(((y - y[0]) / np.ptp(y)).round(10), return_index=True)[1]
        if len(first) >= max(len(y) // 3, 10):
            rows = np.sort(first)
    return evenly(rows, FIT_POINTS)
