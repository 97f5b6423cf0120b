"""Find the maximum: where to start, and which solver climbs from there."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._inputs import Array
from .._numerics.newton import Evaluation, Optimum, judge, maximize
from .._numerics.penalty import Penalty
from .._numerics.sums import weighted_quantiles
from ..distributions._base import Distribution
from ..outcome._record import Record
from ._em import expectation_maximization
from ._laws import AcceleratedTime
from ._model import Model, Samples

_BRIEFLY = 40  # iterations from a speculative start
_CREEP = 0.02  # a gain in log-likelihood that only brings a smaller family nearer
_MANY_EVENTS = 1000
_SHRUNK = 30  # how many times smaller than that of the log times the spread of errors has become


def event_quantiles(record: Record, shares: Array, *, in_logs: bool = False) -> Array:
    """Give event times that split the events so; `in_logs`, interpolate as R's quantile does."""
    times = record.midpoint[record.event]
    order = np.argsort(times)
    times, weight = times[order], record.weight[record.event][order]
    if not in_logs:
        return weighted_quantiles(times, weight, shares)
    ends = np.cumsum(weight / (weight.min() if record.fractional else 1))
    ranks = np.column_stack([np.append(0.0, ends[:-1]), ends - 1]).ravel()
    return np.exp(
        np.interp(shares * ranks[-1], np.maximum.accumulate(ranks), np.log(times).repeat(2))
    )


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


def _creeping(values: list[float], floor: float) -> bool:
    """Whether small gains shrink steadily towards the floor. Near a maximum they collapse."""
    if len(values) < 3:
        return False
    earlier, gain = np.diff(values[-3:])
    if max(gain, abs(floor - values[-1])) < 1e-5:  # it has arrived
        return True
    steady = 0.1 * earlier < gain < min(_CREEP, 0.7 * earlier)
    return bool(steady and gain**2 / (earlier - gain) < 1.1 * (floor - values[-1]))


@dataclass(frozen=True)
class Search:
    """`penalty` covers the coefficients alone."""

    sample: Samples
    penalty: Penalty
    solver: str
    max_iter: int | None
    verbose: int = 0

    def interpolates(self, model: Model, point: Array, at: Evaluation) -> bool:
        """Whether accelerated times have columns enough to fit every event, and nearly do.

        No penalty on the coefficients then keeps the spread of the errors from shrinking to zero.
        """
        p, record = self.sample.n_columns, self.sample.record
        if model.link is not AcceleratedTime or model.k == 1 or not self.penalty(np.ones(p)):
            return False
        many = np.count_nonzero(point[:p]) >= 0.8 * record.event.sum()
        curvature = np.median(np.diag(at.information)[:p]) / record.event_weight
        return bool(many and curvature * self._guesses[1][1] ** 2 > _SHRUNK**2)

    def climb(
        self, model: Model, start: Array, at: Evaluation | None = None, floor: float = -np.inf
    ) -> Optimum:
        """Climb from a start, but not on towards the `floor`, the height of a smaller family."""
        sample, events = self.sample, self.sample.record.event_weight
        penalty = self.penalty.extend(model.held)
        exact = partial(sample.evaluate, model)
        values: list[float] = []

        def hopeless(point: Array, at: Evaluation) -> bool:
            values.append(at.value - penalty(point))
            return (events > _MANY_EVENTS and _creeping(values, floor)) or self.interpolates(
                model, point, at
            )

        if self.solver == "newton":
            return maximize(
                exact,
                start,
                penalty,
                events=events,
                max_iter=self.max_iter or 100,
                at=at,
                hopeless=hopeless,
                verbose=self.verbose,
            )
        limit = self.max_iter or 1000
        if self.solver == "bhhh":
            outer = partial(exact, outer=True)
            end = maximize(
                outer,
                start,
                penalty,
                events=events,
                max_iter=limit,
                patience=10,
                hopeless=hopeless,
                verbose=self.verbose,
            )
            return judge(exact, end.point, penalty, end.path, events)
        point, path = expectation_maximization(sample.parts.items[0], model, start, limit)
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
            smaller = replace(model, family=nested.family, fixed=())
            end = newton.best(smaller)
            coef, values = end.point[:p], smaller.values(end.point)
            floor = np.inf if model.fixed else end.path[-1]
            floors.append((floor, model.point(coef, nested.embed(*values))))
            starts += [
                model.point(coef, v) for v in (nested.explore(*values) if nested.explore else [])
            ]
        if not (starts or floors):
            raise ValueError(f"{family!r} must define `_initial`, which gives starting values.")

        slack = 1e-10 * self.sample.record.event_weight
        ends: list[Optimum] = []
        floors.sort(key=lambda floor: -floor[0])
        highest = floors[0][0] if floors and not model.fixed else -np.inf
        for floor, start in [(np.inf, start) for start in starts] + floors:
            needed = not any(end.path[-1] >= floor - slack for end in ends)
            if needed and (at := self.sample.evaluate(model, start)).finite:
                ends.append(self.climb(model, start, at, highest if np.isinf(floor) else -np.inf))
        if not ends:
            raise ValueError(
                f"The likelihood of {family!r} is not finite at any starting value: the times are "
                "too extreme, or too few, for this family. Use a smaller one."
            )
        best = max(ends, key=lambda end: end.path[-1] + slack * end.converged)
        if not best.converged and family._margins(*model.values(best.point)):
            inner = [self._within_margins(model, start) for start in [*starts, floors[-1][1]][-3:]]
            best = max(
                [best, *filter(None, inner)],
                key=lambda end: end.path[-1] + 1e4 * slack * end.converged,
            )
        return self._try_elsewhere(model, best, slack)

    def _within_margins(self, model: Model, start: Array) -> Optimum | None:
        """Reach a maximum where the hazard touches zero, by ever weaker barriers before it."""
        events, zeros = self.sample.record.event_weight, np.zeros(self.sample.n_columns)

        def objective(strength: float, point: Array) -> Evaluation:
            at = self.sample.evaluate(model, point)
            for margin in model.family._margins(*model.values(point, jets=True)) * at.finite:
                barrier = model.expand(
                    np.log(margin) * (strength * events / len(margin.value)), zeros
                )
                at = at.plus(barrier)
            return at

        if not self.sample.evaluate(model, start).finite:
            return None
        for strength in 10.0 ** np.arange(-2, -7, -1):
            end = maximize(
                partial(objective, strength), start, self.penalty.extend(model.held), events=events
            )
            start = end.point
        at = end.at._replace(value=self.sample.value(model, start))
        return replace(end, at=at, path=[*end.path[:-1], self._value(model, start)])

    @np.errstate(all="ignore")
    def from_boundary(self, model: Model, rough: Optimum, at: Evaluation) -> Optimum:
        """Go on from a boundary that a sample found, unless all the rows lead away from it."""
        edge = self.climb(model, rough.point, at)
        for nested in model.family._nested():
            if nested.explore is None:
                continue
            p, record = self.sample.n_columns, self.sample.record
            guess = nested.family._initial(record.exposure / record.event_weight, 1.0)
            start = model.point(edge.point[:p], nested.explore(*guess)[0]) if guess else None
            if start is None or not (at := self.sample.evaluate(model, start)).finite:
                break
            if self.climb(model, start, at, edge.path[-1]).path[-1] <= edge.path[-1] + _CREEP:
                return edge
        return self.best(model)

    def _try_elsewhere(self, model: Model, best: Optimum, slack: float) -> Optimum:
        """Look for a higher true maximum; the spikes that some families have do not count."""
        record = self.sample.record
        if type(model.family)._other_starts is Distribution._other_starts:
            return best
        early, late = event_quantiles(record, np.array([0.15, 1.0]))
        for values in model.family._other_starts(
            early, late, record.event_weight / record.exposure
        ):
            start = model.point(np.zeros(self.sample.n_columns), values)
            if (at := self.sample.evaluate(model, start)).finite:
                end = replace(self, max_iter=self.max_iter or _BRIEFLY).climb(model, start, at)
                best = end if end.converged and end.path[-1] > best.path[-1] + slack else best
        return best
