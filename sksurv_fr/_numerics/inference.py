"""Chi-square, Wald and Monte Carlo inference from an estimate and its covariance."""

import warnings

import numpy as np
from scipy import special

from . import Array


def generalized_inverse(covariance: Array) -> tuple[Array, int]:
    """Give a generalised inverse of a covariance matrix, and its rank."""
    variance = np.diag(covariance)
    live = variance > 1e-13 * variance.max(initial=0.0)
    scale = np.where(live, 1 / np.sqrt(np.where(live, variance, 1.0)), 0.0)
    values, vectors = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = values > 1e-9
    root = scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
    return root @ root.T, int(kept.sum())


def chi_square(estimate: Array, covariance: Array) -> tuple[float, float, int]:
    """Give the quadratic form of an estimate, its p-value, and its degrees of freedom."""
    inverse, df = generalized_inverse(covariance)
    if not df:
        warnings.warn(
            "The test has no information (its variance is zero), so its p-value is 1.", stacklevel=3
        )
        return 0.0, 1.0, 0
    return with_pvalue(estimate @ inverse @ estimate, df)


def with_pvalue(statistic: float, df: int) -> tuple[float, float, int]:
    statistic = max(float(statistic), 0.0)
    return statistic, float(special.chdtrc(df, statistic)), df


def monte_carlo_pvalue(draws: Array, inverse: Array, statistic: float) -> float:
    """Give the share of draws, counting the data as one, whose quadratic form is as large."""
    forms = np.sum(draws @ inverse * draws, axis=1)
    return float((1 + np.sum(forms >= statistic * (1 - 1e-9))) / (1 + len(draws)))


def quadratic_form(estimate: Array, covariance: Array) -> float:
    return float(estimate @ generalized_inverse(covariance)[0] @ estimate)
