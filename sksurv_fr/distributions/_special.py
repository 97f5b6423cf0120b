"""Functions that stay accurate where their plain formulas cancel or overflow; all take jets."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy import special

from ._jet import Jet, Number, value_of, where

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def softplus(x: Number) -> Number:
    """log(1 + exp(x))."""
    return -special.log_expit(-x)


def log_add(a: Number, b: Number) -> Number:
    """log(exp(a) + exp(b))."""
    return where(value_of(a) > value_of(b), a + softplus(b - a), b + softplus(a - b))


def log_one_minus_exp(x: Number) -> Number:
    """log(1 - exp(-x)) for x > 0."""
    at = value_of(x)
    survival, failure = np.exp(-at), -np.expm1(-at)
    value = np.where(at < 1, np.log(failure), np.log1p(-survival))
    if not isinstance(x, Jet):
        return value
    slope = survival / failure
    result = x.chain(value, slope, -slope / failure)
    # An overflowed x has infinite derivatives, and zero times those would be NaN.
    return result if np.all(survival > 0) else where(survival == 0, 0.0, result)


def polynomial(x: Number, coefficients: list[float]) -> Number:
    """Evaluate a polynomial, lowest degree first."""
    if not isinstance(x, Jet):
        return polyval(x, coefficients)
    return x.chain(*(polyval(x.value, polyder(coefficients, order)) for order in range(3)))


def exp_remainder(x: Number, order: int) -> Number:
    """(exp(x) - 1) / x for order 1, (exp(x) - 1 - x) / x**2 for order 2; smooth through 0."""
    series = polynomial(x, [1 / math.factorial(k + order) for k in range(11)])
    small = np.abs(value_of(x)) < 0.1
    if np.all(small):
        return series
    return where(small, series, np.expm1(x) / x if order == 1 else (np.expm1(x) - x) / x**2)


def log_mills(z: Number) -> Number:
    """Log of the normal survival function over the normal density."""
    at = value_of(z)
    value = np.where(
        at > 0,
        np.log(np.sqrt(np.pi / 2) * special.erfcx(at / np.sqrt(2))),
        special.log_ndtr(-at) + at**2 / 2 + LOG_ROOT_TWO_PI,
    )
    if not isinstance(z, Jet):
        return value
    hazard, far = np.exp(-value), at > 100
    slope = np.where(far, (-1 + (2 - 10 / at**2) / at**2) / at, at - hazard)
    return z.chain(value, slope, np.where(far, (1 - 6 / at**2) / at**2, 1 + hazard * slope))
