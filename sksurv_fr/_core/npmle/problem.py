"""The concave log-likelihood of the hazard increments."""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._inputs import Array
from ..._numerics.blocks import row_blocks
from ..._numerics.ranges import exact_range_sums, range_sums
from ..._numerics.sums import dot, running_count, running_total, sum_by
from .cells import Cells
from .information import Information

_WORTH_MERGING = 5000


class Problem:
    """Maximise sum(weight * log(1 - exp(-risk * increments in range))) - exposure @ increments.

    A cell that some row needs and that nobody is known to survive is `certain`: its increment is
    infinite, and rows that hold it are as good as right-censored. The unknowns are the `free`
    cells, which the remaining events hold. `rows` lists those events, the `n_single` that hold
    one cell first.
    """

    def __init__(self, cells: Cells, weight: Array):
        m, ones = len(cells), np.ones(len(weight))
        held = range_sums(cells.first, cells.stop, m, ones) > 0
        self.certain = held & (range_sums(cells.begin, cells.first, m, ones) == 0)
        uncertain = cells.stop > cells.first
        if self.certain.any():
            passed = running_count(self.certain)
            uncertain &= passed[cells.stop] == passed[cells.first]
            held = range_sums(cells.first, cells.stop, m, uncertain * 1.0) > 0
        self.free = held
        self.n = int(held.sum())
        position = running_count(held)
        self.survived = position.astype(np.int32)[cells.first]
        self.begin = None if cells.begin is None else position[cells.begin]
        stop = position[cells.stop]
        single = uncertain & (stop - self.survived == 1)
        self.n_single = int(single.sum())
        self.rows = np.concatenate([np.flatnonzero(single), np.flatnonzero(uncertain & ~single)])
        self.first, self.stop = self.survived[self.rows].astype(np.intp), stop[self.rows]
        self.rows = self.rows.astype(np.int32)
        self.row_weight, self.weight = weight, weight[self.rows]
        self.total_weight = float(weight.sum())
        self.risk: Array | None = None
        self.exposure = range_sums(self.begin, self.survived, self.n, weight)

    def with_risk(self, risk: Array) -> "Problem":
        """Multiply each row's hazard."""
        other = copy.copy(self)
        other.risk = risk[self.rows]
        other.exposure = exact_range_sums(self.begin, self.survived, self.n, self.row_weight * risk)
        return other

    def merged(self, keep: Array) -> "tuple[Problem, Array] | None":
        """Keep a few cells and merge the events that then share a range; None if few would.

        Also gives the merged event that stands for each event here.
        """
        position = running_count(keep)
        size = int(position[-1]) + 1
        if self.risk is not None or len(self.first) < max(size**2 / 4, _WORTH_MERGING):
            return None
        pair = (position * size)[self.first]
        pair += position[self.stop]
        weight = sum_by(pair, size**2, self.weight)
        pairs = np.flatnonzero(weight)
        small = copy.copy(self)
        small.n, small.n_single, small.exposure = size - 1, 0, self.exposure[keep]
        (small.first, small.stop), small.weight = np.divmod(pairs, size), weight[pairs]
        return small, running_count(weight > 0)[pair]

    def over_events(self, values: Array, X: Array | None = None) -> Array:
        """Sum, for each cell, over the events that hold it."""
        one, many = slice(self.n_single), slice(self.n_single, None)
        alone = sum_by(self.first[one], self.n, values[one], None if X is None else X[one])
        return alone + range_sums(
            self.first[many], self.stop[many], self.n, values[many], None if X is None else X[many]
        )


@dataclass
class State:
    """The problem at one value of the increments; everything is computed once, when needed."""

    problem: Problem
    increments: Array

    @cached_property
    def height(self) -> Array:
        return running_total(self.increments)

    @property
    def within(self) -> Array:
        """The hazard that each event's interval holds."""
        problem, k = self.problem, self.problem.n_single
        total = np.empty(len(problem.first))
        total[:k] = self.increments[problem.first[:k]]
        np.subtract(self.height[problem.stop[k:]], self.height[problem.first[k:]], out=total[k:])
        return total if problem.risk is None else total * problem.risk

    @cached_property
    def odds(self) -> Array:
        """The odds against an event in each interval."""
        odds = self.within
        return np.reciprocal(np.expm1(odds, out=odds), out=odds)

    @cached_property
    def value(self) -> float:
        problem = self.problem
        return -dot(problem.weight, np.log1p(self.odds)) - dot(problem.exposure, self.increments)

    @property
    def slopes(self) -> Array:
        slopes = self.problem.weight * self.odds
        return slopes if self.problem.risk is None else slopes * self.problem.risk

    @cached_property
    def pull(self) -> Array:
        """The gradient without its exposure term: equal to the exposure on the optimal support."""
        return self.problem.over_events(self.slopes)

    @property
    def gradient(self) -> Array:
        return self.pull - self.problem.exposure

    @property
    def curvatures(self) -> Array:
        curvatures = self.slopes * (1 + self.odds)
        return curvatures if self.problem.risk is None else curvatures * self.problem.risk

    def information(self, keep: Array) -> Information:
        """Give the information on the kept cells."""
        problem, position = self.problem, running_count(keep)
        curvatures, k = self.curvatures, problem.n_single
        single = sum_by(problem.first[:k], problem.n, curvatures[:k])[keep]
        return Information(
            single, position[problem.first[k:]], position[problem.stop[k:]], curvatures[k:]
        )

    @cached_property
    def _excess(self) -> float:
        return float(np.max(self.pull / self.problem.exposure, initial=0.0))

    @property
    def rough_gap(self) -> float:
        """The first-order term of `gap`, which is much cheaper."""
        return dot(self._excess * self.problem.exposure - self.pull, self.increments)

    @cached_property
    def gap(self) -> float:
        """Bound the distance to the maximum by duality, with the odds scaled to be feasible."""
        total = 0.0
        for block in row_blocks(len(self.odds)):
            dual = self.odds[block] / max(self._excess, 1e-300)
            conjugate = special.xlogy(dual, dual) - (1 + dual) * np.log1p(dual)
            large = dual > 1e3  # where that form cancels
            conjugate[large] = -np.log1p(dual[large]) - dual[large] * np.log1p(1 / dual[large])
            total += dot(self.problem.weight[block], conjugate)
        return max(total - self.value, 0.0)
