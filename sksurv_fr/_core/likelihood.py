"""The one likelihood: exact, left-, right- and interval-censored rows, with delayed entry.

It is written on a law's cumulative hazard, in log space. A law that returns jets gets the
derivatives too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np

from .._inputs import Array
from ..distributions._jet import Number, value_of, where
from ..distributions._special import log_add, log_one_minus_exp
from ..outcome._record import Record

_KINDS = ("right", "exact", "left", "interval")
_BLOCK = 32768
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Law(Protocol):
    """The lifetime distribution of each row of a block, at one time a row."""

    def cumulative_hazard(self, t: Array) -> Number: ...

    def log_hazard(self, t: Array) -> Number: ...

    def log_density(self, t: Array) -> Number: ...


@dataclass(frozen=True)
class Block:
    """Rows that are censored in the same way, so that one formula serves them all."""

    kind: str
    rows: Array
    left: Array
    right: Array
    entry: Array | None


def split_by_kind(record: Record) -> Iterator[Block]:
    """Cut a record into blocks, leaving out rows censored at 0, whose likelihood is 1."""
    interval = record.event & ~record.exact
    kind = record.exact + interval * np.where(record.left > 0, np.int8(3), np.int8(2))
    if record.entry is not None:
        kind += np.int8(len(_KINDS)) * (record.entry > 0)
    kind[~record.informative] = -1
    for code in range(kind.max(initial=-1) + 1):
        members = np.flatnonzero(kind == code)
        late, position = divmod(code, len(_KINDS))
        for start in range(0, len(members), _BLOCK):
            rows = members[start : start + _BLOCK]
            left = record.left[rows]
            right = left if position < 2 else record.right[rows]
            entry = record.entry[rows] if late and record.entry is not None else None
            yield Block(_KINDS[position], rows, left, right, entry)


def _log_integrated_hazard(law: Law, left: Array, right: Array) -> Number:
    half = (right - left) / 2
    terms = (
        law.log_hazard(left + half * (1 + node)) + np.log(half * weight)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True)
    )
    return reduce(log_add, terms)


def _log_interval(law: Law, block: Block) -> Number:
    before = 0.0 if block.kind == "left" else law.cumulative_hazard(block.left)
    within = law.cumulative_hazard(block.right) - before
    value = log_one_minus_exp(within)
    # Where the difference has cancelled or underflowed, integrate the hazard instead.
    lost = value_of(within) <= 1e-7 * np.minimum(value_of(before), 1e3) + 1e-150
    if np.any(lost):
        log_within = _log_integrated_hazard(law, block.left, block.right)
        value = where(lost, log_within - np.exp(log_within) / 2, value)
    return value - before


def log_likelihood(law: Law, block: Block) -> Number:
    """Give the log-likelihood of each row of a block."""
    if block.kind == "exact":
        value = law.log_density(block.left)
    elif block.kind == "right":
        value = -law.cumulative_hazard(block.left)
    else:
        value = _log_interval(law, block)
    return value if block.entry is None else value + law.cumulative_hazard(block.entry)


def row_log_likelihoods(law_of: Callable[[Array], Law], record: Record) -> Array:
    """Give the log-likelihood of every row, from a function that gives the law of some rows."""
    values = np.zeros(len(record))
    with np.errstate(all="ignore"):
        for block in split_by_kind(record):
            values[block.rows] = log_likelihood(law_of(block.rows), block)
    # NaN is one overflowed cumulative hazard minus another: a row the model cannot explain.
    return np.where(np.isnan(values), -np.inf, values)
