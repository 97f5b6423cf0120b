"""One parametric distribution for all rows."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.helpers import forgetting
from .._base.one_sample import OneSampleEstimator, read_or_condense
from .._core.chunks import Chunk, TrainingRows
from .._core.design import Design
from .._core.risk_sets import Counts
from .._inputs.errors import refuse_lazy
from .._numerics.newton import Evaluation, Optimum
from .._numerics.penalty import Penalty
from ..distributions import Distribution
from ._base import ParametricModel
from ._training import ParametricTraining

_FAR = 450.0


class ParametricSurvival(ParametricModel, OneSampleEstimator):
    """Maximum likelihood fit of one family, under any censoring, with weights and delayed entry.

    `summary` tabulates the curve and `params_summary` the parameters.

    Parameters
    ----------
    distribution : str or Distribution, default="weibull"
        One of ``sksurv_fr.distributions.NAMES``, or an instance.
    solver : {"newton", "bhhh", "em"}, default="newton"
        EM covers the exponential, the log-normal, the exponential mixture and the mover-stayer
        model.
    robust : bool, default=False
        Use the sandwich covariance instead of the inverse observed information.
    max_iter : int, optional
        By default 100 for Newton and 1,000 for the others.
    fixed : mapping, optional
        Known parameters of the family, such as ``{"shape": 2}``. They are not counted in the AIC.
        If one parameter is left and there is no event, it gets a one-sided limit.
    n_jobs : int, optional
        Threads that share the rows of a large fit. The result does not depend on it.
    verbose : int, default=0
        Print the log-likelihood at each iteration.

    Attributes
    ----------
    params_ : dict
        The parameters by name.
    distribution_ : Distribution
        The family, with any cut points that the data settled.
    covariance_ : ndarray
        Covariance of ``params_``, in their order.
    log_likelihood_, aic_, bic_, n_parameters_ : float
        On the training data.
    log_likelihood_path_ : ndarray
        The log-likelihood at the start and after each iteration.
    converged_ : bool
        False if the solver found no finite optimum.
    boundary_ : list of str
        The parameters that had none.
    n_iter_ : int
        Number of iterations from the best start.
    unique_times_ : ndarray
        The distinct times at which rows end.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> model = ParametricSurvival("exponential").fit(None, from_text("2 3 5+ 10"))
    >>> round(model.params_["rate"], 4)
    0.15
    """

    def __init__(
        self,
        distribution: str | Distribution = "weibull",
        solver: str = "newton",
        *,
        robust: bool = False,
        max_iter: int | None = None,
        fixed: Mapping[str, float] | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        self.distribution = distribution
        self.solver = solver
        self.robust = robust
        self.max_iter = max_iter
        self.fixed = fixed
        self.n_jobs = n_jobs
        self.verbose = verbose

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Fit the family to `y`, whose rows count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the covariance robust.
        """
        if self.robust:
            refuse_lazy(y)
        record = read_or_condense(self, X, y, sample_weight, cluster)
        if not self.fixed:
            record.require_events("ParametricSurvival")
        self._design = Design(np.empty(0), np.empty(0), np.empty(0, dtype=int))
        training = self._prepare(
            TrainingRows.whole(Chunk(np.empty((len(record), 0)), record), self.n_jobs), cluster
        )
        if record.event.any():
            self._store(training, training.solve(self._design, Penalty.none(0), None), [])
        else:
            self._store_eventless(training)
        with np.errstate(all="ignore"):
            values = self._model.values(self._point, jets=True)
            slopes = np.array([value.first[i] for i, value in enumerate(values)])
            self.covariance_ = np.where(
                self._covariance == 0, 0.0, self._covariance * np.outer(slopes, slopes)
            )
        self._counts = Counts.of(record)
        self.unique_times_ = self._counts.observed_times
        return self

    @np.errstate(all="ignore")
    def _store_eventless(self, training: ParametricTraining) -> None:
        """Send the one unknown parameter to the end of its range, where nothing ever happens."""
        model, sample = training.model, training.samples(self._design)
        free, start = np.flatnonzero(~model.held), model.point(np.empty(0), (0.5,) * model.k)
        ends = [start + _FAR * sign * ~model.held for sign in (-1, 1)]
        point = max(ends, key=lambda end: np.nan_to_num(sample.value(model, end), nan=-np.inf))
        if len(free) != 1 or not sample.value(model, point) > -1e-9:
            raise ValueError(
                "Every row of y is censored. That bounds one parameter, a scale "
                "or a rate, so `fixed` must give all the others."
            )
        penalty, at = (
            Penalty.none(0).extend(model.held),
            Evaluation(0.0, 0 * point, np.eye(model.k)),
        )
        self._store(training, Optimum(point, at, penalty, [0.0], []), [])
        parameter = model.family.parameters[free[0]]
        self.params_[parameter.name] = float(parameter._bound(np.inf * point[free[0]]))
        self._covariance = self._covariance * np.nan
        self.converged_, self.boundary_ = False, [parameter.name]
        self._trouble = "There is no event, so no finite optimum."

    def summary(
        self, times: ArrayLike | None = None, *, level: float | None = None, method: str = "wald"
    ) -> pd.DataFrame:
        """Tabulate the curve, as `KaplanMeier` does; `method` is that of `predict_interval`."""
        return self._summary(times, level, method)
