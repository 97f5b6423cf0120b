"""Columns of categories, and their levels."""

import re
import warnings
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from . import Array
from .errors import refuse
from .tables import text_cells

_LOOKS_NUMERIC = r"[<>~]?\s*[-+\u2212]?[$€£]?(\d[\d\s.,']*|[.,]\d+)([eE][-+]?\d+)?\s*[%€]?"
_MANY_LEVELS = 10


def is_factor(column: pd.Series) -> bool:
    """Whether a column holds declared categories, text, or members of an Enum."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if column.dtype.kind not in "OUS" or column.isna().all():
        return False
    return isinstance(column.dropna().iloc[0], Enum) or bool(text_cells(column).any())


def _plain(level: Any) -> Any:
    """Write a level as a number or as text, which pickles anywhere."""
    if isinstance(level, Enum):
        return level.name
    return level if isinstance(level, str | Real) else str(level)


def _refuse_false_factor(column: pd.Series, name: Any, counts: pd.Series) -> None:
    """Refuse text that is really a measurement or an identifier."""
    texts = counts.index.astype(str).str.strip()
    numeric = np.array([bool(re.fullmatch(_LOOKS_NUMERIC, text)) for text in texts])
    declare = "If it does hold categories, say so with astype('category')."
    if counts[numeric].sum() > counts.sum() / 2 or numeric.sum() > max(
        len(counts) / 2, _MANY_LEVELS
    ):
        unreadable = counts.index[pd.isna(pd.to_numeric(texts, errors="coerce"))]
        cell = (unreadable if len(unreadable) else counts.index)[0]
        comma = "A decimal comma is the likely cause: read the file with decimal=','."
        refuse(
            column.isin([cell]).to_numpy(),
            f"Column {name!r} of X is mostly numbers, but holds the text {cell!r}",
            f"{comma if ',' in str(cell) else 'Convert it with pandas.to_numeric.'} {declare}",
        )
    if len(counts) == counts.sum() > 5 or len(counts) >= max(counts.sum() / 2, _MANY_LEVELS):
        raise ValueError(
            f"Column {name!r} of X has {len(counts)} different "
            f"texts in {counts.sum():.0f} rows, such "
            f"as {counts.index[0]!r}: it looks like an identifier. Leave it out, or pass it as "
            f"`cluster`. {declare}"
        )
    if (
        alike := texts.str.normalize("NFKC").str.casefold().str.strip(" .\0").duplicated(keep=False)
    ).any():
        warnings.warn(
            f"Column {name!r} of X has levels that differ only by spaces or case, or look alike, "
            f"{counts.index[alike].tolist()[:6]}, and each gets a coefficient. {declare}",
            stacklevel=7,
        )


def levels_of(column: pd.Series, name: Any, counts: pd.Series | None = None) -> list[Any]:
    """List a factor's levels in declared or sorted order. The first that has rows comes first.

    With its `counts`, the column may be a part of the whole.
    """
    counts = column.value_counts(sort=False) if counts is None else counts
    if isinstance(column.dtype, pd.CategoricalDtype):
        order = list(column.cat.categories)
    elif isinstance(counts.index[0], Enum):
        order = list(counts.index[0].__class__.__members__.values())
    else:
        _refuse_false_factor(column, name, counts)
        order = sorted(counts.index, key=str)
    seen = set(counts.index[counts > 0])
    order.insert(0, order.pop(next((j for j, level in enumerate(order) if level in seen), 0)))
    return [_plain(level) for level in order]


def known_codes(column: pd.Series, levels: list[Any]) -> Array:
    """Give each row's position among the levels; -1 if it is missing or new."""
    codes, distinct = pd.factorize(column)
    position = {level: j for j, level in enumerate(levels)}
    return np.array([*(position.get(_plain(value), -1) for value in distinct.tolist()), -1])[codes]


def codes_of(column: pd.Series, name: Any, levels: list[Any]) -> Array:
    """Give each row's position among the levels."""
    codes, distinct = pd.factorize(column)
    values = [_plain(value) for value in distinct.tolist()]
    blank = np.array([*(not str(value).strip() for value in values), True])
    refuse(
        blank[codes],
        f"Column {name!r} of X is missing or blank",
        "Fill it in, make the missing values a level of their own, or remove those rows.",
    )
    position = {level: j for j, level in enumerate(levels)}
    for j, value in enumerate(values):
        if value not in position:
            refuse(
                codes == j,
                f"Column {name!r} of X has the level {value!r}, which was not seen in fit,",
                f"The levels are {levels[:10]}. For cross-validation, declare them all first "
                "with astype('category').",
            )
    return np.array([position[value] for value in values], dtype=np.intp)[codes]


def declare_factors(X: Any) -> Any:
    """Declare the levels of a pandas frame's text, so that every fold knows them all."""
    if not isinstance(X, pd.DataFrame):
        return X
    texts = [
        name for name, column in X.items() if column.dtype.kind == "O" and text_cells(column).any()
    ]
    return X.astype(dict.fromkeys(texts, "category"))
