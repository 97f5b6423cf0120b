"""The log-rank test for interval-censored data (Zhao and Sun 2004; Leroy and Trinquart 2010)."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.npmle.estimate import Estimate
from .._inputs import Array
from .._inputs.arguments import check_choice, check_count
from .._numerics.inference import chi_square, generalized_inverse
from .._numerics.resampling import copies, merge_equal, replicate
from .._numerics.sums import from_here_on, ratio, running_count, running_total, sum_by
from ..outcome._ties import just_after
from ._groups import Groups
from ._logrank import expected_events, rank_statistic
from ._permutation import center, permutation_covariance, permutation_pvalue
from ._results import LogRankResult


def _by_group(slot: Array, size: int, codes: Array, k: int, weight: Array) -> Array:
    return sum_by(slot * k + codes, size * k, weight).reshape(size, k)


class _Stratum:
    """One stratum's rows on the support of their pooled estimate.

    Censored rows, and events whose interval holds one point of it, are settled. The other
    events are `open`: their time must be shared out, or drawn.
    """

    def __init__(self, groups: Groups, estimator: str):
        self.groups, self.estimator, record = groups, estimator, groups.record
        self.estimate = estimate = Estimate.of(record)
        position = running_count(estimate.increments > 0)
        first, stop = position[estimate.cells.first], position[estimate.cells.stop]
        self.size = size = int(position[-1])
        self.failure = -np.expm1(-np.append(0.0, estimate.height[estimate.support + 1]))
        weight, codes, k = record.weight, groups.codes, groups.k
        self.settled = _by_group(first, size + 1, codes, k, weight * (stop - first == 1))[:-1]
        self.ends = first, stop
        self.watched = first  # the points of the support at which a censored row is at risk
        if estimator == "leroy-trinquart":
            starts = estimate.cells.lower[estimate.support]
            self.watched = np.searchsorted(starts, just_after(record.left), side="right")
        censored = _by_group(self.watched, size + 1, codes, k, weight * ~record.event)
        self.censored = from_here_on(censored)[1:]
        wide = np.flatnonzero(stop - first > 1)
        rows, self.weight = merge_equal(weight[wide], first[wide], stop[wide], codes[wide])
        self.first, self.stop, self.codes = first[wide[rows]], stop[wide[rows]], codes[wide[rows]]

    def pseudo_counts(self) -> dict[str, Array]:
        """Give the expected numbers at risk and of events, on the estimator's own grid."""
        record, cells, k = self.groups.record, self.estimate.cells, self.groups.k
        share = self.weight / (self.failure[self.stop] - self.failure[self.first])
        change = _by_group(self.stop, self.size + 1, self.codes, k, share)
        change -= _by_group(self.first, self.size + 1, self.codes, k, share)
        shared = np.maximum(from_here_on(change)[1:], 0.0) * np.diff(self.failure)[:, None]

        times = cells.risk_sets.times
        ends = np.searchsorted(times, cells.upper)
        events = np.zeros((len(times), k))
        events[ends[self.estimate.support]] = self.settled + shared
        censored = _by_group(
            cells.risk_sets.exit, len(times), self.groups.codes, k, record.weight * ~record.event
        )
        at_risk = from_here_on(events + censored)
        if self.estimator == "leroy-trinquart":
            staying = from_here_on(censored)[np.searchsorted(times, cells.lower)]
            at_risk[ends] = from_here_on(events)[ends] + staying
        if self.estimator != "groeneboom-wellner":
            return {
                "start": cells.lower,
                "time": cells.upper,
                "at_risk": at_risk[ends],
                "events": events[ends],
            }
        grid = (times > 0) | events.any(axis=1)
        return {"time": times[grid], "at_risk": at_risk[grid], "events": events[grid]}

    def scores(self, table: dict[str, Array]) -> Array:
        """Give each row's share of observed minus expected, from the table of `pseudo_counts`."""
        if self.estimator != "leroy-trinquart":
            return self.estimate.logrank_scores()
        hazard = ratio(table["events"].sum(axis=1), table["at_risk"].sum(axis=1))
        expected = running_total(hazard[self.estimate.support])
        (first, stop), moment = self.ends, running_total(np.diff(self.failure) * expected[1:])
        mean = ratio(moment[stop] - moment[first], self.failure[stop] - self.failure[first])
        return np.where(self.groups.record.event, 1 - mean, -expected[self.watched])


class _Imputer:
    """Draws a time for each open event of a stratum, and gives the ordinary log-rank statistic."""

    def __init__(self, stratum: _Stratum):
        rows, self.weight = copies(stratum.weight, "Imputation")
        self.codes, self.low = stratum.codes[rows], stratum.failure[stratum.first[rows]]
        self.width = stratum.failure[stratum.stop[rows]] - self.low
        self.steps = np.append(stratum.failure[1:-1], np.inf)
        size = self.guide_size = 2 ** (16 * len(self.steps)).bit_length()
        self.guide = np.searchsorted(self.steps, np.arange(size + 1) / size, side="right")
        self.settled, self.censored = stratum.settled, stratum.censored

    def __call__(self, generator: np.random.Generator) -> Array:
        drawn = self.low + self.width * generator.random(len(self.low))
        # A table finds most slots at once; a search settles the draws that pass a step within it.
        slot = self.guide[(drawn * self.guide_size).astype(np.intp)]
        passed = np.flatnonzero(drawn >= self.steps[slot])
        slot[passed] = np.searchsorted(self.steps, drawn[passed], side="right")
        size, k = self.settled.shape
        events = self.settled + _by_group(slot, size, self.codes, k, self.weight)
        return np.vstack(rank_statistic(from_here_on(events) + self.censored, events))


def _impute(imputers: list[_Imputer], generator: np.random.Generator) -> Array:
    return np.sum([imputer(generator) for imputer in imputers], axis=0)


def _imputation_covariance(draws: Array, variance: str) -> Array | None:
    """Combine the variance within imputations and that between; None if the result is not one."""
    within, between = draws[:, 1:].mean(axis=0), np.cov(draws[:, 0], rowvar=False)
    if variance == "zhao-sun":
        return within + (1 + 1 / len(draws)) * between
    # The difference is positive if, in every direction, the share between is below one.
    shares = np.linalg.eigvals(generalized_inverse(within)[0] @ between).real
    return within - between if shares.max() < 1 - 1e-9 else None


def generalized_logrank_test(
    y: Any,
    groups: ArrayLike,
    *,
    estimator: str = "turnbull",
    variance: str = "zhao-sun",
    n_imputations: int = 200,
    random_state: Any = 0,
    strata: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
    n_permutations: int | None = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> LogRankResult:
    """Test whether two or more groups share one survival curve, under any censoring.

    The log-rank statistic is computed from the numbers of events and at risk that are expected
    under the pooled estimate. On right-censored data both imputation variances give exactly
    `logrank_test`.

    Parameters
    ----------
    y : structured array
        Outcome, without delayed entry.
    groups : array-like
        Each row's group.
    estimator : {"turnbull", "groeneboom-wellner", "leroy-trinquart"}, default="turnbull"
        The grid of ``event_table``: the innermost intervals, or all end points. Both hold the
        same mass, so they give the same statistic, Zhao and Sun's. Leroy and Trinquart's own test
        also counts as at risk in an interval the rows censored at its start.
    variance : {"zhao-sun", "huang-lee-yu", "permutation"}, default="zhao-sun"
        The published variance adds the spread between imputations, and is conservative when
        intervals are wide. Huang, Lee and Yu subtract it, which keeps the size and gains power;
        should the difference not be positive, the permutation variance is used, with a warning.
    n_imputations : int, default=200
        Number of imputed data sets.
    random_state : int, RandomState or None, default=0
        Seed of the imputations or permutations.
    strata : array-like or DataFrame, optional
        Compare the groups within each stratum, each with its own pooled estimate.
    sample_weight : array-like, optional
        Counts of the rows.
    cluster : array-like, optional
        Labels of the rows that are not independent; the variance is then their sandwich.
    n_permutations : int, optional
        With the permutation variance, give a Monte Carlo p-value, for small samples.
    n_jobs, verbose
        Parallel jobs, and progress messages.

    Returns
    -------
    LogRankResult
        Its ``event_table`` holds the pseudo numbers of events and at risk.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_breast_cosmesis
    >>> X, y = load_breast_cosmesis()
    >>> result = generalized_logrank_test(y, X["chemotherapy"])
    >>> result.score.round(2), result.pvalue < 0.01
    (array([-10.06,  10.06]), True)
    """
    check_choice("estimator", estimator, ("turnbull", "groeneboom-wellner", "leroy-trinquart"))
    check_choice("variance", variance, ("zhao-sun", "huang-lee-yu", "permutation"))
    check_count("n_imputations", n_imputations, 2)
    if n_permutations is not None and variance != "permutation":
        raise ValueError("`n_permutations` applies only with variance='permutation'.")
    data = Groups.read(y, groups, strata, sample_weight, cluster)
    data.record.require_no_entry("generalized_logrank_test", "logrank_test or IntervalCoxRegressor")
    parts, tables, scores = [], [], np.empty(len(data.record))
    for rows, stratum in data.by_stratum():
        parts.append(_Stratum(stratum, estimator))
        tables.append(parts[-1].pseudo_counts())
        scores[rows] = parts[-1].scores(tables[-1])
    by_time = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    by_time["expected"] = expected_events(by_time["at_risk"], by_time["events"])
    if data.strata_labels is not None:
        by_time = {"stratum": data.strata_labels.repeat([len(t["time"]) for t in tables])} | by_time
    observed, expected = by_time["events"].sum(axis=0), by_time["expected"].sum(axis=0)

    covariance, imputing = None, variance != "permutation" and cluster is None
    if imputing:
        draw = partial(_impute, [_Imputer(part) for part in parts])
        draws = replicate(draw, n_imputations, random_state, n_jobs, verbose)
        covariance = _imputation_covariance(draws, variance)
    if covariance is None:
        if imputing:
            warnings.warn(
                "The Huang-Lee-Yu variance is not positive, as happens with few rows and wide "
                "intervals: the permutation variance is used instead.",
                stacklevel=2,
            )
        variance, scores = "permutation" if cluster is None else "cluster", center(data, scores)
        covariance = permutation_covariance(data, scores)
    score = observed - expected
    statistic, pvalue, df = chi_square(score, covariance)
    if n_permutations is not None:
        pvalue = permutation_pvalue(data, scores, n_permutations, random_state, n_jobs, verbose)
    method = f"Generalized log-rank test, {variance} variance"
    table = data.table(observed=observed, expected=expected, score=score)
    return LogRankResult(method, statistic, pvalue, df, table, score, covariance, _by_time=by_time)
