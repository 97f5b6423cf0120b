"""A share that never has the event, beside any family."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._base import Distribution, Nested, Parameter, Values, WithSettings
from ._exponential import ALMOST_ZERO, Exponential, MoverStayer, mixture_cumulative_hazard
from ._jet import Number
from ._names import resolve


class Cure(WithSettings):
    """A mixture cure model: S(t) = cured + (1 - cured) S0(t).

    In `AFTRegressor`, covariates stretch the time of the others and leave the cured share as it
    is. In `PHRegressor`, they raise S, and so that share, to the power exp(x coef).

    Parameters
    ----------
    family : str or Distribution, default="weibull"
        The law S0 of those who are not cured. Its parameters follow ``cured``.

    Examples
    --------
    >>> float(Cure("weibull").survival(np.inf, cured=0.3, shape=2, scale=1).round(6))
    0.3
    """

    def __init__(self, family: str | Distribution = "weibull"):
        self.family = family

    @property
    def _rest(self) -> Distribution:
        return resolve(self.family)

    @property
    def parameters(self) -> Sequence[Parameter]:  # type: ignore[override]
        return [Parameter("cured", "probability"), *self._rest.parameters]

    @property
    def _finite_hazard_at_zero(self) -> bool:  # type: ignore[override]
        return self._rest._finite_hazard_at_zero

    def _adapt(self, quantiles: Callable[..., Any]) -> Distribution:
        if isinstance(self._rest, Cure | MoverStayer):
            raise ValueError(f"{self._rest!r} already has a share that never has the event.")
        return Cure(self._rest._adapt(quantiles))

    def _cumulative_hazard(self, t: Number, *values: Number) -> Number:
        return mixture_cumulative_hazard(
            values[0], 0.0, self._rest._cumulative_hazard(t, *values[1:])
        )

    def _log_density(self, t: Number, *values: Number) -> Number:
        return np.log1p(-values[0]) + self._rest._log_density(t, *values[1:])

    def _log_hazard(self, t: Number, *values: Number) -> Number:
        return self._log_density(t, *values) + self._cumulative_hazard(t, *values)

    def _time_at(self, target: Any, *values: Any) -> Any:
        share = -np.expm1(-target) / (1 - values[0])
        time = self._rest._time_at(-np.log1p(-np.minimum(share, 1.0)), *values[1:])
        return np.where(share < 1, time, np.inf)

    def _nested(self) -> list[Nested]:
        def keeping_the_share(nested: Nested) -> Nested:
            return Nested(
                Cure(nested.family), lambda cured, *values: (cured, *nested.embed(*values))
            )

        none = Nested(
            self._rest, lambda *values: (ALMOST_ZERO, *values), lambda *values: [(0.2, *values)]
        )
        return [none, *map(keeping_the_share, self._rest._nested())]

    def _other_starts(self, early: float, late: float, rate: float) -> list[Values]:
        rest = self._rest._initial(np.sqrt(early * late), 1.0)
        return [] if rest is None else [(0.5, *rest), (0.95, *rest)]

    def _contains(self, other: Distribution) -> bool:
        if isinstance(other, MoverStayer):
            other = Exponential()
        return self._rest._contains(other._rest if isinstance(other, Cure) else other)

    def _anchor(self) -> float | None:
        return self._rest._anchor()

    def _kinks(self) -> Sequence[float]:
        return self._rest._kinks()

    def _margins(self, *values: Number) -> list[Number]:
        return self._rest._margins(*values[1:])
