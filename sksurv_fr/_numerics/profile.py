"""Profile-likelihood limits for any smooth function of a point, on the one Newton solver.

A spring ties the function to some value. Wherever the maximum then settles, it is also the maximum
among the points with its own value of the function, so it lies exactly on the profile.
"""

import numpy as np
from scipy.optimize import brentq

from . import Array
from .newton import Evaluation, Objective, maximize
from .penalty import Penalty

_STIFFNESS = 30.0  # of the spring, against the curvature of the likelihood
_DOUBLINGS = 9


def linear(along: Array) -> Objective:
    return lambda point: Evaluation(float(along @ point), along, np.zeros((len(along),) * 2))


def scaled(function: Objective, factor: float) -> Objective:
    def multiple(point: Array) -> Evaluation:
        value, gradient, information = function(point)
        return Evaluation(factor * value, factor * gradient, factor * information)

    return multiple


@np.errstate(all="ignore")
def profile_limit(
    objective: Objective,
    point: Array,
    covariance: Array,
    function: Objective,
    z: float,
    events: float,
) -> float:
    """Move `function` from the maximum at `point`, the way of z's sign, to a fall of z ** 2 / 2.

    It is infinite if the likelihood never falls so far. A step of one in it must be a large one.
    """
    first, top = function(point), objective(point).value
    if not (first.finite and first.gradient.any()):
        return first.value
    spread = min(np.sqrt(abs(first.gradient @ covariance @ first.gradient)), 1.0)
    stiffness, solved, falls = _STIFFNESS / spread**2, {0.0: point}, {0.0: 0.0}

    def shortfall(shift: float) -> float:
        def tied(trial: Array) -> Evaluation:
            at, own = objective(trial), function(trial)
            gap = own.value - first.value - shift
            return Evaluation(
                at.value - stiffness * gap**2 / 2,
                at.gradient - stiffness * gap * own.gradient,
                at.information
                + stiffness * (np.outer(own.gradient, own.gradient) - gap * own.information),
            )

        if shift not in solved:
            start = solved[min(solved, key=lambda known: abs(known - shift))]
            solved[shift] = maximize(tied, start, Penalty.none(len(point)), events=events).point
            falls[shift] = max(top - objective(solved[shift]).value, 0.0)
        return abs(z) - np.sqrt(2 * falls[shift])

    near = 0.0
    for far in 1.2 * z * spread * 2.0 ** np.arange(_DOUBLINGS - int(np.log2(spread))):
        if shortfall(far) < 0:
            shift = brentq(shortfall, near, far, xtol=1e-7 * spread)
            shortfall(shift)
            return function(solved[shift]).value
        near = far
    return np.copysign(np.inf, z)
