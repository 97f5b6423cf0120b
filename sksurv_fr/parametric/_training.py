"""A parametric likelihood on the training rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.design import Design
from .._inputs import Array
from .._numerics.newton import Optimum
from .._numerics.penalty import Penalty
from ..outcome._record import Record
from ._model import Model, Sample
from ._search import Search

_PILOT_ROWS = 10_000


def pilot_rows(record: Record) -> slice:
    return slice(None, None, max(1, len(record) // _PILOT_ROWS))


@dataclass
class ParametricTraining:
    """It keeps the sample of the columns last asked for."""

    model: Model
    matrix: Any
    offset: Array | None
    record: Record
    clusters: Array | None
    solver: str
    max_iter: int | None
    _last: tuple[Design, Sample] | None = None

    def rows(self, design: Design) -> Array:
        return design.select(self.matrix, self.offset)

    def sample(self, design: Design) -> Sample:
        if self._last is None or not self._last[0].same_columns(design):
            self._last = design, Sample.of(self.record, self.rows(design), design)
        return self._last[1]

    def solve(self, design: Design, penalty: Penalty, start: Array | None) -> Optimum:
        search = Search(self.sample(design), penalty, self.solver, self.max_iter)
        if start is not None:
            return search.climb(self.model, start)
        # On many rows, a fit to a few of them is a start that saves most passes over the rest.
        pilot = pilot_rows(self.record)
        few = self.record.take(pilot)
        if len(self.record) >= 4 * _PILOT_ROWS and few.event.sum() > 20 * (
            design.width + self.model.k
        ):
            share = few.total_weight / self.record.total_weight
            rough = replace(
                search,
                sample=Sample.of(few, self.rows(design)[pilot], design),
                penalty=Penalty(share * penalty.lasso, share * penalty.ridge),
            ).best(self.model)
            with np.errstate(all="ignore"):
                at = search.sample.evaluate(self.model, rough.point)
            if rough.converged and at.finite:
                optimum = search.climb(self.model, rough.point, at)
                if optimum.converged:
                    return optimum
        return search.best(self.model)

    @np.errstate(all="ignore")
    def slopes(self, design: Design, point: Array) -> Array:
        return self.sample(design).slopes(self.model, point)
