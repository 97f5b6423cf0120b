"""Quantities that follow from any model's curves: means, rates, and changing covariates."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.limits import NoErrors, normal_quantile, rate_columns
from .._inputs import Array
from .._inputs.arguments import check_edges, check_horizon, check_number, check_times
from .._inputs.errors import refuse, same_length
from .._inputs.tables import index_of, with_row_labels
from .._numerics.blocks import on_grid, row_blocks
from .helpers import fitted_rows, level_of, warn_of_fractional_weights
from .profiles import wants_profile
from .protocol import Hooks


class Answers(Hooks):
    """Part of the common interface."""

    def restricted_mean(self, horizon: float, *, X: Any = None, level: float | None = None) -> Any:
        """Give the mean lifetime counted up to `horizon`, with its standard error and limits.

        Parameters
        ----------
        horizon : float
            The time at which the area under the curve stops.
        X : table, optional
            Covariates, for a model that has them.
        level : float, optional
            Confidence level; by default the estimator's own, or 0.95.

        Returns
        -------
        Series, or with `X` a DataFrame with one line a row
            ``estimate``, ``se``, ``lower`` and ``upper``.
        """
        check_number("horizon", horizon)
        rows, end = fitted_rows(self, X), check_horizon(horizon)
        warn_of_fractional_weights(self)
        mesh = self._mesh()
        edges = np.unique(np.minimum([mesh.min(initial=0.0), *mesh, end], end))
        middle, lines = (
            (edges[1:] + edges[:-1]) / 2,
            rows[:, None, :] if rows.shape[1] else rows[:1, None, :],
        )
        areas = (
            np.exp(-on_grid(self._cumulative_hazard, row, middle)) * np.diff(edges) for row in lines
        )
        se = np.sqrt(
            [self._variance_of(row, middle, area) for row, area in zip(lines, areas, strict=True)]
        )
        mean, margin = (
            self._mean(rows, end) + np.zeros(len(rows)),
            normal_quantile(level_of(self, level)) * se,
        )
        table = pd.DataFrame(
            {"estimate": mean, "se": se + 0 * mean, "lower": mean - margin, "upper": mean + margin},
            index=index_of(X),
        )
        return table.iloc[0].rename(None) if X is None else table

    def residual_life(
        self, times: ArrayLike, horizon: float | None = None, *, X: Any = None
    ) -> Array:
        """Give the mean time left to those event-free at each time, counted up to `horizon`.

        Parameters
        ----------
        times : array-like
            The times already survived.
        horizon : float, optional
            On the original clock. Without it the result is infinite unless the curve ends at 0.
        X : table, optional
            Covariates, for a model that has them.

        Returns
        -------
        ndarray of shape (n_times,), or with `X` (n_rows, n_times)
            Zero where nobody survives.
        """
        rows, at, end = fitted_rows(self, X), check_times(times), check_horizon(horizon)
        row, time = np.nonzero(~np.isinf(on_grid(self._cumulative_hazard, rows, at)) & (at < end))
        left = np.zeros((len(rows), len(at)))
        for block in row_blocks(len(row), rows.shape[1]):
            start = at[time[block], None]
            left[row[block], time[block]] = self._mean_since(
                rows[row[block]], start, np.full(start.shape, end)
            )
        return left[0] if X is None else left

    def exit_rates(
        self, edges: ArrayLike, *, X: Any = None, level: float | None = None
    ) -> pd.DataFrame:
        """Give the actuary's q: the chance of the event in (start, end] for those alive at start.

        Parameters
        ----------
        edges : array-like
            Increasing ages or times.
        X, level
            As in `restricted_mean`.

        Returns
        -------
        DataFrame
            ``start``, ``end``, ``q``, its ``variance`` and ``se``, ``lower`` and ``upper``, after
            the ``row`` of `X` if given. What the model does not know is missing.
        """
        rows, bounds = fitted_rows(self, X), check_edges(edges)
        profile = wants_profile(self, "wald")
        row, span = np.divmod(np.arange(len(rows) * (len(bounds) - 1)), len(bounds) - 1)
        start, end = bounds[span, None], bounds[span + 1, None]
        height, error = np.full((2, len(row)), np.nan)
        for block in row_blocks(len(row), rows.shape[1]):
            height[block] = self._hazard_since(rows[row[block]], start[block], end[block])[:, 0]
            with suppress(NoErrors):
                error[block] = (
                    np.nan
                    if profile
                    else self._error_since(rows[row[block]], start[block], end[block])[:, 0]
                )
        table = pd.DataFrame(
            {"start": start[:, 0], "end": end[:, 0]}
            | rate_columns(height, error, level_of(self, level), self._transform())
        )
        return table if X is None else with_row_labels(table, X, row)

    def predict_survival_path(self, X: Any, starts: ArrayLike, times: ArrayLike) -> Array:
        """Predict the survival of one subject whose covariates change.

        Parameters
        ----------
        X : table of shape (n_stages, n_features)
            Row j holds from ``starts[j]`` to the next start, and the last for ever.
        starts : array-like of shape (n_stages,)
            Increasing times. The subject is taken to be event-free at the first, unless it is 0.
        times : array-like
            The times.

        Returns
        -------
        ndarray of shape (n_times,)
        """
        rows, at, start = fitted_rows(self, X), check_times(times), check_times(starts, "starts")
        rows = rows.repeat(len(start), axis=0) if X is None else rows
        same_length(X=rows, starts=start)
        refuse(
            np.diff(start, prepend=-np.inf) <= 0,
            "`starts` does not increase",
            "Sort one subject's rows by time.",
        )
        since = np.append(start[0] or -np.inf, start[1:])[:, None]
        until = np.minimum(at, np.append(start[1:], np.inf)[:, None])
        stages = self._hazard_since(rows, since, until)
        return np.exp(-np.where(until > since, stages, 0.0).sum(axis=0, where=~np.isnan(stages)))
