"""The one place that checks `y`, and the record that every method works from."""

import re
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Array
from .._inputs.columns import as_flags, as_numbers, as_status
from .._inputs.errors import name_rows, refuse, refuse_lazy, same_length
from .._inputs.tables import as_frame
from .._numerics.sums import dot
from ._ties import distinct_times, just_after

_PAIRED = {"time1", "event1", "time2", "event2"}
_NO_EVENT = re.compile(
    r"censored|censoring|censur|alive|living|vivant|survive|survivor|suspen|running|retained"
    r"|(^|is|[_ .])active|(event|disease).?free|no.?event"
)
_NEGATED = re.compile(r"^(is.?)?(un|not|non)")
_MIXED = {"time", "mixed_status"}


@dataclass(frozen=True)
class Record:
    """Checked rows: the event lies in (left, right], and the row is seen from `entry` on.

    Rows of weight zero are gone; `kept` holds the original positions of the others. With
    competing risks, `cause` labels each event.
    """

    left: Array
    right: Array
    entry: Array | None
    weight: Array
    kept: Array | None
    n_given: int
    cause: Array | None = None

    def __len__(self) -> int:
        return len(self.left)

    @cached_property
    def event(self) -> Array:
        """Whether the event is known to have happened."""
        return self.right < np.inf

    @cached_property
    def exact(self) -> Array:
        return self.left == self.right

    @property
    def informative(self) -> Array:
        """False for a row censored at time zero, which must change no fit."""
        return self.event | (self.left != 0)

    @cached_property
    def total_weight(self) -> float:
        return float(self.weight.sum())

    @cached_property
    def event_weight(self) -> float:
        return (
            float(np.count_nonzero(self.event)) if self.unweighted else dot(self.weight, self.event)
        )

    @cached_property
    def fractional(self) -> bool:
        """Whether some weight is not a whole number."""
        return not self.unweighted and bool(np.any(self.weight != np.round(self.weight)))

    @cached_property
    def unweighted(self) -> bool:
        return bool(np.all(self.weight == 1))

    @cached_property
    def n_events(self) -> float:
        """The count of events or, with fractional weights, their effective number."""
        if not (self.fractional and self.event_weight):
            return self.event_weight
        return self.event_weight**2 / dot(self.weight**2, self.event)

    @cached_property
    def is_right_censored(self) -> bool:
        return bool(np.array_equal(self.event, self.exact))

    @property
    def midpoint(self) -> Array:
        """One rough time a row: the middle of a finite interval, else its left end."""
        if self.is_right_censored:
            return self.left
        return np.where(self.event, (self.left + self.right) / 2, self.left)

    @property
    def exposure(self) -> float:
        """Total time at risk, counting intervals up to their middle."""
        time = self.midpoint if self.entry is None else self.midpoint - self.entry
        return dot(self.weight, time)

    def times(self) -> Array:
        """Give the distinct times at which something was observed."""
        interval = self.event & ~self.exact
        if not interval.any():
            return distinct_times(self.left)
        seen = self.left[~interval | (self.left > 0)]
        return distinct_times(np.concatenate([seen, self.right[interval]]))

    def take(self, rows: Any) -> "Record":
        """Select rows, as a record of its own."""
        entry = None if self.entry is None else self.entry[rows]
        left = self.left[rows]
        cause = None if self.cause is None else self.cause[rows]
        return Record(left, self.right[rows], entry, self.weight[rows], None, len(left), cause)

    def causes(self) -> list[Any]:
        """List the causes seen, sorted. Events without a label have the cause 1."""
        return [1] if self.cause is None else sorted(pd.unique(self.cause[self.event]).tolist())

    def due_to(self, cause: Any) -> Array:
        """Mark the events of one cause."""
        return self.event & ((1 if self.cause is None else self.cause) == cause)

    def only(self, cause: Any) -> "Record":
        """Count the other causes as censoring."""
        return replace(self, right=np.where(self.due_to(cause), self.right, np.inf), cause=None)

    def reweigh(self, weight: Array) -> "Record":
        """Give the rows new weights, leaving out those that get zero."""
        record = replace(self, weight=weight)
        if weight.all():
            return record
        kept = np.flatnonzero(weight)
        return replace(record.take(kept), kept=kept, n_given=len(weight))

    def align(self, values: Any, name: str) -> Any:
        """Match an input with one value for each given row to the rows that were kept."""
        same_length(
            **{
                name: range(values.shape[0]) if hasattr(values, "shape") else values,
                "y": range(self.n_given),
            }
        )
        return values if self.kept is None else values[self.kept]

    def refuse(self, bad: Any, problem: str, remedy: str) -> None:
        """Raise an error that names rows by their position in the user's data."""
        if bad.any():
            positions = np.flatnonzero(bad) if self.kept is None else self.kept[bad]
            raise ValueError(f"{problem} at {name_rows(positions)}. {remedy}")

    def require_right_censored(self, method: str, instead: str) -> None:
        self.refuse(
            self.event != self.exact,
            f"{method} takes exact and right-censored times, but y is left- or interval-censored",
            f"Use {instead}.",
        )

    def require_no_entry(self, method: str, instead: str) -> None:
        if self.entry is not None:
            self.refuse(
                self.entry > 0, f"{method} cannot take delayed entry, found", f"Use {instead}."
            )

    def require_events(self, method: str) -> None:
        if not self.event.any():
            raise ValueError(f"{method} needs at least one event, but every row of y is censored.")


def fields_of(y: Any) -> dict[str, Any]:
    """Find the columns of an outcome, under lower-case names."""
    refuse_lazy(y)
    if y is None:
        raise ValueError(
            "This method requires y to be passed, but the target y is None. "
            "Without covariates, call fit(None, y)."
        )
    if hasattr(y, "columns"):
        y = as_frame(y)
        names = list(y.columns)
    elif isinstance(y, np.ndarray) and y.dtype.names and y.ndim == 1:
        names = list(y.dtype.names)
    else:
        raise ValueError(
            "y must be a one-dimensional structured array or a DataFrame; a plain array does not "
            "say what is censored. Build y with sksurv_fr.outcome.right_censored(time, event) "
            "or sksurv_fr.outcome.interval_censored(left, right)."
        )
    fields = {str(name).lower(): y[name] for name in names}
    if len(fields) < len(names):
        raise ValueError(f"y has the same field more than once: {names}.")
    flags = [name for name, column in fields.items() if _is_boolean(column)]
    if len(fields) == 2 and len(flags) == 1:  # scikit-survival's layout
        _check_flag_name(flags[0], first=next(iter(fields)) == flags[0])
        event = fields.pop(flags[0])
        return {"time": fields.popitem()[1], "event": event}
    return fields


def _check_flag_name(name: str, *, first: bool) -> None:
    """Refuse a flag whose name says that True is no event."""
    advice = (
        f"True would be read as an event. If it means none, write "
        f"outcome.right_censored(time, ~y[{name!r}])."
    )
    if _NO_EVENT.search(name) and not _NEGATED.search(name):
        raise ValueError(f"y has a flag named {name!r}, whose {advice}")
    # R's and scikit-survival's data sets call an event "cens" or "censor"; the latter put it first.
    if name.startswith("cens") and not first:
        warnings.warn(f"y has a flag named {name!r}, whose {advice}", stacklevel=5)


def _is_boolean(column: Any) -> bool:
    if isinstance(column, np.ndarray | pd.Series):
        return bool(column.dtype.kind == "b")
    return np.asarray(column).dtype.kind == "b"


def _unknown_layout(names: set[str]) -> ValueError:
    if names == _PAIRED:
        return ValueError("y holds paired lifetimes, which only BivariateKaplanMeier takes.")
    if "cause" in names:
        return ValueError(
            "y holds competing risks. Pass `cause=` to a metric or to make_survival_scorer; to fit "
            "them use AalenJohansen, CauseSpecific(estimator), FineGrayRegressor or gray_test."
        )
    if names == _MIXED:
        return ValueError("y holds mixed censoring, which only PatileaRolin takes.")
    return ValueError(
        f"y has the fields {sorted(names)}, but needs (time, event) or (left, right), with or "
        "without entry, and no others. Build it with sksurv_fr.outcome.right_censored or "
        "sksurv_fr.outcome.interval_censored."
    )


def read_times(values: Any, field: str, unit: str | None = None) -> Array:
    """Read a column of times, none of which may be missing."""
    time = as_numbers(values, field, unit)
    refuse(~np.isfinite(time), f"`{field}` is missing or infinite", "Fill in or remove those rows.")
    return time


def _refuse_negative(time: Array, field: str) -> None:
    refuse(time < 0, f"`{field}` is negative", "Times count from the origin: check those rows.")


def _read_right_censored(fields: dict[str, Any], allow_negative: bool) -> tuple[Array, Array]:
    time = read_times(fields["time"], "time")
    if not allow_negative:
        _refuse_negative(time, "time")
    return time, np.where(as_flags(fields["event"], "event"), time, np.inf)


def fill_open_ends(left: Array, right: Array) -> tuple[Array, Array]:
    """Write a missing left end as 0 and a missing right end as infinity."""
    return np.where(np.isnan(left), 0.0, left), np.where(np.isnan(right), np.inf, right)


def refuse_contradictions(left: Array, right: Array, entry: Array | None) -> None:
    """Refuse rows whose times are out of order."""
    refuse(left > just_after(right), "`left` is above `right`", "An interval is (left, right].")
    if entry is None:
        return
    interval = (left < right) & (right < np.inf)
    refuse(
        np.where(interval, right, left) <= just_after(entry),
        "`entry` is not before the time",
        "A row is at risk on (entry, time]: correct or remove rows with no follow-up.",
    )
    refuse(
        (left > 0) & (just_after(left) < entry),
        "`entry` is after `left`",
        "A row is known to be event-free at entry: set `left` to `entry`.",
    )


def _read_intervals(fields: dict[str, Any], allow_negative: bool) -> tuple[Array, Array]:
    left, right = fill_open_ends(
        as_numbers(fields["left"], "left"), as_numbers(fields["right"], "right")
    )
    refuse(np.isinf(left), "`left` is infinite", "Write 0 for a left-censored row.")
    if not allow_negative:
        _refuse_negative(left, "left")
    refuse_contradictions(left, right, None)
    return np.where(right <= just_after(left), right, left), right


def _read_entry(values: Any, left: Array, right: Array) -> tuple[Array | None, Array]:
    """Check entry times, and start left-censored intervals at them."""
    entry = read_times(values, "entry")
    _refuse_negative(entry, "entry")
    refuse_contradictions(left, right, entry)
    return (entry if entry.any() else None), np.maximum(left, entry)


def read_weights(sample_weight: Any, n: int) -> Array:
    if sample_weight is None:
        return np.ones(n)
    refuse_lazy(sample_weight)
    if _is_boolean(sample_weight):
        sample_weight = np.asarray(sample_weight, dtype=float)
    weight = as_numbers(sample_weight, "sample_weight")
    same_length(sample_weight=weight, y=range(n))
    refuse(
        ~(np.isfinite(weight) & (weight >= 0)),
        "`sample_weight` is negative, missing or infinite",
        "Weights are counts.",
    )
    if not weight.any():
        raise ValueError("Every `sample_weight` is zero: at least one weight must be positive.")
    return weight


def _weigh(left: Array, right: Array, entry: Array | None, sample_weight: Any) -> Record:
    if not len(left):
        raise ValueError("y has no rows.")
    record = Record(left, right, entry, read_weights(sample_weight, len(left)), None, len(left))
    return record if sample_weight is None else record.reweigh(record.weight)


def read_outcome(y: Any, sample_weight: Any = None, *, allow_negative: bool = False) -> Record:
    """Check an outcome and its weights."""
    fields = fields_of(y)
    names = set(fields) - {"entry"}
    if names == {"time", "event"}:
        left, right = _read_right_censored(fields, allow_negative)
    elif names == {"left", "right"}:
        left, right = _read_intervals(fields, allow_negative)
    else:
        raise _unknown_layout(set(fields))
    entry = None
    if "entry" in fields:
        entry, left = _read_entry(fields["entry"], left, right)
    return _weigh(left, right, entry, sample_weight)


def read_pairs(y: Any, sample_weight: Any = None) -> tuple[Record, Record]:
    """Check paired lifetimes, and give one record for each member."""
    fields = fields_of(y)
    if set(fields) != _PAIRED:
        raise ValueError(
            "y must hold pairs: build it with outcome.paired(time1, event1, time2, event2). "
            "For single lifetimes use KaplanMeier."
        )

    def member(suffix: str) -> Record:
        columns = {"time": fields["time" + suffix], "event": fields["event" + suffix]}
        return _weigh(*_read_right_censored(columns, False), None, sample_weight)

    return member("1"), member("2")


def read_mixed(y: Any, sample_weight: Any = None) -> tuple[Record, Array]:
    """Check mixed censoring: a record of the times, and which rows have status 2."""
    fields = fields_of(y)
    if set(fields) != _MIXED:
        record = read_outcome(y, sample_weight)
        record.require_right_censored("PatileaRolin", "Turnbull, or outcome.mixed_censored")
        record.require_no_entry("PatileaRolin", "KaplanMeier")
        return record, np.zeros(len(record), dtype=bool)
    status = as_status(fields["mixed_status"], "mixed_status")
    columns = {"time": fields["time"], "event": status == 1}
    record = _weigh(*_read_right_censored(columns, False), None, sample_weight)
    return record, record.align(status == 2, "mixed_status")
