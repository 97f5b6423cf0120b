"""Figures, as scikit-learn Displays. Drawing needs matplotlib, the `plot` extra."""

from ._coefficients import CumulativeCoefDisplay
from ._diagnostics import CalibrationDisplay, CoxSnellDisplay, SchoenfeldDisplay
from ._effect import EffectDisplay
from ._forest import ForestDisplay
from ._hazard import HazardDisplay
from ._linearization import LinearizationDisplay, linearization_table
from ._path import PathDisplay
from ._probability import ProbabilityDisplay
from ._rates import RatesDisplay
from ._survival import SurvivalDisplay
from ._timeline import TimelineDisplay

__all__ = [
    "CalibrationDisplay",
    "CoxSnellDisplay",
    "CumulativeCoefDisplay",
    "EffectDisplay",
    "ForestDisplay",
    "HazardDisplay",
    "LinearizationDisplay",
    "PathDisplay",
    "ProbabilityDisplay",
    "RatesDisplay",
    "SchoenfeldDisplay",
    "SurvivalDisplay",
    "TimelineDisplay",
    "linearization_table",
]
