"""Three ways up the same likelihood, all stopped by its optimality conditions."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import isotonic_regression

from ..._inputs import Array
from ..._numerics.acceleration import accelerated
from ..._numerics.ranges import range_sums
from ..._numerics.sums import dot, sum_by
from .problem import Problem, State

_ROUNDING = 1e-12  # relative noise in the likelihood: that of a height reaches many rows at once
_ENOUGH = 0.1  # share of the promised gain that a step must deliver
_WANTING = 1 + 1e-13  # pull over exposure, above which a cell should have mass
_UNWANTED = 1e-6  # and how far below one, for it to have none
_TRACE = 1e-13  # a share of the hazard that is only rounding
_HARMLESS = 1e-9  # relative loss of likelihood that pruning may cause
_STEP_PRECISION, _ROUGH_STEP = 1e-4, 1e-2  # of the linear solves within a Newton step
_SWAPS, _MOST_STALLS = 4, 5


def _em_step(state: State) -> State:
    """Turnbull's self-consistency: expected events over expected survivors, cell by cell."""
    problem, k = state.problem, state.problem.n_single
    first, stop = problem.first[k:], problem.stop[k:]
    events = sum_by(problem.first[:k], problem.n, problem.weight[:k])
    survivors = problem.exposure
    if len(first):
        survival = np.exp(-state.height)
        slopes = state.slopes[k:]
        spread = (slopes + problem.weight[k:]) / survival[first]
        share = np.maximum(range_sums(first, stop, problem.n, spread), 0.0)
        events += share * survival[:-1] * -np.expm1(-state.increments)
        later = share * survival[1:] - range_sums(first, stop, problem.n, slopes)
        survivors = survivors + np.maximum(later, 0.0)
    increments = np.log1p(events / survivors)
    return State(problem, increments) if np.isfinite(increments).all() else state


def _accelerated_em_step(state: State) -> State:
    def at(roots: Array) -> State:  # square roots, so that a leap cannot go negative
        return State(state.problem, roots**2)

    def update(roots: Array) -> Array:
        return np.sqrt(_em_step(at(roots)).increments)

    return at(accelerated(update, lambda roots: at(roots).value, np.sqrt(state.increments)))


def _line_search(state: State, target: Array) -> State | None:
    """Move towards `target` as far as the likelihood rises; None if it does not."""
    direction = target - state.increments
    slope = dot(state.gradient, direction)
    noise = _ROUNDING * abs(state.value)
    if not slope > -noise:
        return None
    for halvings in range(30):
        fraction = 0.5**halvings
        trial = State(
            state.problem, state.increments + fraction * direction if halvings else target
        )
        if trial.value >= state.value + _ENOUGH * fraction * slope - noise:
            return trial
    return None


def _minorant_step(state: State) -> State:
    """One step of the iterative convex minorant: a diagonal Newton step, made monotone."""
    problem, curvatures = state.problem, state.curvatures
    ends = sum(sum_by(end, problem.n + 1, curvatures) for end in (problem.first, problem.stop))
    weight = np.maximum(np.asarray(ends)[1:], _ROUNDING * problem.total_weight)
    target = state.height[1:] - np.diff(state.gradient, append=0.0) / weight
    if not np.isfinite(target).all():
        return state
    height = np.maximum(isotonic_regression(target, weights=weight).x, 0.0)
    return _line_search(state, np.maximum(np.diff(height, prepend=0.0), 0.0)) or state


def _icm_step(state: State) -> State:
    # Alone the minorant crawls among exact times, where EM is at its best (Wellner and Zhan 1997).
    return _em_step(_minorant_step(state))


def _first_largest(values: Array, starts: Array) -> Array:
    """Give the position of the largest value in each run that begins at one of `starts`."""
    largest = np.maximum.reduceat(values, starts)
    tops = np.flatnonzero(values == np.repeat(largest, np.diff(starts, append=len(values))))
    return tops[np.searchsorted(tops, starts).clip(max=len(tops) - 1)]


def _candidates(state: State) -> Array:
    """Take the support, and from each gap in it the cell that most wants mass."""
    chosen = state.increments > 0
    need = state.pull / state.problem.exposure
    wanting = np.flatnonzero((need > _WANTING) & ~chosen)
    if len(wanting):
        gap = np.searchsorted(wanting, np.flatnonzero(chosen))
        starts = np.unique(np.append(0, gap[gap < len(wanting)]))
        chosen[wanting[_first_largest(need[wanting], starts)]] = True
    return chosen


def _repeat(
    step: Callable[[State], State], times: int, state: State, chosen: Array
) -> State | None:
    """Take steps on the chosen cells with equal ranges merged; None if that would save nothing."""
    merged = state.problem.merged(chosen)
    if merged is None:
        return None
    small = State(merged[0], state.increments[chosen])
    for _ in range(times):
        small = step(small)
    result = State(state.problem, np.zeros(len(chosen)))
    result.increments[chosen] = small.increments
    result.odds, result.value = small.odds[merged[1]], small.value
    return result


def _newton_step(state: State) -> State:
    chosen = _candidates(state)
    quickly = _repeat(lambda small: _newton_on(small, _candidates(small)), 2, state, chosen)
    return quickly or _newton_on(state, chosen)


def _newton_on(state: State, chosen: Array) -> State:
    return _line_search(state, _newton_target(state, chosen)) or _minorant_step(state)


def _newton_target(state: State, chosen: Array) -> Array:
    """Maximise the quadratic model on some cells, keeping their increments non-negative."""
    # Far from the maximum, a rough step does as well.
    rtol = float(
        np.clip(state.rough_gap / state.problem.total_weight, _STEP_PRECISION, _ROUGH_STEP)
    )
    information = state.information(chosen)
    now, gradient = state.increments[chosen], state.gradient[chosen]
    free = np.ones(len(now), dtype=bool)
    for attempt in range(30):
        step = np.where(free, 0.0, -now)
        if free.any():
            remainder = gradient - information.times(step) if step.any() else gradient
            step[free] = information.restrict(free).solve(remainder[free], rtol=rtol)
        # Swap cells in and out at first; later only out, which cannot cycle.
        wanted = free & (now + step > 0)
        if attempt < _SWAPS and not free.all():
            wanted |= ~free & (gradient > information.times(step))
        if np.array_equal(wanted, free):
            break
        free = wanted
    target = np.zeros(state.problem.n)
    target[chosen] = np.maximum(now + step, 0.0)
    return target


_STEPS: dict[str, Callable[[State], State]] = {
    "auto": _newton_step,
    "em": _accelerated_em_step,
    "icm": _icm_step,
}
SOLVERS = tuple(_STEPS)


def _one_cell_of_each_event(problem: Problem) -> Array:
    """Take the roundest binary number of each range, which overlapping ranges mostly share."""
    bits = np.frexp(problem.first ^ problem.stop)[1] - 1
    return (problem.stop >> bits << bits) - 1


def _start(problem: Problem, solver: str) -> State:
    """Spread mass evenly over all cells or, for Newton, over a few that reach every event."""
    chosen = np.full(problem.n, solver != "auto")
    chosen[_one_cell_of_each_event(problem)] = True
    increments = np.zeros(problem.n)
    increments[chosen] = np.log1p(1 / np.arange(chosen.sum(), 0, -1))
    state = State(problem, increments)
    if (quickly := _repeat(_em_step, 10, state, chosen)) is not None:
        return quickly
    for _ in range(1 if problem.n_single == len(problem.first) else 3):
        state = _em_step(state)
    return state


def _prune(state: State) -> State:
    """Zero the traces of mass that remain where the maximum has none."""
    problem = state.problem
    share = state.increments * problem.exposure / problem.total_weight
    unwanted = 1 - state.pull / problem.exposure
    trace = (state.increments > 0) & (share < np.where(unwanted > _UNWANTED, unwanted, _TRACE))
    if not trace.any():
        return state
    pruned = State(problem, np.where(trace, 0.0, state.increments))
    return pruned if pruned.value >= state.value - _HARMLESS * abs(state.value) else state


@np.errstate(all="ignore")
def solve(
    problem: Problem,
    solver: str = "auto",
    tol: float = 1e-9,
    max_iter: int | None = None,
    start: Array | None = None,
) -> tuple[State, int, bool]:
    """Climb until the maximum is within `tol` a row; give the iterations and whether it is."""
    state = _start(problem, solver) if start is None else State(problem, start)
    allowed = tol * problem.total_weight
    limit = max_iter or (300 if solver == "auto" else 50_000)
    stalls = 0
    for iteration in range(limit):
        if not state.rough_gap > allowed:
            state = _prune(state)
            if state.gap <= allowed or not np.isfinite(state.value):
                return state, iteration, state.gap <= allowed
        following = _STEPS[solver](state)
        stuck = following.value <= state.value and following.rough_gap > state.rough_gap / 2
        stalls = stalls + 1 if solver == "auto" and stuck else 0
        if following is state or stalls == _MOST_STALLS:
            break
        state = following
    return state, iteration + 1, state.gap <= allowed
