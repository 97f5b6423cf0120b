"""A boosted log hazard in time and covariates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin, clone
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.utils import Tags, check_random_state

from .._base.estimator import SmoothEstimator
from .._base.helpers import forgetting
from .._core.likelihood import row_log_likelihoods
from .._core.limits import NoErrors
from .._core.pieces import overlap, piece_rates, tally_rows
from .._core.risk_sets import Counts
from .._core.smoothing import Knots, PiecewiseHazard
from .._inputs import Array
from .._inputs.arguments import check_count, check_number
from .._inputs.labels import encode_labels
from .._inputs.tables import check_columns, feature_names, find_columns
from .._numerics.blocks import row_blocks
from .._numerics.sums import dot, ratio, running_total
from ..outcome._record import Record
from ._columns import Bins, Columns, LinearColumns
from ._lines import Lines
from ._start import ridge_coefficients

_FEW_EVENTS = 20  # too few to hold some out, so no tree is grown
_HELD_OUT_ROWS = 10_000  # enough to say when to stop
_PATIENCE = 2  # stages
_ENOUGH = 5e-4  # gain an event that a stage must bring
_LARGEST_STEP = 10.0  # of one stage, in the log hazard


def _step(trees: HistGradientBoostingRegressor, features: Array) -> Array:
    return np.clip(np.log(trees.predict(features)), -_LARGEST_STEP, _LARGEST_STEP)


@dataclass
class _Member:
    """One fit in progress: its lines for training and held out, and their log hazards."""

    parts: list[Lines]
    log_hazards: list[Array]
    stages: list[HistGradientBoostingRegressor] = field(default_factory=list)

    def grow(self, trees: HistGradientBoostingRegressor, codes: Array) -> None:
        features = [_features(codes, part.row, part.piece) for part in self.parts]
        observed, expected = self.parts[0].observed_and_expected(self.log_hazards[0])
        self.stages.append(
            trees.fit(features[0], ratio(observed, expected), self.parts[0].weight * expected)
        )
        for log_hazard, table in zip(self.log_hazards, features, strict=True):
            log_hazard += _step(trees, table) if len(table) else 0.0

    def held_out(self) -> float:
        return self.parts[1].log_likelihood(self.log_hazards[1]) if len(self.parts[1].row) else 0.0


def _features(codes: Array, row: Array, piece: Array) -> Array:
    table = np.empty((len(row), codes.shape[1] + 1))
    table[:, :-1], table[:, -1] = codes[row], piece
    return table


class BoostedHazardRegressor(RegressorMixin, SmoothEstimator):
    """Gradient-boosted trees for the log hazard, as a function of time and covariates.

    It takes any censoring, weights, delayed entry and start-stop rows, and a table with missing
    values and categories as it is. The hazard is constant on pieces of time, so curves may cross
    and `score` is a true log-likelihood. Boosting starts from a tuned ridge fit of proportional
    hazards, and stops when held-out subjects gain no more. `predict` is the log of the cumulative
    hazard averaged over the pieces, relative to that of the starting fit's average row.

    Parameters
    ----------
    random_state : int or RandomState, optional
        Seed of the held-out subjects, and of all sampling.
    learning_rate : float, optional
        By default from 0.1 on a few hundred events to 0.35 on tens of thousands.
    max_iter : int, default=500
        Most trees in each of the averaged fits.
    max_leaf_nodes : int, optional
        By default from 4 to 24, with the number of events.
    l2_regularization : float, default=20
        Shrinks each leaf as that many more expected events would.
    n_pieces : int, optional
        Pieces of time, cut at quantiles of the events. By default about ten.
    n_estimators : int, optional
        Fits to average, each holding out other subjects. By default five, and fewer on many rows.
    early_stopping : bool, default=True
        Otherwise nothing is held out, and each fit has `max_iter` trees.
    monotonic_cst : mapping or array-like, optional
        1 for a numeric column that may only raise the hazard, -1 for one that may only lower it.
    verbose : int, default=0
        Print the held-out gain after each stage of trees.

    Attributes
    ----------
    edges_ : ndarray
        The limits of the pieces; the last hazard holds for ever.
    n_iter_ : int
        Trees kept in each fit.
    validation_score_ : ndarray
        The held-out gain in log-likelihood an event, at the start and after each stage.
    unique_times_ : ndarray
        The distinct times at which rows end.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_gbsg
    >>> X, y = load_gbsg()
    >>> model = BoostedHazardRegressor(random_state=0).fit(X, y)
    >>> model.predict_survival_function(X[:2], [365, 1825]).shape
    (2, 2)
    """

    score = SmoothEstimator.score  # not the mixin's R squared

    def __init__(
        self,
        random_state: Any = None,
        *,
        learning_rate: float | None = None,
        max_iter: int = 500,
        max_leaf_nodes: int | None = None,
        l2_regularization: float = 20,
        n_pieces: int | None = None,
        n_estimators: int | None = None,
        early_stopping: bool = True,
        monotonic_cst: Mapping[Any, int] | ArrayLike | None = None,
        verbose: int = 0,
    ):
        self.random_state = random_state
        self.learning_rate = learning_rate
        self.max_iter = max_iter
        self.max_leaf_nodes = max_leaf_nodes
        self.l2_regularization = l2_regularization
        self.n_pieces = n_pieces
        self.n_estimators = n_estimators
        self.early_stopping = early_stopping
        self.monotonic_cst = monotonic_cst
        self.verbose = verbose

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _check_settings(self) -> None:
        check_count("max_iter", self.max_iter, 0)
        check_number("l2_regularization", self.l2_regularization)
        if self.learning_rate is not None:
            check_number("learning_rate", self.learning_rate, 1e-6, 1)
        for name, low in {"max_leaf_nodes": 2, "n_pieces": 1, "n_estimators": 1}.items():
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), low)

    def _signs(self) -> Array:
        names, given = feature_names(self), self.monotonic_cst
        signs = np.zeros(len(names))
        if isinstance(given, Mapping):
            signs[find_columns(list(given), names, "monotonic_cst")] = list(given.values())
        elif given is not None:
            signs = np.asarray(given)
        if signs.shape != (len(names),) or not np.isin(signs, [-1, 0, 1]).all():
            raise ValueError("`monotonic_cst` must give -1, 0 or 1 for some columns, or for each.")
        if factors := [names[j] for j in self._columns.levels if signs[j]]:
            raise ValueError(f"`monotonic_cst` takes numeric columns, but {factors} are factors.")
        return signs.astype(int)

    @forgetting
    def fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None = None, *, cluster: Any = None
    ) -> Self:
        """Fit the hazard.

        Parameters
        ----------
        X : table of shape (n_rows, n_features)
            Covariates, which may be missing, categories or text.
        y : structured array
            Outcome, with any censoring and delayed entry.
        sample_weight : array-like, optional
            Weights of the rows; their scale does not matter.
        cluster : array-like, optional
            The subject of each row, so that its rows are held out together.

        Returns
        -------
        self
        """
        self._check_settings()
        check_columns(self, X, reset=True)
        self._columns = Columns.learn(X, feature_names(self))
        values, record, signs = self._columns.read(X), self._read(y, sample_weight), self._signs()
        values = record.align(values, "X")
        record.require_events("BoostedHazardRegressor")
        generator = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        subject = (
            np.arange(len(record))
            if cluster is None
            else encode_labels(cluster, record, "cluster")[0]
        )
        subject = generator.permutation(subject.max() + 1)[subject]
        record = replace(record, weight=record.weight / record.weight[record.event].mean())

        risk = self._fit_start(values, record, subject, signs)
        self._stages: list[list[HistGradientBoostingRegressor]] = [[]]
        self.n_iter_, self.validation_score_ = 0, np.zeros(1)
        if self.max_iter and (record.event.sum() >= _FEW_EVENTS or not self.early_stopping):
            codes, lines = self._bins.codes(values, risk), Lines.of(record, self.edges_, generator)
            members = self._split(
                lines, self._log_rates[lines.piece] + risk[lines.row], subject, record
            )
            del lines, values
            self._boost(members, codes, record, signs, generator)
        self.unique_times_ = record.times()
        return self

    def _fit_start(self, values: Array, record: Record, subject: Array, signs: Array) -> Array:
        """Fit the linear model, its baseline and the bins; give the rows' linear risks."""
        self._linear = LinearColumns.learn(values, list(self._columns.levels))
        self._coef = ridge_coefficients(self._linear, values, record, subject)
        numeric = self._coef[: len(self._linear.numeric)]
        numeric[numeric * signs[self._linear.numeric] < 0] = 0.0
        risk = self._linear.predict(values, self._coef)
        self._centre = float(np.average(risk, weights=record.weight))
        risk -= self._centre

        middle = np.where(record.event, record.midpoint, np.inf)
        rough = Record(record.midpoint, middle, None, record.weight, None, len(record))
        n_pieces = self.n_pieces or int(np.clip(1.5 * np.cbrt(record.event.sum()), 1, 12))
        knots = Knots.of(rough, Counts.of(rough), n_pieces=n_pieces)
        rates = piece_rates(*tally_rows(knots.times, record, np.exp(risk)))[0]
        self.edges_, self._log_rates = knots.times, np.log(np.where(rates > 0, rates, knots.rate))
        n_levels = {j: len(levels) for j, levels in self._columns.levels.items()}
        self._bins = Bins.learn(values, risk, self._linear.level_effects(self._coef, n_levels))
        return risk

    def _split(
        self, lines: Lines, log_hazard: Array, subject: Array, record: Record
    ) -> list[_Member]:
        """Give each of the fits its own held-out subjects."""
        n_members = self.n_estimators or int(np.clip(15_000 / record.event.sum(), 1, 5))
        n_folds = max(n_members, 5, len(record) // _HELD_OUT_ROWS)
        members = []
        for fold in range(n_members):
            held = (subject[lines.row] % n_folds == fold) & self.early_stopping
            if record.event[lines.row[~held]].any():
                parts = [~held, held]
                members.append(
                    _Member(
                        [lines.take(part) for part in parts], [log_hazard[part] for part in parts]
                    )
                )
        return members

    def _trees(self, n_events: int, signs: Array) -> HistGradientBoostingRegressor:
        size = np.log10(n_events)
        return HistGradientBoostingRegressor(
            loss="poisson",
            learning_rate=self.learning_rate
            or float(np.interp(size, [2.5, 3.3, 4.8], [0.1, 0.2, 0.35])),
            max_leaf_nodes=self.max_leaf_nodes
            or int(np.interp(size, [2, 3, 4, 5, 6], [4, 6, 8, 12, 24])),
            l2_regularization=self.l2_regularization,
            min_samples_leaf=10,
            max_features=0.5,
            early_stopping=False,
            # The linear risk obeys the constraints, so the trees must not turn it round.
            monotonic_cst=[*signs, 1, 0] if signs.any() else None,
        )

    def _boost(
        self,
        members: list[_Member],
        codes: Array,
        record: Record,
        signs: Array,
        generator: np.random.Generator,
    ) -> None:
        """Grow all the fits a stage at a time, and keep the stages up to their best joint score."""
        template, stage = self._trees(int(record.event.sum()), signs), 10
        events = sum(
            dot(
                record.weight,
                record.event * (np.bincount(m.parts[1].row, minlength=len(record)) > 0),
            )
            for m in members
        )
        scores, best = [sum(member.held_out() for member in members)], 0
        for grown in range(0, self.max_iter, stage):
            size = min(stage, self.max_iter - grown)
            for member in members:
                seed = generator.integers(2**31 - 1)
                member.grow(clone(template).set_params(max_iter=size, random_state=seed), codes)
            scores.append(sum(member.held_out() for member in members))
            if not events or scores[-1] > scores[best] + _ENOUGH * events:
                best = len(scores) - 1
            if self.verbose:
                gain = (scores[-1] - scores[0]) / (events or 1)
                print(f"{grown + size} trees: held-out gain {gain:.5f} an event")
            if len(scores) - 1 - best >= _PATIENCE:
                break
        best = int(np.argmax(scores)) if events else best
        self._stages = [member.stages[:best] for member in members] or [[]]
        self.n_iter_ = min(best * stage, self.max_iter)
        self.validation_score_ = (np.array(scores) - scores[0]) / (events or 1)

    def _rows(self, X: Any) -> Array:
        """Give each row's hazard on each piece."""
        check_columns(self, X, reset=False)
        values, k = self._columns.read(X), len(self._log_rates)
        risk = self._linear.predict(values, self._coef) - self._centre
        log_hazard = risk[:, None] + self._log_rates
        for block in row_blocks(len(values), k + values.shape[1] // 10):
            codes = self._bins.codes(values[block], risk[block])
            features = _features(codes, *np.divmod(np.arange(len(codes) * k), k))
            for trees in (trees for stages in self._stages for trees in stages):
                log_hazard[block] += _step(trees, features).reshape(-1, k) / len(self._stages)
        return np.exp(log_hazard)

    def _law(self, rows: Array) -> PiecewiseHazard:
        return PiecewiseHazard(self.edges_, rows)

    def _mesh(self) -> Array:
        inner = np.interp(
            np.arange(8 * len(self.edges_) - 7) / 8, np.arange(len(self.edges_)), self.edges_
        )
        return np.append(inner, self.edges_[-1] * np.geomspace(1.1, 1e6, 100))

    def _risk(self, rows: Array) -> Array:
        heights = self._law(np.vstack([np.exp(self._log_rates), rows])).before.mean(axis=1)
        return np.log(heights[1:] / heights[0])

    def _cumulative_hazard(self, rows: Array, times: Array) -> Array:
        return self._law(rows).cumulative_hazard(np.maximum(times, 0).T).T

    def _hazard(self, rows: Array, times: Array) -> Array:
        return np.exp(self._law(rows).log_hazard(times.T).T) * (times >= 0)

    def _density(self, rows: Array, times: Array) -> Array:
        return self._hazard(rows, times) * np.exp(-self._cumulative_hazard(rows, times))

    def _time_at(self, rows: Array, target: Array) -> Array:
        before = self._law(rows).before
        piece = np.sum(before[:, None, 1:-1] < target[:, :, None], axis=2)
        left = target - np.take_along_axis(before, piece, axis=1)
        return self.edges_[piece] + left / np.take_along_axis(rows, piece, axis=1)

    def _mean(self, rows: Array, horizon: float) -> Array:
        return self._mean_since(rows, np.zeros((1, 1)), np.full((1, 1), horizon))

    def _mean_since(self, rows: Array, start: Array, end: Array) -> Array:
        steps = rows * overlap(self.edges_, start[:, 0], end[:, 0]).T
        return np.sum(np.exp(-running_total(steps[:, :-1].T).T) * -np.expm1(-steps) / rows, axis=1)

    def _standard_error(self, rows: Array, times: Array) -> Array:
        raise NoErrors(
            "BoostedHazardRegressor has no standard errors, so no limits. Refit it on resampled "
            "subjects, or use CoxRegressor or PHRegressor."
        )

    def _log_likelihoods(self, rows: Array, record: Record) -> Array:
        return row_log_likelihoods(lambda some: self._law(rows[some]), record)
