"""Aalen's additive hazards model."""

import warnings
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import clusters_for, forgetting, warn_of_fractional_weights
from .._core.limits import NoErrors, normal_quantile
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._inputs.arguments import check_times
from .._numerics.blocks import row_blocks, weighted_gram
from .._numerics.sums import from_here_on, ratio, running_total, sum_by, weight_from
from ..outcome._ties import just_after
from ._aalen_clusters import ClusteredRows
from ._additive import AdditiveModel, Path

_SINGULAR = 1e9  # condition number, roughly
_FEW = 3  # rows a coefficient: a smaller risk set, if singular, gives no increment


def _risk_set_grams(
    Z: Array, rows: Array, slot: Array, weight: Array, n_times: int
) -> Iterator[tuple[int, Array]]:
    """Give Z'WZ of the risk sets in blocks of event times, the last first, each with its start.

    Row `rows[i]` adds `weight[i]` to the event times up to `slot[i]`.
    """
    q, order = Z.shape[1], np.argsort(slot, kind="stable")
    bounds = np.searchsorted(slot[order], np.arange(n_times + 1))
    later = np.zeros((q, q))
    for block in reversed(list(row_blocks(n_times, q * q))):
        size = min(block.stop, n_times) - block.start
        members = order[bounds[block.start] : bounds[block.start + size]]
        z, w, local = Z[rows[members]], weight[members], slot[members] - block.start
        changes = np.stack([sum_by(local, size, w * z[:, j], z) for j in range(q)], axis=1)
        changes[-1] += later
        grams = from_here_on(changes)
        later = grams[0]
        yield block.start, grams


def _invert_or_zero(loaded: Array, size: Array) -> Array:
    inverses = np.linalg.inv(loaded + 1e-14 * size[:, None] * np.eye(loaded.shape[1]))
    inflation = np.einsum("tjj->tj", inverses) * size
    inverses[~np.all((inflation >= 0) & (inflation < _SINGULAR), axis=1)] = 0.0
    return inverses


def _still_varying(loaded: Array, size: Array) -> Array:
    """Mark, for each matrix, the columns that the earlier ones do not explain."""
    rest, keep = loaded.copy(), np.zeros(loaded.shape[:2], dtype=bool)
    for j in range(loaded.shape[1]):
        keep[:, j] = rest[:, j, j] * _SINGULAR > 10 * size[:, 0]
        column = rest[:, :, j] * np.sqrt(ratio(keep[:, j], rest[:, j, j]))[:, None]
        rest -= column[:, :, None] * column[:, None, :]
    return keep


def _invert(grams: Array, ridge: Array) -> Array:
    """Invert each matrix on the columns that still vary; give zeros if few rows are left too."""
    size = np.trace(grams, axis1=1, axis2=2)[:, None]
    loaded = grams + grams[:, :1, :1] * np.diag(ridge) if ridge.any() else grams
    inverses = _invert_or_zero(loaded, size)
    again = np.flatnonzero((inverses[:, 0, 0] == 0) & (grams[:, 0, 0] >= _FEW * len(ridge)))
    if len(again):
        keep = _still_varying(loaded[again], size[again])
        both = keep[:, :, None] & keep[:, None, :]
        padded = np.where(both, loaded[again], size[again, None] * np.eye(len(ridge)))
        inverses[again] = _invert_or_zero(padded, size[again]) * both
    return inverses


class AalenAdditiveRegressor(AdditiveModel):
    """Aalen's model, h(t | x) = b0(t) + x b(t), with coefficients free to change with time.

    Takes weights, delayed entry and start-stop rows. At each event time the cumulative
    coefficients rise by a least-squares fit on the risk set, on the columns that still vary in
    it; a singular set of under three rows a coefficient gives no rise. `summary` tests each
    covariate by Aalen's weighted sum of those increments.

    Parameters
    ----------
    alpha : float, default=0
        Ridge penalty on the mean squared error of each risk set; the intercept is not penalised.
    formula : str, optional
        The covariates, such as ``"rx * sex + bs(age, df=4)"``; other columns are then ignored.
        Without it every column is one, with categories and text as factors. A formula is code.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        Each covariate's effect on the hazard, averaged over time with Aalen's weights.
    covariance_ : ndarray of shape (n_features, n_features)
        Covariance of ``coef_``.
    event_times_ : ndarray
        The distinct event times.
    singular_times_ : ndarray
        The event times that gave no increment.
    singular_from_ : float
        The event time from which none gave an increment; infinite if the last one did.
    unique_times_ : ndarray
        The distinct times of events and censorings.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> AalenAdditiveRegressor().fit(X, y).cumulative_coef([10]).round(3)
    array([[0.268, 0.592]])
    """

    _clustered: ClusteredRows | None = None

    def _features(self, rows: Array) -> Array:
        return np.column_stack([np.ones(len(rows)), self._design.standardize(rows)])

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Fit covariates `X` to a right-censored `y`; rows count `sample_weight` times.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        matrix, record = self._start_fit(X, y, sample_weight)
        self._design.warn_of_unused(self._encoding.names)
        Z, sets = self._features(self._design.select(matrix)), RiskSets.of(record)
        counts = sets.counts(record)
        times = counts.times[counts.events > 0]
        last_event = np.cumsum(counts.events > 0) - 1
        rows, slot, weight = np.arange(len(Z)), last_event[sets.exit], record.weight
        events = np.flatnonzero(record.event)
        events = events[np.argsort(slot[events], kind="stable")]
        when, event_weight = slot[events], weight[events]
        if sets.enter is not None:  # a row leaves the earlier risk sets by counting negatively
            rows, slot = np.tile(rows, 2), np.append(slot, last_event[sets.enter])
            weight = np.append(weight, -weight)

        ridge = np.append(0.0, self._design.penalty(self.alpha).ridge)
        influence, precision = Z[events], np.empty((len(times), Z.shape[1]))
        clusters, kept = clusters_for(self, cluster, record), []
        for start, grams in _risk_set_grams(Z, rows, slot, weight, len(times)):
            inverses = _invert(grams, ridge)
            if clusters is not None:
                kept.append(inverses)
            precision[start : start + len(grams)] = ratio(
                np.ones(1), np.einsum("tjj->tj", inverses)
            )
            span = slice(*np.searchsorted(when, [start, start + len(grams)]))
            z, local = influence[span], when[span] - start
            for part in row_blocks(len(z), inverses[0].size):
                z[part] = np.einsum("ijk,ik->ij", inverses[local[part]], z[part])

        self._note_singular(times, precision[:, 0] == 0)
        self._warn_of_frozen(times, precision == 0)
        origin = 0.0 if record.entry is None else record.entry.min()
        exposure = np.diff(times, prepend=origin) @ precision
        effects = ratio(influence * precision[when], exposure)[:, 1:]
        steps = sum_by(when, len(times), event_weight, influence)
        values, covariance = running_total(steps), weighted_gram(effects, event_weight)
        self._clustered = None
        if clusters is not None:
            first, stop = (
                np.append(0, last_event + 1)[end] for end in sets.spans(np.arange(len(Z)))
            )
            self._clustered = ClusteredRows(
                Z,
                record.weight.copy(),
                record.event,
                clusters,
                first,
                stop,
                np.concatenate(kept[::-1]),
                steps,
            )
            covariance = self._clustered.covariance(len(times), ratio(precision, exposure))[1:, 1:]
        self._set_coefficients(event_weight @ effects, covariance)
        influence *= np.sqrt(event_weight)[:, None]
        self._influence, self._events_before = (
            influence,
            np.searchsorted(when, np.arange(len(values))),
        )
        self._store(Path(np.append(0.0, times), values, np.zeros(values.shape)), Z, record, counts)
        return self

    def _fit_pieces(self, grams: Array, events: Array) -> Array:
        ridge = np.diag(np.append(0.0, self._design.penalty(self.alpha).ridge))
        loaded = grams + grams[:, :1, :1] * ridge
        size = np.sqrt(np.maximum(np.einsum("kjj->kj", loaded), 0.0))
        units = ratio(np.ones(1), size[:, :, None] * size[:, None, :])
        inverses = np.linalg.pinv(loaded * units, 1 / _SINGULAR, hermitian=True) * units
        return np.einsum("kij,kj->ki", inverses, events)

    def _note_singular(self, times: Array, singular: Array) -> None:
        self.event_times_, self.singular_times_ = times, times[singular]
        usable = np.flatnonzero(~singular)
        self.singular_from_ = float(np.append(times, np.inf)[usable.max(initial=-1) + 1])
        if not len(usable):
            warnings.warn(
                "The design is singular at every event time, so all coefficients stay 0: use "
                "fewer columns, or set `alpha` above 0.",
                ConvergenceWarning,
                stacklevel=4,
            )

    def _warn_of_frozen(self, times: Array, frozen: Array) -> None:
        """Say which columns had no increment for long; the last few times are always so."""
        long = frozen.sum(axis=0) >= max(10, len(times) / 4)
        if long[1:].any() and not frozen[:, 0].all():
            names, since = (
                np.array(self._used_names())[long[1:]],
                times[frozen[:, long].any(axis=1)][0],
            )
            rest = "too few rows are left for any to go on" if long[0] else "the others go on"
            warnings.warn(
                f"Redundant columns in many risk sets, from time {since:g}: {names[:10].tolist()}. "
                f"Their coefficients stay put there, and {rest}. Set `alpha` above 0 to avoid it.",
                stacklevel=4,
            )

    def _variances(self, features: Array, times: Array) -> Array:
        """Give the variance of features @ path at each time: a sum of squares over the events."""
        if self._clustered is not None:
            ends, position = np.unique(self._path.locate(times)[0], return_inverse=True)
            sums = [
                np.sum(features @ self._clustered.covariance(end) * features, 1) for end in ends
            ]
            return np.transpose(sums)[:, position] * (times >= 0)
        ends, position = np.unique(
            self._events_before[self._path.locate(times)[0]], return_inverse=True
        )
        parts = np.split(self._influence, ends)[:-1]
        steps = [np.sum(features @ (part.T @ part) * features, axis=1) for part in parts]
        return np.maximum(np.cumsum(steps, axis=0), 0.0).T[:, position] * (times >= 0)

    def _standard_error(self, rows: Array, times: Array) -> Array:
        return np.sqrt(self._variances(self._features(rows), times[0]))

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        if self._clustered is not None:
            raise NoErrors("With `cluster`, Aalen's model has no errors from a later start.")
        features, influence = self._features(rows), self._influence
        ends = self._events_before[self._path.locate(np.hstack([start, times]))[0]]
        variances = np.zeros(ends.shape)
        for own, part in zip(features.T, influence.T, strict=True):
            totals = running_total(part[:, None] * influence)
            variances += own[:, None] * np.einsum("itj,ij->it", totals[ends], features)
        return np.sqrt(np.maximum(variances[:, 1:] - variances[:, :1], 0.0))

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        sums = weights.T @ self._features(rows)
        if self._clustered is None:
            loadings = weight_from(self.event_times_, just_after(times), sums)
            each = np.repeat(loadings, np.diff(self._events_before), axis=0)
            return float(np.sum(np.sum(self._influence * each, axis=1) ** 2))
        return float(
            self._clustered.covariance(
                len(self.event_times_), weight_from(self.event_times_, just_after(times), sums)
            ).sum()
        )

    def _in_user_units(self) -> Array:
        """Give the map from the solver's coefficients to the intercept and the user's."""
        check_is_fitted(self)
        design = self._design
        slopes = design.coefficients(np.eye(len(self._estimate[0]))).T
        intercept = self._features(design.origin())
        return np.vstack([intercept, np.column_stack([np.zeros(len(slopes)), slopes])])

    def cumulative_coef(self, times: ArrayLike) -> Array:
        """Give the integrated coefficients: shape (n_times, 1 + n_features), intercept first."""
        units, at = self._in_user_units(), check_times(times)
        return self._path.at(at) @ units.T * (at >= 0)[:, None]

    def cumulative_coef_variance(self, times: ArrayLike) -> Array:
        """Give the variance of each entry of `cumulative_coef`."""
        units = self._in_user_units()
        warn_of_fractional_weights(self)
        return self._variances(units, check_times(times)).T

    def cumulative_coef_interval(
        self, times: ArrayLike, level: float = 0.95
    ) -> tuple[Array, Array]:
        """Give pointwise lower and upper limits for `cumulative_coef`."""
        margin = normal_quantile(level) * np.sqrt(self.cumulative_coef_variance(times))
        estimate = self.cumulative_coef(times)
        return estimate - margin, estimate + margin
