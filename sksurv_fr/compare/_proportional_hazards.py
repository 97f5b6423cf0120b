"""The test of Cox's assumption."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.unwrap import terms_of
from .._core.clusters import read_clusters
from .._core.influence import sandwich
from .._core.risk_sets import Counts
from .._inputs import Array
from .._inputs.arguments import check_choice
from .._numerics.inference import chi_square
from .._numerics.newton import invert
from .._numerics.sums import running_total
from ..outcome._record import Record
from ..outcome._ties import just_before
from ..semiparametric import CoxRegressor
from ..semiparametric._cox import cox_state
from ._nested import unpenalised, warn_if_other_rows
from ._results import TableResult


def _transformed(times: Array, record: Record, transform: str) -> Array:
    if transform == "identity":
        return times
    if transform == "log":
        record.refuse(record.right == 0, "transform='log' cannot take an event at 0", "Use 'km'.")
        return np.log(times)
    counts = Counts.of(record)
    position = np.searchsorted(counts.times, just_before(times))
    if transform == "km":
        return 1 - counts.survival[position]
    ending = counts.events + counts.censored
    return running_total(ending)[position] + ending[position] / 2


def proportional_hazards_test(
    model: Any,
    X: Any,
    y: Any,
    *,
    transform: str = "km",
    sample_weight: ArrayLike | None = None,
    cluster: Any = None,
) -> TableResult:
    """Test whether the coefficients of a Cox model drift with time, as R's ``cox.zph`` does.

    It is the score test for adding x g(t) to the model.

    Parameters
    ----------
    model : fitted CoxRegressor, or a pipeline or search that ends in one
        Its ties and strata are honoured.
    X, y, sample_weight, cluster
        Its training data. Without `cluster`, the test assumes independent rows.
    transform : {"km", "rank", "identity", "log"}, default="km"
        g(t): one minus Kaplan-Meier, the rank of the time, the time, or its log. The first two
        count weights as repeated rows, where R leaves them out.

    Returns
    -------
    TableResult
        The global test, and in ``table`` the test of each term.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_freireich
    >>> X, y = load_freireich()
    >>> round(proportional_hazards_test(CoxRegressor().fit(X, y), X, y).pvalue, 2)
    0.88
    """
    check_choice("transform", transform, ("km", "rank", "identity", "log"))
    estimator, X = unpenalised(model, X)
    if not isinstance(estimator, CoxRegressor):
        raise ValueError(f"This test is for CoxRegressor, not {type(estimator).__name__}.")
    state = cox_state(estimator, X, y, sample_weight)
    data = state.data
    data.record.require_events("proportional_hazards_test")
    warn_if_other_rows(estimator, X, data.record)
    g = _transformed(data.sets.times[data.at], data.record, transform)
    g = (g - np.average(g, weights=data.deaths)) / (np.ptp(g) or np.inf)
    score = (data.event_weight * state.risks.on_all_times(g)[data.sets.exit]) @ state.schoenfeld()
    cross = state.information(g)
    covariance = state.information(g**2) - cross @ invert(state.information()) @ cross
    if cluster is not None:
        efficient = state.scores(g) - state.scores() @ invert(state.information()) @ cross
        covariance = sandwich(
            np.eye(len(score)), efficient, data.record, read_clusters(cluster, data.record)
        )
    lines = {}
    for term, positions in terms_of(model).items():
        if (along := estimator._design.directions(positions)).size:
            lines[term] = chi_square(score @ along, along.T @ covariance @ along)
    table = pd.DataFrame.from_dict(lines, "index", columns=["statistic", "pvalue", "df"])
    return TableResult("Proportional hazards test", *chi_square(score, covariance), table)
