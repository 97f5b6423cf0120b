"""The gamma and the generalized gamma."""

import numpy as np

from . import _log_gamma
from ._base import Distribution, Nested, Parameter, Values
from ._exponential import Exponential
from ._jet import Number
from ._location_scale import LogNormal, Weibull


class _LogGammaFamily(Distribution):
    """A family in which (log T - mu) / sigma follows the standard log-gamma law."""

    def _prentice(self, *values: Number) -> Values:
        """Give mu, sigma and Q."""
        return values

    def _log_hazard(self, t: Number, *values: Number) -> Number:
        mu, sigma, q = self._prentice(*values)
        return _log_gamma.log_hazard((np.log(t) - mu) / sigma, q) - (np.log(sigma) + np.log(t))

    def _cumulative_hazard(self, t: Number, *values: Number) -> Number:
        mu, sigma, q = self._prentice(*values)
        return -_log_gamma.log_survival((np.log(t) - mu) / sigma, q)

    def _log_density(self, t: Number, *values: Number) -> Number:
        mu, sigma, q = self._prentice(*values)
        return _log_gamma.log_density((np.log(t) - mu) / sigma, q) - (np.log(sigma) + np.log(t))


class Gamma(_LogGammaFamily):
    """Density proportional to t ** (shape - 1) exp(-rate t).

    Examples
    --------
    >>> round(Gamma().mean(shape=3, rate=2), 6)
    1.5
    """

    parameters = (Parameter("shape"), Parameter("rate", time_power=-1))

    def _prentice(self, *values: Number) -> Values:
        log_shape, log_rate = (np.log(value) for value in values)
        q = np.exp(-0.5 * log_shape)
        return log_shape - log_rate, q, q

    def _special_cases(self) -> list[Distribution]:
        return [Exponential()]

    def _initial(self, typical: float, spread: float) -> Values:
        shape = max(spread**-2, 1 / spread)
        return shape, shape / typical


class GeneralizedGamma(_LogGammaFamily):
    """Prentice's form: the log-normal at Q = 0, the Weibull at Q = 1, the gamma at Q = sigma.

    Examples
    --------
    >>> float(GeneralizedGamma().cumulative_hazard(50, mu=0, sigma=0.5, Q=1).round(6))
    2500.0
    """

    parameters = (Parameter("mu", "log-time"), Parameter("sigma"), Parameter("Q", "real"))

    def _nested(self) -> list[Nested]:
        return [
            Nested(Weibull(), lambda shape, scale: (np.log(scale), 1 / shape, 1.0)),
            Nested(LogNormal(), lambda mu, sigma: (mu, sigma, 0.0)),
            Nested(Gamma(), Gamma()._prentice),
        ]

    def _other_starts(self, early: float, late: float, rate: float) -> list[Values]:
        """Lives that end against an upper limit."""
        return [(np.log(0.9 * late), 0.2, 3.0)]
