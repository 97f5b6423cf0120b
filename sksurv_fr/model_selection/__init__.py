"""Choosing among models."""

from ._information_search import InformationCriterionSearch
from ._path import RegularizationSearchCV, regularization_path
from ._split import StratifiedSurvivalKFold

__all__ = [
    "InformationCriterionSearch",
    "RegularizationSearchCV",
    "StratifiedSurvivalKFold",
    "regularization_path",
]
