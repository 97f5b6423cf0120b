"""Confidence limits for a survival probability or a coefficient."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._inputs import Array
from .._inputs.arguments import check_level
from .._numerics.blocks import row_blocks
from .curve import REACHED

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


def wald_table(coef: Array, se: Array, names: Any, level: float) -> pd.DataFrame:
    """Tabulate estimates with their z tests and limits; an error of zero means none is known."""
    se = np.where(se > 0, se, np.nan)
    z, margin = coef / se, normal_quantile(level) * se
    columns = {"coef": coef, "se": se, "z": z, "p": 2 * special.ndtr(-np.abs(z))}
    return pd.DataFrame(columns | {"lower": coef - margin, "upper": coef + margin}, index=names)


class NoErrors(ValueError):
    """A model has no standard error for what was asked."""


def crossings(
    limits: Callable[[slice, Array], tuple[Array, Array]], n_rows: int, times: Array, target: Array
) -> tuple[Array, Array]:
    """Find where the two limits of blocks of rows first reach each cumulative hazard."""
    found, wanted = np.empty((2, n_rows, len(target))), np.exp(-target * REACHED)
    for block in row_blocks(n_rows, len(times) * max(len(target), 1)):
        for side, limit in zip(found, limits(block, times), strict=True):
            passed = np.sum(np.minimum.accumulate(limit, axis=1)[:, :, None] > wanted, axis=1)
            side[block] = np.append(times, np.inf)[passed]
    return found[0], found[1]


def ratio_columns(table: pd.DataFrame, name: str | None) -> pd.DataFrame:
    """Add exp(coef) and its limits to a `wald_table`."""
    if name is None:
        return table
    with np.errstate(over="ignore"):
        ratios = np.exp(table[["coef", "lower", "upper"]].to_numpy())
    return table.assign(
        **dict(zip([name, f"{name}_lower", f"{name}_upper"], ratios.T, strict=True))
    )


def rate_columns(height: Array, error: Array, level: float, transform: str) -> dict[str, Array]:
    """Tabulate the chance of the event over spans, from the hazard in each and its error."""
    lower, upper = survival_limits(height, normal_quantile(level) * error, transform)
    se, known = np.exp(-height) * np.where(np.isinf(height), 0.0, error), 0 * np.minimum(error, 1)
    return {
        "q": -np.expm1(-height),
        "variance": se**2,
        "se": se,
        "lower": 1 - upper + known,
        "upper": 1 - lower + known,
    }
