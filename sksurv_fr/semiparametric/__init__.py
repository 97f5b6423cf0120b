"""Regressions whose baseline is left free."""

from ._aalen import AalenAdditiveRegressor
from ._cox import CoxRegressor
from ._interval_cox import IntervalCoxRegressor
from ._lin_ying import LinYingRegressor

__all__ = ["AalenAdditiveRegressor", "CoxRegressor", "IntervalCoxRegressor", "LinYingRegressor"]
