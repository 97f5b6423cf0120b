"""The laws of mortality and of claims: Gompertz, Makeham and Pareto."""

from typing import Any

import numpy as np

from ._base import Distribution, Nested, Parameter, Values
from ._exponential import ALMOST_ZERO, Exponential
from ._jet import Number, value_of, where
from ._special import exp_remainder, log_add


def _gompertz_cumulative_hazard(t: Number, shape: Number, rate: Number) -> Number:
    growth = shape * t
    steep = np.abs(value_of(growth)) > 1
    # The rate may be too small, and the growth too large, to exponentiate apart.
    far = (np.exp(np.log(rate) + growth) - rate) / shape
    return where(steep, far, rate * t * exp_remainder(growth, 1))


class Gompertz(Distribution):
    """Exponential change of the hazard: h(t) = rate exp(shape t).

    With a negative ``shape`` the hazard falls, and a share exp(rate / shape) never has the event.

    Examples
    --------
    >>> round(float(Gompertz().survival(np.inf, shape=-1, rate=1)), 6)
    0.367879
    """

    parameters = (Parameter("shape", "real", time_power=-1), Parameter("rate", time_power=-1))
    _finite_hazard_at_zero = True

    def _log_hazard(self, t: Number, shape: Number, rate: Number) -> Number:
        return np.log(rate) + shape * t

    def _cumulative_hazard(self, t: Number, shape: Number, rate: Number) -> Number:
        return _gompertz_cumulative_hazard(t, shape, rate)

    def _nested(self) -> list[Nested]:
        return [Nested(Exponential(), lambda rate: (0.0, rate))]

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number]:
        return [free[0], free[1] + log_factor]


class GompertzMakeham(Distribution):
    """Gompertz plus a constant risk of accident: h(t) = makeham + rate exp(shape t).

    Examples
    --------
    >>> float(GompertzMakeham().hazard(0, shape=0.1, rate=0.01, makeham=0.02).round(6))
    0.03
    """

    parameters = (*Gompertz.parameters, Parameter("makeham", time_power=-1))
    _finite_hazard_at_zero = True

    def _log_hazard(self, t: Number, shape: Number, rate: Number, makeham: Number) -> Number:
        return log_add(np.log(makeham), np.log(rate) + shape * t)

    def _cumulative_hazard(self, t: Number, shape: Number, rate: Number, makeham: Number) -> Number:
        return makeham * t + _gompertz_cumulative_hazard(t, shape, rate)

    def _nested(self) -> list[Nested]:
        def explore(shape: float, rate: float) -> list[Values]:
            early = Gompertz()._time_at(np.array(0.1), shape, rate)
            constant = 0.05 / early if np.isfinite(early) else rate / 100
            return [(1.5 * shape, rate / 2, constant)]

        return [Nested(Gompertz(), lambda shape, rate: (shape, rate, ALMOST_ZERO * rate), explore)]

    def _other_starts(self, early: float, late: float, rate: float) -> list[Values]:
        """An excess of early deaths that fades quickly or slowly; a late wall."""
        wall = (15 / late, rate * np.exp(-13.0), rate)
        return [(-1 / early, 2 * rate, 0.7 * rate), (-5 / late, rate, rate / 2), wall]

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number]:
        return [free[0], free[1] + log_factor, free[2] + log_factor]


class Pareto(Distribution):
    """The gamma mixture of exponentials (Lomax): S(t) = (1 + t / scale) ** -shape.

    Examples
    --------
    >>> round(Pareto().mean(shape=3, scale=4), 6)
    2.0
    """

    parameters = (Parameter("shape"), Parameter("scale", time_power=1))
    _finite_hazard_at_zero = True

    def _log_hazard(self, t: Number, shape: Number, scale: Number) -> Number:
        return np.log(shape) - np.log(scale) - np.log1p(t / scale)

    def _cumulative_hazard(self, t: Number, shape: Number, scale: Number) -> Number:
        return shape * np.log1p(t / scale)

    def _time_at(self, target: Any, *values: Any) -> Any:
        shape, scale = values
        return scale * np.expm1(target / shape)

    def _nested(self) -> list[Nested]:
        return [
            Nested(
                Exponential(),
                lambda rate: (1 / ALMOST_ZERO, 1 / (ALMOST_ZERO * rate)),
                lambda rate: [(2.0, 1 / rate)],
            )
        ]

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number]:
        return [free[0] + log_factor, free[1]]
