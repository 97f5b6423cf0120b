"""Estimators made of other estimators."""

from ._by_group import ByGroup
from ._pipeline import SurvivalPipeline, make_survival_pipeline, predict_survival_function

__all__ = ["ByGroup", "SurvivalPipeline", "make_survival_pipeline", "predict_survival_function"]
