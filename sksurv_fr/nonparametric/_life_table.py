"""The life table: survival from counts in bins of time."""

import warnings
from dataclasses import replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import clusters_for, forgetting
from .._base.one_sample import read_or_condense
from .._core.condensed import Condensed
from .._core.curve import Curve
from .._core.pieces import overlap, piece_of, piece_rates, tally_counts
from .._core.product_limit import product_limit, with_errors
from .._core.risk_sets import Counts
from .._core.smoothing import Knots
from .._inputs import Array
from .._inputs.arguments import check_choice, check_edges, check_number
from .._inputs.columns import as_numbers
from .._inputs.errors import name_rows, refuse, same_length
from .._numerics.sums import from_here_on, ratio, running_total, sum_by
from ..outcome._record import Record
from ..outcome._ties import distinct_times, just_after, just_before
from ._base import CurveEstimator

_DEFAULT_BINS = 10
_ROUNDING = 1e-12


def _tally(record: Record, edges: Array) -> dict[str, Array]:
    """Count the rows of each bin [start, end)."""
    weight, starts = record.weight, just_before(edges)

    def by_bin(times: Array, counted: Array) -> tuple[Array, Array, Array]:
        slot = np.searchsorted(starts, times, side="right")
        on_edge = (slot > 0) & (times <= just_after(edges[slot - 1]))
        totals = sum_by(slot, len(edges) + 1, counted)
        return totals[1:-1], sum_by(slot, len(edges) + 1, counted * on_edge)[1:-1], totals

    events, _, all_events = by_bin(record.left, weight * record.event)
    censored, left_on_edge, all_censored = by_bin(record.left, weight * ~record.event)
    remaining = all_events + all_censored
    entrants = joined_on_edge = np.zeros(len(events))
    if record.entry is not None:
        entrants, joined_on_edge, all_entrants = by_bin(record.entry, weight)
        remaining = remaining - all_entrants
    # Who enters on an edge is there for the whole bin, or carries on a row that ended on it.
    carried = np.minimum(left_on_edge, joined_on_edge)
    at_start = from_here_on(remaining)[1:-1] + joined_on_edge - carried
    return {
        "at_risk": np.where(at_start > 1e-12 * record.total_weight, at_start, 0.0),
        "entrants": entrants - joined_on_edge,
        "events": events,
        "censored": censored - carried,
    }


def _slot(edges: Array, times: Array) -> Array:
    """Number the bins (start, end] from 1; an event at time 0 falls in a bin that starts there."""
    return np.maximum(np.searchsorted(just_after(edges), times), (times == 0) & (edges[0] == 0))


def _tally_exactly(record: Record, edges: Array) -> dict[str, Array]:
    """Count the rows of each bin (start, end], and the time that they spend in it."""
    counts, n = Counts.of(record), len(edges) + 1
    events, censored = (
        sum_by(_slot(edges, counts.times), n, ending)[1:-1]
        for ending in (counts.events, counts.censored)
    )
    at_risk = counts.at(edges * (1 + 1e-9))["at_risk"]
    times = np.append(0.0, counts.times)
    return {
        "at_risk": at_risk[:-1],
        "entrants": np.maximum(np.diff(at_risk) + events + censored, 0.0),
        "events": events,
        "censored": censored,
        "exposure": np.diff(
            np.interp(edges, times, running_total(counts.at_risk * np.diff(times)))
        ),
    }


class LifeTable(CurveEstimator):
    """Life table on bins [start, end), from rows or from grouped counts.

    Survival is linear within a bin, and counts from the first edge. Rows that outlive the last
    edge are survivors.

    Parameters
    ----------
    edges : array-like, optional
        Increasing limits of the bins; the last may be infinite. By default ten equal bins.
    method : {"actuarial", "binomial", "exposure"}, default="actuarial"
        In the actuarial table, withdrawals and late entrants are exposed for half their bin. In
        the binomial one, everyone seen in a bin counts in full. With "exposure", bins are (start,
        end], the exposure is the exact time at risk, the hazard is Hoem's rate of events over it,
        and q is 1 - exp(-hazard * width).
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale on which confidence limits are symmetric.
    level : float, default=0.95
        Confidence level of the tables.

    Attributes
    ----------
    edges_ : ndarray
        The limits of the bins.
    unique_times_ : ndarray
        The finite ends of the bins.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> table = LifeTable([0, 5, 10]).fit(None, from_text("1 2+ 3 6 7+")).summary()
    >>> table[["start", "time", "exposure", "q", "survival"]].round(3)
       start  time  exposure      q  survival
    0    0.0   5.0       4.5  0.444     0.556
    1    5.0  10.0       1.5  0.667     0.185
    """

    _stepwise = True

    def __init__(
        self,
        edges: ArrayLike | None = None,
        *,
        method: str = "actuarial",
        ci: str = "log-log",
        level: float = 0.95,
    ):
        self.edges = edges
        self.method = method
        self.ci = ci
        self.level = level

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Count the rows of `y`, each `sample_weight` times, into the bins; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        record = read_or_condense(self, X, y, sample_weight, cluster)
        record.require_right_censored("LifeTable", "Turnbull, or LifeTable.from_counts")
        if self.edges is None:
            first = 0.0 if record.entry is None else record.entry.min()
            last = record.left.max() or 1.0
            edges = np.linspace(first, last + (last - first) / 1000, _DEFAULT_BINS + 1)
        else:
            edges = check_edges(self.edges)
        exact = self.method == "exposure"
        first_seen = just_after(edges[0]) if exact and edges[0] else just_before(edges[0])
        early = np.flatnonzero(record.left < first_seen)
        if len(early):
            rows = (
                "some rows"
                if isinstance(record, Condensed)
                else name_rows(early if record.kept is None else record.kept[early])
            )
            warnings.warn(
                f"The table is conditional on reaching the first edge, {edges[0]:g}, so it leaves "
                f"out {rows}.",
                stacklevel=3,
            )
        self._tabulate(
            edges, (_tally_exactly if exact else _tally)(record.take(record.informative), edges)
        )
        if (clusters := clusters_for(self, cluster, record)) is not None:
            self._curve = with_errors(
                self._curve, edges[1:], self._robust_variances(record, clusters)
            )
        counts = Counts.of(record)
        counts = replace(counts, events=counts.events * (counts.times >= first_seen))
        self._rates = piece_rates(*tally_counts(self._knots.times, counts))
        return self

    @classmethod
    def from_counts(
        cls,
        edges: ArrayLike,
        events: ArrayLike,
        censored: ArrayLike | None = None,
        *,
        entrants: ArrayLike | None = None,
        n_start: float | None = None,
        **settings: Any,
    ) -> Self:
        """Build a fitted table from grouped counts.

        Parameters
        ----------
        edges : array-like of shape (n_bins + 1,)
            Limits of the bins.
        events, censored, entrants : array-like of shape (n_bins,)
            Events, withdrawals and late entrants in each bin; the last two default to none.
        n_start : float, optional
            The number present at the first edge; by default, just enough for all to leave.
        **settings
            `method`, `ci` and `level`.

        Returns
        -------
        LifeTable

        Examples
        --------
        >>> table = LifeTable.from_counts([0, 1, 2], [10, 9], [20, 0], n_start=110)
        >>> table.summary()["q"].tolist()
        [0.1, 0.1125]
        """
        bounds = check_edges(edges)
        counts = {}
        for name, values in {"entrants": entrants, "events": events, "censored": censored}.items():
            count = np.zeros(len(bounds) - 1) if values is None else as_numbers(values, name).copy()
            same_length(**{name: count, "edges[1:]": bounds[1:]})
            refuse(~(np.isfinite(count) & (count >= 0)), f"`{name}` is not a count", "Check it.")
            counts[name] = count
        net = counts["events"] + counts["censored"] - counts["entrants"]
        gone = running_total(net)
        start = max(gone[-1], 0.0) if n_start is None else n_start
        check_number("n_start", start)
        refuse(
            gone[1:] > start * (1 + _ROUNDING),
            "More leave than are present",
            "Check `n_start` and the counts.",
        )
        # From the far end, so that the last lives are not lost in the rounding of the first.
        left_over = start - gone[-1] if start - gone[-1] > _ROUNDING * start else 0.0
        at_risk = np.maximum(left_over + from_here_on(net), 0.0)
        return cls(edges, **settings)._tabulate(bounds, {"at_risk": at_risk} | counts)

    def _tabulate(self, edges: Array, bins: dict[str, Array]) -> Self:
        self._check_limits()
        check_choice("method", self.method, ("actuarial", "binomial", "exposure"))
        width = np.diff(edges)
        width = np.where(np.isfinite(width), width, np.nan)
        if self.method == "exposure":
            if "exposure" not in bins:
                raise ValueError("method='exposure' needs each row's own times: use `fit`.")
            exposure = lived = bins["exposure"]
            hazard = ratio(bins["events"], exposure)
            step = (
                np.nan_to_num(hazard * width, nan=np.inf)
                if hazard[-1]
                else np.nan_to_num(hazard * width)
            )
            steps = Curve.of_steps(
                edges[1:], step, np.nan_to_num(ratio((hazard * width) ** 2, bins["events"]))
            )
            q = -np.expm1(-step)
        else:
            exposure = bins["at_risk"] + bins["entrants"]
            if self.method == "actuarial":
                exposure -= (bins["entrants"] + bins["censored"]) / 2
            # Late entrants who die can outnumber their halved exposure; q stops at one.
            lost = np.where(exposure > bins["events"] * (1 + 1e-12), exposure, bins["events"])
            counts = Counts(edges[1:], lost, bins["events"], bins["censored"])
            steps, q = product_limit(counts), counts.hazard
            hazard, lived = q / (width * (1 - q / 2)), (lost - bins["events"] / 2) * width
        start = edges[np.searchsorted(edges, steps.end) - 1]
        self._curve = Curve(start, steps.end, steps.height, steps.error)
        rates = {
            "q": q,
            "hazard": hazard,
            "density": np.cumprod(np.append(1.0, 1 - q[:-1])) * q / width,
        }
        self._bins = {"start": edges[:-1]} | bins | {"exposure": exposure} | rates
        finite = edges[np.isfinite(edges)]
        rate = ratio(
            bins["events"].sum() or 0.5,
            np.nansum(lived if self.method == "exposure" else exposure * width),
        )
        knots = distinct_times(np.append(0.0, finite if finite[-1] else 1.0))
        self._knots = Knots(knots, float(rate) or 1 / knots[-1])
        piece, bounded = piece_of(knots, edges[1:]), np.isfinite(width)
        self._rates = piece_rates(
            *(sum_by(piece[bounded], len(knots) - 1, v[bounded]) for v in (bins["events"], lived))
        )
        self.edges_, self.unique_times_ = edges, finite[1:]
        return self

    def _exposed(self, record: Record, start: float, end: float) -> Array:
        """Give each row's share of the exposure of one bin."""
        entry = np.zeros(len(record)) if record.entry is None else record.entry
        seen = (entry < just_before(end)) & (record.left >= just_before(start)) & record.informative
        if self.method == "binomial":
            return seen * 1.0
        withdrawn = ~record.event & (record.left < just_before(end))
        return seen * (1 - withdrawn / 2 - (entry > just_after(start)) / 2)

    def _robust_variances(self, record: Record, clusters: Array) -> Array:
        """Give the variance of -log S at the end of each bin."""
        moves, variances = np.zeros(clusters.max() + 1), []
        for k, (start, end) in enumerate(pairwise(self.edges_)):
            q, exposure = self._bins["q"][k], self._bins["exposure"][k]
            if self.method == "exposure":
                time = overlap(np.array([start, end, np.inf]), record.entry, record.left)[0]
                excess = (
                    record.event * (_slot(self.edges_, record.left) == k + 1)
                    - self._bins["hazard"][k] * time
                )
                moves += ratio(
                    np.bincount(clusters, record.weight * excess), exposure / (end - start)
                )
                variances.append(moves @ moves)
                continue
            died = (
                record.event
                & (record.left >= just_before(start))
                & (record.left < just_before(end))
            )
            excess = record.weight * (died - q * self._exposed(record, start, end))
            moves += ratio(np.bincount(clusters, excess), exposure * (1 - q))
            variances.append(moves @ moves)
        return np.array(variances)

    def _summary_times(self) -> Array:
        return self.edges_[1:]

    def _more_columns(self, times: Array, height: Array, error: Array) -> dict[str, Array]:
        """Describe the bin in or at the end of which each time lies."""
        slot = np.searchsorted(just_after(self.edges_), times)
        return {name: np.pad(column, 1)[slot] for name, column in self._bins.items()} | {
            "start": self.edges_[np.maximum(slot - 1, 0)]
        }

    def summary(
        self, times: ArrayLike | None = None, *, level: float | None = None
    ) -> pd.DataFrame:
        """Give the table, one line a bin, or one for each of `times`.

        Returns
        -------
        DataFrame
            ``survival``, ``se``, ``lower`` and ``upper`` at ``time``, the end of the bin; then
            the bin's ``start``, ``at_risk`` at that start, ``entrants``, ``events``,
            ``censored``, ``exposure``, ``q``, and ``hazard`` and ``density`` at its middle
            (missing in an unbounded bin).
        """
        check_is_fitted(self)
        return super().summary(times, level=level)
