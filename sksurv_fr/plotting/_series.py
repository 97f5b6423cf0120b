"""Find the curves that an estimator has to show."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._base.conditional import Survivors
from .._base.one_sample import OneSampleEstimator
from .._base.unwrap import unwrap
from .._inputs import Array
from .._inputs.arguments import check_times
from .._inputs.columns import pack
from .._inputs.tables import as_frame, feature_names, find_columns
from .._numerics.blocks import on_grid
from .._numerics.sums import rows_by_code
from ..compose import ByGroup
from ..nonparametric import KaplanMeier, Turnbull
from ..outcome._record import read_outcome
from ..parametric import ParametricSurvival
from ._style import Labels, relabel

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
    """One curve: an estimator, and the one line of its `_rows` to predict for.

    `text` is shown in place of `name`. With `start`, the curve is conditional on reaching it.
    """

    name: Any
    model: Any
    row: Array
    text: str | None = None
    start: float | None = None

    def at(self, hook: str, times: Array) -> Array:
        return on_grid(getattr(self.model, hook), self.row, times)[0]

    def _survivors(self) -> Survivors:
        start = np.array([[self.start]])
        return Survivors(
            self.model, self.row, start, self.model._cumulative_hazard(self.row, start), False
        )

    def heights(self, times: Array) -> Array:
        if self.start is None:
            return self.at("_cumulative_hazard", times)
        return self._survivors().cumulative_hazard(times)[0]

    def limits(self, times: Array, z: float, *, profile: bool = False) -> Array:
        """Give the lower and upper limits of survival."""
        if self.start is not None:
            return np.array(self._survivors().limits(times, z))[:, 0]
        return np.array(
            (self.model._profile_limits if profile else self.model._limits)(self.row, times, z)
        )[:, 0]

    def smooth_grid(self, times: Any) -> Array:
        if times is not None:
            return np.sort(check_times(times))
        counts: Any = getattr(self.model, "_counts", None)
        entered_late = counts is not None and counts.times[0] < counts.observed_times[0]
        first = counts.times[0] if entered_late else 0
        return np.linspace(
            first if self.start is None else self.start, self.model.unique_times_[-1], 400
        )


def name_of(model: Any) -> str:
    """Spell a class name as words: Kaplan-Meier, Generalized gamma."""
    name = type(model.distribution_ if isinstance(model, ParametricSurvival) else model).__name__
    return _SPELLINGS.get(name, re.sub(r"(?<=[a-z])[A-Z]", lambda m: " " + m[0].lower(), name))


def find_series(estimator: Any, X: Any) -> tuple[list[Series], str | None]:
    """Give the curves, and a title for their legend."""
    model, seen = unwrap(estimator, X)
    check_is_fitted(model)
    if isinstance(model, OneSampleEstimator):
        return [Series(name_of(model), model, np.empty((1, 0)))], None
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
    texts = _describe(X)
    return [
        Series(name, model, row[None, :], text)
        for name, row, text in zip(names, rows, texts, strict=True)
    ], None


def _describe(X: Any) -> list[Any]:
    """Name rows by the few covariates that differ, unless their index already names them."""
    frame = as_frame(X)
    differing = frame.loc[:, (frame.astype(str).nunique() > 1).to_numpy()]
    named = frame.index.dtype.kind == "O" and frame.index.is_unique
    if named or not differing.shape[1] or (differing.shape[1] > 3 and frame.index.is_unique):
        return [None] * len(frame)
    names = [name if isinstance(name, str) else f"x{name}" for name in differing.columns[:3]]
    cells = [
        [f"{v:.4g}" if isinstance(v, float) else str(v) for v in row]
        for row in differing.iloc[:, :3].astype(object).to_numpy()
    ]
    return [
        ", ".join(f"{name} = {cell}" for name, cell in zip(names, row, strict=True))
        for row in cells
    ]


def labels_for(series: list[Series], labels: Labels) -> list[str]:
    names = [one.name for one in series]
    if labels is not None and not isinstance(labels, Mapping):
        return relabel(names, labels)
    return [
        text if one.text is None or one.name in (labels or {}) else one.text
        for one, text in zip(series, relabel(names, labels), strict=True)
    ]


def observed_curves(
    estimator: Any, X: Any, y: Any, sample_weight: Any, *, pooled: bool
) -> list[Any]:
    """Fit the nonparametric curve of `y`: of all rows, or of each group of a `ByGroup`."""
    model, seen = unwrap(estimator, X)
    record = read_outcome(y, sample_weight)
    codes = (
        np.zeros(len(record), dtype=int)
        if pooled
        else record.align(model._groups_of(seen, record.n_given), "X")
    )
    curves: list[Any] = [None] * (1 if pooled else len(model._members()))
    for code, rows in rows_by_code(codes):
        some, curve = record.take(rows), KaplanMeier() if record.is_right_censored else Turnbull()
        curves[code] = curve.fit(
            None, pack(left=some.left, right=some.right, entry=some.entry), some.weight
        )
    return curves
