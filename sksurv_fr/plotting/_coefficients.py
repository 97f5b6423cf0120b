"""The coefficients of a regression."""

from typing import Any, Self

import numpy as np
import pandas as pd

from .._base.unwrap import coefficient_names, unwrap
from .._inputs.arguments import check_horizon
from ..semiparametric import AalenAdditiveRegressor
from ._style import BLUE, GUIDE, Labels, error_bars, finish, many_axes, one_axes, relabel, thin


class ForestDisplay:
    """Each covariate's effect with its limits: a ratio on a log scale, or an additive coefficient.

    Attributes
    ----------
    table : DataFrame
        ``estimate``, ``lower`` and ``upper``, by label.
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> ForestDisplay.from_estimator(CoxRegressor().fit(*load_gbsg())).ax_.get_xlabel()
    'Hazard ratio (95% limits)'
    """

    def __init__(self, table: pd.DataFrame, *, is_ratio: bool = True, name: str = "Hazard ratio"):
        self.table, self._is_ratio, self._name = table, is_ratio, name

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, level: float = 0.95, labels: Labels = None, **options: Any
    ) -> Self:
        """Draw a fitted regression, pipeline or search; `labels` renames its covariates."""
        model = unwrap(estimator)[0]
        names = relabel(coefficient_names(estimator), labels)
        ratio = model._ratio_name
        columns = (
            [ratio, f"{ratio}_lower", f"{ratio}_upper"] if ratio else ["coef", "lower", "upper"]
        )
        table = model.summary(level=level)[columns].set_axis(names)
        name = (ratio or "hazard_difference").replace("_", " ").capitalize()
        name += " (penalised)" if model.alpha else f" ({100 * level:g}% limits)"
        table = table.set_axis(["estimate", "lower", "upper"], axis=1)
        return cls(table, is_ratio=bool(ratio), name=name).plot(**options)

    def plot(self, ax: Any = None, *, xlabel: str | None = None) -> Self:
        """Draw on `ax`, or in a new figure."""
        ax = self.ax_ = one_axes(ax, (6.8, 1.2 + 0.32 * len(self.table)))
        from matplotlib import ticker

        self.figure_ = ax.figure
        estimate, lower, upper = self.table.to_numpy().T
        rows = np.arange(len(estimate))
        drawable = np.isfinite(upper) & ((lower > 0) | (not self._is_ratio))
        error_bars(
            ax, estimate, rows, xerr=np.where(drawable, [estimate - lower, upper - estimate], 0)
        )
        ax.axvline(int(self._is_ratio), **GUIDE)
        if self._is_ratio:
            ax.set_xscale("log")
            low, high = ax.get_xlim()
            steps = ticker.LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,))
            ax.xaxis.set_major_locator(
                ticker.MaxNLocator(7, steps=[1, 2, 5, 10]) if high / low < 6 else steps
            )
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_locator(ticker.NullLocator())
        else:
            ax.locator_params(axis="x", nbins=5)
        ax.set_yticks(rows, self.table.index, parse_math=False)
        ax.set_ylim(len(rows) - 0.5, -0.5)
        ax.tick_params(axis="y", length=0)
        for row, value, low, high in zip(rows, estimate, lower, upper, strict=True):
            text = f"{value:#.3g}" + ("" if np.isnan(low) else f" ({low:#.3g} to {high:#.3g})")
            ax.text(
                1.03, row, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small"
            )
        finish(ax, self._name if xlabel is None else xlabel, "")
        ax.spines["left"].set_visible(False)
        return self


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
        self, ax: Any = None, *, xlabel: str = "Time", ylabel: str = "Cumulative coefficient"
    ) -> Self:
        """Draw on one axes a coefficient, or in a new figure."""
        self.axes_ = many_axes(ax, self.estimate.shape[1])
        self.figure_, times = self.axes_[0].figure, self.estimate.index
        for j, panel in enumerate(self.axes_):
            panel.step(times, self.estimate.iloc[:, j], where="post", color=BLUE)
            low, high = self.lower.iloc[:, j], self.upper.iloc[:, j]
            panel.fill_between(times, low, high, step="post", color=BLUE, alpha=0.14, linewidth=0)
            panel.axhline(0, **GUIDE)
            panel.margins(x=0)
            finish(panel, xlabel, ylabel, self.estimate.columns[j])
        return self
