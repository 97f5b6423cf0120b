"""What the models without covariates share: a table of the curve, and a plot of it."""

from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from ..outcome._columns import Array
from ..outcome._record import Record
from .arguments import check_times
from .base import SurvivalEstimator
from .limits import normal_quantile
from .risk_sets import Counts


@singledispatch
def draw(estimator: Any, **options: Any) -> Any:
    """Plot an estimator. The plotting package, which lies above this one, registers how."""
    raise NotImplementedError(f"{type(estimator).__name__} has no plot.")


class OneSampleEstimator(SurvivalEstimator):
    """An estimator of one curve for all rows, which ignores `X`."""

    _counts: Counts

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.no_validation = True
        tags.input_tags.allow_nan = True
        return tags

    def _check_length(self, X: Any, record: Record) -> None:
        if X is not None:
            record.align(SurvivalEstimator._rows(self, X), "X")

    def _summary_times(self) -> Array:
        return self.unique_times_

    def _more_columns(self, times: Array, height: Array, error: Array) -> dict[str, Array]:
        return self._counts.at(times)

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
        rows = self._fitted_rows(None)
        at = self._summary_times() if times is None else check_times(times)
        height = self._on_grid(self._cumulative_hazard, rows, at)[0]
        error = self._on_grid(self._standard_error, rows, at)[0]
        z = normal_quantile(getattr(self, "level", 0.95) if level is None else level)
        (lower,), (upper,) = self._limits(rows, at, z)
        survival = np.exp(-height)
        se = survival * np.where(survival == 0, 0.0, error)
        columns = {"time": at, "survival": survival, "se": se, "lower": lower, "upper": upper}
        return pd.DataFrame(columns | self._more_columns(at, height, error))

    def plot(self, **options: Any) -> Any:
        """Draw the curve; see `sksurv_fr.plotting.SurvivalDisplay.from_estimator`."""
        return draw(self, **options)
