"""Predictions from an additive model, whose raw cumulative hazard may fall.

The predicted cumulative hazard is the running maximum of the raw one, from zero: survival then
never rises and stays in [0, 1].
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base.helpers import fitted_rows
from .._base.regression import Regressor
from .._core.curve import REACHED
from .._core.pieces import piece_of, piece_rates, tally_counts
from .._core.risk_sets import Counts
from .._core.smoothing import Knots
from .._inputs import Array
from .._inputs.arguments import check_times
from .._numerics.blocks import row_blocks, weighted_gram
from .._numerics.sums import from_here_on, ratio, rows_by_code, sum_by
from ..outcome._record import Record
from ..outcome._ties import just_after

_MOST_KNOTS = 2048
_FLOOR = 0.1  # of the crude rate, for the hazards of the smoothed copy


def _exposure_grams(edges: Array, Z: Array, weight: Array, stop: Array) -> Array:
    """Integrate Z'WZ over each piece, for rows that are at risk from 0 to `stop`."""
    whole, partly = np.zeros((2, len(edges) - 1, Z.shape[1], Z.shape[1]))
    for piece, rows in rows_by_code(piece_of(edges, stop)):
        ending, w = Z[rows], weight[rows]
        whole[piece] = weighted_gram(ending, w)
        partly[piece] = weighted_gram(ending, w * (stop[rows] - edges[piece]))
    partly[:-1] += from_here_on(whole[1:]) * np.diff(edges)[:-1, None, None]
    return partly


@dataclass(frozen=True)
class Path:
    """Cumulative coefficients: values[k] + slopes[k] * (t - times[k]) until the next time.

    The first time is 0 with values of 0, and the last slope is 0.
    """

    times: Array
    values: Array
    slopes: Array

    def locate(self, times: Array) -> tuple[Array, Array]:
        """Give the piece that holds each time, and the time since it began."""
        piece = np.maximum(np.searchsorted(self.times, just_after(times), side="right") - 1, 0)
        return piece, np.clip(times, 0, self.times[-1]) - self.times[piece]

    def at(self, times: Array) -> Array:
        piece, elapsed = self.locate(times)
        return self.values[piece] + self.slopes[piece] * elapsed[..., None]

    def thinned(self, event_times: Array) -> "Path":
        """Join some event times by straight lines, so that a running maximum has bounded cost."""
        if len(self.times) <= _MOST_KNOTS:
            return self
        spaced = np.linspace(0, len(event_times) - 1, _MOST_KNOTS).round().astype(int)
        started = np.flatnonzero(self.slopes.any(axis=1))[:1]  # the first entry, if the path drifts
        keep = np.unique([0, *started, *self.locate(event_times[spaced])[0], len(self.times) - 1])
        before = keep[1:] - 1
        width = (self.times[before + 1] - self.times[before])[:, None]
        rise = self.values[before] + self.slopes[before] * width - self.values[keep[:-1]]
        slopes = ratio(rise, np.diff(self.times[keep])[:, None])
        return Path(self.times[keep], self.values[keep], np.vstack([slopes, self.slopes[-1]]))


class AdditiveModel(Regressor):
    """The raw cumulative hazard is `_features(rows) @ _path.at(t)`."""

    _ratio_name = None

    def __init__(self, alpha: float = 0, *, formula: str | None = None):
        self.alpha = alpha
        self.formula = formula

    def _features(self, rows: Array) -> Array:
        raise NotImplementedError

    def _check_record(self, record: Record) -> None:
        record.require_right_censored(type(self).__name__, "IntervalCoxRegressor or PHRegressor")

    def _transform(self) -> str:
        return "log"  # linear in the cumulative hazard, as the model is

    def _fit_pieces(self, grams: Array, events: Array) -> Array:
        """Give the coefficients of each piece (line), from its sums of features.

        `grams` sums their products over the time at risk, and `events` sums them over the events.
        """
        raise NotImplementedError

    def _store(self, path: Path, features: Array, record: Record, counts: Counts) -> None:
        self._path, self._coarse = path, path.thinned(counts.times[counts.events > 0])
        self._knots = Knots.of(record, counts)
        edges = self._knots.times
        grams = _exposure_grams(edges, features, record.weight, record.left)
        if record.entry is not None:
            grams -= _exposure_grams(edges, features, record.weight, record.entry)
        slot = piece_of(edges, record.left)
        events = sum_by(slot, len(grams), record.weight * record.event, features)
        crude = piece_rates(*tally_counts(edges, counts))[0]
        self._rates = np.vstack([self._fit_pieces(grams, events).T, _FLOOR * crude])
        self.unique_times_ = counts.observed_times

    def _piece_hazards(self, rows: Array) -> Array:
        rates = np.asarray(self._rates)
        return np.maximum(self._features(rows) @ rates[:-1], rates[-1])

    def _by_block(self, function: Any, rows: Array, times: Array) -> Array:
        """Call `function(features, raw, highest, times)`, the middle two on the path's knots."""
        values = np.empty((len(rows), times.shape[1]))
        for block in row_blocks(len(rows), len(self._coarse.times)):
            features = self._features(rows[block])
            raw = features @ self._coarse.values.T
            values[block] = function(
                features,
                raw,
                np.maximum.accumulate(raw, axis=1),
                times[block] if len(times) > 1 else times,
            )
        return values

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        path, features = self._coarse, self._features(rows)
        piece = path.locate(times)[0]
        # Only the maximum between consecutive requested pieces is needed, which is much cheaper.
        ends, position = np.unique(piece, return_inverse=True)
        starts, values = np.append(0, ends[:-1] + 1), path.values[: ends[-1] + 1].T.copy()
        position = np.broadcast_to(position.reshape(piece.shape), (len(rows), times.shape[1]))
        height = np.einsum("...j,...j->...", features[:, None, :], path.at(times))
        for block in row_blocks(len(rows), values.shape[1]):
            peaks = np.maximum.reduceat(features[block] @ values, starts, axis=1)
            reached = np.take_along_axis(np.maximum.accumulate(peaks, axis=1), position[block], 1)
            np.maximum(height[block], reached, out=height[block])
        return np.where(times < 0, 0.0, height)

    def _time_at(self, rows: Array, target: Array) -> Array:
        path = self._coarse
        width = np.diff(path.times, append=path.times[-1])

        def time(features: Array, raw: Array, highest: Array, wanted: Array) -> Array:
            slope = features @ path.slopes.T
            ending = np.maximum(highest, raw + slope * width)
            piece = np.column_stack(
                [(ending < level[:, None] * REACHED).sum(axis=1) for level in wanted.T]
            )
            pick = partial(np.take_along_axis, indices=piece.clip(max=len(width) - 1), axis=1)
            short = np.where(pick(highest) < wanted * REACHED, wanted - pick(raw), 0.0)
            start = np.append(path.times, np.inf)[piece]
            return start + ratio(short, pick(slope))

        return self._by_block(time, rows, target)

    def _mean(self, rows: Array, horizon: float) -> Array:
        if np.isinf(horizon):
            return np.full(len(rows), np.inf)  # the cumulative hazard ends finite
        width = np.diff(np.minimum(self._coarse.times, horizon), append=horizon)

        def area(features: Array, raw: Array, highest: Array, _: Array) -> Array:
            slope = np.maximum(features @ self._coarse.slopes.T, 0.0)
            rising = np.maximum(width - ratio(highest - raw, slope), 0.0)
            time = width - rising + rising * special.exprel(-slope * rising)
            return np.sum(np.exp(-highest) * time, axis=1, keepdims=True)

        return self._by_block(area, rows, np.zeros((1, 1)))[:, 0]

    def predict_raw_cumulative_hazard(self, X: Any, times: ArrayLike) -> Array:
        """Give the model's own cumulative hazard, which may fall or be negative.

        Parameters
        ----------
        X : table of shape (n_rows, n_features)
            Covariates.
        times : array-like
            The times.

        Returns
        -------
        ndarray of shape (n_rows, n_times)
        """
        at = check_times(times)
        return self._features(fitted_rows(self, X)) @ self._path.at(at).T * (at >= 0)
