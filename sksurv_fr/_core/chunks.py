"""The training rows of a regression, whole in memory or spread over partitions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._inputs import Array
from .._numerics.parts import Partitions, Parts, even_slices
from ..outcome._record import Record
from .design import Design
from .fingerprint import Fingerprint


@dataclass(frozen=True)
class Chunk:
    """Some rows: all their columns, their outcome, and any offsets and numbers of strata."""

    matrix: Any
    record: Record
    offset: Array | None = None
    strata: Array | None = None

    def take(self, rows: Any) -> "Chunk":
        offset, strata = (
            None if values is None else values[rows] for values in (self.offset, self.strata)
        )
        return Chunk(self.matrix[rows], self.record.take(rows), offset, strata)

    def rows(self, design: Design) -> Array:
        """Lay them out as a model's `_rows` does."""
        rows = design.select(self.matrix, self.offset)
        return rows if self.strata is None else np.column_stack([rows, self.strata])

    def shift(self, design: Design) -> Any:
        return 0.0 if self.offset is None else self.offset - design.offset

    def sums(self, design: Design, n_strata: int) -> tuple[Array, Array | None]:
        return Fingerprint.sums(self.record, design.select(self.matrix), self.strata, n_strata)


@dataclass(frozen=True)
class TrainingRows:
    """`chunks` holds all the rows. `record` and `strata` are theirs, condensed if `spread`.

    `local` is the chunk in the caller's memory: all the rows or, if they are spread, a sample.
    """

    chunks: Parts
    local: Chunk
    record: Record
    strata: Array | None = None

    @classmethod
    def whole(cls, chunk: Chunk, n_jobs: int | None = None) -> "TrainingRows":
        slices = even_slices(*chunk.matrix.shape)
        return cls(
            Parts([chunk.take(some) for some in slices] if len(slices) > 1 else [chunk], n_jobs),
            chunk,
            chunk.record,
            chunk.strata,
        )

    @property
    def spread(self) -> bool:
        return isinstance(self.chunks, Partitions)

    def fingerprint(self, design: Design) -> Fingerprint:
        n_strata = 1 if self.strata is None else self.strata.max() + 1
        strata, columns = self.chunks.sum(Chunk.sums, design, n_strata)
        return Fingerprint(np.sort(strata), columns)
