"""The elastic net, and the quadratic problem that it adds to each Newton step."""

from dataclasses import dataclass

import numpy as np

from . import Array


@dataclass(frozen=True)
class Penalty:
    """sum(lasso * |b|) + sum(ridge * b**2) / 2, on the solver's own coordinates.

    `held` marks the coordinates that are known, along which the objective must be level.
    """

    lasso: Array
    ridge: Array
    held: Array | None = None

    @classmethod
    def none(cls, n: int) -> "Penalty":
        return cls(np.zeros(n), np.zeros(n))

    def extend(self, held: Array) -> "Penalty":
        """Add coordinates without a penalty."""
        zeros, marks = np.zeros(len(held)), np.append(np.zeros(len(self.lasso), dtype=bool), held)
        return Penalty(np.append(self.lasso, zeros), np.append(self.ridge, zeros), marks)

    def __call__(self, point: Array) -> float:
        return float(self.lasso @ np.abs(point) + self.ridge @ point**2 / 2)

    def active(self, point: Array) -> Array:
        """Mark the coordinates that are neither known nor held at zero by the lasso."""
        free = (point != 0) | (self.lasso == 0)
        return free if self.held is None else free & ~self.held


def lasso_step(curvature: Array, gradient: Array, point: Array, lasso: Array) -> Array:
    """Maximise a quadratic model minus the lasso term exactly, by an active set."""
    x = point.copy()
    linear = gradient + curvature @ point
    # Every coordinate that wants to move starts free, which saves most of the rounds.
    sign = np.sign(np.where(x == 0, gradient * (np.abs(gradient) > lasso), x))
    free = (sign != 0) | (lasso == 0)
    for _ in range(20 * len(x) + 20):
        target, some = np.zeros(len(x)), np.flatnonzero(free)
        target[some] = np.linalg.solve(curvature[some][:, some], (linear - lasso * sign)[some])
        crossing = np.flatnonzero((lasso > 0) & (target * sign < 0))
        if len(crossing):
            reach = x[crossing] / (x - target)[crossing]
            first = crossing[reach == reach.min()]
            x += reach.min() * (target - x)
            x[first], sign[first], free[first] = 0.0, 0.0, False
            continue
        x, slope = target, linear - curvature @ target
        excess = np.where(free, 0.0, np.abs(slope) - lasso * (1 + 1e-9))
        if excess.max() <= 0:
            break
        worst = excess.argmax()
        free[worst], sign[worst] = True, np.sign(slope[worst])
    return x - point
