"""Centre and scale the covariates, and set aside those that add nothing."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .._inputs import Array
from .._inputs.tables import as_dense
from .._numerics.blocks import row_blocks
from .._numerics.parts import Parts, even_slices
from .._numerics.penalty import Penalty
from .._numerics.sums import ratio, weighted_quantiles

_REDUNDANT = 1e-10  # share of a column's variance left unexplained by the columns before it
_WELL_POSED = 1e-6  # the same share, above which the cross-products keep enough digits
_ROUNDING, _SINGLE_ROUNDING = 1e-12, 3e-7  # generous relative errors of float64 and float32
_WILD = 100  # typical spreads: a mean or a deviation so far off comes from outliers
_TOO_WILD = 1e9


def _pivots_above(gram: Array, floor: float) -> bool:
    try:
        return bool(np.all(np.diag(np.linalg.cholesky(gram)) ** 2 > floor))
    except np.linalg.LinAlgError:
        return False


def independent_columns(gram: Array) -> Array:
    """Mark the columns that the earlier ones do not explain; `gram` has a diagonal near one."""
    if _pivots_above(gram, _REDUNDANT):
        return np.ones(len(gram), dtype=bool)
    keep = np.zeros(len(gram), dtype=bool)
    factor = np.zeros_like(gram)
    for j in range(len(gram)):
        column = gram[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] > _REDUNDANT:
            keep[j], factor[j:, j] = True, column / np.sqrt(column[0])
    return keep


def _were_single(X: Array) -> Array:
    """Mark the columns of fractions that fit a float32, and need all of its digits."""
    with np.errstate(over="ignore"):
        single = X.astype(np.float32)
    uses_last_bits = ((single.view(np.int32) & 7 > 0) & (np.round(X) != X)).any(axis=0)
    return (single == X).all(axis=0) & uses_last_bits


def _untangle(root: Array, noise: Array) -> tuple[Array, Array | None]:
    """Tell redundant columns from merely ill-conditioned ones, given a square root of their Gram.

    A column is redundant if the earlier ones leave of it no more than their rounding `noise`. If
    they leave a little more, that remainder takes its place: the second result holds its recipe.
    """
    n = root.shape[1]
    keep, basis = np.zeros(n, dtype=bool), np.eye(n)
    unit, recipes = np.zeros(root.shape), np.zeros((n, n))
    for j in range(n):
        rest, recipe = root[:, j], basis[:, j].copy()
        for _ in range(2):  # once leaves the rounding of the part removed
            along = rest @ unit[:, :j]
            rest, recipe = rest - unit[:, :j] @ along, recipe - recipes[:, :j] @ along
        size = np.linalg.norm(rest)
        if size > np.abs(recipe) @ noise:
            keep[j], unit[:, j], recipes[:, j] = True, rest / size, recipe / size
            if size**2 < _WELL_POSED * (root[:, j] @ root[:, j]):
                basis[:, j] = recipe / size
    basis = basis[np.ix_(keep, keep)]
    return keep, None if np.array_equal(basis, np.eye(len(basis))) else basis


def _tame_outliers(X: Array, weight: Array, center: Array, scale: Array) -> tuple[Array, Array]:
    """Move a centre or a scale that outliers have carried far from the other rows back to them."""
    sample = X[:: len(X) // 255 + 1]
    middle = np.median(sample, axis=0)
    distances = np.sort(np.abs(sample - middle), axis=0)
    halfway = (len(sample) - 1 + np.sum(distances == 0, axis=0)) // 2  # among those not zero
    spread = distances[halfway, np.arange(X.shape[1])]
    center, scale = center.copy(), scale.copy()
    for j in np.flatnonzero((scale > _WILD * spread) & (spread > 1e-15 * scale)):
        if scale[j] > _TOO_WILD * spread[j]:
            farthest = X[np.abs(X[:, j] - middle[j]).argmax(), j]
            warnings.warn(
                f"Column {j} of the covariates has a value, {farthest:g}, so far from the rest "
                "that the fit may lose all precision. Is it a code for a missing value?",
                stacklevel=6,
            )
        if abs(center[j] - middle[j]) > _WILD * spread[j]:
            order = np.argsort(X[:, j])
            center[j] = weighted_quantiles(X[order, j], weight[order], np.array([0.5]))[0]
        scale[j] = np.sqrt(scale[j] * spread[j])
    return center, scale


def _sparse_moments(X: Any, share: Array) -> tuple[Array, Array, Array]:
    """Give the mean and deviation of each column, and list those that vary."""
    mean, cells = share @ X, X.tocoo()
    weight, p = share[cells.row], X.shape[1]
    squares = np.bincount(cells.col, weight * (cells.data - mean[cells.col]) ** 2, p)
    at_zero = np.maximum(1 - np.bincount(cells.col, weight, p), 0.0)
    sd = np.sqrt(squares + np.where(at_zero > _ROUNDING, at_zero, 0.0) * mean**2)
    return mean, sd, np.flatnonzero(sd > _ROUNDING * np.abs(mean))


@dataclass(frozen=True)
class Design:
    """The standardised columns that a solver sees: `used` gives their positions in `X`.

    With a `basis`, the solver sees the combinations of them that its columns give. `factors`
    multiply each column's penalty, and `offset` is the mean of the offset, if there is one. A
    model's rows hold the used columns alone, then any offset.
    """

    center: Array
    scale: Array
    used: Array
    basis: Array | None = None
    factors: Array | None = None
    offset: float | None = None

    @classmethod
    def of(
        cls,
        X: Array,
        weight: Array,
        *,
        penalised: bool,
        sample: Any = None,
        n_jobs: int | None = None,
    ) -> "Design":
        """Find the scaling. Constant columns go, and so do redundant ones unless penalised.

        If `X` has only the right means and covariances, a `sample` gives real rows and weights.
        """
        real, real_weight = sample or (X, weight)
        share = weight / weight.sum()
        if sparse.issparse(X):
            return cls(*_sparse_moments(X, share))
        # Measuring from one of the rows makes a constant column exactly zero.
        anchor = X[np.argmax(weight)]
        n, p = X.shape
        blocks = Parts(
            [
                list(row_blocks(part.stop, min(p, 64), start=part.start))
                for part in even_slices(n, p)
            ],
            n_jobs,
        )

        def shift(some: list[slice]) -> Any:
            return sum(share[block] @ (X[block] - anchor) for block in some)

        def squares(some: list[slice]) -> Any:
            roots = ((X[block] - mean) * np.sqrt(share[block])[:, None] for block in some)
            return sum(
                np.einsum("ij,ij->j", root, root) if penalised else root.T @ root for root in roots
            )

        mean = anchor + blocks.sum(shift)
        moments = blocks.sum(squares)
        sd = np.sqrt(moments if penalised else np.diag(moments))
        used = np.flatnonzero(sd > 1e-14 * np.abs(mean))
        design = cls(*_tame_outliers(real, real_weight, mean, sd), used)
        if penalised or _pivots_above(
            moments[np.ix_(used, used)] / np.outer(sd[used], sd[used]), _WELL_POSED
        ):
            return design
        centred, root = replace(design, center=mean), np.empty((0, len(used)))
        for block in row_blocks(n, min(p, 64), at_least=p):
            Z = centred.standardize(X[block]) * np.sqrt(share[block])[:, None]
            root = np.asarray(np.linalg.qr(np.vstack([root, Z]), mode="r"))
        rounding = np.where(
            _were_single(real[:: len(real) // 1000 + 1]), _SINGLE_ROUNDING, _ROUNDING
        )
        keep, basis = _untangle(root, (rounding * np.hypot(mean, sd))[used] / design.scale[used])
        return replace(design, used=used[keep], basis=basis)

    @property
    def width(self) -> int:
        """The number of columns that the solver sees."""
        return len(self.used) if self.basis is None else self.basis.shape[1]

    @property
    def in_row_space(self) -> bool:
        return self.width < len(self.used)

    def _factors(self) -> Array:
        return np.ones(len(self.used)) if self.factors is None else self.factors[self.used]

    def _ridge(self) -> Array:
        return self._factors() / self.scale[self.used] ** 2

    def penalty(self, strength: float, l1_ratio: float = 0.0) -> Penalty:
        """Penalise the coefficients as they are in the user's units."""
        if self.basis is not None:  # made so that the ridge stays diagonal
            return Penalty(np.zeros(self.width), strength * (self._ridge() @ self.basis**2))
        lasso = strength * l1_ratio * self._factors() / self.scale[self.used]
        return Penalty(lasso, strength * (1 - l1_ratio) * self._ridge())

    def row_space(self, X: Array) -> "Design":
        """Keep the directions in which the rows differ: a ridge leaves all others at zero."""
        ridge = self._ridge()
        free, root = np.flatnonzero(ridge == 0), np.sqrt(ratio(1.0, ridge))
        W = self.standardize(self.select(X)) * root
        squares, vectors = np.linalg.eigh(W @ W.T)
        kept = squares > _ROUNDING * 1e-2 * squares[-1]
        if kept.sum() + len(free) >= len(ridge):
            return self
        basis = root[:, None] * (W.T @ (vectors[:, kept] * np.sqrt(len(W)) / squares[kept]))
        unit = np.arange(len(ridge))[:, None] == free
        return replace(self, basis=np.hstack([unit, basis]))

    def unseen_variance(self, rows: Array) -> Array:
        """Give the variance that a ridge of strength one leaves to rows outside the row space."""
        whole = replace(self, basis=None).standardize(rows) ** 2 @ ratio(1.0, self._ridge())
        return np.maximum(
            whole - self.standardize(rows) ** 2 @ ratio(1.0, self.penalty(1).ridge), 0
        )

    def unseen_covariance(self) -> Array:
        """Give the same for the coefficients."""
        whole = self.widen(ratio(1.0, self._factors()))
        return np.diag(whole) - self.covariance(np.diag(ratio(1.0, self.penalty(1).ridge)))

    def select(self, X: Any, offset: Array | None = None) -> Array:
        """Make a model's rows from a matrix of all the columns, which may be sparse."""
        rows = as_dense(X[:, self.used] if len(self.used) < X.shape[1] else X)
        return rows if offset is None else np.column_stack([rows, offset])

    def offsets(self, rows: Array) -> Any:
        return 0.0 if self.offset is None else rows[:, len(self.used)] - self.offset

    def origin(self) -> Array:
        """Give the row whose covariates and offset are zero."""
        return np.zeros((1, len(self.used) + (self.offset is not None)))

    def slopes(self, X: Any, by_row: Array) -> Array:
        """Give derivatives in the used coefficients, from those in each row's predictor."""
        return (by_row @ X - by_row.sum() * self.center)[self.used] / self.scale[self.used]

    def keep(self, columns: Array) -> "Design":
        basis = None if self.basis is None else self.basis[np.ix_(columns, columns)]
        return replace(self, used=self.used[columns], basis=basis)

    def same_columns(self, other: "Design") -> bool:
        return (
            self.scale is other.scale
            and self.basis is other.basis
            and np.array_equal(self.used, other.used)
        )

    def rescaled(self, factor: Array) -> "Design":
        """Divide each of the solver's columns by a factor."""
        if self.basis is not None:
            return replace(self, basis=self.basis / factor)
        scale = self.scale.copy()
        scale[self.used] *= factor
        return replace(self, scale=scale)

    def standardize(self, rows: Array, n_jobs: int | None = None) -> Array:
        Z, center, scale = (
            np.empty((len(rows), len(self.used))),
            self.center[self.used],
            self.scale[self.used],
        )

        def fill(part: slice) -> None:
            for block in row_blocks(part.stop, len(center), start=part.start):
                np.divide(rows[block, : len(center)] - center, scale, out=Z[block])

        Parts(even_slices(*Z.shape), n_jobs).collect(fill)
        return Z if self.basis is None else Z @ self.basis

    def by_column(self, rows: Array, some: Array) -> Array:
        """Standardise some rows, giving one line a column."""
        Z = np.empty((len(self.used), len(some)))
        for line, column, j in zip(Z, rows.T, self.used, strict=False):
            np.subtract(column[some], self.center[j], out=line)
        Z /= self.scale[self.used, None]
        return Z if self.basis is None else self.basis.T @ Z

    def widen(self, values: Array) -> Array:
        """Lay values for the used columns along all of them, with zero for those set aside."""
        wide = np.zeros((*values.shape[:-1], len(self.center)))
        wide[..., self.used] = values
        return wide

    def coefficients(self, standardized: Array) -> Array:
        values = standardized if self.basis is None else standardized @ self.basis.T
        return self.widen(values / self.scale[self.used])

    def gradients(self, standardized: Array) -> Array:
        """Restate derivatives in the solver's coefficients as derivatives in the user's."""
        values = standardized
        if self.basis is not None:
            metric = np.where(self._ridge() > 0, self._ridge(), 1.0)
            weighted = self.basis.T * metric if self.in_row_space else np.eye(self.width)
            values = standardized @ np.linalg.solve(weighted @ self.basis, weighted)
        return self.widen(values * self.scale[self.used])

    def covariance(self, standardized: Array) -> Array:
        return self.coefficients(self.coefficients(standardized).T)

    def constraints(self, columns: Any) -> Array:
        """Give orthonormal sums of the solver's coefficients, zero when these columns' are."""
        basis = np.eye(len(self.used)) if self.basis is None else self.basis
        return np.linalg.qr(basis[np.isin(self.used, columns)].T)[0]

    def directions(self, columns: Any) -> Array:
        """Give orthonormal combinations of the solver's columns that span some of the user's."""
        inverse = np.eye(len(self.used)) if self.basis is None else np.linalg.inv(self.basis)
        return np.linalg.qr(inverse[:, np.isin(self.used, columns)])[0]

    def warn_of_unused(self, names: list[str]) -> None:
        unused = np.setdiff1d(np.arange(len(names)), self.used)
        if len(unused):
            listed = ", ".join(repr(names[j]) for j in unused[:10]) + ", ..." * (len(unused) > 10)
            warnings.warn(
                f"Redundant columns get coefficient 0: {listed}. Each is constant, or a "
                "combination of earlier columns, as is a last dummy or a level that has no rows.",
                stacklevel=5,
            )
