"""Dabrowska's estimator for paired lifetimes."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import clusters_for, forgetting
from .._base.one_sample import check_length
from .._core.product_limit import hazard_influence, product_limit, with_errors
from .._core.risk_sets import Counts
from .._inputs import Array
from .._inputs.arguments import check_times
from .._numerics.blocks import row_blocks
from .._numerics.sums import from_here_on, sum_by
from ..outcome import right_censored
from ..outcome._record import Record, read_pairs
from ..outcome._ties import just_after
from ._base import CurveEstimator
from ._kaplan_meier import KaplanMeier

_MOST_CELLS = 2 * 10**8


def _dependence(first: Record, second: Record, i: Array, j: Array, shape: tuple[int, int]) -> Array:
    """Give S(s, t) / (S(s) S(t)): a product of odds ratios, one for each pair of event times.

    `i` and `j` count the event times up to each pair's own.
    """
    n_rows, width = shape
    order = np.argsort(i)
    bounds = np.searchsorted(i[order], np.arange(n_rows + 1))
    kind = 2 * first.event + second.event
    factors = np.ones(shape)
    later = np.zeros((2, 1, width))  # pairs whose first time is past the block, by second event
    for block in reversed(list(row_blocks(n_rows, width))):
        size = min(block.stop, n_rows) - block.start
        rows = order[bounds[block.start] : bounds[block.start + size]]
        slot = (kind[rows] * size + i[rows] - block.start) * width + j[rows]
        cells = sum_by(slot, 4 * size * width, first.weight[rows]).reshape(2, 2, size, width)
        reaching = from_here_on(cells.sum(axis=0), 1) + later
        later = reaching[:, :1]
        at_risk, second_fails = from_here_on(reaching.sum(axis=0), 1), reaching[1]
        first_fails, both_fail = from_here_on(cells[1].sum(axis=0), 1), cells[1, 1]
        first_lives, second_lives = at_risk - first_fails, at_risk - second_fails
        both_live = np.maximum(first_lives - second_fails + both_fail, 0.0)
        defined = np.minimum(first_lives, second_lives) > 1e-12 * at_risk
        np.divide(
            at_risk * both_live, first_lives * second_lives, out=factors[block], where=defined
        )
    return np.cumprod(np.cumprod(factors, axis=1, out=factors), axis=0, out=factors)


def _first_failure(first: Record, second: Record) -> Record:
    time = np.minimum(first.left, second.left)
    event = np.minimum(first.right, second.right) <= just_after(time)
    return replace(first, left=time, right=np.where(event, time, np.inf))


class BivariateKaplanMeier(CurveEstimator):
    """Joint survival of paired lifetimes (Dabrowska 1988). Build `y` with `outcome.paired`.

    `predict_joint_survival` gives P(T1 > s, T2 > t). The methods common to all estimators
    describe the first failure of a pair, min(T1, T2), by Kaplan-Meier.

    The estimate is stored for each pair of event times, and the product of the two members'
    numbers of distinct event times may not exceed 200 million (1.6 GB).

    Parameters
    ----------
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale on which confidence limits are symmetric.
    level : float, default=0.95
        Confidence level of the tables.

    Attributes
    ----------
    margins_ : tuple of two KaplanMeier
        The fitted curve of each member.
    unique_times_ : ndarray
        The distinct times at which a pair's first member fails or is censored.

    Examples
    --------
    >>> from sksurv_fr.outcome import paired
    >>> y = paired([1, 2, 3, 4], [1, 1, 1, 1], [2, 1, 4, 3], [1, 1, 1, 1])
    >>> BivariateKaplanMeier().fit(None, y).predict_joint_survival([1, 3], [1, 2]).round(2)
    array([[0.5 , 0.5 ],
           [0.25, 0.25]])
    """

    def __init__(self, ci: str = "log-log", level: float = 0.95):
        self.ci = ci
        self.level = level

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return _first_failure(*read_pairs(y, sample_weight))

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Estimate from the pairs of `y`, which count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        self._check_limits()
        first, second = read_pairs(y, sample_weight)
        check_length(X, first)
        clusters = clusters_for(self, cluster, first)
        one, two = (
            KaplanMeier(self.ci, self.level).fit(
                None, right_censored(r.left, r.event), r.weight, cluster=clusters
            )
            for r in (first, second)
        )
        shape = len(one._curve.height), len(two._curve.height)
        if (shape[0] - 1) * (shape[1] - 1) > _MOST_CELLS:
            raise ValueError(
                f"The members have {shape[0] - 1:,} and {shape[1] - 1:,} distinct event times, and "
                f"their product is over the limit of {_MOST_CELLS:,}. Round the times."
            )
        i, j = one._curve.locate(first.left)[0], two._curve.locate(second.left)[0]
        self.margins_, self._dependence = (one, two), _dependence(first, second, i, j, shape)
        record = _first_failure(first, second)
        counts = Counts.of(record)
        curve = product_limit(counts)
        if clusters is not None:
            influence = hazard_influence(record, clusters, counts, counts.at_risk - counts.events)
            curve = with_errors(curve, counts.times, influence.variances())
        self._store(curve, record, counts)
        return self

    def predict_joint_survival(self, times1: ArrayLike, times2: ArrayLike) -> Array:
        """Give P(T1 > s, T2 > t) for each s of `times1` and t of `times2`.

        Under censoring the estimate need not be monotone; it is returned as it is.

        Returns
        -------
        ndarray of shape (len(times1), len(times2))
        """
        check_is_fitted(self)
        one, two = (margin._curve for margin in self.margins_)
        i = one.locate(check_times(times1, "times1"))[0][:, None]
        j = two.locate(check_times(times2, "times2"))[0]
        return np.exp(-one.height[i] - two.height[j]) * self._dependence[i, j]
