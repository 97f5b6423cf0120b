"""Cox's partial likelihood, with its derivatives, baseline and residuals."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.clusters import Influence
from .._core.curve import Curve
from .._core.risk_sets import RiskSets
from .._core.risk_weights import RiskWeights
from .._inputs import Array
from .._numerics.blocks import row_blocks, weighted_gram
from .._numerics.newton import Evaluation
from .._numerics.sums import ratio, running_total, sum_by
from ..outcome._record import Record
from ._proportional import Baselines

_WILD = 3  # standardised columns reach this times the root of the rows only through outliers


class PartialLikelihood:
    """The risk sets of some data, and the terms of the likelihood's denominator.

    Breslow has one term an event time. Efron has one for each tied event, the k-th of d with a
    `fraction` k / d of the tied events already gone from the risk set.
    """

    def __init__(self, record: Record, strata: Array | None, ties: str, offset: Any = 0.0):
        self.offset = offset
        self.record, self.strata, self.sets = record, strata, RiskSets.of(record, strata)
        self.event_weight = record.weight * record.event
        n_tied = np.bincount(self.sets.exit[record.event], minlength=len(self.sets.times))
        self.at = np.flatnonzero(n_tied)
        self.n_tied = n_tied[self.at]
        self.deaths = self.sets.leaving(self.event_weight)[self.at]
        self.n_terms = self.n_tied if ties == "efron" else np.ones(len(self.at), dtype=int)
        self.starts = np.cumsum(self.n_terms) - self.n_terms
        self.fraction = np.arange(self.n_terms.sum()) - self.spread(self.starts)
        self.fraction = self.fraction / self.spread(self.n_terms)

    def spread(self, values: Array) -> Array:
        return np.repeat(values, self.n_terms)

    def collect(self, terms: Array) -> Array:
        """Sum the terms of each event time, each weighing its share of the deaths."""
        return np.add.reduceat(terms, self.starts) * (self.deaths / self.n_terms)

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

    def risks(self, eta: Array) -> RiskWeights:
        return RiskWeights(self.sets, self.at, self.record, eta)

    def scores(self, state: "CoxState") -> Array:
        """Give each row's whole influence on the gradient."""
        return state.scores()

    def influence(self, clusters: Array, own: Array, rates: Array, risk: Array) -> Influence:
        """Give the influence on a baseline, as `Influence.of_martingale` does."""
        return Influence.of_martingale(
            self.sets, self.record, clusters, own, rates[:, None], risk[:, None]
        )

    def evaluate(self, Z: Array, coef: Array) -> Evaluation:
        state = CoxState(self, Z, coef)
        return Evaluation(state.value, state.slopes() @ Z, state.information())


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
        data = self.data
        self.eta = eta = self.Z @ self.coef + data.offset
        self.risks = data.risks(eta)
        self.total, dying = self.risks.tally()
        self.gone = dying / self.total
        remaining = 1 - data.fraction * data.spread(self.gone)
        logs = data.deaths @ np.log(self.total) + data.collect(np.log(remaining)).sum()
        self.value = float(data.event_weight @ self.risks.own_eta - logs)
        # once[k] sums fraction**k / remaining over a time's terms; twice[k], over remaining**2.
        whole = 1 / remaining
        part = data.fraction * whole
        self.once = data.collect(whole), data.collect(part)
        self.twice = data.collect(whole**2), data.collect(whole * part), data.collect(part**2)

    @cached_property
    def _means(self) -> tuple[Array, Array]:
        """The covariates summed over each risk set, and over its events."""
        at_risk, dying = self.risks.tally(self.Z)
        return at_risk / self.total[:, None], dying / self.total[:, None]

    def _combine(self, factors: tuple[Array, ...]) -> Array:
        at_risk, dying = self._means
        return factors[0][:, None] * at_risk - factors[1][:, None] * dying

    def _along_rows(self, hazard: Array, discount: Array) -> Array:
        """Sum a hazard over each row's time at risk, less a discount at its own event."""
        total = self.risks.along_rows((hazard.T / self.total).T)
        return total - self.risks.at_own_event((discount.T / self.total).T)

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
        expected, (a, b, c) = self.expected, self.twice
        if len(self.risks.extreme):
            # A lone event that holds all the risk says nothing, but its square would leave noise.
            factor = ((self.data.n_tied > 1) | (self.gone < 1)) * (
                1.0 if factor is None else factor
            )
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

    def baselines(self, centres: Array) -> Baselines:
        """Give the curve of each stratum, whose columns were centred at `centres`."""
        data, sets = self.data, self.data.sets
        stratum = (
            np.zeros(len(data.at), dtype=np.intp) if sets.stratum is None else sets.stratum[data.at]
        )
        bounds = np.searchsorted(stratum, np.arange(len(centres) + 1))
        # Each curve is kept for the risk at its middle event, where it cannot overflow.
        shift = self.risks.shift
        level = shift.take((bounds[:-1] + bounds[1:]) // 2, mode="clip")
        scale = np.exp(np.clip(level[stratum] - shift, -300, 300)) / self.total

        def heights(increments: Array) -> Array:
            if sets.stratum is None:
                return running_total(increments)
            totals = sets.accumulate(self.risks.on_all_times(increments))[data.at]
            return np.insert(totals, bounds[:-1], 0, 0)

        times, steps = sets.times[data.at], self.once[0] * scale
        curves = Curve(times, times, heights(steps), np.sqrt(heights(self.twice[0] * scale**2)))
        drift = heights(self._combine(self.twice[:2]) * -scale[:, None])
        return Baselines(bounds, curves, drift, level + centres @ self.coef, centres, steps)
