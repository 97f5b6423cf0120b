"""Confidence limits for a survival probability."""

import numpy as np
from scipy import special

from ..outcome._columns import Array
from .arguments import check_level

TRANSFORMS = ("log-log", "linear", "log", "logit", "arcsine")


def normal_quantile(level: float) -> float:
    """Give the half-width, in standard errors, of two-sided limits."""
    check_level(level)
    return float(special.ndtri(0.5 + level / 2))


def survival_limits(cumulative_hazard: Array, margin: Array, transform: str) -> tuple[Array, Array]:
    """Carry a margin of error on the cumulative hazard to limits symmetric on another scale."""
    survival, failure = np.exp(-cumulative_hazard), -np.expm1(-cumulative_hazard)

    def limit(shift: Array) -> Array:
        if transform == "linear":
            value = survival * (1 + shift)
        elif transform == "log":
            value = np.exp(shift - cumulative_hazard)
        elif transform == "log-log":
            value = np.exp(-cumulative_hazard * np.exp(-shift / cumulative_hazard))
        elif transform == "logit":
            value = special.expit(shift / failure - cumulative_hazard - np.log(failure))
        else:
            angle = np.arcsin(np.sqrt(survival)) + shift / 2 * np.sqrt(survival / failure)
            value = np.sin(np.clip(angle, 0, np.pi / 2)) ** 2
        # At S = 0 and S = 1 the transforms are undefined, and the limits close on the estimate.
        return np.clip(np.where(np.isnan(value), survival, value), 0, 1)

    with np.errstate(all="ignore"):
        return limit(-margin), limit(margin)
