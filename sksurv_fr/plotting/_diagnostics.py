"""Checks of a fitted model against data."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.helpers import heights_at_ends, rows_for
from .._base.unwrap import coefficient_names, unwrap
from .._numerics.sums import sum_by
from ..metrics import calibration_table
from ..metrics._inputs import quantile_bins
from ..nonparametric import Turnbull
from ..outcome import interval_censored
from ..outcome._record import read_outcome
from ..semiparametric import CoxRegressor
from ._style import (
    GUIDE,
    ORANGE,
    Labels,
    Size,
    error_bars,
    finish,
    many_axes,
    one_axes,
    one_color,
    relabel,
    thin,
)


class SchoenfeldDisplay:
    """Scaled Schoenfeld residuals of a Cox model against time, with their means over spans of it.

    Under proportional hazards the means stay near the coefficient, the dashed line.

    Attributes
    ----------
    residuals : DataFrame
        One line for each event, indexed by its time.
    axes_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> SchoenfeldDisplay.from_estimator(CoxRegressor().fit(X, y), X, y).residuals.shape
    (30, 1)
    """

    def __init__(self, residuals: pd.DataFrame, coef: ArrayLike, weight: ArrayLike):
        self.residuals, self._coef, self._weight = residuals, np.asarray(coef), np.asarray(weight)

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        y: Any,
        *,
        sample_weight: ArrayLike | None = None,
        labels: Labels = None,
        **options: Any,
    ) -> Self:
        """Draw the residuals of a fitted `CoxRegressor` on its training data."""
        model, X = unwrap(estimator, X)
        if not isinstance(model, CoxRegressor):
            raise ValueError(f"This plot is for CoxRegressor, not {type(model).__name__}.")
        values = model.residuals(X, y, "scaled-schoenfeld", sample_weight)
        record = model._read(y, sample_weight)
        events = record.take(
            record.due_to(model.cause) if hasattr(model, "cause") else record.event
        )
        order, names = np.argsort(events.left), relabel(coefficient_names(estimator), labels)
        table = pd.DataFrame(values[order], index=events.left[order], columns=names)
        return cls(table, model.coef_, events.weight[order]).plot(**options)

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str = "Time",
        ylabel: str = "Scaled residual",
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on one axes a covariate, or in a new figure."""
        self.axes_ = many_axes(ax, self.residuals.shape[1], figsize, title)
        self.figure_ = self.axes_[0].figure
        time, values, weight = (
            self.residuals.index.to_numpy(),
            self.residuals.to_numpy(),
            self._weight,
        )
        n_spans = int(np.clip(np.cbrt(weight.sum()), 2, 20))
        span = np.unique(quantile_bins(time, weight, n_spans), return_inverse=True)[1]
        size = np.bincount(span, weight)
        totals = sum_by(span, len(size), weight, np.column_stack([time, values]))
        middle, *means = (totals / size[:, None]).T
        shown = np.linspace(0, len(time) - 1, min(len(time), 2000)).astype(int)
        for j, panel in enumerate(self.axes_):
            margin = (
                1.96
                * np.sqrt(np.bincount(span, weight * (values[:, j] - means[j][span]) ** 2))
                / size
            )
            panel.plot(
                time[shown],
                values[shown, j],
                "o",
                color=one_color(color),
                alpha=0.3,
                markersize=2.5,
            )
            panel.errorbar(middle, means[j], margin, fmt="o-", color=ORANGE, markersize=4, zorder=3)
            panel.axhline(self._coef[j], **GUIDE | {"color": "black", "zorder": 2.5})
            finish(panel, xlabel, ylabel, self.residuals.columns[j])
        return self


class CoxSnellDisplay:
    """The cumulative hazard of the Cox-Snell residuals: the diagonal, if the model fits.

    Each row's times are mapped through its own predicted cumulative hazard, so any model,
    censoring and delayed entry will do.

    Attributes
    ----------
    table : DataFrame
        ``residual`` and ``cumulative_hazard``.
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import AFTRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> CoxSnellDisplay.from_estimator(AFTRegressor().fit(X, y), X, y).ax_.get_xlabel()
    'Cox-Snell residual'
    """

    def __init__(self, table: pd.DataFrame):
        self.table = table

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        y: Any,
        *,
        sample_weight: ArrayLike | None = None,
        **options: Any,
    ) -> Self:
        """Draw the residuals of a fitted model on some data."""
        model, X = unwrap(estimator, X)
        record = read_outcome(y, sample_weight)
        entered, left, right = np.minimum(
            heights_at_ends(model, rows_for(model, X, record), record), 1e300
        )
        # The residuals are unit exponential, which has no memory: each can count from its entry.
        mapped = interval_censored(left - entered, np.where(record.event, right - entered, np.inf))
        curve = Turnbull().fit(None, mapped, record.weight)._curve
        finite = np.isfinite(curve.height[1:])
        table = pd.DataFrame(
            {"residual": curve.end[finite], "cumulative_hazard": curve.height[1:][finite]}
        )
        return cls(table).plot(**options)

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str = "Cox-Snell residual",
        ylabel: str = "Cumulative hazard",
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on `ax`, or in a new figure."""
        ax = self.ax_ = one_axes(ax, figsize or (4.8, 4.6))
        self.figure_ = ax.figure
        x, y = self.table.iloc[thin(self.table["residual"].to_numpy())].to_numpy().T
        ax.step(np.append(0, x), np.append(0, y), where="post", color=one_color(color))
        ax.axline((0, 0), slope=1, **GUIDE)
        top = 1.04 * max(ax.dataLim.x1, ax.dataLim.y1, 0.1)
        ax.set(xlim=(0, top), ylim=(0, top))
        finish(ax, xlabel, ylabel, title)
        return self


class CalibrationDisplay:
    """Observed against predicted survival at one time, in bins of the predictions.

    Attributes
    ----------
    table : DataFrame
        From `sksurv_fr.calibration_table`.
    time : float
        The time.
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> len(CalibrationDisplay.from_estimator(CoxRegressor().fit(X, y), X, y, 1000).table)
    10
    """

    def __init__(self, table: pd.DataFrame, time: float, *, what: str = "survival"):
        self.table, self.time, self._what = table, time, what

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, y: Any, time: float, *, cause: Any = None, **options: Any
    ) -> Self:
        """Draw a fitted model's calibration, best on held-out rows; see `from_predictions`."""
        model, X = unwrap(estimator, X)
        predicted = (
            model.predict_survival_function(X, [time])
            if cause is None
            else model.predict_cumulative_incidence(X, [time], cause=cause)
        )
        return cls.from_predictions(y, predicted, time, cause=cause, **options)

    @classmethod
    def from_predictions(
        cls,
        y: Any,
        survival: ArrayLike,
        time: float,
        *,
        n_bins: int = 10,
        level: float = 0.95,
        cause: Any = None,
        sample_weight: ArrayLike | None = None,
        **options: Any,
    ) -> Self:
        """Draw `sksurv_fr.calibration_table`; `options` go to `plot`."""
        table = calibration_table(
            y, survival, time, n_bins=n_bins, level=level, sample_weight=sample_weight, cause=cause
        )
        return cls(table, time, what="survival" if cause is None else "incidence").plot(**options)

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
        ax = self.ax_ = one_axes(ax, figsize or (4.8, 4.6))
        self.figure_, table = ax.figure, self.table
        reach = np.abs(table[["lower", "upper"]].to_numpy().T - table["observed"].to_numpy())
        error_bars(ax, table["predicted"], table["observed"], one_color(color), yerr=reach)
        ax.axline((table["predicted"].mean(),) * 2, slope=1, **GUIDE)
        low, high = ax.dataLim.min.min(), ax.dataLim.max.max()
        low, high = (
            (low, high) if 0 < high - low < 0.25 else (0, 1)
        )  # rare events get a closer view
        ends = low - 0.02 * (high - low), high + 0.02 * (high - low)
        ax.set(xlim=ends, ylim=ends)
        at = f"{self._what} at {self.time:g}"
        finish(
            ax,
            f"Predicted {at}" if xlabel is None else xlabel,
            f"Observed {at}" if ylabel is None else ylabel,
            title,
        )
        return self
