"""Probability paper, on which a family's distribution function is a straight line."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.utils.validation import check_is_fitted

from .._base.one_sample import OneSampleEstimator
from .._base.profiles import wants_profile
from .._base.unwrap import unwrap
from .._core.limits import normal_quantile
from .._inputs import Array
from .._inputs.arguments import check_choice
from ..distributions import LogLogistic, LogNormal
from ._series import Series, find_series, labels_for, observed_curves
from ._style import (
    Labels,
    Size,
    band,
    colors_for,
    draw_series,
    finish,
    legend,
    one_axes,
    plain_log_ticks,
    thin,
)

# Each paper's name, and its scale from a probability and back.
_PAPERS: dict[str, tuple[str, Any, Any]] = {
    "weibull": (
        "Weibull",
        lambda p: np.log(-np.log1p(-p)),
        lambda z: -np.expm1(-np.exp(np.minimum(z, 9))),
    ),
    "lognormal": ("Log-normal", special.ndtri, special.ndtr),
    "loglogistic": ("Log-logistic", special.logit, special.expit),
}
_PERCENTS = np.array(
    [1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9, 99.99]
)
_EDGE = 1e-9


def _points(observed: Any) -> Array:
    """Give the time of each drop and the share failed: halfway up a jump, or after an interval."""
    curve = observed._curve
    failed = -np.expm1(-curve.height)
    share = np.where(curve.start == curve.end, (failed[1:] + failed[:-1]) / 2, failed[1:])
    shown = np.flatnonzero((curve.end > 0) & np.isfinite(curve.end) & (share < 1))
    return np.array([curve.end, share])[:, shown[thin(curve.end[shown], 1000)]]


class ProbabilityDisplay:
    """The share failed against time, on Weibull, log-normal or log-logistic paper.

    Attributes
    ----------
    points : dict
        By label, the times and the shares failed, from Kaplan-Meier or Turnbull.
    ax_, figure_, lines_
        The matplotlib axes and figure, and each fit's line. The y axis counts percent.

    Examples
    --------
    >>> from sksurv_fr import ParametricSurvival
    >>> from sksurv_fr.datasets import load_freireich
    >>> y = load_freireich()[1]
    >>> ProbabilityDisplay.from_estimator(ParametricSurvival().fit(None, y), y=y).ax_.get_ylabel()
    'Percent failed (Weibull scale)'
    """

    def __init__(
        self, fits: dict[str, Array], points: dict[str, Array], paper: str, title: str | None
    ):
        self.points, self._fits, self._paper, self._title = points, fits, paper, title

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        paper: str | None = None,
        level: float | None = 0.95,
        method: str | None = None,
        labels: Labels = None,
        **options: Any,
    ) -> Self:
        """Draw a fit with its limits, over the observed points.

        Parameters
        ----------
        estimator : fitted parametric model or `ByGroup` of them
            A nonparametric curve gives its points alone.
        X : table, optional
            For a regression, the rows to draw.
        y, sample_weight : optional
            The outcome that gives the points. With delayed entry, points and fits are conditional
            on the first entry.
        paper : {"weibull", "lognormal", "loglogistic"}, optional
            By default that of the fitted family, or else Weibull's.
        level : float or None, default=0.95
            Of the limits, if any.
        method : {"wald", "profile"}, optional
            By default the profile, under ten events.
        labels : dict, list or str, optional
            Replacements for the names in the legend.
        **options
            Passed to `plot`.

        Returns
        -------
        ProbabilityDisplay
        """
        model = unwrap(estimator)[0]
        check_is_fitted(model)
        alone = isinstance(model._members()[0], OneSampleEstimator)
        series, title = find_series(estimator, None if alone else X)
        family: Any = type(getattr(series[0].model, "distribution_", None))
        paper = paper or {LogNormal: "lognormal", LogLogistic: "loglogistic"}.get(family, "weibull")
        check_choice("paper", paper, _PAPERS)
        names, fits = labels_for(series, labels), {}
        curves = [one.model if hasattr(one.model, "_curve") else None for one in series]
        if y is not None:
            curves = observed_curves(estimator, X, y, sample_weight, pooled=not alone)
        points = {
            name: _points(curve)
            for name, curve in zip(names if alone else ["All rows"], curves, strict=False)
            if curve
        }
        seen = np.concatenate([model.unique_times_, *(times for times, _ in points.values())])
        grid = np.geomspace(seen[seen > 0].min() / 1.5, seen.max() * 1.5, 30)
        for one, name, curve in zip(series, names, curves * len(series), strict=False):
            if hasattr(one.model, "_curve"):
                continue
            if curve and (start := Series("", curve, np.empty((1, 0))).smooth_grid(None)[0]) > 0:
                one = replace(one, start=start)
            few = one.model._n_events < 10 and one.model._kept is not None and one.start is None
            limits = np.full((2, len(grid)), np.nan)
            if level is not None:
                profile = wants_profile(one.model, method or ("profile" if few else "wald"))
                limits = one.limits(grid, normal_quantile(level), profile=profile)
            fits[name] = np.array([grid, -np.expm1(-one.heights(grid)), *(1 - limits)])
        return cls(fits, points, paper, title if labels is None else None).plot(**options)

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
        ax = self.ax_ = one_axes(ax, figsize or (6.0, 5.0))
        self.figure_, self.lines_, (paper, forward, back) = ax.figure, [], _PAPERS[self._paper]
        ax.set_xscale("log")
        ax.set_yscale(
            "function",
            functions=(
                lambda p: forward(np.clip(p / 100, _EDGE, 1 - _EDGE)),
                lambda z: 100 * back(z),
            ),
        )
        names = list(self._fits | self.points)
        for name, own in zip(names, colors_for(color, names), strict=True):
            time, share = self.points.get(name, np.empty((2, 0)))
            dots = {"linestyle": "", "marker": "o", "markersize": 4, "color": own}
            if name not in self._fits:
                draw_series(ax, time, 100 * share, name, dots)
                continue
            grid, failed, high, low = self._fits[name] * np.array([[1], [100], [100], [100]])
            self.lines_.append(draw_series(ax, grid, failed, name, {"color": own}))
            band(ax, grid, low, high, self.lines_[-1].get_color())
            ax.plot(time, 100 * share, **dots | {"color": self.lines_[-1].get_color()})
        self._frame(forward, back)
        finish(ax, xlabel, f"Percent failed ({paper} scale)" if ylabel is None else ylabel, title)
        legend(ax, self._title)
        return self

    def _frame(self, forward: Any, back: Any) -> None:
        ax, lines = self.ax_, [line for line in self.ax_.get_lines() if len(line.get_ydata())]
        dots = [line.get_ydata() for line in lines if line.get_marker() == "o"]
        shares = np.concatenate(
            dots or [np.clip(line.get_ydata(), 0.1, 99) for line in lines] or [[1, 99]]
        )
        low, high = forward(np.clip([shares.min() / 100, shares.max() / 100], _EDGE, 1 - _EDGE))
        margin = 0.15 * max(high - low, 4)
        ends = 100 * back(np.array([low - 1.5 * margin, high + margin]))
        ends = np.clip(ends, 100 * _EDGE, max(99.9, shares.max()))
        ticks = _PERCENTS[(ends[0] <= _PERCENTS) & (ends[1] >= _PERCENTS)]
        ax.set_yticks(ticks, [f"{tick:g}%" for tick in ticks])
        ax.set_ylim(ends)
        if lines:
            ax.set_xlim(ax.dataLim.x0 / 1.05, ax.dataLim.x1 * 1.05)
        plain_log_ticks(ax.xaxis)
        ax.grid(color="0.9", linewidth=0.6)
        ax.set_axisbelow(True)
