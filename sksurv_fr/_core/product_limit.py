"""The Kaplan-Meier curve of a risk-set table, and the area under it."""

from dataclasses import replace

import numpy as np

from .._inputs import Array
from .._numerics.sums import ratio
from ..outcome._record import Record
from .clusters import Influence
from .curve import Curve
from .risk_sets import Counts, RiskSets


def product_limit(counts: Counts, variances: Array | None = None) -> Curve:
    """Give the Kaplan-Meier curve with Greenwood's errors unless given others."""
    with np.errstate(divide="ignore"):
        return Curve.of_steps(
            counts.times,
            -np.log1p(-counts.hazard),
            counts.greenwood if variances is None else variances,
        )


def restricted_mean(curve: Curve, horizon: float) -> tuple[float, float]:
    """Give the area under a step curve with independent increments, and its variance."""
    after = curve.area_after(curve.end, horizon)
    return float(curve.area(horizon, np.ones(1))[0]), float(after**2 @ np.diff(curve.error**2))


def hazard_influence(
    record: Record, clusters: Array, used: Counts, denominator: Array
) -> Influence:
    """Give the influence on a sum whose terms move by (observed - expected) / `denominator`."""
    sets, inverse = RiskSets.of(record), ratio(np.ones(1), denominator) * (used.events > 0)
    rates, ones = (used.hazard * inverse)[:, None], np.ones((len(record), 1))
    return Influence.of_martingale(
        sets, record, clusters, inverse[sets.exit] * record.event, rates, ones
    )


def with_errors(curve: Curve, times: Array, variances: Array) -> Curve:
    """Give a step curve the variances that were found at some times, which include its own."""
    return replace(
        curve, error=np.sqrt(np.append(0.0, variances[np.searchsorted(times, curve.end)]))
    )
