"""Cox's model for interval-censored data, by full maximum likelihood."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.helpers import clusters_for, forgetting
from .._base.profiles import keep_rows
from .._core.chunks import Chunk, TrainingRows
from .._core.clusters import cluster_totals
from .._core.curve import warn_if_degenerate
from .._core.design import independent_columns
from .._core.fingerprint import Fingerprint
from .._core.influence import sandwich
from .._core.limits import NoErrors
from .._core.npmle.cells import Cells
from .._core.npmle.estimate import Estimate
from .._core.npmle.problem import Problem, State
from .._core.npmle.robust import height_scores, solve_heights
from .._core.npmle.solver import solve
from .._inputs import Array
from .._inputs.arguments import check_count
from .._numerics.blocks import weighted_gram
from .._numerics.newton import Evaluation, Objective, maximize
from .._numerics.parts import Parts
from .._numerics.ranges import exact_range_sums, sums_within, unusual
from .._numerics.sums import running_count, running_total
from ..outcome._record import Record
from ._proportional import Baselines, Predicted, ProportionalHazardsModel

_PILOT_ROWS = 20_000
_SLOPE_PRECISION = 1e-4
_SAME_POINT = 1e-9
_FARTHEST = 100  # a log risk beyond this makes an event as good as certain, or impossible


class _ProfileLikelihood:
    """The likelihood of the coefficients once the baseline is maximised out.

    Its Hessian is exact for the current support of the baseline. `state` and `slopes` hold the
    latest baseline and the derivative of its positive increments in the coefficients.
    """

    def __init__(self, record: Record, Z: Array):
        self.cells, self.Z, self.weight = Cells.of(record), Z, record.weight
        self.problem = Problem(self.cells, record.weight)
        self.Z_events = Z[self.problem.rows]
        self.coef = np.zeros(Z.shape[1])
        self.state = solve(self.problem, tol=0.1)[0]  # roughly: the first call goes on from there
        self.slopes = np.zeros((np.count_nonzero(self.state.increments), Z.shape[1]))

    def __call__(self, coef: Array) -> Evaluation:
        start = self.state.increments.copy()
        support = start > 0
        start[support] *= np.exp(
            np.clip(self.slopes @ (coef - self.coef) / start[support], -0.5, 0.5)
        )
        eta = self.Z @ coef
        risk = np.exp(np.clip(eta, -_FARTHEST, _FARTHEST))
        problem = self.problem.with_risk(risk)
        failed = Evaluation(-np.inf, np.zeros(len(coef)), np.eye(len(coef)))
        if not np.all(problem.exposure > 0):
            return failed
        state, _, converged = solve(problem, tol=1e-11, max_iter=60, start=start)
        if not (converged or state.gap < 1e-7 * problem.total_weight):
            return failed

        lived = state.height[problem.survived]
        if problem.begin is not None:
            lived -= state.height[problem.begin]
            if len(rows := unusual(risk)):
                lived[rows] = sums_within(
                    state.increments, problem.begin[rows], problem.survived[rows]
                )
        moving = np.abs(eta) < _FARTHEST
        survived = self.weight * risk * lived * moving
        within = np.minimum(state.within, 1e3) * moving[problem.rows]
        bend = (1 - within * (1 + state.odds)) * moving[problem.rows]
        gained = problem.weight * within * state.odds
        gradient = gained @ self.Z_events - survived @ self.Z
        information = weighted_gram(self.Z, survived) - weighted_gram(self.Z_events, gained * bend)

        support = state.increments > 0
        position = running_count(support)
        begin = None if problem.begin is None else position[problem.begin]
        n = position[-1]
        ranges = position[problem.first], position[problem.stop]
        cross = exact_range_sums(*ranges, n, state.slopes, self.Z_events * bend[:, None])
        cross = cross - exact_range_sums(
            begin, position[problem.survived], n, self.weight * risk * moving, self.Z
        )
        # The error of the information is the square of that of this solution.
        known = self.slopes if np.array_equal(support, self.state.increments > 0) else None
        slopes = (
            state.information(support).solve(cross, _SLOPE_PRECISION, known)
            if cross.size
            else cross
        )
        if not np.isfinite(slopes).all():
            return failed
        self.state, self.coef, self.slopes, self.risk = state, coef, slopes, risk
        # The last term cancels, to first order, what the inner solver left undone.
        gradient += slopes.T @ state.gradient[support]
        return Evaluation(
            state.value, gradient, information - (cross.T @ slopes + slopes.T @ cross) / 2
        )

    def scores(self) -> Array:
        """Give each row's share of the latest gradient, as the baseline follows."""
        gradients, support = height_scores(self.state, self.risk), self.state.increments > 0
        in_eta = gradients @ self.state.height[1:][support]
        return in_eta[:, None] * self.Z + gradients @ np.cumsum(self.slopes, axis=0)


class IntervalCoxRegressor(ProportionalHazardsModel):
    """Proportional hazards with a free baseline, for any censoring, weights and delayed entry.

    S(t | x) = S0(t) ** exp(x ``coef_``), where S0 falls on the innermost intervals and is linear
    inside them. An exact time is an interval of its own, so on right-censored data the fit is
    close to `CoxRegressor`'s but not equal. Errors come from the profile likelihood.

    Parameters
    ----------
    alpha : float, default=0
        Strength of the ridge penalty on the mean log-likelihood.
    max_iter : int, default=100
        Most Newton iterations on the coefficients.
    formula : str, optional
        The covariates, such as ``"rx * sex + bs(age, df=4)"``; other columns are then ignored.
        Without it every column is one, with categories and text as factors. A formula is code.
    verbose : int, default=0
        Print the log-likelihood at each iteration.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        Log hazard ratios.
    covariance_ : ndarray of shape (n_features, n_features)
        Inverse curvature of the profile likelihood.
    log_likelihood_ : float
        The full log-likelihood.
    aic_, bic_, n_parameters_ : float
        These count the coefficients alone, so they compare only with other fits of this class.
    converged_ : bool
        False if the solver found no finite optimum.
    n_iter_ : int
        Number of iterations.
    unique_times_ : ndarray
        The distinct times at which rows end.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_breast_cosmesis
    >>> X, y = load_breast_cosmesis()
    >>> IntervalCoxRegressor().fit(X, y).coef_.round(3)
    array([0.869])
    """

    def __init__(
        self, alpha: float = 0, *, max_iter: int = 100, formula: str | None = None, verbose: int = 0
    ):
        self.alpha = alpha
        self.max_iter = max_iter
        self.formula = formula
        self.verbose = verbose

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Fit covariates `X` to any outcome `y`, whose rows count `sample_weight` times.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        check_count("max_iter", self.max_iter)
        matrix, record = self._start_fit(X, y, sample_weight)
        with np.errstate(all="ignore"):
            profile, start, at = self._begin(matrix, record)
            values, vectors = np.linalg.eigh(at.information / record.event_weight)
            keep = independent_columns((vectors * np.abs(values)) @ vectors.T)
            if not (self.alpha or keep.all()):
                self._design = self._design.keep(keep)
                profile, start, at = self._begin(matrix, record)
            self._design.warn_of_unused(self._encoding.names)
            penalty = self._design.penalty(self.alpha * record.total_weight)
            events = record.event_weight
            optimum = maximize(
                profile,
                start,
                penalty,
                events=events,
                max_iter=self.max_iter,
                at=at,
                verbose=self.verbose,
            )
            if np.abs(optimum.point - profile.coef).max(initial=0.0) > _SAME_POINT:
                profile(optimum.point)
            estimate = Estimate(record, profile.cells, profile.state)
            clusters, covariance, shared = (
                clusters_for(self, cluster, record),
                optimum.covariance(),
                None,
            )
            totals = estimate.totals(clusters, profile.risk)
            curve = estimate.curve(errors=True, totals=totals)
            if clusters is not None:
                scores, state = profile.scores(), profile.state
                moves = cluster_totals(scores, record, clusters) @ covariance
                covariance = sandwich(covariance, scores, record, clusters)
                information = state.information(state.increments > 0)
                shared = estimate.on_curve(solve_heights(information, totals.T @ moves))
        warn_if_degenerate(curve, record)
        drift = estimate.on_curve(running_total(profile.slopes)[1:])
        self._baselines = Baselines(
            np.array([0, len(curve.end)]),
            curve,
            drift,
            np.zeros(1),
            np.zeros((1, len(start))),
            shared=shared,
        )
        keep_rows(self, TrainingRows.whole(Chunk(matrix, record)), robust=clusters is not None)
        self._note_unseen(record.total_weight, robust=clusters is not None)
        self._store_optimum(optimum, covariance, record.total_weight)
        counts = profile.cells.risk_sets.counts(record)
        self._fingerprint = Fingerprint.of(record, self._design.select(matrix))
        self._store_smoothed(
            Parts([Predicted(profile.Z @ optimum.point, record, None)]), record, counts
        )
        return self

    def _begin(self, X: Array, record: Record) -> tuple[_ProfileLikelihood, Array, Evaluation]:
        Z = self._design.standardize(self._design.select(X))
        # With entry, cells can tie at zero coefficients and put a kink there: start just beside.
        start = 1e-3 * np.cos(np.arange(Z.shape[1])) * (record.entry is not None)
        if len(record) >= 4 * _PILOT_ROWS:  # a fit to a few of the rows saves passes over the rest
            some = slice(None, None, len(record) // _PILOT_ROWS)
            few = record.take(some)
            if few.event.sum() > 50 * Z.shape[1]:
                pilot, penalty = (
                    _ProfileLikelihood(few, Z[some]),
                    self._design.penalty(self.alpha * few.total_weight),
                )
                if (at := pilot(start)).finite:
                    rough = maximize(
                        pilot, start, penalty, events=few.event_weight, max_iter=10, at=at
                    )
                    start = rough.point if rough.converged else start
        profile = _ProfileLikelihood(record, Z)
        return profile, start, profile(start)

    def _objective(self, rows: Array, record: Record) -> tuple[Objective, Array]:
        return _ProfileLikelihood(record, self._design.standardize(rows)), self._point

    def _check_steps(self) -> None:
        """The baseline's steps are far from independent, so their variances alone will not do."""
        if self._baselines.curves.information is None:
            raise NoErrors(
                "This fit knows its error only at one time, from "
                "the origin: refit it without `cluster`."
            )

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        self._check_steps()
        return super()._error_since(rows, start, times)

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        if len(times) > 1:
            self._check_steps()
        return super()._variance_of(rows, times, weights)

    def _scores(self, rows: Array, record: Record, point: Array) -> Array:
        profile = _ProfileLikelihood(record, self._design.standardize(rows))
        profile(point)
        return profile.scores()

    def _likelihood_kind(self) -> str:
        return "a nonparametric profile likelihood"

    @np.errstate(all="ignore")
    def _criterion_terms(self, rows: Array, record: Record) -> tuple[float, float]:
        """Keep the fitted baseline. New times, which it may give no mass, get its smoothed copy."""
        same_size = np.isclose(record.total_weight, self._sample_size, rtol=1e-12, atol=0)
        if not (same_size and self._fingerprint.same_outcome(Fingerprint.of(record))):
            return super()._criterion_terms(rows, record)
        curve, cells = self._baselines.curves, Cells.of(record)
        problem = Problem(cells, record.weight).with_risk(self._relative_risk(rows)[:, 0])
        heights = curve.height[curve.locate(cells.upper)[0]]
        increments = np.diff(heights, prepend=0.0)[problem.free]
        if not np.isfinite(increments).all():  # the curve ends before some rows enter
            return self._objective(rows, record)[0](self._point).value, record.total_weight
        return State(problem, increments).value, record.total_weight
