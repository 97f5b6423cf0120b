"""Report on several fitted estimators as one."""

from typing import Any

import pandas as pd

from .._core.fingerprint import Fingerprint
from .helpers import store_likelihood
from .regression import Regressor
from .unwrap import coefficient_names, unwrap


def store_joint_likelihood(
    model: Any, finals: list[Any], *, stratified: bool, same_rows: bool = False
) -> None:
    """Add up likelihoods: of separate rows, or of separate aspects of the `same_rows`."""
    names = ("log_likelihood_", "n_parameters_", "_sample_size")
    value, k, size = (sum(getattr(final, name) for final in finals) for name in names)
    store_likelihood(model, value, k, size / len(finals) if same_rows else size)
    model._fingerprint = Fingerprint.of_groups(
        [final._fingerprint for final in finals], stratified=stratified
    )
    model._trouble = " ".join(dict.fromkeys(final._trouble for final in finals)).strip()
    model.converged_ = not model._trouble


def stacked_summaries(
    models: dict[Any, Any], names: list[str], *args: Any, **kwargs: Any
) -> pd.DataFrame:
    """Stack summaries, with their labels as columns (curves) or in the index (coefficients)."""
    tables = {label: unwrap(model)[0].summary(*args, **kwargs) for label, model in models.items()}
    if isinstance(unwrap(next(iter(models.values())))[0], Regressor):
        for label, model in models.items():
            tables[label].index = coefficient_names(model)
        return pd.concat(tables, names=[*names, None])
    stacked = pd.concat(tables, names=names)
    return stacked if "coef" in stacked else stacked.reset_index(names).reset_index(drop=True)
