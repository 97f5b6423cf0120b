"""The side of Cox's partial likelihood that has one line an event time, and no rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.curve import Curve
from .._core.risk_sets import RiskSets
from .._inputs import Array
from .._numerics.blocks import weighted_gram
from .._numerics.parts import add
from .._numerics.sums import dot, running_total
from ._proportional import Baselines


class EventTimes:
    """The terms of the likelihood's denominator, from the events' count and weight at each time.

    Breslow has one term an event time. Efron has one for each tied event, the k-th of d with a
    `fraction` k / d of the tied events already gone from the risk set.
    """

    def __init__(self, sets: RiskSets, n_tied: Array, deaths: Array, ties: str):
        self.sets, self.at, self.ties = sets, np.flatnonzero(n_tied), ties
        self.n_tied, self.deaths = n_tied[self.at], deaths[self.at]
        self.n_terms = self.n_tied if ties == "efron" else np.ones(len(self.at), dtype=int)
        self.starts = np.cumsum(self.n_terms) - self.n_terms
        self.fraction = np.arange(self.n_terms.sum()) - self.spread(self.starts)
        self.fraction = self.fraction / self.spread(self.n_terms)

    def spread(self, values: Array) -> Array:
        return np.repeat(values, self.n_terms)

    def collect(self, terms: Array) -> Array:
        """Sum the terms of each event time, each weighing its share of the deaths."""
        return np.add.reduceat(terms, self.starts) * (self.deaths / self.n_terms)


@dataclass(frozen=True)
class RiskSums:
    """What some rows bring to each event time, in units of exp(`shift`).

    `risks` sums their risks over those at risk and over the events, and `columns` their covariates
    times those. `own` sums the events' log risks, in the same units, and `deaths` their weights.
    """

    shift: Array
    risks: tuple[Array, Array]
    columns: tuple[Array, Array]
    own: float
    deaths: Array
    extreme: bool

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
            add(
                *(
                    tuple(factor[:, None] * sums for sums in part.columns)
                    for factor, part in zip((a, b), both, strict=True)
                )
            ),
            sum(
                part.own + dot(part.deaths, np.where(part.deaths > 0, gap, 0.0))
                for part, gap in zip(both, gaps, strict=True)
            ),
            self.deaths + other.deaths,
            self.extreme or other.extreme,
        )


class Denominators:
    """The likelihood at one value of the coefficients, from the sums of all the rows.

    Sums over a risk set are kept relative to its total risk, so that nothing is squared and
    overflows.
    """

    def __init__(self, times: EventTimes, sums: RiskSums):
        self.times, self.sums, (self.total, dying) = times, sums, sums.risks
        self.gone = dying / self.total
        remaining = 1 - times.fraction * times.spread(self.gone)
        logs = dot(times.deaths, np.log(self.total)) + times.collect(np.log(remaining)).sum()
        self.value = float(sums.own - logs)
        # once[k] sums fraction**k / remaining over a time's terms; twice[k], over remaining**2.
        whole = 1 / remaining
        part = times.fraction * whole
        self.once = times.collect(whole), times.collect(part)
        self.twice = times.collect(whole**2), times.collect(whole * part), times.collect(part**2)

    @cached_property
    def _means(self) -> tuple[Array, Array]:
        """The covariates summed over each risk set, and over its events."""
        at_risk, dying = self.sums.columns
        return at_risk / self.total[:, None], dying / self.total[:, None]

    def _combine(self, factors: tuple[Array, ...]) -> Array:
        at_risk, dying = self._means
        return factors[0][:, None] * at_risk - factors[1][:, None] * dying

    def informative(self, factor: Array | None = None) -> Array | None:
        """Weigh each event time in the information; None weighs them all by one."""
        if not self.sums.extreme:
            return factor
        # A lone event that holds all the risk says nothing, but its square would leave noise.
        return ((self.times.n_tied > 1) | (self.gone < 1)) * (1.0 if factor is None else factor)

    def squared_means(self, factor: Array | None) -> Array:
        """Give what the risk sets' means take from the information."""
        (a, b, c), (at_risk, dying) = (
            (term * (1.0 if factor is None else factor) for term in self.twice),
            self._means,
        )
        squares = weighted_gram(at_risk, a)
        if not b.any():
            return squares
        cross = weighted_gram(at_risk, b, dying)
        return squares - cross - cross.T + weighted_gram(dying, c)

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
            return np.insert(totals, bounds[:-1], 0, 0)

        times, steps = sets.times[data.at], self.once[0] * scale
        curves = Curve(times, times, heights(steps), np.sqrt(heights(self.twice[0] * scale**2)))
        drift = heights(self._combine(self.twice[:2]) * -scale[:, None])
        return Baselines(bounds, curves, drift, level + centres @ coef, centres, steps)
