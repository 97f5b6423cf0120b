"""What the two parametric regressions share."""

from functools import partial
from typing import Any, Self

from numpy.typing import ArrayLike

from .._base.helpers import forgetting
from .._base.regression import Regressor
from .._inputs import Array
from .._numerics.newton import Objective
from .._numerics.penalty import Penalty
from ..distributions import Distribution
from ..outcome._record import Record
from ._base import ParametricModel
from ._model import Sample


class ParametricRegressor(ParametricModel, Regressor):
    """A parametric model with covariates."""

    def __init__(
        self,
        distribution: str | Distribution = "weibull",
        solver: str = "newton",
        *,
        alpha: float = 0,
        l1_ratio: float = 0,
        robust: bool = False,
        max_iter: int | None = None,
        formula: str | None = None,
    ):
        self.distribution = distribution
        self.solver = solver
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.robust = robust
        self.max_iter = max_iter
        self.formula = formula

    def _penalty(self, total_weight: float) -> Penalty:
        return self._design.penalty(self.alpha * total_weight, self.l1_ratio)

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Fit by maximum likelihood.

        Parameters
        ----------
        X : table of shape (n_rows, n_features)
            Covariates.
        y : structured array
            Outcome, with any censoring and delayed entry.
        sample_weight : array-like, optional
            Counts of the rows.
        cluster : array-like, optional
            Labels of the rows that are not independent; makes the covariance robust.

        Returns
        -------
        self
        """
        matrix, record = self._start_fit(X, y, sample_weight)
        if self.solver == "em" and self.alpha > 0:
            raise ValueError("solver='em' takes no penalty: use 'newton' or 'bhhh'.")
        self._design.warn_of_unused(self._encoding.names)
        self._fit(matrix, record, self._used_names(), cluster)
        p = len(self._design.used)
        self._set_coefficients(self._point[:p], self._covariance[:p, :p])
        self.unique_times_ = record.times()
        return self

    def _objective(self, rows: Array, record: Record) -> tuple[Objective, Array]:
        return partial(Sample.of(record, rows, self._design).evaluate, self._model), self._point

    def _scores(self, rows: Array, record: Record, point: Array) -> Array:
        return Sample.of(record, rows, self._design).scores(self._model, point)
