"""Life tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import right_censored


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


@pytest.mark.parametrize("slope", np.linspace(0.07, 0.11, 12))
def test_fractional_deaths_that_exhaust_a_table(slope):
    alive = np.append(1e5 * np.exp(-4e-4 * np.expm1(slope * np.arange(110))), 0)
    table = sf.LifeTable.from_counts(np.arange(111), -np.diff(alive), n_start=1e5)
    assert table.predict_mean(None)[0] == pytest.approx(alive.sum() / 1e5 - 0.5)
