"""Check `X`, and find its columns by name or position."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.validation import check_array, validate_data

from . import Array
from .errors import refuse, refuse_lazy
from .frames import (
    column_names,
    foreign_frame,
    foreign_part,
    foreign_series,
    from_arrow_types,
    is_foreign,
)

_MOST_DENSE_CELLS = 10**9


def count_rows(X: Any) -> int:
    refuse_lazy(X)
    if np.isscalar(X):
        raise ValueError(f"X must be a table, or None without covariates; got {X!r}.")
    return (
        int(X.shape[0])
        if hasattr(X, "shape")
        else len(X if hasattr(X, "__len__") else np.asarray(X))
    )


def as_frame(X: Any) -> pd.DataFrame:
    """View any table as a pandas frame, each column keeping its type."""
    refuse_lazy(X)
    if isinstance(X, pd.DataFrame):
        arrow = any(isinstance(dtype, pd.ArrowDtype) for dtype in X.dtypes)
        return (
            pd.concat([from_arrow_types(column) for _, column in X.items()], axis=1) if arrow else X
        )
    if is_foreign(X):
        return foreign_frame(X)
    if hasattr(X, "columns"):
        return pd.DataFrame({name: np.asarray(X[name]) for name in X.columns})
    values = as_dense(X)
    table = check_array(
        values, dtype=object if isinstance(X, list) else None, ensure_all_finite=False
    )
    return pd.DataFrame(table).infer_objects()


def count_columns(X: Any) -> int:
    refuse_lazy(X)
    shape = X.shape if hasattr(X, "shape") else np.asarray(X).shape
    if len(shape) != 2:
        raise ValueError(
            "X must be a table with one column a covariate. Reshape your data: "
            "frame[['name']] or array.reshape(-1, 1) for a single covariate."
        )
    return int(shape[1])


def refuse_if_too_large(n_rows: int, n_columns: int) -> None:
    if n_rows * n_columns > _MOST_DENSE_CELLS:
        raise ValueError(
            f"X is made dense, and shape {(n_rows, n_columns)} is over the limit of a billion "
            "cells. Encode rare categories together, or use SurvivalTargetEncoder."
        )


def as_dense(X: Any) -> Array:
    if not sparse.issparse(X):
        return X
    refuse_if_too_large(*X.shape)
    return X.toarray()


def as_sparse(X: Any) -> Any:
    """Give a sparse `X` as finite floats, by column."""
    matrix = sparse.csc_array(
        check_array(X, accept_sparse=True, dtype=float, ensure_all_finite=False)
    )
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    if len(bad := np.flatnonzero(~np.isfinite(matrix.data))):
        column = int(np.searchsorted(matrix.indptr, bad[0], side="right")) - 1
        as_matrix(matrix[:, [column]], [column])
    return matrix


def text_cells(column: pd.Series) -> Array:
    """Mark the cells that hold text."""
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind.startswith("mixed"):
        return np.array([isinstance(cell, str) for cell in column], dtype=bool)
    return column.notna().to_numpy() & (kind == "string")


def _refuse_text(frame: pd.DataFrame) -> None:
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "biufc":
            continue
        column, name = frame.iloc[:, position].astype(object), frame.columns[position]
        kind = pd.api.types.infer_dtype(column, skipna=True)
        if kind.startswith(("date", "time", "period", "interval")):
            raise ValueError(
                f"Column {name!r} of X holds dates, durations or spans: make it a number, or a "
                "factor with astype('category')."
            )
        if (text := text_cells(column)).any():
            refuse(
                text,
                f"Column {name!r} of X holds text, {column[text].iloc[0]!r}, where the model takes "
                "numbers,",
                "Convert it with pandas.to_numeric.",
            )


def as_matrix(X: Any, names: Any = None, *, allow_nan: bool = False) -> Array:
    """Give `X` as a dense matrix of finite floats."""
    if sparse.issparse(X):
        X = as_dense(X)
    elif hasattr(X, "columns"):
        X = as_frame(X)
        _refuse_text(X)
        names = X.columns
        if len(X) and not any(dtype.kind == "c" for dtype in X.dtypes):
            X = X.to_numpy(dtype=float, na_value=np.nan)
    elif np.asarray(X).dtype.kind in "OUSMm" and np.asarray(X).ndim == 2:
        _refuse_text(as_frame(X))
    matrix = check_array(
        X, dtype=float, ensure_all_finite=False, ensure_min_features=int(names is None)
    )
    with np.errstate(all="ignore"):
        suspect = not np.isfinite(matrix.sum())
    if suspect:
        bad = np.isinf(matrix) if allow_nan else ~np.isfinite(matrix)
        column = int(bad.any(axis=0).argmax())
        refuse(
            bad[:, column],
            f"Column {column if names is None else names[column]!r} of X is NaN or infinite",
            "Fill it in first, with sklearn.impute.SimpleImputer for instance.",
        )
    return matrix


def check_columns(estimator: Any, X: Any, *, reset: bool) -> None:
    """Record the number and names of the columns, or compare them with those seen in `fit`."""
    if X is None:
        raise ValueError(
            f"{type(estimator).__name__} needs covariates, but X is None. Without covariates use "
            "KaplanMeier, Turnbull or ParametricSurvival."
        )
    count_columns(X)
    if is_foreign(X):  # older scikit-learn does not know every frame
        X = pd.DataFrame(columns=column_names(X))
    validate_data(estimator, X, reset=reset, skip_check_array=True)


def feature_names(estimator: Any) -> list[str]:
    default = [f"x{position}" for position in range(estimator.n_features_in_)]
    return list(getattr(estimator, "feature_names_in_", default))


def find_columns(wanted: Any, names: list[str], argument: str, X: Any = None) -> list[int]:
    """Give the positions of columns asked for by name or position, one or several.

    Given the table, refuse a whole number that is the label of one column and the place of another.
    """
    positions, labels = [], column_names(X)
    for column in [wanted] if np.ndim(wanted) == 0 else wanted:
        is_number = isinstance(column, int | np.integer)
        if is_number and column in labels and labels.index(column) != column:
            raise ValueError(
                f"`{argument}` gives {column}, which is ambiguous: a number means a position, but "
                f"it is also the label of the column at position {labels.index(column)}. Name the "
                "columns with text, as by X.rename(columns=str)."
            )
        if is_number and -len(names) <= column < len(names):
            positions.append(int(column) % len(names))
        elif column in names:
            positions.append(names.index(column))
        else:
            unnamed = isinstance(column, str) and names[:1] == ["x0"]
            raise ValueError(
                f"`{argument}` must give names or positions of columns; {column!r} is not among "
                f"{names[:20]}."
                + " In a pipeline, keep the names with set_output(transform='pandas')."
                * unnamed
            )
    return list(dict.fromkeys(positions))


def take_rows(table: Any, rows: Array) -> Any:
    """Select rows by position, keeping the kind of table."""
    if table is None or isinstance(table, list):
        return table and [table[row] for row in rows]
    if hasattr(table, "iloc"):
        return table.iloc[rows]
    if sparse.issparse(table):
        return table.tocsr()[rows]
    if is_foreign(table):
        return (
            foreign_part(table, rows)
            if hasattr(table, "columns")
            else foreign_series(table).iloc[rows]
        )
    return np.asarray(table)[rows]


def take_columns(table: Any, positions: Array) -> Any:
    """Select columns by position, keeping the kind of frame."""
    if hasattr(table, "iloc"):
        return table.iloc[:, positions]
    if is_foreign(table) and len(positions):
        return foreign_part(table, columns=positions.tolist())
    return as_frame(table).iloc[:, positions].set_axis(range(len(positions)), axis=1)


def some_columns(X: Any, positions: list[int]) -> pd.DataFrame:
    """Give a few columns as a frame, without making the others dense."""
    return (
        as_frame(X.tocsc()[:, positions]) if sparse.issparse(X) else as_frame(X).iloc[:, positions]
    )


def index_of(X: Any) -> Any:
    return X.index if isinstance(X, pd.DataFrame) else None


def with_row_labels(table: pd.DataFrame, X: Any, row: Array) -> pd.DataFrame:
    """Put first a column that says which row of `X` each line is for."""
    table.insert(0, "row", row if index_of(X) is None else index_of(X)[row])
    return table


def with_values(X: Any, values: Any) -> Any:
    """Copy a table, giving some columns, by name or position, one value in every row."""
    frame = as_frame(X).copy()
    for column, value in values.items():
        (position,) = find_columns(
            column, [str(name) for name in frame.columns], "the column to set", X
        )
        dtype = frame.dtypes.iloc[position]
        declared = isinstance(dtype, pd.CategoricalDtype) and value in dtype.categories
        frame.isetitem(
            position, pd.Series([value] * len(frame), frame.index, dtype if declared else None)
        )
    return frame if hasattr(X, "columns") else frame.to_numpy()
