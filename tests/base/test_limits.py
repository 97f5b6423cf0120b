"""Profile limits, and the limits of quantities derived from a curve."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.distributions import Cure
from sksurv_fr.outcome import from_text, right_censored

from ..data import column, every_kind, stored

DROP, R = stats.chi2.ppf(0.95, 1) / 2, stored("answers")
FEW = right_censored([420, 910, 1300, 1500], [1, 1, 1, 0]), [1, 1, 1, 197]
FRAME, Y = datasets.load_gbsg()
X = FRAME[["hormon", "nodes"]]


def test_three_failures():
    model = sf.ParametricSurvival().fit(None, *FEW)
    with pytest.warns(UserWarning, match="only 3 event"):
        assert np.ravel(model.predict_quantile_interval(None, 0.1, 0.9)) == approx(
            [1379, 19279], abs=1
        )
    ends = np.ravel(model.predict_quantile_interval(None, 0.1, 0.9, method="profile"))
    assert ends == approx([2376.4, 94209], rel=3e-5)
    table = model.summary(ends, level=0.9, method="profile")
    assert (table["lower"][0], table["upper"][1]) == approx((0.9, 0.9))


@pytest.mark.parametrize(
    "model",
    [sf.ParametricSurvival("gompertz"), sf.AFTRegressor("lognormal"), sf.PHRegressor()],
    ids=repr,
)
def test_a_parameter_fixed_at_its_limit_loses_the_stated_likelihood(model):
    x, y = every_kind(60)
    for name, line in model.fit(x, y).params_summary(method="profile").iloc[:2].iterrows():
        for end in line[["lower", "upper"]]:
            held = clone(model).set_params(fixed={name: end}).fit(x, y)
            assert model.log_likelihood_ - held.log_likelihood_ == approx(DROP, abs=1e-5)


@pytest.mark.parametrize(
    "model", [sf.CoxRegressor(), sf.AFTRegressor(), sf.PHRegressor("gamma")], ids=repr
)
def test_so_does_a_coefficient(model):
    for end in model.fit(X, Y).summary(method="profile").loc["nodes", ["lower", "upper"]]:
        held = clone(model).set_params(offset="nodes").fit(X.assign(nodes=X["nodes"] * end), Y)
        assert model.log_likelihood_ - held.log_likelihood_ == approx(DROP, abs=1e-5)


def test_limits_that_do_not_exist_are_infinite():
    x, y = column([1, 1, 1, 0, 0, 0]), from_text("1 2 3 4 5 6")
    with pytest.warns(ConvergenceWarning):
        line = sf.CoxRegressor().fit(x, y).summary(method="profile").iloc[0]
    risk = np.exp(line["lower"]) * np.arange(1, 4)
    assert line["upper"] == np.inf and np.log(risk / (risk + 3)).sum() == approx(-DROP, abs=1e-5)
    cure = sf.ParametricSurvival(Cure("exponential")).fit(None, from_text("1 1 2 3 4 9+ 9+ 9+"))
    assert cure.params_summary(method="profile").loc["cured", "lower"] == 0
    assert cure.predict_quantile_interval(None, 0.7, method="profile")[1] == np.inf


@pytest.mark.parametrize(
    "model", [sf.KaplanMeier(), sf.AFTRegressor(robust=True), sf.PHRegressor(alpha=1)], ids=repr
)
def test_where_there_is_no_profile(model):
    with pytest.raises(ValueError, match="method='wald'"):
        model.fit(X, Y).predict_interval(X[:1], [500], method="profile")


def test_cox_quantiles_and_concordance_against_r():
    model = sf.CoxRegressor().fit(X, Y)
    assert np.ravel(model.predict_quantile_interval(X[:1], 0.25)) == approx(R["quartile"])
    assert sf.concordance_index(Y, model.predict(X), return_se=True) == approx(R["concordance"])
    late = right_censored(Y["time"], Y["event"], entry=np.floor(Y["time"] / 3) * X["hormon"])
    options = {
        "strata": FRAME["meno"],
        "cluster": np.arange(686) // 2,
        "sample_weight": FRAME["grade"],
    }
    assert sf.concordance_index(late, X["nodes"], return_se=True, **options) == approx(
        R["late_concordance"]
    )


@pytest.mark.parametrize(
    "model",
    [
        *(
            cls()
            for cls in (
                sf.KaplanMeier,
                sf.Turnbull,
                sf.AFTRegressor,
                sf.CoxRegressor,
                sf.IntervalCoxRegressor,
            )
        ),
        *(
            sf.LinYingRegressor(),
            sf.AalenAdditiveRegressor(),
            sf.ByGroup(sf.CoxRegressor(), "hormon"),
        ),
    ],
    ids=repr,
)
def test_restricted_means_agree_with_the_bootstrap(model):
    x, y = X[::2], Y[::2]
    if isinstance(model, sf.Turnbull | sf.IntervalCoxRegressor):
        y = sf.outcome.rounded(np.ceil(y["time"] / 200) * 200, y["event"], 200)
    line = model.fit(x, y).restricted_mean(1500, X=x[:1]).iloc[0]
    assert line["estimate"] == model.predict_mean(x[:1], 1500)
    counts = np.random.default_rng(0).poisson(size=(100, len(y)))
    draws = [model.fit(x, y, weight).predict_mean(x[:1], 1500) for weight in counts]
    assert line["se"] == approx(np.std(draws), rel=0.2)  # three times the bootstrap's own error


@pytest.mark.parametrize("test", [sf.logrank_test, sf.rmst_test])
def test_permutations_match_the_enumeration(test):
    y, options = from_text("1 2 4+ 5 7 8 9+ 12"), {"horizon": 5} if test is sf.rmst_test else {}
    labellings = [np.isin(range(8), some) for some in combinations(range(8), 4)]
    statistics = np.array([test(y, group, **options).statistic for group in labellings])
    result = test(y, labellings[7], n_permutations=3000, **options)
    assert_allclose(result.pvalue, np.mean(statistics >= statistics[7] - 1e-9), atol=0.03)
