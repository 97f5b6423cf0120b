"""Survival and cumulative hazard curves."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.competing import PredictsIncidence
from .._base.helpers import level_of, warn_of_fractional_weights
from .._base.one_sample import OneSampleEstimator, draw
from .._base.unwrap import unwrap
from .._inputs import Array
from .._inputs.arguments import check_choice, check_number, check_times
from ..competing import AalenJohansen
from ..compose import ByGroup
from ..inspection._standardized import Standardized
from ..nonparametric import FlemingHarrington, NelsonAalen
from ..outcome._causes import check_cause
from ._at_risk import AtRiskTable
from ._series import Series, find_series, labels_for, observed_curves
from ._style import (
    GUIDE,
    Labels,
    Size,
    band,
    colors_for,
    draw_series,
    finish,
    legend,
    number,
    one_axes,
    plain_log_ticks,
    relabel,
)
from ._traces import Trace, as_heights, incidence_trace, survival_trace

_BANDS = ("hall-wellner", "nair", "gill")
_YLABELS = {
    "survival": "Survival probability",
    "failure": "Probability of the event",
    "incidence": "Cumulative incidence",
    "cumulative_hazard": "Cumulative hazard",
    "log-log": "log(-log S)",
}
_RARE = 0.2  # below this share of events, the axis shows only the part in use


def _default_kind(model: Any) -> str:
    if isinstance(model, PredictsIncidence):
        return "incidence"
    is_hazard = isinstance(model, NelsonAalen) and not isinstance(model, FlemingHarrington)
    return "cumulative_hazard" if is_hazard else "survival"


def _incidences(
    series: list[Series], names: list[str], cause: Any, limits: str | None, level: float
) -> list[Trace]:
    if not isinstance(series[0].model, PredictsIncidence):
        raise ValueError(f"{type(series[0].model).__name__} has no causes: use kind='failure'.")
    causes = sorted({label for one in series for label in one.model.causes_.tolist()})
    causes = causes if cause is None else [causes[check_cause(cause, causes)]]
    traces = []
    for one, name in zip(series, names, strict=True):
        for label in causes:
            text = (
                str(label) if len(series) == 1 else f"{name}: {label}" if len(causes) > 1 else name
            )
            trace = incidence_trace(one, label, text, limits, level)
            traces.append(
                replace(trace, counted=None if text == name else name if len(series) > 1 else "All")
            )
    return traces


class SurvivalDisplay:
    """Survival, incidence or cumulative hazard curves.

    Make one with `from_estimator`, or with an estimator's ``.plot()``.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.
    lines_ : list
        The line of each curve.
    at_risk_ : dict
        The numbers in the at-risk table, by label and then by time. They follow the ticks.

    Examples
    --------
    >>> from sksurv_fr import ByGroup, KaplanMeier
    >>> from sksurv_fr.datasets import load_freireich
    >>> model = ByGroup(KaplanMeier(), by="placebo").fit(*load_freireich())
    >>> display = model.plot(at_risk=[0, 10, 20], labels={0: "6-MP", 1: "Placebo"})
    >>> display.at_risk_["Placebo"]
    {0.0: 21.0, 10.0: 8.0, 20.0: 2.0}
    """

    def __init__(self, traces: list[Trace], kind: str, title: str | None):
        self._traces, self._kind, self._title = traces, kind, title

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        kind: str | None = None,
        limits: str | None = "pointwise",
        level: float | None = None,
        censor_marks: bool = True,
        labels: Labels = None,
        times: ArrayLike | None = None,
        cause: Any = None,
        **options: Any,
    ) -> Self:
        """Draw the curves of a fitted estimator.

        The stretches where a Turnbull curve is not identified are drawn as boxes.

        Parameters
        ----------
        estimator : fitted estimator, `ByGroup`, pipeline or search
            The model.
        X : table, optional
            For a model with covariates, the rows to draw.
        y, sample_weight : optional
            An outcome whose nonparametric curve is drawn beneath, to judge a fit against; for a
            `ByGroup`, each group's own. With delayed entry, both start from the first entry.
        kind : {"survival", "failure", "incidence", "cumulative_hazard", "log-log"}, optional
            "failure" is 1 - S, and "log-log" shows proportional hazards as parallel curves. By
            default survival, or what the estimator is made for.
        limits : {"pointwise", "hall-wellner", "nair", "gill"} or None, default="pointwise"
            Confidence limits, or a simultaneous band of `KaplanMeier`.
        level : float, optional
            Their level; by default the estimator's, or 0.95.
        censor_marks : bool, default=True
            Mark the right-censored times on a step curve.
        labels : dict, list or str, optional
            Replacements for the names in the legend.
        times : array-like, optional
            Where to evaluate a smooth curve; by default over the observed range.
        cause : number or text, optional
            With competing risks, the one incidence to draw; by default all.
        **options
            Passed to `plot`.

        Returns
        -------
        SurvivalDisplay
        """
        model = unwrap(estimator)[0]
        grouped = (
            isinstance(model, ByGroup)
            and y is not None
            and isinstance(model._members()[0], OneSampleEstimator)
        )
        series, title = find_series(estimator, None if grouped else X)
        first = series[0].model
        kind = _default_kind(first) if kind is None else kind
        check_choice("kind", kind, _YLABELS)
        if limits is not None:
            check_choice("limits", limits, ("pointwise", *_BANDS))
            warn_of_fractional_weights(first)
        level, names = level_of(first, level), labels_for(series, labels)
        if (
            cause is not None
            or kind == "incidence"
            or (kind == "failure" and isinstance(first, AalenJohansen))
        ):
            traces, kind = _incidences(series, names, cause, limits, level), "incidence"
            return cls(traces, kind, title if labels is None else None).plot(**options)
        observed = (
            []
            if y is None
            else observed_curves(
                estimator, X if grouped else None, y, sample_weight, pooled=not grouped
            )
        )
        beneath = [curve and find_series(curve, None)[0][0] for curve in observed]
        traces = []
        for j, (one, name) in enumerate(zip(series, names, strict=True)):
            own = beneath[j * grouped] if beneath else None
            if own and (start := own.smooth_grid(None)[0]) > 0:
                one = replace(one, start=start)
            trace = survival_trace(one, name, times, limits, level, censor_marks)
            if own and grouped:
                trace = replace(trace, beneath=survival_trace(own, name, None, None, level, False))
            traces.append(trace)
        if beneath and not grouped:
            traces.insert(0, survival_trace(beneath[0], beneath[0].name, None, None, level, False))
        return cls(traces, kind, title if labels is None else None).plot(**options)

    @np.errstate(divide="ignore")
    def _scale(self, height: Array) -> Array:
        if self._kind == "survival":
            return np.exp(-height)
        if self._kind in ("failure", "incidence"):
            return -np.expm1(-height)
        values = np.log(height) if self._kind == "log-log" else height
        return np.where(np.isinf(values), np.nan, values)

    def plot(
        self,
        ax: Any = None,
        *,
        at_risk: bool | ArrayLike = False,
        xlabel: str = "Time",
        ylabel: str | None = None,
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
        medians: bool = False,
        pvalue: Any = None,
        **style: Any,
    ) -> Self:
        """Draw on `ax`, or in a new figure; `style` goes to matplotlib's lines.

        `at_risk` adds a table of the numbers at risk, at the ticks (True) or at these times.
        `color` is one colour, a list, or a mapping by label. `medians` marks each median, and
        `pvalue` writes a number or the result of a test.
        """
        wants_table = bool(np.ndim(at_risk) or at_risk)
        ax = self.ax_ = one_axes(
            ax, figsize or (6.4, 4.4 + wants_table * 0.2 * (1 + len(self._traces)))
        )
        self.figure_, self.lines_ = ax.figure, []
        for trace, own in zip(
            self._traces, colors_for(color, [t.label for t in self._traces]), strict=True
        ):
            line = draw_series(
                ax, trace.line[0], self._scale(trace.line[1]), trace.label, style | {"color": own}
            )
            self._decorate(trace, line.get_color())
            self.lines_.append(line)
        self._frame()
        for row, (trace, line) in enumerate(
            zip(self._traces, self.lines_, strict=True) if medians else []
        ):
            self._mark_median(trace.median, line.get_color(), row)
        if pvalue is not None:
            self._write_pvalue(pvalue)
        finish(ax, xlabel, _YLABELS[self._kind] if ylabel is None else ylabel, title)
        self.at_risk_: dict[str, dict[float, float]] = {}
        if wants_table:
            self._tabulate(at_risk)
        legend(ax, self._title)
        return self

    def _frame(self) -> None:
        """Fit the axes to all that they hold, which may come from earlier plots."""
        ax, data = self.ax_, self.ax_.dataLim
        if self._kind == "log-log":
            ax.set_xscale("log")
            drawn = np.concatenate([line.get_xydata() for line in ax.get_lines()])
            times = drawn[np.isfinite(drawn[:, 1]) & (drawn[:, 0] > 0), 0]
            if len(times):
                ax.set_xlim(times.min() / 1.1, times.max() * 1.1)
                plain_log_ticks(ax.xaxis)
            return
        ax.set_xlim(data.x0, data.x1 + 0.05 * (data.width or 1))
        heights = np.concatenate([line.get_ydata() for line in ax.get_lines()])
        if self._kind == "survival":
            span = 1.1 * (1 - data.y0) if 1 - _RARE < heights.min() < 1 else 1.0
            ax.set_ylim(1 - 1.02 * min(span, 1), 1 + 0.02 * span)
        else:
            top = 1.05 * data.y1 or 1.0
            ax.set_ylim(0, top if self._kind == "cumulative_hazard" else min(top, 1.02))

    def _mark_median(self, median: float, color: Any, row: int) -> None:
        if not self.ax_.get_xlim()[0] <= median <= self.ax_.get_xlim()[1]:
            return
        half, bottom, left = (
            self._scale(np.array(np.log(2))),
            self.ax_.get_ylim()[0],
            self.ax_.get_xlim()[0],
        )
        self.ax_.plot(
            [left, median, median],
            [half, half, bottom],
            scalex=False,
            scaley=False,
            **GUIDE | {"color": color},
        )
        self.ax_.annotate(
            number(median, trailing=False),
            (median, bottom),
            (3, 4 + 11 * row),
            textcoords="offset points",
            color=color,
            fontsize="small",
        )

    def _write_pvalue(self, test: Any) -> None:
        value = getattr(test, "pvalue", test)
        check_number("pvalue", value, 0, 1)
        text = "p < 0.001" if value < 0.001 else f"p = {value:.2g}"
        text = f"{test.method}: {text}" if hasattr(test, "method") else text
        place = (0.02, 0.14, "left") if self._kind == "survival" else (0.98, 0.05, "right")
        self.ax_.text(*place[:2], text, ha=place[2], transform=self.ax_.transAxes, parse_math=False)

    def _tabulate(self, at_risk: Any) -> None:
        lines = {}
        for trace, line in zip(self._traces, self.lines_, strict=True):
            if counts := (trace.beneath or trace).counts:
                lines[trace.counted or trace.label] = (
                    counts,
                    "black" if trace.counted else line.get_color(),
                )
        if not lines:
            raise ValueError("Numbers at risk are kept by the curve estimators only: pass `y` too.")
        if np.ndim(at_risk):
            self.ax_.set_xticks(check_times(at_risk))
        self.at_risk_ = AtRiskTable(self.ax_, lines).numbers

    def _decorate(self, trace: Trace, color: Any) -> None:
        from matplotlib.collections import PolyCollection

        ax = self.ax_
        if trace.limits is not None:
            x, low, high = trace.limits
            band(ax, x, self._scale(low), self._scale(high), color)
        if trace.beneath is not None:
            ax.plot(
                trace.beneath.line[0],
                self._scale(trace.beneath.line[1]),
                color=color,
                linewidth=0.8,
            )
        if len(trace.boxes):
            x, y = trace.boxes[:, [0, 1, 1, 0]], self._scale(trace.boxes[:, [2, 2, 3, 3]])
            boxes = PolyCollection(list(np.dstack([x, y])), color=color, alpha=0.45, linewidth=0.6)
            ax.add_collection(boxes, autolim=False)
        if len(trace.marks[0]):
            ax.plot(trace.marks[0], self._scale(trace.marks[1]), "|", color=color, markersize=6)


@draw.register
def _draw_standardized(
    result: Standardized, *, kind: str = "survival", labels: Labels = None, **options: Any
) -> SurvivalDisplay:
    check_choice("kind", kind, _YLABELS)
    column, traces = result.table.columns[0], []
    parts = dict(list(result.table.sort_values("time", kind="stable").groupby(column, sort=False)))
    for label, part in zip(relabel(list(parts), labels), parts.values(), strict=True):
        time, survival, lower, upper = part[["time", "survival", "lower", "upper"]].to_numpy().T
        median = np.append(time[survival <= 0.5], np.inf)[0]
        traces.append(
            Trace(
                label,
                (time, as_heights(time, survival, survival)[1]),
                as_heights(time, lower, upper),
                median=median,
            )
        )
    return SurvivalDisplay(traces, kind, column).plot(**options)


for _kind in (OneSampleEstimator, ByGroup):
    draw.register(_kind, SurvivalDisplay.from_estimator)
