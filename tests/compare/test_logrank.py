"""The log-rank test and its relatives."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import from_text

from ..data import load

GBSG, Y = datasets.load_gbsg()


def test_trend_is_the_cox_score_test_without_ties():
    X, y = load("simulated_entry")
    dose = pd.Categorical.from_codes(np.digitize(X["x1"], [0.3, 0.6]), ["low", "middle", "high"])
    result = sf.logrank_test(y, dose, trend=[0, 1, 5])
    assert result.table.index.tolist() == ["low", "middle", "high"] and result.df == 1
    assert_allclose(result.statistic, sf.f_survival(np.array([0, 1, 5])[dose.codes, None], y)[0])
    assert sf.logrank_test(y, dose, trend=True).pvalue == approx(
        sf.logrank_test(y, dose, trend=[2, 4, 6]).pvalue
    )


@pytest.mark.parametrize(
    ("correction", "factors"),
    [("holm", [2, 3, 1]), ("bonferroni", 3), ("benjamini-hochberg", [1.5, 3, 1]), ("none", 1)],
)
def test_pairwise(correction, factors):
    table, rows = (
        sf.pairwise_logrank_test(Y, GBSG["grade"], correction=correction),
        GBSG["grade"] != 2,
    )
    assert table["pvalue"][1] == approx(sf.logrank_test(Y[rows], GBSG["grade"][rows]).pvalue)
    assert_allclose(table["adjusted_pvalue"], table["pvalue"] * factors)


def test_a_group_never_at_risk_costs_a_degree_of_freedom():
    result = sf.logrank_test(from_text("2 3 4 5 1+"), list("ababc"))
    assert (result.df, result.statistic) == (
        1,
        approx(sf.logrank_test(from_text("2 3 4 5"), list("abab")).statistic),
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.warns(UserWarning, match="no information"):
        assert sf.logrank_test(from_text("1 1"), [0, 1]).pvalue == 1


@pytest.mark.parametrize("weights", ["logrank", "gehan"])
def test_the_counting_process_variance_is_planchets_sum(weights):
    X, y = datasets.load_freireich()
    group, total = X["placebo"].to_numpy(), 0.0
    for time, own in zip(y["time"][y["event"]], group[y["event"]], strict=True):
        at_risk = np.bincount(group, y["time"] >= time)
        total += (
            at_risk.prod() / (at_risk.sum() if weights == "logrank" else 1) / at_risk[own]
        ) ** 2
    result = sf.logrank_test(y, group, weights=weights, variance="counting-process")
    assert result.statistic == pytest.approx(result.score[0] ** 2 / total)
