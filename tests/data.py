"""The reference data and values."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sksurv_fr.outcome import interval_censored, right_censored

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
PEERS = json.loads((REFERENCE / "peers.json").read_text())
_R = json.loads((REFERENCE / "survival_r.json").read_text())
fractional = pytest.mark.filterwarnings("ignore:These errors take the fractional weights")
few_events = pytest.mark.filterwarnings("ignore:These Wald limits rest on only")


def from_r(name):
    return _R[name]["value"]


def stored(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def split(frame):
    """Split a frame into covariates and outcome."""
    X = frame.copy()
    if "left" in X:
        return X, interval_censored(X.pop("left"), X.pop("right"))
    return X, right_censored(
        X.pop("time"), X.pop("event"), entry=X.pop("entry") if "entry" in X else None
    )


def raw(name):
    return pd.read_csv(REFERENCE / "data" / f"{name}.csv")


def load(name):
    return split(raw(name))


def column(values):
    return np.asarray(values, dtype=float)[:, None]


def every_kind(n=150, seed=0, entry=True):
    """Exact, right-, left- and interval-censored rows, some of which enter late."""
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.normal(size=n), rng.integers(0, 2, n)])
    time = 5 * rng.weibull(1.3, n) * np.exp(-X @ [0.4, -0.3])
    low, high, kind = (
        time * rng.uniform(0.4, 1, n),
        time * rng.uniform(1, 2, n),
        rng.integers(0, 4, n),
    )
    left = np.choose(kind, [time, low, 0, low])
    right = np.choose(kind, [time, np.inf, high, high])
    late = left * rng.uniform(0, 0.9, n) * (rng.random(n) < 0.3)
    return X, interval_censored(left, right, entry=late if entry else None)


def numerical_gradient(function, point, step=1e-5):
    shifts = step * np.eye(len(point))
    return np.array([(function(point + s) - function(point - s)) / (2 * step) for s in shifts])
