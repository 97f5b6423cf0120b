"""A survival curve that falls at given times, or within given intervals."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._inputs import Array
from .._numerics.sums import dot, from_here_on, ratio, rows_by_code, running_total, sum_by
from ..outcome._record import Record
from ..outcome._ties import just_after

INSIDE = ("linear", "upper", "lower", "nan")
# A cumulative hazard this close to a target has reached it, so plateaus end where they should.
REACHED = 1 - 1e-10
_START_LATER = (
    "The estimate is degenerate: keep the rows event-free at a later time and let them enter no "
    "earlier than that, or fit a parametric model."
)


@dataclass(frozen=True)
class Curve:
    """Drop j lies between start[j] and end[j], and lifts the cumulative hazard to height[j + 1].

    `height[0]` is zero, `error` is the standard error of `height`, and `inside` says what the
    survival function does during a drop that has some width. The steps in `height` are
    uncorrelated, unless they come with their `information`.
    """

    start: Array
    end: Array
    height: Array
    error: Array
    inside: str = "linear"
    information: Any = None

    @classmethod
    def of_steps(cls, times: Array, increments: Array, variances: Array) -> "Curve":
        """Add up jumps of the cumulative hazard, and their variances, until survival is zero."""
        jumps = np.flatnonzero(increments > 0)
        jumps = jumps[np.isfinite(running_total(increments[jumps])[:-1])]
        height, variance = running_total(increments[jumps]), running_total(variances[jumps])
        return cls(times[jumps], times[jumps], height, np.sqrt(variance))

    @property
    def zero_from(self) -> float:
        """The time at which survival reaches zero; infinite if it does not."""
        return float(self.end[-1]) if np.isinf(self.height[-1]) else np.inf

    def locate(self, times: Array) -> tuple[Array, Array]:
        """Count the drops completed by each time, and say whether the next has begun."""
        times = np.minimum(times, 1e300)
        done = np.searchsorted(self.end, just_after(times), side="right")
        if not len(self.end):
            return done, np.zeros(times.shape, dtype=bool)
        begun = times > just_after(self.start.take(done, mode="clip"))
        return done, begun & (done < len(self.end))

    def _fall(self, drop: Array) -> Array:
        """Give the share of survivors lost in each of these drops."""
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(-np.expm1(self.height[drop] - self.height[drop + 1]))

    def progress(self, times: Array, drop: Array) -> Array:
        """Give the share of each drop that is behind at a time inside it."""
        if self.inside == "linear":
            return (np.minimum(times, 1e300) - self.start[drop]) / (self.end - self.start)[drop]
        return np.full(len(times), {"upper": 0.0, "lower": 1.0, "nan": np.nan}[self.inside])

    def cumulative_hazard(self, times: Array) -> Array:
        done, begun = self.locate(times)
        height = self.height[done]
        if begun.any():
            drop = done[begun]
            with np.errstate(divide="ignore"):
                height[begun] -= np.log1p(-self.progress(times[begun], drop) * self._fall(drop))
        return height

    def standard_error(self, times: Array) -> Array:
        """Give the error of the cumulative hazard; inside a drop, that of S is interpolated."""
        done, begun = self.locate(times)
        error = self.error[done]
        if begun.any():
            drop = done[begun]
            progress = self.progress(times[begun], drop)
            before, after = 1 - progress, progress * (1 - self._fall(drop))
            mixed = before * self.error[drop] + after * self.error[drop + 1]
            error[begun] = np.where(np.isnan(progress), np.nan, ratio(mixed, before + after))
        return error

    def position(self, times: Array) -> tuple[Array, Array]:
        """Count the drops completed by each time, and give the next one's weight in its height."""
        done, begun = self.locate(times)
        share = np.zeros(times.shape)
        if begun.any():
            progress, fall = self.progress(times[begun], done[begun]), self._fall(done[begun])
            share[begun] = ratio(progress * (1 - fall), 1 - progress * fall)
        return done, share

    def loadings(self, times: Array, weights: Array) -> Array:
        """Give each drop's weight in a weighted sum of the cumulative hazards at some times."""
        (done, share), n = self.position(times), len(self.end) + 2
        on_heights = sum_by(done, n, weights * (1 - share)) + sum_by(done + 1, n, weights * share)
        return from_here_on(on_heights)[1:-1]

    def _n_finite(self) -> int:
        return int(np.isfinite(self.height[1:]).sum())

    def covariances(self, loadings: Array) -> Array:
        """Give the covariance of each drop with a weighted sum of the drops."""
        n, shared = self._n_finite(), np.zeros(len(loadings))
        if self.information is None:
            shared[:n] = loadings[:n] * np.diff(self.error[: n + 1] ** 2)
        elif n:
            shared[:n] = self.information.solve(np.pad(loadings[:n], (0, self.information.n - n)))[
                :n
            ]
        return shared

    def variance_of(self, loadings: Array) -> float:
        return max(dot(loadings, self.covariances(loadings)), 0.0)

    def variance_between(self, start: Array, times: Array) -> Array:
        """Give the variance of the hazard between a column of times and later ones."""
        n, shape = self._n_finite(), np.broadcast_shapes(start.shape, times.shape)
        (i, a), (j, b) = self.position(start), self.position(times)
        corners = np.minimum([np.broadcast_to(k, shape) for k in (i, i + 1, j, j + 1)], n)
        signs = [a - 1, -a, 1 - b, b]
        variances = self.error[: n + 1] ** 2

        def covariance(first: Array, second: Array) -> Array:
            if self.information is None:
                return variances[np.minimum(first, second)]
            shared = np.empty(first.size)
            for height, cells in rows_by_code(first.ravel()):
                line = running_total(self.covariances(1.0 * (np.arange(len(self.end)) < height)))
                shared[cells] = line[second.ravel()[cells]]
            return shared.reshape(shape)

        total = np.zeros(shape)
        for u in range(4):
            total += signs[u] ** 2 * variances[corners[u]]
            for v in range(u + 1, 4):
                if np.any(weight := signs[u] * signs[v]):
                    total += 2 * weight * covariance(corners[u], corners[v])
        return np.maximum(total, 0.0)

    def time_at(self, target: Array) -> Array:
        """Give the first time at which the cumulative hazard reaches each target."""
        drop = np.searchsorted(self.height[1:], target * REACHED)
        time = np.where(target > 0, np.inf, self.start.min(initial=0.0))
        found = (target > 0) & (drop < len(self.end))
        drop, wanted = drop[found], target[found]
        start, end = self.start[drop], self.end[drop]
        share = np.minimum(ratio(-np.expm1(self.height[drop] - wanted), self._fall(drop)), 1.0)
        time[found] = {
            "linear": start + share * (end - start),
            "upper": end,
            "lower": start,
            "nan": np.where(
                (start == end) | (wanted >= self.height[drop + 1] * REACHED), end, np.nan
            ),
        }[self.inside]
        return time

    def _spans(self) -> tuple[Array, Array]:
        """Give the times between which survival actually falls, under the rule for `inside`."""
        start = self.end if self.inside == "upper" else self.start
        return start, self.start if self.inside == "lower" else self.end

    def area(self, horizon: float, power: Array) -> Array:
        """Integrate S(t) ** power up to the horizon, for each power."""
        start, end = (np.minimum(times, horizon) for times in self._spans())
        origin = start.min(initial=0.0)
        if np.isinf(horizon) and (np.isfinite(self.height[-1]) or np.isinf(end[-1])):
            return np.full(len(power), np.inf)
        with np.errstate(all="ignore"):
            level = np.exp(-power[:, None] * self.height)
            flat = np.append(start, horizon) - np.append(origin, end)
            total = origin + level @ np.where(np.isfinite(self.height), flat, 0.0)
            drop = np.flatnonzero((end > start) & np.isfinite(self.height[:-1]))
            lost = self.progress(end[drop], drop) * self._fall(drop)
            steps = power[:, None] + 1
            mean = np.where(lost == 0, 1.0, -np.expm1(steps * np.log1p(-lost)) / (steps * lost))
            return total + (level[:, drop] * mean) @ (end - start)[drop]

    def area_after(self, times: Array, horizon: float) -> Array:
        """Integrate S(t) from each time to the horizon."""
        limit = min(horizon, self._spans()[1][-1]) if np.isinf(self.height[-1]) else horizon
        if np.isinf(limit):
            return np.full(len(times), np.inf)
        grid = np.unique(np.minimum(np.concatenate([self.start, self.end, times, [limit]]), limit))
        # Survival is linear between these points, so its value in the middle is its mean.
        pieces = np.diff(grid) * np.exp(-self.cumulative_hazard((grid[1:] + grid[:-1]) / 2))
        return running_total(pieces[::-1])[::-1][np.searchsorted(grid, np.minimum(times, limit))]


def warn_if_degenerate(curve: Curve, record: Record, remedy: str = _START_LATER) -> None:
    """Warn when the curve reaches zero although rows enter later."""
    if record.entry is not None and record.entry.max() >= curve.zero_from:
        warnings.warn(
            f"The curve drops to zero at {curve.zero_from:g}, where the risk set is tiny and then "
            f"empty, although rows enter later. {remedy}",
            stacklevel=4,
        )
