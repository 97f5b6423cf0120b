"""Predictions for rows that are known to have survived some time."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core.limits import crossings, survival_limits
from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.errors import refuse, same_length
from .._numerics.blocks import row_blocks, row_by_row
from .._numerics.sums import spaced
from .helpers import fitted_rows

_MOST_TIMES = 4096


@dataclass(frozen=True)
class Survivors:
    """Rows of a model that are event-free at `start`, where their cumulative hazard is `height`.

    Both are columns. Times are asked and answered from `origin`: zero, or each row's start.
    """

    model: Any
    rows: Array
    start: Array
    height: Array
    relative: bool

    @classmethod
    def of(cls, model: Any, X: Any, conditional_on: Any, relative: bool) -> "Survivors":
        rows = fitted_rows(model, X)
        if conditional_on is None:
            raise ValueError("`relative=True` counts time from `conditional_on`: give that too.")
        start = check_times(conditional_on, "conditional_on")
        if np.ndim(conditional_on):
            rows = np.empty((len(start), 0)) if X is None and not rows.shape[1] else rows
            same_length(conditional_on=start, X=rows)
        start = np.broadcast_to(start, len(rows))[:, None].copy()
        height = row_by_row(model._cumulative_hazard, rows, start)
        refuse(
            np.isinf(height[:, 0]),
            "Predicted survival is already zero at `conditional_on`",
            "Condition on an earlier time.",
        )
        return cls(model, rows, start, height, relative)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, some: Any) -> "Survivors":
        return Survivors(
            self.model, self.rows[some], self.start[some], self.height[some], self.relative
        )

    @property
    def origin(self) -> Any:
        return self.start if self.relative else 0.0

    def warn_if_past(self, times: Array) -> None:
        past = np.searchsorted(np.sort(times), self.start).sum()
        if not self.relative and 2 * past > len(times) * len(self.rows):
            warnings.warn(
                "Most of these times lie before `conditional_on`, where survival is 1. To "
                "count them from it, as lifelines does, pass relative=True.",
                stacklevel=4,
            )

    def _in_blocks(self, function: Any, values: Array) -> Array:
        result = np.empty((len(self.rows), len(values)))
        for block in row_blocks(len(self.rows) * bool(len(values)), len(values)):
            result[block] = function(self.take(block), values[None, :])
        return result

    def cumulative_hazard(self, times: Array) -> Array:
        return self._in_blocks(
            lambda s, t: s.model._hazard_since(s.rows, s.start, s.origin + t), times
        )

    def standard_error(self, times: Array) -> Array:
        def error(s: Survivors, t: Array) -> Array:
            return s.model._error_since(s.rows, s.start, np.maximum(s.origin + t, s.start))

        return self._in_blocks(error, times)

    def rate(self, what: str, times: Array) -> Array:
        """Give the "hazard" or the "density"."""

        @np.errstate(divide="ignore")
        def rate(s: Survivors, t: Array) -> Array:
            values = getattr(s.model, f"_{what}")(s.rows, s.origin + t)
            values = np.exp(np.log(values) + s.height) if what == "density" else values
            return np.where(s.origin + t < s.start, 0.0, values)

        return self._in_blocks(rate, times)

    def limits(self, times: Array, z: float) -> tuple[Array, Array]:
        return survival_limits(
            self.cumulative_hazard(times), z * self.standard_error(times), self.model._transform()
        )

    def quantiles(self, target: Array) -> Array:
        def time(s: Survivors, wanted: Array) -> Array:
            return np.maximum(s.model._time_at(s.rows, s.height + wanted), s.start) - s.origin

        return self._in_blocks(time, target)

    def quantile_limits(self, target: Array, z: float) -> tuple[Array, Array]:
        absolute, mesh = replace(self, relative=False), self.model._mesh()
        if (
            not hasattr(self.model, "predict_hazard_function")
            or self.model._likelihood_kind() is None
        ):
            mesh = mesh[spaced(len(mesh), _MOST_TIMES)]
            ends = crossings(
                lambda block, at: absolute.take(block).limits(at, z), len(self.rows), mesh, target
            )
            return np.maximum(ends[0], self.start) - self.origin, np.maximum(
                ends[1], self.start
            ) - self.origin

        @np.errstate(all="ignore")
        def limit(
            sign: int, s: Survivors, wanted: Array
        ) -> Array:  # symmetric in the log of the time left
            time = np.maximum(s.model._time_at(s.rows, s.height + wanted), s.start)
            error = (
                s.model._error_since(s.rows, s.start, time)
                / s.model._hazard(s.rows, time)
                / (time - s.start)
            )
            return (time - s.start) * np.exp(sign * z * np.nan_to_num(error, posinf=0.0)) + (
                s.start - s.origin
            )

        return self._in_blocks(partial(limit, -1), target), self._in_blocks(
            partial(limit, 1), target
        )

    def mean(self, horizon: float) -> Array:
        """Give the mean of the lifetime, counted up to the horizon."""
        end = np.broadcast_to(self.origin + horizon, self.start.shape)
        start = np.minimum(self.start, end)
        return (start - self.origin)[:, 0] + self.model._mean_since(self.rows, start, end)
