"""Prentice's standard log-gamma law, smooth in its shape q through the normal at q = 0.

W = log(q**2 G) / q, where G is gamma with shape 1 / q**2.
"""

from typing import Any

import numpy as np
from scipy import special

from ._jet import Jet, Number, chain_two, value_of
from ._special import LOG_ROOT_TWO_PI, exp_remainder, log_mills, polynomial

_STIRLING = [0, 1 / 12, 0, -1 / 360, 0, 1 / 1260, 0, -1 / 1680, 0, 1 / 1188]
_NEARLY_NORMAL = 0.03
_UNDERFLOW = 1e-280


def _log_constant(q: Number) -> Number:
    """Give minus the log density at w = 0."""
    if abs(value_of(q)) < 0.2:
        return LOG_ROOT_TWO_PI + polynomial(q * q, _STIRLING)
    k = 1 / (q * q)
    return special.gammaln(k) - (k - 0.5) * np.log(k) + k


def log_density(w: Number, q: Number) -> Number:
    return -(w * w) * exp_remainder(q * w, 2) - _log_constant(q)


def _near_normal(w: Any, q: float) -> tuple[Any, Any]:
    """Three terms of Temme's uniform expansion of the incomplete gamma function."""
    u = q * w
    z = w * np.sqrt(2 * exp_remainder(u, 2))
    eta, excess = q * z, np.expm1(u)
    small = np.abs(eta) < 0.02
    c0 = polynomial(eta, [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600])
    c1 = polynomial(eta, [-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860])
    c0 = np.where(small, c0, 1 / excess - 1 / eta)
    c1 = np.where(small, c1, eta**-3 - excess**-3 - excess**-2 - 1 / (12 * excess))
    c2 = polynomial(np.clip(eta, -1, 1), [25 / 6048, -139 / 51840, 1 / 1296])
    mills = log_mills(z)
    correction = np.log1p(q * (c0 + c1 * q**2 + c2 * q**4) * np.exp(-mills))
    correction = np.where(np.isfinite(correction), correction, 0.0)  # S is 0 or 1 by then
    log_hazard = LOG_ROOT_TWO_PI - _log_constant(q) - mills - correction
    return special.log_ndtr(-z) + correction, log_hazard


def _far_log_hazard(x: Any, k: float, q: float) -> Any:
    """Give the log hazard where the survival function underflows."""
    if q < 0:
        return np.log(-q * k) - np.log(special.hyp1f1(1, k + 1, x))
    fraction = np.zeros_like(x)  # Legendre's continued fraction, from the inside out
    for n in range(30, 0, -1):
        fraction = n * (n - k) / (x + 2 * n + 1 - k - fraction)
    return np.log(q * (x + 1 - k - fraction))


def _tail(w: Any, q: float) -> tuple[Any, Any]:
    """Give the log survival function and the log hazard."""
    if abs(q) < _NEARLY_NORMAL:
        return _near_normal(w, q)
    k = q**-2
    log_x = np.log(k) + q * np.atleast_1d(w)
    x = k * np.exp(q * np.atleast_1d(w))
    # Compute the smaller tail, so that the other keeps its precision too.
    high = x > k + 1
    smaller = np.empty_like(x)
    smaller[high], smaller[~high] = special.gammaincc(k, x[high]), special.gammainc(k, x[~high])
    smaller = np.where(log_x < -600, np.exp(k * log_x - special.gammaln(k + 1)), smaller)
    is_survival = high == (q > 0)
    log_survival = np.where(is_survival, np.log(smaller), np.log1p(-smaller))
    density = np.atleast_1d(log_density(w, q))
    log_hazard = density - log_survival
    far = is_survival & (smaller < _UNDERFLOW)
    if far.any():
        log_hazard[far] = _far_log_hazard(x[far], k, q)
        log_survival[far] = np.where(np.isinf(x[far]), -np.inf, density[far] - log_hazard[far])
    return log_survival.reshape(np.shape(w)), log_hazard.reshape(np.shape(w))


def log_survival(w: Number, q: Number) -> Number:
    at, shape = value_of(w), np.float64(value_of(q))
    value, log_h = _tail(at, shape)
    if not (isinstance(w, Jet) or isinstance(q, Jet)):
        return value
    # The incomplete gamma function has no closed derivative in its shape: a five-point rule.
    step = 1e-3 * max(1.0, abs(shape))
    far_down, down, up, far_up = (np.array(_tail(at, shape + i * step)) for i in (-2, -1, 1, 2))
    slope, hazard_slope = (8 * (up - down) - (far_up - far_down)) / (12 * step)
    curvature = (16 * (up + down) - (far_up + far_down))[0] - 30 * value
    hazard = np.exp(log_h)
    in_w = -hazard * (hazard - at * exp_remainder(shape * at, 1))
    curvatures = (in_w, -hazard * hazard_slope, curvature / (12 * step**2))
    curvatures = tuple(np.where(hazard > 0, term, 0.0) for term in curvatures)  # type: ignore[assignment]
    return chain_two(w, q, value, (-hazard, slope), curvatures)


def log_hazard(w: Number, q: Number) -> Number:
    if isinstance(w, Jet) or isinstance(q, Jet):
        return log_density(w, q) - log_survival(w, q)
    return _tail(w, np.float64(q))[1]
