"""What the estimators of competing risks share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import Array
from .._inputs.arguments import check_times
from ..outcome._causes import check_cause
from ..outcome._record import Record
from .helpers import fitted_rows
from .protocol import CompetingHooks


class PredictsIncidence(CompetingHooks):
    """Mixin for an estimator that writes `_incidence`."""

    def predict_cumulative_incidence(self, X: Any, times: ArrayLike, *, cause: Any = None) -> Array:
        """Predict the probability of having had the event of one cause by each time.

        Parameters
        ----------
        X : table of shape (n_rows, n_features), or None
            Covariates.
        times : array-like
            The times.
        cause : number or text
            One of ``causes_``; it may be left out if there is only one.

        Returns
        -------
        ndarray of shape (n_rows, n_times)
        """
        rows = fitted_rows(self, X)
        position = (
            0 if cause is None and len(self.causes_) == 1 else check_cause(cause, self.causes_)
        )
        return self._incidence(rows, check_times(times), position)


def cause_codes(record: Record, known: Any) -> Array:
    """Give the position of each event's cause among those of the fit; 0 for a censored row."""
    codes = np.where(record.event, -1, 0)
    for position, cause in enumerate(known):
        codes[record.due_to(cause)] = position
    record.refuse(
        codes < 0,
        f"y has a cause that is not among those seen in fit, {np.asarray(known).tolist()},",
        "In cross-validation, use StratifiedSurvivalKFold.",
    )
    return codes
