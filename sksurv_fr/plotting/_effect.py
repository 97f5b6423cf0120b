"""A regression's effect against one covariate."""

from typing import Any, Self

import numpy as np
import pandas as pd

from .._base.unwrap import unwrap
from .._inputs.columns import as_numbers
from .._inputs.tables import as_frame, find_columns, with_values
from ..inspection import contrast
from ._forest import effect_name
from ._style import GUIDE, Size, band, colors_for, draw_series, finish, one_axes, plain_log_ticks


class EffectDisplay:
    """The hazard or time ratio against one numeric covariate, with limits.

    Attributes
    ----------
    table : DataFrame
        ``estimate``, ``lower`` and ``upper``, indexed by the covariate.
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> model = CoxRegressor(formula="bs(age, df=4)").fit(X, y)
    >>> EffectDisplay.from_estimator(model, X, "age", reference=50).ax_.get_ylabel()
    'Hazard ratio against 50'
    """

    def __init__(self, table: pd.DataFrame, name: str, *, is_ratio: bool = True):
        self.table, self._name, self._is_ratio = table, name, is_ratio

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        column: str | int,
        *,
        reference: float | None = None,
        at: dict[Any, Any] | None = None,
        level: float = 0.95,
        **options: Any,
    ) -> Self:
        """Draw the effect over the middle 98% of a column, against `reference` or its median.

        The other columns matter only in interactions. They are those of the first row, or of `at`.
        """
        frame = as_frame(with_values(X, at or {}))
        (position,) = find_columns(column, [str(name) for name in frame.columns], "column", X)
        low, middle, high = np.nanquantile(
            as_numbers(frame.iloc[:, position], "column"), [0.01, 0.5, 0.99]
        )
        reference, grid = middle if reference is None else reference, np.linspace(low, high, 200)
        rows = frame.iloc[np.zeros(len(grid), dtype=int)].copy()
        rows.isetitem(position, grid)
        table = contrast(
            estimator,
            rows if hasattr(X, "columns") else rows.to_numpy(),
            {column: reference},
            level=level,
        )
        model = unwrap(estimator)[0]
        table = table.iloc[:, -3:] if model._ratio_name else table[["coef", "lower", "upper"]]
        table = table.set_axis(["estimate", "lower", "upper"], axis=1).set_axis(
            pd.Index(grid, name=str(column))
        )
        return cls(
            table, f"{effect_name(model)} against {reference:g}", is_ratio=bool(model._ratio_name)
        ).plot(**options)

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str | None = None,
        ylabel: str | None = None,
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on `ax`, or in a new figure."""
        ax = self.ax_ = one_axes(ax, figsize)
        self.figure_, x, (estimate, lower, upper) = (
            ax.figure,
            self.table.index.to_numpy(),
            self.table.to_numpy().T,
        )
        line = draw_series(
            ax, x, estimate, self.table.index.name, {"color": colors_for(color, [""])[0]}
        )
        band(ax, x, lower, upper, line.get_color())
        ax.axhline(int(self._is_ratio), **GUIDE)
        ax.set_xlim(ax.dataLim.intervalx)
        if self._is_ratio:
            ax.set_yscale("log")
            plain_log_ticks(ax.yaxis)
        finish(
            ax,
            self.table.index.name if xlabel is None else xlabel,
            self._name if ylabel is None else ylabel,
            title,
        )
        return self
