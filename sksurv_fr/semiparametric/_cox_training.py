"""Cox's partial likelihood on the training rows, in memory or spread over partitions."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from .._core.chunks import Chunk, TrainingRows
from .._core.design import Design
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._numerics.newton import Evaluation, Optimum, maximize
from .._numerics.parts import Parts, even_slices
from .._numerics.penalty import Penalty
from ..outcome._record import Record
from ._denominators import Denominators, EventTimes
from ._partial_likelihood import CoxRows, CoxState, PartialLikelihood, evaluate
from ._proportional import Predicted


@dataclass
class CoxTraining:
    """`data` is the likelihood of `rows.local`. It keeps the columns last asked for."""

    data: PartialLikelihood
    rows: TrainingRows
    clusters: Array | None
    max_iter: int
    n_jobs: int | None
    verbose: int
    null: Evaluation | None = None
    _last: tuple[Design, Array, Array, Parts] | None = None

    @property
    def record(self) -> Record:
        return self.data.record

    @property
    def times(self) -> EventTimes:
        return self.data

    def _parts(self, design: Design, Z: Array, centres: Array) -> Parts:
        return self.data.parts(Z, self.n_jobs)

    def columns(self, design: Design) -> tuple[Array, Array, Parts]:
        """Give the local rows standardised within strata, their centres, and all the parts."""
        if self._last is None or not self._last[0].same_columns(design):
            self._last = None
            Z = design.standardize(design.select(self.rows.local.matrix), self.n_jobs)
            centres = self.data.centre(Z)
            if self.rows.strata is not None:  # a sample may miss the last strata
                centres = np.pad(centres, [(0, self.rows.strata.max() + 1 - len(centres)), (0, 0)])
            self._last = design, Z, centres, self._parts(design, Z, centres)
        return self._last[1:]

    def evaluate(self, design: Design, coef: Array) -> Evaluation:
        return evaluate(self.times, self.columns(design)[2], coef)

    def denominators(self, design: Design, coef: Array) -> Denominators:
        return Denominators(self.times, self.columns(design)[2].sum(CoxRows.sums, coef))

    def solve(self, design: Design, penalty: Penalty, start: Array | None) -> Optimum:
        return maximize(
            partial(self.evaluate, design),
            np.zeros(design.width) if start is None else start,
            penalty,
            events=self.record.event_weight,
            max_iter=self.max_iter,
            at=self.null,
            verbose=self.verbose,
        )

    @np.errstate(all="ignore")
    def slopes(self, design: Design, point: Array) -> Array:
        return CoxState(self.data, self.columns(design)[0], point).slopes()

    def predicted(self, design: Design, coef: Array) -> Parts:
        (Z, centres, _), strata = self.columns(design), self.data.strata
        eta = Z @ coef + self.data.offset + (0.0 if strata is None else (centres @ coef)[strata])
        if strata is None:
            return Parts(
                [
                    Predicted(eta[some], self.record.take(some), None)
                    for some in even_slices(*Z.shape)
                ],
                self.n_jobs,
            )
        return Parts([Predicted(eta, self.record, strata)])


def _tally(chunk: Chunk, sets: RiskSets) -> tuple[Array, Array]:
    own, record = sets.place(chunk.record, chunk.strata), chunk.record
    return own.leaving(1.0 * record.event), own.leaving(record.weight * record.event)


def _cox_rows(
    chunk: Chunk, times: tuple[RiskSets, Array, Array], design: Design, centres: Array
) -> CoxRows:
    Z = design.standardize(design.select(chunk.matrix))
    if chunk.strata is not None:
        Z -= centres[chunk.strata]
    return CoxRows(
        times[0].place(chunk.record, chunk.strata), *times[1:], chunk.record, Z, chunk.shift(design)
    )


def _predicted(chunk: Chunk, design: Design, coef: Array) -> Predicted:
    eta = design.standardize(design.select(chunk.matrix)) @ coef + chunk.shift(design)
    return Predicted(eta, chunk.record, chunk.strata)


class SpreadCoxTraining(CoxTraining):
    """The same on partitions. The local sample only sets the strata's centres."""

    @property
    def record(self) -> Record:
        return self.rows.record

    @cached_property
    def times(self) -> EventTimes:
        sets = RiskSets.of(self.record, self.rows.strata).take(slice(0))
        n_tied, deaths = self.rows.chunks.sum(_tally, sets)
        return EventTimes(sets, n_tied.astype(int), deaths, self.data.ties)

    def _parts(self, design: Design, Z: Array, centres: Array) -> Parts:
        return self.rows.chunks.map(
            _cox_rows, (self.times.sets, self.times.at, self.times.tied), design, centres
        )

    def predicted(self, design: Design, coef: Array) -> Parts:
        return self.rows.chunks.map(_predicted, design, coef)
