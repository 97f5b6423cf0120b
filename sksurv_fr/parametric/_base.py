"""What the three parametric estimators share."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.estimator import SmoothEstimator
from .._base.helpers import (
    clusters_for,
    fitted_rows,
    heights_at_ends,
    rows_for,
    store_likelihood,
    warn_of_fractional_weights,
)
from .._base.regression import warn_if_unconverged
from .._core.criteria import PARAMETRIC
from .._core.design import Design
from .._core.fingerprint import Fingerprint
from .._core.influence import DFBETA, deviance_residuals, dfbeta, sandwich
from .._core.likelihood import row_log_likelihoods
from .._core.limits import normal_quantile
from .._inputs import Array
from .._inputs.arguments import check_choice, check_count
from .._numerics.blocks import map_smooth, on_grid
from .._numerics.newton import Optimum
from ..distributions import Distribution, Parameter, Weibull
from ..distributions._base import cumulative_hazard_anywhere, hazard_at_quantile, rate_anywhere
from ..distributions._jet import Jet, Number
from ..distributions._names import resolve
from ..distributions._numerics import moment
from ..outcome._record import Record
from ._em import em_step
from ._laws import Baseline
from ._model import Model, Sample
from ._search import event_quantiles, log_time_moments
from ._training import ParametricTraining, pilot_rows

_QUADRATURE_POINTS = 2400


def _refuse_events_at_zero(record: Record, family: Distribution) -> None:
    if not family._finite_hazard_at_zero:
        record.refuse(
            record.right == 0,
            f"{type(family).__name__} gives no likelihood to an event at time 0, found",
            "If times count whole days or months, build y with outcome.rounded(time, event, step, "
            "how='down'). Otherwise write it as left-censored, with outcome.interval_censored.",
        )


class ParametricModel(SmoothEstimator):
    """A family, acted on by a linear predictor as `_link` says."""

    distribution: str | Distribution
    solver: str
    robust: bool
    max_iter: int | None
    _link: type[Baseline] = Baseline
    _design: Design

    def _eta(self, rows: Array) -> Array:
        design = self._design
        return design.standardize(rows) @ self._point[: design.width] + design.offsets(rows)

    def _unseen_variance(self, rows: Array) -> Any:
        return 0.0

    def _family(self) -> Distribution:
        return resolve(self.distribution)

    def _at_zero(self, free: list[Number], eta: Number) -> list[Number]:
        """Restate the unconstrained parameters for a row whose covariates are all zero."""
        return free

    def _prepare(
        self, X: Any, offset: Array | None, record: Record, cluster: Any
    ) -> ParametricTraining:
        check_choice("solver", self.solver, ("newton", "bhhh", "em"))
        if self.max_iter is not None:
            check_count("max_iter", self.max_iter)
        family, clusters = self._family(), clusters_for(self, cluster, record)
        _refuse_events_at_zero(record, family)
        if not record.exposure > 0:
            raise ValueError(
                f"{type(self).__name__} needs a time above zero, but all of y is at 0."
            )
        family = family._adapt(partial(event_quantiles, record))
        model = Model(
            family,
            self._link,
            log_time_moments(record.take(pilot_rows(record)), events_only=False)[0],
        )
        if self.solver == "em":
            em_step(model)
        return ParametricTraining(model, X, offset, record, clusters, self.solver, self.max_iter)

    def _store(self, training: ParametricTraining, optimum: Optimum, names: list[str]) -> None:
        """Keep a fit on `_design`; `names` are those of its columns."""
        model, record, clusters = training.model, training.record, training.clusters
        family = model.family
        labels = names + [parameter.name for parameter in family.parameters]
        overfitted = (
            bool(getattr(self, "alpha", 0))
            and np.count_nonzero(optimum.point) >= 0.8 * record.event.sum()
        )
        self._trouble = warn_if_unconverged(optimum, labels, len(names), overfitted=overfitted)
        self._model, self._point, self._covariance = model, optimum.point, optimum.covariance()
        if self.robust or clusters is not None:
            with np.errstate(all="ignore"):
                scores = training.sample(self._design).scores(model, optimum.point)
                self._covariance = sandwich(self._covariance, scores, record, clusters)
        self.distribution_, self.converged_ = family, optimum.converged
        self.boundary_ = [labels[j] for j in optimum.loose]
        self.log_likelihood_path_, self.n_iter_ = np.array(optimum.path), len(optimum.path) - 1
        with np.errstate(all="ignore"):
            self.params_ = {
                p.name: float(p._bound(jet.value)) for p, jet in self._reported()[: model.k]
            }
        self._fingerprint = Fingerprint.of(record, self._design.select(training.matrix))
        store_likelihood(self, optimum.at.value, optimum.degrees_of_freedom(), record.total_weight)

    def _origin(self) -> Array:
        return self._design.standardize(self._design.origin())

    def _reported(self) -> list[tuple[Parameter, Jet]]:
        """Give each reported parameter with its unconstrained value, as a jet."""
        model = self._model
        eta = Jet.variable(self._eta(self._design.origin())[0], model.k)
        free = self._at_zero(model.free(self._point, jets=True), eta)
        return list(zip(model.family.parameters, free, strict=True))

    def params_summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Tabulate ``params_`` with standard errors and limits.

        Parameters
        ----------
        level : float, default=0.95
            Confidence level. Limits are symmetric in the log of a positive parameter and the
            logit of a probability.

        Returns
        -------
        DataFrame
            ``estimate``, ``se``, ``lower`` and ``upper`` for each parameter. With a penalty,
            only the estimates are given.
        """
        check_is_fitted(self)
        warn_of_fractional_weights(self)
        z, lines = normal_quantile(level), {}
        with np.errstate(all="ignore"):
            for parameter, free in self._reported():
                se = np.sqrt(self._model.variance(free, self._covariance, self._origin()).item())
                se = np.nan if getattr(self, "alpha", 0) else se
                bound = parameter._bound(Jet.variable(free.value, 0))
                limits = parameter._bound(free.value + z * np.array([-se, se]))
                lines[parameter.name] = [bound.value, bound.first[0] * se, *limits]
        return pd.DataFrame.from_dict(lines, "index", columns=["estimate", "se", "lower", "upper"])

    def _law(self, rows: Array, *, jets: bool = False) -> Baseline:
        with np.errstate(all="ignore"):
            return self._model.law(self._point, self._eta(rows)[:, None], jets=jets)

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        return cumulative_hazard_anywhere(self._law(rows).cumulative_hazard, times)

    def _hazard(self, rows: Array, times: Array) -> Array:
        return rate_anywhere(self._law(rows).log_hazard, times)

    def _density(self, rows: Array, times: Array) -> Array:
        return rate_anywhere(self._law(rows).log_density, times)

    @np.errstate(all="ignore")
    def _time_at(self, rows: Array, target: Array) -> Array:
        return self._law(rows).time_at(target)

    @np.errstate(all="ignore")
    def _standard_error(self, rows: Array, times: Array) -> Array:
        jet = self._law(rows, jets=True).cumulative_hazard(np.clip(times, 1e-300, 1e100))
        Z, unseen = self._design.standardize(rows), self._unseen_variance(rows)
        variance = self._model.variance(jet, self._covariance, Z, unseen)
        return np.where(np.isnan(variance) | (times <= 0), 0.0, np.sqrt(variance))

    def _mean(self, rows: Array, horizon: float) -> Array:
        def mean_at(eta: Array) -> Array:
            with np.errstate(all="ignore"):
                law = self._model.law(self._point, eta[:, None])
            kinks = self._model.family._kinks()
            return moment(law.cumulative_hazard, law.time_at, horizon=horizon, kinks=kinks)

        return (
            map_smooth(mean_at, self._eta(rows), _QUADRATURE_POINTS) if len(rows) else np.empty(0)
        )

    def _mesh(self) -> Array:
        last = self.unique_times_[-1]
        parts = (
            np.geomspace(1e-9, 0.01, 300),
            np.geomspace(0.01, 1, 900),
            np.geomspace(1, 1e3, 900),
            np.geomspace(1e3, 1e12, 100),
        )
        seen = np.quantile(self.unique_times_, np.linspace(0, 1, 300))  # ages crowd far from zero
        return np.unique([*(last * np.concatenate(parts)), *seen, *self._model.family._kinks()])

    def _log_likelihoods(self, rows: Array, record: Record) -> Array:
        _refuse_events_at_zero(record, self._model.family)
        eta = self._eta(rows)
        return row_log_likelihoods(lambda some: self._model.law(self._point, eta[some]), record)

    def _likelihood_kind(self) -> str:
        return PARAMETRIC

    def _contains(self, other: Any) -> bool:
        small = other._model
        # A Weibull's accelerated times are proportional hazards.
        same_link = small.link in (Baseline, self._link) or Weibull()._contains(small.family)
        return same_link and self._model.family._contains(small.family)

    def predict_quantile_interval(
        self, X: Any, q: ArrayLike, level: float = 0.95
    ) -> tuple[Array, Array]:
        """Give delta-method limits for quantiles, symmetric in log time.

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates.
        q : float or array-like
            Shares of the population, from 0 to 1.
        level : float, default=0.95
            Confidence level.

        Returns
        -------
        lower, upper : ndarray
            Shaped as by `predict_quantile`; both infinite where the quantile is.
        """
        rows, z = fitted_rows(self, X), normal_quantile(level)
        warn_of_fractional_weights(self)

        @np.errstate(all="ignore")
        def limit(sign: int, some: Array, target: Array) -> Array:
            time = self._time_at(some, target)
            error = self._standard_error(some, time) / (time * self._hazard(some, time))
            return np.where(
                np.isfinite(np.log(time)) & ~np.isnan(error), time * np.exp(sign * z * error), time
            )

        target = hazard_at_quantile(q).ravel()
        lower, upper = (on_grid(partial(limit, sign), rows, target) for sign in (-1, 1))
        return (lower, upper) if np.ndim(q) else (lower[:, 0], upper[:, 0])

    def residuals(self, X: Any, y: Any, kind: str = "martingale") -> Array:
        """Give one residual for each row.

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates.
        y : structured array
            Outcome.
        kind : {"martingale", "cox-snell", "deviance", "dfbeta", "dfbetas"}, default="martingale"
            Cox-Snell is the hazard accumulated while at risk, or its expectation within an
            interval. Martingale is the event indicator minus that, and deviance its
            symmetrised form. dfbeta has one line a row: about what the coefficients owe to it;
            dfbetas is the same in standard errors.

        Returns
        -------
        ndarray
        """
        check_choice("kind", kind, ("martingale", "cox-snell", "deviance", *DFBETA))
        record = self._read(y, None)
        if kind in DFBETA:
            sample = Sample.of(record, rows_for(self, X, record), self._design)
            with np.errstate(all="ignore"):
                information = sample.evaluate(self._model, self._point).information
                return dfbeta(
                    kind, self._design, sample.scores(self._model, self._point), information
                )
        entered, before, after = heights_at_ends(self, rows_for(self, X, record), record)
        with np.errstate(all="ignore"):
            within = np.where(after > before, np.minimum(after - before, 700), 0.0)
            accumulated = (
                before - entered + np.where(within > 0, 1 - within / np.expm1(within), 0.0)
            )
        if kind == "cox-snell":
            return accumulated
        martingale = record.event - accumulated
        return martingale if kind == "martingale" else deviance_residuals(martingale, record.event)
