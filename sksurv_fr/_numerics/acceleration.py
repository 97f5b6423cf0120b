"""Speed up an EM algorithm without losing its guarantee."""

from collections.abc import Callable

import numpy as np

from . import Array


def accelerated(
    update: Callable[[Array], Array], value: Callable[[Array], float], point: Array
) -> Array:
    """Take two EM steps, and leap along them if that ends higher: the SQUAREM method."""
    once = update(point)
    twice = update(once)
    step, bend = once - point, twice - 2 * once + point
    if not (np.isfinite(twice).all() and bend.any()):
        return twice
    reach, floor = np.sqrt((step @ step) / (bend @ bend)), value(twice)
    while 1.5 < reach < np.inf:
        leap = point + 2 * reach * step + reach**2 * bend
        if np.isfinite(value(leap)) and value(landed := update(leap)) >= floor:
            return landed
        reach /= 4
    return twice
