"""The Peto-Turnbull estimator."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from .._base.helpers import clusters_for, forgetting
from .._base.one_sample import check_length
from .._core.clusters import resampled_weights
from .._core.curve import INSIDE, Curve, warn_if_degenerate
from .._core.merging import merge_rows
from .._core.npmle.cells import Cells
from .._core.npmle.estimate import Estimate
from .._core.npmle.problem import Problem
from .._core.npmle.solver import SOLVERS, solve
from .._inputs import Array
from .._inputs.arguments import check_choice, check_count, check_number
from .._numerics.resampling import bootstrap_counts, replicate
from .._numerics.sums import ratio
from ..outcome._record import Record
from ..outcome._ties import distinct_times
from ._base import CurveEstimator

_MOST_BOOTSTRAP_TIMES = 5000


def _resampled_survival(
    record: Record, clusters: Array | None, times: Array, generator: np.random.Generator
) -> Array:
    if clusters is None:
        sample = record.reweigh(bootstrap_counts(record.weight, generator))
    else:
        sample = record.reweigh(resampled_weights(record, clusters, generator))
    return np.exp(-Estimate.of(sample).curve().cumulative_hazard(times))


class Turnbull(CurveEstimator):
    """Nonparametric maximum likelihood for any censoring, with weights and delayed entry.

    All mass lies on the innermost intervals. On right-censored data this is Kaplan-Meier, with
    Greenwood's errors. `summary` adds a column ``identified``, false inside those intervals;
    there the limits run from the upper one at the interval's start to the lower one at its end.

    Parameters
    ----------
    solver : {"auto", "em", "icm"}, default="auto"
        Newton's method on a growing support; Turnbull's self-consistent EM; or the iterative
        convex minorant. All reach the same maximum, the first much sooner.
    tol : float, default=1e-9
        Stop once the log-likelihood is proven within ``tol`` a row of its maximum.
    max_iter : int, optional
        By default 300 for "auto" and 50,000 for the others.
    inside : {"linear", "upper", "lower", "nan"}, default="linear"
        What survival is predicted inside an interval that holds mass, where the data do not say.
    variance : {"fisher", "bootstrap"}, default="fisher"
        The inverse information on the support, or the spread of refits on resampled rows.
    n_bootstrap : int, default=200
        Number of those refits.
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale on which confidence limits are symmetric.
    level : float, default=0.95
        Confidence level of the tables.
    random_state : int, RandomState or None, default=0
        Seed of the bootstrap.
    n_jobs : int, optional
        Parallel jobs for the bootstrap.
    verbose : int, default=0
        Progress messages of the bootstrap.

    Attributes
    ----------
    intervals_ : ndarray of shape (n_intervals, 2)
        The innermost intervals (left, right] that hold mass; the last may be unbounded.
    mass_ : ndarray of shape (n_intervals,)
        Their probabilities, which sum to one.
    log_likelihood_ : float
        The log-likelihood reached.
    optimality_gap_ : float
        A proven bound on its distance from the maximum.
    converged_ : bool
        Whether that bound met `tol`.
    n_iter_ : int
        Number of iterations.
    unique_times_ : ndarray
        The distinct times at which rows end.

    Examples
    --------
    >>> from sksurv_fr.outcome import interval_censored
    >>> model = Turnbull().fit(None, interval_censored([0, 1, 4], [2, 3, 6]))
    >>> model.intervals_.tolist(), model.mass_.round(3).tolist()
    ([[1.0, 2.0], [4.0, 6.0]], [0.667, 0.333])
    """

    def __init__(
        self,
        solver: str = "auto",
        tol: float = 1e-9,
        *,
        max_iter: int | None = None,
        inside: str = "linear",
        variance: str = "fisher",
        n_bootstrap: int = 200,
        ci: str = "log-log",
        level: float = 0.95,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.inside = inside
        self.variance = variance
        self.n_bootstrap = n_bootstrap
        self.ci = ci
        self.level = level
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_record(self, record: Record) -> None:
        """Refuse what the estimator cannot take."""

    def _grid(self, estimate: Estimate, curve: Curve) -> tuple[Array, Array]:
        """Give `intervals_` and `mass_`."""
        return np.column_stack([curve.start, curve.end]), -np.diff(np.exp(-curve.height))

    def _check_settings(self) -> None:
        self._check_limits()
        check_choice("solver", self.solver, SOLVERS)
        check_choice("inside", self.inside, INSIDE)
        check_choice("variance", self.variance, ("fisher", "bootstrap"))
        check_number("tol", self.tol)
        check_count("n_bootstrap", self.n_bootstrap, 2)
        if self.max_iter is not None:
            check_count("max_iter", self.max_iter)

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Estimate the curve from `y`, whose rows count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        self._check_settings()
        record = self._read(y, sample_weight)
        check_length(X, record)
        self._check_record(record)
        cells = Cells.of(record)
        state, self.n_iter_, self.converged_ = solve(
            Problem(cells, record.weight), self.solver, self.tol, self.max_iter
        )
        self.log_likelihood_, self.optimality_gap_ = state.value, state.gap
        if not self.converged_:
            warnings.warn(
                f"The solver stopped after {self.n_iter_} iterations, at most {state.gap:.3g} "
                "below the maximum log-likelihood. Raise `max_iter` or `tol`; solver='auto' is "
                "the fastest.",
                ConvergenceWarning,
                stacklevel=3,
            )
        estimate = Estimate(record, cells, state)
        clusters = clusters_for(self, cluster, record)
        curve = estimate.curve(
            self.inside, errors=self.variance == "fisher", totals=estimate.totals(clusters)
        )
        if self.variance == "bootstrap":
            curve = replace(curve, error=self._bootstrap_errors(record, clusters, curve))
        self._stepwise = record.is_right_censored
        warn_if_degenerate(curve, record)
        self.intervals_, self.mass_ = self._grid(estimate, curve)
        sets = cells.risk_sets
        del cells, state, estimate  # which take more memory than all that follows
        self._store(curve, record, sets.counts(record))
        return self

    def _bootstrap_errors(self, record: Record, clusters: Array | None, curve: Curve) -> Array:
        n_drops = len(curve.end)
        some = np.linspace(0, n_drops - 1, min(n_drops, _MOST_BOOTSTRAP_TIMES)).round().astype(int)
        rows = merge_rows(record)[0] if clusters is None else record
        draw = partial(_resampled_survival, rows, clusters, curve.end[some])
        draws = replicate(draw, self.n_bootstrap, self.random_state, self.n_jobs, self.verbose)
        se = np.interp(np.arange(n_drops), some, draws.std(axis=0, ddof=1))
        return np.append(0.0, ratio(se, np.exp(-curve.height[1:])))

    def _limits(self, rows: Array, times: Array, z: float) -> tuple[Array, Array]:
        """Inside an interval that holds mass, span all that the curve could be there."""
        curve, before, after = self._curve, times.copy(), times.copy()
        drop, inside = curve.locate(times)
        inside[inside] = np.isfinite(curve.end[drop[inside]]) | (self.inside == "lower")
        before[inside], after[inside] = curve.start[drop[inside]], curve.end[drop[inside]]
        return super()._limits(rows, after, z)[0], super()._limits(rows, before, z)[1]

    def _joined_hazards(self, rows: Array) -> Array:
        curve = replace(self._curve, inside="linear")
        return self._knots.joined(curve.cumulative_hazard(self._knots.times[None, 1:]))

    def _summary_times(self) -> Array:
        ends = self._curve.end
        return distinct_times(np.where(np.isfinite(ends), ends, self._curve.start))

    def _more_columns(self, times: Array, height: Array, error: Array) -> dict[str, Array]:
        return self._counts.at(times) | {"identified": ~self._curve.locate(times)[1]}
