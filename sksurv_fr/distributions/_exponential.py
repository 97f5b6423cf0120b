"""The exponential, and the families built from it by cutting time or mixing."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._inputs.columns import as_numbers
from ._base import Distribution, Nested, Parameter, Values
from ._jet import Number, value_of, where
from ._special import log_add

ALMOST_ZERO = 1e-10  # stands for a boundary, where a larger family meets a smaller one


class Exponential(Distribution):
    """Constant hazard: h(t) = rate.

    Examples
    --------
    >>> round(Exponential().mean(rate=0.25), 6)
    4.0
    """

    parameters = (Parameter("rate", time_power=-1),)
    _finite_hazard_at_zero = True

    def _log_hazard(self, t: Number, rate: Number) -> Number:
        return np.log(rate) + np.zeros(np.shape(value_of(t)))

    def _cumulative_hazard(self, t: Number, rate: Number) -> Number:
        return rate * t

    def _time_at(self, target: Any, *values: Any) -> Any:
        return target / values[0]

    def _initial(self, typical: float, spread: float) -> Values:
        return (1 / typical,)

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number]:
        return [free[0] + log_factor]


class PiecewiseExponential(Distribution):
    """A constant hazard ``rate1``, ``rate2``, ... on each piece (a, b] of time.

    Parameters
    ----------
    cuts : sequence of float, optional
        Increasing times at which the hazard changes. By default, quantiles of the event times.
    n_pieces : int, default=4
        The number of pieces when `cuts` is not given; fewer if quantiles are tied.

    Examples
    --------
    >>> float(PiecewiseExponential(cuts=[2]).cumulative_hazard(3, rate1=0.5, rate2=2))
    3.0
    """

    _finite_hazard_at_zero = True

    def __init__(self, cuts: Sequence[float] | None = None, n_pieces: int = 4):
        self.cuts = None if cuts is None else tuple(as_numbers(cuts, "cuts").tolist())
        self.n_pieces = n_pieces
        if self.cuts is not None and not np.all(np.diff([0, *self.cuts, np.inf]) > 0):
            raise ValueError(f"`cuts` must be positive, finite and increasing; got {cuts!r}.")
        if not isinstance(n_pieces, int | np.integer) or n_pieces < 2:
            raise ValueError(f"`n_pieces` must be a whole number, at least 2; got {n_pieces!r}.")

    @property
    def parameters(self) -> Sequence[Parameter]:  # type: ignore[override]
        return [Parameter(f"rate{k + 1}", time_power=-1) for k in range(len(self._kinks()) + 1)]

    def _kinks(self) -> Sequence[float]:
        if self.cuts is None:
            raise ValueError("Give `cuts`, or use the `distribution_` of a fitted estimator.")
        return self.cuts

    def _adapt(self, quantiles: Callable[..., Any]) -> Distribution:
        if self.cuts is not None:
            return self
        # The last piece must keep an event, or its rate would be zero.
        cuts = np.unique(quantiles(np.arange(1, self.n_pieces + 1) / self.n_pieces))[:-1]
        if not np.any(cuts > 0):
            raise ValueError(
                "The event times are too few or too tied to place a cut point: use 'exponential', "
                "or PiecewiseExponential(cuts=...)."
            )
        return PiecewiseExponential(cuts[cuts > 0].tolist(), self.n_pieces)

    def _log_hazard(self, t: Any, *rates: Number) -> Number:
        piece = np.searchsorted(self._kinks(), t * (1 - 1e-11))  # tied with a cut: earlier piece
        return sum(np.log(rate) * (piece == k).astype(float) for k, rate in enumerate(rates))

    def _cumulative_hazard(self, t: Any, *rates: Number) -> Number:
        pieces = zip(rates, [0, *self._kinks()], [*self._kinks(), np.inf], strict=True)
        return sum(rate * (np.clip(t, start, end) - start) for rate, start, end in pieces)

    def _refines(self, other: Any) -> bool:
        return all(np.isclose(cut, self._kinks(), rtol=1e-9, atol=0).any() for cut in other.cuts)

    def _nested(self) -> list[Nested]:
        return [Nested(Exponential(), lambda rate: (rate,) * len(self.parameters))]

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number]:
        return [log_rate + log_factor for log_rate in free]


def mixture_cumulative_hazard(share: Number, first: Number, second: Number) -> Number:
    """Mix two cumulative hazards, through whichever of F and S is the smaller."""
    failure = -share * np.expm1(-first) - (1 - share) * np.expm1(-second)
    log_survival = log_add(np.log(share) - first, np.log1p(-share) - second)
    return -where(value_of(failure) < 0.5, np.log1p(-failure), log_survival)


class ExponentialMixture(Distribution):
    """Two exponential classes: S(t) = share exp(-rate1 t) + (1 - share) exp(-rate2 t).

    Examples
    --------
    >>> round(ExponentialMixture().mean(share=0.5, rate1=1, rate2=0.2), 6)
    3.0
    """

    parameters = (
        Parameter("share", "probability"),
        Parameter("rate1", time_power=-1),
        Parameter("rate2", time_power=-1),
    )
    _finite_hazard_at_zero = True

    def _log_hazard(self, t: Number, share: Number, rate1: Number, rate2: Number) -> Number:
        first, second = np.log(share) - (rate1 - rate2) * t, np.log1p(-share)
        total = log_add(first, second)
        return log_add(first - total + np.log(rate1), second - total + np.log(rate2))

    def _cumulative_hazard(self, t: Number, share: Number, rate1: Number, rate2: Number) -> Number:
        return mixture_cumulative_hazard(share, rate1 * t, rate2 * t)

    def _nested(self) -> list[Nested]:
        return [
            Nested(
                Exponential(),
                lambda rate: (0.5, rate, rate),
                lambda rate: [
                    (0.5, 3 * rate, rate / 2),
                    (0.1, 20 * rate, rate),
                    (0.9, 2 * rate, rate / 8),
                ],
            ),
            Nested(MoverStayer(), lambda stayers, rate: (1 - stayers, rate, ALMOST_ZERO * rate)),
        ]


class MoverStayer(Distribution):
    """A share that never has the event: S(t) = stayers + (1 - stayers) exp(-rate t).

    Examples
    --------
    >>> round(float(MoverStayer().survival(np.inf, stayers=0.3, rate=1)), 6)
    0.3
    """

    parameters = (Parameter("stayers", "probability"), Parameter("rate", time_power=-1))
    _finite_hazard_at_zero = True

    def _log_density(self, t: Number, *values: Number) -> Number:
        stayers, rate = values
        return np.log1p(-stayers) + np.log(rate) - rate * t

    def _log_hazard(self, t: Number, stayers: Number, rate: Number) -> Number:
        return self._log_density(t, stayers, rate) + self._cumulative_hazard(t, stayers, rate)

    def _cumulative_hazard(self, t: Number, stayers: Number, rate: Number) -> Number:
        return mixture_cumulative_hazard(stayers, 0.0, rate * t)

    def _nested(self) -> list[Nested]:
        return [
            Nested(
                Exponential(),
                lambda rate: (ALMOST_ZERO, rate),
                lambda rate: [(0.1, 1.5 * rate), (0.6, 5 * rate)],
            )
        ]
