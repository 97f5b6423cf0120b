"""Find the maximum: where to start, and which solver climbs from there."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._inputs import Array
from .._numerics.newton import Evaluation, Optimum, judge, maximize
from .._numerics.penalty import Penalty
from ..outcome._record import Record
from ._em import expectation_maximization
from ._model import Model, Sample


def log_time_moments(record: Record, *, events_only: bool) -> tuple[float, float]:
    """Give the mean and spread of the log times, roughly; 0 and 1 if there are none."""
    time = record.midpoint
    used = (time > 0) & (record.event | (not events_only))
    if not used.any():
        return 0.0, 1.0
    logs, weight = np.log(time[used]), record.weight[used]
    mean = np.average(logs, weights=weight)
    spread = np.sqrt(np.average((logs - mean) ** 2, weights=weight))
    return float(mean), float(spread) if spread > 1e-6 else 1.0


@dataclass(frozen=True)
class Search:
    """`penalty` covers the coefficients alone."""

    sample: Sample
    penalty: Penalty
    solver: str
    max_iter: int | None

    def climb(self, model: Model, start: Array, at: Evaluation | None = None) -> Optimum:
        sample, events = self.sample, self.sample.record.event_weight
        penalty = self.penalty.extend(model.k)
        exact = partial(sample.evaluate, model)
        if self.solver == "newton":
            return maximize(
                exact, start, penalty, events=events, max_iter=self.max_iter or 100, at=at
            )
        limit = self.max_iter or 1000
        if self.solver == "bhhh":
            outer = partial(exact, outer=True)
            end = maximize(outer, start, penalty, events=events, max_iter=limit, patience=10)
            return judge(exact, end.point, penalty, end.path, events)
        point, path = expectation_maximization(sample, model, start, limit)
        return judge(exact, point, penalty, path, events)

    @cached_property
    def _guesses(self) -> list[tuple[float, float]]:
        """Typical lifetimes and spreads: of the events, of all rows, and of an exponential."""
        record = self.sample.record
        moments = (log_time_moments(record, events_only=only) for only in (True, False))
        guesses = [(np.exp(mean + spread / 2), spread) for mean, spread in moments]
        return [*guesses, (record.exposure / record.event_weight, 1.0)]

    def _value(self, model: Model, point: Array) -> float:
        value = self.sample.value(model, point) - self.penalty(point[: self.sample.n_columns])
        return value if np.isfinite(value) else -np.inf

    @np.errstate(all="ignore")
    def best(self, model: Model) -> Optimum:
        """Climb from the family's own guess and from the fits of the families nested in it.

        So a family never ends below one that it contains.
        """
        p, family = self.sample.n_columns, model.family
        starts, floors = [], []
        guesses = [family._initial(*guess) for guess in self._guesses]
        points = [model.point(np.zeros(p), guess) for guess in guesses if guess is not None]
        if points:
            starts.append(max(points, key=partial(self._value, model)))
        newton = replace(self, solver="newton", max_iter=None)
        for nested in family._nested():
            smaller = replace(model, family=nested.family)
            end = newton.best(smaller)
            coef, values = end.point[:p], smaller.values(end.point)
            floors.append((end.path[-1], model.point(coef, nested.embed(*values))))
            starts += [
                model.point(coef, v) for v in (nested.explore(*values) if nested.explore else [])
            ]
        if not (starts or floors):
            raise ValueError(f"{family!r} must define `_initial`, which gives starting values.")

        slack = 1e-10 * self.sample.record.event_weight
        ends: list[Optimum] = []
        floors.sort(key=lambda floor: -floor[0])
        for floor, start in [(np.inf, start) for start in starts] + floors:
            needed = not any(end.path[-1] >= floor - slack for end in ends)
            if needed and (at := self.sample.evaluate(model, start)).finite:
                ends.append(self.climb(model, start, at))
        if not ends:
            raise ValueError(
                f"The likelihood of {family!r} is not finite at any starting value: the times are "
                "too extreme, or too few, for this family. Use a smaller one."
            )
        return max(ends, key=lambda end: end.path[-1] + slack * end.converged)
