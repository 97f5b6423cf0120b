"""Families of lifetime distributions. `NAMES` lists the names that estimators accept."""

from ._actuarial import Gompertz, GompertzMakeham, Pareto
from ._base import Distribution, Parameter
from ._cure import Cure
from ._exponential import Exponential, ExponentialMixture, MoverStayer, PiecewiseExponential
from ._gamma import Gamma, GeneralizedGamma
from ._inverse_gaussian import InverseGaussian
from ._location_scale import LogLogistic, LogNormal, Weibull
from ._names import NAMES
from ._spline import Spline
from ._weibull_extensions import ExponentiatedWeibull, GeneralizedWeibull

__all__ = [
    "NAMES",
    "Cure",
    "Distribution",
    "Exponential",
    "ExponentialMixture",
    "ExponentiatedWeibull",
    "Gamma",
    "GeneralizedGamma",
    "GeneralizedWeibull",
    "Gompertz",
    "GompertzMakeham",
    "InverseGaussian",
    "LogLogistic",
    "LogNormal",
    "MoverStayer",
    "Parameter",
    "Pareto",
    "PiecewiseExponential",
    "Spline",
    "Weibull",
]
