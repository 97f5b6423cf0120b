"""Kernel estimates of the density and the hazard."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.estimator import SmoothEstimator
from .._base.helpers import clusters_for, forgetting
from .._base.one_sample import check_length
from .._core.curve import Curve, warn_if_degenerate
from .._core.npmle.estimate import Estimate
from .._core.smoothing import Knots
from .._inputs import Array
from .._inputs.arguments import check_choice, check_number
from .._numerics.sums import ratio, running_total, sum_by, weighted_quantiles
from ..outcome._record import Record
from ..outcome._ties import just_after
from ._base import CurveEstimator


class _Kernel(NamedTuple):
    shape: Callable[[Array], Array]
    reach: float  # in bandwidths
    like_gaussian: float  # the bandwidth that smooths as much as a Gaussian's of 1


_KERNELS = {
    "epanechnikov": _Kernel(lambda u: 1 - u**2, 1, 2.214),
    "biweight": _Kernel(lambda u: (1 - u**2) ** 2, 1, 2.623),
    "triangular": _Kernel(lambda u: 1 - np.abs(u), 1, 2.432),
    "uniform": _Kernel(np.ones_like, 1, 1.740),
    "gaussian": _Kernel(lambda u: np.exp(-(u**2) / 2), 6, 1.0),
}
_POINTS_PER_BANDWIDTH = 100
_MOST_POINTS = 2**20
_SPREAD = (np.arange(16) + 0.5) / 16


class KernelSmoother(CurveEstimator, SmoothEstimator):
    """Kernel density and hazard, for any censoring, with weights and delayed entry.

    The density smooths the jumps of Kaplan-Meier (Turnbull's masses for intervals), and survival
    is its integral. The hazard smooths the jumps of Nelson-Aalen, so it is close to, but not
    exactly, density over survival. Kernels are reflected at the ends of follow-up. `score` is the
    likelihood of the smoothed curve itself, so a grid search can tune `bandwidth`.

    Parameters
    ----------
    bandwidth : float or "auto", default="auto"
        Half-width of the kernel (the standard deviation of the Gaussian), in units of time.
        "auto" is Silverman's rule on the jumps and the number of events.
    kernel : {"epanechnikov", "biweight", "triangular", "uniform", "gaussian"}
        Its shape; Epanechnikov's by default.
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale of the limits for survival. They smooth the raw curve's errors and ignore bias.
    level : float, default=0.95
        Confidence level of the tables.

    Attributes
    ----------
    bandwidth_ : float
        The bandwidth used.
    unique_times_ : ndarray
        The distinct times at which rows end.

    Examples
    --------
    >>> from sksurv_fr.outcome import right_censored
    >>> model = KernelSmoother(bandwidth=2).fit(None, right_censored([4, 5, 6]))
    >>> model.predict_density_function(None, [5]).round(3)
    array([[0.313]])
    """

    def __init__(
        self,
        bandwidth: float | str = "auto",
        kernel: str = "epanechnikov",
        *,
        ci: str = "log-log",
        level: float = 0.95,
    ):
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.ci = ci
        self.level = level

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Smooth the curve of `y`, whose rows count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        self._check_limits()
        check_choice("kernel", self.kernel, _KERNELS)
        record = self._read(y, sample_weight)
        check_length(X, record)
        record.require_events("KernelSmoother")
        estimate = Estimate.of(record)
        raw = estimate.curve(
            errors=True, totals=estimate.totals(clusters_for(self, cluster, record))
        )
        warn_if_degenerate(raw, record)
        counts = estimate.cells.risk_sets.counts(record)
        low, last = 0.0 if record.entry is None else record.entry.min(), counts.times[-1]
        if last == 0:
            raise ValueError("KernelSmoother needs a time above zero, but every time in y is 0.")

        cells, support = estimate.cells, estimate.support
        lower, width = cells.lower[support], (cells.upper - cells.lower)[support]
        spread = _SPREAD if width.any() else np.zeros(1)
        points = (lower[:, None] + width[:, None] * spread).ravel()
        mass = np.repeat(estimate.mass[support] / len(spread), len(spread))
        jumps = np.repeat(-np.expm1(-estimate.increments[support]) / len(spread), len(spread))
        self.bandwidth_ = self._choose_bandwidth(points, mass, record, last - low)

        # Once every subject has had the event, the last time is no boundary for the density.
        ended = np.isfinite(raw.zero_from)
        grid = self._grid(low, last + ended * self.bandwidth_ * _KERNELS[self.kernel].reach)
        self._hazard_grid = self._grid(low, last)
        self._hazard_values = self._smooth(self._hazard_grid, points, jumps)
        self._density_grid, self._density_values = grid, self._smooth(grid, points, mass)
        self._store(self._integrate(raw, mass.sum(), ended), record, counts)
        # Past the last half event the smoothed tail is the kernel's shape, not the data's.
        trusted = self._curve.height < np.log(2 * max(record.n_events, 1.0))
        trusted[:2] = True
        self._knots = Knots(np.union1d(0.0, grid[trusted]), self._knots.rate)
        self._rates = None  # the smooth curve is scored as it is
        return self

    def _choose_bandwidth(self, points: Array, mass: Array, record: Record, span: float) -> float:
        smallest = 4 * span / _MOST_POINTS
        if self.bandwidth != "auto":
            check_number("bandwidth", self.bandwidth, smallest, 1000 * span)
            return float(self.bandwidth)
        sd = np.sqrt(np.cov(points, aweights=mass, ddof=0))
        quartiles = weighted_quantiles(points, mass, np.array([0.25, 0.75]))
        scale = min(sd, np.ptp(quartiles) / 1.349 or sd) if np.ptp(points) else span / 4
        rule = 0.9 * scale * max(record.n_events, 1.0) ** -0.2
        return float(max(rule * _KERNELS[self.kernel].like_gaussian, smallest))

    def _grid(self, low: float, high: float) -> Array:
        # The odd offset keeps round bandwidths from landing on a rounding boundary.
        steps = _POINTS_PER_BANDWIDTH * (high - low) / self.bandwidth_
        return np.linspace(low, high, int(np.clip(steps + 0.123, 16, _MOST_POINTS)) + 1)

    def _convolve(self, grid: Array, values: Array) -> Array:
        kernel, step = _KERNELS[self.kernel], (grid[1] - grid[0]) / self.bandwidth_
        half = int(np.ceil(kernel.reach / step))
        u = np.arange(-half, half + 1) * step
        covered = np.clip((kernel.reach - np.abs(u)) / step + 0.5, 0, 1)  # of each point's own cell
        weights = np.maximum(kernel.shape(u), 0.0) * covered
        return np.convolve(np.pad(values, half, mode="reflect"), weights / weights.sum(), "valid")

    def _smooth(self, grid: Array, points: Array, mass: Array) -> Array:
        """Share each mass between its two grid points, then convolve: linear in the rows."""
        step = grid[1] - grid[0]
        place = np.clip((points - grid[0]) / step, 0, len(grid) - 1)
        below = np.minimum(place.astype(int), len(grid) - 2)
        above = mass * (place - below)
        binned = sum_by(below, len(grid), mass - above) + sum_by(below + 1, len(grid), above)
        binned[[0, -1]] *= 2  # an end point is its own mirror image
        return self._convolve(grid, binned / step)

    def _integrate(self, raw: Curve, total: float, ended: bool) -> Curve:
        grid, density = self._density_grid, self._density_values
        falls = (density[1:] + density[:-1]) / 2 * np.diff(grid)
        survival = running_total(falls[::-1])[::-1] + (0.0 if ended else 1 - total)
        with np.errstate(divide="ignore"):
            height = np.log(survival[0]) - np.log(survival)
        raw_se = np.exp(-raw.cumulative_hazard(grid)) * raw.standard_error(grid)
        # A probability has no more variance than S (1 - S), which closes the limits at the ends.
        se = np.minimum(self._convolve(grid, raw_se), np.sqrt(np.abs(survival * (1 - survival))))
        return Curve(grid[:-1], grid[1:], height, ratio(se * (height > 0), survival))

    def _hazard(self, rows: Array, times: Array) -> Array:
        return _interpolate(times, self._hazard_grid, self._hazard_values)

    def _density(self, rows: Array, times: Array) -> Array:
        return _interpolate(times, self._density_grid, self._density_values)


def _interpolate(times: Array, grid: Array, values: Array) -> Array:
    inside = (just_after(times) >= grid[0]) & (times <= just_after(grid[-1]))
    return np.interp(times, grid, values) * inside
