"""Read the training rows of a regression from Dask, leaving them where they lie."""

import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.chunks import Chunk, TrainingRows
from .._core.condensed import condense, read_partition
from .._core.design import Design
from .._inputs import Array
from .._inputs.encoding import Encoding
from .._inputs.errors import is_lazy
from .._inputs.formulas import formula_columns
from .._inputs.labels import encode_labels, labels_of
from .._inputs.partitions import read_partitions
from .._inputs.tables import as_frame, check_columns, feature_names, some_columns
from .._numerics.blocks import row_blocks
from .._numerics.parts import Partitions
from .._numerics.sums import ratio
from ..outcome._record import Record

_SAMPLE_ROWS = 20_000
_MOST_LEVELS = 10_000


def _small_counts(
    frame: pd.DataFrame, positions: list[int]
) -> tuple[pd.DataFrame, dict[int, pd.Series]]:
    """Give the rows that first show each value of some columns, and the counts of the values."""
    frame, first, counts = as_frame(frame), np.arange(len(frame)) < 50, {}
    for j in positions:
        counts[j] = frame.iloc[:, j].astype(object).value_counts(sort=False)
        if len(counts[j]) > _MOST_LEVELS:
            raise ValueError(
                f"Column {frame.columns[j]!r} of X has over {_MOST_LEVELS:,} "
                "levels: is it an identifier, or a number?"
            )
        first |= ~frame.iloc[:, j].duplicated().to_numpy()
    return frame[first], counts


def learn_encoding(model: Any, X: Any) -> Encoding:
    """Check the columns, and find the levels of the factors in all the partitions."""
    empty: Any = X._meta if hasattr(X, "columns") else np.empty((0, *X.shape[1:]))
    check_columns(model, empty, reset=True)
    names, special = feature_names(model), model._special_columns(empty)
    read = [name for j, name in enumerate(names) if j not in special]
    read = read if model.formula is None else formula_columns(model.formula, read)
    texts = [
        j
        for j, dtype in enumerate(getattr(empty, "dtypes", ()))
        if dtype.kind not in "biuf" and names[j] in read
    ]
    if not texts and model.formula is None:
        return Encoding.plain(names, np.setdiff1d(np.arange(len(names)), special))
    found = Partitions(read_partitions(partial(_small_counts, positions=texts), X)).collect(tuple)
    some = pd.concat([frame for frame, _ in found], ignore_index=True)
    counts = {
        j: pd.concat([own[j] for _, own in found]).groupby(level=0, sort=False).sum() for j in texts
    }
    for j in texts:  # partitions may each have found their own categories
        if (
            isinstance(empty.dtypes.iloc[j], pd.CategoricalDtype)
            and not X.iloc[:, [j]][X.columns[j]].cat.known
        ):
            some.isetitem(j, some.iloc[:, j].astype(object).astype("category"))
    complete = (
        some.loc[:, np.isin(names, read)].notna().all(axis=1)
    )  # the partitions report the others
    try:
        encoding = Encoding.learn(
            some[complete] if complete.any() else some, names, special, model.formula, counts
        )[0]
    except ValueError as error:
        raise ValueError(
            f"In a sample of the Dask table, counting its rows from 0: {error}"
        ) from error
    state = encoding.state or {"transforms": {}, "levels": {}}
    if any(state["transforms"].values()) or any(
        encoding.coded_levels(names[j]) for j in encoding.read if j not in texts
    ):
        raise ValueError(
            "On a Dask table, a formula cannot learn knots, centres or the levels "
            "of numbers. Make such columns first, or call .compute()."
        )
    return encoding


def _read_chunk(model: Any, strata: Any, X: Any, y: Any, sample_weight: Any) -> Chunk | None:
    if (record := read_partition(y, sample_weight)) is None:
        return None
    matrix, offset = record.align(model._encoding.matrix(X), "X"), model._offsets(X)
    codes = None
    if strata is not None:
        columns, labels = strata
        codes = labels_of(
            some_columns(X, columns).iloc[record.align(np.arange(len(X)), "X")], labels, "strata"
        )
    return Chunk(matrix, record, None if offset is None else record.align(offset, "X"), codes)


@dataclass(frozen=True)
class _Moments:
    """Twice as many weighted rows as columns, with the means and covariances of many."""

    rows: Array
    weight: Array

    @classmethod
    def of(cls, X: Array, weight: Array) -> "_Moments":
        total, anchor = weight.sum(), X[np.argmax(weight)]
        mean, root = anchor + ratio(weight, total) @ (X - anchor), np.empty((0, X.shape[1]))
        for block in row_blocks(len(X), min(X.shape[1], 64), at_least=X.shape[1]):
            scaled = (X[block] - mean) * np.sqrt(ratio(weight[block], total))[:, None]
            root = np.asarray(np.linalg.qr(np.vstack([root, scaled]), mode="r"))
        root *= np.sqrt(len(root))
        return cls(
            np.vstack([mean + root, mean - root]), np.full(2 * len(root), total / (2 * len(root)))
        )

    def __add__(self, other: "_Moments") -> "_Moments":
        return _Moments.of(np.vstack([self.rows, other.rows]), np.append(self.weight, other.weight))


def _survey(chunk: Chunk, model: Any, step: int) -> tuple[_Moments, list[Chunk]]:
    offset = np.zeros(len(chunk.record)) if chunk.offset is None else chunk.offset
    weight = model._centre_weights(chunk.matrix, chunk.record)
    return _Moments.of(np.column_stack([chunk.matrix, offset]), weight), [
        chunk.take(np.arange(0, len(offset), step))
    ]


def _joined(chunks: list[Chunk]) -> Chunk:
    def join(parts: list[Any]) -> Any:
        return None if parts[0] is None else np.concatenate(parts)

    records = [chunk.record for chunk in chunks]
    left, right, weight = (
        join([getattr(record, name) for record in records]) for name in ("left", "right", "weight")
    )
    entry = join([0 * record.left if record.entry is None else record.entry for record in records])
    record = Record(left, right, entry if entry.any() else None, weight, None, len(left))
    matrix, offset, strata = (
        join([getattr(chunk, name) for chunk in chunks]) for name in ("matrix", "offset", "strata")
    )
    return Chunk(matrix, record, offset, strata)


def read_spread(
    model: Any, X: Any, y: Any, sample_weight: Any, strata_columns: list[int]
) -> tuple[TrainingRows, Design, Any]:
    """Give the rows, their design, and the labels of any strata. The encoding is already known."""
    labels = (
        [X.iloc[:, strata_columns] if hasattr(X, "iloc") else X[:, strata_columns]]
        if strata_columns
        else []
    )
    record, keys = condense(y, sample_weight, *labels, cut_like=None if is_lazy(y) else X)
    codes, names = encode_labels(keys, record, "strata") if labels else (None, None)
    reader = copy.copy(model)
    chunks = Partitions(
        read_partitions(
            partial(_read_chunk, reader, (strata_columns, names) if labels else None),
            X,
            y,
            sample_weight,
        )
    )
    moments, samples = chunks.sum(_survey, reader, max(record.n_rows // _SAMPLE_ROWS, 1))
    local = _joined(samples)
    design = Design.of(
        moments.rows[:, :-1],
        moments.weight,
        penalised=model.alpha > 0,
        sample=(local.matrix, local.record.weight),
    )
    offset = None if local.offset is None else float(moments.rows[:, -1].mean())
    return TrainingRows(chunks, local, record, codes), replace(design, offset=offset), names
