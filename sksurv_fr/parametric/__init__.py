"""Parametric distributions and regressions, fitted by maximum likelihood."""

from ._aft import AFTRegressor
from ._ph import PHRegressor
from ._survival import ParametricSurvival

__all__ = ["AFTRegressor", "PHRegressor", "ParametricSurvival"]
