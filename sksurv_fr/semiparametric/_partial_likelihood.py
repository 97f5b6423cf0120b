"""Cox's partial likelihood, with its derivatives, baseline and residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.curve import Curve
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._numerics.blocks import weighted_gram
from .._numerics.newton import Evaluation
from .._numerics.sums import running_total
from ..outcome._record import Record
from ._proportional import Baselines


class PartialLikelihood:
    """The risk sets of some data, and the terms of the likelihood's denominator.

    Breslow has one term an event time. Efron has one for each tied event, the k-th of d with a
    `fraction` k / d of the tied events already gone from the risk set.
    """

    def __init__(self, record: Record, strata: Array | None, ties: str):
        self.record, self.sets = record, RiskSets.of(record, strata)
        self.event_weight = record.weight * record.event
        n_tied = np.bincount(self.sets.exit[record.event], minlength=len(self.sets.times))
        self.at = np.flatnonzero(n_tied)
        self.deaths = self.sets.leaving(self.event_weight)[self.at]
        self.n_terms = n_tied[self.at] if ties == "efron" else np.ones(len(self.at), dtype=int)
        self.starts = np.cumsum(self.n_terms) - self.n_terms
        self.fraction = np.arange(self.n_terms.sum()) - self.spread(self.starts)
        self.fraction = self.fraction / self.spread(self.n_terms)

    def spread(self, values: Array) -> Array:
        return np.repeat(values, self.n_terms)

    def collect(self, terms: Array) -> Array:
        """Sum the terms of each event time, each weighing its share of the deaths."""
        return np.add.reduceat(terms, self.starts) * (self.deaths / self.n_terms)

    def on_all_times(self, values: Array) -> Array:
        everywhere = np.zeros((len(self.sets.times), *values.shape[1:]))
        everywhere[self.at] = values
        return everywhere

    def evaluate(self, Z: Array, coef: Array) -> Evaluation:
        state = CoxState(self, Z, coef)
        return Evaluation(state.value, state.gradient(), state.information())


@dataclass
class CoxState:
    """The partial likelihood at one value of the coefficients.

    Sums over a risk set are kept relative to its total risk, so that nothing is squared and
    overflows.
    """

    data: PartialLikelihood
    Z: Array
    coef: Array

    def __post_init__(self) -> None:
        data, record = self.data, self.data.record
        eta = self.Z @ self.coef
        self.shift = eta.max()
        eta -= self.shift
        self.risk = np.exp(eta)
        self.weighted_risk = record.weight * self.risk
        at_risk, dying, _ = data.sets.tally(record.event, self.weighted_risk)
        self.total = at_risk[data.at]
        remaining = 1 - data.fraction * data.spread(dying[data.at] / self.total)
        logs = data.deaths @ np.log(self.total) + data.collect(np.log(remaining)).sum()
        self.value = float(data.event_weight @ eta - logs)
        # once[k] sums fraction**k / remaining over a time's terms; twice[k], over remaining**2.
        whole = 1 / remaining
        part = data.fraction * whole
        self.once = data.collect(whole), data.collect(part)
        self.twice = data.collect(whole**2), data.collect(whole * part), data.collect(part**2)

    @cached_property
    def _means(self) -> tuple[Array, Array]:
        """The covariates summed over each risk set, and over its events."""
        data = self.data
        at_risk, dying, _ = data.sets.tally(data.record.event, self.weighted_risk, self.Z)
        return at_risk[data.at] / self.total[:, None], dying[data.at] / self.total[:, None]

    def _combine(self, factors: tuple[Array, ...]) -> Array:
        at_risk, dying = self._means
        return factors[0][:, None] * at_risk - factors[1][:, None] * dying

    def _along_rows(self, hazard: Array, discount: Array) -> Array:
        """Sum a hazard over each row's time at risk, less a discount at its own event."""
        data = self.data
        total = data.sets.while_at_risk(data.on_all_times((hazard.T / self.total).T))
        own = data.on_all_times((discount.T / self.total).T)[data.sets.exit]
        return ((total.T - own.T * data.record.event) * self.risk).T

    @cached_property
    def expected(self) -> Array:
        """The hazard that each row accumulates: its Cox-Snell residual."""
        return self._along_rows(*self.once)

    def gradient(self, Z: Array | None = None) -> Array:
        """Give the gradient, in these columns or in others whose coefficients are zero."""
        record = self.data.record
        return (record.weight * (record.event - self.expected)) @ (self.Z if Z is None else Z)

    def information(self, factor: Array | None = None) -> Array:
        """Give minus the Hessian, with each event time's share multiplied by `factor` if given."""
        expected, (a, b, c) = self.expected, self.twice
        if factor is not None:
            expected = self._along_rows(*(factor * term for term in self.once))
            a, b, c = factor * a, factor * b, factor * c
        at_risk, dying = self._means
        cross = weighted_gram(at_risk, b, dying)
        means = weighted_gram(at_risk, a) - cross - cross.T + weighted_gram(dying, c)
        return weighted_gram(self.Z, self.data.record.weight * expected) - means

    def schoenfeld(self) -> Array:
        """Give each event's covariates minus those expected of it; zero for the other rows."""
        data = self.data
        mean = data.on_all_times(self._combine(self.once) / data.deaths[:, None])
        return (self.Z - mean[data.sets.exit]) * data.record.event[:, None]

    def scores(self) -> Array:
        """Give each row's share of the gradient, for a weight of one."""
        means = self._along_rows(self._combine(self.twice[:2]), self._combine(self.twice[1:]))
        return self.schoenfeld() - self.Z * self.expected[:, None] + means

    def baselines(self, n_strata: int) -> Baselines:
        data, sets = self.data, self.data.sets
        scale = np.exp(-self.shift) / self.total
        stratum = np.zeros(len(data.at)) if sets.stratum is None else sets.stratum[data.at]
        bounds = np.searchsorted(stratum, np.arange(n_strata + 1))

        def heights(increments: Array) -> Array:
            if sets.stratum is None:
                return running_total(increments)
            return np.insert(
                sets.accumulate(data.on_all_times(increments))[data.at], bounds[:-1], 0, 0
            )

        times = sets.times[data.at]
        error = np.sqrt(heights(self.twice[0] * scale**2))
        curves = Curve(times, times, heights(self.once[0] * scale), error)
        return Baselines(bounds, curves, heights(self._combine(self.twice[:2]) * -scale[:, None]))
