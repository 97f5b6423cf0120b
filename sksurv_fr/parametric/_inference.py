"""Errors and limits of a fitted parametric model: by the delta method, and by profiles."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from sklearn.utils.validation import check_is_fitted

from .._base.estimator import SmoothEstimator
from .._base.profiles import Profile, wants_profile
from .._core.design import Design
from .._core.limits import normal_quantile
from .._inputs import Array
from .._numerics.blocks import on_grid, row_blocks
from .._numerics.newton import Evaluation
from .._numerics.profile import scaled
from ..distributions import Parameter
from ..distributions._jet import Jet, Number, where
from ._laws import Baseline
from ._model import Model


class ParametricInference(SmoothEstimator):
    """A model at a fitted point, with that point's covariance."""

    params_: dict[str, float]
    _design: Design
    _model: Model
    _point: Array
    _covariance: Array

    def _unseen_variance(self, rows: Array) -> Any:
        return 0.0

    def _at_zero(self, free: list[Number], eta: Number) -> list[Number]:
        """Restate the unconstrained parameters for a row whose covariates are all zero."""
        return free

    def _eta(self, rows: Array) -> Array:
        design = self._design
        return design.standardize(rows) @ self._point[: design.width] + design.offsets(rows)

    def _law(self, rows: Array, *, jets: bool = False) -> Baseline:
        with np.errstate(all="ignore"):
            return self._model.law(self._point, self._eta(rows)[:, None], jets=jets)

    def _origin(self) -> Array:
        return self._design.standardize(self._design.origin())

    def _eta_at_zero(self, point: Array) -> Jet:
        design = self._design
        eta = self._origin()[0] @ point[: design.width] - (design.offset or 0.0)
        return Jet.variable(eta, self._model.k)

    def _reported(self, point: Array) -> list[tuple[Parameter, Jet]]:
        """Give each reported parameter with its unconstrained value, as a jet."""
        model = self._model
        free = self._at_zero(model.free(point, jets=True), self._eta_at_zero(point))
        return list(zip(model.family.parameters, free, strict=True))

    def params_summary(self, *, level: float = 0.95, method: str = "wald") -> pd.DataFrame:
        """Tabulate ``params_`` with standard errors and limits.

        Parameters
        ----------
        level : float, default=0.95
            Confidence level. Wald's limits are symmetric in the log of a positive parameter
            and the logit of a probability.
        method : {"wald", "profile"}, default="wald"
            The profile likelihood's limits hold with few events, and may be infinite.

        Returns
        -------
        DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper`` for each parameter. With a penalty,
            only the estimates are given.
        """
        check_is_fitted(self)
        z, lines, origin = normal_quantile(level), {}, self._origin()
        profile = Profile(self) if wants_profile(self, method) else None

        def reported(j: int, point: Array) -> Evaluation:
            return self._model.expand(self._reported(point)[j][1], origin[0])

        with np.errstate(all="ignore"):
            for j, (parameter, free) in enumerate(self._reported(self._point)):
                se = np.sqrt(self._model.variance(free, self._covariance, origin).item())
                se = np.nan if getattr(self, "alpha", 0) else se
                bound, ends = (
                    parameter._bound(Jet.variable(free.value, 0)),
                    free.value + z * np.array([-se, se]),
                )
                if profile is not None:
                    unit = np.exp(
                        parameter.time_power * self._model.log_unit * (parameter.domain == "real")
                    )
                    function = scaled(partial(reported, j), 1 / unit)
                    ends = unit * np.array([profile.limit(function, side) for side in (-z, z)])
                estimate = self.params_.get(parameter.name, bound.value)
                lines[parameter.name] = [estimate, bound.first[0] * se, *parameter._bound(ends)]
        return pd.DataFrame.from_dict(lines, "index", columns=["estimate", "se", "lower", "upper"])

    @np.errstate(all="ignore")
    def _standard_error(self, rows: Array, times: Array) -> Array:
        jet = self._law(rows, jets=True).cumulative_hazard(np.clip(times, 1e-300, 1e100))
        Z, unseen = self._design.standardize(rows), self._unseen_variance(rows)
        variance = self._model.variance(jet, self._covariance, Z, unseen)
        return np.where(np.isnan(variance) | (times <= 0), 0.0, np.sqrt(variance))

    @np.errstate(all="ignore")
    def _error_since(self, rows: Array, start: Array, times: Array) -> Array:
        height = self._law(rows, jets=True).cumulative_hazard
        jet = height(np.clip(times, 1e-300, 1e100)) - where(
            start > 0, height(np.clip(start, 1e-300, 1e100)), 0.0
        )
        variance = self._model.variance(
            jet, self._covariance, self._design.standardize(rows), self._unseen_variance(rows)
        )
        return np.where(np.isnan(variance) | (times <= start), 0.0, np.sqrt(variance))

    @np.errstate(all="ignore")
    def _variance_of(self, rows: Array, times: Array, weights: Array) -> float:
        k, gradient = self._model.k, np.zeros(len(self._point))
        for block in row_blocks(len(rows), len(times)):
            jet = self._law(rows[block], jets=True).cumulative_hazard(
                np.clip(times, 1e-300, 1e100)[None, :]
            )
            for i, slope in jet.first.items():
                by_row = np.nansum(weights[block] * (times > 0) * slope, axis=1)
                if i < k:
                    gradient[i - k] += by_row.sum()
                else:
                    gradient[:-k] += by_row @ self._design.standardize(rows[block])
        return float(gradient @ self._covariance @ gradient)

    def _log_height_limit(self, profile: Profile, row: Array, time: float, z: float) -> float:
        """Give one profile limit of the log cumulative hazard."""
        model, (columns,), offset = (
            self._model,
            self._design.standardize(row[None, :]),
            self._design.offsets(row[None, :]),
        )

        def log_height(point: Array) -> Evaluation:
            law = model.law(point, columns @ point[: len(columns)] + offset, jets=True)
            return model.expand(
                np.log(law.cumulative_hazard(np.array([min(time, 1e100)]))), columns
            )

        return profile.limit(log_height, z) if time > 0 else -np.inf

    @np.errstate(all="ignore")
    def _profile_limits(self, rows: Array, times: Array, z: float) -> tuple[Array, Array]:
        profile, (distinct, position) = (
            Profile(self),
            np.unique(rows, axis=0, return_inverse=True)
            if rows.shape[1]
            else (rows[:1], np.zeros(len(rows), int)),
        )
        logs = [
            [[self._log_height_limit(profile, row, t, side) for t in times] for row in distinct]
            for side in (z, -z)
        ]
        lower, upper = np.exp(-np.exp(logs))[:, position.ravel()]
        return lower, upper

    def _profile_quantile(self, profile: Profile, row: Array, target: float, z: float) -> float:
        """Find the time at which a profile limit of the cumulative hazard reaches the target."""
        if target in (0, np.inf):
            return target

        @cache
        def excess(log_time: float) -> float:
            return float(
                np.clip(
                    self._log_height_limit(profile, row, np.exp(log_time), z) - np.log(target),
                    -50,
                    50,
                )
            )

        near = np.log(self._time_at(row[None, :], np.array([[target]])).item())
        near = near if abs(near - self._model.log_unit) < 50 else self._model.log_unit
        way = -np.sign(excess(near)) or 1.0
        for far in near + way * 0.25 * 2.0 ** np.arange(10):
            if way * excess(far) >= 0:
                return float(np.exp(brentq(excess, near, far, xtol=1e-7)))
            near = far
        return float(np.exp(way * np.inf))

    @np.errstate(all="ignore")
    def _quantile_limits(
        self, rows: Array, target: Array, z: float, profile: bool
    ) -> tuple[Array, Array]:
        if profile:
            find = partial(self._profile_quantile, Profile(self))
            lower, upper = np.array(
                [[[find(row, level, side) for level in target] for row in rows] for side in (z, -z)]
            )
            return lower, upper

        def limit(sign: int, some: Array, wanted: Array) -> Array:
            time = self._time_at(some, wanted)
            error = self._standard_error(some, time) / (time * self._hazard(some, time))
            return np.where(
                np.isfinite(np.log(time)) & ~np.isnan(error), time * np.exp(sign * z * error), time
            )

        return on_grid(partial(limit, -1), rows, target), on_grid(partial(limit, 1), rows, target)
