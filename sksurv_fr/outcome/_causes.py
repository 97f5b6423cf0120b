"""Check an outcome with competing risks."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._inputs.columns import as_causes
from ._record import Record, fields_of, read_outcome


def read_causes(y: Any, sample_weight: Any = None) -> Record:
    """Check competing risks. An ordinary outcome has one cause."""
    fields = fields_of(y)
    if "cause" not in fields:
        record = read_outcome(y, sample_weight)
        record.require_right_censored(
            "A method for competing risks", "Turnbull or PHRegressor on one cause"
        )
        return record
    cause = as_causes(fields.pop("cause"))
    if "event" not in fields and cause.dtype.kind == "U":
        raise ValueError("y does not say which rows are censored: build it with outcome.competing.")
    fields.setdefault("event", cause != 0)
    record = read_outcome(
        pd.DataFrame({name: np.asarray(column) for name, column in fields.items()}), sample_weight
    )
    return replace(record, cause=record.align(cause, "cause"))


def read_for_cause(y: Any, sample_weight: Any, cause: Any) -> Record:
    """Check an ordinary outcome or, given a cause, competing risks."""
    if cause is None:
        return read_outcome(y, sample_weight)
    record = read_causes(y, sample_weight)
    if record.cause is None or isinstance(cause, str) != (record.cause.dtype.kind == "U"):
        check_cause(cause, record.causes())
    elif not record.due_to(cause).any():  # a fold may lack a rare cause
        warnings.warn(f"y has no event of cause {cause!r}, only {record.causes()}.", stacklevel=3)
    return record


def read_any(y: Any) -> Record:
    """Check an outcome, with or without competing risks."""
    return read_causes(y) if "cause" in fields_of(y) else read_outcome(y)


def check_cause(cause: Any, known: Any) -> int:
    """Give the position of a cause among those known."""
    if np.ndim(cause) or cause not in list(known):
        raise ValueError(f"`cause` must be one of {np.asarray(known).tolist()}; got {cause!r}.")
    return list(known).index(cause)
