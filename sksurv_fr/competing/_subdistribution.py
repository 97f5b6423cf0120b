"""Fine and Gray's partial likelihood, in which a row lingers in the risk set after another cause.

Its weight at t is K(t) / K(its own time), where K is the chance of being under observation. That is
a product of a term of the time and one of the row, so running totals give every sum.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.clusters import Influence
from .._core.risk_weights import RiskWeights
from .._inputs import Array
from .._numerics.parts import Parts
from .._numerics.ranges import typical
from .._numerics.sums import ratio
from ..outcome._record import Record
from ..semiparametric._partial_likelihood import CoxRows, CoxState, PartialLikelihood


class _LingeringWeights(RiskWeights):
    def __init__(self, data: "Subdistribution", eta: Array):
        super().__init__(data.sets, data.at, data.record, eta)
        self.gone, middle = data.gone, float(typical(eta))
        self.of_row = np.exp(np.clip(eta - middle, -300, 300)) * data.lingering
        self.of_time = data.observed[self.at] * np.exp(np.clip(middle - self.shift, -300, 300))

    def lingering(self, X: Array | None = None) -> Array:
        """Sum, at each event time, over the rows that another cause has ended before."""
        totals = self.sets.accumulate(self.sets.leaving(self.weight * self.of_row, X))
        return (totals[self.at - 1].T * (self.of_time * self.gone[self.at])).T

    def after_leaving(self, values: Array) -> Array:
        """Sum per-time values, times the row's weighted risk, over the time that it lingers."""
        totals = self.sets.accumulate(
            self.on_all_times((values.T * self.of_time).T), backwards=True
        )
        following = np.minimum(self.sets.exit + 1, len(totals) - 1)
        return (
            totals[following].T * (self.of_row * np.append(self.gone, False)[self.sets.exit + 1])
        ).T

    def tally(self, X: Array | None = None, some: Any = slice(None)) -> tuple[Array, Array]:
        at_risk, dying = super().tally(X, some)
        return at_risk + self.lingering(X), dying

    def along_rows(self, values: Array) -> Array:
        return super().along_rows(values) + self.after_leaving(values)


class _LingeringRows(CoxRows):
    def __init__(self, data: "Subdistribution", Z: Array):
        super().__init__(data.sets, data.at, data.tied, data.record, Z, data.offset)
        self.data = data

    def _weigh(self, eta: Array) -> RiskWeights:
        return _LingeringWeights(self.data, eta)


class Subdistribution(PartialLikelihood):
    """`whole` has the events of every cause, and `gone` marks the times that follow another."""

    def __init__(self, whole: Record, cause: Any, strata: Array | None, offset: Any):
        super().__init__(whole.only(cause), strata, "breslow", offset)
        sets, self.every = self.sets, whole
        self.counts = counts = sets.counts(whole)
        self.gone = np.append(
            False,
            np.ones(len(sets.times) - 1, bool)
            if sets.stratum is None
            else np.diff(sets.stratum) == 0,
        )
        if whole.entry is None:  # as in R's cmprsk, an event is still at risk of censoring
            self.observed = sets.survival_before(ratio(counts.censored, counts.at_risk))
        else:  # Geskus's product of the chances of having entered and of being uncensored
            self.observed = ratio(counts.at_risk, sets.survival_before(counts.hazard))
        self.lingering = ratio(whole.event & ~self.record.event, self.observed[sets.exit])

    def whole(self, Z: Array) -> CoxRows:
        return _LingeringRows(self, Z)

    def parts(self, Z: Array, n_jobs: int | None = None) -> Parts:
        return Parts([self.whole(Z)])

    def scores(self, state: CoxState) -> Array:
        """Add what each row does to the gradient by moving K."""
        risks: Any = state.risks
        sets, counts, whole = self.sets, self.counts, self.every
        hazard, mean = self.deaths / state.total, risks.tally(state.Z)[0] / state.total[:, None]
        later = state.Z * risks.after_leaving(hazard)[:, None] - risks.after_leaving(
            mean * hazard[:, None]
        )
        now = hazard[:, None] * (risks.lingering(state.Z) - mean * risks.lingering()[:, None])
        slopes = sets.leaving(whole.weight, later) - risks.on_all_times(now)  # in log K
        ahead = sets.accumulate(slopes, backwards=True)
        if whole.entry is None:
            jump = -ratio(ahead, counts.at_risk[:, None])
            drift = -jump * ratio(counts.censored, counts.at_risk)[:, None]
        else:
            jump = ratio(ahead - slopes, (counts.at_risk - counts.events)[:, None])
            drift = ratio(slopes, counts.at_risk[:, None]) - jump * counts.hazard[:, None]
        jumped = ~whole.event if whole.entry is None else whole.event
        return state.scores() + jump[sets.exit] * jumped[:, None] + sets.while_at_risk(drift)

    def influence(self, clusters: Array, own: Array, rates: Array, risk: Array) -> Influence:
        plain, totals = (
            super().influence(clusters, own, rates, risk),
            self.sets.accumulate(rates * self.observed),
        )
        loading = np.append(0 * risk, self.record.weight * risk * self.lingering)
        changes = np.column_stack([plain.changes, -loading])
        changes[:, 0] += loading * totals[plain.slot]
        return replace(plain, curves=np.column_stack([plain.curves, totals]), changes=changes)
