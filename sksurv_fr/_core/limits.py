"""Confidence limits for a survival probability or a coefficient."""

import numpy as np
import pandas as pd
from scipy import special

from .._inputs import Array
from .._inputs.arguments import check_level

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


def wald_table(coef: Array, se: Array, names: list[str], level: float) -> pd.DataFrame:
    """Tabulate estimates with their z tests and limits; an error of zero means none is known."""
    se = np.where(se > 0, se, np.nan)
    z, margin = coef / se, normal_quantile(level) * se
    columns = {"coef": coef, "se": se, "z": z, "p": 2 * special.ndtr(-np.abs(z))}
    return pd.DataFrame(columns | {"lower": coef - margin, "upper": coef + margin}, index=names)
