"""Build outcomes from tables with several lines a subject, and cut rows into several.

Each function also gives, for each row of the outcome, the position of the line that it came from.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.columns import as_flags, as_series
from .._inputs.dates import since_origin
from .._inputs.errors import refuse, same_length
from ._builders import interval_censored, right_censored
from ._record import read_outcome, read_times
from ._ties import distinct_times, just_after, just_before


def _in_order(subject: Any, time: Array) -> tuple[Array, Array]:
    """Sort lines by subject, in order of appearance, then by time; also number their subjects."""
    codes = pd.factorize(as_series(subject, "subject"))[0]
    same_length(subject=codes, time=time)
    refuse(codes < 0, "`subject` is missing", "Give those rows a label, or remove them.")
    order = np.lexsort((read_times(time, "time"), codes))
    return order, codes[order]


def _refuse_sorted(bad: Array, order: Array, problem: str, remedy: str) -> None:
    refuse(bad[np.argsort(order)] if bad.any() else bad, problem, remedy)


def from_visits(
    subject: ArrayLike,
    time: ArrayLike,
    happened: ArrayLike,
    *,
    origin: Any = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
) -> tuple[Array, Array]:
    """Build intervals from one line a visit: from the last without the event to the first with it.

    Parameters
    ----------
    subject, time : array-like
        Who was seen, and when; in any order.
    happened : array-like of bool or 0/1
        Whether the event had happened by that visit.
    origin, unit, dayfirst
        As in `interval_censored`, if `time` holds dates or timedeltas.

    Returns
    -------
    rows : ndarray
        The position of each subject's first visit: ``frame.iloc[rows]`` holds the covariates.
    y : ndarray
        Fields ``left`` and ``right``, one row a subject.

    Examples
    --------
    >>> rows, y = from_visits(["a", "a", "a", "b"], [2, 5, 9, 4], [0, 1, 1, 0])
    >>> rows.tolist(), y.tolist()
    ([0, 3], [(2.0, 5.0), (4.0, inf)])
    """
    (times,), flags = (
        since_origin(origin, unit, dayfirst, time=time),
        as_flags(happened, "happened"),
    )
    same_length(time=times, happened=flags)
    order, codes = _in_order(subject, times)
    refuse(times < 0, "`time` is negative", "Times count from the origin: check those rows.")
    times, flags = times[order], flags[order]
    first = np.flatnonzero(np.diff(codes, prepend=-1))
    right = np.minimum.reduceat(np.where(flags, times, np.inf), first)
    _refuse_sorted(
        ~flags & (times >= right[codes]),
        order,
        "A subject is free of the event at or after a visit that found it",
        "Correct those visits, or keep only the ones up to the first finding.",
    )
    return order[first], interval_censored(np.maximum.reduceat(times * ~flags, first), right)


def start_stop(
    subject: ArrayLike,
    time: ArrayLike,
    end: ArrayLike,
    event: ArrayLike,
    *,
    origin: Any = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
) -> tuple[Array, Array]:
    """Build (entry, time] rows from one line a measurement, each holding until the next.

    As in R's ``tmerge``, a measurement gets no row if it comes at or after the end of follow-up,
    or if another replaces it by time 0. A subject is at risk from its first measurement on.

    Parameters
    ----------
    subject, time : array-like
        Who was measured, and when; in any order.
    end, event : array-like
        The subject's last time and whether it is an event, repeated on each of its lines.
    origin, unit, dayfirst
        As in `interval_censored`, if the times are dates or timedeltas.

    Returns
    -------
    rows : ndarray
        The position of each row's measurement: ``frame.iloc[rows]`` holds the covariates.
    y : ndarray
        Fields ``time``, ``event`` and ``entry``.

    Examples
    --------
    >>> rows, y = start_stop(["a", "a", "b"], [0, 4, 0], end=[9, 9, 6], event=[1, 1, 0])
    >>> rows.tolist(), y.tolist()
    ([0, 1, 2], [(4.0, False, 0.0), (9.0, True, 4.0), (6.0, False, 0.0)])
    """
    (start, last), flags = (
        since_origin(origin, unit, dayfirst, time=time, end=end),
        as_flags(event, "event"),
    )
    same_length(time=start, end=read_times(last, "end"), event=flags)
    order, codes = _in_order(subject, start)
    start, last, flags = start[order], last[order], flags[order]
    follows = np.diff(codes, prepend=-1) == 0
    _refuse_sorted(
        follows & ((last != np.roll(last, 1)) | (flags != np.roll(flags, 1))),
        order,
        "`end` or `event` changes within a subject",
        "Repeat the subject's own on each of its lines.",
    )
    _refuse_sorted(
        follows & (start <= just_after(np.roll(start, 1))),
        order,
        "A subject has two measurements at one time, which would overlap,",
        "Keep one of them, or their mean.",
    )
    following = np.where(np.roll(follows, -1), np.roll(start, -1), np.inf)
    final = just_after(following) >= last
    start, stop = np.maximum(start, 0.0), np.where(final, last, following)
    kept = stop > just_after(start)
    _refuse_sorted(
        np.bincount(codes, kept)[codes] == 0,
        order,
        "A subject has no measurement before its `end`",
        "Remove it, or give it a line at time 0.",
    )
    return order[kept], right_censored(stop[kept], (flags & final)[kept], entry=start[kept])


def split_at(y: Any, times: ArrayLike) -> tuple[Array, Array]:
    """Cut rows at given times, as R's ``survSplit`` does, so that effects can change there.

    Only the time known to be free of the event is cut: an interval stays whole.

    Parameters
    ----------
    y : structured array
        Any outcome.
    times : array-like
        Where to cut.

    Returns
    -------
    rows : ndarray
        The position in `y` of each piece.
    y : ndarray
        The pieces, with ``entry``.

    Examples
    --------
    >>> rows, y = split_at(right_censored([3, 8], [1, 1]), [5])
    >>> rows.tolist(), y.tolist()
    ([0, 1, 1], [(3.0, True, 0.0), (5.0, False, 0.0), (8.0, True, 5.0)])
    """
    record, cuts = read_outcome(y), distinct_times(check_times(times))
    entry = np.zeros(len(record)) if record.entry is None else record.entry
    reach = np.where(
        record.event & ~record.exact, just_after(record.left), just_before(record.left)
    )
    first = np.searchsorted(cuts, just_after(entry), side="right")
    n_cuts = np.maximum(np.searchsorted(cuts, reach) - first, 0)
    rows = np.repeat(np.arange(len(record)), n_cuts + 1)
    piece = np.arange(len(rows)) - np.searchsorted(rows, rows)
    final, bounds = piece == n_cuts[rows], np.append(cuts, 0.0)
    start = np.where(piece == 0, entry[rows], bounds[first[rows] + piece - 1])
    left = np.where(final, record.left[rows], bounds[first[rows] + piece])
    if record.is_right_censored:
        return rows, right_censored(left, final & record.event[rows], entry=start)
    return rows, interval_censored(left, np.where(final, record.right[rows], np.inf), entry=start)
