"""Gray's test that groups share the cumulative incidence of one cause."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._inputs.arguments import check_number
from .._numerics.blocks import weighted_gram
from .._numerics.inference import chi_square
from .._numerics.sums import from_here_on, ratio, running_total
from ..compare._groups import Groups
from ..compare._results import RankResult
from ..outcome._causes import check_cause, read_causes


def _one_stratum(groups: Groups, cause: Any, rho: float) -> tuple[Array, Array, Array, Array]:
    """Give the expected events, the score, its covariance, and each row's influence on it.

    Arrays have one line a time and one column a group. The notation is that of Gray (1988).
    """
    record, k = groups.record, groups.k
    sets, own = RiskSets.of(record), record.only(cause)
    n, every = sets.tally_groups(record, groups.codes, k)
    n, events = (
        np.where(n > 1e-12 * record.total_weight, n, 0.0),
        sets.tally_groups(own, groups.codes, k)[1],
    )
    others, total = every - events, events.sum(axis=1, keepdims=True)
    after = np.cumprod(1 - np.minimum(ratio(every, n), 1.0), axis=0)
    before = np.vstack([np.ones(k), after[:-1]])
    h = ratio(n, before)
    size = h.sum(axis=1, keepdims=True)
    risk = h * (1 - running_total(ratio(events, h))[:-1])
    expected = total * ratio(risk, risk.sum(axis=1, keepdims=True))
    step = ratio(total, size)  # of the pooled incidence
    spared = 1 - running_total(step)
    weight = np.maximum(spared[:-1], 0.0) ** rho

    covariance, influence = (
        np.zeros((k, k)),
        np.zeros((len(record) * (groups.clusters is not None), k)),
    )
    for r in range(k):
        d = weight * h * (np.eye(k)[r] - ratio(h[:, [r]], size))
        terms = d * ratio(step, spared[:-1])
        ahead, lead = from_here_on(terms) - terms, ratio(spared[1:], after[:, [r]])
        a, b = d + (1 - lead) * ahead, -lead * ahead
        if groups.clusters is None:
            ties = 1 - ratio(np.maximum(total - 1, 0), size * before[:, [r]] - 1)[:, 0]
            covariance += weighted_gram(a, ties * ratio(step[:, 0], h[:, r]))
            ties = 1 - ratio(np.maximum(others[:, r] - 1, 0), n[:, r] - 1)
            covariance += weighted_gram(b, ties * ratio(others[:, r], h[:, r] ** 2))
            continue
        a, b, rows = ratio(a, h[:, [r]]), ratio(b, h[:, [r]]), groups.codes == r
        drift = a * ratio(step, before[:, [r]]) + b * ratio(others[:, [r]], n[:, [r]])
        jump = np.where(own.event[:, None], a[sets.exit], b[sets.exit]) * record.event[:, None]
        influence[rows] = (jump - sets.while_at_risk(drift))[rows]
    return expected.sum(axis=0), np.sum(weight * (events - expected), axis=0), covariance, influence


def gray_test(
    y: Any,
    groups: ArrayLike,
    *,
    cause: Any,
    rho: float = 0,
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
) -> RankResult:
    """Test whether two or more groups share the cumulative incidence of one cause.

    Parameters
    ----------
    y : structured array
        Competing risks, with or without entry.
    groups : array-like
        Each row's group.
    cause : number or text
        The cause to compare.
    rho : float, default=0
        Each time weighs one minus the pooled incidence, to this power.
    strata, sample_weight, cluster
        As in `logrank_test`.

    Returns
    -------
    RankResult

    Examples
    --------
    >>> from sksurv_fr.datasets import load_mgus2
    >>> X, y = load_mgus2()
    >>> round(gray_test(y, X["sex"], cause="progression").statistic, 4)
    1.1945
    """
    check_number("rho", rho, -np.inf)
    data = Groups.read(y, groups, strata, sample_weight, cluster, read_causes)
    check_cause(cause, data.record.causes())
    expected, score, covariance = np.zeros(data.k), np.zeros(data.k), np.zeros((data.k, data.k))
    influence = np.zeros((len(data.record) * (cluster is not None), data.k))
    for rows, some in data.by_stratum():
        *sums, moves = _one_stratum(some, cause, rho)
        for whole, part in zip((expected, score, covariance), sums, strict=True):
            whole += part
        if cluster is not None:
            influence[rows] = moves
    if cluster is not None:
        covariance = data.robust_covariance(influence)
    table = data.table(
        observed=data.total(data.record.due_to(cause)), expected=expected, score=score
    )
    return RankResult(
        f"Gray's test for cause {cause!r}", *chi_square(score, covariance), table, score, covariance
    )
