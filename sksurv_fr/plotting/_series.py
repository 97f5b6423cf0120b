"""Find the curves that an estimator has to show."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._base.one_sample import OneSampleEstimator
from .._base.unwrap import unwrap
from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.tables import feature_names, find_columns
from .._numerics.blocks import on_grid
from ..compose import ByGroup
from ..parametric import ParametricSurvival

_MOST_CURVES = 100
_SPELLINGS = {
    name.replace("-", "").replace(" ", ""): name
    for name in (
        *("Kaplan-Meier", "Nelson-Aalen", "Fleming-Harrington", "Groeneboom-Wellner"),
        *("Patilea-Rolin", "Gompertz-Makeham", "Log-Normal", "Log-Logistic", "Mover-Stayer"),
        *("Exponentiated Weibull", "Generalized Weibull", "Inverse Gaussian"),
    )
} | {"BivariateKaplanMeier": "First of the pair"}


@dataclass(frozen=True)
class Series:
    """One curve: an estimator, and the one line of its `_rows` to predict for."""

    name: Any
    model: Any
    row: Array

    def at(self, hook: str, times: Array) -> Array:
        return on_grid(getattr(self.model, hook), self.row, times)[0]

    def smooth_grid(self, times: Any) -> Array:
        if times is not None:
            return np.sort(check_times(times))
        counts: Any = getattr(self.model, "_counts", None)
        entered_late = counts is not None and counts.times[0] < counts.observed_times[0]
        return np.linspace(
            counts.times[0] if entered_late else 0, self.model.unique_times_[-1], 400
        )


def _name(model: Any) -> str:
    """Spell a class name as words: Kaplan-Meier, Generalized gamma."""
    name = type(model.distribution_ if isinstance(model, ParametricSurvival) else model).__name__
    return _SPELLINGS.get(name, re.sub(r"(?<=[a-z])[A-Z]", lambda m: " " + m[0].lower(), name))


def find_series(estimator: Any, X: Any) -> tuple[list[Series], str | None]:
    """Give the curves, and a title for their legend."""
    model, seen = unwrap(estimator, X)
    check_is_fitted(model)
    if isinstance(model, OneSampleEstimator):
        return [Series(_name(model), model, np.empty((1, 0)))], None
    if (
        X is None
        and isinstance(model, ByGroup)
        and isinstance(model._members()[0], OneSampleEstimator)
    ):
        pairs = zip(model.estimators_, model._members(), strict=True)
        columns = feature_names(model)
        title = ", ".join(columns[j] for j in find_columns(model.by, columns, "by"))
        return [Series(label, final, np.empty((1, 0))) for label, final in pairs], title
    if X is None:
        raise ValueError("A model with covariates has one curve a row: pass those rows as `X`.")
    rows = model._rows(seen)
    if len(rows) > _MOST_CURVES:
        raise ValueError(
            f"X has {len(rows)} rows, and each is a curve: pass at most {_MOST_CURVES}."
        )
    names = X.index if hasattr(X, "iloc") else range(len(rows))
    return [Series(name, model, row[None, :]) for name, row in zip(names, rows, strict=True)], None
