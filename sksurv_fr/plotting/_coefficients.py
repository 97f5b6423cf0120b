"""Aalen's cumulative coefficients."""

from typing import Any, Self

import numpy as np
import pandas as pd

from .._base.unwrap import coefficient_names, unwrap
from .._inputs.arguments import check_horizon
from ..semiparametric import AalenAdditiveRegressor
from ._style import (
    GUIDE,
    Labels,
    Size,
    band,
    finish,
    many_axes,
    one_color,
    relabel,
    thin,
)


class CumulativeCoefDisplay:
    """Aalen's cumulative coefficients, one panel each: the slope is the effect at that time.

    Attributes
    ----------
    estimate, lower, upper : DataFrame
        One column a coefficient, indexed by time.
    axes_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import AalenAdditiveRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> model = AalenAdditiveRegressor().fit(*load_freireich())
    >>> [ax.get_title() for ax in CumulativeCoefDisplay.from_estimator(model).axes_]
    ['intercept', 'placebo']
    """

    def __init__(self, estimate: pd.DataFrame, lower: pd.DataFrame, upper: pd.DataFrame):
        self.estimate, self.lower, self.upper = estimate, lower, upper

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        level: float = 0.95,
        horizon: float | None = None,
        labels: Labels = None,
        **options: Any,
    ) -> Self:
        """Draw a fitted `AalenAdditiveRegressor`; a `horizon` leaves out the noisy last steps."""
        model = unwrap(estimator)[0]
        if not isinstance(model, AalenAdditiveRegressor):
            raise ValueError(
                f"This plot is for AalenAdditiveRegressor, not {type(model).__name__}."
            )
        names = relabel(["intercept", *coefficient_names(estimator)], labels)
        times = np.union1d(0.0, model.event_times_[model.event_times_ <= check_horizon(horizon)])
        times = times[thin(times, 1000)]
        parts = model.cumulative_coef(times), *model.cumulative_coef_interval(times, level)
        return cls(*(pd.DataFrame(part, index=times, columns=names) for part in parts)).plot(
            **options
        )

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str = "Time",
        ylabel: str = "Cumulative coefficient",
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on one axes a coefficient, or in a new figure."""
        self.axes_ = many_axes(ax, self.estimate.shape[1], figsize, title)
        self.figure_, times = self.axes_[0].figure, self.estimate.index
        for j, panel in enumerate(self.axes_):
            panel.step(times, self.estimate.iloc[:, j], where="post", color=one_color(color))
            low, high = self.lower.iloc[:, j], self.upper.iloc[:, j]
            band(panel, times, low, high, one_color(color), step="post")
            panel.axhline(0, **GUIDE)
            panel.margins(x=0)
            finish(panel, xlabel, ylabel, self.estimate.columns[j])
        return self
