"""The posterior of universal kriging (Picheny 2013, section 2).

With K = L Lᵀ the covariance of the data, F the trend's basis there, and L⁻¹F = Q R:

    mean(x)   = f(x)ᵀβ + k(x)ᵀ K⁻¹ (y − Fβ)
    cov(x, z) = k(x, z) − v(x)·v(z) + u(x)·u(z),   v = L⁻¹k,   u = R⁻ᵀf − Qᵀv

It describes the function without its noise. K and k are held over the prior variance.
"""

import copy
from typing import NamedTuple, Self

import numpy as np

from moo_cli.arrays import Floats
from moo_cli.kriging.covariance import Covariance, Features
from moo_cli.kriging.linalg import NUGGET, factorise, solve_rows


class Slopes(NamedTuple):
    mean: Floats  # (n,)
    sd: Floats  # (n,)
    mean_gradient: Floats  # (n, d)
    sd_gradient: Floats  # (n, d)


def trend_basis(columns: Floats, linear: bool) -> Floats:
    ones = np.ones((len(columns), 1))
    return np.hstack([ones, columns]) if linear else ones


class GaussianProcess:
    """`noise` is the variance of each y, over the prior variance."""

    def __init__(
        self,
        prior: Covariance,
        x: Floats,
        y: Floats,
        noise: Floats | float = 0.0,
        linear_trend: bool = False,
    ) -> None:
        self.prior = prior
        self.linear_trend = linear_trend
        self.x, self.y = x, y
        self.noise: Floats = np.zeros(len(x)) + noise
        self._features = prior.features(x)
        matrix = prior.between(self._features, self._features)[0]
        self._factor, self._jitter = factorise(matrix, self.noise, NUGGET * prior.size)
        self._solve()

    def _solve(self) -> None:
        """Estimate the trend. The SVD leaves out directions that the data cannot determine."""
        self._offset = float(np.median(self.y))
        whitened = solve_rows(
            self._factor, np.vstack([self._basis(self.x).T, self.y - self._offset])
        )
        left, singular, right = np.linalg.svd(whitened[:-1].T, full_matrices=False)
        kept = singular > 1e-12 * singular[0]
        self._q: Floats = left[:, kept]
        self._r_inverse: Floats = right[kept].T / singular[kept]
        projection = whitened[-1] @ self._q
        self._beta: Floats = self._r_inverse @ projection
        residual = whitened[-1] - self._q @ projection
        self.likeliest_variance = float(residual @ residual) / max(len(self.y) - kept.sum(), 1)
        self._weights = solve_rows(self._factor, residual[None], transposed=True)[0]

    def _basis(self, x: Floats) -> Floats:
        return trend_basis(
            self.prior.columns.expand(x) if self.linear_trend else x, self.linear_trend
        )

    def _project(self, cross: Floats, basis: Floats) -> tuple[Floats, Floats]:
        v = solve_rows(self._factor, cross)
        return v, basis @ self._r_inverse - v @ self._q

    def _mean(self, cross: Floats, basis: Floats) -> Floats:
        mean: Floats = self._offset + (basis @ self._beta + cross @ self._weights)
        return mean

    def _sd(self, features: Features, v: Floats, u: Floats) -> Floats:
        left = self.prior.diagonal(features) - np.einsum("ij,ij->i", v, v)
        left += np.einsum("ij,ij->i", u, u)
        sd: Floats = np.sqrt(self.prior.variance * np.maximum(left, 0.01 * self._jitter))
        return sd

    def mean(self, x: Floats) -> Floats:
        cross = self.prior.between(self.prior.features(x), self._features)[0]
        return self._mean(cross, self._basis(x))

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        features, basis = self.prior.features(x), self._basis(x)
        cross = self.prior.between(features, self._features)[0]
        return self._mean(cross, basis), self._sd(features, *self._project(cross, basis))

    def slopes(self, x: Floats) -> Slopes:
        """The mean and the standard deviation, with their gradients in x."""
        prior, data = self.prior, self._features
        features, basis = prior.features(x), self._basis(x)
        cross, slope = prior.between(features, data)
        v, u = self._project(cross, basis)
        sd = self._sd(features, v, u)
        # Both the mean and half the variance are Σⱼ cⱼ k(x, xⱼ) to first order: stack the two c.
        c = np.empty((2, *cross.shape))
        c[0] = self._weights
        c[1] = -solve_rows(self._factor, v + u @ self._q.T, transposed=True)
        by_mean, by_variance = prior.gradients(features, data, c, slope)
        if self.linear_trend:
            by_mean = by_mean + prior.columns.contract(self._beta[None, 1:])
            by_variance = by_variance + prior.columns.contract(u @ self._r_inverse[1:].T)
        by_sd = by_variance * (prior.variance / np.maximum(sd, 1e-300))[:, None]
        return Slopes(self._mean(cross, basis), sd, by_mean, by_sd)

    def mean_and_gradient(self, x: Floats) -> tuple[Floats, Floats]:
        """Those of `slopes`, at less cost, and with no linear trend."""
        features = self.prior.features(x)
        cross, slope = self.prior.between(features, self._features)
        weights = np.broadcast_to(self._weights, (2, *cross.shape))
        gradient = self.prior.gradients(features, self._features, weights, slope)[0]
        return self._mean(cross, self._basis(x)), gradient

    def covariance(self, x: Floats, z: Floats) -> Floats:
        """The (len(x), len(z)) posterior covariance."""
        a, b = self.prior.features(x), self.prior.features(z)
        vx, ux = self._project(self.prior.between(a, self._features)[0], self._basis(x))
        vz, uz = vx, ux
        if z is not x:
            vz, uz = self._project(self.prior.between(b, self._features)[0], self._basis(z))
        return self.prior.variance * (self.prior.between(a, b)[0] - vx @ vz.T + ux @ uz.T)

    def sample(self, x: Floats, count: int, rng: np.random.Generator) -> Floats:
        """(count, n) joint draws."""
        jitter = 0.1 * self._jitter * self.prior.variance
        if jitter == 0:
            return np.tile(self.mean(x), (count, 1))
        factor = factorise(self.covariance(x, x), 0.0, jitter)[0]
        return self.mean(x) + rng.standard_normal((count, len(x))) @ factor.T

    def condition(self, x: Floats, y: Floats, noise: Floats | float = 0.0) -> Self:
        """The posterior with more data and the same prior, by extending the factor: O(n²)."""
        features = self.prior.features(x)
        v = solve_rows(self._factor, self.prior.between(features, self._features)[0])
        left = self.prior.between(features, features)[0] - v @ v.T
        corner = factorise(left, noise, self._jitter)[0]
        new = copy.copy(self)
        new.x, new.y = np.vstack([self.x, x]), np.concatenate([self.y, y])
        new.noise = np.concatenate([self.noise, np.zeros(len(x)) + noise])
        new._features = Features(*map(np.vstack, zip(self._features, features)))
        new._factor = np.asfortranarray(np.block([[self._factor, np.zeros_like(v.T)], [v, corner]]))
        new._solve()
        return new

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each observation's mean and sd, noise included, given the others (Dubrule 1983)."""
        half = solve_rows(self._factor, np.eye(len(self.x)))
        half -= half @ self._q @ self._q.T
        precision = np.maximum(np.einsum("ij,ij->i", half, half), 1e-300)
        return self.y - self._weights / precision, np.sqrt(self.prior.variance / precision)
