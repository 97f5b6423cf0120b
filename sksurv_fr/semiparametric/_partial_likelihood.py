"""Cox's partial likelihood, with its derivatives, baseline and residuals."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.clusters import Influence
from .._core.risk_sets import RiskSets
from .._core.risk_weights import RiskWeights
from .._inputs import Array
from .._numerics.blocks import row_blocks, weighted_gram
from .._numerics.newton import Evaluation
from .._numerics.parts import Parts, even_slices
from .._numerics.sums import dot, ratio, sum_by
from ..outcome._record import Record
from ._denominators import Denominators, EventTimes, RiskSums
from ._proportional import Baselines

_WILD = 3  # standardised columns reach this times the root of the rows only through outliers


class PartialLikelihood(EventTimes):
    """The event times of some rows in memory, with those rows."""

    def __init__(self, record: Record, strata: Array | None, ties: str, offset: Any = 0.0):
        self.record, self.strata, self.offset, sets = (
            record,
            strata,
            offset,
            RiskSets.of(record, strata),
        )
        self.event_weight = record.weight * record.event
        n_tied = np.bincount(sets.exit[record.event], minlength=len(sets.times))
        super().__init__(sets, n_tied, sets.leaving(self.event_weight), ties)

    def centre(self, Z: Array) -> Array:
        """Subtract each stratum's centre from `Z` in place, and give those centres.

        The likelihood does not change, and its sums keep their digits when strata lie far apart.
        """
        if self.strata is None:
            return np.zeros((1, Z.shape[1]))
        n_strata, weight = self.strata.max() + 1, self.record.weight
        centres = ratio(
            sum_by(self.strata, n_strata, weight, Z), sum_by(self.strata, n_strata, weight)[:, None]
        )
        if max(Z.max(initial=0.0), -Z.min(initial=0.0)) > _WILD * np.sqrt(len(Z)):
            centres[np.unique(self.strata)] = pd.DataFrame(Z).groupby(self.strata).median()
        for block in row_blocks(*Z.shape):
            Z[block] -= centres[self.strata[block]]
        return centres

    def scores(self, state: "CoxState") -> Array:
        """Give each row's whole influence on the gradient."""
        return state.scores()

    def influence(self, clusters: Array, own: Array, rates: Array, risk: Array) -> Influence:
        """Give the influence on a baseline, as `Influence.of_martingale` does."""
        return Influence.of_martingale(
            self.sets, self.record, clusters, own, rates[:, None], risk[:, None]
        )

    def parts(self, Z: Array, n_jobs: int | None = None) -> Parts:
        """Cut the rows into parts, each far larger than the sums that it gives."""
        slices = even_slices(len(Z), Z.shape[1], 10 * len(self.sets.times))
        if len(slices) == 1:
            return Parts([self.whole(Z)])
        offset = np.broadcast_to(self.offset, len(Z))
        return Parts(
            [
                CoxRows(
                    self.sets.take(some),
                    self.at,
                    self.tied,
                    self.record.take(some),
                    Z[some],
                    offset[some],
                )
                for some in slices
            ],
            n_jobs,
        )

    def whole(self, Z: Array) -> "CoxRows":
        return CoxRows(self.sets, self.at, self.tied, self.record, Z, self.offset)


@dataclass
class CoxRows:
    """A part of the rows, placed on the times of all. It keeps the risks last asked for."""

    sets: RiskSets
    at: Array
    tied: Array
    record: Record
    Z: Array
    offset: Any
    _last: tuple[Array, RiskWeights] | None = None

    def eta(self, coef: Array) -> Array:
        return np.dot(self.Z, coef) + self.offset

    def _weigh(self, eta: Array) -> RiskWeights:
        return RiskWeights(self.sets, self.at, self.record, eta, self._members)

    @cached_property
    def _members(self) -> Any:
        return self.sets.members(self.at)

    def risks(self, coef: Array) -> RiskWeights:
        if self._last is None or not np.array_equal(self._last[0], coef):
            self._last = coef.copy(), self._weigh(self.eta(coef))
        return self._last[1]

    @cached_property
    def _deaths(self) -> tuple[Array, Array]:
        weight = self.record.weight * self.record.event
        return weight, self.sets.leaving(weight)[self.at]

    def sums(self, coef: Array) -> RiskSums:
        risks, (weight, deaths) = self.risks(coef), self._deaths
        return RiskSums(
            risks.shift,
            risks.tally(),
            risks.tally(self.Z, self.tied),
            dot(weight, risks.own_eta),
            deaths,
            len(risks.extreme) > 0,
            self.tied,
        )

    def derivatives(
        self, coef: Array, shift: Array, terms: Array, factor: Array | None
    ) -> tuple[Array, Array]:
        """Give the gradient and the rows' own information, from each time's hazard and discount."""
        risks, weight = self.risks(coef), self.record.weight
        terms = terms * np.exp(np.minimum(risks.shift - shift, 50.0))
        expected = risks.accumulated(*terms)
        gradient = np.dot(weight * (self.record.event - expected), self.Z)  # @ would hold the GIL
        return gradient, weighted_gram(
            self.Z, weight * (expected if factor is None else risks.accumulated(*terms * factor))
        )


def evaluate(times: EventTimes, parts: Parts, coef: Array) -> Evaluation:
    """Give the likelihood and its derivatives, in two passes over the parts."""
    state = Denominators(times, parts.sum(CoxRows.sums, coef))
    factor = state.informative()
    gradient, squares = parts.sum(
        CoxRows.derivatives, coef, state.sums.shift, np.array(state.once) / state.total, factor
    )
    return Evaluation(state.value, gradient, squares - state.squared_means(factor))


class CoxState(Denominators):
    """The partial likelihood of rows in memory, with what each row brings to it."""

    def __init__(self, data: PartialLikelihood, Z: Array, coef: Array):
        rows = data.whole(Z)
        super().__init__(data, rows.sums(coef))
        self.data, self.Z, self.coef, self.risks, self.eta = (
            data,
            Z,
            coef,
            rows.risks(coef),
            rows.eta(coef),
        )

    def _along_rows(self, hazard: Array, discount: Array) -> Array:
        return self.risks.accumulated((hazard.T / self.total).T, (discount.T / self.total).T)

    @cached_property
    def expected(self) -> Array:
        """The hazard that each row accumulates: its Cox-Snell residual."""
        return self._along_rows(*self.once)

    def slopes(self) -> Array:
        """Give the derivative in each row's linear predictor."""
        record = self.data.record
        return record.weight * (record.event - self.expected)

    def information(self, factor: Array | None = None) -> Array:
        """Give minus the Hessian, with each event time's share multiplied by `factor` if given."""
        factor = self.informative(factor)
        expected = (
            self.expected
            if factor is None
            else self._along_rows(*(factor * term for term in self.once))
        )
        return weighted_gram(self.Z, self.data.record.weight * expected) - self.squared_means(
            factor
        )

    def schoenfeld(self) -> Array:
        """Give each event's covariates minus those expected of it; zero for the other rows."""
        data = self.data
        mean = self.risks.on_all_times(self._combine(self.once) / data.deaths[:, None])
        return (self.Z - mean[data.sets.exit]) * data.record.event[:, None]

    def scores(self, factor: Array | None = None) -> Array:
        """Give each row's share of the gradient, for a weight of one; `factor` weighs the times."""
        factor = np.ones(len(self.total)) if factor is None else factor
        means = self._along_rows(*(factor[:, None] * self._combine(self.twice[k:]) for k in (0, 1)))
        expected = self._along_rows(*(factor * term for term in self.once))
        own = self.risks.on_all_times(factor)[self.data.sets.exit, None] * self.schoenfeld()
        return own - self.Z * expected[:, None] + means

    def clustered(self, baselines: Baselines, clusters: Array, moves: Array) -> Baselines:
        """Give the baselines robust errors; each cluster `moves` the coefficients."""
        data, sets, spread = self.data, self.data.sets, self.risks.on_all_times
        steps, level = np.asarray(baselines.steps), baselines.level - baselines.centres @ self.coef
        each = spread(steps / data.deaths)[sets.exit] * data.record.event
        eta = self.eta - level[0 if data.strata is None else data.strata]
        rates, risk = spread(steps**2 / data.deaths), np.exp(np.clip(eta, -300, 300))
        influence = data.influence(clusters, each, rates, risk)
        error, shared = (
            np.insert(values[data.at], baselines.bounds[:-1], 0, 0)
            for values in (np.sqrt(influence.variances()), influence.covariances(moves))
        )
        return replace(baselines, curves=replace(baselines.curves, error=error), shared=shared)
