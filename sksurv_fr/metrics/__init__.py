"""Measures of predictions against censored outcomes, and scorers for searches."""

from ._accuracy import brier_score, integrated_brier_score, time_dependent_auc
from ._calibration import calibration_table
from ._concordance import concordance_index, uno_concordance_index
from ._scorers import (
    make_survival_scorer,
)
from ._scorers import ready_scorer as __getattr__  # noqa: F401

__all__ = [
    "auc_scorer",
    "brier_score",
    "calibration_table",
    "concordance_index",
    "concordance_scorer",
    "integrated_brier_score",
    "log_likelihood_scorer",
    "make_survival_scorer",
    "neg_aic_scorer",
    "neg_bic_scorer",
    "neg_brier_scorer",
    "neg_calibration_scorer",
    "neg_integrated_brier_scorer",
    "partial_likelihood_scorer",
    "time_dependent_auc",
    "uno_concordance_index",
    "uno_concordance_scorer",
]
