"""Errors that name the rows at fault."""

from typing import Any

import numpy as np

from . import Array

_SHOWN = 5


def name_rows(positions: Array) -> str:
    """List the first few row positions, counted from 0."""
    listed = ", ".join(str(position) for position in positions[:_SHOWN])
    more = f" and {len(positions) - _SHOWN} more" if len(positions) > _SHOWN else ""
    return f"row{'s' * (len(positions) > 1)} {listed}{more}"


def refuse(bad: Array, problem: str, remedy: str) -> None:
    """Raise an error that names the rows where `bad` holds, if there are any."""
    if bad.any():
        raise ValueError(f"{problem} at {name_rows(np.flatnonzero(bad))}. {remedy}")


def same_length(**columns: Any) -> None:
    """Refuse columns that differ in length."""
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"`{name}` has {len(column)}" for name, column in columns.items())
        raise ValueError(f"The numbers of rows differ: {lengths}.")


def is_lazy(data: Any) -> bool:
    """Whether this is a Dask frame, series or array."""
    return hasattr(type(data), "__dask_graph__")


def refuse_lazy(data: Any) -> None:
    if is_lazy(data):
        raise ValueError(
            "This method, or one of its options, cannot work on a Dask collection by partition, "
            "and would gather it all in memory. If it fits there, call .compute() on it first."
        )
