"""EM steps: the unseen event times, and the classes of a mixture, are the missing data.

With delayed entry, so are the subjects who had the event too early to be seen.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from .._inputs import Array
from .._numerics.acceleration import accelerated
from .._numerics.newton import maximize
from .._numerics.penalty import Penalty
from ..distributions import Exponential, ExponentialMixture, LogNormal, MoverStayer
from ..distributions._special import LOG_ROOT_TWO_PI, log_one_minus_exp
from ._laws import AcceleratedTime, Baseline
from ._model import Model, Sample

Step = Callable[[Sample, Model, Array], Array]


def _expected_time(left: Array, right: Array, rate: Array) -> Array:
    """E[T | left < T <= right] for an exponential."""
    x = rate * (right - left)
    share = np.where(x < 1e-6, x / 2, np.where(x > 700, 1.0, 1 - x / np.expm1(x)))
    return left + share / rate


def _ends(kind: str, left: Array, right: Array) -> tuple[Array, Array]:
    return left, np.full(len(left), np.inf) if kind == "right" else right


def _exponential_step(sample: Sample, model: Model, point: Array) -> Array:
    completed = []
    for block, weight, Z, _ in sample.blocks:
        rate = np.exp(model.law(point, point[: len(Z)] @ Z).log_hazard(block.left))
        time = _expected_time(*_ends(block.kind, block.left, block.right), rate)
        # The exponential has no memory, so entry needs no unseen subjects.
        completed.append((replace(block, kind="exact", left=time, right=time), weight, Z, 0.0))
    objective = partial(replace(sample, blocks=completed).evaluate, model)
    at = objective(point)
    if not at.finite:
        return point
    free = Penalty.none(len(point))
    return maximize(objective, point, free, events=sample.record.total_weight, at=at).point


def _with_unseen(sample: Sample, model: Model, point: Array) -> tuple[Array, ...]:
    """Give left, right, weight and covariates, adding those expected to fail before entry."""
    parts = []
    for block, weight, Z, _ in sample.blocks:
        parts.append((*_ends(block.kind, block.left, block.right), weight, Z))
        if block.entry is not None:
            odds = np.expm1(model.law(point, point[: len(Z)] @ Z).cumulative_hazard(block.entry))
            parts.append((np.zeros(len(weight)), block.entry, weight * odds, Z))
    return tuple(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))


def _truncated_normal_moments(a: Array, b: Array) -> tuple[Array, Array]:
    """Give the mean and variance of a standard normal known to lie in (a, b]."""
    flip = a + b > 0  # work in the left tail, where the distribution function is precise
    low, high = np.where(flip, -b, a), np.where(flip, -a, b)
    log_mass = special.log_ndtr(high) + log_one_minus_exp(
        special.log_ndtr(high) - special.log_ndtr(low)
    )
    at_low, at_high = (np.exp(-(z**2) / 2 - LOG_ROOT_TWO_PI - log_mass) for z in (low, high))
    mean = at_low - at_high
    square = 1 + np.where(at_low > 0, low * at_low, 0.0) - high * at_high
    narrow = b - a < 1e-6
    return np.where(narrow, (a + b) / 2, np.where(flip, -mean, mean)), np.where(
        narrow, 0, square - mean**2
    )


def _lognormal_step(sample: Sample, model: Model, point: Array) -> Array:
    left, right, weight, Z = _with_unseen(sample, model, point)
    mu, sigma = model.values(point)
    location = mu + point[: len(Z)] @ Z
    mean, variance = _truncated_normal_moments(*((np.log([left, right]) - location) / sigma))
    columns, log_time = np.vstack([Z, np.ones(len(left))]), location + sigma * mean
    gram, target = (columns * weight) @ columns.T, columns @ (weight * log_time)
    if not np.isfinite(gram.sum() + target.sum()):
        return point
    solution = np.linalg.lstsq(gram, target, rcond=None)[0]
    squares = (log_time - solution @ columns) ** 2 + sigma**2 * variance
    return model.point(solution[:-1], (solution[-1], np.sqrt(weight @ squares / weight.sum())))


def _log_chance(left: Array, right: Array, rate: float) -> Array:
    if rate == 0:
        return np.where(np.isinf(right), 0.0, -np.inf)
    return (
        np.where(left == right, np.log(rate), log_one_minus_exp(rate * (right - left)))
        - rate * left
    )


def _mixture_step(sample: Sample, model: Model, point: Array) -> Array:
    left, right, weight, _ = _with_unseen(sample, model, point)
    share, *rates = model.values(point)
    first_rate, second_rate = rates if len(rates) == 2 else (0.0, rates[0])  # stayers never move
    log_odds = _log_chance(left, right, first_rate) - _log_chance(left, right, second_rate)
    log_odds += special.logit(share)
    members = weight * special.expit(log_odds), weight * special.expit(-log_odds)
    rates = [
        member.sum() / (member @ _expected_time(left, right, rate))
        for member, rate in zip(members[-len(rates) :], rates, strict=True)
    ]
    return model.point(np.empty(0), (members[0].sum() / weight.sum(), *rates))


def em_step(model: Model) -> Step:
    """Find the EM step of a model, or say which solvers apply."""
    family = type(model.family)
    if family is Exponential:
        return _exponential_step
    if family is LogNormal and model.link in (Baseline, AcceleratedTime):
        return _lognormal_step
    if family in (ExponentialMixture, MoverStayer) and model.link is Baseline:
        return _mixture_step
    raise ValueError(
        f"solver='em' does not cover this model with {model.family!r}: use 'newton' or 'bhhh'. EM "
        "covers the exponential, the log-normal (also in AFTRegressor), and in ParametricSurvival "
        "the exponential mixture and the mover-stayer model."
    )


def expectation_maximization(
    sample: Sample, model: Model, start: Array, max_iter: int
) -> tuple[Array, list[float]]:
    """Iterate until the point stops moving; give it, and the likelihood of each iteration."""
    update, value = partial(em_step(model), sample, model), partial(sample.value, model)
    point, path = start, [value(start)]
    noise = 1e-14 * (abs(path[0]) + sample.record.event_weight)
    for _ in range(max_iter):
        following = accelerated(update, value, point)
        reached = value(following)
        if not path[-1] - noise <= reached < np.inf:
            break
        moved, point = np.abs(following - point).max(), following
        path.append(reached)
        if moved < 1e-9 or (len(path) > 10 and reached - path[-10] < noise):
            break
    return point, path
