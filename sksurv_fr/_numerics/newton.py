"""The one Newton solver. It never goes downhill, and it says when there is no finite optimum.

Coordinates are standardised by the caller, so that a step of one means much the same in each.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from . import Array
from .penalty import Penalty, lasso_step

_RADIUS = 4.0  # of the first step; it grows while steps keep reaching it
_SETTLED = 1e-7  # a step this short is the last
_MANY_EVENTS = 1e5  # with which a pass is dear, so that a step ten times as long may be
_NEARLY_SETTLED = 1e-5  # and this short, if no more can be taken
_MOVING = 1e-4  # a step this long, from where another method stopped, shows it was not done
_ENOUGH = 0.2  # share of the promised gain that a step must deliver
_ROUNDING = 1e-13  # relative noise in a likelihood
# The gains and curvatures below are for each event.
_SMALL_GAIN, _STALLED, _NO_GAIN = 1e-9, 1e-12, 1e-19
_REAL_GAIN = 1e-6
_FLAT, _SPIKE = 1e-12, 1e22  # beyond a spike, rounding has taken over


class Evaluation(NamedTuple):
    """A log-likelihood, its gradient, and minus its Hessian."""

    value: float
    gradient: Array
    information: Array

    def plus(self, other: "Evaluation") -> "Evaluation":
        return Evaluation(
            self.value + other.value,
            self.gradient + other.gradient,
            self.information + other.information,
        )

    @property
    def finite(self) -> bool:
        return all(np.isfinite(part).all() for part in self)


Objective = Callable[[Array], Evaluation]


@dataclass(frozen=True)
class Optimum:
    """Where a search ended.

    `at` is the unpenalised evaluation, `path` the penalised value of each iteration, and `loose`
    the coordinates that found no finite optimum, the worst first.
    """

    point: Array
    at: Evaluation
    penalty: Penalty
    path: list[float]
    loose: list[int]
    exhausted: bool = False

    @property
    def converged(self) -> bool:
        return not (self.loose or self.exhausted)

    def covariance(self) -> Array:
        """Invert the penalised information; a coordinate held at zero has no variance."""
        active = np.ix_(*[self.penalty.active(self.point)] * 2)
        covariance = np.zeros_like(self.at.information)
        covariance[active] = invert((self.at.information + np.diag(self.penalty.ridge))[active])
        return covariance

    def degrees_of_freedom(self) -> float:
        """Count the free coordinates, less what the ridge takes from each."""
        count = int(self.penalty.active(self.point).sum())
        if not self.penalty.ridge.any():
            return count
        return count - float(self.penalty.ridge @ np.diag(self.covariance()))


def _spectrum(matrix: Array) -> tuple[Array, Array, Array]:
    """Give a scaling to unit diagonal, and the eigenvalues and vectors after it."""
    scale = np.sqrt(np.maximum(np.abs(np.diag(matrix)), 1e-100))
    return (scale, *np.linalg.eigh(matrix / np.outer(scale, scale)))


def invert(information: Array) -> Array:
    """Invert an information matrix; a flat direction gets a huge variance, never a NaN."""
    scale, values, vectors = _spectrum(information)
    return (vectors / np.maximum(np.abs(values), 1e-15)) @ vectors.T / np.outer(scale, scale)


def _smooth_step(information: Array, gradient: Array, radius: float) -> Array:
    """Take Newton's step, or a damped one where it is too long or the surface is not concave."""
    try:
        np.linalg.cholesky(information)
        step = np.linalg.solve(information, gradient)
        if np.abs(step).max() <= radius:
            return step
    except np.linalg.LinAlgError:
        pass
    values, vectors = np.linalg.eigh(information)
    along = vectors.T @ gradient
    # Each direction is shortened on its own, so that a flat one does not hold back the others.
    return vectors @ (along / np.maximum(np.abs(values), np.abs(along) / radius + 1e-300))


def _convex(matrix: Array) -> Array:
    """Give the matrix or, unless it is safely positive, the nearest that is."""
    with suppress(np.linalg.LinAlgError):
        if np.all(np.diag(np.linalg.cholesky(matrix)) ** 2 > 1e-6 * np.diag(matrix)):
            return matrix
    scale, values, vectors = _spectrum(matrix)
    return (vectors * np.maximum(np.abs(values), 1e-9)) @ vectors.T * np.outer(scale, scale)


def _step(at: Evaluation, point: Array, penalty: Penalty, radius: float) -> tuple[Array, float]:
    """Give a step and the gain that its slope promises."""
    gradient = at.gradient - penalty.ridge * point
    information = at.information + np.diag(penalty.ridge)
    if not penalty.lasso.any():
        step = _smooth_step(information, gradient, radius)
        return step, float(gradient @ step)
    moving = penalty.active(point) | (np.abs(gradient) > penalty.lasso)
    step = np.zeros(len(point))
    if moving.any():
        convex = _convex(information[np.ix_(moving, moving)])
        step[moving] = lasso_step(convex, gradient[moving], point[moving], penalty.lasso[moving])
        step *= radius / max(radius, np.abs(step).max())
    return step, float(gradient @ step - penalty.lasso @ (np.abs(point + step) - np.abs(point)))


def _leading(sizes: Array, share: float) -> list[int]:
    order = np.argsort(-sizes, kind="stable")
    return [int(j) for j in order if sizes[j] >= share * sizes.max() > 0]


def _flat(at: Evaluation, penalty: Penalty, events: float) -> list[int]:
    """Find the coordinates along which the likelihood has no curvature to speak of."""
    # A lasso keeps its coefficients finite, even where they are not unique.
    free = np.flatnonzero(penalty.lasso == 0)
    information = (at.information + np.diag(penalty.ridge))[np.ix_(free, free)]
    _, values, vectors = _spectrum(information)
    loading = np.abs(vectors[:, values < _FLAT]).max(axis=1, initial=0.0)
    loading[np.diag(information) < _FLAT * events] = 1.0
    return [int(free[j]) for j in _leading(loading, 0.1)]


def judge(
    objective: Objective, point: Array, penalty: Penalty, path: list[float], events: float
) -> Optimum:
    """Say whether a point reached by a slower method is a maximum, by Newton's step from it."""
    with np.errstate(all="ignore"):
        at = objective(point)
        if not at.finite:  # the curvature has overflowed, on the way up a spike
            at = Evaluation(path[-1] + penalty(point), np.zeros(len(point)), np.eye(len(point)))
            return Optimum(point, at, penalty, path, _leading(np.abs(point), 0.5) or [0])
        step, gain = _step(at, point, penalty, _RADIUS)
    far = np.abs(step).max() > _MOVING
    if far and gain > _REAL_GAIN * events:
        return Optimum(point, at, penalty, path, [], exhausted=True)
    if far:  # a ridge that is nearly flat may still have a top
        end = maximize(objective, point, penalty, events=events, at=at)
        if end.converged and end.path[-1] - path[-1] < _REAL_GAIN * events:
            return replace(end, path=[*path, end.path[-1]])
    loose = _leading(np.abs(step), 0.1) if far else _flat(at, penalty, events)
    return Optimum(point, at, penalty, path, loose)


class _Move(NamedTuple):
    fraction: float
    point: Array
    at: Evaluation
    value: float


def _backtrack(
    objective: Objective, penalty: Penalty, last: _Move, step: Array, gain: float, events: float
) -> _Move | None:
    """Halve a step until it delivers enough of its gain; None if it never does."""
    noise = _ROUNDING * (abs(last.value) + events)
    # After a short step the next is tried short too, which spares most of the halvings.
    for fraction in min(1.0, 8 * last.fraction) * 0.5 ** np.arange(30):
        point = last.point + fraction * step
        at = objective(point)
        value = at.value - penalty(point)
        if at.finite and value >= last.value + _ENOUGH * fraction * gain - noise:
            return _Move(fraction, point, at, value)
    return None


def _runaways(trail: list[Array], at: Evaluation) -> list[int]:
    """Name the coordinates that moved most over the last third of a search that did not settle."""
    drift = np.abs(trail[-1] - trail[max(0, min(len(trail) - 4, 2 * len(trail) // 3))])
    return _leading(drift, 0.05) or _leading(np.abs(np.diag(at.information)), 1.0) or [0]


@np.errstate(all="ignore")
def maximize(
    objective: Objective,
    start: Array,
    penalty: Penalty,
    *,
    events: float,
    max_iter: int = 100,
    patience: int = 3,
    at: Evaluation | None = None,
    hopeless: Callable[[Array, Evaluation], bool] | None = None,
    verbose: int = 0,
) -> Optimum:
    """Maximise `objective` minus `penalty`; `events` is the weight that tolerances scale with.

    At a maximum the steps shrink to nothing. When the gains vanish for `patience` iterations
    and the steps do not, the likelihood is rising towards a limit that it never reaches.
    `hopeless` lets the caller see that sooner.
    """
    at = at or objective(start)
    if not at.finite:
        raise ValueError(
            "The likelihood is not finite at the starting values: look for extreme times in y "
            "or extreme values in X."
        )
    now = _Move(1.0, start, at, at.value - penalty(start))
    trail, path, radius, stalls = [start], [now.value], _RADIUS, 0

    def settled(point: Array) -> Optimum:
        return Optimum(point, now.at, penalty, path, _flat(now.at, penalty, events))

    if not len(start):
        return Optimum(start, at, penalty, path, [])
    for _ in range(max_iter):
        step, gain = _step(now.at, now.point, penalty, radius)
        length, small_gain = np.abs(step).max(), gain < _SMALL_GAIN * events
        if on_spike := np.diag(now.at.information).max() > _SPIKE * events:
            break
        if length < _SETTLED * (10 if events > _MANY_EVENTS else 1) and small_gain:
            return settled(now.point + step)
        if gain < _NO_GAIN * events:
            return settled(now.point)
        move = _backtrack(objective, penalty, now, step, gain, events)
        if move is None:
            trail.append(now.point + step)
            break
        now, radius = move, max(_RADIUS, 2 * move.fraction * length)
        trail.append(now.point)
        path.append(now.value)
        if verbose:
            print(f"Iteration {len(path) - 1}: log-likelihood {now.value:.10g}", flush=True)
        stalls = stalls + 1 if now.fraction * gain < _STALLED * events else 0
        if stalls == patience or (hopeless and hopeless(now.point, now.at)):
            break
    if length < _NEARLY_SETTLED and small_gain and not on_spike:
        return settled(now.point)
    loose = _runaways(trail, now.at)
    return Optimum(now.point, now.at, penalty, path, loose, exhausted=len(path) > max_iter)


def restrict(objective: Objective, origin: Array, directions: Array) -> Objective:
    """Make an objective of the steps from `origin` along the columns of `directions`."""

    def restricted(steps: Array) -> Evaluation:
        value, gradient, information = objective(origin + directions @ steps)
        return Evaluation(value, gradient @ directions, directions.T @ information @ directions)

    return restricted
