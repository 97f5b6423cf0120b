"""Turn a table into the numeric columns of a regression."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from . import Array
from .factors import codes_of, is_factor, levels_of
from .formulas import State, evaluate, formula_columns, names_and_terms, plain_state
from .tables import as_frame, as_matrix, as_sparse, count_columns, refuse_if_too_large


@dataclass(frozen=True)
class Encoding:
    """How to read the columns of a table at the positions `read`.

    `levels` holds those of each factor, by position. `names` are those of the resulting columns,
    and `terms` gives the ones that each factor, spline or interaction made. `columns` names what a
    formula may read, and `state` is what it learnt.
    """

    read: Array
    levels: dict[int, list[Any]]
    names: list[str]
    terms: dict[str, list[int]]
    formula: str | None = None
    columns: dict[str, int] | None = None
    state: State | None = None

    @classmethod
    def plain(
        cls, names: list[str], read: Array, levels: dict[int, list[Any]] | None = None
    ) -> "Encoding":
        """Give each column one coefficient, or one for each of its `levels` but the first."""
        made: list[str] = []
        terms, levels = {}, levels or {}
        for j in read.tolist():
            own = [f"{names[j]}[{level}]" for level in levels[j][1:]] if j in levels else [names[j]]
            terms[names[j]] = list(range(len(made), len(made) + len(own)))
            made += own
        return cls(read, levels, made, terms)

    @classmethod
    def learn(
        cls, X: Any, names: list[str], skip: Any = (), formula: Any = None, counts: Any = None
    ) -> tuple["Encoding", Any]:
        """Settle how to read the columns other than `skip`; also give the training matrix.

        Given the `counts` of the values of each column that is not numeric, `X` may be a part.
        """
        read = np.setdiff1d(np.arange(len(names)), skip)
        if formula is None and not may_hold_text(X):
            encoding = cls.plain(names, read)
            return encoding, encoding.matrix(X)
        frame, columns = as_frame(X), {names[j]: j for j in read.tolist()}
        if formula is not None:
            read = np.array(
                [columns[name] for name in formula_columns(formula, list(columns))], dtype=int
            )
        kinds = [dtype.kind for dtype in frame.dtypes]
        factors = [
            j for j in read.tolist() if kinds[j] not in "biuf" and is_factor(frame.iloc[:, j])
        ]
        levels = {j: levels_of(frame.iloc[:, j], names[j], counts and counts[j]) for j in factors}
        if formula is None:
            encoding = cls.plain(names, read, levels)
            return encoding, encoding.matrix(frame)
        start = cls(read, levels, [], {}, formula, columns)
        matrix, spec = evaluate(formula, list(columns), start._checked(frame), None)
        made, terms = names_and_terms(spec)
        encoding = replace(start, names=made, terms=terms, state=plain_state(spec))
        return encoding, as_matrix(matrix, made)

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give the formula its columns, as finite numbers or as categories of known levels."""
        checked: dict[str, Any] = {}
        for name, j in (self.columns or {}).items():
            if j in self.levels:
                codes = codes_of(frame.iloc[:, j], name, self.levels[j])
                checked[name] = pd.Categorical.from_codes(codes, self.levels[j])
            elif j in self.read:
                checked[name] = self._numbers(frame.iloc[:, j], name)
        return pd.DataFrame(checked, index=range(len(frame)))

    def _numbers(self, column: pd.Series, name: str) -> Array:
        """Read a numeric column, and check its levels if the formula makes it a factor."""
        values, as_factor = (
            as_matrix(column.to_frame(name))[:, 0],
            _as_factor(name),
        )
        if re.search(as_factor, self.formula or "") and np.array_equal(values, np.round(values)):
            values = values.astype(np.int64)
        for factor, levels in (self.state or {}).get("levels", {}).items():
            if re.match(as_factor, factor):
                codes_of(pd.Series(values), name, levels)
        return values

    def coded_levels(self, name: str) -> list[Any]:
        """Give the levels of a numeric column that the formula makes a factor."""
        known = (self.state or {}).get("levels", {})
        return next(
            (levels for factor, levels in known.items() if re.match(_as_factor(name), factor)), []
        )

    def matrix(self, X: Any) -> Any:
        """Give the numeric columns of a table laid out as the training one; sparse if it is."""
        if self.formula is not None:
            checked = self._checked(as_frame(X))
            return as_matrix(
                evaluate(self.formula, list(self.columns or ()), checked, self.state)[0], self.names
            )
        if sparse.issparse(X) and not self.levels:
            return as_sparse(X)[:, self.read] if len(self.read) < X.shape[1] else as_sparse(X)
        if not self.levels:
            return as_matrix(
                X if len(self.read) == count_columns(X) else as_frame(X).iloc[:, self.read]
            )
        frame = as_frame(X)
        refuse_if_too_large(len(frame), len(self.names))
        matrix = np.zeros((len(frame), len(self.names)))
        terms = dict(zip(self.read.tolist(), self.terms.items(), strict=True))
        numeric = [j for j in terms if j not in self.levels]
        matrix[:, [terms[j][1][0] for j in numeric]] = as_matrix(frame.iloc[:, numeric])
        for j, levels in self.levels.items():
            name, positions = terms[j]
            codes = codes_of(frame.iloc[:, j], name, levels)
            rows = np.flatnonzero(codes)
            matrix[rows, np.array(positions, dtype=np.intp)[codes[rows] - 1]] = 1.0
        return matrix


def _as_factor(name: str) -> str:
    return rf"C\(\s*`?{re.escape(name)}`?\s*[,)]"


def may_hold_text(X: Any) -> bool:
    return hasattr(X, "columns") or (not sparse.issparse(X) and np.asarray(X).dtype.kind in "OUS")
