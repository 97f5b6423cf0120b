"""Smooth a life table's rates, and set them against a reference table."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from .._core.limits import normal_quantile
from .._inputs import Array
from .._inputs.arguments import check_count, check_level, check_number
from .._inputs.columns import as_numbers
from .._inputs.errors import refuse, same_length
from .._numerics.newton import Evaluation, Optimum, maximize
from .._numerics.penalty import Penalty
from ..compare._results import TableResult
from ..nonparametric import LifeTable


def _bins(life_table: Any) -> pd.DataFrame:
    """Give the bounded bins, with the time lived in each as ``exposure``."""
    if not isinstance(life_table, LifeTable):
        raise ValueError(f"Pass a fitted LifeTable, not {type(life_table).__name__}.")
    bins = life_table.summary().rename(columns={"time": "end"})
    bins = bins[np.isfinite(bins["end"])].assign(width=lambda table: table["end"] - table["start"])
    if life_table.method == "exposure":
        return bins
    return bins.assign(
        exposure=(np.maximum(bins["exposure"], bins["events"]) - bins["events"] / 2) * bins["width"]
    )


def graduate(
    life_table: Any, *, smoothing: float | None = None, order: int = 2, level: float = 0.95
) -> pd.DataFrame:
    """Smooth the rates of a life table by Whittaker and Henderson's method.

    It maximises the Poisson likelihood of the log hazards, less `smoothing` / 2 times the sum of
    their squared differences. So the graduated table expects as many events as were seen.

    Parameters
    ----------
    life_table : fitted LifeTable
        Its bins must be of equal width, apart from an unbounded last one, which gets no line.
    smoothing : float, optional
        By default the value of highest marginal likelihood.
    order : int, default=2
        Of the differences. With 2, infinite smoothing gives Gompertz's law.
    level : float, default=0.95
        Of the limits, which are those of the posterior and take weights for counts.

    Returns
    -------
    DataFrame
        ``start``, ``end``, ``events``, ``exposure`` (time lived), the ``crude`` q, and the
        graduated ``q`` with ``lower`` and ``upper``. ``attrs`` has the ``smoothing`` and its
        effective ``df``.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_channing
    >>> table = LifeTable(range(720, 1213, 12), method="exposure").fit(*load_channing())
    >>> graduate(table).set_index("start")["q"][[840, 1080]].round(2).tolist()
    [0.02, 0.13]
    """
    check_count("order", order)
    bins = _bins(life_table)
    events, width = bins["events"].to_numpy(), bins["width"].to_numpy()
    exposure, n = bins["exposure"].to_numpy() / width, len(bins)
    if np.count_nonzero(events) < order or n <= order:
        raise ValueError(
            f"Graduation of order {order} needs more bins than that, and events in as many."
        )
    if not np.allclose(width, width[0], rtol=1e-6, atol=0):
        raise ValueError("Graduation needs bins of equal width.")
    differences = np.diff(np.eye(n), order, axis=0)
    # In the penalty's own basis it is a plain ridge, which spares the polynomials.
    _, sizes, basis = np.linalg.svd(differences)
    ridge, crude = np.append(sizes**2, np.zeros(order)), np.log(events.sum() / exposure.sum())

    def poisson(point: Array) -> Evaluation:
        log_rate = crude + point @ basis
        expected = exposure * np.exp(log_rate)
        return Evaluation(
            float(events @ log_rate - expected.sum()),
            basis @ (events - expected),
            basis * expected @ basis.T,
        )

    def fit(strength: float) -> Optimum:
        return maximize(
            poisson, np.zeros(n), Penalty(np.zeros(n), strength * ridge), events=events.sum()
        )

    def minus_marginal(log_strength: float) -> float:
        end = fit(np.exp(log_strength))
        volume = np.linalg.slogdet(end.at.information + np.diag(end.penalty.ridge))[1]
        return -end.path[-1] + (volume - (n - order) * log_strength) / 2

    if smoothing is None:
        grid = np.log(events.sum()) + np.arange(-12.0, 16.0, 2)
        best = min(grid, key=minus_marginal)
        smoothing = float(
            np.exp(
                optimize.minimize_scalar(
                    minus_marginal, bounds=(best - 2, best + 2), method="bounded"
                ).x
            )
        )
    check_number("smoothing", smoothing, np.finfo(float).tiny)
    end = fit(smoothing)
    if not end.converged:
        raise ValueError("The graduation has no finite optimum: use wider bins or a lower `order`.")
    margin = normal_quantile(level) * np.sqrt(np.diag(basis.T @ end.covariance() @ basis))
    q, lower, upper = -np.expm1(
        -np.exp(np.minimum(crude + end.point @ basis + np.outer([0, -1, 1], margin), 50))
    )
    table = bins[["start", "end", "events", "exposure"]].assign(
        crude=bins["q"].where(exposure > 0), q=q, lower=lower, upper=upper
    )
    table.attrs = {"smoothing": smoothing, "df": end.degrees_of_freedom()}
    return table


def smr_test(life_table: Any, reference: ArrayLike, *, level: float = 0.95) -> TableResult:
    """Test a life table against a reference table, by the standardised mortality ratio.

    Parameters
    ----------
    life_table : fitted LifeTable
        Best made with ``method="exposure"``. Weights are taken for counts.
    reference : array-like of shape (n_bins,)
        The reference q of each bounded bin, within which its hazard is taken to be constant.
    level : float, default=0.95
        Confidence level.

    Returns
    -------
    TableResult
        ``table`` has one line: ``observed``, ``expected``, ``smr``, and its exact Poisson ``lower``
        and ``upper``. The p-value is exact too: twice the smaller tail.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> table = LifeTable([0, 10], method="exposure").fit(None, from_text("2 4 4 10+"))
    >>> smr_test(table, [1 - np.exp(-1)]).table[["observed", "expected", "smr"]].round(6)
         observed  expected  smr
    all       3.0       2.0  1.5
    """
    check_level(level)
    bins, q = _bins(life_table), as_numbers(reference, "reference")
    same_length(reference=q, bins=bins)
    refuse(
        ~((q >= 0) & (q < 1)),
        "`reference` is not a probability below 1",
        "Divide rates per thousand by 1000.",
    )
    observed, expected = (
        bins["events"].sum(),
        float(bins["exposure"] / bins["width"] @ -np.log1p(-q)),
    )
    if not expected > 0:
        raise ValueError("The reference table expects no event in these bins.")
    tail = (1 - level) / 2
    lower, upper = (
        stats.gamma.ppf(tail, observed) if observed else 0.0,
        stats.gamma.isf(tail, observed + 1),
    )
    tails = (
        stats.gamma.cdf(expected, observed) if observed else 1.0,
        stats.gamma.sf(expected, observed + 1),
    )
    line = {
        "observed": observed,
        "expected": expected,
        "smr": observed / expected,
        "lower": lower / expected,
        "upper": upper / expected,
    }
    statistic, pvalue = (observed - expected) ** 2 / expected, min(2 * min(tails), 1.0)
    return TableResult(
        "Standardised mortality ratio",
        float(statistic),
        float(pvalue),
        1,
        pd.DataFrame(line, ["all"]),
    )
