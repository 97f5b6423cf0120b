"""Check settings and arguments other than `X` and `y`."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from . import Array
from .columns import as_numbers


def check_choice(name: str, value: Any, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(f"`{name}` must be one of {listed}; got {value!r}.")


def check_number(name: str, value: Any, low: float = 0, high: float = np.inf) -> None:
    if not isinstance(value, Real) or not (
        low <= float(value) <= high and np.isfinite(float(value))
    ):
        bounds = f"at least {low}" if np.isinf(high) else f"from {low} to {high}"
        raise ValueError(f"`{name}` must be a finite number, {bounds}; got {value!r}.")


def check_count(name: str, value: Any, low: int = 1) -> None:
    if not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"`{name}` must be a whole number, at least {low}; got {value!r}.")


def check_level(level: Any) -> None:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise ValueError(f"`level` must lie strictly between 0 and 1, such as 0.95; got {level!r}.")


def check_horizon(horizon: Any) -> float:
    """Give the horizon as a float, infinite if there is none."""
    if horizon is None:
        return np.inf
    if not isinstance(horizon, Real) or not float(horizon) > 0:
        raise ValueError(f"`horizon` must be a positive time; got {horizon!r}.")
    return float(check_times(horizon, "horizon")[0])


def check_times(times: Any, name: str = "times") -> Array:
    """Give one time or several as a one-dimensional array."""
    values = as_numbers(np.atleast_1d(times) if np.ndim(times) == 0 else times, name)
    if np.isnan(values).any():
        raise ValueError(f"`{name}` holds a missing value.")
    return values


def check_edges(edges: Any) -> Array:
    values = check_times(edges, "edges")
    if len(values) < 2 or not np.all(values[1:] > values[:-1]) or values[0] < 0:
        raise ValueError(f"`edges` must be two or more increasing times from 0 on; got {edges!r}.")
    return values.copy()
