"""A parametric likelihood on the training rows."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.chunks import Chunk, TrainingRows
from .._core.design import Design
from .._inputs import Array
from .._numerics.newton import Optimum
from .._numerics.parts import Parts
from .._numerics.penalty import Penalty
from ..outcome._record import Record
from ._model import Model, Sample, Samples
from ._search import Search

_PILOT_ROWS = 10_000


def pilot_rows(record: Record) -> slice:
    return slice(None, None, min(max(1, len(record) // _PILOT_ROWS), 25))


def _sample(chunk: Chunk, design: Design) -> Sample:
    return Sample.of(chunk.record, chunk.rows(design), design)


@dataclass
class ParametricTraining:
    """It keeps the samples of the columns last asked for."""

    model: Model
    rows: TrainingRows
    clusters: Array | None
    solver: str
    max_iter: int | None
    verbose: int
    _last: tuple[Design, Samples] | None = None

    def samples(self, design: Design) -> Samples:
        if self._last is None or not self._last[0].same_columns(design):
            chunks, record = (
                Parts([self.rows.local]) if self.solver == "em" else self.rows.chunks,
                self.rows.record,
            )
            self._last = design, Samples(record, chunks.map(_sample, design), design.width)
        return self._last[1]

    def solve(self, design: Design, penalty: Penalty, start: Array | None) -> Optimum:
        search = Search(self.samples(design), penalty, self.solver, self.max_iter, self.verbose)
        if start is not None:
            return search.climb(self.model, start)
        # On many rows, a fit to a few of them is a start that saves most passes over the rest.
        many = self.rows.spread or len(self.rows.record) >= 4 * _PILOT_ROWS
        few = self.rows.local.take(pilot_rows(self.rows.local.record)) if many else None
        if few is not None and few.record.event.sum() > 20 * (design.width + self.model.k):
            share = few.record.total_weight / self.rows.record.total_weight
            pilot = Samples(few.record, Parts([_sample(few, design)]), design.width)
            scaled = Penalty(share * penalty.lasso, share * penalty.ridge)
            rough = replace(search, sample=pilot, penalty=scaled, verbose=0).best(self.model)
            with np.errstate(all="ignore"):
                at = search.sample.evaluate(self.model, rough.point)
            if rough.converged and at.finite:
                optimum = search.climb(self.model, rough.point, at)
                if optimum.converged:
                    return optimum
            elif at.finite and min(rough.loose, default=-1) >= design.width:
                return search.from_boundary(self.model, rough, at)
        return search.best(self.model)

    @np.errstate(all="ignore")
    def slopes(self, design: Design, point: Array) -> Array:
        return np.concatenate(self.samples(design).parts.collect(Sample.slopes, self.model, point))

    @np.errstate(all="ignore")
    def scores(self, design: Design, point: Array) -> Array:
        return np.vstack(self.samples(design).parts.collect(Sample.scores, self.model, point))
