"""Parametric proportional hazards regression."""

from ..distributions._jet import Number
from ._laws import ProportionalHazards
from ._regressor import ParametricRegressor


class PHRegressor(ParametricRegressor):
    """Parametric proportional hazards: h(t | x) = h0(t) exp(x ``coef_``).

    Takes any censoring, weights and delayed entry. Where a multiple of the hazard stays in the
    family (exponential, piecewise exponential, Weibull, Gompertz, Makeham, Pareto), ``params_``
    describes a row of zeros. Elsewhere it describes the average training row, so that shifting a
    column changes nothing.

    Parameters
    ----------
    distribution : str or Distribution, default="weibull"
        One of ``sksurv_fr.distributions.NAMES``, or an instance.
    solver : {"newton", "bhhh", "em"}, default="newton"
        EM covers the exponential.
    alpha, l1_ratio, robust, max_iter
        As in `AFTRegressor`.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        Log hazard ratios.
    covariance_, params_, log_likelihood_, aic_, bic_, n_parameters_, converged_, boundary_
        As in `AFTRegressor`.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> PHRegressor("exponential").fit(X, y).coef_.round(4)
    array([1.5266])
    """

    _link = ProportionalHazards

    def _at_zero(self, free: list[Number], eta: Number) -> list[Number]:
        return self._model.family._multiply_hazard(free, eta) or free
