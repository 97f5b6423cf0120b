"""The rows of an outcome, one line each."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._inputs.arguments import check_count
from ..outcome._record import read_outcome
from ._style import ORANGE, Size, finish, one_axes, one_color


class TimelineDisplay:
    """Each subject's time at risk, ending in an event, a censoring or an interval.

    Attributes
    ----------
    table : DataFrame
        ``entry``, ``left`` and ``right`` of the rows drawn, by label.
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_breast_cosmesis
    >>> TimelineDisplay.from_outcome(load_breast_cosmesis()[1], max_rows=30).ax_.get_ylabel()
    'Row (30 of 95 shown)'
    """

    def __init__(self, table: pd.DataFrame, n_rows: int | None = None):
        self.table, self._n_rows = table, n_rows or len(table)

    @classmethod
    def from_outcome(
        cls,
        y: Any,
        *,
        labels: ArrayLike | None = None,
        sort: bool = True,
        max_rows: int = 100,
        **options: Any,
    ) -> Self:
        """Draw the rows of `y`, sorted by time if `sort`, and evenly thinned down to `max_rows`."""
        check_count("max_rows", max_rows)
        record = read_outcome(y)
        n = len(record)
        order = np.argsort(record.midpoint, kind="stable") if sort else np.arange(n)
        rows = order[np.linspace(0, n - 1, min(n, max_rows)).round().astype(int)]
        names = rows if labels is None else record.align(np.asarray(labels), "labels")[rows]
        some = record.take(rows)
        columns = {
            "entry": 0.0 if some.entry is None else some.entry,
            "left": some.left,
            "right": some.right,
        }
        return cls(pd.DataFrame(columns, index=names), n).plot(**options)

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str = "Time",
        ylabel: str | None = None,
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on `ax`, or in a new figure."""
        n = len(self.table)
        ax = self.ax_ = one_axes(ax, figsize or (6.4, float(np.clip(1.4 + 0.17 * n, 3, 7.5))))
        self.figure_ = ax.figure
        (entry, left, right), rows = self.table.to_numpy().T, np.arange(n)
        exact, censored, size = left == right, np.isinf(right), 5 if n <= 50 else 3
        wide = ~exact & ~censored
        ax.hlines(rows, entry, left, color=one_color(color), linewidth=1, label="Event-free")
        if wide.any():
            ax.hlines(
                rows[wide],
                left[wide],
                right[wide],
                ORANGE,
                linewidth=0.7 * size,
                label="Event in this interval",
            )
        if exact.any():
            ax.plot(left[exact], rows[exact], "o", color=ORANGE, markersize=size, label="Event")
        if censored.any():
            style = {"color": one_color(color), "markerfacecolor": "white", "markersize": size + 1}
            ax.plot(left[censored], rows[censored], ">", label="Censored", **style)
        named = n <= 36
        ax.set_yticks(
            rows if named else [], map(str, self.table.index) if named else [], parse_math=False
        )
        ax.set_ylim(n, -1)
        ax.set_xlim(ax.dataLim.x0, ax.dataLim.x1 + 0.05 * (ax.dataLim.width or 1))
        default = "Row" if n == self._n_rows else f"Row ({n} of {self._n_rows:,} shown)"
        finish(ax, xlabel, default if ylabel is None else ylabel)
        ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize="small"
        )
        if title is not None:
            ax.set_title(title, pad=26, parse_math=False, fontsize="medium")
        return self
