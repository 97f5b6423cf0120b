"""A test of each column on its own."""

from typing import Any

import numpy as np
from scipy import special

from .._core.npmle.estimate import Estimate
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._inputs.encoding import Encoding
from .._inputs.frames import column_names
from .._inputs.tables import as_dense, count_columns
from .._numerics.blocks import row_blocks, weighted_gram
from .._numerics.inference import generalized_inverse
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
        Numbers, or factors.
    y : structured array
        Any outcome.

    Returns
    -------
    statistic, pvalue : ndarray of shape (n_features,)
        Chi-square statistics, with one degree of freedom a coefficient, and their p-values.

    Examples
    --------
    >>> from sklearn.feature_selection import SelectKBest
    >>> from sksurv_fr.datasets import load_gbsg
    >>> SelectKBest(f_survival, k=2).fit(*load_gbsg()).get_feature_names_out().tolist()
    ['nodes', 'pgr']
    """
    record = read_outcome(y)
    names = [str(name) for name in column_names(X) or range(count_columns(X))]
    encoding, matrix = Encoding.learn(X, names)
    matrix = record.align(as_dense(matrix), "X")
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

    def centred(columns: Any) -> tuple[Array, Array]:
        """Give some columns, and their sums over the risk sets, scaled to be squared."""
        Z = matrix[:, columns] - matrix[0, columns]  # makes a constant column exactly zero
        Z -= Z.mean(axis=0)
        if not right_censored:
            return Z, Z[:0]
        return Z, np.sqrt(ratio(counts.hazard, counts.at_risk))[:, None] * sets.at_risk(
            record.weight, Z
        )

    alone = np.empty(matrix.shape[1])
    for columns in row_blocks(matrix.shape[1], len(matrix) // 64):
        Z, sums = centred(columns)
        total = expected @ Z**2
        variance = total - np.sum(sums**2, axis=0)
        alone[columns] = ratio((residual @ Z) ** 2, variance * (variance > 1e-10 * total))
    if not encoding.levels:
        return alone, special.chdtrc(1, alone)
    statistic, df = np.zeros(len(names)), np.ones(len(names))
    for j, positions in enumerate(encoding.terms.values()):
        statistic[j] = alone[positions].sum()
        if len(positions) > 1:
            Z, sums = centred(positions)
            inverse, rank = generalized_inverse(weighted_gram(Z, expected) - sums.T @ sums)
            statistic[j], df[j] = residual @ Z @ inverse @ (residual @ Z), max(rank, 1)
    return statistic, special.chdtrc(df, statistic)
