"""Figures, as scikit-learn Displays. Drawing needs matplotlib, the `plot` extra."""

from ._coefficients import CumulativeCoefDisplay, ForestDisplay
from ._diagnostics import CalibrationDisplay, CoxSnellDisplay, SchoenfeldDisplay
from ._hazard import HazardDisplay
from ._linearization import LinearizationDisplay, linearization_table
from ._path import PathDisplay
from ._survival import SurvivalDisplay
from ._timeline import TimelineDisplay

__all__ = [
    "CalibrationDisplay",
    "CoxSnellDisplay",
    "CumulativeCoefDisplay",
    "ForestDisplay",
    "HazardDisplay",
    "LinearizationDisplay",
    "PathDisplay",
    "SchoenfeldDisplay",
    "SurvivalDisplay",
    "TimelineDisplay",
    "linearization_table",
]
