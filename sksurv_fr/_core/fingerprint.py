"""A few sums that tell whether two fits saw the same data, without keeping the data."""

from dataclasses import dataclass

import numpy as np

from .._inputs import Array
from .._numerics.sums import sum_by
from ..outcome._record import Record

_BUCKETS = 31


def _marks(record: Record) -> Array:
    """Give each row a number that depends on its whole outcome."""
    marks = np.abs(record.left)
    if record.entry is not None:
        marks += 0.37 * record.entry
    if not record.is_right_censored:
        marks += 0.61 * np.where(record.event, record.right - record.left, 0.0)
    np.sqrt(marks, out=marks)
    marks *= 1 + 0.43 * record.event
    return marks


@dataclass(frozen=True)
class Fingerprint:
    """Sums that depend neither on the order of the rows nor on the labels of the strata.

    `strata` has one sum of marks for each stratum, sorted. `columns` sums a constant and the
    covariates within buckets of marks, which keeps any linear relation among them. What is not
    known is NaN or None, and matches anything.
    """

    strata: Array
    columns: Array | None = None

    @classmethod
    def of(
        cls, record: Record, X: Array | None = None, strata: Array | None = None
    ) -> "Fingerprint":
        sums, columns = cls.sums(record, X, strata, 1 if strata is None else strata.max() + 1)
        return cls(np.sort(sums), columns)

    @staticmethod
    def sums(
        record: Record, X: Array | None, strata: Array | None, n_strata: int
    ) -> tuple[Array, Array | None]:
        marks, weight = _marks(record), record.weight
        weighted = marks * weight
        sums = (
            weighted.sum(keepdims=True)
            if strata is None
            else np.bincount(strata, weighted, n_strata)
        )
        if X is None or X.shape[1] >= _BUCKETS:
            return sums, None
        with np.errstate(over="ignore"):  # few digits, so that rounding moves no row
            bucket = ((marks.astype(np.float32).view(np.int32) >> 4) % _BUCKETS).astype(np.intp)
        columns = [sum_by(bucket, _BUCKETS, weight), sum_by(bucket, _BUCKETS, weight, X)]
        return sums, np.column_stack(columns)

    @classmethod
    def of_groups(cls, parts: list["Fingerprint"], *, stratified: bool) -> "Fingerprint":
        """Describe separate fits as one model."""
        sums = np.sort(np.concatenate([part.strata for part in parts]))
        columns = [part.columns for part in parts if part.columns is not None]
        known = len(columns) == len(parts) and sum(c.shape[1] for c in columns) <= _BUCKETS
        return cls(
            sums if stratified else sums.sum(keepdims=True), np.hstack(columns) if known else None
        )

    def same_outcome(self, other: "Fingerprint") -> bool:
        return _close(self.strata.sum(), other.strata.sum())

    def same_rows(self, other: "Fingerprint") -> bool:
        if self.columns is None or other.columns is None:
            return self.same_outcome(other)
        gaps, sizes = (
            np.abs(sums).max(axis=0) for sums in (self.columns - other.columns, self.columns)
        )
        return self.same_outcome(other) and bool(np.all(gaps <= 1e-5 * sizes))

    def same_strata(self, other: "Fingerprint") -> bool:
        return len(self.strata) == len(other.strata) and _close(self.strata, other.strata)

    def spans(self, other: "Fingerprint") -> bool:
        """Whether each column of the other could be a linear combination of these."""
        if self.columns is None or other.columns is None:
            return True
        own, others = (
            columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
            for columns in (self.columns, other.columns)
        )
        return bool(
            np.abs(own @ np.linalg.lstsq(own, others, rcond=1e-13)[0] - others).max() < 1e-6
        )


def _close(a: Array, b: Array) -> bool:
    return not np.any(np.abs(a - b) > 1e-11 * np.abs(a))
