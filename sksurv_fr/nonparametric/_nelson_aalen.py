"""The Nelson-Aalen cumulative hazard, and the survival curve that follows from it."""

from typing import Any, Self

from numpy.typing import ArrayLike

from .._base.helpers import forgetting
from .._core.curve import Curve
from .._numerics.sums import ratio
from ._counting import CountingEstimator


class NelsonAalen(CountingEstimator):
    """Nelson-Aalen estimator: H(t) sums events / at risk, with variance events / at risk ** 2.

    Parameters
    ----------
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale on which limits for exp(-H) are symmetric: "log" is linear in H, and "log-log"
        in log H.
    level : float, default=0.95
        Confidence level of the tables.
    start_time : float, optional
        Accumulate the hazard after this time only.

    Attributes
    ----------
    unique_times_ : ndarray
        The distinct times of events and censorings.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> model = NelsonAalen().fit(None, from_text("1 2+ 3 4"))
    >>> model.predict_cumulative_hazard_function(None, [1, 3])
    array([[0.25, 0.75]])
    """

    def __init__(
        self, ci: str = "log-log", level: float = 0.95, *, start_time: float | None = None
    ):
        self.ci = ci
        self.level = level
        self.start_time = start_time

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Estimate the curve from `y`, whose rows count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        record, counts = self._count(X, y, sample_weight, cluster)
        used = self._from_start(counts)
        hazard = used.hazard
        curve = Curve.of_steps(counts.times, hazard, ratio(hazard, counts.at_risk))
        curve = self._robust(curve, record, cluster, used, used.at_risk)
        self._store(curve, record, counts, used)
        return self


class FlemingHarrington(NelsonAalen):
    """Fleming-Harrington estimator of survival: exp(-H), where H is Nelson-Aalen's.

    It has the parameters and the numbers of `NelsonAalen`, and plots survival rather than the
    cumulative hazard. It lies above Kaplan-Meier and never reaches zero.

    Examples
    --------
    >>> from sksurv_fr.outcome import from_text
    >>> model = FlemingHarrington().fit(None, from_text("1 2+ 3 4"))
    >>> model.predict_survival_function(None, [1, 3]).round(3)
    array([[0.779, 0.472]])
    """
