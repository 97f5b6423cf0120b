"""Cluster-robust errors for the heights of the nonparametric maximum."""

import numpy as np
from scipy import sparse

from ..._inputs import Array
from ..._numerics.blocks import row_blocks
from ..._numerics.sums import from_here_on, ratio, running_count
from .information import Information
from .problem import State

_MOST_ANCHORS = 500


def height_scores(state: State, risk: Array | None = None) -> sparse.csr_array:
    """Give each row's gradient, for a weight of one, in the heights after the cells with mass."""
    problem, position = state.problem, running_count(state.increments > 0)
    everyone = np.arange(len(problem.survived))
    risk = np.ones(len(everyone)) if risk is None else risk
    slopes = state.odds * risk[problem.rows]
    begin = 0 * everyone if problem.begin is None else problem.begin
    rows = np.concatenate([everyone, everyone, problem.rows, problem.rows])
    ends = position[np.concatenate([begin, problem.survived, problem.first, problem.stop])]
    entries = np.concatenate([risk, -risk, -slopes, slopes]), (rows, ends)
    return sparse.csr_array(entries, shape=(len(everyone), position[-1] + 1))[:, 1:]


def solve_heights(information: Information, gradients: Array) -> Array:
    """Give the change in the heights that some gradients in them (columns) would cause."""
    if not gradients.size:
        return gradients
    return np.cumsum(information.solve(from_here_on(gradients)), axis=0)


def robust_variances(information: Information, totals: sparse.csr_array) -> Array:
    """Give the sandwich variance of each height, from the clusters' total gradients.

    On a large support, its ratio to the model's own variance is interpolated between anchors.
    """
    n, plain = information.n, information.variances()
    if not n:
        return plain
    anchors = np.unique(np.linspace(0, n - 1, min(n, _MOST_ANCHORS)).round().astype(int))
    robust = np.empty(len(anchors))
    for block in row_blocks(len(anchors), totals.shape[0] + n, at_least=16):
        moves = totals @ solve_heights(information, 1.0 * (np.arange(n)[:, None] == anchors[block]))
        robust[block] = np.sum(moves**2, axis=0)
    return plain * np.interp(np.arange(n), anchors, ratio(robust, plain[anchors]))
