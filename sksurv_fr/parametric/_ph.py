"""Parametric proportional hazards regression."""

import numpy as np
import pandas as pd
from scipy import sparse

from .._inputs import Array
from .._numerics.sums import ratio, sum_by
from ..distributions import Distribution
from ..distributions._jet import Number
from ..outcome._record import Record
from ..outcome._ties import rank_times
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
    alpha, l1_ratio, robust, max_iter, formula, penalty_factor, offset, fixed, n_jobs, verbose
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

    def _centre_weights(self, X: Array, record: Record) -> Array:
        """Leave out a censored row that another continues, so that splitting moves no centre."""
        weight, family = super()._centre_weights(X, record), self._family()
        if (
            record.entry is None
            or type(family)._multiply_hazard is not Distribution._multiply_hazard
        ):
            return weight
        times, rank = rank_times(np.concatenate([record.left, record.entry]))
        table = pd.DataFrame(X @ np.cos(np.arange(X.shape[1])) if sparse.issparse(X) else X)
        same_x = pd.factorize(pd.util.hash_pandas_object(table, index=False))[0]
        stops, starts = np.split(pd.factorize(np.tile(same_x, 2) * len(times) + rank)[0], 2)
        stopping = sum_by(stops, 2 * len(record), weight * ~record.event)
        continued = np.minimum(ratio(sum_by(starts, 2 * len(record), weight), stopping), 1.0)
        return weight * (1 - continued[stops] * ~record.event)

    def _at_zero(self, free: list[Number], eta: Number) -> list[Number]:
        return self._model.family._multiply_hazard(free, eta) or free
