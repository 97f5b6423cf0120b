"""Survival and cumulative hazard curves."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.estimator import SmoothEstimator
from .._base.helpers import warn_of_fractional_weights
from .._base.one_sample import OneSampleEstimator, draw
from .._core.limits import normal_quantile
from .._core.risk_sets import Counts
from .._inputs import Array
from .._inputs.arguments import check_choice, check_times
from ..compose import ByGroup
from ..ensemble import BoostedHazardRegressor
from ..nonparametric import FlemingHarrington, KaplanMeier, LifeTable, NelsonAalen, Turnbull
from ..outcome._record import read_outcome
from ._series import Series, find_series
from ._style import Labels, draw_series, finish, legend, one_axes, relabel, thin

_BANDS = ("hall-wellner", "nair", "gill")
_MOST_MARKS = 150
_TABLE = "sksurv_fr at risk"


@dataclass(frozen=True)
class _Trace:
    """What is drawn for one curve, with all heights as cumulative hazards."""

    label: str
    line: tuple[Array, Array]
    limits: tuple[Array, Array, Array] | None
    boxes: Array
    marks: tuple[Array, Array]
    counts: Counts | None


def _corners(series: Series, times: Any) -> tuple[Array, Array]:
    """Give the times to draw at, and those to evaluate at: a jump takes two points."""
    model = series.model
    if isinstance(model, SmoothEstimator) and hasattr(model, "predict_hazard_function"):
        return (series.smooth_grid(times),) * 2
    grid = series.smooth_grid(None)[[0, -1]]
    if isinstance(model, LifeTable):
        return (model.edges_[np.isfinite(model.edges_)],) * 2
    steps = model.unique_times_
    if isinstance(model, Turnbull):
        steps = np.union1d(model._curve.start, model._curve.end)
    steps = np.union1d(steps[np.isfinite(steps)], grid)
    steps = steps[thin(steps)]
    return steps.repeat(2), np.column_stack(
        [steps - 1e-9 * (np.abs(steps) + np.ptp(grid)), steps]
    ).ravel()


def _limits(series: Series, x: Array, at: Array, limits: str, level: float) -> tuple[Array, ...]:
    model = series.model
    if limits == "pointwise":
        (lower,), (upper,) = model._limits(series.row, at, normal_quantile(level))
    elif isinstance(model, KaplanMeier):
        band = model.confidence_band(limits, level=level)
        band = band.iloc[thin(band["time"].to_numpy())]
        x = band["time"].to_numpy().repeat(2)[1:]
        lower, upper = (band[side].to_numpy().repeat(2)[:-1] for side in ("lower", "upper"))
    else:
        raise ValueError(f"Simultaneous bands are for KaplanMeier, not {type(model).__name__}.")
    with np.errstate(divide="ignore"):
        return x, -np.log(upper), -np.log(lower)


def _trace(
    series: Series, label: str, times: Any, limits: str | None, level: float, marks: bool
) -> _Trace:
    model = series.model
    x, at = _corners(series, times)
    height, boxes, censored = series.at("_cumulative_hazard", at), np.empty((0, 4)), np.empty(0)
    counts = getattr(model, "_counts", None)
    if isinstance(model, Turnbull):
        curve = model._curve
        wide = np.flatnonzero((curve.start < curve.end) & np.isfinite(curve.end))
        wide = wide[thin(curve.end[wide])]
        boxes = np.column_stack(
            [curve.start[wide], curve.end[wide], curve.height[wide], curve.height[wide + 1]]
        )
    if marks and counts is not None and not isinstance(model, SmoothEstimator):
        censored = counts.times[counts.censored > 0]
        censored = (
            censored[thin(censored, _MOST_MARKS)] if len(censored) > 4 * _MOST_MARKS else censored
        )
    band: Any = None if limits is None else _limits(series, x, at, limits, level)
    return _Trace(
        label,
        (x, height),
        band,
        boxes,
        (censored, series.at("_cumulative_hazard", censored)),
        counts,
    )


class SurvivalDisplay:
    """Survival or cumulative hazard curves. Make one with `from_estimator`, or with ``.plot()``.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.
    lines_ : list
        The line of each curve.
    at_risk_ : dict
        The numbers in the at-risk table, by label and then by time.

    Examples
    --------
    >>> from sksurv_fr import ByGroup, KaplanMeier
    >>> from sksurv_fr.datasets import load_freireich
    >>> model = ByGroup(KaplanMeier(), by="placebo").fit(*load_freireich())
    >>> display = model.plot(at_risk=[0, 10, 20], labels={0: "6-MP", 1: "Placebo"})
    >>> display.at_risk_["Placebo"]
    {0.0: 21.0, 10.0: 8.0, 20.0: 2.0}
    """

    def __init__(self, traces: list[_Trace], kind: str, title: str | None):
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
            An outcome whose nonparametric curve is drawn beneath, to judge a fit against.
        kind : {"survival", "cumulative_hazard"}, optional
            Survival by default, except for `NelsonAalen`.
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
        **options
            Passed to `plot`.

        Returns
        -------
        SurvivalDisplay
        """
        series, title = find_series(estimator, X)
        first = series[0].model
        if kind is None:
            is_hazard = isinstance(first, NelsonAalen) and not isinstance(first, FlemingHarrington)
            kind = "cumulative_hazard" if is_hazard else "survival"
        check_choice("kind", kind, ("survival", "cumulative_hazard"))
        if limits == "pointwise" and isinstance(first._members()[0], BoostedHazardRegressor):
            limits = None
        if limits is not None:
            check_choice("limits", limits, ("pointwise", *_BANDS))
            warn_of_fractional_weights(first)
        level = getattr(first, "level", 0.95) if level is None else level
        names = relabel([one.name for one in series], labels)
        traces = [
            _trace(*pair, times, limits, level, censor_marks)
            for pair in zip(series, names, strict=True)
        ]
        if y is not None:
            observed = KaplanMeier() if read_outcome(y).is_right_censored else Turnbull()
            (beneath,), _ = find_series(observed.fit(None, y, sample_weight), None)
            traces.insert(0, _trace(beneath, beneath.name, None, None, level, False))
        return cls(traces, kind, title if labels is None else None).plot(**options)

    def _scale(self, height: Array) -> Array:
        return (
            np.exp(-height)
            if self._kind == "survival"
            else np.where(np.isinf(height), np.nan, height)
        )

    def plot(
        self,
        ax: Any = None,
        *,
        at_risk: bool | ArrayLike = False,
        xlabel: str = "Time",
        ylabel: str | None = None,
        **style: Any,
    ) -> Self:
        """Draw on `ax`, or in a new figure; `style` goes to matplotlib's lines.

        `at_risk` adds a table of the numbers at risk, at the ticks (True) or at these times.
        """
        wants_table = bool(np.ndim(at_risk) or at_risk)
        ax = self.ax_ = one_axes(ax, (6.4, 4.4 + wants_table * 0.2 * (1 + len(self._traces))))
        self.figure_, self.lines_ = ax.figure, []
        for trace in self._traces:
            line = draw_series(ax, trace.line[0], self._scale(trace.line[1]), trace.label, style)
            self._decorate(trace, line.get_color())
            self.lines_.append(line)
        ax.set_ylim((-0.02, 1.02) if self._kind == "survival" else (0, None))
        ax.set_xlim(
            left=min(line.get_xdata()[0] for line in ax.get_lines() if len(line.get_xdata()))
        )
        default = "Survival probability" if self._kind == "survival" else "Cumulative hazard"
        finish(ax, xlabel, default if ylabel is None else ylabel)
        legend(ax, self._title)
        self.at_risk_: dict[str, dict[float, float]] = {}
        if wants_table:
            self._tabulate(check_times(at_risk) if np.ndim(at_risk) else None)
        return self

    def _decorate(self, trace: _Trace, color: Any) -> None:
        from matplotlib.collections import PolyCollection

        ax = self.ax_
        if trace.limits is not None:
            x, low, high = trace.limits
            ax.fill_between(
                x, self._scale(low), self._scale(high), color=color, alpha=0.14, linewidth=0
            )
        if len(trace.boxes):
            x, y = trace.boxes[:, [0, 1, 1, 0]], self._scale(trace.boxes[:, [2, 2, 3, 3]])
            boxes = PolyCollection(list(np.dstack([x, y])), color=color, alpha=0.45, linewidth=0.6)
            ax.add_collection(boxes, autolim=False)
        if len(trace.marks[0]):
            ax.plot(trace.marks[0], self._scale(trace.marks[1]), "|", color=color, markersize=6)

    def _tabulate(self, times: Array | None) -> None:
        ax, (low, high) = self.ax_, self.ax_.get_xlim()
        if times is None:
            times = np.array([tick for tick in ax.get_xticks() if low <= tick <= high])
        ax.set_xticks(times)
        counted = [
            (t.label, t.counts, line)
            for t, line in zip(self._traces, self.lines_, strict=True)
            if t.counts
        ]
        if not counted:
            raise ValueError("Numbers at risk are kept by the curve estimators only: pass `y` too.")
        for label, counts, _ in counted:
            self.at_risk_[label] = dict(
                zip(times.tolist(), counts.at(times)["at_risk"].tolist(), strict=True)
            )
        widest = max(len(_count(n)) for row in self.at_risk_.values() for n in row.values())

        def write(text: str, x: float | None, row: int, **options: Any) -> None:
            place = {"xy": (x, 0), "xycoords": ("data", "axes fraction"), "ha": "center"}
            if x is None:
                place = {"xy": (0, 0), "xycoords": "axes fraction", "ha": "right"}
            offset = (-12 - 3 * widest if x is None else 0, -42 - 13 * row)
            ax.annotate(
                text, xytext=offset, textcoords="offset points", va="top", fontsize="small",
                parse_math=False, annotation_clip=False, **place, **options,
            )  # fmt: skip

        written = sum(text.get_gid() == _TABLE for text in ax.texts)
        if not written:
            write("At risk", None, 0, fontweight="bold")
        for row, (label, _, line) in enumerate(counted, start=written + 1):
            write(label, None, row, color=line.get_color(), gid=_TABLE)
            for time, number in self.at_risk_[label].items():
                write(_count(number), time, row)


def _count(number: float) -> str:
    return (
        f"{number:,.0f}" if number >= 100 or abs(number - round(number)) < 1e-6 else f"{number:.1f}"
    )


for _kind in (OneSampleEstimator, ByGroup):
    draw.register(_kind, SurvivalDisplay.from_estimator)
