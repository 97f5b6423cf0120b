"""The Kaplan-Meier curve of a risk-set table, and the area under it."""

import numpy as np

from .._inputs import Array
from .curve import Curve
from .risk_sets import Counts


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
