"""How the linear predictor acts on a family."""

from dataclasses import dataclass

import numpy as np

from .._inputs import Array
from ..distributions import Distribution
from ..distributions._base import Values
from ..distributions._jet import Jet, Number


def _exp(x: Number) -> Number:
    """Exponentiate without reaching 0 or infinity, whose product is NaN; a jet keeps its log."""
    return np.exp(x if isinstance(x, Jet) else np.clip(x, -690, 690))


@dataclass(frozen=True)
class Baseline:
    """The family as it is; `eta` has no effect."""

    family: Distribution
    values: Values
    eta: Number = 0.0

    def cumulative_hazard(self, t: Number) -> Number:
        return self.family._cumulative_hazard(t, *self.values)

    def log_hazard(self, t: Number) -> Number:
        return self.family._log_hazard(t, *self.values)

    def log_density(self, t: Number) -> Number:
        return self.family._log_density(t, *self.values)

    def time_at(self, target: Array) -> Array:
        return self.family._time_at(target, *self.values)


class AcceleratedTime(Baseline):
    """Time runs exp(eta) times slower."""

    def _clock(self, t: Number) -> Number:
        return _exp(np.log(t) - self.eta)

    def cumulative_hazard(self, t: Number) -> Number:
        return super().cumulative_hazard(self._clock(t))

    def log_hazard(self, t: Number) -> Number:
        return super().log_hazard(self._clock(t)) - self.eta

    def log_density(self, t: Number) -> Number:
        return super().log_density(self._clock(t)) - self.eta

    def time_at(self, target: Array) -> Array:
        return np.exp(np.log(super().time_at(target)) + self.eta)


class ProportionalHazards(Baseline):
    """The hazard is exp(eta) times higher."""

    def cumulative_hazard(self, t: Number) -> Number:
        return super().cumulative_hazard(t) * _exp(self.eta)

    def log_hazard(self, t: Number) -> Number:
        return super().log_hazard(t) + self.eta

    def log_density(self, t: Number) -> Number:
        return self.log_hazard(t) - self.cumulative_hazard(t)

    def time_at(self, target: Array) -> Array:
        return super().time_at(np.exp(np.log(target) - self.eta))
