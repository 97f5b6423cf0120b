"""Predicted curves that are computed only where they are asked for."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import Array
from .._inputs.arguments import check_times
from .._numerics.blocks import on_grid
from .conditional import Survivors
from .helpers import fitted_rows, refuse_times_as_x

Evaluate = Callable[[Array, Array], Array]


class LazyCurve:
    """One row's curve: call it with a time or an array of times.

    `x` and `y` give it on the training times, as in scikit-survival.
    """

    def __init__(self, evaluate: Evaluate, row: int, x: Array):
        self._evaluate, self._row, self.x = evaluate, row, x

    def __call__(self, times: ArrayLike) -> Any:
        values = self._evaluate(np.array([self._row]), check_times(np.ravel(times)))
        return values.reshape(np.shape(times))[()]

    @property
    def y(self) -> Array:
        return self(self.x)


class LazyCurves(Sequence[Any]):
    """One curve for each row. Calling the sequence evaluates them all, as a matrix."""

    def __init__(self, evaluate: Evaluate, rows: Array, x: Array):
        self._evaluate, self._rows, self._x = evaluate, rows, x

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        rows = self._rows[index]
        if np.ndim(rows):
            return LazyCurves(self._evaluate, rows, self._x)
        return LazyCurve(self._evaluate, rows, self._x)

    def __call__(self, times: ArrayLike) -> Array:
        return self._evaluate(self._rows, check_times(times))

    def __repr__(self) -> str:
        return f"<{len(self)} curves: index one, or call with times>"


def _evaluate(model: Any, what: str, rows: Array | Survivors, some: Array, times: Array) -> Array:
    cumulative = what in ("survival", "cumulative_hazard")
    if isinstance(rows, Survivors):
        values = (
            rows.take(some).cumulative_hazard(times)
            if cumulative
            else rows.take(some).rate(what, times)
        )
    else:
        values = on_grid(
            model._cumulative_hazard if cumulative else getattr(model, f"_{what}"),
            rows[some],
            times,
        )
    return np.exp(np.negative(values, out=values), out=values) if what == "survival" else values


def curves(
    model: Any,
    what: str,
    X: Any,
    times: Any,
    return_array: bool,
    conditional_on: Any,
    relative: bool,
) -> Any:
    """Give one kind of curve for each row: at some times, or lazily."""
    if times is None:
        refuse_times_as_x(model, X, f"predict_{what}_function(None, times=[...])")
    model = copy.copy(model)  # so that lazy curves outlive a refit
    rows: Array | Survivors
    if conditional_on is None and not relative:
        rows = fitted_rows(model, X)
    else:
        rows = Survivors.of(model, X, conditional_on, relative)
        if times is not None:
            rows.warn_if_past(check_times(times))
    lazy = LazyCurves(
        partial(_evaluate, model, what, rows), np.arange(len(rows)), model.unique_times_
    )
    if times is None and not return_array:
        return lazy
    return lazy(model.unique_times_ if times is None else times)
