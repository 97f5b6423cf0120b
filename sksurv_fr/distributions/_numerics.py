"""Quantiles and moments of any lifetime, from its cumulative hazard alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

_FAR = 575.0  # log of the largest time tried, about 1e250
_LEVELS = np.geomspace(1e-15, 1500, 72)
_FEWER_LEVELS = np.append([1e-13, 1e-10, 1e-7, 1e-5, 1e-3], np.geomspace(0.01, 1500, 19))
_RULES = {n: np.polynomial.legendre.leggauss(n) for n in (8, 16)}


def time_reaching(cumulative_hazard: Callable[[Any], Any], target: Any) -> Any:
    """Find the first time at which a cumulative hazard reaches `target`, by bisection."""
    log_time = np.zeros(np.shape(target))
    for halving in range(1, 62):
        below = cumulative_hazard(np.exp(log_time)) < target
        log_time = log_time + np.where(below, _FAR, -_FAR) * 0.5**halving
    never = (log_time > _FAR - 1) | np.isinf(target)
    return np.where(target <= 0, 0.0, np.where(never, np.inf, np.exp(log_time)))


def moment(
    cumulative_hazard: Callable[[Any], Any],
    time_at: Callable[[Any], Any],
    *,
    order: int = 1,
    horizon: Any = np.inf,
    kinks: Any = (),
    coarse: bool = False,
) -> Any:
    """Integrate E[min(T, horizon) ** order] in log time, for one lifetime a row.

    Panels end at quantiles, so they follow the distribution however wide or narrow it is. A
    `coarse` rule takes a seventh of the points.
    """
    levels, n_even, (nodes, node_weights) = (
        (_FEWER_LEVELS, 17, _RULES[8]) if coarse else (_LEVELS, 65, _RULES[16])
    )
    with np.errstate(all="ignore"):
        quantiles = np.clip(
            np.log(time_at(levels[None, :])), -_FAR, np.clip(np.log(horizon), -_FAR, _FAR)
        )
        first, last = quantiles[:, :1], quantiles[:, -1:]
        even = first + (last - first) * np.linspace(0, 1, n_even)
        jumps = np.clip(np.log(np.asarray(kinks, dtype=float)), first, last)
        edges = np.sort(np.hstack([quantiles, even, jumps]), axis=1)
        half = np.diff(edges, axis=1)[..., None] / 2
        at = (edges[:, :-1, None] + half * (1 + nodes)).reshape(len(edges), -1)
        integrand = order * np.exp(order * at - cumulative_hazard(np.exp(at)))
        weights = (half * node_weights).reshape(at.shape)
        total = np.exp(order * first[:, 0]) + np.sum(weights * integrand, 1, where=weights > 0)
        if np.all(np.isfinite(horizon)):
            return total
        # What lies past the last panel matters only if S(t) falls like a power of t.
        final = cumulative_hazard(np.exp(last))
        power = final - cumulative_hazard(np.exp(last - 1))
        rest = order * np.exp(order * last - final) / (power - order)
        return total + np.where(power > order + 1e-9, rest, np.inf)[:, 0]
