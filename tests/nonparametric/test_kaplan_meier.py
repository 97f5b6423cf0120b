"""Kaplan-Meier."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import sksurv_fr as sf
from sksurv_fr import datasets, outcome
from sksurv_fr.outcome import from_text, right_censored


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


def test_the_poisson_variance():
    model = sf.KaplanMeier(variance="poisson").fit(None, outcome.from_text("1 2 2 3+ 4+"))
    assert model.summary([2])["se"][0] == pytest.approx(0.4 * np.sqrt(1 / 4**2 + 2 / 2**2))
    assert model.exit_rates([1, 2])["variance"][0] == pytest.approx(0.5**2 * 2 / 2**2)
