"""Number the labels of groups, strata and clusters."""

from typing import Any, Protocol

import numpy as np
import pandas as pd

from . import Array
from .columns import as_series
from .errors import refuse
from .tables import as_frame


class KeptRows(Protocol):
    """The rows that count, among those that the user gave."""

    def align(self, values: Any, name: str) -> Any: ...

    def refuse(self, bad: Any, problem: str, remedy: str) -> None: ...


def _factorize(labels: pd.Series) -> tuple[Array, Any]:
    values = labels.to_numpy() if isinstance(labels.dtype, np.dtype) else np.empty(0, dtype=object)
    if values.dtype.kind in "biuf" and values.min() >= 0 and values.max() < 256:
        small = values.astype(np.intp)
        if np.array_equal(small, values):  # the usual 0, 1, 2, ...: no need to hash
            seen = np.bincount(small) > 0
            codes = small if seen.all() else (np.cumsum(seen) - 1)[small]
            return codes, np.flatnonzero(seen).astype(values.dtype)
    return pd.factorize(labels, sort=True)


def encode_labels(values: Any, record: KeptRows, name: str) -> tuple[Array, Array]:
    """Number the kept rows' groups, strata or clusters, in declared or sorted order.

    A table of several columns gives one label for each combination.
    """
    if hasattr(values, "columns") or getattr(values, "ndim", 1) == 2:
        table = as_frame(values) if hasattr(values, "columns") else pd.DataFrame(values)
        columns = [encode_labels(table.iloc[:, j], record, name) for j in range(table.shape[1])]
        if len(columns) == 1:
            return columns[0]
        seen, codes = np.unique([code for code, _ in columns], axis=1, return_inverse=True)
        parts = [labels[code] for (_, labels), code in zip(columns, seen, strict=True)]
        return codes.ravel(), pd.MultiIndex.from_arrays(parts).to_numpy()
    codes, labels = _factorize(record.align(as_series(values, name), name))
    record.refuse(codes < 0, f"`{name}` is missing", "Give those rows a label, or remove them.")
    return codes, np.asarray(labels)


def as_objects(labels: Array) -> list[Any]:
    """List labels as Python values; NumPy alone would turn dates into integers."""
    return pd.Index(labels, tupleize_cols=False).tolist()


def positions_among(known: Array, labels: Any) -> Array:
    """Give each label's position among those known, or -1. True is 1, as everywhere in Python."""
    codes, distinct = pd.factorize(labels)
    position = {label: j for j, label in enumerate(as_objects(known))}
    return np.array([*(position.get(label, -1) for label in distinct.tolist()), -1])[codes]


def labels_of(
    table: pd.DataFrame,
    known: Array,
    argument: str,
    *,
    allow_new: bool = False,
) -> Array:
    """Give each row's position among the labels seen in `fit`; new ones, if allowed, come after."""
    refuse(
        table.isna().any(axis=1).to_numpy(), f"`{argument}` is missing", "Give those rows a label."
    )
    labels = table.iloc[:, 0] if table.shape[1] == 1 else pd.MultiIndex.from_frame(table)
    codes = positions_among(known, labels)
    if (new := codes < 0).any():
        if not allow_new:
            refuse(
                new,
                f"`{argument}` has a value that was not seen in fit, {labels[new].tolist()[0]!r},",
                "In cross-validation, stratify the folds on that column.",
            )
        codes[new] = len(known) + pd.factorize(labels[new])[0]
    return codes
