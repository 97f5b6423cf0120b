"""Estimators of one survival curve that assume no family."""

from ._bivariate import BivariateKaplanMeier
from ._groeneboom_wellner import GroeneboomWellner
from ._kaplan_meier import KaplanMeier
from ._kernel_smoother import KernelSmoother
from ._life_table import LifeTable
from ._nelson_aalen import FlemingHarrington, NelsonAalen
from ._patilea_rolin import PatileaRolin
from ._turnbull import Turnbull

__all__ = [
    "BivariateKaplanMeier",
    "FlemingHarrington",
    "GroeneboomWellner",
    "KaplanMeier",
    "KernelSmoother",
    "LifeTable",
    "NelsonAalen",
    "PatileaRolin",
    "Turnbull",
]
