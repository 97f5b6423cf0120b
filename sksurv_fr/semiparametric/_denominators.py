"""The side of Cox's partial likelihood that has one line an event time, and no rows."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.curve import Curve
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._numerics.blocks import weighted_gram
from .._numerics.sums import dot, running_total
from ._proportional import Baselines

_BATCH = 2**15


class EventTimes:
    """The terms of the likelihood's denominator, from the events' count and weight at each time.

    Breslow has one term an event time. Efron has one for each tied event, the k-th of d with a
    `fraction` k / d of the tied events already gone from the risk set. Only the `tied` times
    list their terms, a batch at a time, so that memory does not follow the events.
    """

    def __init__(self, sets: RiskSets, n_tied: Array, deaths: Array, ties: str):
        self.sets, self.at, self.ties = sets, np.flatnonzero(n_tied), ties
        self.n_tied, self.deaths = n_tied[self.at], deaths[self.at]
        self.tied = np.flatnonzero((self.n_tied > 1) & (ties == "efron"))
        batch = np.cumsum(self.n_tied[self.tied]) // _BATCH
        self._batches = np.split(self.tied, np.flatnonzero(np.diff(batch)) + 1)

    def terms(self, gone: Array) -> Array:
        """Sum six functions of each time's terms, each weighing its share of the deaths.

        `gone` is the events' share of the risk, and r what remains of it. The functions are log r,
        then fraction ** k / r for k = 0, 1, then fraction ** k / r ** 2 for k = 0, 1, 2.
        """
        sums = np.outer([0, 1, 0, 1, 0, 0], self.deaths)
        for tied in self._batches:
            n = self.n_tied[tied]
            starts = np.cumsum(n) - n
            fraction = (np.arange(n.sum()) - np.repeat(starts, n)) / np.repeat(n, n)
            remaining = 1 - fraction * np.repeat(gone[tied], n)
            whole = 1 / remaining
            part = fraction * whole
            values = np.log(remaining), whole, part, whole**2, whole * part, part**2
            sums[:, tied] = [np.add.reduceat(value, starts) for value in values]
            sums[:, tied] *= self.deaths[tied] / n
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

    @np.errstate(invalid="ignore")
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
        logs, *terms = times.terms(self.gone)
        self.value = float(sums.own - dot(times.deaths, np.log(self.total)) - logs.sum())
        self.once, self.twice = tuple(terms[:2]), tuple(terms[2:])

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
