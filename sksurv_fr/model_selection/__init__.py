"""Choosing among models."""

from ._information_search import InformationCriterionSearch
from ._split import StratifiedSurvivalKFold

__all__ = ["InformationCriterionSearch", "StratifiedSurvivalKFold"]
