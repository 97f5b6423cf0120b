"""Cox's proportional hazards model for right-censored data."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.helpers import clusters_for, forgetting, rows_for, warn_of_fractional_weights
from .._base.penalised import PenalisedRegressor
from .._base.profiles import keep_rows
from .._base.regression import tests_table, wald
from .._core.clusters import cluster_totals
from .._core.design import independent_columns
from .._core.influence import DFBETA, deviance_residuals, dfbeta, sandwich
from .._core.risk_sets import Counts
from .._inputs import Array
from .._inputs.arguments import check_choice, check_count
from .._inputs.labels import labels_of
from .._inputs.tables import feature_names, find_columns, some_columns
from .._numerics.inference import with_pvalue
from .._numerics.newton import Evaluation, Objective, Optimum, invert
from ..outcome._record import Record
from ._cox_training import CoxTraining, SpreadCoxTraining
from ._partial_likelihood import CoxState, PartialLikelihood, evaluate
from ._proportional import ProportionalHazardsModel

_RESIDUALS = (
    "martingale",
    "cox-snell",
    "deviance",
    "score",
    "schoenfeld",
    "scaled-schoenfeld",
    *DFBETA,
)


class CoxRegressor(ProportionalHazardsModel, PenalisedRegressor):
    """Cox model, h(t | x) = h0(t) exp(x ``coef_``), by partial likelihood.

    Takes weights, delayed entry, and start-stop rows for covariates that change with time.

    Parameters
    ----------
    alpha : float, default=0
        Strength of the penalty on the partial log-likelihood divided by the number of rows, as
        in scikit-learn's ``ElasticNet``.
    l1_ratio : float, default=0
        0 for ridge, 1 for the lasso.
    ties : {"efron", "breslow"}, default="efron"
        As in R, Efron's method counts tied rows and gives each their mean weight, so with it a
        weight of 2 is not the same as a repeated row. With Breslow's it is.
    strata : str, int or list of them, optional
        Columns of `X` whose values each get a baseline of their own, and no coefficient. They
        may hold text.
    robust : bool, default=False
        Use the sandwich covariance instead of the inverse information.
    max_iter : int, default=100
        Most Newton iterations.
    formula : str, optional
        The covariates, such as ``"rx * sex + bs(age, df=4)"``; other columns are then ignored.
        Without it every column is one, with categories and text as factors. A formula is code.
    penalty_factor : mapping, optional
        Multiplies `alpha` for some columns or terms, such as ``{"age": 0}``; the others have 1.
    offset : str or int, optional
        A column of `X` that joins the linear predictor as it is, and gets no coefficient.
    n_jobs : int, optional
        Threads that share the rows of a large fit. The result does not depend on it.
    verbose : int, default=0
        Print the log-likelihood at each iteration.

    Attributes
    ----------
    coef_ : ndarray
        Log hazard ratios of the columns that are not strata or the offset.
    covariance_ : ndarray
        Covariance of ``coef_``.
    log_likelihood_, aic_, bic_, n_parameters_ : float
        Of the partial likelihood. The BIC counts events, as R does.
    converged_ : bool
        False if the solver found no finite optimum.
    n_iter_ : int
        Number of iterations.
    unique_times_ : ndarray
        The distinct times of events and censorings.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> CoxRegressor().fit(X, y).summary()[["coef", "se", "hazard_ratio"]].round(3)
              coef     se  hazard_ratio
    placebo  1.572  0.412         4.817
    """

    def __init__(
        self,
        alpha: float = 0,
        *,
        l1_ratio: float = 0,
        ties: str = "efron",
        strata: Any = None,
        robust: bool = False,
        max_iter: int = 100,
        formula: str | None = None,
        penalty_factor: Mapping[Any, float] | None = None,
        offset: str | int | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.ties = ties
        self.strata = strata
        self.robust = robust
        self.max_iter = max_iter
        self.formula = formula
        self.penalty_factor = penalty_factor
        self.offset = offset
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _special_columns(self, X: Any = None) -> list[int]:
        if X is not None:
            wanted = [] if self.strata is None else self.strata
            self._strata_columns = find_columns(wanted, feature_names(self), "strata", X)
        return [*self._strata_columns, *super()._special_columns(X)]

    def _ranking_rows(self, X: Any) -> Array:
        return self._rows(X, allow_new=True)

    def _rows(self, X: Any, *, allow_new: bool = False) -> Array:
        rows = super()._rows(X)
        if self._strata is None:
            return rows
        codes = labels_of(self._strata_of(X), self._strata, "strata", allow_new=allow_new)
        return np.column_stack([rows, codes])

    def _check_record(self, record: Record) -> None:
        record.require_right_censored("CoxRegressor", "IntervalCoxRegressor")

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Fit by maximum partial likelihood.

        Parameters
        ----------
        X : table of shape (n_rows, n_features)
            Covariates, and any strata.
        y : structured array
            Right-censored outcome, with or without entry.
        sample_weight : array-like, optional
            Counts of the rows.
        cluster : array-like, optional
            Labels of the rows that are not independent, such as the subject of start-stop rows;
            makes the covariance robust.

        Returns
        -------
        self
        """
        return self._fit_once(X, y, sample_weight, cluster)

    def _likelihood(self, record: Record, strata: Array | None, offset: Any) -> PartialLikelihood:
        return PartialLikelihood(record, strata, self.ties, offset)

    def _training(self, X: Any, y: Any, sample_weight: Any, cluster: Any) -> CoxTraining:
        check_choice("ties", self.ties, ("efron", "breslow"))
        check_count("max_iter", self.max_iter)
        rows = self._training_rows(X, y, sample_weight, cluster)
        local, clusters = rows.local, clusters_for(self, cluster, rows.record)
        data = self._likelihood(local.record, local.strata, local.shift(self._design))
        kind = SpreadCoxTraining if rows.spread else CoxTraining
        training = kind(data, rows, clusters, self.max_iter, self.n_jobs, self.verbose)
        if rows.strata is not None and not self.alpha * self.l1_ratio:
            self._rescale_within_strata(training)
        if not self.alpha:
            self._drop_constant_in_risk_sets(training)
        return training

    def _rescale_within_strata(self, training: CoxTraining) -> None:
        Z = training.columns(self._design)[0]
        spread = np.sqrt(np.einsum("ij,ij->j", Z, Z) / len(Z))
        if (narrow := (spread < 0.01) & (spread > 1e-12)).any():
            self._design = self._design.rescaled(np.where(narrow, spread, 1.0))

    @np.errstate(all="ignore")
    def _drop_constant_in_risk_sets(self, training: CoxTraining) -> None:
        def at_zero() -> Evaluation:
            return training.evaluate(self._design, np.zeros(self._design.width))

        null = at_zero()
        keep = independent_columns(null.information / training.record.event_weight)
        if not keep.all():
            self._design = self._design.keep(keep)
            null = at_zero()
        training.null = null
        self._null = null.value, float(null.gradient @ invert(null.information) @ null.gradient)

    def _finish(self, training: CoxTraining, optimum: Optimum) -> None:
        data, record, clusters = training.data, training.record, training.clusters
        (Z, centres, _), coef = training.columns(self._design), optimum.point
        with np.errstate(all="ignore"):
            covariance = optimum.covariance()
            if robust := self.robust or clusters is not None:
                state = CoxState(data, Z, coef)
                bread, scores = covariance, data.scores(state)
                self._baselines, covariance = (
                    state.baselines(centres, coef),
                    sandwich(bread, scores, record, clusters),
                )
                if clusters is not None:
                    moves = cluster_totals(scores, record, clusters) @ bread
                    self._baselines = state.clustered(self._baselines, clusters, moves)
            else:
                self._baselines = training.denominators(self._design, coef).baselines(centres, coef)
        keep_rows(self, training.rows, robust=robust)
        self._note_unseen(record.total_weight, robust=robust)
        self._store_optimum(optimum, covariance, record.event_weight)
        self._fingerprint = training.rows.fingerprint(self._design)
        plain = data.strata is None and not training.rows.spread
        self._store_smoothed(
            training.predicted(self._design, coef),
            record,
            data.sets.counts(record) if plain else Counts.of(record),
        )

    def _partial_likelihood(self, rows: Array, record: Record) -> tuple[PartialLikelihood, Array]:
        self._check_record(record)
        codes = None if self._strata is None else rows[:, -1].astype(np.intp)
        Z = self._design.standardize(rows)
        data = self._likelihood(record, codes, self._design.offsets(rows))
        data.centre(Z)
        return data, Z

    def _objective(self, rows: Array, record: Record) -> tuple[Objective, Array]:
        data, Z = self._partial_likelihood(rows, record)
        return partial(evaluate, data, data.parts(Z)), self._point

    def _scores(self, rows: Array, record: Record, point: Array) -> Array:
        return CoxState(*self._partial_likelihood(rows, record), point).scores()

    def _likelihood_kind(self) -> str:
        return f"a partial likelihood ({self.ties} ties)"

    def _strata_of(self, X: Any) -> Any:
        return (
            None
            if self._strata is None
            else some_columns(self._table(X), list(self._strata_columns))
        )

    @np.errstate(all="ignore")
    def _criterion_terms(self, rows: Array, record: Record) -> tuple[float, float]:
        value = CoxState(*self._partial_likelihood(rows, record), self._point).value
        return value, record.event_weight

    def global_tests(self) -> pd.DataFrame:
        """Test that all coefficients are zero, in the three classical ways.

        Only the Wald test uses a robust covariance; the others assume independent rows.

        Returns
        -------
        DataFrame
            ``statistic``, ``df`` and ``pvalue`` of "wald", "likelihood-ratio" and "score".
        """
        check_is_fitted(self)
        if self.alpha:
            raise ValueError("A penalised fit has no valid tests: refit with alpha=0.")
        null_value, score = self._null
        df = len(self._point)
        tests = {
            "wald": wald(self, self._design.used),
            "likelihood-ratio": with_pvalue(2 * (self.log_likelihood_ - null_value), df),
            "score": with_pvalue(score, df),
        }
        warn_of_fractional_weights(self)
        return tests_table(tests)

    def residuals(
        self, X: Any, y: Any, kind: str = "martingale", sample_weight: ArrayLike | None = None
    ) -> Array:
        """Give residuals from the risk sets of the data given, normally the training data.

        Parameters
        ----------
        X, y, sample_weight
            As in `fit`. Each residual is that of one subject, not multiplied by its weight; a
            row of weight zero gets zero.
        kind : str, default="martingale"
            "martingale", "cox-snell" or "deviance": one value a row. "score": one line a row.
            "schoenfeld": one line for each event, in the order of the rows.
            "scaled-schoenfeld": the same, scaled to estimate the coefficients at that time.
            "dfbeta": one line a row, about what the coefficients owe to it. "dfbetas": the
            same, in standard errors.

        Returns
        -------
        ndarray
        """
        check_choice("kind", kind, _RESIDUALS)
        with np.errstate(all="ignore"):
            state = cox_state(self, X, y, sample_weight)
            record, design = state.data.record, self._design
            if "schoenfeld" in kind:
                values = state.schoenfeld()[record.event]
                if kind == "scaled-schoenfeld":
                    values = self._point + record.event_weight * values @ invert(
                        state.information()
                    )
                    return design.coefficients(values)
                return design.gradients(values)
            if kind in DFBETA:
                values = dfbeta(kind, design, state.scores(), state.information())
            elif kind == "score":
                values = design.gradients(state.scores())
            else:
                values = state.expected if kind == "cox-snell" else record.event - state.expected
                values = deviance_residuals(values, record.event) if kind == "deviance" else values
        everyone = np.zeros((record.n_given, *values.shape[1:]))
        everyone[slice(None) if record.kept is None else record.kept] = values
        return everyone


def cox_state(model: CoxRegressor, X: Any, y: Any, sample_weight: Any) -> CoxState:
    """Give the partial likelihood of some data at a model's coefficients."""
    record = model._read(y, sample_weight)
    return CoxState(
        *model._partial_likelihood(rows_for(model, X, record, ranking=True), record), model._point
    )
