"""The Groeneboom-Wellner estimator."""

from typing import Any

import numpy as np

from .._core.curve import Curve
from .._core.npmle.estimate import Estimate
from .._inputs import Array
from .._numerics.sums import sum_by
from ..outcome._record import Record
from ._turnbull import Turnbull


class GroeneboomWellner(Turnbull):
    """Nonparametric maximum likelihood as a step function on all the observed end points.

    The maximum is `Turnbull`'s, with each mass placed at the right end of its interval. Most
    steps of the grid are zero, which makes the information of the whole grid singular: errors
    come from the information on the support.

    The parameters are those of `Turnbull`, except that `inside` defaults to "upper", the step
    function. Delayed entry is not taken.

    Attributes
    ----------
    intervals_ : ndarray of shape (n_steps, 2)
        The gaps between consecutive end points, and an unbounded one if mass is left over.
    mass_ : ndarray of shape (n_steps,)
        The step at the right end of each.

    Examples
    --------
    >>> from sksurv_fr.outcome import interval_censored
    >>> model = GroeneboomWellner().fit(None, interval_censored([0, 1, 4], [2, 3, 6]))
    >>> model.intervals_[:, 1].tolist(), model.mass_.round(3).tolist()
    ([1.0, 2.0, 3.0, 4.0, 6.0], [0.0, 0.667, 0.0, 0.0, 0.333])
    """

    def __init__(
        self,
        solver: str = "auto",
        tol: float = 1e-9,
        *,
        max_iter: int | None = None,
        inside: str = "upper",
        variance: str = "fisher",
        n_bootstrap: int = 200,
        ci: str = "log-log",
        level: float = 0.95,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = 0,
    ):
        super().__init__(
            solver,
            tol,
            max_iter=max_iter,
            inside=inside,
            variance=variance,
            n_bootstrap=n_bootstrap,
            ci=ci,
            level=level,
            random_state=random_state,
            n_jobs=n_jobs,
            verbose=verbose,
        )

    def _check_record(self, record: Record) -> None:
        record.require_no_entry("GroeneboomWellner", "Turnbull")

    def _grid(self, estimate: Estimate, curve: Curve) -> tuple[Array, Array]:
        times = estimate.cells.risk_sets.times
        ends = np.union1d(times[times > 0], curve.end)
        mass = sum_by(
            np.searchsorted(ends, curve.end), len(ends), super()._grid(estimate, curve)[1]
        )
        return np.column_stack([np.append(0.0, ends[:-1]), ends]), mass
