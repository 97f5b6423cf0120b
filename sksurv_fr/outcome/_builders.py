"""Build outcomes from columns, and convert between layouts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import Array
from .._inputs.arguments import check_choice, check_number
from .._inputs.columns import as_causes, as_flags, as_numbers, as_status, pack
from .._inputs.dates import since_origin
from .._inputs.errors import refuse, same_length
from .._inputs.partitions import by_partition
from ._record import fill_open_ends, read_outcome, read_times, refuse_contradictions


def _checked(y: Array, left: Array, right: Array) -> Array:
    refuse_contradictions(left, right, y["entry"] if "entry" in (y.dtype.names or ()) else None)
    return y


def _entry(entry: ArrayLike | None, unit: str | None) -> Array | None:
    return None if entry is None else as_numbers(entry, "entry", unit)


@by_partition("time", "event", "entry")
def right_censored(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    unit: str | None = None,
) -> Array:
    """Build an outcome from times that are exact or right-censored.

    Parameters
    ----------
    time : array-like
        Time of the event, or last time seen without it.
    event : array-like of bool or 0/1, optional
        Whether the event happened. By default every row is an event.
    entry : array-like, optional
        Delayed entry: the row is at risk on (entry, time].
    unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, optional
        The unit in which timedeltas are counted.

    Returns
    -------
    ndarray
        Fields ``time``, ``event`` and, if given, ``entry``.

    Examples
    --------
    >>> right_censored([6, 7, 9], [1, 0, 1]).tolist()
    [(6.0, True), (7.0, False), (9.0, True)]
    """
    times = as_numbers(time, "time", unit)
    flags = np.ones(len(times), dtype=bool) if event is None else as_flags(event, "event")
    return _checked(pack(time=times, event=flags, entry=_entry(entry, unit)), times, times)


def competing(
    time: ArrayLike,
    cause: ArrayLike,
    *,
    censored: Any = 0,
    entry: ArrayLike | None = None,
    unit: str | None = None,
) -> Array:
    """Build an outcome in which the first of several causes ends each row.

    Parameters
    ----------
    time, entry, unit
        As in `right_censored`.
    cause : array-like of numbers or text
        What happened at that time.
    censored : number or text, default=0
        The value of `cause` that means nothing yet; None if every row has an event.

    Returns
    -------
    ndarray
        Fields ``time``, ``event`` (of any cause), ``cause`` and, if given, ``entry``.

    Examples
    --------
    >>> competing([6, 7], ["relapse", "alive"], censored="alive").tolist()
    [(6.0, True, 'relapse'), (7.0, False, 'alive')]
    """
    times, labels = as_numbers(time, "time", unit), as_causes(cause)
    text, censored = labels.dtype.kind == "U", getattr(censored, "name", censored)
    event = labels != (str(censored) if text else censored)
    if censored is not None and event.all() and (text or censored != 0):
        raise ValueError(
            f"No row has the cause {censored!r}, which means censored. Pass as `censored` one of "
            f"{np.unique(labels)[:10].tolist()}, or None if every row has an event."
        )
    return _checked(
        pack(time=times, event=event, cause=labels, entry=_entry(entry, unit)), times, times
    )


@by_partition("left", "right", "entry", "origin")
def interval_censored(
    left: ArrayLike,
    right: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    unit: str | None = None,
    origin: Any = None,
    dayfirst: bool | None = None,
) -> Array:
    """Build an outcome from intervals (left, right] that hold the event.

    Parameters
    ----------
    left : array-like
        Last time seen without the event; 0 or missing if left-censored.
    right : array-like
        First time seen with it; infinite or missing if right-censored; `left` if exact.
    entry : array-like, optional
        Delayed entry: the row is observed only because it was event-free at this time.
    unit : str, optional
        The unit in which timedeltas are counted, as in `right_censored`.
    origin : date or array-like of dates, optional
        Makes the other columns dates, counted from it in `unit`, by default days.
    dayfirst : bool, optional
        As in `from_dates`.

    Returns
    -------
    ndarray
        Fields ``left``, ``right`` and, if given, ``entry``.

    Examples
    --------
    >>> interval_censored([None, 2, 4], [3, 2, None]).tolist()
    [(0.0, 3.0), (2.0, 2.0), (4.0, inf)]
    """
    low, high, entered = since_origin(origin, unit, dayfirst, left=left, right=right, entry=entry)
    low, high = fill_open_ends(low, high)
    return _checked(pack(left=low, right=high, entry=entered), low, high)


def _from_status(time: ArrayLike, status: Array, field: str) -> Array:
    times = read_times(time, "time")
    same_length(**{"time": times, field: status})
    return pack(left=np.where(status == 2, 0.0, times), right=np.where(status == 0, np.inf, times))


def left_censored(time: ArrayLike, observed: ArrayLike) -> Array:
    """Build an outcome from times that are exact or only known to be at most `time`.

    Parameters
    ----------
    time : array-like
        The exact time, or its upper bound.
    observed : array-like of bool or 0/1
        Whether the time is exact.

    Returns
    -------
    ndarray
        Fields ``left`` and ``right``.

    Examples
    --------
    >>> left_censored([2, 5], [0, 1]).tolist()
    [(0.0, 2.0), (5.0, 5.0)]
    """
    return _from_status(time, np.where(as_flags(observed, "observed"), 1, 2), "observed")


def doubly_censored(time: ArrayLike, status: ArrayLike) -> Array:
    """Build an outcome from times that are exact, right-censored or left-censored.

    Parameters
    ----------
    time : array-like
        The exact time, or its bound.
    status : array-like
        1 or "exact", 0 or "right", 2 or "left": the codes of R's ``Surv``. -1 is "left" too.

    Returns
    -------
    ndarray
        Fields ``left`` and ``right``.

    Examples
    --------
    >>> doubly_censored([2, 5, 7], ["left", "exact", "right"]).tolist()
    [(0.0, 2.0), (5.0, 5.0), (7.0, inf)]
    """
    return _from_status(time, as_status(status, "status"), "status")


def current_status(time: ArrayLike, happened: ArrayLike) -> Array:
    """Build an outcome from one inspection a subject.

    Parameters
    ----------
    time : array-like
        Time of the inspection.
    happened : array-like of bool or 0/1
        Whether the event had happened by then.

    Returns
    -------
    ndarray
        Fields ``left`` and ``right``.

    Examples
    --------
    >>> current_status([2, 5], [True, False]).tolist()
    [(0.0, 2.0), (5.0, inf)]
    """
    return _from_status(time, np.where(as_flags(happened, "happened"), 2, 0), "happened")


def mixed_censored(time: ArrayLike, status: ArrayLike) -> Array:
    """Build an outcome for `PatileaRolin`, where max(min(T, C), L) is observed.

    Parameters
    ----------
    time : array-like
        The observed value.
    status : array-like
        1 or "exact" if it is T, 0 or "right" if it is C, 2 or "left" if it is L. The last says
        that min(T, C) <= L, which is not left censoring of T.

    Returns
    -------
    ndarray
        Fields ``time`` and ``mixed_status``.

    Examples
    --------
    >>> mixed_censored([2, 5, 7], ["left", "exact", "right"]).tolist()
    [(2.0, 2), (5.0, 1), (7.0, 0)]
    """
    return pack(time=as_numbers(time, "time"), mixed_status=as_status(status, "status"))


def paired(time1: ArrayLike, event1: ArrayLike, time2: ArrayLike, event2: ArrayLike) -> Array:
    """Build an outcome for `BivariateKaplanMeier`: two right-censored lifetimes a row.

    Parameters
    ----------
    time1, time2 : array-like
        Times of the two members.
    event1, event2 : array-like of bool or 0/1
        Whether each had the event.

    Returns
    -------
    ndarray
        Fields ``time1``, ``event1``, ``time2`` and ``event2``.

    Examples
    --------
    >>> paired([3], [1], [4], [0]).tolist()
    [(3.0, True, 4.0, False)]
    """
    return pack(
        time1=as_numbers(time1, "time1"),
        event1=as_flags(event1, "event1"),
        time2=as_numbers(time2, "time2"),
        event2=as_flags(event2, "event2"),
    )


def rounded(
    time: ArrayLike,
    event: ArrayLike | None,
    step: float,
    how: str = "up",
    *,
    entry: ArrayLike | None = None,
) -> Array:
    """Build an outcome from times recorded in whole days or months: each event is an interval.

    Parameters
    ----------
    time, event, entry : array-like
        As in `right_censored`. Censoring and entry times are kept as they are.
    step : float
        The precision of the times, in their own unit.
    how : {"up", "down", "nearest"}, default="up"
        A recorded t means (t - step, t]; (t, t + step], as with completed years; or half a step
        on either side.

    Returns
    -------
    ndarray
        Fields ``left``, ``right`` and, if given, ``entry``.

    Examples
    --------
    >>> rounded([0, 3, 5], [1, 1, 0], step=1, how="down").tolist()
    [(0.0, 1.0), (3.0, 4.0), (5.0, inf)]
    """
    share_before = {"up": 1.0, "down": 0.0, "nearest": 0.5}
    check_choice("how", how, share_before)
    check_number("step", step, np.finfo(float).tiny)
    record = read_outcome(right_censored(time, event))
    left, entered = record.left - share_before[how] * step * record.event, _entry(entry, None)
    right = record.right + (1 - share_before[how]) * step
    refuse(
        right == 0,
        "An event at 0 cannot have been rounded up, but there is one",
        "Use how='down' or 'nearest'.",
    )
    if entered is not None:
        same_length(time=left, entry=entered)
    floor = 0.0 if entered is None else np.minimum(entered * record.event, right)
    return interval_censored(np.maximum(left, floor), right, entry=entered)


def to_intervals(y: ArrayLike) -> Array:
    """Write any outcome as intervals.

    Parameters
    ----------
    y : structured array or DataFrame
        The outcome.

    Returns
    -------
    ndarray
        Fields ``left``, ``right`` and, with delayed entry, ``entry``.

    Examples
    --------
    >>> to_intervals(right_censored([6, 7], [1, 0])).tolist()
    [(6.0, 6.0), (7.0, inf)]
    """
    record = read_outcome(y)
    return pack(left=record.left, right=record.right, entry=record.entry)


def to_sksurv(y: ArrayLike) -> Array:
    """Write a right-censored outcome in scikit-survival's layout.

    Parameters
    ----------
    y : structured array or DataFrame
        The outcome, without intervals or delayed entry.

    Returns
    -------
    ndarray
        Fields ``event`` and ``time``, in that order.

    Examples
    --------
    >>> to_sksurv(right_censored([6, 7], [1, 0])).tolist()
    [(True, 6.0), (False, 7.0)]
    """
    record = read_outcome(y)
    record.require_right_censored("scikit-survival", "the estimators and metrics of sksurv_fr")
    record.require_no_entry("scikit-survival", "the estimators and metrics of sksurv_fr")
    return pack(event=record.event, time=record.left)
