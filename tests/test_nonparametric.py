"""The options of Kaplan-Meier, life tables, smoothing, pairs, mixed censoring and groups."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets, outcome
from sksurv_fr.outcome import from_text, right_censored

from .data import numerical_gradient


def test_tail_and_residual_life():
    y = from_text("2 4 6+ 8+")
    flat, zero = sf.KaplanMeier().fit(None, y), sf.KaplanMeier(tail="zero").fit(None, y)
    assert zero.predict_survival_function(None, [7.9, 8])[0] == approx([0.5, 0])
    assert [*flat.predict_mean(None), *zero.predict_mean(None)] == approx([np.inf, 5.5])
    assert zero.residual_life([0, 3, 7, 9]) == approx([5.5, 1 + 4 * 2 / 3, 1, 0])
    assert flat.residual_life([5], horizon=7) == approx([2])
    with pytest.raises(ValueError, match="already zero"):
        zero.predict_survival_function(None, [9], conditional_on=8)


def test_negative_values_are_a_shift():
    y = datasets.load_freireich()[1]
    low = right_censored(y["time"] - 10, y["event"])
    plain, shifted = (
        sf.KaplanMeier().fit(None, y),
        sf.KaplanMeier(allow_negative=True).fit(None, low),
    )
    assert_allclose(shifted.summary().iloc[:, 1:], plain.summary().iloc[:, 1:])
    assert shifted.predict_mean(None, 10) == approx(plain.predict_mean(None, 20) - 10)
    assert shifted.predict_quantile(None, 0.2) == plain.predict_quantile(None, 0.2) - 10
    assert np.isfinite(shifted.score(None, low))


def test_exit_rates_are_conditional_kaplan_meier():
    y = datasets.load_channing()[1]
    rates = sf.KaplanMeier().fit(None, y).exit_rates([600, 700, 900, 912, 924]).set_index("start")
    line = sf.KaplanMeier(start_time=912).fit(None, y).summary([924]).iloc[0]
    expected = [1 - line["survival"], line["se"] ** 2, 1 - line["upper"], 1 - line["lower"]]
    assert rates.loc[912, ["q", "variance", "lower", "upper"]].tolist() == approx(expected)
    assert np.isnan(rates.loc[600, "q"])  # nobody had entered


@pytest.mark.parametrize("method", ["nair", "hall-wellner", "gill"])
def test_bands_are_wider_than_pointwise_limits(method):
    model = sf.KaplanMeier().fit(*datasets.load_gbsg())
    band, narrow = (model.confidence_band(method, end=2000, level=level) for level in (0.95, 0.8))
    points = model.summary(band["time"])
    assert (band["lower"] < points["lower"]).all() and (band["upper"] > points["upper"]).all()
    assert narrow.attrs["critical_value"] < band.attrs["critical_value"]


def test_life_table_by_hand():
    y = right_censored([1, 3, 4, 6, 7, 12], [1, 0, 1, 1, 0, 0], entry=[0, 0, 2, 0, 5, 0])
    table = sf.LifeTable([0, 5, 10]).fit(None, y).summary()
    assert table["exposure"].tolist() == [4, 2.5]
    assert table["survival"].tolist() == approx([0.5, 0.3])
    assert table["se"][1] == approx(0.3 * np.sqrt(2 / (4 * 2) + 1 / (2.5 * 1.5)))
    assert table.loc[1, ["hazard", "density"]].tolist() == approx([0.4 / (5 * 0.8), 0.5 * 0.4 / 5])
    counted = sf.LifeTable.from_counts([0, 5], [2], [1], entrants=[1], n_start=4)
    assert_allclose(counted.summary(), table[:1])
    with pytest.raises(ValueError, match="More leave"):
        sf.LifeTable.from_counts([0, 5], [2], [1], n_start=2)
    with pytest.warns(UserWarning, match="leaves out row 0"):
        sf.LifeTable([2, np.inf]).fit(None, y).summary()


def test_the_binomial_table_on_whole_times_is_kaplan_meier():
    y = datasets.load_freireich()[1]
    table = sf.LifeTable(np.arange(37), method="binomial").fit(None, y).summary()
    assert_allclose(
        table[["survival", "se"]],
        sf.KaplanMeier().fit(None, y).summary(np.arange(36))[["survival", "se"]],
    )


@pytest.mark.parametrize(
    ("kernel", "law"),
    [
        ("gaussian", stats.norm),
        ("epanechnikov", stats.beta(2, 2, -1, 2)),
        ("biweight", stats.beta(3, 3, -1, 2)),
        ("triangular", stats.triang(0.5, -1, 2)),
        ("uniform", stats.uniform(-1, 2)),
    ],
)
def test_kernels_against_direct_sums(kernel, law):
    y, t = datasets.load_gbsg()[1], np.array([0.5, 70.5, 400.5, 1000.5])
    model = sf.KernelSmoother(150, kernel).fit(None, y)
    steps = sf.KaplanMeier().fit(None, y).summary()
    weights = (
        sum(law.pdf((t[:, None] + side * steps["time"].to_numpy()) / 150) for side in (-1, 1)) / 150
    )
    density, hazard = (
        weights @ -np.diff(steps["survival"], prepend=1),
        weights @ (steps["events"] / steps["at_risk"]),
    )
    tolerance = 1e-7
    if kernel == "uniform":  # an event within a grid step of its sharp edge counts in part
        on_edge = np.abs(np.abs(t[:, None] - steps["time"].to_numpy()) - 150) < 3
        tolerance = np.max(on_edge @ (steps["events"] / steps["at_risk"])) / 300 / 2
    assert_allclose(model.predict_density_function(None, t)[0], density, atol=tolerance)
    assert_allclose(model.predict_hazard_function(None, t)[0], hazard, atol=tolerance)


@pytest.mark.parametrize("simulate", [datasets.make_survival, datasets.make_interval_censored])
def test_smoothing_is_unbiased_at_the_boundary(simulate):
    y = simulate(50_000, [0], distribution="exponential", params={"rate": 1}, random_state=0)[1]
    model = sf.KernelSmoother(0.3).fit(None, y)
    assert_allclose(model.predict_hazard_function(None, [0, 0.5, 1]), 1, rtol=0.06)
    assert_allclose(
        model.predict_density_function(None, [0.5, 1])[0], np.exp([-0.5, -1]), rtol=0.06
    )


def test_grid_search_tunes_the_bandwidth():
    X, y = datasets.make_survival(500, [0], params={"shape": 4, "scale": 10}, random_state=0)
    search = GridSearchCV(sf.KernelSmoother(), {"bandwidth": [0.02, 0.2, 2, 20]}).fit(X, y)
    assert search.best_params_ == {"bandwidth": 2}
    assert 1 < sf.KernelSmoother().fit(X, y).bandwidth_ < 3


def test_dabrowska_without_censoring_is_empirical():
    rng, ones = np.random.default_rng(0), np.ones(900)
    first = rng.exponential(size=900).round(3)
    second, grid = first + rng.exponential(size=900), np.linspace(-0.1, 9, 20)
    model = sf.BivariateKaplanMeier().fit(None, outcome.paired(first, ones, second, ones))
    empirical = (first[:, None] > grid).T @ (second[:, None] > grid).astype(float) / 900
    assert_allclose(model.predict_joint_survival(grid, grid), empirical, atol=1e-12)
    assert_allclose(model.margins_[1].predict_survival_function(None, grid)[0], empirical[0])
    assert_allclose(model.predict_survival_function(None, grid)[0], np.diag(empirical))
    times, ones = np.arange(20_000), np.ones(20_000)
    with pytest.raises(ValueError, match="over the limit"):
        sf.BivariateKaplanMeier().fit(None, outcome.paired(times, ones, times, ones))


def mixed_sample(n):
    lifetime, censor, late = np.random.default_rng(0).exponential([[1], [3], [0.4]], (3, n))
    late *= np.arange(n) % 2
    seen = np.minimum(lifetime, censor)
    return outcome.mixed_censored(
        np.maximum(seen, late), np.where(seen <= late, 2, lifetime <= censor)
    )


def test_patilea_rolin_converges_to_the_truth():
    y, t = mixed_sample(100_000), np.array([0.2, 1, 2])
    model = sf.PatileaRolin().fit(None, y)
    assert_allclose(model.predict_survival_function(None, t)[0], np.exp(-t), atol=0.005)
    assert np.isfinite(model.score_samples(None, y[:500])).all()


def test_patilea_rolin_errors_are_the_delta_method():
    y = mixed_sample(60)
    y["time"] = y["time"].round(1)

    def survival(weight):
        return sf.PatileaRolin().fit(None, y, weight).predict_survival_function(None, [0.3, 1.2])[0]

    influence = numerical_gradient(survival, np.ones(60))
    assert_allclose(
        sf.PatileaRolin().fit(None, y).summary([0.3, 1.2])["se"],
        np.sqrt(np.sum(influence**2, axis=0)),
    )


def test_by_group_is_one_fit_a_group():
    frame, y = datasets.load_gbsg()
    X = frame[["age", "meno"]].assign(arm=np.where(frame["hormon"], "yes", "no"))
    inner = sf.make_survival_pipeline(StandardScaler(), sf.AFTRegressor())
    model = sf.ByGroup(inner, by=["arm", "meno"]).fit(X, y)
    rows = (X["arm"] == "yes") & (X["meno"] == 0)
    alone = sf.AFTRegressor().fit(X.loc[rows, ["age"]], y[rows])
    assert_allclose(
        model.predict_hazard_function(X, [500])[rows],
        alone.predict_hazard_function(X.loc[rows, ["age"]], [500]),
    )
    assert model.summary().loc[("yes", 0, "age"), "z"] == approx(alone.summary()["z"].item())
    assert model.n_parameters_ == 12
    with pytest.raises(ValueError, match=r"not seen in fit, \('maybe', 0\)"):
        model.predict(pd.DataFrame({"age": [50], "meno": 0, "arm": "maybe"}))
    curves = sf.ByGroup(sf.KaplanMeier(), by=["arm", "meno"]).fit(X, y)
    assert curves.summary([500]).columns[:3].tolist() == ["arm", "meno", "time"]
    assert not hasattr(curves, "predict_hazard_function")
