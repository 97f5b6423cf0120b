"""What the three parametric estimators share."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.helpers import (
    clusters_for,
    heights_at_ends,
    rows_for,
    store_likelihood,
)
from .._base.profiles import keep_rows
from .._base.regression import warn_if_unconverged
from .._core.chunks import TrainingRows
from .._core.criteria import PARAMETRIC
from .._core.influence import DFBETA, deviance_residuals, dfbeta, sandwich
from .._core.likelihood import row_log_likelihoods
from .._inputs import Array
from .._inputs.arguments import check_choice, check_count, check_number
from .._numerics.blocks import map_smooth, row_blocks
from .._numerics.newton import Objective, Optimum
from ..distributions import Distribution, Weibull
from ..distributions._base import cumulative_hazard_anywhere, rate_anywhere
from ..distributions._jet import Jet
from ..distributions._names import resolve
from ..distributions._numerics import moment
from ..outcome._record import Record
from ._em import em_step
from ._inference import ParametricInference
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


def _mean_left(law: Baseline, start: Array, end: Array) -> Array:
    height = cumulative_hazard_anywhere(law.cumulative_hazard, start)
    return moment(
        lambda left: cumulative_hazard_anywhere(law.cumulative_hazard, start + left) - height,
        lambda target: np.maximum(law.time_at(height + target) - start, 1e-14 * np.abs(start)),
        horizon=end - start,
        kinks=np.maximum(np.array(law.family._kinks()) - start, 0.0),
        coarse=True,
    )


def _read_fixed(fixed: Any, family: Distribution) -> tuple[tuple[int, float], ...]:
    if fixed is None:
        return ()
    names = [parameter.name for parameter in family.parameters]
    if not isinstance(fixed, Mapping) or not set(fixed) <= set(names):
        raise ValueError(
            f"`fixed` must map some of the parameters {names} to values; got {fixed!r}."
        )
    for name, value in fixed.items():
        check_number(f"fixed[{name!r}]", value, -np.inf)
        family.parameters[names.index(name)]._check(value)
    return tuple((names.index(name), float(value)) for name, value in fixed.items())


class ParametricModel(ParametricInference):
    """A family, acted on by a linear predictor as `_link` says."""

    distribution: str | Distribution
    solver: str
    robust: bool
    max_iter: int | None
    n_jobs: int | None
    verbose: int
    fixed: Mapping[str, float] | None
    _link: type[Baseline] = Baseline

    def _family(self) -> Distribution:
        return resolve(self.distribution)

    def _prepare(self, rows: TrainingRows, cluster: Any) -> ParametricTraining:
        record = rows.record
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
        self._model = model = replace(model, fixed=_read_fixed(self.fixed, family))
        if self.solver == "em":
            if model.fixed:
                raise ValueError("solver='em' takes no `fixed`: use 'newton' or 'bhhh'.")
            em_step(model)
        moved = self._at_zero(model.free(np.ones(model.k), jets=True), Jet.variable(0.0, model.k))
        if any(model.k in moved[j].first for j, _ in model.fixed):  # it describes a row of zeros
            design = self._design
            self._design = replace(design, center=0 * design.center, offset=design.offset and 0.0)
        return ParametricTraining(model, rows, clusters, self.solver, self.max_iter, self.verbose)

    def _store(self, training: ParametricTraining, optimum: Optimum, names: list[str]) -> None:
        """Keep a fit on `_design`; `names` are those of its columns."""
        model, record, clusters = training.model, training.rows.record, training.clusters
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
                scores = training.scores(self._design, optimum.point)
                self._covariance = sandwich(self._covariance, scores, record, clusters)
        self.distribution_, self.converged_ = family, optimum.converged
        self.boundary_ = [labels[j] for j in optimum.loose]
        self.log_likelihood_path_, self.n_iter_ = np.array(optimum.path), len(optimum.path) - 1
        with np.errstate(all="ignore"):
            self.params_ = {
                p.name: float(p._bound(jet.value))
                for p, jet in self._reported(self._point)[: model.k]
            } | {family.parameters[j].name: value for j, value in model.fixed}
        keep_rows(self, training.rows, robust=self.robust or clusters is not None)
        self._fingerprint = training.rows.fingerprint(self._design)
        store_likelihood(self, optimum.at.value, optimum.degrees_of_freedom(), record.total_weight)

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        return cumulative_hazard_anywhere(self._law(rows).cumulative_hazard, times)

    def _hazard(self, rows: Array, times: Array) -> Array:
        return rate_anywhere(self._law(rows).log_hazard, times)

    def _density(self, rows: Array, times: Array) -> Array:
        return rate_anywhere(self._law(rows).log_density, times)

    @np.errstate(all="ignore")
    def _time_at(self, rows: Array, target: Array) -> Array:
        return self._law(rows).time_at(target)

    def _mean(self, rows: Array, horizon: float) -> Array:
        def mean_at(eta: Array) -> Array:
            with np.errstate(all="ignore"):
                law = self._model.law(self._point, eta[:, None])
            kinks = self._model.family._kinks()
            return moment(law.cumulative_hazard, law.time_at, horizon=horizon, kinks=kinks)

        return (
            map_smooth(mean_at, self._eta(rows), _QUADRATURE_POINTS) if len(rows) else np.empty(0)
        )

    def _mean_since(self, rows: Array, start: Array, end: Array) -> Array:
        means = np.empty(len(rows))
        for block in row_blocks(len(rows), 400):
            means[block] = _mean_left(self._law(rows[block]), start[block], end[block])
        return means * (end > start)[:, 0]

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

    def _known(self) -> list[tuple[str, float]]:
        return [(self._model.family.parameters[j].name, value) for j, value in self._model.fixed]

    def _objective(self, rows: Array, record: Record) -> tuple[Objective, Array]:
        return partial(Sample.of(record, rows, self._design).evaluate, self._model), self._point

    def _contains(self, other: Any) -> bool:
        small = other._model
        # A Weibull's accelerated times are proportional hazards.
        if not set(self._known()).issubset(other._known()) and type(small.family) is type(
            self._model.family
        ):
            return False
        same_link = small.link in (Baseline, self._link) or Weibull()._contains(small.family)
        return same_link and self._model.family._contains(small.family)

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
