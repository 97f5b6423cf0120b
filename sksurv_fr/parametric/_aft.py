"""Accelerated failure time regression."""

import numpy as np

from .._inputs import Array
from ..distributions import Cure, Distribution, Parameter, PiecewiseExponential, Spline
from ..distributions._jet import Jet, Number
from ._laws import AcceleratedTime
from ._regressor import ParametricRegressor


def _time_scale(family: Distribution) -> int | None:
    """Find the parameter that sets the scale of time, and so plays the intercept."""
    for position, parameter in enumerate(family.parameters):
        if parameter.domain == "log-time" or (
            parameter.domain == "positive" and parameter.time_power
        ):
            return position
    return None


def _has_knots(family: Distribution) -> bool:
    return isinstance(family._rest if isinstance(family, Cure) else family, Spline)


class AFTRegressor(ParametricRegressor):
    """Accelerated failure time model: log T = ``intercept_`` + X ``coef_`` + error.

    A positive coefficient lengthens life; `predict` is a risk score, so it has the opposite sign.
    Takes any censoring, weights and delayed entry.

    Parameters
    ----------
    distribution : str or Distribution, default="weibull"
        One of ``sksurv_fr.distributions.NAMES`` except the piecewise exponential, or an instance.
    solver : {"newton", "bhhh", "em"}, default="newton"
        EM covers the exponential and the log-normal.
    alpha : float, default=0
        Strength of the penalty on the mean log-likelihood, as in scikit-learn's ``ElasticNet``.
    l1_ratio : float, default=0
        0 for ridge, 1 for the lasso.
    robust : bool, default=False
        Use the sandwich covariance instead of the inverse observed information.
    max_iter : int, optional
        By default 100 for Newton and 1,000 for the others.
    formula : str, optional
        The covariates, such as ``"rx * sex + bs(age, df=4)"``; other columns are then ignored.
        Without it every column is one, with categories and text as factors. A formula is code.
    penalty_factor : mapping, optional
        Multiplies `alpha` for some columns or terms, such as ``{"age": 0}``; the others have 1.
    offset : str or int, optional
        A column of `X` that joins the linear predictor as it is, and gets no coefficient.
    fixed : mapping, optional
        Known parameters of the family, such as ``{"shape": 2}``. They are not counted in the AIC.
    n_jobs : int, optional
        Threads that share the rows of a large fit. The result does not depend on it.
    verbose : int, default=0
        Print the log-likelihood at each iteration.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        Log time ratios.
    intercept_ : float
        Log of the family's time scale when all covariates are zero.
    covariance_ : ndarray of shape (n_features, n_features)
        Covariance of ``coef_``.
    params_ : dict
        The family's parameters when all covariates are zero; see also `params_summary`.
    n_parameters_ : float
        Degrees of freedom; effective ones under a penalty.
    log_likelihood_, aic_, bic_, log_likelihood_path_, converged_, boundary_, n_iter_, distribution_
        As in `ParametricSurvival`. The path is penalised and ``log_likelihood_`` is not.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> AFTRegressor().fit(X, y).summary()[["coef", "se", "time_ratio"]].round(3)
              coef     se  time_ratio
    placebo -1.267  0.311       0.282
    """

    _link = AcceleratedTime
    _ratio_name = "time_ratio"

    def _family(self) -> Distribution:
        family = super()._family()
        if isinstance(family._rest if isinstance(family, Cure) else family, PiecewiseExponential):
            raise ValueError(
                "The piecewise exponential has fixed cut points, so covariates cannot stretch its "
                "time: use it in PHRegressor."
            )
        if not _has_knots(family) and _time_scale(family) is None:
            raise ValueError(
                f"{family!r} has no parameter that scales time (a 'log-time' one, or a positive "
                "one with a `time_power`), so it cannot be accelerated: use PHRegressor."
            )
        return family

    def _at_zero(self, free: list[Number], eta: Number) -> list[Number]:
        pairs = zip(self._model.family.parameters, free, strict=True)
        return [parameter._stretch(value, eta) for parameter, value in pairs]

    def _reported(self, point: Array) -> list[tuple[Parameter, Jet]]:
        reported = super()._reported(point)
        if (anchor := self._model.family._anchor()) is not None:
            return [*reported, (Parameter("intercept", "real"), self._eta_at_zero(point) + anchor)]
        parameter, free = reported[_time_scale(self._model.family) or 0]
        return [*reported, (Parameter("intercept", "real"), free / (parameter.time_power or 1))]

    def _set_coefficients(self, coef: Array, covariance: Array) -> None:
        super()._set_coefficients(coef, covariance)
        with np.errstate(all="ignore"):
            self.intercept_ = float(self._reported(self._point)[-1][1].value)

    def _risk(self, rows: Array) -> Array:
        return -super()._risk(rows)
