"""What the models with covariates share: reading `X`, and reporting on the coefficients."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._core.design import Design
from .._core.limits import normal_quantile, ratio_columns, wald_table
from .._inputs import Array
from .._inputs.arguments import check_number
from .._inputs.encoding import Encoding
from .._inputs.tables import (
    as_dense,
    as_frame,
    as_matrix,
    check_columns,
    feature_names,
    find_columns,
    some_columns,
)
from .._numerics.blocks import on_grid
from .._numerics.inference import chi_square, with_pvalue
from .._numerics.newton import Optimum, maximize, restrict
from .._numerics.penalty import Penalty
from .._numerics.profile import linear
from ..outcome._record import Record
from .estimator import SurvivalEstimator
from .helpers import warn_of_fractional_weights
from .profiles import Profile, wants_profile
from .protocol import RegressionHooks
from .report import Report


def warn_if_unconverged(
    optimum: Optimum, names: list[str], n_columns: int, *, overfitted: bool = False
) -> str:
    """Warn of, and return, what kept a fit from converging; the first names are covariates."""
    if optimum.converged:
        return ""
    loose = ", ".join(repr(names[j]) for j in optimum.loose[:6])
    if not optimum.loose:
        message = (
            "The solver stopped short of the maximum: raise `max_iter` or use solver='newton'."
        )
    elif overfitted:
        message = (
            "The likelihood has no finite optimum: the penalty is too weak to keep so many columns "
            "from fitting every event exactly. Raise `alpha`."
        )
    elif optimum.exhausted:
        message = (
            f"No optimum was reached in `max_iter` iterations: {loose} kept moving. There may be "
            "no finite optimum; otherwise raise `max_iter`."
        )
    elif any(j < n_columns for j in optimum.loose):
        message = (
            f"The likelihood has no finite optimum in {loose}. A column may separate early events "
            "from late ones, or mark rows with no event: remove it, or set `alpha` above 0."
        )
    else:
        message = (
            f"The likelihood has no finite optimum in {loose}: it is highest on the boundary of "
            "the family, or the data cannot determine it. Use a smaller family."
        )
    warnings.warn(message, ConvergenceWarning, stacklevel=5)
    return message


def wald(model: Any, columns: Any) -> tuple[float, float, int]:
    """Test that the coefficients of some columns, by position, are zero."""
    (coef, covariance), along = model._estimate, model._design.constraints(columns)
    return chi_square(coef @ along, along.T @ covariance @ along)


def tests_table(tests: dict[str, tuple[float, float, int]]) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(tests, "index", columns=["statistic", "pvalue", "df"])
    return table[["statistic", "df", "pvalue"]]


class Regressor(RegressionHooks, RegressorMixin, SurvivalEstimator):
    """An estimator with one coefficient a covariate."""

    alpha: float
    formula: str | None
    coef_: Array
    log_likelihood_: float
    aic_: float
    _offset_columns: Sequence[int] = ()
    _unseen = 0.0  # the variance that the ridge leaves to directions outside the row space

    score = SurvivalEstimator.score  # not the mixin's R squared

    @property
    def penalty(self) -> str | None:
        """The kind of penalty, in scikit-learn's words; ``SelectFromModel`` reads it."""
        kinds = {0: "l2", 1: "l1"}
        return kinds.get(getattr(self, "l1_ratio", 0), "elasticnet") if self.alpha else None

    @property
    def covariance_(self) -> Array:
        """Covariance of ``coef_``. It is computed when asked for, since it may be large."""
        check_is_fitted(self)
        covariance = self._design.covariance(self._estimate[1])
        return (
            covariance + self._unseen * self._design.unseen_covariance()
            if self._unseen
            else covariance
        )

    def _table(self, X: Any) -> Any:
        """Check the columns of new rows. A formula needs only its own, in any order."""
        known = getattr(self, "feature_names_in_", None)
        if self._encoding.formula is None or known is None or not hasattr(X, "columns"):
            check_columns(self, X, reset=False)
            return X
        frame = as_frame(X)
        needed = known[[*self._encoding.read, *self._special_columns()]]
        if missing := [name for name in needed if name not in frame]:
            raise ValueError(f"X lacks the columns {missing}, which the model reads.")
        return frame.reindex(columns=known)

    def _special_columns(self, X: Any = None) -> list[int]:
        """Give the positions of the columns that get no coefficient; given `X`, find them first."""
        if X is not None:
            offset: Any = getattr(self, "offset", None)
            if np.ndim(offset):
                raise ValueError("`offset` is the name or position of one column of X.")
            wanted = [] if offset is None else offset
            self._offset_columns = find_columns(wanted, feature_names(self), "offset", X)
        return list(self._offset_columns)

    def _offsets(self, X: Any) -> Array | None:
        columns = list(self._offset_columns)
        return as_matrix(some_columns(X, columns))[:, 0] if columns else None

    def _rows(self, X: Any) -> Array:
        X = self._table(X)
        return self._design.select(self._encoding.matrix(X), self._offsets(X))

    def _used_names(self) -> list[str]:
        if self._design.in_row_space:
            return [f"component {j}" for j in range(self._design.width)]
        names = self._encoding.names
        return [names[j] for j in self._design.used]

    def _check_penalty(self) -> None:
        check_number("alpha", self.alpha)
        check_number("l1_ratio", getattr(self, "l1_ratio", 0), 0, 1)

    def _start_fit(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Record]:
        """Check the inputs, and find `_design`. Only for a lasso does the matrix stay sparse."""
        l1_ratio = getattr(self, "l1_ratio", 0)
        self._check_penalty()
        if not (lasso := self.alpha * l1_ratio > 0) and sparse.issparse(X):
            X = as_dense(X)
        check_columns(self, X, reset=True)
        special = self._special_columns(X)
        self._encoding, matrix = Encoding.learn(X, feature_names(self), special, self.formula)
        record = self._read(y, sample_weight)
        matrix = record.align(matrix, "X")
        self._check_record(record)
        record.require_events(type(self).__name__)
        self._totals = len(record), record.total_weight, record.event_weight
        weight, offset = self._centre_weights(matrix, record), self._offsets(X)
        self._design = replace(
            Design.of(
                matrix, weight, penalised=self.alpha > 0, n_jobs=getattr(self, "n_jobs", None)
            ),
            factors=self._penalty_factors(),
            offset=None
            if offset is None
            else float(np.average(record.align(offset, "X"), weights=weight)),
        )
        if self.alpha and not lasso and len(self._design.used) > len(record):
            self._design = self._design.row_space(matrix)
        return matrix, record

    def _penalty_factors(self) -> Array | None:
        given, encoding = getattr(self, "penalty_factor", None), self._encoding
        if given is None:
            return None
        if not hasattr(given, "items"):
            raise ValueError("`penalty_factor` must map columns to numbers, such as {'age': 0}.")
        factors, columns = np.ones(len(encoding.names)), feature_names(self)
        for key, factor in given.items():
            check_number(f"penalty_factor[{key!r}]", factor)
            if not isinstance(key, str):
                key = columns[find_columns(key, columns, "penalty_factor")[0]]
            known = key in encoding.terms
            factors[
                encoding.terms[key]
                if known
                else find_columns(key, encoding.names, "penalty_factor")
            ] = factor
        return factors

    def _set_coefficients(self, coef: Array, covariance: Array) -> None:
        """Store the solver's results, and the coefficients in the user's units."""
        self._estimate, self.coef_ = (coef, covariance), self._design.coefficients(coef)

    def _note_unseen(self, total_weight: float, *, robust: bool) -> None:
        hidden = self._design.in_row_space and not robust
        self._unseen = 1 / (self.alpha * total_weight) if hidden else 0.0

    def _unseen_variance(self, rows: Array) -> Any:
        """Give the variance of the linear predictor that the solver's covariance leaves out."""
        return self._unseen and self._unseen * self._design.unseen_variance(rows)[:, None]

    def _linear(self, rows: Array) -> Array:
        """Give the linear predictor, zero for the average training row."""
        design, used = self._design, self._design.used
        # BLAS would round equal rows differently by their position, and so break their tie.
        return np.einsum(
            "ij,j->i",
            np.subtract(rows[:, : len(used)], design.center[used], order="C"),
            self.coef_[used],
        ) + design.offsets(rows)

    def _risk(self, rows: Array) -> Array:
        return on_grid(lambda X, _: self._linear(X)[:, None], rows, np.zeros(1))[:, 0]

    def summary(self, *, level: float = 0.95, method: str = "wald") -> pd.DataFrame:
        """Tabulate the coefficients.

        Parameters
        ----------
        level : float, default=0.95
            Confidence level.
        method : {"wald", "profile"}, default="wald"
            The profile likelihood's limits hold with few events or separation, and are infinite
            where the data set none. They change ``lower`` and ``upper`` alone.

        Returns
        -------
        DataFrame
            ``coef``, ``se``, ``z``, ``p``, ``lower`` and ``upper`` for each covariate, and the
            hazard or time ratio with its limits. A penalty biases the coefficients, so with
            ``alpha > 0`` the errors, tests and limits are left missing.
        """
        check_is_fitted(self)
        profile = wants_profile(self, method, curves=False)
        se = 0 * self.coef_ if self.alpha else np.sqrt(np.abs(np.diag(self.covariance_)))
        table = wald_table(self.coef_, se, self._encoding.names, level)
        if profile:
            table[["lower", "upper"]] = self._coefficient_profiles(normal_quantile(level))
        return ratio_columns(table, self._ratio_name)

    def global_tests(self) -> pd.DataFrame:
        """Test that all coefficients are zero.

        Returns
        -------
        DataFrame
            ``statistic``, ``df`` and ``pvalue`` of "wald" and, if the fit has profile limits, of
            "likelihood-ratio".
        """
        check_is_fitted(self)
        if self.alpha:
            raise ValueError("A penalised fit has no valid tests: refit with alpha=0.")
        warn_of_fractional_weights(self)
        tests, p = {"wald": wald(self, self._design.used)}, self._design.width
        if self._kept is not None and p:
            profile = Profile(self)
            others = np.eye(len(profile.point))[:, p:]
            null = maximize(
                restrict(profile.objective, 0 * profile.point, others),
                profile.point[p:],
                Penalty.none(others.shape[1]),
                events=profile.events,
            )
            tests["likelihood-ratio"] = with_pvalue(2 * (self.log_likelihood_ - null.at.value), p)
        return tests_table(tests)

    def report(self, *, level: float = 0.95, method: str = "wald") -> Report:
        """Gather the rows, events, coefficients, likelihood and global tests, to print or to show.

        `level` and `method` are those of `summary`.
        """
        table, lines = self.summary(level=level, method=method), []
        if self._ratio_name is not None:
            table = table[
                [
                    "coef",
                    "se",
                    self._ratio_name,
                    f"{self._ratio_name}_lower",
                    f"{self._ratio_name}_upper",
                    "p",
                ]
            ]
            table = table.set_axis(["coef", "se", self._ratio_name, "lower", "upper", "p"], axis=1)
        if self._totals is not None:
            rows, weight, events = self._totals
            lines.append(
                f"{rows:,} rows{f' of weight {weight:,.10g}' * (weight != rows)}, "
                f"{events:,.10g} events"
            )
        if (kind := self._likelihood_kind()) is not None:
            lines.append(
                f"Log-likelihood {self.log_likelihood_:.2f}, AIC {self.aic_:.2f}, on {kind}"
            )
        lines.append(
            "Penalised, so no errors or tests"
            if self.alpha
            else f"{100 * level:g}% {method.title()} limits"
        )
        family = getattr(self, "params_summary", None)
        return Report(
            " ".join(repr(self).split()),
            lines + [self._trouble] * bool(self._trouble),
            table,
            family and family(level=level, method=method),
            None if self.alpha else self.global_tests(),
        )

    def _coefficient_profiles(self, z: float) -> Array:
        profile, limits = Profile(self), np.full((len(self.coef_), 2), np.nan)
        moves = self._design.coefficients(np.eye(len(profile.point), self._design.width))
        for j in self._design.used:
            size = np.linalg.norm(moves[:, j])
            limits[j] = [size * profile.limit(linear(moves[:, j] / size), side) for side in (-z, z)]
        return limits
