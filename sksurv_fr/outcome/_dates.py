"""Build an outcome from calendar dates."""

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from .._inputs import Array
from .._inputs.columns import as_flags, as_series
from .._inputs.errors import refuse, same_length
from ._builders import right_censored

_YEAR_FIRST = r"\d{4}-\d{2}-\d{2}([ T].+)?"


def _as_dates(values: Any, field: str) -> pd.Series:
    series = as_series(values, field)
    refuse(series.isna().to_numpy(), f"`{field}` is missing", "Fill in or remove those rows.")
    if series.dtype.kind == "M":
        return series
    text = series.astype(str).str.strip()
    unclear = ~text.str.fullmatch(_YEAR_FIRST).to_numpy(dtype=bool)
    if unclear.any():
        refuse(
            unclear,
            f"`{field}` holds {text[unclear].iloc[0]!r}, which is not a date written "
            "year-month-day,",
            "Day and month are never guessed: parse the column first, as in "
            "pandas.to_datetime(column, format='%d/%m/%Y') or with dayfirst=True.",
        )
    zoned = bool(text.str.contains(r":\d\d.*(?:Z|[+-]\d\d:?\d\d)$").all())
    dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=zoned)
    refuse(dates.isna().to_numpy(), f"`{field}` is not a valid date", "Correct those rows.")
    return dates


def from_dates(
    origin: ArrayLike,
    last_seen: ArrayLike,
    event: ArrayLike,
    *,
    cutoff: Any = None,
    unit: str = "days",
) -> Array:
    """Build a right-censored outcome from calendar dates.

    Parameters
    ----------
    origin, last_seen : array-like of dates
        Start of follow-up, and date of the event or of the last news. Text must be written
        year-month-day: any other form is refused rather than guessed.
    event : array-like of bool or 0/1
        Whether the event happened at `last_seen`.
    cutoff : date, optional
        End of the study. What happens later is censored at it.
    unit : {"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, default="days"
        A year is 365.25 days and a month a twelfth of that.

    Returns
    -------
    ndarray
        Fields ``time`` and ``event``.

    Examples
    --------
    >>> from_dates(["2020-01-01"], ["2020-03-01"], [1], cutoff="2020-01-31").tolist()
    [(30.0, False)]
    """
    start, end = _as_dates(origin, "origin"), _as_dates(last_seen, "last_seen")
    happened = as_flags(event, "event")
    same_length(origin=start, last_seen=end, event=happened)
    closing = None if cutoff is None else _as_dates([cutoff], "cutoff")
    if len({dates.dt.tz is None for dates in (start, end, closing) if dates is not None}) > 1:
        raise ValueError("Some dates have a time zone and others none: give all one, or none.")
    followed = end - start
    refuse((end < start).to_numpy(), "`last_seen` is before `origin`", "Are day and month swapped?")
    if closing is not None:
        allowed = closing.iloc[0] - start
        refuse(
            (start > closing.iloc[0]).to_numpy(),
            "`origin` is after `cutoff`",
            "Remove the subjects who joined after the study closed.",
        )
        in_time = followed <= allowed
        followed, happened = followed.where(in_time, allowed), happened & in_time.to_numpy()
    return right_censored(followed, happened, unit=unit)
