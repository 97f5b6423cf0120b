"""How well predictions tell who has had the event by given times."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import trapezoid

from .._inputs import Array
from .._inputs.arguments import check_times
from ..outcome._causes import read_for_cause
from ._inputs import read_predictions, read_survival, undefined
from ._weights import statuses


def brier_score(
    y: Any,
    survival: ArrayLike,
    times: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    cause: Any = None,
) -> Array:
    """Give the mean squared error of predicted survival at each time; lower is better.

    Right-censored rows, with or without entry, are weighted by the inverse of their chance of
    being observed, estimated from `y` (Graf et al. 1999). With intervals, an unknown status is
    imputed (Wu and Cook 2022), from Turnbull's curve among rows of similar predictions.

    Parameters
    ----------
    y : structured array
        Any outcome, except intervals together with delayed entry.
    survival : array-like of shape (n_rows, n_times)
        Predicted survival at `times`.
    times : array-like
        The times.
    sample_weight : array-like, optional
        Counts of the rows.
    cause : number or text, optional
        With competing risks, the cause to judge. The predictions are then its
        cumulative incidence, not survival.

    Returns
    -------
    ndarray of shape (n_times,)
        NaN, with a warning, at a time past the follow-up of `y`.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> brier_score(from_text("1 3"), [[0.2], [0.6]], [2]).round(3)
    array([0.1])
    """
    record, at = read_for_cause(y, sample_weight, cause), check_times(times)
    predicted = read_survival(survival, record, len(at))
    if cause is not None:
        if len(at) > 1 and np.all(predicted[:, at.argmax()] < predicted[:, at.argmin()]):
            raise ValueError(
                "With `cause`, pass its cumulative incidence, but these predictions fall with time."
            )
        predicted = 1 - predicted
    errors = np.empty(len(at))
    for j, status in enumerate(statuses(record, at, -predicted.sum(axis=1), cause)):
        if status is None:
            errors[j] = undefined("The Brier score", f"nobody in y is followed at {at[j]:g}")
        else:
            errors[j] = status[0] @ predicted[:, j] ** 2 + status[1] @ (1 - predicted[:, j]) ** 2
    return errors


def integrated_brier_score(
    y: Any,
    survival: ArrayLike,
    times: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    cause: Any = None,
) -> float:
    """Average the Brier score from the first of `times` to the last, by trapezoids.

    Parameters
    ----------
    y, survival, times, sample_weight, cause
        As in `brier_score`; `times` must hold two different values.

    Returns
    -------
    float

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> round(integrated_brier_score(from_text("1 4"), [[0.2, 0.0], [0.6, 0.6]], [2, 3]), 3)
    0.09
    """
    at = check_times(times)
    if len(at) < 2 or not 0 < np.ptp(at) < np.inf:
        raise ValueError("`times` must hold two or more different finite times to integrate over.")
    order = np.argsort(at)
    errors = brier_score(y, survival, at, sample_weight=sample_weight, cause=cause)
    return float(trapezoid(errors[order], at[order]) / np.ptp(at))


def _auc(risk: Array, case: Array, control: Array, weight: Array, time: float) -> float:
    rank = np.unique(risk, return_inverse=True)[1]
    cases, controls = np.bincount(rank, case), np.bincount(rank, control)
    with_self = (case * control) @ (1 / np.maximum(weight, 1))  # an imputed row is partly both
    pairs = cases.sum() * controls.sum() - with_self
    if pairs < 1e-14:
        return undefined("The AUC", f"y lacks either events or survivors at {time:g}")
    return float((cases @ (np.cumsum(controls) - controls / 2) - with_self / 2) / pairs)


def time_dependent_auc(
    y: Any,
    risk: ArrayLike,
    times: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    cause: Any = None,
) -> Array:
    """Give the chance that a row with the event by each time outranks one without it.

    This is the cumulative/dynamic AUC. Censoring is handled as in `brier_score`.

    Parameters
    ----------
    y : structured array
        Any outcome, except intervals together with delayed entry.
    risk : array-like of shape (n_rows,) or (n_rows, n_times)
        Risk scores, for all times or for each.
    times : array-like
        The times.
    sample_weight : array-like, optional
        Counts of the rows.
    cause : number or text, optional
        With competing risks, the cause to judge. A row that another cause has
        ended is a control.

    Returns
    -------
    ndarray of shape (n_times,)
        NaN, with a warning, at a time without events or without survivors.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> time_dependent_auc(from_text("1 2 3 4"), [4, 1, 2, 0], [2])
    array([0.75])
    """
    record, at = read_for_cause(y, sample_weight, cause), check_times(times)
    scores = read_predictions(risk, record, "risk", len(at) if np.ndim(risk) == 2 else 1)
    scores = np.broadcast_to(scores, (len(record), len(at)))
    areas = np.empty(len(at))
    for j, status in enumerate(
        statuses(record, at, np.clip(scores, -1e300, 1e300).sum(axis=1), cause)
    ):
        if status is None:
            areas[j] = undefined("The AUC", f"nobody in y is followed at {at[j]:g}")
        else:
            areas[j] = _auc(scores[:, j], *status, record.weight, at[j])
    return areas
