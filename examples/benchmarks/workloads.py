"""Seeded benchmark workloads: the same rows for sksurv_fr and for every peer.

python workloads.py visits 100000 out.csv     # a CSV that R can read too
"""

import sys

import numpy as np
import pandas as pd


def _latent(n: int, p: int, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """Covariates and Weibull(shape 1.5) event times under proportional hazards."""
    X = rng.standard_normal((n, p))
    X[:, 0] = rng.integers(0, 2, n)
    risk = X @ (np.linspace(0.5, -0.5, p) / np.sqrt(p / 2))
    time = 10 * (rng.exponential(size=n) / np.exp(risk)) ** (1 / 1.5)
    return pd.DataFrame(X, columns=[f"x{j}" for j in range(p)]), time


def right(n: int, p: int = 10, seed: int = 0) -> pd.DataFrame:
    """Right-censored, about a third censored, times to three decimals (so with ties)."""
    rng = np.random.default_rng(seed)
    frame, time = _latent(n, p, rng)
    censor = rng.exponential(20, n)
    return frame.assign(
        time=np.ceil(np.minimum(time, censor) * 1000) / 1000, event=(time <= censor).astype(int)
    )


def untied(n: int, p: int = 10, seed: int = 0) -> pd.DataFrame:
    """As `right`, with all times distinct."""
    frame = right(n, p, seed)
    return frame.assign(time=frame["time"] + np.random.default_rng(seed + 1).random(n) / 1000)


def visits(n: int, p: int = 5, seed: int = 0) -> pd.DataFrame:
    """Interval-censored by six irregular visits per subject; nearly all end points distinct."""
    rng = np.random.default_rng(seed)
    frame, time = _latent(n, p, rng)
    seen = np.cumsum(rng.uniform(0.5, 4.5, (n, 6)), axis=1).round(6)
    edges = np.column_stack([np.zeros(n), seen, np.full(n, np.inf)])
    passed = (seen < time[:, None]).sum(axis=1)
    rows = np.arange(n)
    return frame.assign(left=edges[rows, passed], right=edges[rows, passed + 1])


def mixed(n: int, p: int = 5, seed: int = 0) -> pd.DataFrame:
    """As `visits`, but three in ten of the finite intervals are exact times."""
    frame = visits(n, p, seed)
    _, time = _latent(n, p, np.random.default_rng(seed))
    exact = (np.random.default_rng(seed + 1).random(n) < 0.3) & np.isfinite(frame["right"])
    frame.loc[exact, "left"] = frame.loc[exact, "right"] = np.ceil(time[exact] * 1e6) / 1e6
    return frame


def nonlinear(n: int, seed: int = 0) -> pd.DataFrame:
    """Weibull lives with interactions and crossing curves, seen both exactly and at visits.

    `time` and `event` are right-censored at the last visit; `left` and `right` are what the visits
    alone show. The truth, for scoring only, is H(t) = `rate` * t ** `shape`.
    """
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 10))
    X[:, 0] = rng.integers(0, 2, n)
    risk = (
        np.sin(2 * X[:, 1]) + X[:, 2] * (2 * X[:, 0] - 1) / 2 + (np.abs(X[:, 3]) > 1) + X[:, 4] / 3
    )
    shape = np.where(X[:, 5] > 0, 2.0, 0.9)
    rate = np.exp(risk) / 10**shape
    time = (rng.exponential(size=n) / rate) ** (1 / shape)
    seen = np.cumsum(rng.uniform(0.5, 4.5, (n, 6)), axis=1).round(6)
    edges = np.column_stack([np.zeros(n), seen, np.full(n, np.inf)])
    passed, rows = (seen < time[:, None]).sum(axis=1), np.arange(n)
    return pd.DataFrame(X, columns=[f"x{j}" for j in range(10)]).assign(
        time=np.minimum(time, seen[:, -1]),
        event=(time <= seen[:, -1]).astype(int),
        left=edges[rows, passed],
        right=edges[rows, passed + 1],
        rate=rate,
        shape=shape,
    )


if __name__ == "__main__":
    name, size, path = sys.argv[1:]
    {"right": right, "visits": visits, "mixed": mixed}[name](int(size)).to_csv(path, index=False)
