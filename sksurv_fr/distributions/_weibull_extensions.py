"""Three-parameter extensions of the Weibull, for bathtub and hump-shaped hazards."""

import numpy as np

from ._base import Distribution, Nested, Parameter, Values
from ._jet import Number, value_of, where
from ._location_scale import Weibull, standardize
from ._special import log_one_minus_exp, softplus


class _WeibullExtension(Distribution):
    parameters = (Parameter("shape"), Parameter("scale", time_power=1), Parameter("power"))

    def _nested(self) -> list[Nested]:
        return [Nested(Weibull(), lambda shape, scale: (shape, scale, 1.0))]


def _log_weibull_cdf(z: Number) -> Number:
    return where(value_of(z) < -40, z, log_one_minus_exp(np.exp(z)))


def _far(u: Number, power: Number) -> Number:
    """Whether S(t) equals power * exp(-u) to rounding."""
    return value_of(u) > 40 + np.maximum(np.log(value_of(power)), 0)


class ExponentiatedWeibull(_WeibullExtension):
    """A power of the Weibull distribution function: F(t) = (1 - exp(-(t/scale)**shape))**power.

    Examples
    --------
    >>> round(ExponentiatedWeibull().mean(shape=1, scale=1, power=2), 6)
    1.5
    """

    def _other_starts(self, early: float, late: float, rate: float) -> list[Values]:
        """Lives that end against an upper limit."""
        return [(15.0, 0.9 * late, 0.12)]

    def _log_hazard(self, t: Number, shape: Number, scale: Number, power: Number) -> Number:
        z = standardize(t, shape, scale)
        u, log_cdf = np.exp(z), _log_weibull_cdf(z)
        excess = np.log(power) - u + (power - 1) * log_cdf - log_one_minus_exp(-power * log_cdf)
        # Far to the right the hazard is the Weibull's own.
        return z + np.log(shape) - np.log(t) + where(_far(u, power), 0.0, excess)

    def _cumulative_hazard(self, t: Number, shape: Number, scale: Number, power: Number) -> Number:
        z = standardize(t, shape, scale)
        u, near = np.exp(z), -log_one_minus_exp(-power * _log_weibull_cdf(z))
        return where(_far(u, power), u - np.log(power), near)


class GeneralizedWeibull(_WeibullExtension):
    """The power generalized Weibull: H(t) = (1 + (t / scale) ** shape) ** power - 1.

    Examples
    --------
    >>> float(GeneralizedWeibull().cumulative_hazard(2, shape=1, scale=1, power=2).round(6))
    8.0
    """

    def _log_hazard(self, t: Number, shape: Number, scale: Number, power: Number) -> Number:
        z = standardize(t, shape, scale)
        return power * softplus(z) - softplus(-z) + (np.log(power) + np.log(shape) - np.log(t))

    def _cumulative_hazard(self, t: Number, shape: Number, scale: Number, power: Number) -> Number:
        return np.expm1(power * softplus(standardize(t, shape, scale)))
