"""Critical values of simultaneous confidence bands."""

import numpy as np
from scipy import optimize, special, stats

_IMAGES = np.arange(-30, 31)[:, None]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)


def nair(low: float, high: float, level: float) -> float:
    """Bound a standardised Brownian bridge on [low, high].

    This is Miller and Siegmund's formula, from which the published tables were computed.
    """
    span = special.logit(high) - special.logit(low)

    def excess(c: float) -> float:
        return stats.norm.pdf(c) * (4 / c + (c - 1 / c) * span) - (1 - level)

    return 1.0 if excess(1.0) < 0 else optimize.brentq(excess, 1.0, 40.0)


def hall_wellner(low: float, high: float, level: float) -> float:
    """Bound a Brownian bridge on [low, high], by the method of images."""
    low, high = max(low, 1e-12), min(high, 1 - 1e-12)
    before, during, after = np.sqrt([low * (1 - low), max(high - low, 1e-12), 1 - high])
    remaining = np.hypot(during, after)
    spread = during * after / remaining

    def coverage(c: float) -> float:
        reach = min(c, 9 * before)
        x = reach * _NODES  # the bridge at `low`
        image = 2 * _IMAGES * c + (-1.0) ** _IMAGES * x
        mean = image * (after / remaining) ** 2
        inside = special.ndtr((c - mean) / spread) - special.ndtr((-c - mean) / spread)
        stays = (-1.0) ** _IMAGES * np.exp((x**2 - image**2) / (2 * remaining**2)) * inside
        return reach * _WEIGHTS @ (stats.norm.pdf(x, scale=before) * stays.sum(axis=0))

    return optimize.brentq(lambda c: coverage(c) - level, 1e-9, 6.0)


def gill(level: float) -> float:
    """Bound a Brownian motion on [0, 1]."""

    def coverage(c: float) -> float:
        inside = special.ndtr((2 * _IMAGES + 1) * c) - special.ndtr((2 * _IMAGES - 1) * c)
        return np.sum((-1.0) ** _IMAGES * inside)

    return optimize.brentq(lambda c: coverage(c) - level, 0.15, 10.0)
