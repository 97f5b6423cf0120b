"""Figures printed by Planchet (2024), Abdelaziz and Sissaoui (2020), and Klein and Moeschberger."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets, outcome
from sksurv_fr.nonparametric import _bands

X, Y = datasets.load_freireich()
TREATED, PLACEBO = Y[X["placebo"] == 0], Y[X["placebo"] == 1]
RELAPSES = [6, 7, 10, 13, 16, 22, 23]


def printed(actual, expected, digits):
    assert_allclose(actual, expected, rtol=0, atol=0.5001 * 10.0**-digits)


def test_freireich_curves():
    table = sf.KaplanMeier().fit(None, TREATED).summary(RELAPSES)
    printed(table["survival"], [0.857, 0.807, 0.753, 0.690, 0.627, 0.538, 0.448], 3)
    printed(table["cumulative_hazard"], [0.154, 0.215, 0.284, 0.371, 0.466, 0.620, 0.803], 3)
    assert_allclose(table["cumulative_hazard_se"], table["se"] / table["survival"])
    assert table["at_risk"].tolist() == [21, 17, 15, 12, 11, 7, 6]
    assert table["events"].tolist() == [3, 1, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("estimator", [sf.NelsonAalen, sf.FlemingHarrington])
def test_freireich_hazards(estimator):
    table = estimator().fit(None, TREATED).summary(RELAPSES)
    printed(table["cumulative_hazard"], [0.143, 0.202, 0.268, 0.352, 0.443, 0.585, 0.752], 3)
    printed(
        table["cumulative_hazard_se"], [0.0825, 0.1013, 0.1213, 0.1471, 0.1730, 0.2243, 0.2795], 4
    )
    assert_allclose(table["survival"], np.exp(-table["cumulative_hazard"]))
    assert_allclose(table["se"], table["survival"] * table["cumulative_hazard_se"])
    last = estimator().fit(None, PLACEBO).summary([23])
    printed(last[["cumulative_hazard", "cumulative_hazard_se"]], [[3.527, 1.253]], 3)


@pytest.mark.parametrize(
    ("weights", "statistic", "variance"), [("logrank", 16.79, 6.26), ("gehan", 13.46, 5457.11)]
)
def test_freireich_rank_tests(weights, statistic, variance):
    result = sf.logrank_test(Y, X["placebo"], weights=weights)
    printed([result.statistic, result.covariance[0, 0]], [statistic, variance], 2)
    placebo = result.event_table.query("group == 1")
    printed(placebo["expected"][:4], [1.00, 0.95, 0.45, 0.86], 2)


@pytest.mark.parametrize(
    ("method", "statistic"),
    [("wald", 14.682458), ("likelihood-ratio", 16.485215), ("score", 17.764956)],
)
def test_freireich_exponential_tests(method, statistic):
    result = sf.exponential_test(Y, X["placebo"], method=method)
    printed(
        [result.statistic, result.contrasts["log_hazard_ratio"].item()], [statistic, 1.526614], 6
    )
    assert_allclose(result.table["rate"], [9 / 359, 21 / 182])
    assert_allclose(
        result.contrasts["upper"], np.exp(1.526614 + 1.959964 * np.sqrt(1 / 9 + 1 / 21)), rtol=1e-6
    )


def test_bronchial_cancer():
    table = (
        sf.KaplanMeier("log").fit(*datasets.load_bronchial_cancer()).summary().query("events > 0")
    )
    printed(table["survival"], [0.900, 0.800, 0.686, 0.549, 0.411, 0.206], 3)
    printed(table["se"], [0.0949, 0.1265, 0.1515, 0.1724, 0.1756, 0.1699], 4)
    printed(table["lower"], [0.7320, 0.5868, 0.4447, 0.2963, 0.1782, 0.0408], 4)


def test_two_chemotherapies():
    result = sf.logrank_test(outcome.from_text("24 26+ 30 31+ 22+ 28 30+ 32+"), list("AAAABBBB"))
    printed([*result.table["expected"], result.approximate_pvalue], [1.47, 1.53, 0.54], 2)


def test_seven_subjects_and_a_cutoff():
    origin = [f"1977-{month:02}-01" for month in (1, 3, 5, 5, 6, 7, 8)]
    last = [
        f"{month}-01"
        for month in ("1977-10", "1978-07", "1978-02", "1977-08", "1978-05", "1978-01", "1978-03")
    ]
    y = outcome.from_dates(origin, last, [1, 1, 0, 1, 0, 1, 0], cutoff="1978-06-01", unit="months")
    printed(y["time"], [9, 15, 9, 3, 11, 6, 7], 0)
    assert y["event"].tolist() == [1, 0, 0, 1, 0, 1, 0]


def test_gbsg_families_in_order():
    order = ["generalized_gamma", "weibull", "exponential"]
    search = sf.InformationCriterionSearch(sf.ParametricSurvival(), {"distribution": order[::-1]})
    assert search.fit(*datasets.load_gbsg()).results_["param_distribution"].tolist() == order


def test_band_constants():
    printed([_bands.nair(0.1, 0.6, 0.95), _bands.hall_wellner(0.1, 0.6, 0.95)], [2.8826, 1.3211], 4)
    printed(
        [_bands.hall_wellner(0, 1, level) for level in (0.9, 0.99)], [1.2238, 1.6276], 4
    )  # Kolmogorov
    printed(_bands.gill(0.95), 2.2414, 4)
