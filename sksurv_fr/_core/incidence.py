"""Aalen and Johansen's cumulative incidence of one cause, with its variance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._inputs import Array
from .._numerics.sums import ratio
from ..outcome._record import Record
from ..outcome._ties import just_after
from .clusters import Influence
from .limits import survival_limits
from .risk_sets import RiskSets


@dataclass(frozen=True)
class Incidence:
    """`value` and `error` hold before the first of `times`, and from each on."""

    times: Array
    events: Array
    value: Array
    error: Array

    @classmethod
    def of(cls, record: Record, cause: Any, clusters: Array | None = None) -> "Incidence":
        """To first order, the error at t is A(t) - F(t) B(t), both sums over the times so far.

        B is that of the cumulative hazard of all causes, and A what F would be with those weights.
        """
        sets, mine = RiskSets.of(record), record.due_to(cause)
        counts = sets.counts(record)
        events, before = sets.leaving(record.weight * mine), counts.survival[:-1]
        own, every = ratio(events, counts.at_risk), counts.hazard
        value, inverse = np.cumsum(before * own), ratio(1.0, 1 - every)

        def variance(of_own: Array, of_every: Array) -> Array:
            mean = of_own * own + of_every * every
            if clusters is None:
                square = (of_own + of_every) ** 2 * own + of_every**2 * (every - own)
                return np.cumsum(ratio(square - mean**2, counts.at_risk))
            each = ratio(1.0, counts.at_risk)
            jump = (of_own * each)[sets.exit] * mine + (of_every * each)[sets.exit] * record.event
            ones = np.ones((len(record), 1))
            return Influence.of_martingale(
                sets, record, clusters, jump, (mean * each)[:, None], ones
            ).variances()

        a, b = variance(before, value * inverse), variance(0 * before, inverse)
        twice_shared = variance(before, (value + 1) * inverse) - a - b
        error = np.sqrt(np.maximum(a - value * twice_shared + value**2 * b, 0.0))
        return cls(
            sets.times, events, np.append(0.0, np.minimum(value, 1.0)), np.append(0.0, error)
        )

    def at(self, times: Array) -> tuple[Array, Array]:
        passed = np.searchsorted(self.times, just_after(np.minimum(times, 1e300)), side="right")
        return self.value[passed], self.error[passed]


def incidence_limits(value: Array, error: Array, z: float, transform: str) -> tuple[Array, Array]:
    """Give limits that are symmetric on a scale of the incidence itself."""
    with np.errstate(divide="ignore"):
        return survival_limits(-np.log(value), z * ratio(error, value), transform)
