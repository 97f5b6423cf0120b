"""Features and targets made from a censored outcome."""

from ._features import SurvivalFeatures
from ._pseudo_values import pseudo_values
from ._screening import f_survival
from ._target_encoder import SurvivalTargetEncoder

__all__ = ["SurvivalFeatures", "SurvivalTargetEncoder", "f_survival", "pseudo_values"]
