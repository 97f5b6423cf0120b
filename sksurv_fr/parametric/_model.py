"""A parametric model as a function of one vector of free coordinates."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._core.design import Design
from .._core.likelihood import Block, log_likelihood, split_by_kind
from .._inputs import Array
from .._numerics.blocks import weighted_gram
from .._numerics.newton import Evaluation
from .._numerics.parts import Parts
from ..distributions import Distribution
from ..distributions._base import Values
from ..distributions._jet import Jet, Number
from ..outcome._record import Record
from ._laws import Baseline

_LARGEST_LOG = 500


@dataclass(frozen=True)
class Model:
    """A point holds the standardised coefficients, then the family's unconstrained parameters.

    Those are measured against a typical time, exp(`log_unit`), so no tolerance has a unit. In a
    jet the family's parameters are variables 0 to k - 1 and the linear predictor is variable k.
    `fixed` gives the known parameters by position.
    """

    family: Distribution
    link: type[Baseline]
    log_unit: float
    fixed: tuple[tuple[int, float], ...] = ()

    @property
    def held(self) -> Array:
        return np.isin(np.arange(self.k), [position for position, _ in self.fixed])

    @property
    def k(self) -> int:
        return len(self.family.parameters)

    def free(self, point: Array, *, jets: bool = False) -> list[Number]:
        """Give the unconstrained parameters in the user's unit of time."""
        return [
            parameter._stretch(Jet.variable(value, i) if jets else value, self.log_unit)
            for i, (parameter, value) in enumerate(
                zip(self.family.parameters, point[-self.k :], strict=True)
            )
        ]

    def values(self, point: Array, *, jets: bool = False) -> Values:
        pairs = zip(self.family.parameters, self.free(point, jets=jets), strict=True)
        return tuple(parameter._bound(free) for parameter, free in pairs)

    def representable(self, point: Array) -> bool:
        """Whether the parameters give a hazard, and with times stay clear of overflow."""
        pairs = zip(self.family.parameters, self.free(point), strict=True)
        return all(p.domain == "real" or abs(free) < _LARGEST_LOG for p, free in pairs) and all(
            np.all(margin > 0) for margin in self.family._margins(*self.values(point))
        )

    def point(self, coef: Array, values: Values) -> Array:
        values = tuple(dict(self.fixed).get(j, value) for j, value in enumerate(values))
        pairs = zip(self.family.parameters, values, strict=True)
        return np.append(coef, [p._stretch(p._free(value), -self.log_unit) for p, value in pairs])

    def law(self, point: Array, eta: Any, *, jets: bool = False) -> Baseline:
        eta = Jet.variable(eta, self.k) if jets else eta
        return self.link(self.family, self.values(point, jets=jets), eta)

    def expand(self, jet: Jet, z: Array) -> Evaluation:
        """Give the sum of a jet at one row `z`, with its derivatives in the whole point."""
        k, shape = self.k, np.shape(jet.value)
        slopes, bends = np.zeros(k + 1), np.zeros((k + 1, k + 1))
        for i, slope in jet.first.items():
            slopes[i] = np.broadcast_to(slope, shape).sum()
        for (i, j), bend in jet.second.items():
            bends[i, j] = bends[j, i] = np.broadcast_to(bend, shape).sum()
        moves = np.zeros((k + 1, len(z) + k))
        moves[:k, len(z) :], moves[k, : len(z)] = np.diag(~self.held), z
        return Evaluation(float(np.sum(jet.value)), slopes @ moves, -moves.T @ bends @ moves)

    def variance(self, jet: Jet, covariance: Array, Z: Array, unseen: Any = 0.0) -> Array:
        """Apply the delta method to a jet with one line for each row of `Z`.

        `unseen` is a further variance of the linear predictor.
        """
        p, k = Z.shape[1], self.k
        own = [jet.first.get(i, 0.0) for i in range(k)]
        total = sum(own[i] * covariance[p + i, p + j] * own[j] for i in range(k) for j in range(k))
        if p and k in jet.first:
            spread = Z @ covariance[:p]
            shared = sum(own[i] * spread[:, [p + i]] for i in range(k))
            linear = np.sum(spread[:, :p] * Z, axis=1, keepdims=True) + unseen
            total = total + jet.first[k] * (2 * shared + jet.first[k] * linear)
        return np.maximum(total, 0.0)


@dataclass(frozen=True)
class Sample:
    """Rows in blocks of one kind, each with its weights, covariates by column, and offsets."""

    record: Record
    blocks: list[tuple[Block, Array, Array, Any]]
    n_columns: int

    @classmethod
    def of(cls, record: Record, X: Array, design: Design) -> "Sample":
        blocks, offsets = [], design.offsets(X)
        for block in split_by_kind(record):
            offset = offsets[block.rows] if np.ndim(offsets) else offsets
            blocks.append(
                (block, record.weight[block.rows], design.by_column(X, block.rows), offset)
            )
        return cls(record, blocks, design.width)

    def value(self, model: Model, point: Array) -> float:
        coef = point[: self.n_columns]
        terms = (
            w @ log_likelihood(model.law(point, coef @ Z + offset), block)
            for block, w, Z, offset in self.blocks
        )
        return float(sum(terms)) if model.representable(point) else -np.inf

    def _jet(self, model: Model, point: Array, block: Block, Z: Array, offset: Any) -> Jet:
        eta = point[: self.n_columns] @ Z + offset
        return log_likelihood(model.law(point, eta, jets=True), block)

    def evaluate(self, model: Model, point: Array, *, outer: bool = False) -> Evaluation:
        """Give the likelihood and its derivatives; `outer` swaps in BHHH's outer products."""
        p, k = self.n_columns, model.k
        value, gradient, hessian = 0.0, np.zeros(p + k), np.zeros((p + k, p + k))
        if not model.representable(point):
            return Evaluation(-np.inf, gradient, hessian)
        for block, weight, Z, offset in self.blocks:
            jet = self._jet(model, point, block, Z, offset)
            value += _total(weight, jet.value)
            for i, slope in jet.first.items():
                if i < k:
                    gradient[p + i] += _total(weight, slope)
                else:
                    gradient[:p] += Z @ (weight * slope)
            second = jet.second
            if outer:
                first = jet.first
                second = {(i, j): -first[i] * first[j] for i in first for j in first if i <= j}
            for (i, j), curvature in second.items():
                if j < k:
                    hessian[p + i, p + j] += _total(weight, curvature)
                elif i < k:
                    hessian[:p, p + i] += Z @ (weight * curvature)
                else:
                    hessian[:p, :p] += weighted_gram(Z.T, weight * curvature)
        information, held = (
            -np.triu(hessian) - np.triu(hessian, 1).T,
            p + np.flatnonzero(model.held),
        )
        gradient[held] = information[held] = information[:, held] = 0.0
        information[held, held] = self.record.total_weight  # so that no step moves them
        return Evaluation(value, gradient, information)

    def scores(self, model: Model, point: Array) -> Array:
        """Give the gradient of each row's log-likelihood."""
        p, k = self.n_columns, model.k
        scores = np.zeros((len(self.record), p + k))
        for block, _, Z, offset in self.blocks:
            for i, slope in self._jet(model, point, block, Z, offset).first.items():
                if i < k:
                    scores[block.rows, p + i] = slope
                else:
                    scores[block.rows, :p] = (Z * slope).T
        return scores

    def slopes(self, model: Model, point: Array) -> Array:
        """Give the derivative in each row's linear predictor."""
        slopes = np.zeros(len(self.record))
        for block, weight, Z, offset in self.blocks:
            slopes[block.rows] = weight * self._jet(model, point, block, Z, offset).first[model.k]
        return slopes


@dataclass(frozen=True)
class Samples:
    """All the training rows, as `parts` that are each a `Sample`."""

    record: Record
    parts: Parts
    n_columns: int

    def value(self, model: Model, point: Array) -> float:
        return self.parts.sum(Sample.value, model, point)

    def evaluate(self, model: Model, point: Array, *, outer: bool = False) -> Evaluation:
        return self.parts.sum(partial(Sample.evaluate, outer=outer), model, point)


def _total(weight: Array, term: Any) -> float:
    return float(weight @ term if np.ndim(term) else weight.sum() * term)
