"""Turn a model's curve into the points to draw."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.estimator import SmoothEstimator
from .._core.incidence import incidence_limits
from .._core.limits import NoErrors, normal_quantile
from .._core.risk_sets import Counts
from .._inputs import Array
from ..competing import AalenJohansen
from ..nonparametric import KaplanMeier, LifeTable, Turnbull
from ..outcome._causes import check_cause
from ._series import Series
from ._style import thin

_MOST_MARKS = 150


@dataclass(frozen=True)
class Trace:
    """What is drawn for one curve, with all heights as cumulative hazards.

    `beneath` is the observed curve that goes with it, and `counted` names its line of the table.
    """

    label: str
    line: tuple[Array, Array]
    limits: tuple[Array, ...] | None = None
    boxes: Array = field(default_factory=lambda: np.empty((0, 4)))
    marks: tuple[Array, Array] = (np.empty(0), np.empty(0))
    counts: Counts | None = None
    median: float = np.inf
    beneath: "Trace | None" = None
    counted: str | None = None


@np.errstate(divide="ignore")
def as_heights(x: Array, lower: Array, upper: Array) -> tuple[Array, ...]:
    return x, -np.log(upper), -np.log(lower)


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


def _limits(
    series: Series, x: Array, at: Array, limits: str, level: float
) -> tuple[Array, ...] | None:
    model = series.model
    if limits != "pointwise":
        if not isinstance(model, KaplanMeier):
            raise ValueError(f"Simultaneous bands are for KaplanMeier, not {type(model).__name__}.")
        band = model.confidence_band(limits, level=level)
        band = band.iloc[thin(band["time"].to_numpy())]
        lower, upper = (band[side].to_numpy().repeat(2)[:-1] for side in ("lower", "upper"))
        return as_heights(band["time"].to_numpy().repeat(2)[1:], lower, upper)
    try:
        lower, upper = series.limits(at, normal_quantile(level), profile=model._n_events == 0)
    except NoErrors:
        return None
    if isinstance(model, Turnbull) and np.any(model._curve.start[:-1] < model._curve.end[:-1]):
        # Survival never rises, so each limit also holds on one side of its own time.
        lower, upper = np.maximum.accumulate(lower[::-1])[::-1], np.minimum.accumulate(upper)
    return as_heights(x, lower, upper)


def survival_trace(
    series: Series, label: str, times: Any, limits: str | None, level: float, marks: bool
) -> Trace:
    model = series.model
    x, at = _corners(series, times)
    boxes, censored, counts = np.empty((0, 4)), np.empty(0), getattr(model, "_counts", None)
    if isinstance(model, Turnbull):
        curve = model._curve
        wide = np.flatnonzero((curve.start < curve.end) & np.isfinite(curve.end))
        wide = wide[thin(curve.end[wide])]
        boxes = np.column_stack(
            [curve.start[wide], curve.end[wide], curve.height[wide], curve.height[wide + 1]]
        )
    if marks and counts is not None and not isinstance(model, SmoothEstimator):
        censored = counts.times[counts.censored > 0]
        if len(censored) > 4 * _MOST_MARKS:
            censored = censored[thin(censored, _MOST_MARKS)]
    lived = (
        0.0
        if series.start is None
        else series.at("_cumulative_hazard", np.array([series.start]))[0]
    )
    return Trace(
        label,
        (x, series.heights(at)),
        None if limits is None else _limits(series, x, at, limits, level),
        boxes,
        (censored, series.heights(censored)),
        counts,
        series.at("_time_at", np.array([lived + np.log(2)]))[0],
    )


@np.errstate(divide="ignore")
def incidence_trace(
    series: Series, cause: Any, label: str, limits: str | None, level: float
) -> Trace:
    """Give the incidence F of one cause, as the height -log(1 - F)."""
    model, (x, at), band = series.model, _corners(series, None), None
    value = np.zeros(len(at))
    if cause in model.causes_.tolist():
        position = check_cause(cause, model.causes_)
        value = model._incidence(series.row, at, position)[0]
        if limits is not None and isinstance(model, AalenJohansen):
            lower, upper = incidence_limits(
                *model._incidences[position].at(at), normal_quantile(level), model.ci
            )
            band = as_heights(x, 1 - upper, 1 - lower)
    median = float(np.append(x[value >= 0.5], np.inf)[0])
    return Trace(
        label, (x, -np.log1p(-value)), band, counts=getattr(model, "_counts", None), median=median
    )
