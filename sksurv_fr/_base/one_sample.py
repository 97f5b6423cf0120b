"""What the models without covariates share: a table of the curve, and a plot of it."""

from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from .._core.condensed import condense
from .._inputs.arguments import check_times
from .._inputs.errors import is_lazy
from .._inputs.partitions import any_lazy
from .._inputs.tables import count_rows
from .._numerics.blocks import on_grid
from ..outcome._record import Record
from .competing import PredictsIncidence
from .estimator import SurvivalEstimator
from .helpers import fitted_rows, level_of
from .protocol import OneSampleHooks


@singledispatch
def draw(estimator: Any, **options: Any) -> Any:
    """Plot an estimator. The plotting package, which lies above this one, registers how."""
    raise NotImplementedError(f"{type(estimator).__name__} has no plot.")


def read_or_condense(model: Any, X: Any, y: Any, sample_weight: Any, cluster: Any) -> Record:
    """Read the outcome of a method that needs only its counts, and so takes Dask inputs."""
    if (
        not any_lazy(y, sample_weight)
        or cluster is not None
        or isinstance(model, PredictsIncidence)
    ):
        record = model._read(y, sample_weight)
        check_length(None if is_lazy(X) else X, record)
        return record
    return condense(y, sample_weight)[0]


def check_length(X: Any, record: Record) -> None:
    """Check all that matters of an ignored `X`."""
    if X is not None:
        record.align(np.empty((count_rows(X), 0)), "X")


class OneSampleEstimator(OneSampleHooks, SurvivalEstimator):
    """An estimator of one curve for all rows, which ignores `X`."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.no_validation = True
        tags.input_tags.allow_nan = True
        return tags

    def summary(
        self, times: ArrayLike | None = None, *, level: float | None = None
    ) -> pd.DataFrame:
        """Tabulate the curve.

        Parameters
        ----------
        times : array-like, optional
            The times; by default those at which the curve was observed.
        level : float, optional
            Confidence level; by default the estimator's own, or 0.95.

        Returns
        -------
        DataFrame
            ``time``, ``survival``, ``se``, ``lower``, ``upper``, the number ``at_risk``, and the
            ``events`` and ``censored`` rows since the previous time of the table.
        """
        return self._summary(times, level, "wald")

    def _summary(self, times: ArrayLike | None, level: float | None, method: str) -> pd.DataFrame:
        rows = fitted_rows(self, None)
        at = self._summary_times() if times is None else check_times(times)
        height = on_grid(self._cumulative_hazard, rows, at)[0]
        error = on_grid(self._standard_error, rows, at)[0]
        (lower,), (upper,) = self.predict_interval(None, at, level_of(self, level), method=method)
        survival = np.exp(-height)
        se = survival * np.where(survival == 0, 0.0, error)
        columns = {"time": at, "survival": survival, "se": se, "lower": lower, "upper": upper}
        return pd.DataFrame(columns | self._more_columns(at, height, error))

    def plot(self, **options: Any) -> Any:
        """Draw the curve; see `sksurv_fr.plotting.SurvivalDisplay.from_estimator`."""
        return draw(self, **options)
