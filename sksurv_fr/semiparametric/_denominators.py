"""The side of Cox's partial likelihood that has one line an event time, and no rows."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.curve import Curve
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._numerics.blocks import weighted_gram
from .._numerics.sums import dot, running_total
from ._proportional import Baselines


class EventTimes:
    """The terms of the likelihood's denominator, from the events' count and weight at each time.

    Breslow has one term an event time. Efron has one for each tied event, the k-th of d with a
    `fraction` k / d of the tied events already gone from the risk set. Only the `tied` times
    list their terms.
    """

    def __init__(self, sets: RiskSets, n_tied: Array, deaths: Array, ties: str):
        self.sets, self.at, self.ties = sets, np.flatnonzero(n_tied), ties
        self.n_tied, self.deaths = n_tied[self.at], deaths[self.at]
        self.tied = np.flatnonzero((self.n_tied > 1) & (ties == "efron"))
        self.n_terms = self.n_tied[self.tied]
        self.starts = np.cumsum(self.n_terms) - self.n_terms
        self.fraction = np.arange(self.n_terms.sum()) - self.spread(self.starts)
        self.fraction = self.fraction / self.spread(self.n_terms)

    def spread(self, values: Array) -> Array:
        return np.repeat(values, self.n_terms)

    def collect(self, terms: Array, alone: float = 0.0) -> Array:
        """Sum each time's terms, each weighing its share of the deaths; a lone one is `alone`."""
        sums = self.deaths * alone
        sums[self.tied] = np.add.reduceat(terms, self.starts) * (
            self.deaths[self.tied] / self.n_terms
        )
        return sums


@dataclass(frozen=True)
class RiskSums:
    """What some rows bring to each event time, in units of exp(`shift`).

    `risks` sums their risks over those at risk and over the events, and `columns` their covariates
    times those, the second only at the `tied` times. `own` sums the events' log risks, in the same
    units, and `deaths` their weights.
    """

    shift: Array
    risks: tuple[Array, Array]
    columns: tuple[Array, Array]
    own: float
    deaths: Array
    extreme: bool
    tied: Array

    def __add__(self, other: "RiskSums") -> "RiskSums":
        both, shifts = (
            (self, other),
            [np.where(part.risks[0] > 0, part.shift, -np.inf) for part in (self, other)],
        )
        shift = np.maximum(*shifts)
        gaps = [np.nan_to_num(own - shift, nan=-np.inf, neginf=-np.inf) for own in shifts]
        a, b = np.exp(gaps)
        return RiskSums(
            shift,
            (a * self.risks[0] + b * other.risks[0], a * self.risks[1] + b * other.risks[1]),
            (
                a[:, None] * self.columns[0] + b[:, None] * other.columns[0],
                a[self.tied, None] * self.columns[1] + b[self.tied, None] * other.columns[1],
            ),
            sum(
                part.own + dot(part.deaths, np.where(part.deaths > 0, gap, 0.0))
                for part, gap in zip(both, gaps, strict=True)
            ),
            self.deaths + other.deaths,
            self.extreme or other.extreme,
            self.tied,
        )


class Denominators:
    """The likelihood at one value of the coefficients, from the sums of all the rows.

    Each risk set's sums are in a unit near its own risks, so that their squares do not overflow.
    """

    def __init__(self, times: EventTimes, sums: RiskSums):
        self.times, self.sums, (self.total, dying) = times, sums, sums.risks
        self.gone = dying / self.total
        remaining = 1 - times.fraction * times.spread(self.gone[times.tied])
        logs = dot(times.deaths, np.log(self.total)) + times.collect(np.log(remaining)).sum()
        self.value = float(sums.own - logs)
        # once[k] sums fraction**k / remaining over a time's terms; twice[k], over remaining**2.
        whole = 1 / remaining
        part = times.fraction * whole
        self.once = times.collect(whole, 1.0), times.collect(part)
        self.twice = (
            times.collect(whole**2, 1.0),
            times.collect(whole * part),
            times.collect(part**2),
        )

    def _combine(self, factors: tuple[Array, ...]) -> Array:
        """Give each time's mean covariates times one factor, less its events' times another."""
        (at_risk, dying), tied = self.sums.columns, self.times.tied
        combined = (factors[0] / self.total)[:, None] * at_risk
        combined[tied] -= (factors[1] / self.total)[tied, None] * dying
        return combined

    def informative(self, factor: Array | None = None) -> Array | None:
        """Weigh each event time in the information; None weighs them all by one."""
        if not self.sums.extreme:
            return factor
        # A lone event that holds all the risk says nothing, but its square would leave noise.
        return ((self.times.n_tied > 1) | (self.gone < 1)) * (1.0 if factor is None else factor)

    def squared_means(self, factor: Array | None) -> Array:
        """Give what the risk sets' means take from the information."""
        (at_risk, dying), tied = self.sums.columns, self.times.tied
        a, b, c = (
            term * ((1.0 if factor is None else factor) / self.total / self.total)
            for term in self.twice
        )
        cross = weighted_gram(at_risk[tied], b[tied], dying)
        return weighted_gram(at_risk, a) - cross - cross.T + weighted_gram(dying, c[tied])

    def baselines(self, centres: Array, coef: Array) -> Baselines:
        """Give the curve of each stratum, whose columns were centred at `centres`."""
        data, sets = self.times, self.times.sets
        stratum = (
            np.zeros(len(data.at), dtype=np.intp) if sets.stratum is None else sets.stratum[data.at]
        )
        bounds = np.searchsorted(stratum, np.arange(len(centres) + 1))
        # Each curve is kept for the risk at its middle event, where it cannot overflow.
        shift = self.sums.shift
        level = shift.take((bounds[:-1] + bounds[1:]) // 2, mode="clip")
        scale = np.exp(np.clip(level[stratum] - shift, -300, 300)) / self.total

        def heights(increments: Array) -> Array:
            if sets.stratum is None:
                return running_total(increments)
            totals = replace(sets, stratum=stratum).accumulate(increments)
            laid = np.zeros((len(totals) + len(centres), *totals.shape[1:]))
            laid[np.arange(len(totals)) + stratum + 1] = totals
            return laid

        times, steps = sets.times[data.at], self.once[0] * scale
        curves = Curve(times, times, heights(steps), np.sqrt(heights(self.twice[0] * scale**2)))
        drift = heights(self._combine((-scale * self.twice[0], -scale * self.twice[1])))
        return Baselines(bounds, curves, drift, level + centres @ coef, centres, steps)
