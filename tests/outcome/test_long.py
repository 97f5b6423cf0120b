"""Outcomes from visits and measurements, and rows cut in pieces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import outcome

from ..data import every_kind, raw, stored


def test_start_stop_reproduces_tmerge_on_pbcseq():
    expected, visits = stored("tables")["pbcseq"], raw("pbcseq").sample(frac=1, random_state=0)
    rows, y = outcome.start_stop(
        visits["id"], visits["day"], visits["futime"], visits["status"] == 2
    )
    model = sf.CoxRegressor(formula="log(bili) + log(protime)").fit(visits.iloc[rows], y)
    assert len(y) == expected["rows"]
    assert_allclose(
        model.summary()[["coef", "se"]].T, [expected["coef"], expected["se"]], rtol=1e-6
    )


def test_measurements_outside_follow_up_get_no_row():
    rows, y = outcome.start_stop([1] * 5, [-9, -2, 3, 8, 9], [8] * 5, [1] * 5)
    assert (rows.tolist(), y.tolist()) == ([1, 2], [(3, False, 0), (8, True, 3)])


@pytest.mark.parametrize(
    ("time", "end", "message"),
    [
        ([2, 2], [5, 5], "overlap, at row 1"),
        ([0, 2], [5, 6], "changes within"),
        ([5, 6], [5, 5], "no measurement"),
    ],
)
def test_bad_measurements(time, end, message):
    with pytest.raises(ValueError, match=message):
        outcome.start_stop([1, 1], time, end, [0, 0])


def test_visits_by_date():
    dates = ["2020-03-01", "2020-01-11", "2020-01-21", "2020-01-31"]
    rows, y = outcome.from_visits(list("abac"), dates, [1, 1, 0, 0], origin="2020-01-01")
    assert (rows.tolist(), y.tolist()) == ([2, 1, 3], [(20, 60), (0, 10), (30, np.inf)])
    with pytest.raises(ValueError, match="after a visit that found it at row 0"):
        outcome.from_visits([1, 1], [5, 3], [0, 1])


def test_splitting_changes_no_likelihood():
    X, y = every_kind()
    rows, pieces = outcome.split_at(y, [0, 1, y["left"].max(), 2.5, 99])
    whole, cut = sf.PHRegressor().fit(X, y), sf.PHRegressor().fit(X[rows], pieces)
    assert len(rows) > 250 and cut.log_likelihood_ == pytest.approx(whole.log_likelihood_)
