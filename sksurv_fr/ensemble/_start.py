"""The linear model that boosting starts from."""

from typing import Any

import numpy as np

from .._inputs import Array
from .._inputs.columns import pack
from ..outcome._record import Record
from ..parametric import PHRegressor
from ..semiparametric import CoxRegressor
from ._columns import LinearColumns

_TUNING_ROWS, _FITTING_ROWS = 3000, 30_000
_FOLDS = 3
_STRENGTHS = 4.0 ** np.arange(5, -1, -1)  # of the ridge, in events


def _outcome(record: Record) -> Array:
    return pack(left=record.left, right=record.right, entry=record.entry)


def ridge_coefficients(
    columns: LinearColumns, values: Array, record: Record, subject: Array
) -> Array:
    """Fit proportional hazards with the ridge that does best on held-out subjects.

    `subject` numbers the subjects in a random order.
    """
    rows = np.flatnonzero(subject < (subject.max() + 1) * _FITTING_ROWS / len(record))
    Z, record, subject = columns.matrix(values[rows]), record.take(rows), subject[rows]
    if record.event.sum() < 2 * _FOLDS or not np.ptp(Z, axis=0).any() or not record.exposure > 0:
        return np.zeros(Z.shape[1])
    family = "weibull" if record.right.min() > 0 else "exponential"
    model = CoxRegressor(ties="breslow") if record.is_right_censored else PHRegressor(family)
    strengths = _STRENGTHS * max(1.0, Z.shape[1] / 100)

    def path(some: Array, wanted: Array, whole: bool) -> list[Any]:
        part = record.take(some)
        alphas = wanted / part.total_weight
        return list(model._path(Z[some], _outcome(part), part.weight, alphas, whole=whole))

    scores, tuning = (
        np.zeros(len(strengths)),
        subject < (subject.max() + 1) * _TUNING_ROWS / len(record),
    )
    for fold in range(_FOLDS):
        test = tuning & (subject % _FOLDS == fold)
        if record.event[test].any() and record.event[tuning & ~test].any():
            scores += [
                fit._criterion_terms(fit._rows(Z[test]), record.take(test))[0]
                if fit.converged_
                else -np.inf
                for fit in path(tuning & ~test, strengths, True)
            ]
    final = path(np.arange(len(Z)), strengths[[np.argmax(scores)]], False)[0]
    return final.coef_ * final.converged_
