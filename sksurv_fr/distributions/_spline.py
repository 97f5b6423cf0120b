"""Royston and Parmar's spline for the log cumulative hazard."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._inputs.arguments import check_count
from .._inputs.columns import as_numbers
from ._base import Distribution, Nested, Parameter, WithSettings
from ._jet import Jet, Number, value_of
from ._location_scale import Weibull

_CHECKS = np.linspace(0, 1, 17)[:-1]  # where the slope is watched within each span


@lru_cache(maxsize=64)
def _cardinal(knots: tuple[float, ...]) -> CubicSpline:
    """Give the natural cubic splines in log time that are 1 at one knot and 0 at the others."""
    return CubicSpline(np.log(knots), np.eye(len(knots)), bc_type="natural")


def _basis(spline: CubicSpline, u: Any, order: int) -> Any:
    """Give a derivative of each spline (first axis); beyond the outer knots they are straight."""
    inside = np.clip(u, spline.x[0], spline.x[-1])
    values = np.moveaxis(spline(inside, order), -1, 0)
    if order == 0:
        return values + (u - inside) * np.moveaxis(spline(inside, 1), -1, 0)
    return values if order == 1 else values * (u == inside)


class Spline(WithSettings):
    """A flexible hazard: log H(t) is a natural cubic spline in log t (Royston and Parmar 2002).

    The parameters ``log_H0``, ``log_H1``, ... are its values at the knots. Beyond the outer knots
    it goes on as a Weibull. A fit keeps the hazard positive at all times.

    Parameters
    ----------
    df : int, default=3
        There are ``df + 1`` knots, at quantiles of the log event times from the first to the last.
        1 gives the Weibull.
    knots : sequence of float, optional
        The knots instead, as times and not their logs, the two outer ones included.

    Examples
    --------
    >>> float(Spline(knots=[1, 10]).cumulative_hazard(3, 0, np.log(100)).round(6))
    9.0
    """

    def __init__(self, df: int = 3, knots: Sequence[float] | None = None):
        self.df = df
        self.knots = knots

    def _spline(self) -> CubicSpline:
        if self.knots is None:
            raise ValueError("Give `knots`, or use the `distribution_` of a fitted estimator.")
        return _cardinal(tuple(self.knots))

    @property
    def parameters(self) -> Sequence[Parameter]:  # type: ignore[override]
        return [Parameter(f"log_H{j}", "real") for j in range(len(self._spline().x))]

    def _adapt(self, quantiles: Callable[..., Any]) -> Distribution:
        if self.knots is not None:
            knots = as_numbers(self.knots, "knots")
            if len(knots) < 2 or not np.all(np.diff([0, *knots, np.inf]) > 0):
                raise ValueError(
                    f"`knots` must be two or more increasing times above 0; got {self.knots!r}."
                )
            return Spline(len(knots) - 1, tuple(knots.tolist()))
        check_count("df", self.df)
        knots = quantiles(np.linspace(0, 1, self.df + 1), in_logs=True)
        if self.df == 1:
            knots[1] = max(knots[1], 2 * knots[0])
        if not np.all(np.diff(np.log(knots)) > 1e-9):
            raise ValueError(
                f"The event times are too few or too tied for {self.df + 1} "
                "different knots: lower `df`, or give `knots`."
            )
        return Spline(self.df, tuple(knots.tolist()))

    def _sum(self, u: Number, order: int, values: Sequence[Number]) -> Number:
        spline = self._spline()
        terms = _basis(spline, value_of(u), order)
        if isinstance(u, Jet):
            slopes, bends = (_basis(spline, u.value, order + more) for more in (1, 2))
            terms = [u.chain(*parts) for parts in zip(terms, slopes, bends, strict=True)]
        return sum(value * term for value, term in zip(values, terms, strict=True))

    def _cumulative_hazard(self, t: Number, *values: Number) -> Number:
        return np.exp(self._sum(np.log(t), 0, values))

    def _log_hazard(self, t: Number, *values: Number) -> Number:
        u = np.log(t)
        return self._sum(u, 0, values) + np.log(self._sum(u, 1, values)) - u

    def _margins(self, *values: Number) -> list[Number]:
        """Give the slope on a grid, and where it is lowest in each span."""
        spline = self._spline()
        width, bends = np.diff(spline.x), spline(spline.x, 2) @ [value_of(v) for v in values]
        turning = (bends[:-1] < 0) & (bends[1:] > 0)
        lowest = np.divide(bends[:-1], -np.diff(bends), out=np.ones(len(width)), where=turning)
        shares = np.column_stack([np.tile(_CHECKS, (len(width), 1)), lowest])
        grid = np.append(spline.x[:-1, None] + width[:, None] * shares, spline.x[-1])
        return [self._sum(grid, 1, values)]

    def _nested(self) -> list[Nested]:
        return [
            Nested(
                Weibull(), lambda shape, scale: tuple(shape * (self._spline().x - np.log(scale)))
            )
        ]

    def _refines(self, other: Any) -> bool:
        own, others = self._spline().x, other._spline().x
        return len(others) == 2 or all(np.isclose(u, own, rtol=0, atol=1e-9).any() for u in others)

    def _anchor(self) -> float:
        return float(np.median(self._spline().x))

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number]:
        return [value + log_factor for value in free]
