"""A test of each column on its own."""

from typing import Any

import numpy as np
from scipy import special

from .._core.npmle.estimate import Estimate
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._inputs.tables import as_matrix
from .._numerics.blocks import row_blocks
from .._numerics.sums import ratio
from ..outcome._record import read_outcome


def f_survival(X: Any, y: Any) -> tuple[Array, Array]:
    """Score each column against a censored outcome, for ``SelectKBest`` and its relatives.

    On right-censored data this is the score test of a one-column Cox model with Breslow's ties.
    With intervals it is the linear rank test on Sun's scores, whose p-values are only approximate
    if there is delayed entry too. A constant column scores 0.

    Parameters
    ----------
    X : table of shape (n_rows, n_features)
        Numeric columns.
    y : structured array
        Any outcome.

    Returns
    -------
    statistic, pvalue : ndarray of shape (n_features,)
        Chi-square statistics on one degree of freedom, and their p-values.

    Examples
    --------
    >>> from sklearn.feature_selection import SelectKBest
    >>> from sksurv_fr.datasets import load_gbsg
    >>> SelectKBest(f_survival, k=2).fit(*load_gbsg()).get_feature_names_out().tolist()
    ['nodes', 'pgr']
    """
    record = read_outcome(y)
    matrix = record.align(as_matrix(X), "X")
    record.require_events("f_survival")
    right_censored = record.is_right_censored
    if right_censored:
        sets = RiskSets.of(record)
        counts = sets.counts(record)
        expected = sets.while_at_risk(counts.hazard)
        residual = record.event - expected
    else:
        residual = Estimate.of(record).logrank_scores()
        expected = np.full(len(record), residual @ residual / max(len(record) - 1, 1))
    statistic = np.empty(matrix.shape[1])
    for columns in row_blocks(matrix.shape[1], len(matrix) // 64):
        Z = matrix[:, columns] - matrix[0, columns]  # makes a constant column exactly zero
        Z -= Z.mean(axis=0)
        total = variance = expected @ Z**2
        if right_censored:
            variance = (
                total - ratio(counts.hazard, counts.at_risk) @ sets.at_risk(record.weight, Z) ** 2
            )
        statistic[columns] = ratio((residual @ Z) ** 2, variance * (variance > 1e-10 * total))
    return statistic, special.chdtrc(1, statistic)
