"""Fine and Gray's regression for the cumulative incidence of one cause."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.competing import PredictsIncidence, cause_codes
from .._core.criteria import PSEUDO
from .._core.incidence import Incidence
from .._core.pieces import cause_shares, piece_of
from .._core.risk_sets import Counts
from .._core.smoothing import Knots, PiecewiseHazard
from .._inputs import Array
from .._numerics.blocks import on_grid
from .._numerics.newton import Optimum
from ..outcome._causes import check_cause, read_causes
from ..outcome._record import Record
from ..outcome._ties import distinct_times, just_after
from ..semiparametric import CoxRegressor
from ._subdistribution import Subdistribution


class FineGrayRegressor(PredictsIncidence, CoxRegressor):
    """Proportional subdistribution hazards: 1 - F(t | x) = (1 - F0(t)) ** exp(x ``coef_``).

    F is the cumulative incidence of `cause`, and the survival methods describe 1 - F. Ties are
    Breslow's. The errors are the sandwich's, which allows for estimating the censoring; that must
    not depend on the covariates within a stratum. `score` completes the model with one law of time
    for the other causes, so it compares with the score of `CauseSpecific`.

    Parameters
    ----------
    cause : number or text, default=1
        The cause to model.
    alpha, l1_ratio, strata, max_iter, formula, penalty_factor, offset, n_jobs, verbose
        As in `CoxRegressor`.

    Attributes
    ----------
    coef_ : ndarray
        Log ratios of subdistribution hazards.
    covariance_ : ndarray
        Their sandwich covariance.
    causes_ : ndarray
        The one cause whose incidence it predicts.
    log_likelihood_, aic_, bic_, n_parameters_ : float
        Of the weighted partial likelihood, which has no likelihood-ratio test.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_mgus2
    >>> model = FineGrayRegressor("progression", formula="age + sex").fit(*load_mgus2())
    >>> model.summary()[["coef", "se"]].round(4)
              coef      se
    age    -0.0173  0.0057
    sex[M] -0.2600  0.1857
    """

    ties, robust = "breslow", True

    def __init__(
        self,
        cause: Any = 1,
        *,
        alpha: float = 0,
        l1_ratio: float = 0,
        strata: Any = None,
        max_iter: int = 100,
        formula: str | None = None,
        penalty_factor: Mapping[Any, float] | None = None,
        offset: str | int | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        self.cause = cause
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.strata = strata
        self.max_iter = max_iter
        self.formula = formula
        self.penalty_factor = penalty_factor
        self.offset = offset
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return read_causes(y, sample_weight)

    def _start_fit(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Record]:
        matrix, record = super()._start_fit(X, y, sample_weight)
        causes = record.causes()
        self.causes_ = np.array([causes[check_cause(self.cause, causes)]])
        self._totals = len(record), record.total_weight, record.only(self.cause).event_weight
        return matrix, record

    def _likelihood(self, record: Record, strata: Array | None, offset: Any) -> Subdistribution:
        return Subdistribution(record, self.causes_[0], strata, offset)

    def _likelihood_kind(self) -> str:
        return f"{PSEUDO} for cause {self.causes_.tolist()[0]!r}"

    def _criterion_terms(self, rows: Array, record: Record) -> tuple[float, float]:
        return super()._criterion_terms(rows, record)[0], record.only(self.causes_[0]).event_weight

    def _objective(self, rows: Array, record: Record) -> Any:
        raise ValueError("FineGrayRegressor has no true likelihood: use wald_test.")

    def _incidence(self, rows: Array, times: Array, cause: int) -> Array:
        return -np.expm1(-on_grid(self._cumulative_hazard, rows, times))

    def _finish(self, training: Any, optimum: Optimum) -> None:
        super()._finish(training, optimum)
        self._rates, self._n_events, whole = None, training.record.n_events, training.data.every
        # This hazard dies away while its risk set stays large, so the last piece is cut further.
        late = distinct_times(
            whole.left[training.record.event & (whole.left > self._knots.times[-2])]
        )
        while len(late := late[len(late) // 2 :]) >= 8:
            self._knots = self._knots.with_knot(late[0])
        others = replace(whole, right=np.where(training.record.event, np.inf, whole.right))
        self._other_causes, self._other_knots = (
            others.causes() if others.event.any() else [],
            Knots.of(others, Counts.of(others)),
        )
        edges, counts = self._other_knots.times, Counts.of(whole)
        # Those who never have this cause wait for another: all still free, less those who will.
        incidence = Incidence.of(whole, self.causes_[0])
        free = counts.survival[np.searchsorted(counts.times, just_after(edges[1:]), side="right")]
        never = max(1 - incidence.value[-1], 1e-12)
        waiting = (free - incidence.value[-1] + incidence.at(edges[1:])[0]) / never
        with np.errstate(divide="ignore"):
            height = -np.log(np.where(waiting > 1e-9, waiting, 0.0))
        rates = self._other_knots.joined(height[None, :])
        self._other_rates = np.maximum(rates, 1e-3 * self._other_knots.rate) * bool(
            self._other_causes
        )
        self._shares = cause_shares(
            edges, others, cause_codes(others, self._other_causes), len(self._other_causes)
        )

    def _log_likelihoods(self, rows: Array, record: Record) -> Array:
        """Score time and cause. After the last knot, one last event's hazard dies away."""
        edges, mine = self._knots.times, record.due_to(self.causes_[0])
        hazard = on_grid(lambda some, _: self._joined_hazards(some), rows, edges[1:])
        hazard = np.maximum(
            hazard, 1e-3 * np.maximum(hazard @ np.diff(edges) / edges[-1], 1e-300)[:, None]
        )
        own, width = PiecewiseHazard(edges, hazard), edges[-1] - edges[-2]
        other = PiecewiseHazard(self._other_knots.times, self._other_rates)
        last = own.before[:, -1] / self._n_events
        final = own.before[:, -1] + last

        def overdue(t: Array) -> Array:
            return np.maximum(t - edges[-1], 0) / width

        def height(t: Array) -> Array:
            return own.cumulative_hazard(np.minimum(t, edges[-1])) - last * np.expm1(-overdue(t))

        def log_free(t: Array) -> Array:
            to_come = np.log(-np.expm1(np.minimum(height(t) - final, 0.0))) - height(t)
            return np.logaddexp(to_come, -final - other.cumulative_hazard(t))

        t = record.left
        log_hazard = np.where(
            t > just_after(edges[-1]), np.log(last / width) - overdue(t), own.log_hazard(t)
        )
        codes = cause_codes(
            replace(record, right=np.where(mine, np.inf, record.right)), self._other_causes
        )
        with np.errstate(divide="ignore"):
            by_other = (
                np.log(self._shares[codes, piece_of(other.edges, t)]) + other.log_density(t) - final
            )
            values = np.select(
                [mine, record.event],
                [log_hazard - height(t), by_other],
                log_free(t),
            )
            return (
                values
                if record.entry is None
                else values - log_free(record.entry) * (record.entry > 0)
            )

    def global_tests(self) -> pd.DataFrame:
        """Test that all coefficients are zero; only Wald's test holds for this model."""
        return super().global_tests().loc[["wald"]]
