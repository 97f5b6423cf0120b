"""A solved problem, read as a curve and as statements about each row."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..._inputs import Array
from ..._numerics.sums import running_total
from ...outcome._record import Record
from ..curve import Curve
from .cells import Cells
from .problem import Problem, State
from .robust import height_scores, robust_variances
from .solver import solve


@dataclass
class Estimate:
    """The maximum likelihood estimate on the cells of a record."""

    record: Record
    cells: Cells
    state: State

    @classmethod
    def of(cls, record: Record) -> "Estimate":
        cells = Cells.of(record)
        return cls(record, cells, solve(Problem(cells, record.weight))[0])

    @cached_property
    def increments(self) -> Array:
        """The hazard of every cell, infinite where nobody survives it."""
        problem = self.state.problem
        increments = np.where(problem.certain, np.inf, 0.0)
        increments[problem.free] = self.state.increments
        return increments

    @cached_property
    def height(self) -> Array:
        """The cumulative hazard before each cell, and after the last."""
        return running_total(self.increments)

    @cached_property
    def mass(self) -> Array:
        return np.exp(-self.height[:-1]) * -np.expm1(-self.increments)

    @cached_property
    def support(self) -> Array:
        """The cells in which the curve falls."""
        return np.flatnonzero((self.increments > 0) & np.isfinite(self.height[:-1]))

    def on_curve(self, values: Array) -> Array:
        """Lay values for the free cells with mass along the heights of `curve`; zero elsewhere."""
        n_finite = int(np.isfinite(self.increments[self.support]).sum())
        n_heights = len(self.support) + 1 + self._has_tail
        laid = np.zeros((n_heights, *values.shape[1:]))
        laid[1 : n_finite + 1] = values[:n_finite]
        return laid

    @property
    def _has_tail(self) -> bool:
        return bool(np.isfinite(self.height[-1]))

    def curve(self, inside: str = "linear", *, errors: bool = False, totals: Any = None) -> Curve:
        """Give the curve; mass left after the last time is a drop that never ends.

        With the clusters' `totals`, the errors are robust.
        """
        start, end = self.cells.lower[self.support], self.cells.upper[self.support]
        height = np.append(0.0, self.height[self.support + 1])
        if self._has_tail:
            start = np.append(start, self.cells.risk_sets.times[-1])
            end, height = np.append(end, np.inf), np.append(height, np.inf)
        error, information = np.zeros(len(height)), None
        if errors:
            with np.errstate(all="ignore"):
                information = self.state.information(self.state.increments > 0)
                variances = (
                    information.variances()
                    if totals is None
                    else robust_variances(information, totals)
                )
            error = self.on_curve(np.sqrt(np.maximum(variances, 0.0)))
        return Curve(start, end, height, error, inside, information if totals is None else None)

    def totals(self, clusters: Array | None, risk: Array | None = None) -> Any:
        """Give each cluster's gradient in the heights; None without clusters."""
        if clusters is None:
            return None
        members = sparse.csr_array((self.record.weight, (clusters, np.arange(len(clusters)))))
        return members @ height_scores(self.state, risk)

    def logrank_scores(self) -> Array:
        """Give each row's events observed minus expected: Sun's scores, or martingale residuals."""
        cells, problem = self.cells, self.state.problem
        expected = running_total(-np.expm1(-self.increments))
        scores = -expected[cells.first]
        if cells.begin is not None:
            scores += expected[cells.begin]
        rows = problem.rows
        scores[rows] += (expected[cells.stop[rows]] - expected[cells.first[rows]]) * self.state.odds
        return scores

    def survival_at_ends(self) -> tuple[Array, Array]:
        """Give the survival just before each row's interval, and at its end."""
        survival = np.exp(-self.height)
        return survival[self.cells.first], survival[self.cells.stop] * self.record.event
