"""What a statistician reads first of a fitted regression."""

from dataclasses import dataclass
from html import escape

import pandas as pd

_NUMBER = "{:.4g}".format


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """It prints as text, and shows as tables in a notebook.

    Attributes
    ----------
    title : str
        The estimator.
    lines : list of str
        The numbers of rows and events, the likelihood, and any trouble.
    coefficients, parameters, tests : DataFrame or None
        The coefficients, the family's parameters, and the global tests.
    """

    title: str
    lines: list[str]
    coefficients: pd.DataFrame
    parameters: pd.DataFrame | None
    tests: pd.DataFrame | None

    def _tables(self) -> list[pd.DataFrame]:
        tables = self.coefficients, self.parameters, self.tests
        return [table.dropna(axis=1, how="all") for table in tables if table is not None]

    def __repr__(self) -> str:
        tables = [table.to_string(float_format=_NUMBER, max_rows=60) for table in self._tables()]
        return "\n\n".join(["\n".join([self.title, *self.lines]), *tables])

    def _repr_html_(self) -> str:
        lines = "<br>".join([f"<b>{escape(self.title)}</b>", *map(escape, self.lines)])
        tables = [
            table.to_html(float_format=_NUMBER, max_rows=60, border=0) for table in self._tables()
        ]
        return f"<div><p>{lines}</p>{''.join(tables)}</div>"
