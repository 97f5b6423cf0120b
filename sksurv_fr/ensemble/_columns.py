"""Read a raw table twice: as numbers for a linear model, and as small codes for trees."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._inputs import Array
from .._inputs.encoding import may_hold_text
from .._inputs.errors import name_rows
from .._inputs.factors import is_factor, known_codes, levels_of
from .._inputs.tables import as_frame, as_matrix
from .._numerics.blocks import row_blocks
from .._numerics.sums import ratio

_BINS = 255
_SAMPLE = 50_000
_MOST_LEVELS = 200  # of one factor in the linear model; the rarer ones share a coefficient of zero
_TAIL = 0.005  # share of the values that the linear model clips at either end


def _numbers(frame: pd.DataFrame, positions: list[int], names: list[str]) -> Array:
    table = frame.iloc[:, positions].set_axis([names[j] for j in positions], axis=1)
    return as_matrix(table, allow_nan=True)


@dataclass(frozen=True)
class Columns:
    """Reads factors as the positions of their `levels`, and anything missing as NaN."""

    names: list[str]
    levels: dict[int, list[Any]]

    @classmethod
    def learn(cls, X: Any, names: list[str]) -> "Columns":
        if not may_hold_text(X):
            return cls(names, {})
        frame = as_frame(X)
        others = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind not in "biuf"]
        return cls(
            names,
            {
                j: levels_of(frame.iloc[:, j], names[j])
                for j in others
                if is_factor(frame.iloc[:, j])
            },
        )

    def read(self, X: Any) -> Array:
        if not self.levels:
            return as_matrix(X, allow_nan=True)
        frame = as_frame(X)
        values = np.empty(frame.shape)
        numeric = [j for j in range(len(self.names)) if j not in self.levels]
        values[:, numeric] = _numbers(frame, numeric, self.names)
        for j, levels in self.levels.items():
            column = frame.iloc[:, j]
            codes = known_codes(column, levels)
            if (new := (codes < 0) & column.notna().to_numpy()).any():
                warnings.warn(
                    f"Column {self.names[j]!r} of X has the level "
                    f"{column[new].tolist()[0]!r}, which was not "
                    f"seen in fit, at {name_rows(np.flatnonzero(new))}: it is read as missing.",
                    stacklevel=4,
                )
            values[:, j] = np.where(codes < 0, np.nan, codes)
        return values


def _quantiles(values: Array, shares: Any) -> Array:
    """Give quantiles of each column, leaving out NaN; zero for a column that has nothing else."""
    ordered, n = np.sort(values, axis=0), np.sum(~np.isnan(values), axis=0)
    places = np.round(np.outer(shares, np.maximum(n - 1, 0))).astype(np.intp)
    return np.nan_to_num(np.take_along_axis(ordered, places, axis=0))


@dataclass(frozen=True)
class LinearColumns:
    """Numbers clipped, filled in and scaled; then flags of missing values and of levels."""

    numeric: Array
    bounds: Array  # the lowest, middle and highest value of each
    scale: Array
    gappy: Array
    levels: dict[int, Array]

    @classmethod
    def learn(cls, values: Array, factors: list[int]) -> "LinearColumns":
        sample = values[:: len(values) // _SAMPLE + 1]
        numeric = np.setdiff1d(np.arange(values.shape[1]), factors)
        low, middle, high, least, most = _quantiles(
            sample[:, numeric], [_TAIL, 0.5, 1 - _TAIL, 0, 1]
        )
        low, high = np.where(low < middle, low, least), np.where(high > middle, high, most)
        missing = np.isnan(sample[:, numeric])
        scale = np.where(missing, middle, np.clip(sample[:, numeric], low, high)).std(axis=0)
        # A column of two values weighs as a level does, so that a rare one is shrunk more.
        two_valued = np.all(
            missing | (sample[:, numeric] == low) | (sample[:, numeric] == high), axis=0
        )
        scale = np.where(two_valued, (high - low) / 2, scale)
        levels = {
            j: pd.Series(sample[:, j]).value_counts().index.to_numpy()[:_MOST_LEVELS]
            for j in factors
        }
        return cls(
            numeric,
            np.array([low, middle, high]),
            scale,
            np.flatnonzero(missing.any(axis=0)),
            levels,
        )

    def matrix(self, values: Array) -> Array:
        (low, middle, high), numbers = self.bounds, values[:, self.numeric]
        scaled = np.nan_to_num(ratio(np.clip(numbers, low, high) - middle, self.scale))
        flags = [
            np.isnan(numbers[:, self.gappy]),
            *(values[:, [j]] == seen for j, seen in self.levels.items()),
        ]
        return np.hstack([scaled, 2.0 * np.hstack(flags)])

    def predict(self, values: Array, coef: Array) -> Array:
        return np.concatenate(
            [
                np.einsum("ij,j->i", self.matrix(values[block]), coef)
                for block in row_blocks(len(values), len(coef))
            ]
        )

    def level_effects(self, coef: Array, n_levels: dict[int, int]) -> dict[int, Array]:
        effects, start = {}, len(self.numeric) + len(self.gappy)
        for j, seen in self.levels.items():
            effects[j] = np.zeros(n_levels[j])
            effects[j][seen.astype(np.intp)] = coef[start : start + len(seen)]
            start += len(seen)
        return effects


@dataclass(frozen=True)
class Bins:
    """Codes found once, so that no stage of trees sorts the rows again.

    A factor's levels are put in the order of their linear effects, `ranks`.
    """

    ranks: dict[int, Array]
    cuts: list[Array]

    @classmethod
    def learn(cls, values: Array, risk: Array, effects: dict[int, Array]) -> "Bins":
        ranks = {j: np.argsort(np.argsort(effect, kind="stable")) for j, effect in effects.items()}
        some = slice(None, None, len(values) // _SAMPLE + 1)
        sample = cls(ranks, [])._ordered(values[some], risk[some])
        points = [np.unique(line) for line in _quantiles(sample, np.linspace(0, 1, _BINS)).T]
        return cls(ranks, [line[:-1] / 2 + line[1:] / 2 for line in points])

    def _ordered(self, values: Array, risk: Array) -> Array:
        table = np.column_stack([values, risk])
        for j, rank in self.ranks.items():
            known = ~np.isnan(table[:, j])
            table[known, j] = rank[table[known, j].astype(np.intp)]
        return table

    def codes(self, values: Array, risk: Array) -> Array:
        """Give the codes of the columns, then that of the risk."""
        table = self._ordered(values, risk)
        codes = np.column_stack(
            [np.searchsorted(cuts, column) for cuts, column in zip(self.cuts, table.T, strict=True)]
        )
        return np.where(np.isnan(table), np.nan, codes).astype(np.float32)
