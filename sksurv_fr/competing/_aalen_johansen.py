"""The nonparametric cumulative incidence."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._base.competing import PredictsIncidence, cause_codes
from .._base.helpers import forgetting, warn_of_fractional_weights
from .._core.curve import warn_if_degenerate
from .._core.incidence import Incidence, incidence_limits
from .._core.limits import normal_quantile
from .._core.pieces import cause_shares, piece_of
from .._core.product_limit import product_limit
from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.labels import encode_labels
from ..nonparametric._counting import CountingEstimator
from ..outcome._causes import read_causes
from ..outcome._record import Record
from ..outcome._ties import just_after


class AalenJohansen(PredictsIncidence, CountingEstimator):
    """The cumulative incidence of each of several competing causes, with weights and entry.

    Its survival curve is that of being free of every cause, which with the incidences sums to 1.
    Errors are by the delta method, as Greenwood's are.

    Parameters
    ----------
    ci : {"log-log", "linear", "log", "logit", "arcsine"}, default="log-log"
        The scale on which confidence limits are symmetric.
    level : float, default=0.95
        Confidence level of the tables.
    start_time : float, optional
        Estimate among those event-free at this time.

    Attributes
    ----------
    causes_ : ndarray
        The causes, sorted.
    unique_times_ : ndarray
        The distinct times of events and censorings.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_mgus2
    >>> AalenJohansen().fit(*load_mgus2()).summary([360]).iloc[:, :4].round(3)
        time        cause  incidence     se
    0  360.0        death      0.784  0.021
    1  360.0  progression      0.134  0.020
    """

    def __init__(
        self, ci: str = "log-log", level: float = 0.95, *, start_time: float | None = None
    ):
        self.ci = ci
        self.level = level
        self.start_time = start_time

    def _read(self, y: Any, sample_weight: Any) -> Record:
        return read_causes(y, sample_weight)

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Estimate the curves from `y`, whose rows count `sample_weight` times; `X` is ignored.

        `cluster` labels the rows that are not independent, and makes the errors robust.
        """
        record, counts = self._count(X, y, sample_weight, cluster)
        used = self._from_start(counts)
        curve = self._robust(product_limit(used), record, cluster, used, used.at_risk - used.events)
        warn_if_degenerate(
            curve, record, "Set `start_time` past it to condition on surviving so far."
        )
        clusters = None if cluster is None else encode_labels(cluster, record, "cluster")[0]
        later = record
        if self.start_time is not None:
            later = replace(
                record,
                right=np.where(record.left > just_after(self.start_time), record.right, np.inf),
            )
        self.causes_ = np.array(record.causes())
        self._incidences = [Incidence.of(later, cause, clusters) for cause in record.causes()]
        self._store(curve, record, counts, used)
        self._shares = cause_shares(
            self._knots.times, record, cause_codes(record, self.causes_), len(self.causes_)
        )
        return self

    def _incidence(self, rows: Array, times: Array, cause: int) -> Array:
        return np.tile(self._incidences[cause].at(times)[0], (len(rows), 1))

    def _log_likelihoods(self, rows: Array, record: Record) -> Array:
        share = self._shares[
            cause_codes(record, self.causes_), piece_of(self._knots.times, record.left)
        ]
        return super()._log_likelihoods(rows, record) + record.event * np.log(share)

    def summary(
        self, times: ArrayLike | None = None, *, level: float | None = None
    ) -> pd.DataFrame:
        """Tabulate each cause in turn.

        Parameters
        ----------
        times : array-like, optional
            The times; by default ``unique_times_``.
        level : float, optional
            Confidence level; by default the estimator's.

        Returns
        -------
        DataFrame
            ``time``, ``cause``, ``incidence``, ``se``, ``lower``, ``upper``, the number
            ``at_risk``, and the cause's ``events`` since the previous time of the table.
        """
        check_is_fitted(self)
        warn_of_fractional_weights(self)
        at = self.unique_times_ if times is None else check_times(times)
        z, tables = normal_quantile(self.level if level is None else level), []
        for cause, curve in zip(self.causes_, self._incidences, strict=True):
            value, se = curve.at(at)
            lower, upper = incidence_limits(value, se, z, self.ci)
            counts = replace(self._counts, events=curve.events).at(at)["events"]
            tables.append(
                pd.DataFrame(
                    {
                        "time": at,
                        "cause": cause,
                        "incidence": value,
                        "se": se,
                        "lower": lower,
                        "upper": upper,
                    }
                    | {"at_risk": self._counts.at(at)["at_risk"], "events": counts}
                )
            )
        names = ["time", "cause", "incidence", "se", "lower", "upper", "at_risk", "events"]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=names)
