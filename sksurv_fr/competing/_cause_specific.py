"""One model for the hazard of each cause."""

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._base.competing import PredictsIncidence, cause_codes
from .._base.estimator import SurvivalEstimator
from .._base.helpers import forgetting
from .._base.members import stacked_summaries, store_joint_likelihood
from .._base.routing import RoutesToEstimator
from .._base.unwrap import template, unwrap
from .._core.criteria import PARAMETRIC
from .._core.curve import REACHED
from .._inputs import Array
from .._inputs.columns import pack
from .._numerics.blocks import on_grid, row_blocks
from .._numerics.sums import ratio, running_total, spaced
from ..distributions._numerics import time_reaching
from ..outcome._causes import read_causes
from ..outcome._record import Record

_MOST_STEPS = 10_000


def _fit_cause(model: Any, X: Any, y: Array, params: dict[str, Any], cause: Any) -> Any:
    try:
        return model.fit(X, y, **params)
    except ValueError as error:
        raise ValueError(f"For cause {cause!r}: {error}") from error


def _shares(steps: Array, cause: int) -> Array:
    """Give the chance of leaving by one cause, from each cause's step in cumulative hazard."""
    steps = np.clip(np.nan_to_num(steps), 0, 1e300)
    total = steps.sum(axis=0)
    return -np.expm1(-total) * ratio(steps[cause], total)


class CauseSpecific(PredictsIncidence, RoutesToEstimator, MetaEstimatorMixin, SurvivalEstimator):
    """Fit a copy of an estimator to the hazard of each cause, counting the others as censoring.

    Survival is being free of every cause, and `predict` ranks by that risk. `score` is the joint
    log-likelihood of time and cause, so a search can choose among estimators.

    Parameters
    ----------
    estimator : survival estimator, pipeline or search
        The model of each hazard.
    n_jobs : int, optional
        Parallel jobs over the causes.

    Attributes
    ----------
    causes_ : ndarray
        The causes, sorted.
    estimators_ : dict
        The fitted copy of each cause.
    log_likelihood_, n_parameters_, aic_, bic_ : float
        Of all causes together, if the estimator has an AIC.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_mgus2
    >>> X, y = load_mgus2()
    >>> model = CauseSpecific(CoxRegressor(formula="age + sex")).fit(X, y)
    >>> model.predict_cumulative_incidence(X[:1], [120], cause="progression").round(3)
    array([[0.054]])
    """

    def __init__(self, estimator: Any, *, n_jobs: int | None = None):
        self.estimator = estimator
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags, inner = super().__sklearn_tags__(), get_tags(self.estimator)
        tags.input_tags, tags.no_validation = inner.input_tags, inner.no_validation
        return tags

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return read_causes(y, sample_weight)

    @forgetting
    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        *,
        cluster: Any = None,
        **params: Any,
    ) -> Self:
        """Fit each cause to `X` and `y`, with the weights, the clusters and `params`."""
        every, record = self._read(y, None), self._read(y, sample_weight)
        record.require_events("CauseSpecific")
        passed, causes = (
            self._inner_arguments(sample_weight=sample_weight, cluster=cluster, **params),
            record.causes(),
        )
        fits = Parallel(n_jobs=self.n_jobs)(
            delayed(_fit_cause)(
                clone(self.estimator),
                X,
                pack(time=every.left, event=every.due_to(cause), entry=every.entry),
                passed,
                cause,
            )
            for cause in causes
        )
        self.causes_, self.estimators_ = np.array(causes), dict(zip(causes, fits, strict=True))
        for name in ("n_features_in_", "feature_names_in_"):
            if hasattr(fits[0], name):
                setattr(self, name, getattr(fits[0], name))
        finals = self._members()
        if self._likelihood_kind() is not None:
            parametric = finals[0]._likelihood_kind() == PARAMETRIC
            store_joint_likelihood(self, finals, stratified=not parametric, same_rows=parametric)
        self.unique_times_ = record.times()
        return self

    def _members(self) -> list[Any]:
        return [unwrap(model)[0] for model in self.estimators_.values()]

    def _rows(self, X: Any) -> Array:
        """Give the width of each member's rows, then all those rows side by side."""
        parts = [
            final._rows(seen)
            for final, seen in (unwrap(model, X) for model in self.estimators_.values())
        ]
        return np.hstack([np.tile([part.shape[1] for part in parts], (len(parts[0]), 1)), *parts])

    def _parts(self, rows: Array) -> list[tuple[Any, Array]]:
        k = len(self.causes_)
        ends = k + np.cumsum(rows[0, :k]).astype(int)
        return list(zip(self._members(), np.split(rows, [k, *ends[:-1]], axis=1)[1:], strict=True))

    def _each(self, hook: str, rows: Array, *times: Array) -> Array:
        shape = len(rows), times[-1].shape[1]
        return np.array(
            [
                np.broadcast_to(getattr(final, hook)(own, *times), shape)
                for final, own in self._parts(rows)
            ]
        )

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        return self._each("_cumulative_hazard", rows, times).sum(axis=0)

    def _hazard_since(self, rows: Array, start: Array, times: Array) -> Array:
        return self._each("_hazard_since", rows, start, times).sum(axis=0)

    def _standard_error(self, rows: Array, times: Array) -> Array:
        return np.hypot.reduce(self._each("_standard_error", rows, times))

    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        return np.hypot.reduce(self._each("_error_since", rows, start, times))

    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        return sum(final._variance_of(own, times, weights) for final, own in self._parts(rows))

    def _time_at(self, rows: Array, target: Array) -> Array:
        wanted = np.broadcast_to(target * REACHED, (len(rows), target.shape[1]))
        time = time_reaching(partial(self._cumulative_hazard, rows), wanted)
        # Bisection ends just beside a jump: give the time of the jump itself.
        seen = self.unique_times_.take(
            np.searchsorted(self.unique_times_, time * (1 - 1e-9)), mode="clip"
        )
        return np.where(np.isclose(seen, time, rtol=1e-9, atol=1e-200), seen, time)

    def _mesh(self) -> Array:
        grid = np.unique(np.concatenate([[0.0], *(final._mesh() for final in self._members())]))
        return grid[spaced(len(grid), _MOST_STEPS)]

    def _incidence(self, rows: Array, times: Array, cause: int) -> Array:
        """Share each step of a fixed grid among the causes, then the part up to each time."""
        grid = np.append(-1.0, self._mesh())
        last = np.maximum(np.searchsorted(grid, times, side="right") - 1, 0)
        grid, values = grid[: last.max(initial=0) + 1], np.empty((len(rows), len(times)))
        for block in row_blocks(len(rows), len(grid) + len(times)):
            heights = self._each("_cumulative_hazard", rows[block], np.append(grid, times)[None, :])
            on, at = heights[..., : len(grid)], heights[..., len(grid) :]
            free = np.exp(-on.sum(axis=0))
            with np.errstate(invalid="ignore"):
                so_far = running_total((free[:, :-1] * _shares(np.diff(on), cause)).T).T
                values[block] = so_far[:, last] + free[:, last] * _shares(at - on[..., last], cause)
        return values

    def _mean(self, rows: Array, horizon: float) -> Array:
        if len(self.causes_) == 1:
            final, own = self._parts(rows)[0]
            return final._mean(own, horizon)
        return self._mean_since(rows, np.zeros((len(rows), 1)), np.full((len(rows), 1), horizon))

    def _risk(self, rows: Array) -> Array:
        times = np.quantile(self.unique_times_, np.arange(1, 10) / 10)
        return np.log(
            np.clip(on_grid(self._cumulative_hazard, rows, times).mean(axis=1), 1e-300, 1e300)
        )

    def _log_likelihoods(self, rows: Array, record: Record) -> Array:
        cause_codes(record, self.causes_)
        pairs = zip(self._parts(rows), self.causes_, strict=True)
        return np.sum(
            [final._log_likelihoods(own, record.only(cause)) for (final, own), cause in pairs],
            axis=0,
        )

    def _likelihood_kind(self) -> str | None:
        return self._members()[0]._likelihood_kind()

    def _contains(self, other: Any) -> bool:
        return self._members()[0]._contains(other)

    def _criterion_terms(self, rows: Array, record: Record) -> tuple[float, float]:
        pairs = zip(self._parts(rows), self.causes_, strict=True)
        value, size = np.sum(
            [final._criterion_terms(own, record.only(cause)) for (final, own), cause in pairs],
            axis=0,
        )
        return float(value), float(
            size / len(self.causes_) if self._likelihood_kind() == PARAMETRIC else size
        )

    @available_if(lambda self: hasattr(template(self.estimator), "summary"))
    def summary(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """Stack the summaries of the causes' hazards."""
        check_is_fitted(self)
        return stacked_summaries(self.estimators_, ["cause"], *args, **kwargs)
