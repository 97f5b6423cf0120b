"""Line up the partitions of Dask collections, and work on them one at a time."""

import copy
import inspect
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from .errors import is_lazy
from .tables import count_rows, take_rows

Function = TypeVar("Function", bound=Callable[..., Any])


def any_lazy(*inputs: Any) -> bool:
    return any(map(is_lazy, inputs))


def _pieces(data: Any) -> list[Any]:
    # Optimised apart, two selections from one frame could end up cut at different rows.
    if not hasattr(data, "chunks"):
        return data.to_delayed(optimize_graph=False)
    whole_rows = data.rechunk({1: -1}) if data.ndim == 2 and data.numblocks[1] > 1 else data
    return whole_rows.to_delayed(optimize_graph=False).ravel().tolist()


def _read(read: Callable[..., Any], number: int, *pieces: Any) -> Any:
    if not any(count_rows(piece) for piece in pieces if piece is not None):
        return None
    try:
        return read(*pieces)
    except ValueError as error:
        raise ValueError(f"In partition {number}, counting its rows from 0: {error}") from error


def read_partitions(read: Callable[..., Any], *inputs: Any) -> list[Any]:
    """Call `read`, lazily, on each partition of some inputs; those in memory are cut to match."""
    import dask

    lazy = {j: _pieces(data) for j, data in enumerate(inputs) if is_lazy(data)}
    first = next(iter(lazy.values()))
    if len({len(pieces) for pieces in lazy.values()}) > 1:
        raise ValueError(
            "The Dask inputs have different numbers of partitions: take them all from one frame."
        )
    columns = [lazy.get(j, [None] * len(first)) for j in range(len(inputs))]
    if eager := [j for j, data in enumerate(inputs) if j not in lazy and data is not None]:
        ends = np.cumsum(dask.compute(*map(dask.delayed(len), first)))
        for j in eager:
            if count_rows(inputs[j]) != ends[-1]:
                raise ValueError(
                    f"The numbers of rows differ: {count_rows(inputs[j])}, and {ends[-1]} in Dask."
                )
            rows = np.split(np.arange(ends[-1]), ends[:-1])
            columns[j] = [dask.delayed(take_rows(inputs[j], some), traverse=False) for some in rows]
    reader = dask.delayed(read, traverse=False, pure=False)
    return [
        dask.delayed(_read, pure=False)(reader, number, *pieces)
        for number, pieces in enumerate(zip(*columns, strict=True))
    ]


def _or_else(result: Any, empty: Any) -> Any:
    return empty if result is None else result


def _call_by_partition(
    call: Callable[..., Any], arguments: dict[str, Any], by_row: list[str]
) -> Any:
    """Give lazy results, and an empty one of their type, which the first rows show."""
    import dask

    options = {name: value for name, value in arguments.items() if name not in by_row}
    results = read_partitions(
        partial(_with_names, call, by_row, options), *(arguments[name] for name in by_row)
    )
    found = (dask.delayed(_emptied)(result).compute() for result in results)
    if (empty := next((one for one in found if one is not None), None)) is None:
        raise ValueError("The Dask input has no rows.")
    return [dask.delayed(_or_else)(result, empty) for result in results], empty


def _with_names(
    call: Callable[..., Any], names: list[str], options: dict[str, Any], *pieces: Any
) -> Any:
    result = call(**dict(zip(names, pieces, strict=True)), **options)
    if isinstance(result, tuple):
        return np.stack(result, axis=-1)
    return pd.DataFrame(result) if result.dtype.names else result


def _emptied(result: Any) -> Any:
    return None if result is None else result[:0].copy()


def by_partition(*by_row: str, pair: bool = False) -> Callable[[Function], Function]:
    """Make a function give a lazy result when some of its arguments with one value a row are lazy.

    An array becomes a Dask array, a `pair` of them two, and an outcome a Dask frame.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)

        @wraps(function)
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            if not any_lazy(*args, *kwargs.values()):
                return function(*args, **kwargs)
            import dask.array
            import dask.dataframe

            arguments = signature.bind(*args, **kwargs).arguments
            if "times" in signature.parameters and arguments.get("times") is None:
                raise ValueError("For a Dask table, give `times`.")
            if "self" in arguments:  # so that the result outlives a refit
                arguments["self"] = copy.copy(arguments["self"])
            names = [
                name
                for name in by_row
                if is_lazy(arguments.get(name)) or np.ndim(arguments.get(name, 0))
            ]
            results, empty = _call_by_partition(wrapper, arguments, names)
            if isinstance(empty, pd.DataFrame):
                return dask.dataframe.from_delayed(results, meta=empty)
            shape = (np.nan, *empty.shape[1:])
            whole = dask.array.concatenate(
                [dask.array.from_delayed(result, shape, meta=empty) for result in results]
            )
            return (whole[..., 0], whole[..., 1]) if pair else whole

        return cast(Function, wrapper)

    return decorate
