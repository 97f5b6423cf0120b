"""Bootstraps and permutations that give the same numbers for any `n_jobs` or order of rows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn.utils import check_random_state

from . import Array

Draw = Callable[[np.random.Generator], Array]
_BATCH = 25
_MOST_COPIES = 5 * 10**7


def _run_batch(draw: Draw, seed: np.random.SeedSequence, size: int) -> list[Array]:
    generator = np.random.default_rng(seed)
    return [draw(generator) for _ in range(size)]


def replicate(
    draw: Draw, n_draws: int, random_state: Any, n_jobs: int | None = None, verbose: int = 0
) -> Array:
    """Stack the results of independent draws."""
    sizes = np.diff([*range(0, n_draws, _BATCH), n_draws])
    root = np.random.SeedSequence(check_random_state(random_state).randint(2**31 - 1))
    batches = Parallel(n_jobs=n_jobs, verbose=verbose)(
        delayed(_run_batch)(draw, seed, size)
        for seed, size in zip(root.spawn(len(sizes)), sizes, strict=True)
    )
    return np.array([result for batch in batches for result in batch])


def merge_equal(weight: Array, *keys: Array) -> tuple[Array, Array]:
    """Give one row for each distinct combination of keys, in sorted order, and its total weight."""
    order = np.lexsort(keys[::-1])
    first = np.zeros(len(order), dtype=bool)
    first[:1] = True
    for key in keys:
        first[1:] |= key[order[1:]] != key[order[:-1]]
    return order[first], np.bincount(np.cumsum(first) - 1, weight[order])


def bootstrap_counts(weight: Array, generator: np.random.Generator) -> Array:
    """Resample as many subjects as the weights count."""
    total = weight.sum()
    return generator.multinomial(max(round(total), 1), weight / total).astype(float)


def copies(weight: Array, purpose: str) -> tuple[Array, Array]:
    """Expand counts into single subjects: the row of each, and its weight (1, or a remainder)."""
    whole = np.ceil(weight - 1e-9).clip(min=1)
    if whole.sum() > _MOST_COPIES:
        raise ValueError(
            f"{purpose} treats each counted subject apart, and the weights add up to more than "
            f"{_MOST_COPIES:,}. Use the permutation variance with its chi-square p-value."
        )
    counts = whole.astype(np.intp)
    rows = np.repeat(np.arange(len(weight)), counts)
    share = np.ones(len(rows))
    share[np.cumsum(counts) - 1] = weight - (whole - 1)
    return rows, share
