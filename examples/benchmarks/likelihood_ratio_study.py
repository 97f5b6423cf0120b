"""Would limits from the likelihood ratio of a constrained Turnbull curve cover as they claim?

The library does not offer them, so this script reaches into its solver.
"""

import copy

import numpy as np
from scipy import optimize
from simulation import rates, read_trials, seen_at_visits, show

from sksurv_fr._core.npmle.cells import Cells
from sksurv_fr._core.npmle.problem import Problem
from sksurv_fr._core.npmle.solver import solve
from sksurv_fr.outcome import interval_censored
from sksurv_fr.outcome._record import read_outcome

CRITICAL = {"Banerjee-Wellner": 2.287, "chi-square": 3.841}


def likelihood_ratio(y, time, height):
    """Test that H(time) = height. A Lagrange multiplier acts as more exposure up to that time."""
    beside = interval_censored(
        [0, time, time], [time, time * (1 + 1e-6), np.inf]
    )  # makes cells there
    weight = np.append(np.ones(len(y)), [1e-7] * 3)
    cells = Cells.of(read_outcome(np.append(y, beside), weight))
    problem = Problem(cells, weight)
    states, before = [solve(problem)[0]], cells.upper[problem.free] <= time

    def dual(multiplier):
        tilted = copy.copy(problem)
        tilted.exposure = problem.exposure + multiplier * before
        states.append(solve(tilted, start=states[-1].increments.copy())[0])
        return states[-1].value + multiplier * height

    bounds = -0.9999 * problem.exposure[before].min(), 150
    least = optimize.minimize_scalar(dual, bounds=bounds, method="bounded", options={"xatol": 0.03})
    return 2 * (states[0].value - least.fun)


def trial(rng, jitter, gap):
    y = seen_at_visits(rng, rng.exponential(10, 200), gap, jitter)
    ratios = {t: likelihood_ratio(y, t, t / 10) for t in (4, 8, 16)}
    return {
        f"S({t}), {name}": value <= most
        for name, most in CRITICAL.items()
        for t, value in ratios.items()
    }


if __name__ == "__main__":
    n = read_trials(__doc__, 500)
    designs = {
        "scheduled, gap 4": (0, 4),
        "continuous, gap 4": (0.8, 4),
        "continuous, gap 12": (0.8, 12),
    }
    show(
        "% covered by 95% limits",
        {name: rates(trial, n, *design) for name, design in designs.items()},
    )
