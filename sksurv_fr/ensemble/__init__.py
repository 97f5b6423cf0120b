"""Models made of trees."""

from ._boosting import BoostedHazardRegressor

__all__ = ["BoostedHazardRegressor"]
