"""The one table that describes survival by group."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.clusters import read_clusters
from .._core.limits import NoErrors
from .._inputs.arguments import check_times
from .._inputs.columns import pack
from .._inputs.labels import encode_labels
from .._numerics.sums import rows_by_code
from ..nonparametric import KaplanMeier, Turnbull
from ..outcome._record import Record, read_outcome
from ..outcome._ties import just_after


def survival_table(
    y: Any,
    groups: ArrayLike | None = None,
    *,
    times: ArrayLike = (),
    horizon: float | None = None,
    level: float = 0.95,
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
) -> pd.DataFrame:
    """Describe each group by its Kaplan-Meier or, with intervals, its Turnbull curve.

    Parameters
    ----------
    y : structured array
        Any outcome.
    groups : array-like or DataFrame, optional
        Each row's group; by default there is one.
    times : array-like, optional
        Where to give survival; it is missing after a group's follow-up.
    horizon : float, optional
        Of the restricted mean; by default the last time up to which every group was observed.
    level : float, default=0.95
        Confidence level.
    sample_weight, cluster
        As in `KaplanMeier.fit`.

    Returns
    -------
    DataFrame
        ``n``, ``events``, ``median``, ``rmst`` with its ``horizon``, and ``S(t)`` for each time.
        Each estimate is followed by its ``_lower`` and ``_upper`` limits.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> survival_table(y, X["placebo"], times=[10])[["n", "events", "median", "S(10)"]].round(2)
              n  events  median  S(10)
    group
    0      21.0     9.0    23.0   0.75
    1      21.0    21.0     8.0   0.38
    """
    record, at = read_outcome(y, sample_weight), check_times(times)
    codes, labels = (
        (np.zeros(len(record), dtype=int), np.array(["all"]))
        if groups is None
        else encode_labels(groups, record, "groups")
    )
    clusters, fits = read_clusters(cluster, record), []
    for _, rows in rows_by_code(codes):
        some, model = record.take(rows), KaplanMeier() if record.is_right_censored else Turnbull()
        own = pack(left=some.left, right=some.right, entry=some.entry)
        fits.append(
            (
                some,
                model.fit(
                    None, own, some.weight, cluster=None if clusters is None else clusters[rows]
                ),
            )
        )
    horizon = min(model.unique_times_[-1] for _, model in fits) if horizon is None else horizon

    def line(some: Record, model: Any) -> dict[str, float]:
        def followed(time: float) -> float:
            ended = not model.predict_survival_function(None, [time]).item()
            return 1.0 if ended or time <= just_after(model.unique_times_[-1]) else np.nan

        try:
            mean = model.restricted_mean(horizon, level=level)[
                ["estimate", "lower", "upper"]
            ].to_numpy()
        except NoErrors:
            mean = np.append(model.predict_mean(None, horizon), [np.nan, np.nan])
        estimates = {
            "median": np.ravel(
                [model.predict_median(None), *model.predict_quantile_interval(None, 0.5, level)]
            ),
            "rmst": mean * followed(horizon),
        }
        curve = (
            model.summary(at, level=level)[["survival", "lower", "upper"]].to_numpy()
            if len(at)
            else []
        )
        estimates |= {
            f"S({time:g})": values * followed(time) for time, values in zip(at, curve, strict=True)
        }
        cells = {"n": some.total_weight, "events": some.event_weight}
        for name, values in estimates.items():
            cells |= dict(zip([name, f"{name}_lower", f"{name}_upper"], values, strict=True))
            cells |= {"horizon": horizon} if name == "rmst" else {}
        return cells

    return pd.DataFrame(
        [line(*fit) for fit in fits], pd.Index(labels, name="group", tupleize_cols=False)
    )
