"""Crude and graduated rates of a life table."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..inspection import graduate
from ._style import (
    GUIDE,
    Size,
    band,
    colors_for,
    draw_series,
    finish,
    legend,
    one_axes,
    plain_log_ticks,
)


class RatesDisplay:
    """Crude and graduated q on a log scale. A triangle on the axis marks a bin without events.

    Parameters
    ----------
    table : DataFrame
        From `sksurv_fr.graduate`.
    reference : array-like, optional
        The q of a reference table, one for each bin.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import LifeTable
    >>> from sksurv_fr.datasets import load_channing
    >>> table = LifeTable(range(720, 1213, 12), method="exposure").fit(*load_channing())
    >>> RatesDisplay.from_estimator(table).ax_.get_yscale()
    'log'
    """

    def __init__(self, table: pd.DataFrame, reference: ArrayLike | None = None):
        self.table, self.reference = table, reference

    @classmethod
    def from_estimator(
        cls,
        life_table: Any,
        *,
        reference: ArrayLike | None = None,
        smoothing: float | None = None,
        level: float = 0.95,
        **options: Any,
    ) -> Self:
        """Graduate a fitted `LifeTable`, and draw it."""
        return cls(graduate(life_table, smoothing=smoothing, level=level), reference).plot(
            **options
        )

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str = "Age",
        ylabel: str = "q",
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on `ax`, or in a new figure."""
        ax = self.ax_ = one_axes(ax, figsize)
        self.figure_ = ax.figure
        age, crude, q, lower, upper = (
            self.table[["start", "crude", "q", "lower", "upper"]].to_numpy().T
        )
        color = draw_series(
            ax, age, q, "Graduated", {"color": colors_for(color, [""])[0]}
        ).get_color()
        band(ax, age, lower, upper, color)
        draw_series(
            ax,
            age[crude > 0],
            crude[crude > 0],
            "Crude",
            {"color": color, "linestyle": "", "marker": "o", "markersize": 3.5},
        )
        if self.reference is not None:
            draw_series(ax, age, np.asarray(self.reference), "Reference", GUIDE)
        ax.set_yscale("log")
        none = age[crude == 0]
        ax.plot(
            none,
            0 * none + 0.015,
            "v",
            color=color,
            markersize=4,
            transform=ax.get_xaxis_transform(),
            scaley=False,
        )
        plain_log_ticks(ax.yaxis)
        finish(ax, xlabel, ylabel, title)
        legend(ax)
        return self
