"""Choose between Wald and profile limits, and keep the rows that the latter need."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import brentq

from .._core.chunks import TrainingRows
from .._core.criteria import PARAMETRIC
from .._core.merging import merge_rows
from .._inputs import Array
from .._inputs.arguments import check_choice
from .._numerics.newton import Objective
from .._numerics.profile import profile_limit
from .helpers import warn_of_fractional_weights

_FEW_EVENTS = 10
_MOST_CELLS = 3 * 10**6


def keep_rows(model: Any, training: TrainingRows, *, robust: bool) -> None:
    """Keep a copy of the training rows, if profiles hold for this fit and the rows are not many."""
    record = training.record
    model._n_events, model._kept = record.n_events, None
    many = len(record) * len(model._design.used) > _MOST_CELLS
    if getattr(model, "alpha", 0) > 0 or robust or training.spread or many:
        return
    rows = training.local.rows(model._design)
    if not rows.shape[1] and 3 * len(record) > _MOST_CELLS and record.event.sum() < 10**4:
        record = merge_rows(record)[0]
        rows = rows[: len(record)]
    if rows.size + 3 * len(record) <= _MOST_CELLS:
        model._kept = rows.copy(), record.take(np.arange(len(record)))


def wants_profile(model: Any, method: str, *, curves: bool = True) -> bool:
    """Check the `method` of some limits, and warn if Wald's are not to be trusted.

    Only a parametric model's `curves` rest on Wald's approximation alone.
    """
    check_choice("method", method, ("wald", "profile"))
    warn_of_fractional_weights(model)
    few = min(member._n_events for member in model._members())
    first = model._members()[0]
    concerned = not getattr(first, "alpha", 0) and (
        not curves or first._likelihood_kind() == PARAMETRIC
    )
    if method == "wald" and 0 < few < _FEW_EVENTS and concerned:
        advice = "." if first._kept is None else ": method='profile' does better."
        warnings.warn(
            f"These Wald limits rest on only {few:.3g} event(s), so they "
            f"may cover far less than they claim{advice}",
            stacklevel=4,
        )
    return method == "profile" or few == 0


class Profile:
    """The likelihood of a fitted model on the rows that it kept."""

    def __init__(self, model: Any):
        if model._kept is None:
            raise ValueError(
                "Profile limits need a likelihood fit without a penalty, clusters or robust "
                "errors, which keeps its rows if they hold at most 3 million numbers. "
                "This one did not: use method='wald'."
            )
        rows, record = model._kept
        self.objective, self.point = model._objective(rows, replace(record))
        self.covariance, self.events = model._covariance, record.event_weight

    def limit(self, function: Objective, z: float) -> float:
        """Give one limit: the lower if z is negative."""
        if self.events:
            return profile_limit(
                self.objective, self.point, self.covariance, function, z, self.events
            )
        # With no event, one side is open, and the other is where none has the chance 1 - level.
        far = np.abs(self.point) == np.abs(self.point).max()

        def moved(value: float) -> Array:
            return np.where(far, value, self.point)

        def excess(value: float) -> float:
            return np.nan_to_num(
                self.objective(moved(value)).value, nan=-1e9, neginf=-1e9
            ) - np.log(2 * special.ndtr(-abs(z)))

        with np.errstate(all="ignore"):
            end = self.point[far][0]
            bound = function(moved(brentq(excess, -end, end, xtol=1e-12)))
        if not bound.gradient.any():
            return bound.value
        return bound.value if z * end * bound.gradient[far][0] < 0 else np.copysign(np.inf, z)
