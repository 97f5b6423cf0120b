"""Simulated data whose truth is known."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize
from sklearn.utils import check_random_state

from .._inputs import Array
from .._inputs.arguments import check_choice, check_count, check_number
from ..distributions import Distribution
from ..distributions._names import resolve
from ..outcome import interval_censored, right_censored
from ..parametric._laws import AcceleratedTime, ProportionalHazards
from ._load import Dataset


def _lifetimes(
    n_samples: int,
    coef: ArrayLike,
    distribution: str | Distribution,
    params: dict[str, float] | None,
    effect: str,
    random: np.random.RandomState,
) -> tuple[pd.DataFrame, Array]:
    check_count("n_samples", n_samples)
    check_choice("effect", effect, ("ph", "aft"))
    family = resolve(distribution)
    if params is None and distribution != "weibull":
        raise ValueError(f"Give `params`, with the keys {[p.name for p in family.parameters]}.")
    values = family._bind((), params or {"shape": 1.5, "scale": 10.0})
    effects = np.atleast_1d(np.asarray(coef, dtype=float))
    X = random.standard_normal((n_samples, len(effects)))
    law = (ProportionalHazards if effect == "ph" else AcceleratedTime)(family, values, X @ effects)
    with np.errstate(all="ignore"):
        time = law.time_at(random.exponential(size=n_samples))
    return pd.DataFrame(X, columns=[f"x{j}" for j in range(len(effects))]), time


def _typical(time: Array) -> float:
    finite = time[np.isfinite(time)]
    return float(np.median(finite)) if len(finite) else 1.0


def _end_of_study(time: Array, end_time: float | None, n_events: int | None) -> float:
    end = np.inf
    if end_time is not None:
        check_number("end_time", end_time, np.finfo(float).tiny)
        end = end_time
    if n_events is not None:
        check_count("n_events", n_events)
        end = min(end, np.sort(time)[n_events - 1] if n_events <= len(time) else np.inf)
    if np.isinf(end):
        raise ValueError(
            f"`n_events` is {n_events}, but only {np.isfinite(time).sum()} ever happen."
        )
    return end


def make_survival(
    n_samples: int = 200,
    coef: ArrayLike = (0.5, -0.5),
    *,
    distribution: str | Distribution = "weibull",
    params: dict[str, float] | None = None,
    effect: str = "ph",
    censoring: float = 0.3,
    end_time: float | None = None,
    n_events: int | None = None,
    random_state: Any = None,
) -> Dataset:
    """Simulate right-censored lifetimes, with standard normal covariates.

    Parameters
    ----------
    n_samples : int, default=200
        Number of rows.
    coef : array-like, default=(0.5, -0.5)
        The true coefficients, one a column.
    distribution : str or Distribution, default="weibull"
        The family of a row of zeros.
    params : dict, optional
        Its parameters; for the Weibull, shape 1.5 and scale 10 by default.
    effect : {"ph", "aft"}, default="ph"
        Whether the covariates multiply the hazard or the time.
    censoring : float, default=0.3
        Expected share of the finite lifetimes that an exponential time censors.
    end_time : float, optional
        Type I censoring, instead of that: the study stops at this time.
    n_events : int, optional
        Type II censoring, instead of that: the study stops at this event, or at `end_time` if that
        comes first.
    random_state : int or RandomState, optional
        Seed.

    Returns
    -------
    X : DataFrame
    y : ndarray

    Examples
    --------
    >>> X, y = make_survival(1000, coef=[1.0], random_state=0)
    >>> X.shape, round(float(y["event"].mean()), 1)
    ((1000, 1), 0.7)
    """
    check_number("censoring", censoring, 0, 0.999)
    random = check_random_state(random_state)
    X, time = _lifetimes(n_samples, coef, distribution, params, effect, random)
    if end_time is not None or n_events is not None:
        end = _end_of_study(time, end_time, n_events)
        return X, right_censored(np.minimum(time, end), time <= end)
    if not censoring:
        if np.isinf(time).any():
            raise ValueError("Some subjects never have the event, so `censoring` must be above 0.")
        return X, right_censored(time)
    unit = _typical(time)
    finite = np.append(time[np.isfinite(time)] / unit, 1.0)
    log_rate = optimize.brentq(
        lambda x: -np.expm1(-np.exp(x) * finite).mean() - censoring, -200, 200
    )
    limit = random.exponential(unit * np.exp(-log_rate), n_samples)
    return X, right_censored(np.minimum(time, limit), time <= limit)


def make_interval_censored(
    n_samples: int = 200,
    coef: ArrayLike = (0.5, -0.5),
    *,
    distribution: str | Distribution = "weibull",
    params: dict[str, float] | None = None,
    effect: str = "ph",
    n_visits: int = 6,
    gap: float | None = None,
    jitter: float = 0.8,
    random_state: Any = None,
) -> Dataset:
    """Simulate lifetimes that are seen only at visits, with standard normal covariates.

    Parameters
    ----------
    n_samples, coef, distribution, params, effect, random_state
        As in `make_survival`.
    n_visits : int, default=6
        Visits of each subject; who is event-free at the last is right-censored.
    gap : float, optional
        Mean time between visits; by default they span twice the median lifetime.
    jitter : float, default=0.8
        Each gap varies uniformly by this share either way; 0 gives all the same schedule.

    Returns
    -------
    X : DataFrame
    y : ndarray

    Examples
    --------
    >>> X, y = make_interval_censored(3, gap=5, jitter=0, random_state=0)
    >>> bool((y["left"] % 5 == 0).all())
    True
    """
    check_count("n_visits", n_visits)
    check_number("jitter", jitter, 0, 1)
    random = check_random_state(random_state)
    X, time = _lifetimes(n_samples, coef, distribution, params, effect, random)
    gap = 2 * _typical(time) / n_visits if gap is None else gap
    check_number("gap", gap, np.finfo(float).tiny)
    visits = gap * random.uniform(1 - jitter, 1 + jitter, (n_samples, n_visits)).cumsum(axis=1)
    before = visits < time[:, None]
    left = visits.max(axis=1, where=before, initial=0.0)
    return X, interval_censored(left, visits.min(axis=1, where=~before, initial=np.inf))
