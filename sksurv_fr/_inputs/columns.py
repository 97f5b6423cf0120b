"""Read one column of user data."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from . import Array
from .errors import name_rows, refuse, refuse_lazy, same_length
from .frames import foreign_series, from_arrow_types, is_foreign

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "empty"}
_STATUS = {"right": 0, "exact": 1, "left": 2, 0: 0, 1: 1, 2: 2, -1: 2}


def as_series(values: Any, field: str) -> pd.Series:
    """Wrap a one-dimensional input, keeping its pandas type and leaving its index behind."""
    refuse_lazy(values)
    if isinstance(values, pd.Series):
        return from_arrow_types(values.reset_index(drop=True))
    if is_foreign(values) and not hasattr(values, "columns"):
        return foreign_series(values)
    if not isinstance(values, list | tuple | pd.Index | pd.api.extensions.ExtensionArray):
        values = np.asarray(values)
    if np.ndim(values) != 1:
        raise ValueError(
            f"`{field}` must be one-dimensional, one value a row; got shape {np.shape(values)}."
        )
    return from_arrow_types(pd.Series(values, copy=False))


def _as_printed(values: Array) -> Array:
    """Widen short floats to the decimals that they print as, so that float32(0.1) is 0.1."""
    wide = values.astype(float)
    rows = np.flatnonzero(np.isfinite(wide) & (wide != 0))
    exponent, sure = np.floor(np.log10(np.abs(wide[rows]))), np.finfo(values.dtype).precision
    for digits in range(sure, sure + 4):
        places = digits - 1 - exponent
        up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
        decimal = np.round(wide[rows] * up / down) * down / up
        with np.errstate(over="ignore"):
            same = decimal.astype(values.dtype) == values[rows]
        wide[rows[same]] = decimal[same]
        rows, exponent = rows[~same], exponent[~same]
    return wide


def as_numbers(values: Any, field: str, unit: str | None = None) -> Array:
    """Read numbers or timedeltas as floats, with NaN where a value is missing."""
    if unit is not None and unit not in SECONDS:
        raise ValueError(f"`unit` must be one of {', '.join(SECONDS)}; got {unit!r}.")
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiu":
        short = values.dtype.kind == "f" and values.dtype.itemsize < 8
        return _as_printed(values) if short else np.ascontiguousarray(values, dtype=float)
    series = as_series(values, field)
    if isinstance(series.dtype, pd.CategoricalDtype):
        series = pd.Series(np.asarray(series))
    if series.dtype.kind == "f":
        return as_numbers(series.to_numpy(f"f{series.dtype.itemsize}", na_value=np.nan), field)
    kind = pd.api.types.infer_dtype(series, skipna=True)
    if kind.startswith("timedelta"):
        if unit is None:
            raise ValueError(
                f"`{field}` holds timedeltas, which need a unit: pass unit='days' (or another) "
                "to the builder in sksurv_fr.outcome."
            )
        one_unit = timedelta(seconds=SECONDS[unit])
        return (pd.to_timedelta(series) / one_unit).to_numpy(dtype=float, na_value=np.nan)
    if kind.startswith("date"):
        raise ValueError(
            f"`{field}` holds dates, not durations: use outcome.from_dates, "
            "or for intervals outcome.interval_censored(left, right, origin=start)."
        )
    if kind not in _NUMBERS and not series.isna().all():
        raise ValueError(_not_numbers(series, field, kind))
    return series.to_numpy(dtype=float, na_value=np.nan)


def _not_numbers(series: pd.Series, field: str, kind: str) -> str:
    text = series.map(lambda value: isinstance(value, str)).to_numpy(dtype=bool)
    if not text.any():
        return f"`{field}` must hold numbers, not {kind} values. Are the arguments in order?"
    unreadable = text & pd.to_numeric(series, errors="coerce").isna().to_numpy()
    bad = np.flatnonzero(unreadable if unreadable.any() else text)
    example = series.iloc[bad[0]]
    remedy = (
        "A decimal comma is the likely cause: read the file with decimal=','."
        if "," in example
        else "Convert it with pandas.to_numeric."
    )
    return f"`{field}` holds text such as {str(example)!r} at {name_rows(bad)}. {remedy}"


def _distinct(series: pd.Series) -> str:
    values = series.drop_duplicates().tolist()
    return ", ".join(repr(value) for value in values[:8]) + (", ..." if len(values) > 8 else "")


def as_flags(values: Any, field: str) -> Array:
    """Read True/False or 1/0, and nothing else."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind == "b":
        return np.ascontiguousarray(values)
    series = as_series(values, field)
    valid = series.astype(object).isin([0, 1]).to_numpy(dtype=bool)
    if not valid.all():
        odd = series[~valid].dropna().tolist()
        refuse(
            ~valid,
            f"`{field}` has the values {_distinct(series)}, and is not True/False or 1/0",
            "Settle any missing value, then say which value means yes by a comparison, "
            f"such as `{field} == {(odd[0] if odd else 1)!r}`."
            + " If they are causes that compete, use outcome.competing."
            * (series.nunique() > 2),
        )
    return series.to_numpy(dtype=bool)


def as_causes(values: Any) -> Array:
    """Read causes as whole numbers or as text."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iU":
        return values
    series = as_series(values, "cause")
    refuse(
        series.isna().to_numpy(),
        "`cause` is missing",
        "Give censored rows a label too, and pass it as `censored`.",
    )
    codes, distinct = pd.factorize(series)
    labels = [getattr(label, "name", label) for label in distinct.tolist()]
    if any(isinstance(label, str) for label in labels):
        return np.array([str(label) for label in labels])[codes]
    numbers = np.array(labels, dtype=float)[codes]
    refuse(numbers != np.round(numbers), "`cause` is a fraction", "Are the arguments in order?")
    return numbers.astype(np.int64)


def as_status(values: Any, field: str) -> Array:
    """Read 0 or "right", 1 or "exact", and 2, -1 or "left"."""
    series = as_series(values, field).astype(object)
    codes = series.map(_STATUS.get)
    refuse(
        codes.isna().to_numpy(),
        f"`{field}` has the values {_distinct(series)}, and is not a known status",
        "Write 1 or 'exact', 0 or 'right' (right-censored), 2, -1 or 'left' (left-censored).",
    )
    return codes.to_numpy(dtype=np.int8)


def pack(**fields: Array | None) -> Array:
    """Join columns of one length into a structured array, skipping those that are None."""
    given = {name: column for name, column in fields.items() if column is not None}
    same_length(**given)
    length = len(next(iter(given.values())))
    y = np.empty(length, dtype=[(name, column.dtype) for name, column in given.items()])
    for name, column in given.items():
        y[name] = column
    return y
