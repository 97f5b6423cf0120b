"""What the two parametric regressions share."""

from collections.abc import Mapping
from typing import Any, Self

from numpy.typing import ArrayLike

from .._base.helpers import forgetting
from .._base.penalised import PenalisedRegressor
from .._inputs import Array
from .._numerics.newton import Optimum
from ..distributions import Distribution
from ..outcome._record import Record
from ._base import ParametricModel
from ._model import Sample
from ._training import ParametricTraining


class ParametricRegressor(ParametricModel, PenalisedRegressor):
    """A parametric model with covariates."""

    _unseen_variance = PenalisedRegressor._unseen_variance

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
        penalty_factor: Mapping[Any, float] | None = None,
        offset: str | int | None = None,
        fixed: Mapping[str, float] | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        self.distribution = distribution
        self.solver = solver
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.robust = robust
        self.max_iter = max_iter
        self.formula = formula
        self.penalty_factor = penalty_factor
        self.offset = offset
        self.fixed = fixed
        self.n_jobs = n_jobs
        self.verbose = verbose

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
        return self._fit_once(X, y, sample_weight, cluster)

    def _training(self, X: Any, y: Any, sample_weight: Any, cluster: Any) -> ParametricTraining:
        if self.solver == "em" and (self.alpha or self.offset is not None):
            raise ValueError("solver='em' takes no penalty or offset: use 'newton' or 'bhhh'.")
        return self._prepare(self._training_rows(X, y, sample_weight, cluster), cluster)

    def _finish(self, training: ParametricTraining, optimum: Optimum) -> None:
        self._note_unseen(
            training.rows.record.total_weight, robust=self.robust or training.clusters is not None
        )
        self._store(training, optimum, self._used_names())
        p = self._design.width
        self._set_coefficients(self._point[:p], self._covariance[:p, :p])
        self.unique_times_ = training.rows.record.times()

    def _scores(self, rows: Array, record: Record, point: Array) -> Array:
        return Sample.of(record, rows, self._design).scores(self._model, point)
