"""The format of pickled estimators, and the migrations from earlier formats."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from .._core.fingerprint import Fingerprint
from .._inputs.encoding import Encoding

FORMAT = 2
_KEY = "_sksurv_fr_format"

State = dict[str, Any]


def _from_format_1(state: State) -> None:
    """Format 1 has no number. Its step models have no `_rates`, which keeps their score."""
    if "_sample_size" in state:
        if "_baselines" in state:
            n_strata = len(state["_baselines"].bounds) - 1
        else:
            groups = state.get("estimators_", {}).values()
            finals = [group[-1] if isinstance(group, Pipeline) else group for group in groups]
            n_strata = sum(hasattr(final, "_baselines") for final in finals) or 1
        state["_fingerprint"] = Fingerprint(np.full(n_strata, np.nan))
    if "coef_" in state:
        design, n = state["_design"], state["n_features_in_"]
        names = list(state.get("feature_names_in_", [f"x{j}" for j in range(n)]))
        read = np.setdiff1d(np.arange(n), state.get("_strata_columns", []))
        state["_encoding"] = Encoding.plain(names, read)  # integer categories stay numbers
        scale = design.scale[design.used]
        covariance = state.pop("covariance_")[np.ix_(design.used, design.used)] * np.outer(
            scale, scale
        )
        state["_estimate"] = state["coef_"][design.used] * scale, covariance
    if "_baselines" in state:
        old = state["_baselines"]
        centres = np.zeros((len(old.bounds) - 1, old.drift.shape[1]))
        state["_baselines"] = type(old)(old.bounds, old.curves, old.drift, centres.sum(1), centres)


_MIGRATIONS: dict[int, Callable[[State], None]] = {1: _from_format_1}


class Stored:
    """Mixin that numbers an estimator's pickled state, and brings older states up to date."""

    def __getstate__(self) -> State:
        return {**super().__getstate__(), _KEY: FORMAT}  # type: ignore[dict-item]

    def __setstate__(self, state: State) -> None:
        state = dict(state)
        number = state.pop(_KEY, 1)
        if number > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {number}, by a newer sksurv_fr "
                f"than this one, which reads formats up to {FORMAT}. Upgrade sksurv_fr."
            )
        for earlier in range(number, FORMAT):
            _MIGRATIONS[earlier](state)
        # An argument added since has the default that keeps the behaviour of the time.
        for name, argument in inspect.signature(type(self)).parameters.items():
            if argument.default is not argument.empty:
                state.setdefault(name, argument.default)
        super().__setstate__(state)  # type: ignore[misc]
