"""Read dates however they are typed, provided that they have one reading."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import Array
from .arguments import check_choice
from .columns import SECONDS, as_numbers, as_series
from .errors import refuse, same_length

DAY = 86_400e6  # dates are counted in microseconds, which a float holds exactly
_TIME = r"(?P<time>[ T,]+\d{1,2}[:h]\d\d.*)?"
_YEAR_FIRST = r"^(?P<year>\d{4})[-/. ](?P<a>\d{1,2})[-/. ](?P<b>\d{1,2})" + _TIME + "$"
_COMPACT = r"^(?P<year>1[89]\d\d|2[01]\d\d|9999)(?P<a>\d\d)(?P<b>\d\d)(?:\.0)?" + _TIME + "$"
_YEAR_LAST = r"^(?P<a>\d{1,2})[-/. ](?P<b>\d{1,2})[-/. ](?P<year>\d{4})" + _TIME + "$"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<a>(?i:{'|'.join(_MONTHS)}))[a-zA-Z]*\.?"
_DAY, _GAP, _WEEKDAY = r"(?P<b>\d{1,2})(?:st|nd|rd|th)?", "[-/., ]*", r"^(?:[A-Za-z]+,? )?"
_NAMED = [
    _WEEKDAY + _DAY + _GAP + _MONTH + _GAP + r"(?P<year>\d{4})" + _TIME + "$",
    _WEEKDAY + _MONTH + _GAP + _DAY + r"[-/., ]+(?P<year>\d{4})" + _TIME + "$",
    r"^(?P<year>\d{4})" + _GAP + _MONTH + _GAP + _DAY + _TIME + "$",
]
_ZONE = r"(?:Z|UTC|[+-]\d\d:?\d\d)$"
_NEVER = 2262  # where nanoseconds end: from this year on, a date stands for an end yet to come


class Dates(NamedTuple):
    """Microseconds since 1970: NaN if blank, and infinite for a date such as 9999-12-31."""

    at: Array
    zoned: bool
    timed: bool  # whether any has a time of day


def _from_timestamps(series: pd.Series) -> Dates:
    zoned, series = series.dt.tz is not None, series.dt.as_unit("us")
    at = (series.dt.tz_convert(None) if zoned else series).to_numpy().astype(np.int64).astype(float)
    at[(series.dt.year >= _NEVER).to_numpy()] = np.inf
    at[series.isna().to_numpy()] = np.nan
    return Dates(at, zoned, bool((series != series.dt.normalize())[np.isfinite(at)].any()))


def _split(series: pd.Series, field: str) -> tuple[Array, pd.DataFrame]:
    """Number the texts, and cut each into year, time, and `a` and `b`: month and day if `sure`."""
    codes, distinct = pd.factorize(series)
    texts = pd.Series(
        [" ".join(str(value).split()).strip("\ufeff'") for value in distinct], dtype=object
    )
    parts = pd.DataFrame(
        index=texts.index, columns=["year", "a", "b", "time", "sure"], dtype=object
    )
    for pattern in (_YEAR_FIRST, _YEAR_LAST, _COMPACT, *_NAMED):
        found = texts[parts["year"].isna()].str.extract(pattern).dropna(subset="year")
        parts.loc[found.index] = found.assign(sure=pattern != _YEAR_LAST)[parts.columns]
    if (unread := (parts["year"].isna() & (texts != "")).to_numpy()).any():
        text = texts[unread].iloc[0]
        remedy = (
            "Write a day, a month and a year of four digits, or parse it with pandas.to_datetime."
        )
        if re.fullmatch(r"\d{4,5}([.,]\d+)?", text) and float(text.replace(",", ".")) > 3000:
            remedy = (
                "It looks like a spreadsheet's serial number of days: convert it with "
                "pandas.to_datetime(column, unit='D', origin='1899-12-30')."
            )
        refuse(
            np.append(unread, False)[codes],
            f"`{field}` holds {text!r}, which is not a date,",
            remedy,
        )
    months = {name: number for number, name in enumerate(_MONTHS, start=1)}
    parts["a"] = [months.get(str(month).lower(), month) for month in parts["a"]]
    return codes, parts.astype({"year": float, "a": float, "b": float}).assign(text=texts)


def _day_comes_first(tables: dict[str, pd.DataFrame]) -> bool:
    """Settle the order of day and month from all the columns together."""
    unsure = {field: parts[parts["sure"].eq(False)] for field, parts in tables.items()}

    def example(chosen: Callable[[pd.DataFrame], Any]) -> str:
        texts = (
            (field, text)
            for field, parts in unsure.items()
            for text in parts["text"][chosen(parts)]
        )
        return next((f"`{field}` holds {text!r}" for field, text in texts), "")

    day_first, month_first = example(lambda p: p["a"] > 12), example(lambda p: p["b"] > 12)
    if day_first and month_first:
        raise ValueError(
            f"The dates mix orders: {day_first}, with the day first, and {month_first}, with the "
            "month first. Correct one kind."
        )
    if not (day_first or month_first) and (either := example(lambda p: p["a"] != p["b"])):
        raise ValueError(
            f"{either}, and no date shows whether the day or the month comes first. That is never "
            "guessed: pass dayfirst=True or dayfirst=False."
        )
    return bool(day_first)


def _assemble(codes: Array, parts: pd.DataFrame, dayfirst: bool, field: str) -> Dates:
    swapped, never = parts["sure"].eq(False) & dayfirst, (parts["year"] >= _NEVER).to_numpy()
    month, day = parts["a"].where(~swapped, parts["b"]), parts["b"].where(~swapped, parts["a"])
    written = parts["year"].notna().to_numpy() & ~never
    dates = pd.to_datetime(
        pd.DataFrame({"year": parts["year"], "month": month, "day": day})[written], errors="coerce"
    )
    clocks = [
        text.strip(" T,").replace("h", ":") if isinstance(text, str) else "0:00"
        for text in parts["time"][written]
    ]
    which, distinct = pd.factorize(np.array(clocks, dtype=object))
    zoned = {bool(re.search(_ZONE, clock)) for clock in distinct}
    if len(zoned) > 1:
        raise ValueError(
            f"Some dates of `{field}` have a time zone and others none: give all one, or none."
        )
    offsets = pd.to_datetime(
        pd.Series("1970-01-01 " + distinct), format="mixed", utc=True, errors="coerce"
    )
    at = np.where(never, np.inf, np.nan)
    at[written] = _from_timestamps(dates).at + _from_timestamps(offsets).at[which]
    refuse(
        np.append(written & np.isnan(at), False)[codes],
        f"`{field}` is not a valid date",
        "Correct those rows.",
    )
    timed = any(
        not re.match(r"0+(:0+)+(\.0+)?( ?[-+ZU].*)?$|12(:00)+ ?AM", clock) for clock in distinct
    )
    return Dates(np.append(at, np.nan)[codes], True in zoned, timed)


def read_dates(columns: dict[str, Any], dayfirst: bool | None) -> dict[str, Dates]:
    """Read several columns of dates, or single dates, leaving out those that are None."""
    series = {
        field: as_series(
            [values] if np.isscalar(values) or hasattr(values, "toordinal") else values, field
        )
        for field, values in columns.items()
        if values is not None
    }
    texts = {
        field: _split(column, field) for field, column in series.items() if column.dtype.kind != "M"
    }
    if dayfirst is None:
        dayfirst = _day_comes_first({field: parts for field, (_, parts) in texts.items()})
    dates = {
        field: _assemble(*texts[field], dayfirst, field)
        if field in texts
        else _from_timestamps(column)
        for field, column in series.items()
    }
    if len({column.zoned for column in dates.values() if np.isfinite(column.at).any()}) > 1:
        raise ValueError("Some dates have a time zone and others none: give all one, or none.")
    return dates


def durations(later: Array, earlier: Array, unit: str) -> Array:
    check_choice("unit", unit, SECONDS)
    return (later - earlier) / (SECONDS[unit] * 1e6)


def since_origin(origin: Any, unit: str | None, dayfirst: bool | None, **columns: Any) -> list[Any]:
    """Read columns of times, or of dates if there is an `origin` to count them from."""
    if origin is None:
        return [
            None if values is None else as_numbers(values, name, unit)
            for name, values in columns.items()
        ]
    dates = read_dates({"origin": origin} | columns, dayfirst)
    start = dates.pop("origin").at
    refuse(~np.isfinite(start), "`origin` is missing", "Fill in or remove those rows.")
    if len(start) > 1:
        same_length(origin=start, **{name: column.at for name, column in dates.items()})
    return [
        durations(dates[name].at, start, unit or "days") if name in dates else None
        for name in columns
    ]
