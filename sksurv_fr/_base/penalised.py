"""Fits under an elastic net, at one strength or along a path of them."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Protocol, Self

import numpy as np

from .._core.chunks import Chunk, TrainingRows
from .._core.design import Design
from .._inputs import Array
from .._inputs.arguments import check_count
from .._inputs.errors import is_lazy, refuse_lazy
from .._inputs.labels import encode_labels
from .._inputs.tables import some_columns
from .._numerics.newton import Optimum
from .._numerics.penalty import Penalty
from .._numerics.sums import ratio
from .protocol import PathHooks
from .regression import Regressor
from .spread import learn_encoding, read_spread

_SCREEN = 100  # columns that join a lasso fit at a time
_N_ALPHAS = 30


class Training(Protocol):
    """A likelihood on the training rows, for any choice of their columns."""

    rows: TrainingRows

    def solve(self, design: Design, penalty: Penalty, start: Array | None) -> Optimum:
        """Maximise it. A point holds the coefficients, then any other parameters."""

    def slopes(self, design: Design, point: Array) -> Array:
        """Give its derivative in each row's linear predictor."""


def _lasso(
    training: Training, design: Design, penalty: Penalty, working: Array, start: Array | None
) -> tuple[Array, Optimum, Array]:
    """Fit the `working` columns, add those whose slope beats the penalty, and repeat.

    So nothing dense spans more columns than the solution needs. `start` spans them all, as does the
    point that comes back after the optimum and its columns.
    """
    working, p = working.copy(), len(working)
    while True:
        some = design.keep(working)
        warm = None if start is None else np.append(start[:p][working], start[p:])
        optimum = training.solve(
            some, Penalty(penalty.lasso[working], penalty.ridge[working]), warm
        )
        start = np.append(np.zeros(p), optimum.point[some.width :])
        start[:p][working] = optimum.point[: some.width]
        if working.all() or not optimum.converged:
            return working, optimum, start
        slopes = design.slopes(training.rows.local.matrix, training.slopes(some, optimum.point))
        excess = ratio(np.abs(slopes), penalty.lasso) * ~working
        if excess.max() <= 1 + 1e-9:
            return working, optimum, start
        working |= _largest(excess, 1.0)


def _largest(values: Array, floor: float) -> Array:
    marked = np.zeros(len(values), dtype=bool)
    above = np.flatnonzero(values > floor)
    marked[above[np.argsort(-values[above])[:_SCREEN]]] = True
    return marked


def along_path(
    training: Training, design: Design, alphas: Any, l1_ratio: float
) -> Iterator[tuple[Design, Optimum]]:
    """Solve at each strength in turn, starting from the last solution."""
    start, likely, p = None, np.zeros(design.width, dtype=bool), design.width
    for alpha, following in zip(alphas, [*alphas[1:], 0.0], strict=True):
        penalty = design.penalty(alpha * training.rows.record.total_weight, l1_ratio)
        if not penalty.lasso.any():
            some, optimum = design, training.solve(design, penalty, start)
            point = optimum.point
        else:
            working = likely | (penalty.lasso == 0) | (p <= _SCREEN or training.rows.spread)
            working, optimum, point = _lasso(training, design, penalty, working, start)
            some = design.keep(working)
            if (
                following and not working.all() and optimum.converged
            ):  # guess which columns come next
                slopes = design.slopes(
                    training.rows.local.matrix, training.slopes(some, optimum.point)
                )
                excess = ratio(np.abs(slopes), penalty.lasso) * (point[:p] == 0)
                likely = (point[:p] != 0) | _largest(excess, following / alpha)
        start = point if optimum.converged else None
        yield some, optimum


def default_alphas(training: Training, design: Design, l1_ratio: float) -> Array:
    """Go from a penalty that leaves next to nothing of the coefficients down to a weak one."""
    record, unit = training.rows.record, design.penalty(1.0, l1_ratio)
    wide = len(design.used) >= len(record)
    if not (unit.lasso.any() or unit.ridge.any()):
        raise ValueError("There is no path: no penalised column varies, as when there is 1 sample.")
    if not l1_ratio:
        curvature = record.event_weight / record.total_weight / unit.ridge[unit.ridge > 0]
        return np.geomspace(
            30 * curvature.sum(), np.median(curvature) * (0.03 if wide else 1e-3), _N_ALPHAS
        )
    some = design.keep(unit.lasso == 0)
    point = training.solve(some, Penalty.none(some.width), None).point
    slopes = design.slopes(training.rows.local.matrix, training.slopes(some, point))
    top = ratio(np.abs(slopes), unit.lasso).max() / record.total_weight or 1.0
    return top * (1 + 1e-6) * np.geomspace(1, 0.03 if wide else 1e-3, _N_ALPHAS)


class PenalisedRegressor(PathHooks, Regressor):
    """A regression that takes an elastic net. It writes `_training` and `_finish`."""

    l1_ratio: float
    robust: bool
    n_jobs: int | None
    converged_: bool
    _strata: Array | None = None
    _strata_columns: Sequence[int] = ()

    def _training_rows(self, X: Any, y: Any, sample_weight: Any, cluster: Any) -> TrainingRows:
        """Read the inputs, in memory or in Dask, and find `_design` and `_strata`."""
        if self.n_jobs is not None:
            check_count("n_jobs", abs(self.n_jobs) if isinstance(self.n_jobs, int) else self.n_jobs)
        if is_lazy(X):
            return self._spread_rows(X, y, sample_weight, cluster)
        (matrix, record), offset, codes = (
            self._start_fit(X, y, sample_weight),
            self._offsets(X),
            None,
        )
        self._strata = None
        if self._strata_columns:
            codes, self._strata = encode_labels(
                some_columns(X, list(self._strata_columns)), record, "strata"
            )
        return TrainingRows.whole(
            Chunk(matrix, record, None if offset is None else record.align(offset, "X"), codes),
            self.n_jobs,
        )

    def _spread_rows(self, X: Any, y: Any, sample_weight: Any, cluster: Any) -> TrainingRows:
        if cluster is not None or self.robust or getattr(self, "solver", None) == "em":
            refuse_lazy(X)
        self._check_penalty()
        self._encoding = learn_encoding(self, X)
        rows, design, self._strata = read_spread(
            self, X, y, sample_weight, list(self._strata_columns)
        )
        record: Any = rows.record
        self._check_record(record)
        record.require_events(type(self).__name__)
        self._design = replace(design, factors=self._penalty_factors())
        self._totals = record.n_rows, record.total_weight, record.event_weight
        return rows

    def _training(self, X: Any, y: Any, sample_weight: Any, cluster: Any) -> Any:
        """Check the inputs, find `_design`, and give a `Training`."""
        raise NotImplementedError

    def _finish(self, training: Any, optimum: Optimum) -> None:
        """Store the fit that ended at an optimum in the columns of `_design`."""
        raise NotImplementedError

    def _fit_once(self, X: Any, y: Any, sample_weight: Any, cluster: Any) -> Self:
        training = self._training(X, y, sample_weight, cluster)
        self._design.warn_of_unused(self._encoding.names)
        self._design, optimum = next(
            along_path(training, self._design, [self.alpha], self.l1_ratio)
        )
        self._finish(training, optimum)
        return self

    def _begin_path(self, X: Any, y: Any, sample_weight: Any) -> tuple[Self, Training]:
        refuse_lazy(X)
        base = copy.copy(self)
        base.alpha = 1.0
        return base, base._training(X, y, sample_weight, None)

    def _default_alphas(self, X: Any, y: Any, sample_weight: Any) -> Array:
        base, training = self._begin_path(X, y, sample_weight)
        return default_alphas(training, base._design, self.l1_ratio)

    def _path(
        self, X: Any, y: Any, sample_weight: Any, alphas: Any, *, whole: bool
    ) -> Iterator[Any]:
        base, training = self._begin_path(X, y, sample_weight)
        if alphas is None:
            alphas = default_alphas(training, base._design, self.l1_ratio)
        fits = along_path(training, base._design, alphas, self.l1_ratio)
        for alpha, (design, optimum) in zip(alphas, fits, strict=True):
            model = copy.copy(base)
            model.alpha, model._design, model.converged_ = float(alpha), design, optimum.converged
            model.coef_ = design.coefficients(optimum.point[: design.width])
            if whole and optimum.converged:
                model._finish(training, optimum)
            yield model
