"""Quantiles and moments of any lifetime, from its cumulative hazard alone."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

_FAR = 575.0  # log of the largest time tried, about 1e250
_LEVELS = np.geomspace(1e-15, 1500, 72)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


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
    horizon: float = np.inf,
    kinks: Sequence[float] = (),
) -> Any:
    """Integrate E[min(T, horizon) ** order] in log time, for one lifetime a row.

    Panels end at quantiles, so they follow the distribution however wide or narrow it is.
    """
    with np.errstate(all="ignore"):
        quantiles = np.clip(np.log(time_at(_LEVELS[None, :])), -_FAR, min(np.log(horizon), _FAR))
        first, last = quantiles[:, :1], quantiles[:, -1:]
        even = first + (last - first) * np.linspace(0, 1, 65)
        jumps = np.clip(np.log(np.asarray(kinks, dtype=float)), first, last)
        edges = np.sort(np.hstack([quantiles, even, jumps]), axis=1)
        half = np.diff(edges, axis=1)[..., None] / 2
        at = (edges[:, :-1, None] + half * (1 + _NODES)).reshape(len(edges), -1)
        integrand = order * np.exp(order * at - cumulative_hazard(np.exp(at)))
        weights = (half * _WEIGHTS).reshape(at.shape)
        total = np.exp(order * first[:, 0]) + np.sum(weights * integrand, 1, where=weights > 0)
        if np.isfinite(horizon):
            return total
        # What lies past the last panel matters only if S(t) falls like a power of t.
        final = cumulative_hazard(np.exp(last))
        power = final - cumulative_hazard(np.exp(last - 1))
        rest = order * np.exp(order * last - final) / (power - order)
        return total + np.where(power > order + 1e-9, rest, np.inf)[:, 0]
