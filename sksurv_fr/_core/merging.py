"""Merge the equal rows of a record, so that resampling does not depend on their order."""

from .._inputs import Array
from .._numerics.resampling import merge_equal
from ..outcome._record import Record


def merge_rows(record: Record, *keys: Array) -> tuple[Record, Array]:
    """Merge equal rows of a record that also agree on `keys`; also give one position for each."""
    entry = () if record.entry is None else (record.entry,)
    rows, weight = merge_equal(record.weight, *keys, record.left, record.right, *entry)
    return record.take(rows).reweigh(weight), rows
