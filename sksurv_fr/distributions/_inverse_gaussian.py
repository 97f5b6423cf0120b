"""The first passage time of a Brownian motion with drift."""

import numpy as np
from scipy import special

from ._base import Distribution, Parameter, Values
from ._jet import Number, value_of, where
from ._special import LOG_ROOT_TWO_PI, log_mills, log_one_minus_exp


def _pieces(t: Number, mean: Number, shape: Number) -> tuple[Number, Number, Number]:
    """Give a, log(S / phi(a)) and F, where S = phi(a) (mills(a) - mills(b))."""
    root = np.exp(0.5 * (np.log(shape) - np.log(t)))
    a, b = root * (t / mean - 1), root * (t / mean + 1)
    near, far = log_mills(a), log_mills(b)
    # Far to the right the two ratios agree to rounding, and tend to 1/a and 1/b.
    gap = where(value_of(a) > 1e4, np.log1p(2 / (t / mean - 1)), near - far)
    failure = np.exp(special.log_ndtr(a)) + np.exp(far - 0.5 * a**2 - LOG_ROOT_TWO_PI)
    return a, near + log_one_minus_exp(gap), failure


class InverseGaussian(Distribution):
    """Hump-shaped hazard; the lifetime has mean ``mean`` and variance mean**3 / shape.

    Examples
    --------
    >>> round(InverseGaussian().variance(mean=2, shape=4), 6)
    2.0
    """

    parameters = (Parameter("mean", time_power=1), Parameter("shape", time_power=1))

    def _log_hazard(self, t: Number, mean: Number, shape: Number) -> Number:
        return 0.5 * np.log(shape) - 1.5 * np.log(t) - _pieces(t, mean, shape)[1]

    def _cumulative_hazard(self, t: Number, mean: Number, shape: Number) -> Number:
        a, log_ratio, failure = _pieces(t, mean, shape)
        late = 0.5 * a**2 + LOG_ROOT_TWO_PI - log_ratio
        return where(value_of(failure) < 0.5, -np.log1p(-failure), late)

    def _log_density(self, t: Number, *values: Number) -> Number:
        mean, shape = values
        exponent = 0.5 * shape / t * (t / mean - 1) ** 2
        return 0.5 * np.log(shape) - 1.5 * np.log(t) - LOG_ROOT_TWO_PI - exponent

    def _initial(self, typical: float, spread: float) -> Values:
        return typical, typical / np.expm1(min(spread, 2.0) ** 2)
