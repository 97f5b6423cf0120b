"""What the models with covariates share: reading `X`, and reporting on the coefficients."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._core.design import Design
from .._core.limits import wald_table
from .._inputs import Array
from .._inputs.arguments import check_number
from .._inputs.encoding import Encoding
from .._inputs.tables import as_frame, check_columns, feature_names
from .._numerics.blocks import on_grid
from .._numerics.inference import chi_square
from .._numerics.newton import Optimum
from ..outcome._record import Record
from .estimator import SurvivalEstimator
from .helpers import warn_of_fractional_weights
from .protocol import RegressionHooks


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
    covariance_: Array

    score = SurvivalEstimator.score  # not the mixin's R squared

    @property
    def penalty(self) -> str | None:
        """The kind of penalty, in scikit-learn's words; ``SelectFromModel`` reads it."""
        kinds = {0: "l2", 1: "l1"}
        return kinds.get(getattr(self, "l1_ratio", 0), "elasticnet") if self.alpha else None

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
        return []

    def _rows(self, X: Any) -> Array:
        return self._encoding.matrix(self._table(X))

    def _used_names(self) -> list[str]:
        names = self._encoding.names
        return [names[j] for j in self._design.used]

    def _start_fit(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Record]:
        """Check the inputs, and find `_design`."""
        check_number("alpha", self.alpha)
        check_number("l1_ratio", getattr(self, "l1_ratio", 0), 0, 1)
        check_columns(self, X, reset=True)
        special = self._special_columns(X)
        self._encoding, matrix = Encoding.learn(X, feature_names(self), special, self.formula)
        record = self._read(y, sample_weight)
        matrix = record.align(matrix, "X")
        self._check_record(record)
        record.require_events(type(self).__name__)
        weight = self._centre_weights(matrix, record)
        self._design = Design.of(matrix, weight, penalised=self.alpha > 0)
        return matrix, record

    def _set_coefficients(self, coef: Array, covariance: Array) -> None:
        """Store standardised results in the user's units."""
        self._estimate, self.coef_ = (coef, covariance), self._design.coefficients(coef)
        self.covariance_ = self._design.covariance(covariance)

    def _linear(self, X: Array) -> Array:
        """Give the linear predictor, zero for the average training row."""
        return (X - self._design.center) @ self.coef_

    def _risk(self, rows: Array) -> Array:
        return on_grid(lambda X, _: self._linear(X)[:, None], rows, np.zeros(1))[:, 0]

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the coefficients.

        Parameters
        ----------
        level : float, default=0.95
            Confidence level.

        Returns
        -------
        DataFrame
            ``coef``, ``se``, ``z``, ``p``, ``lower`` and ``upper`` for each covariate, and the
            hazard or time ratio with its limits. A penalty biases the coefficients, so with
            ``alpha > 0`` the errors, tests and limits are left missing.
        """
        check_is_fitted(self)
        warn_of_fractional_weights(self)
        se = np.sqrt(np.abs(np.diag(self.covariance_))) * (self.alpha == 0)
        table = wald_table(self.coef_, se, self._encoding.names, level)
        if self._ratio_name is not None:
            with np.errstate(over="ignore"):
                table[self._ratio_name] = np.exp(self.coef_)
                for limit in ("lower", "upper"):
                    table[f"{self._ratio_name}_{limit}"] = np.exp(table[limit].to_numpy())
        return table
