"""Centre and scale the covariates, and set aside those that add nothing."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from .._inputs import Array
from .._numerics.blocks import row_blocks
from .._numerics.penalty import Penalty

_REDUNDANT = 1e-10  # share of a column's variance left unexplained by the columns before it


def independent_columns(gram: Array) -> Array:
    """Mark the columns that the earlier ones do not explain; `gram` has a diagonal near one."""
    try:
        if np.all(np.diag(np.linalg.cholesky(gram)) ** 2 > _REDUNDANT):
            return np.ones(len(gram), dtype=bool)
    except np.linalg.LinAlgError:
        pass
    keep = np.zeros(len(gram), dtype=bool)
    factor = np.zeros_like(gram)
    for j in range(len(gram)):
        column = gram[j:, j] - factor[j:, :j] @ factor[j, :j]
        if column[0] > _REDUNDANT:
            keep[j], factor[j:, j] = True, column / np.sqrt(column[0])
    return keep


@dataclass(frozen=True)
class Design:
    """The standardised columns that a solver sees: `used` gives their positions in `X`."""

    center: Array
    scale: Array
    used: Array

    @classmethod
    def of(cls, X: Array, weight: Array, *, penalised: bool) -> "Design":
        """Find the scaling. Constant columns go, and so do redundant ones unless penalised."""
        share = weight / weight.sum()
        # Measuring from one of the rows makes a constant column exactly zero.
        anchor = X[np.argmax(weight)]
        n, p = X.shape
        shift, moments = np.zeros(p), np.zeros(p if penalised else (p, p))
        for block in row_blocks(n, min(p, 64)):
            shift += share[block] @ (X[block] - anchor)
        center = anchor + shift
        for block in row_blocks(n, min(p, 64)):
            root = (X[block] - center) * np.sqrt(share[block])[:, None]
            moments += np.einsum("ij,ij->j", root, root) if penalised else root.T @ root
        scale = np.sqrt(moments if penalised else np.diag(moments))
        used = np.flatnonzero(scale > 1e-14 * np.abs(center))
        if not penalised:
            gram = moments[np.ix_(used, used)] / np.outer(scale[used], scale[used])
            used = used[independent_columns(gram)]
        return cls(center, scale, used)

    def penalty(self, strength: float, l1_ratio: float = 0.0) -> Penalty:
        """Penalise the coefficients as they are in the user's units."""
        inverse = 1 / self.scale[self.used]
        return Penalty(strength * l1_ratio * inverse, strength * (1 - l1_ratio) * inverse**2)

    def keep(self, columns: Array) -> "Design":
        return replace(self, used=self.used[columns])

    def standardize(self, X: Array) -> Array:
        if len(self.used) < X.shape[1]:
            X = X[:, self.used]
        Z = np.subtract(X, self.center[self.used], order="C")
        Z /= self.scale[self.used]
        return Z

    def widen(self, values: Array) -> Array:
        """Lay values for the used columns along all of them, with zero for those set aside."""
        wide = np.zeros((*values.shape[:-1], len(self.center)))
        wide[..., self.used] = values
        return wide

    def coefficients(self, standardized: Array) -> Array:
        return self.widen(standardized / self.scale[self.used])

    def covariance(self, standardized: Array) -> Array:
        scale = self.scale[self.used]
        covariance = np.zeros((len(self.center), len(self.center)))
        covariance[np.ix_(self.used, self.used)] = standardized / np.outer(scale, scale)
        return covariance

    def warn_of_unused(self, names: list[str]) -> None:
        unused = np.setdiff1d(np.arange(len(names)), self.used)
        if len(unused):
            listed = ", ".join(repr(names[j]) for j in unused[:10]) + ", ..." * (len(unused) > 10)
            warnings.warn(
                f"Redundant columns get coefficient 0: {listed}. Each is constant, or a "
                "combination of earlier columns (as the last dummy of a factor is).",
                stacklevel=4,
            )
