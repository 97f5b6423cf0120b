"""The hooks that an estimator writes, and the state that it keeps.

These are the only private names of an estimator that the floors above it may use. `_rows` turns
`X` into a matrix with one line a row. The other hooks take some of those lines, and times shaped
(1, n_times) for a common grid or (n_rows, n_times) for each row's own.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.areas import areas_between
from .._core.curve import Curve
from .._core.design import Design
from .._core.fingerprint import Fingerprint
from .._core.incidence import Incidence
from .._core.limits import NoErrors, crossings, survival_limits
from .._core.risk_sets import Counts
from .._core.smoothing import Knots
from .._inputs import Array
from .._inputs.encoding import Encoding
from .._inputs.tables import count_rows
from .._numerics.blocks import on_grid
from .._numerics.newton import Objective
from ..outcome._record import Record, read_outcome
from .helpers import rows_for


class Hooks:
    """What the common interface is built on. The first four hooks have no default."""

    unique_times_: Array  # set last: it marks the estimator as fitted
    _fractional_weights = False  # and no clusters: `clusters_for` sets it

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        raise NotImplementedError

    def _standard_error(self, rows: Array, times: Array) -> Array:
        """Give the standard error of the cumulative hazard."""
        raise NotImplementedError

    def _time_at(self, rows: Array, target: Array) -> Array:
        """Give the first time at which the cumulative hazard reaches each target."""
        raise NotImplementedError

    def _mean(self, rows: Array, horizon: float) -> Array:
        raise NotImplementedError

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return read_outcome(y, sample_weight)

    def _rows(self, X: Any) -> Array:
        return np.empty((1 if X is None else count_rows(X), 0))

    def _risk(self, rows: Array) -> Array:
        return np.zeros(len(rows))

    def _ranking_rows(self, X: Any) -> Array:
        """Give rows for the uses that need no baseline, and so take new strata."""
        return self._rows(X)

    def _hazard_since(self, rows: Array, start: Array, times: Array) -> Array:
        """Give the hazard accumulated from one time a row on; zero before it."""
        with np.errstate(invalid="ignore"):
            since = self._cumulative_hazard(rows, times) - self._cumulative_hazard(rows, start)
        return np.maximum(since, 0.0)

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        """Give the standard error of that, at later times shaped (n_rows, n_times)."""
        raise NoErrors(f"{type(self).__name__} has no errors from a later start.")

    def _mean_since(self, rows: Array, start: Array, end: Array) -> Array:
        """Give the mean time lived between two columns of times, by those alive at the first."""
        return areas_between(
            lambda block, times: self._hazard_since(rows[block], start[block], times),
            self._mesh(),
            start,
            end,
        )

    def _mesh(self) -> Array:
        """Give times between which the hazard is nothing, or changes little."""
        return self.unique_times_

    def _strata_of(self, X: Any) -> Any:
        """Give the labels within which alone `predict` ranks rows; None if it ranks them all."""
        return None

    def _transform(self) -> str:
        """Name the scale on which confidence limits are symmetric."""
        return "log-log"

    def _limits(self, rows: Array, times: Array, z: float) -> tuple[Array, Array]:
        """Give limits for survival, `z` standard errors wide, at a plain array of times."""
        margin = z * on_grid(self._standard_error, rows, times)
        height = on_grid(self._cumulative_hazard, rows, times)
        return survival_limits(height, margin, self._transform())

    def _profile_limits(self, rows: Array, times: Array, z: float) -> tuple[Array, Array]:
        raise ValueError(
            f"{type(self).__name__} has no profile limits for its curves: use method='wald'."
        )

    def _quantile_limits(
        self, rows: Array, target: Array, z: float, profile: bool
    ) -> tuple[Array, Array]:
        """Give the times at which the limits for survival reach some cumulative hazards."""
        limits = self._profile_limits if profile else self._limits
        return crossings(
            lambda block, mesh: limits(rows[block], mesh, z), len(rows), self._mesh(), target
        )

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        """Give the variance of a weighted sum of the cumulative hazards of rows by times."""
        raise NoErrors(f"{type(self).__name__} has no errors for sums over its curve.")

    def _groups_of(self, X: Any, n_rows: int) -> Array:
        """Give the position in `_members` of the model of each row, if they differ."""
        return np.zeros(n_rows, dtype=int)

    def _members(self) -> list[Any]:
        """List the fitted estimators that this one consists of."""
        return [self]

    # Scoring. A model with a density overrides `_log_likelihoods`. A step model keeps `_knots`,
    # and `_rates` for `_piece_hazards` to read; without them its curve is joined between knots.

    _knots: Knots
    _rates: Array | None = None

    def _piece_hazards(self, rows: Array) -> Array:
        """Give the hazard of the smoothed copy on each piece."""
        raise NotImplementedError

    def _joined_hazards(self, rows: Array) -> Array:
        return self._knots.joined(self._cumulative_hazard(rows, self._knots.times[None, 1:]))

    def _log_likelihoods(self, rows: Array, record: Record) -> Array:
        hazards = self._joined_hazards if self._rates is None else self._piece_hazards
        return self._knots.score(lambda some: hazards(rows[some]), record)

    def _score_rows(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Record]:
        """Give the log-likelihoods from raw inputs, for an outcome that is more than a record."""
        record = self._read(y, sample_weight)
        return self._log_likelihoods(rows_for(self, X, record), record), record

    # Likelihoods. A model with an AIC names its kind, and calls `store_likelihood` in `fit`.

    n_parameters_: float
    _sample_size: float
    _fingerprint: Fingerprint
    _totals: tuple[int, float, float] | None = None  # rows, their weight, and that of the events
    _n_events = np.inf  # of a model that has profile limits; `keep_rows` sets it, and these rows
    _kept: tuple[Array, Record] | None = None
    _trouble = ""  # why the fit did not converge

    def _likelihood_kind(self) -> str | None:
        """Name the likelihood behind `aic_`; only those of one kind compare. None: no AIC."""
        return None

    def _criterion_terms(self, rows: Array, record: Record) -> tuple[float, float]:
        """Give that likelihood on some rows, and their sample size."""
        return float(record.weight @ self._log_likelihoods(rows, record)), record.total_weight

    def _contains(self, other: Any) -> bool:
        """Whether a model with the same kind of likelihood has a form that this one can take."""
        return True


class SmoothHooks:
    """What an estimator with a hazard rate and a density adds."""

    def _hazard(self, rows: Array, times: Array) -> Array:
        raise NotImplementedError

    def _density(self, rows: Array, times: Array) -> Array:
        raise NotImplementedError


class OneSampleHooks:
    """What an estimator without covariates adds."""

    unique_times_: Array
    _counts: Counts
    _incidences: list[Incidence]  # of AalenJohansen only
    _curve: Curve  # of the nonparametric estimators only

    def _summary_times(self) -> Array:
        return self.unique_times_

    def _more_columns(self, times: Array, height: Array, error: Array) -> dict[str, Array]:
        """Give the columns of `summary` that follow the limits."""
        return self._counts.at(times)


class RegressionHooks:
    """What an estimator with coefficients adds."""

    _encoding: Encoding  # from the table to numeric columns, with their names and terms
    _design: Design  # from those to the solver's
    _estimate: tuple[Array, Array]  # the coefficients and their covariance, as the solver sees them
    _ratio_name: str | None = "hazard_ratio"  # what exp(coef) is; None if coefficients add

    def _check_record(self, record: Record) -> None:
        """Refuse an outcome that the method cannot take."""

    def _centre_weights(self, X: Array, record: Record) -> Array:
        """Weigh the rows in the average training row."""
        return record.weight * record.informative

    def _objective(self, rows: Array, record: Record) -> tuple[Objective, Array]:
        """Give the fitted model's likelihood on some data, and the fitted point."""
        raise ValueError(f"{type(self).__name__} has no likelihood: use wald_test.")

    def _scores(self, rows: Array, record: Record, point: Array) -> Array:
        """Give each row's share of that likelihood's gradient at a point, for a weight of one."""
        raise NotImplementedError


class PathHooks:
    """What a regression that takes an elastic net adds."""

    def _default_alphas(self, X: Any, y: Any, sample_weight: Any) -> Array:
        raise NotImplementedError

    def _path(
        self, X: Any, y: Any, sample_weight: Any, alphas: Any, *, whole: bool
    ) -> Iterator[Any]:
        """Give a copy for each of some falling strengths, or of a default grid.

        Each has `alpha`, `coef_` and `converged_`; if `whole` and converged, it is fully fitted.
        """
        raise NotImplementedError


class CompetingHooks:
    """What an estimator of competing risks adds."""

    causes_: Array

    def _incidence(self, rows: Array, times: Array, cause: int) -> Array:
        """Give the incidence of the cause at a position of `causes_`, at a plain array of times."""
        raise NotImplementedError
