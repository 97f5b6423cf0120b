"""The one seam for work on many rows: map a function over parts of them, and add up the results.

The parts are blocks in memory, which threads may share out, or the partitions of a Dask collection.
They are added in a fixed order, so the result does not depend on who ran what.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from threadpoolctl import ThreadpoolController  # scikit-learn requires it

_FAN_IN = 8
_PART_ROWS, _WIDE = 100_000, 32
_pools = cache(ThreadpoolController)


@cache
def _threads(n: int, process: int) -> ThreadPoolExecutor:
    """Keep a pool for each process. A pass is over before new threads would find idle cores."""
    return ThreadPoolExecutor(n)


def add(first: Any, second: Any) -> Any:
    """Add two results, or tuples of them; None is nothing."""
    if first is None or second is None:
        return second if first is None else first
    if isinstance(first, tuple):
        values = map(add, first, second)
        return getattr(first, "_make", tuple)(values)
    return first + second


def _add_all(*results: Any) -> Any:
    return reduce(add, results)


@dataclass(frozen=True)
class _Task:
    """A call that skips an empty part, and keeps its caller's way with floating-point errors."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    errors: Any

    def __call__(self, part: Any) -> Any:
        with np.errstate(**self.errors):
            return None if part is None else self.function(part, *self.arguments)


def _run(task: _Task, part: Any) -> Any:
    return task(part)


@dataclass(frozen=True)
class Parts:
    """Parts in memory. Each function takes a part, then the other arguments."""

    items: list[Any]
    n_jobs: int | None = None

    def collect(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        task = _Task(function, arguments, np.geterr())
        if len(self.items) == 1:
            return [task(self.items[0])]
        # BLAS's own threads would compete with ours, and their number would change the rounding.
        with _pools().limit(limits=1, user_api="blas"):
            if (n_threads := effective_n_jobs(self.n_jobs or 1)) == 1:
                return list(map(task, self.items))
            return list(_threads(n_threads, os.getpid()).map(task, self.items))

    def map(self, function: Callable[..., Any], *arguments: Any) -> "Parts":
        return Parts(self.collect(function, *arguments), self.n_jobs)

    def sum(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return _add_all(*self.collect(function, *arguments))


class Partitions(Parts):
    """Parts that Dask computes afresh for each pass, so that none need stay in memory."""

    def map(self, function: Callable[..., Any], *arguments: Any) -> "Partitions":
        import dask

        task = dask.delayed(_Task(function, arguments, np.geterr()), traverse=False, pure=False)
        return Partitions([dask.delayed(_run, pure=False)(task, item) for item in self.items])

    def collect(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        import dask

        return [
            result
            for result in dask.compute(*self.map(function, *arguments).items)
            if result is not None
        ]

    def sum(self, function: Callable[..., Any], *arguments: Any) -> Any:
        import dask

        level = self.map(function, *arguments).items
        while len(level) > 1:
            starts = range(0, len(level), _FAN_IN)
            level = [dask.delayed(_add_all, pure=False)(*level[j : j + _FAN_IN]) for j in starts]
        return level[0].compute()


def even_slices(n_rows: int, width: int, at_least: int = 0) -> list[slice]:
    """Cut rows into a power of two of large slices. BLAS shares out wide rows by itself."""
    doublings = (n_rows // max(_PART_ROWS, at_least)).bit_length() - 1 if width <= _WIDE else 0
    ends = np.linspace(0, n_rows, 2 ** max(doublings, 0) + 1).astype(int)
    return [slice(start, stop) for start, stop in pairwise(ends.tolist())]
