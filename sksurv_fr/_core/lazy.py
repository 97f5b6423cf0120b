"""Predicted curves that are computed only where they are asked for."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..outcome._columns import Array
from .arguments import check_times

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
