"""Scorers for ``scoring=``, which reach through pipelines and searches. Higher is better."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from sklearn.ensemble import BaggingRegressor
from sklearn.utils.metadata_routing import MetadataRequest
from sklearn.utils.validation import check_is_fitted

from .._base.estimator import SurvivalEstimator
from .._base.helpers import rows_for
from .._base.unwrap import unwrap
from .._core.criteria import PARAMETRIC
from .._core.risk_sets import Counts
from .._inputs import Array
from .._inputs.arguments import check_choice, check_times
from .._inputs.tables import as_frame
from .._numerics.sums import weighted_quantiles
from ..outcome._causes import read_for_cause
from ..outcome._record import read_outcome
from ..outcome._ties import distinct_times
from ..semiparametric import CoxRegressor
from ._accuracy import brier_score, integrated_brier_score, time_dependent_auc
from ._calibration import calibration_table
from ._concordance import concordance_index, uno_concordance_index
from ._inputs import undefined

_DECILES = np.arange(1, 9) / 10
_DEFAULT_SHARES = {
    "neg_brier": np.array([0.5]),
    "neg_integrated_brier": _DECILES,
    "auc": _DECILES,
    "neg_calibration": np.array([0.5]),
}
_CRITERIA = ("neg_aic", "neg_bic")
_TIMELESS = ("log_likelihood", "concordance", *_CRITERIA, "partial_likelihood")
_METRICS = (*_TIMELESS, "uno_concordance", *_DEFAULT_SHARES)
_CALIBRATION_BINS = 5


def _partial_likelihood(estimator: Any, X: Any, y: Any, weight: Any) -> float:
    if not isinstance(estimator, CoxRegressor):
        raise ValueError(
            f"{type(estimator).__name__} has no partial likelihood: use the default score."
        )
    record = estimator._read(y, weight)
    if not record.event.any():
        return undefined("The partial likelihood", "y has no event")
    return (
        estimator._criterion_terms(rows_for(estimator, X, record, ranking=True), record)[0]
        / record.total_weight
    )


def _calibration_error(y: Any, survival: Array, time: float, **options: Any) -> float:
    table = calibration_table(y, survival, time, n_bins=_CALIBRATION_BINS, **options)
    return float(np.average(np.abs(table["predicted"] - table["observed"]), weights=table["n"]))


def _criterion(model: Any, X: Any, y: Any, weight: Any, criterion: str, partial: bool) -> float:
    value, kind = model.score(X, y, weight, criterion=criterion), model._likelihood_kind()
    if kind != PARAMETRIC and not partial:
        warnings.warn(
            f"The {criterion.upper()} of {type(model).__name__} rests on {kind}, so it compares "
            "only with fits of that class with the same strata. Across models use the default "
            f"score. If all candidates are alike, pass make_survival_scorer('neg_{criterion}', "
            "partial=True).",
            stacklevel=3,
        )
    return value


def _default_times(y: Any, weight: Any, cause: Any, shares: Array) -> Array:
    """Take quantiles of the fold's own event times, so that they lie within its follow-up."""
    record = read_for_cause(y, weight, cause)
    counts = Counts.of(record if cause is None else record.only(cause))
    usable = counts.events * (counts.times < counts.times[-1])
    return (
        distinct_times(weighted_quantiles(counts.times, usable, shares))
        if usable.any()
        else np.empty(0)
    )


def _curves(model: Any, X: Any, times: Any, cause: Any) -> Array:
    if cause is None:
        return model.predict_survival_function(X, times)
    if not hasattr(model, "predict_cumulative_incidence"):
        raise ValueError(f"{type(model).__name__} predicts no incidence: wrap it in CauseSpecific.")
    return model.predict_cumulative_incidence(X, times, cause=cause)


class _Bag:
    """scikit-learn's bagging of survival models, read as an equal mixture of them."""

    def __init__(self, bagging: BaggingRegressor):
        check_is_fitted(bagging)
        self.bagging, self.predict = bagging, bagging.predict

    def _members(self, X: Any) -> list[tuple[Any, Any]]:
        pairs = zip(self.bagging.estimators_, self.bagging.estimators_features_, strict=True)
        return [unwrap(member, as_frame(X).to_numpy()[:, columns]) for member, columns in pairs]

    def predict_survival_function(self, X: Any, times: Array) -> Array:
        members = self._members(X)
        return np.mean([m.predict_survival_function(seen, times) for m, seen in members], axis=0)

    def score(self, X: Any, y: Any, weight: Any, criterion: str = "log_likelihood") -> float:
        if criterion != "log_likelihood":
            raise ValueError("Bagging has no count of parameters: use log_likelihood_scorer.")
        values = [member.score_samples(seen, y) for member, seen in self._members(X)]
        record, mixed = read_outcome(y, weight), special.logsumexp(values, 0) - np.log(len(values))
        return float(np.average(record.align(mixed, "X"), weights=record.weight))


@dataclass(unsafe_hash=True)
class _Scorer:
    metric: str
    times: tuple[float, ...] | None = None
    weight_request: bool | str | None = field(default=True, hash=False)
    partial: bool = False
    cause: Any = None

    def __call__(self, estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
        model, X = unwrap(estimator, X)
        model = _Bag(model) if isinstance(model, BaggingRegressor) else model
        if self.metric == "log_likelihood":
            return model.score(X, y, sample_weight)
        if self.metric in _CRITERIA:
            return _criterion(model, X, y, sample_weight, self.metric[4:], self.partial)
        if self.metric == "partial_likelihood":
            return _partial_likelihood(model, X, y, sample_weight)
        cause = getattr(model, "cause", None) if self.cause is None else self.cause
        if self.metric in _DEFAULT_SHARES:
            return self._score_curves(model, X, y, sample_weight, cause)
        strata = model._strata_of(X) if isinstance(model, SurvivalEstimator) else None
        options = {"strata": strata, "sample_weight": sample_weight, "cause": cause}
        horizon = max(self.times) if self.times else None
        if cause is None or hasattr(model, "cause"):
            risk = model.predict(X)
        else:
            times = [horizon] if horizon else _default_times(y, sample_weight, cause, _DECILES)
            risk = _curves(model, X, times, cause).sum(axis=1)
        if self.metric == "concordance":
            return concordance_index(y, risk, **options)
        return uno_concordance_index(y, risk, horizon=horizon, **options)

    def _score_curves(self, model: Any, X: Any, y: Any, weight: Any, cause: Any) -> float:
        times = (
            np.array(self.times)
            if self.times
            else _default_times(y, weight, cause, _DEFAULT_SHARES[self.metric])
        )
        if not len(times):
            return undefined(f"The score {self.metric!r}", "y has no event before its last time")
        curves, options = _curves(model, X, times, cause), {"sample_weight": weight, "cause": cause}
        if self.metric == "auc":
            return float(
                time_dependent_auc(y, -curves if cause is None else curves, times, **options).mean()
            )
        if self.metric == "neg_calibration":
            pairs = zip(curves.T, times, strict=True)
            return -float(np.mean([_calibration_error(y, *pair, **options) for pair in pairs]))
        if self.metric == "neg_integrated_brier" and np.ptp(times):
            return -integrated_brier_score(y, curves, times, **options)
        return -float(brier_score(y, curves, times, **options).mean())

    def _accept_sample_weight(self) -> bool:
        """Answer a weighted search with several scorers, which asks this of each of them."""
        return True

    def set_score_request(self, *, sample_weight: bool | str | None) -> "_Scorer":
        """Under metadata routing, ask for weights in this way."""
        self.weight_request = sample_weight
        return self

    def get_metadata_routing(self) -> MetadataRequest:
        request = MetadataRequest(owner=repr(self))
        request.score.add_request(param="sample_weight", alias=self.weight_request)
        return request

    def __repr__(self) -> str:
        settings = f", times={self.times}" * bool(self.times) + ", partial=True" * self.partial
        settings += f", cause={self.cause!r}" * (self.cause is not None)
        return f"make_survival_scorer({self.metric!r}{settings})"


def make_survival_scorer(
    metric: str, times: ArrayLike | None = None, *, partial: bool = False, cause: Any = None
) -> Any:
    """Make a scorer for ``scoring=``. Each metric also has a ready one, ``<metric>_scorer``.

    Parameters
    ----------
    metric : str
        "log_likelihood" (the default score), "concordance", "uno_concordance", "auc",
        "neg_brier", "neg_integrated_brier", "neg_calibration" (the mean absolute gap over five
        bins), "neg_aic", "neg_bic" or "partial_likelihood" (of a Cox model, a row).
    times : array-like, optional
        Where to measure; results at several times are averaged, and the last is Uno's horizon.
        By default, the deciles of each fold's event times from 10% to 80% for the AUC and the
        integrated Brier score, and their median for the Brier score and calibration.
    partial : bool, default=False
        Accept without a warning the AIC or BIC of a partial or profile likelihood, which compares
        only among fits of one class with the same strata.
    cause : number or text, optional
        With competing risks, the cause to judge. By default, that of a
        `FineGrayRegressor`.

    Returns
    -------
    callable
        ``scorer(estimator, X, y, sample_weight=None)``. Under metadata routing it asks for
        ``sample_weight``.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> round(make_survival_scorer("auc", times=[1000])(CoxRegressor().fit(X, y), X, y), 2)
    0.73
    """
    check_choice("metric", metric, _METRICS)
    if partial and metric not in _CRITERIA:
        raise ValueError("`partial` applies only to 'neg_aic' and 'neg_bic'.")
    if cause is not None and metric in _TIMELESS and metric != "concordance":
        raise ValueError(f"The metric {metric!r} covers every cause, so it takes no `cause`.")
    if times is None:
        return _Scorer(metric, partial=bool(partial), cause=cause)
    if metric in _TIMELESS:
        raise ValueError(f"The metric {metric!r} takes no `times`.")
    return _Scorer(metric, tuple(check_times(times).tolist()), cause=cause)


def ready_scorer(name: str) -> Any:
    """Make ``<metric>_scorer`` anew at each look-up, so that setting a request alters no other."""
    metric = name.removesuffix("_scorer")
    if metric == name or metric not in _METRICS:
        raise AttributeError(f"module 'sksurv_fr' has no attribute {name!r}")
    return _Scorer(metric)
