"""The information matrix of the hazard increments, held as ranges and never as a dense matrix.

Each range adds weight * (sum of its increments) ** 2. In the cumulative hazards that is the
Laplacian of a graph with one edge a range: sparse, and banded when the ranges are short.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from ..._inputs import Array
from ..._numerics.blocks import row_blocks
from ..._numerics.ranges import range_sums
from ..._numerics.sums import running_count, running_total, sum_by

_SOLVE_FLOPS = 3e8  # beyond these, conjugate gradients replace the exact factorisation
_VARIANCE_FLOPS = 4e9
_BAND_CELLS = 2 * 10**7
_NARROW = 4
_GROUP, _COARSE_EDGES = 8, 50_000
_RARE = 0.01  # a share of the edges that no band need be widened for
_ANCHORS = 400


class Information:
    """`single` is the weight on each cell alone; the ranges [first, stop) hold several."""

    def __init__(self, single: Array, first: Array, stop: Array, weight: Array):
        n = self.n = len(single)
        if (n + 1) ** 2 < 4 * len(first):  # many rows share a range
            merged = sum_by(first * (n + 1) + stop, (n + 1) ** 2, weight)
            keys = np.flatnonzero(merged)
            (first, stop), weight = np.divmod(keys, n + 1), merged[keys]
        alone, several = stop == first + 1, stop > first + 1
        self.single = single + sum_by(first[alone], n, weight[alone])
        if not several.all():
            first, stop, weight = first[several], stop[several], weight[several]
        self.first, self.stop, self.weight = first, stop, weight

    def restrict(self, keep: Array) -> "Information":
        """Give the information when only the kept increments may change."""
        if keep.all():
            return self
        position = running_count(keep)
        return Information(
            self.single[keep], position[self.first], position[self.stop], self.weight
        )

    def times(self, increments: Array) -> Array:
        height = running_total(increments)
        pull = height[self.stop]
        pull -= height[self.first]
        pull *= self.weight
        return self._chain * increments + range_sums(self.first, self.stop, self.n, pull)

    @cached_property
    def diagonal(self) -> Array:
        covered = range_sums(self.first, self.stop, self.n, self.weight)
        return np.maximum(self.single + covered, 1e-100)

    @cached_property
    def _chain(self) -> Array:
        """`single`, plus a trace that keeps the matrix definite where cells are not identified."""
        return self.single + 1e-11 * self.diagonal

    @cached_property
    def _length(self) -> Array:
        """The length of each edge; one that starts at zero touches the diagonal alone."""
        return (self.stop - self.first).astype(np.int32) * (self.first > 0)

    def _bandwidth(self, flops: float, fallback: int) -> tuple[int, bool]:
        """Give the band to factorise, and whether it holds every edge."""
        longest = int(self._length.max(initial=1))
        whole = self.n * longest**2 <= flops or longest <= fallback
        if whole:
            return longest, True
        return (
            fallback if np.mean((self._length > 0) & (self._length <= fallback)) > _RARE else 1
        ), False

    def _factor(self, width: int) -> Array:
        """Factorise the Laplacian, leaving out the off-diagonal entries beyond a band."""
        n = self.n
        chain = self._chain
        near = (self._length > 0) & (self._length <= width)
        slots = self._length[near].astype(np.intp) * n + self.first[near] - 1
        band = -sum_by(slots, (width + 1) * n, self.weight[near]).reshape(width + 1, n)
        ends = sum_by(self.first, n + 1, self.weight) + sum_by(self.stop, n + 1, self.weight)
        band[0] = ends[1:] + chain
        band[0, :-1] += chain[1:]
        band[1, :-1] -= chain[1:]
        for jitter in (1e-13, 1e-9, 1e-5):
            try:
                return linalg.cholesky_banded(band, lower=True, check_finite=False)
            except linalg.LinAlgError:
                band[0] *= 1 + jitter
        return linalg.cholesky_banded(band, lower=True, check_finite=False)

    def _coarsened(self) -> tuple["Information", Array, Array]:
        """Approximate the matrix on groups of cells; also give each cell's group and share."""
        group = np.arange(self.n) // _GROUP
        share = 1 / self.diagonal
        share /= np.bincount(group, share)[group]
        place, size = running_total(share), group[-1] + 1
        nearest = np.round(place).astype(np.intp)
        # Long edges are many and light, so that a few of them can stand for all.
        step = len(self.first) // _COARSE_EDGES + 1
        long = self.stop - self.first > self.n // 50
        chosen = ~long
        chosen[::step] = True
        kept = np.flatnonzero(chosen)
        low, high = self.first[kept], self.stop[kept]
        first = np.minimum(nearest, size - 1)[low]
        stop = np.maximum(nearest[high], first + 1)
        weight = (
            self.weight[kept]
            * np.where(long[kept], step, 1)
            * ((place[high] - place[low]) / (stop - first)) ** 2
        )
        return (
            Information(sum_by(group, size, self.single * share**2), first, stop, weight),
            group,
            share,
        )

    def _inverse(self) -> tuple[Callable[[Array], Array], bool]:
        """Give a function that solves, and whether it does so exactly.

        A band is blind to the slow changes that longer edges resist, so coarser copies of the
        matrix supply those: an additive multilevel preconditioner.
        """
        if not len(self.first):
            return lambda b: (b.T / self.diagonal).T, True
        width, whole = self._bandwidth(_SOLVE_FLOPS, _NARROW)
        factor = self._factor(width)
        pivots, links = factor[0] ** 2, factor[1, :-1] / factor[0, :-1]

        def banded(b: Array) -> Array:
            load = b.copy()
            load[:-1] -= b[1:]
            if width == 1 and not whole:  # several times faster than a band of one
                height = linalg.lapack.dpttrs(pivots, links, load, overwrite_b=True)[0]
            else:
                height = linalg.cho_solve_banded((factor, True), load, check_finite=False)
            return np.diff(height, axis=0, prepend=0.0)

        if whole:
            return banded, True
        coarse, group, share = self._coarsened()
        slow = coarse._inverse()[0]
        return lambda b: banded(b) + share * slow(np.bincount(group, share * b))[group], False

    def solve(self, target: Array, rtol: float = 1e-10, start: Array | None = None) -> Array:
        """Solve for one vector, or for each column of a matrix."""
        inverse, exact = self._inverse()
        if exact:
            return inverse(target)
        matrix, guess = (
            LinearOperator((self.n,) * 2, f, dtype=float) for f in (self.times, inverse)
        )
        columns = target.reshape(self.n, -1).T
        starts = [None] * len(columns) if start is None else start.reshape(self.n, -1).T
        solved = [
            cg(matrix, b, x, rtol=rtol, maxiter=500, M=guess)[0]
            for b, x in zip(columns, starts, strict=True)
        ]
        return np.array(solved).T.reshape(target.shape)

    def variances(self) -> Array:
        """Give the variance of the cumulative hazard after each cell."""
        if not len(self.first):
            return np.cumsum(1 / self.diagonal)  # Greenwood's sum
        # Edges too short for the hat functions to see need a band that holds them.
        wide = int(np.clip(_BAND_CELLS // self.n, _NARROW, 256))
        between = np.mean((self._length > _NARROW) & (self._length <= wide))
        width, whole = self._bandwidth(_VARIANCE_FLOPS, wide if between > _RARE else _NARROW)
        local = _inverse_diagonal(self._factor(width))
        return local if whole else local + self._far_variances(width)

    def _far_variances(self, width: int) -> Array:
        """Add what the edges beyond the band contribute, which varies smoothly along the curve.

        It is the difference that they make to the inverse on a basis of hat functions.
        """
        n = self.n
        angles = np.linspace(0, np.pi, _ANCHORS)
        anchors = np.unique(np.round(n * (1 - np.cos(angles)) / 2).astype(int))
        place = running_total(1 / self.diagonal)
        between = np.interp(place, place[anchors], np.arange(len(anchors)))
        low = np.minimum(between.astype(int), len(anchors) - 2)
        share = between - low
        columns, starts = (
            np.c_[low, low + 1].ravel().astype(np.int32),
            2 * np.arange(n + 2, dtype=np.int32),
        )
        hats = sparse.csr_array(
            (np.c_[1 - share, share].ravel(), columns, starts), (n + 1, len(anchors))
        )

        def gram(a: sparse.csr_array, weight: Array) -> Array:
            return (a.T @ (sparse.diags_array(weight, format="csr") @ a)).toarray()[1:, 1:]

        # An edge beyond the band adds to the diagonal at its two ends, and takes `cut` off it.
        far, size = self._length > width, len(anchors)
        steps = (
            sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n, n + 1), format="csr") @ hats
        )
        spans = hats[self.stop[~far]] - hats[self.first[~far]]
        degree, cut = np.zeros(n + 1), np.zeros(size**2)
        for block in row_blocks(len(far), 2):
            first, stop, weight = (
                self.first[block],
                self.stop[block],
                self.weight[block] * far[block],
            )
            degree += sum_by(first, n + 1, weight) + sum_by(stop, n + 1, weight)
            cell, a, b = low[first] * size + low[stop], share[first], share[stop]
            for shift, part in {
                0: (1 - a) * (1 - b),
                1: (1 - a) * b,
                size: a * (1 - b),
                size + 1: a * b,
            }.items():
                cut += sum_by(cell + shift, size**2, weight * part)
        banded = gram(steps, self._chain) + gram(spans, self.weight[~far]) + gram(hats, degree)
        across = cut.reshape(size, size)[1:, 1:]
        gain = np.pad(np.linalg.inv(banded - across - across.T) - np.linalg.inv(banded), (1, 0))
        own, shared = np.diag(gain), np.diag(gain, 1)
        mixed = 2 * share * (1 - share) * shared[low]
        return ((1 - share) ** 2 * own[low] + mixed + share**2 * own[low + 1])[1:]


def _inverse_diagonal(factor: Array) -> Array:
    """Give the diagonal of a banded matrix's inverse from its Cholesky factor, block by block."""
    width, n = len(factor) - 1, factor.shape[1]
    if width == 1:  # each entry is its own pivot's inverse, plus a multiple of the next entry
        recurrence = np.array([np.roll(-((factor[1] / factor[0]) ** 2), 1), np.ones(n)])
        return linalg.solve_banded((0, 1), recurrence, factor[0] ** -2.0)
    size = max(width, 48)
    padded = np.vstack([factor, np.zeros(n)])
    offset = np.arange(min(size + width, n))[:, None] - np.arange(min(size, n))
    offset[(offset < 0) | (offset > width)] = -1
    diagonal, following = np.empty(n), np.empty((0, 0))
    for start in range((n - 1) // size * size, -1, -size):
        rows = min(size, n - start)
        panel = padded[offset[: rows + len(following), :rows], start + np.arange(rows)]
        inverse = linalg.lapack.dtrtri(panel[:rows], lower=1)[0]
        link = panel[rows:] @ inverse
        block = inverse.T @ inverse + link.T @ following @ link
        diagonal[start : start + rows], following = np.diag(block), block[:width, :width]
    return diagonal
