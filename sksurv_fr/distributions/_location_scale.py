"""Families in which log T is a location plus a scale times a standard law."""

from typing import Any

import numpy as np
from scipy import special

from ._base import Distribution, Parameter, Values
from ._exponential import Exponential
from ._jet import Number
from ._special import LOG_ROOT_TWO_PI, log_mills, softplus


def standardize(t: Number, shape: Number, scale: Number) -> Number:
    """Give log((t / scale) ** shape)."""
    return shape * (np.log(t) - np.log(scale))


class Weibull(Distribution):
    """Monotone hazard: H(t) = (t / scale) ** shape.

    Examples
    --------
    >>> float(Weibull().hazard(3, shape=2, scale=1).round(6))
    6.0
    """

    parameters = (Parameter("shape"), Parameter("scale", time_power=1))

    def _log_hazard(self, t: Number, shape: Number, scale: Number) -> Number:
        return standardize(t, shape, scale) + (np.log(shape) - np.log(t))

    def _cumulative_hazard(self, t: Number, shape: Number, scale: Number) -> Number:
        return np.exp(standardize(t, shape, scale))

    def _log_density(self, t: Number, *values: Number) -> Number:
        z = standardize(t, *values)
        return z - np.exp(z) + (np.log(values[0]) - np.log(t))

    def _time_at(self, target: Any, *values: Any) -> Any:
        shape, scale = values
        return scale * target ** (1 / shape)

    def _initial(self, typical: float, spread: float) -> Values:
        return 1 / spread, typical

    def _special_cases(self) -> list[Distribution]:
        return [Exponential()]

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number]:
        log_shape, log_scale = free
        return [log_shape, log_scale - log_factor * np.exp(-log_shape)]


class LogNormal(Distribution):
    """Normal log times: log T has mean ``mu`` and standard deviation ``sigma``.

    Examples
    --------
    >>> float(LogNormal().quantile(0.5, mu=0, sigma=2).round(6))
    1.0
    """

    parameters = (Parameter("mu", "log-time"), Parameter("sigma"))

    def _log_hazard(self, t: Number, mu: Number, sigma: Number) -> Number:
        return -log_mills((np.log(t) - mu) / sigma) - (np.log(sigma) + np.log(t))

    def _cumulative_hazard(self, t: Number, mu: Number, sigma: Number) -> Number:
        return -special.log_ndtr((mu - np.log(t)) / sigma)

    def _log_density(self, t: Number, *values: Number) -> Number:
        mu, sigma = values
        z = (np.log(t) - mu) / sigma
        return -0.5 * z**2 - (LOG_ROOT_TWO_PI + np.log(sigma) + np.log(t))

    def _time_at(self, target: Any, *values: Any) -> Any:
        mu, sigma = values
        return np.exp(mu - sigma * special.ndtri_exp(-target))

    def _initial(self, typical: float, spread: float) -> Values:
        return np.log(typical), spread


class LogLogistic(Distribution):
    """Logistic log times: S(t) = 1 / (1 + (t / scale) ** shape).

    Examples
    --------
    >>> LogLogistic().mean(shape=1, scale=5)
    inf
    """

    parameters = (Parameter("shape"), Parameter("scale", time_power=1))

    def _log_hazard(self, t: Number, shape: Number, scale: Number) -> Number:
        return special.log_expit(standardize(t, shape, scale)) + (np.log(shape) - np.log(t))

    def _cumulative_hazard(self, t: Number, shape: Number, scale: Number) -> Number:
        return softplus(standardize(t, shape, scale))

    def _time_at(self, target: Any, *values: Any) -> Any:
        shape, scale = values
        return scale * np.exp((target + np.log(-np.expm1(-target))) / shape)

    def _initial(self, typical: float, spread: float) -> Values:
        return 1.5 / spread, typical
