"""Predicted curves that are computed only where they are asked for."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.errors import refuse, same_length
from .._numerics.blocks import on_grid, row_by_row
from .helpers import fitted_rows, refuse_times_as_x, since_on_grid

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


def _evaluate(model: Any, what: str, rows: Array, given: Array, some: Array, times: Array) -> Array:
    """Evaluate one kind of curve; `given` is the time and cumulative hazard conditioned on."""
    if what in ("survival", "cumulative_hazard"):
        if len(given):
            values = since_on_grid(model, rows[some], given[some, :1], times)
        else:
            values = on_grid(model._cumulative_hazard, rows[some], times)
        return np.exp(np.negative(values, out=values), out=values) if what == "survival" else values
    values = on_grid(getattr(model, f"_{what}"), rows[some], times)
    if len(given):
        if what == "density":
            with np.errstate(divide="ignore"):
                values = np.exp(np.log(values) + given[some, 1:])
        values[times < given[some, :1]] = 0.0
    return values


def _condition(model: Any, rows: Array, conditional_on: Any) -> Array:
    if conditional_on is None:
        return np.empty((0, 2))
    start = check_times(conditional_on, "conditional_on")
    if np.ndim(conditional_on):
        same_length(conditional_on=start, X=rows)
    given = np.empty((len(rows), 2))
    given[:, 0] = start
    given[:, 1:] = row_by_row(model._cumulative_hazard, rows, given[:, :1])
    refuse(
        np.isinf(given[:, 1]),
        "Predicted survival is already zero at `conditional_on`",
        "Condition on an earlier time.",
    )
    return given


def curves(
    model: Any, what: str, X: Any, times: Any, return_array: bool, conditional_on: Any
) -> Any:
    """Give one kind of curve for each row: at some times, or lazily."""
    if times is None:
        refuse_times_as_x(model, X, f"predict_{what}_function(None, times=[...])")
    rows = fitted_rows(model, X)
    if X is None and np.ndim(conditional_on):
        rows = np.empty((len(conditional_on), 0))
    # A copy, so that lazy curves outlive a refit.
    evaluate = partial(
        _evaluate, copy.copy(model), what, rows, _condition(model, rows, conditional_on)
    )
    lazy = LazyCurves(evaluate, np.arange(len(rows)), model.unique_times_)
    if times is None and not return_array:
        return lazy
    return lazy(model.unique_times_ if times is None else times)
