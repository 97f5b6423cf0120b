"""What tests return."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .._inputs import Array
from .._numerics.inference import with_pvalue


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The result of a test.

    Attributes
    ----------
    method : str
        The test's name.
    statistic : float
        A chi-square statistic.
    pvalue : float
        Its p-value.
    df : int
        Its degrees of freedom.
    """

    method: str
    statistic: float
    pvalue: float
    df: int

    def __repr__(self) -> str:
        numbers = f"statistic {self.statistic:.4g}, df {self.df}, p-value {self.pvalue:.3g}"
        return f"{self.method}: {numbers}"


def _show(table: pd.DataFrame) -> str:
    return table.to_string(float_format="{:.4g}".format, max_rows=20)


@dataclass(frozen=True, repr=False, eq=False)
class TableResult(Result):
    """A `Result` with details.

    Attributes
    ----------
    table : DataFrame
        One line for each group, in sorted order, or for each covariate.
    """

    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{_show(self.table)}"


@dataclass(frozen=True, repr=False, eq=False)
class ContrastResult(TableResult):
    """A `TableResult` with effect sizes.

    Attributes
    ----------
    contrasts : DataFrame
        Each later group against the first, with limits.
    """

    contrasts: pd.DataFrame

    def __repr__(self) -> str:
        return f"{super().__repr__()}\nAgainst {self.table.index[0]}:\n{_show(self.contrasts)}"


@dataclass(frozen=True, repr=False, eq=False)
class RankResult(TableResult):
    """The `TableResult` of a rank test.

    Attributes
    ----------
    score : ndarray of shape (n_groups,)
        Observed minus expected, weighted as the test says: positive for earlier events.
    covariance : ndarray of shape (n_groups, n_groups)
        Its covariance under the null hypothesis.
    """

    score: Array
    covariance: Array


@dataclass(frozen=True, repr=False, eq=False)
class LogRankResult(RankResult):
    """A `RankResult` with the numbers at risk behind it."""

    _by_time: dict[str, Array] = field(kw_only=True)

    @property
    def approximate_statistic(self) -> float:
        """The sum of (observed - expected) ** 2 / expected, unweighted, as done by hand."""
        table = self.table[self.table["expected"] > 0]
        return float(((table["observed"] - table["expected"]) ** 2 / table["expected"]).sum())

    @property
    def approximate_pvalue(self) -> float:
        """The chi-square p-value of `approximate_statistic`, which is conservative."""
        return with_pvalue(self.approximate_statistic, len(self.table) - 1)[1]

    @cached_property
    def event_table(self) -> pd.DataFrame:
        """The numbers ``at_risk``, of ``events`` and ``expected``, by ``time`` and ``group``."""
        groups, parts = self.table.index, self._by_time
        keys = {
            name: values.repeat(len(groups)) for name, values in parts.items() if values.ndim == 1
        }
        counts = {name: values.ravel() for name, values in parts.items() if values.ndim == 2}
        return pd.DataFrame(keys | {"group": np.tile(groups, len(parts["time"]))} | counts)
