"""Build an outcome from calendar dates."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import Array
from .._inputs.columns import as_flags
from .._inputs.dates import DAY, durations, read_dates
from .._inputs.errors import refuse, same_length
from ._builders import right_censored


class _Window(NamedTuple):
    """The dates at which each row's clock starts, and between which it is observed."""

    origin: Array
    start: Array
    end: Array
    last_seen: Array
    in_time: Array  # whether `last_seen` comes by the cut-off
    outside: Array


def _window(
    origin: Any, last_seen: Any, entry: Any, opening: Any, cutoff: Any, dayfirst: bool | None
) -> _Window:
    given = {
        "origin": origin,
        "last_seen": last_seen,
        "entry": entry,
        "opening": opening,
        "cutoff": cutoff,
    }
    dates = read_dates(given, dayfirst)
    at = {name: column.at for name, column in dates.items()}
    same_length(
        **{name: column for name, column in at.items() if name == "last_seen" or len(column) > 1}
    )
    for name in [name for name in at if name != "last_seen"]:
        refuse(~np.isfinite(at[name]), f"`{name}` is missing", "Fill in or remove those rows.")
    born, last = np.broadcast_arrays(
        at["origin"], np.where(np.isnan(at["last_seen"]), np.inf, at["last_seen"])
    )
    joined = at.get("entry", born)
    refuse(last < born, "`last_seen` is before `origin`", "Are day and month swapped?")
    refuse(joined < born, "`entry` is before `origin`", "Are the arguments in order?")
    refuse(last < joined, "`last_seen` is before `entry`", "Are day and month swapped?")
    closing = at.get("cutoff", np.inf)
    in_time = last <= closing
    if cutoff is not None and not dates["cutoff"].timed and any(d.timed for d in dates.values()):
        closing = closing + DAY  # a date covers its whole day
        in_time = last < closing
    start, end = np.maximum(joined, at.get("opening", -np.inf)), np.minimum(last, closing)
    delayed = entry is not None or opening is not None
    return _Window(born, start, end, last, in_time, end <= start if delayed else end < start)


def from_dates(
    origin: ArrayLike,
    last_seen: ArrayLike,
    event: ArrayLike,
    *,
    cutoff: Any = None,
    unit: str = "days",
    entry: ArrayLike | None = None,
    opening: Any = None,
    dayfirst: bool | None = None,
) -> Array:
    """Build a right-censored outcome from calendar dates.

    Parameters
    ----------
    origin, last_seen : array-like of dates
        Where the clock starts (birth, for ages), and the date of the event or of the last news.
        Text may be written in any way that has one reading. With a `cutoff` and no event,
        `last_seen` may be blank or 9999-12-31.
    event : array-like of bool or 0/1
        Whether the event happened at `last_seen`.
    cutoff : date, optional
        End of the study, that day included. What happens later is censored at it.
    unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, default="days"
        A year is 365.25 days and a month a twelfth of that.
    entry : array-like of dates, optional
        When each row came under observation, such as the start of a policy.
    opening : date, optional
        Start of the study: who was there before enters at it. Rows with no time between it and
        `cutoff` are refused; `in_window` finds the others.
    dayfirst : bool, optional
        How to read 01/02/2020, if no date of any column settles it.

    Returns
    -------
    ndarray
        Fields ``time``, ``event`` and, with `entry` or `opening`, ``entry``.

    Examples
    --------
    >>> from_dates(["2020-01-01"], ["2020-03-01"], [1], cutoff="2020-01-31").tolist()
    [(30.0, False)]
    >>> from_dates(["1 Jan 2020"], ["15/01/2020"], [1], opening="2020-01-05").tolist()
    [(14.0, True, 4.0)]
    """
    window, happened = (
        _window(origin, last_seen, entry, opening, cutoff, dayfirst),
        as_flags(event, "event"),
    )
    same_length(last_seen=window.end, event=happened)
    blank = "`last_seen` is missing, or a date such as 9999-12-31,"
    refuse(
        np.isinf(window.last_seen) & happened,
        f"{blank} although there is an event",
        "Give its date.",
    )
    refuse(
        np.isinf(window.end),
        blank,
        "If they were followed to the end of the study, pass it as `cutoff`.",
    )
    delayed = entry is not None or opening is not None
    refuse(
        window.outside,
        "There is no time under observation" if delayed else "`origin` is after `cutoff`",
        "Keep the other rows, which outcome.in_window finds from the same dates.",
    )
    entered = durations(window.start, window.origin, unit) if delayed else None
    return right_censored(
        durations(window.end, window.origin, unit), happened & window.in_time, entry=entered
    )


def in_window(
    origin: ArrayLike,
    last_seen: ArrayLike,
    *,
    cutoff: Any = None,
    entry: ArrayLike | None = None,
    opening: Any = None,
    dayfirst: bool | None = None,
) -> Array:
    """Mark the rows that spend some time under observation, and that `from_dates` takes.

    Parameters
    ----------
    origin, last_seen, cutoff, entry, opening, dayfirst
        As in `from_dates`.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> in_window(["1950-01-01"] * 2, ["2019-06-30", "2020-06-30"], opening="2020-01-01").tolist()
    [False, True]
    """
    return ~_window(origin, last_seen, entry, opening, cutoff, dayfirst).outside
