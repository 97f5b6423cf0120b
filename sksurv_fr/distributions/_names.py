"""Find a family by its name."""

from ._actuarial import Gompertz, GompertzMakeham, Pareto
from ._base import Distribution
from ._exponential import Exponential, ExponentialMixture, MoverStayer, PiecewiseExponential
from ._gamma import Gamma, GeneralizedGamma
from ._inverse_gaussian import InverseGaussian
from ._location_scale import LogLogistic, LogNormal, Weibull
from ._spline import Spline
from ._weibull_extensions import ExponentiatedWeibull, GeneralizedWeibull

_FAMILIES: dict[str, type[Distribution]] = {
    "exponential": Exponential,
    "piecewise_exponential": PiecewiseExponential,
    "weibull": Weibull,
    "gamma": Gamma,
    "gompertz": Gompertz,
    "gompertz_makeham": GompertzMakeham,
    "pareto": Pareto,
    "lognormal": LogNormal,
    "loglogistic": LogLogistic,
    "generalized_gamma": GeneralizedGamma,
    "inverse_gaussian": InverseGaussian,
    "exponentiated_weibull": ExponentiatedWeibull,
    "generalized_weibull": GeneralizedWeibull,
    "exponential_mixture": ExponentialMixture,
    "mover_stayer": MoverStayer,
}
NAMES = tuple(_FAMILIES)


def resolve(distribution: str | Distribution) -> Distribution:
    if isinstance(distribution, Distribution):
        return distribution
    if isinstance(distribution, str) and distribution == "spline":  # not in NAMES: it has settings
        return Spline()
    if distribution not in NAMES:
        raise ValueError(
            f"`distribution` must be a Distribution instance or one of {', '.join(NAMES)}; "
            f"got {distribution!r}."
        )
    return _FAMILIES[distribution]()
