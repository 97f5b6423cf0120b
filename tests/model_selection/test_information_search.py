"""Choice by an information criterion."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import FitFailedWarning
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.distributions import NAMES

GBSG, Y = datasets.load_gbsg()


@pytest.mark.parametrize("name", [name for name in datasets.__all__ if name.startswith("load")])
@pytest.mark.parametrize("estimator", [sf.ParametricSurvival, sf.AFTRegressor, sf.PHRegressor])
@pytest.mark.filterwarnings("ignore:1 of 15 candidates failed.*\\n.*piecewise_exponential")
def test_a_search_over_all_families_on_each_data_set(name, estimator):
    X, y = getattr(datasets, name)()
    if "cause" in y.dtype.names:
        X, y = X[["age", "sex"]], sf.outcome.right_censored(y["time"], y["event"])
    X = X.iloc[:, -2:] if X.shape[1] else np.arange(len(y))[:, None] % 2
    search = sf.InformationCriterionSearch(estimator(), {"distribution": NAMES}).fit(X, y)
    table = search.results_
    ranked = table[table["reason"] == ""]
    assert len(table) == 15 and len(ranked) >= 7 and ranked["aic"].is_monotonic_increasing
    assert_allclose(
        ranked["weight"], np.exp(-ranked["delta"] / 2) / np.exp(-ranked["delta"] / 2).sum()
    )
    assert search.aic_ == table["aic"][0] == -search.best_score_


def test_search_criteria_pipelines_and_jobs():
    X, y = datasets.load_freireich()
    pipeline = sf.make_survival_pipeline(StandardScaler(), sf.AFTRegressor())
    grid = {"aftregressor__distribution": ["exponential", "weibull"]}
    for criterion, cost in {"aic": 6, "aicc": 6 + 24 / 38, "bic": 3 * np.log(42)}.items():
        search = sf.InformationCriterionSearch(pipeline, grid, criterion=criterion, n_jobs=2).fit(
            X, y
        )
        assert search.results_[criterion][0] == pytest.approx(2 * 106.57949158 + cost)
    assert search.summary().index.tolist() == ["placebo"]


@pytest.mark.parametrize(
    "other", [sf.CoxRegressor(), sf.IntervalCoxRegressor(), sf.KaplanMeier()], ids=repr
)
def test_search_refuses_unlike_likelihoods(other):
    pipeline = sf.SurvivalPipeline([("model", sf.AFTRegressor())])
    with pytest.raises(ValueError, match="cross-validated"):
        sf.InformationCriterionSearch(pipeline, {"model": [sf.AFTRegressor(), other]}).fit(GBSG, Y)


X = GBSG


def test_a_misspelt_family_is_warned_of():
    search = sf.InformationCriterionSearch(
        sf.AFTRegressor(), {"distribution": ["weibull", "lognorm"]}
    )
    with pytest.warns(FitFailedWarning, match="1 of 2 candidates(.|\n)*lognorm"):
        search.fit(X, Y)
