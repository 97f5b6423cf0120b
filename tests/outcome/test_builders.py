"""Building and checking outcomes."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import sksurv_fr as sf
from sksurv_fr import KaplanMeier, Turnbull, outcome
from sksurv_fr.outcome import from_text, interval_censored, right_censored, to_intervals

TIME, EVENT = [2.0, 3.0, 5.0], [True, False, True]


@pytest.mark.parametrize(
    "y",
    [
        np.array(list(zip(EVENT, TIME, strict=True)), dtype=[("Status", "?"), ("Days", "f4")]),
        np.array([(1, 2), (0, 3), (1, 5)], dtype=[("EVENT", "i1"), ("Time", "i8")]),
        pd.DataFrame({"Right": [2, None, 5], "LEFT": TIME}, index=[9, 1, 4]),
        pd.DataFrame({"time": pd.array([2, 3, 5], "Int64"), "event": pd.array(EVENT, "boolean")}),
        pl.DataFrame({"time": TIME, "event": [1, 0, 1]}),
        right_censored(pd.Series(TIME, [2, 0, 1], "Float64"), pd.Series([1, 0, 1], dtype="Int64")),
        right_censored(pd.to_timedelta([14, 21, 35], "D"), EVENT, unit="weeks"),
        right_censored([datetime.timedelta(hours=t) for t in TIME], [1.0, 0.0, 1.0], unit="hours"),
        interval_censored(TIME, pd.array([2, None, 5], "Float64"), entry=[0, 0, 0]),
        outcome.doubly_censored(TIME, [1, 0, 1]),
        outcome.to_sksurv(from_text("\ufeff2, 3+;\r\n5.0\n")),
    ],
)
def test_layouts_mean_the_same(y):
    assert to_intervals(y).tolist() == [(2, 2), (3, np.inf), (5, 5)]


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ([1, 0, 7.5], r"1.0, 0.0, 7.5.*row 2.*`event == 7.5`"),
        ([1, 2, 2], r"1, 2.*rows 1, 2.*`event == 2`"),
        ([1, np.nan, 0], r"nan.*row 1.*missing"),
        (pd.array([True, None, False], "boolean"), r"<NA>.*row 1"),
        (["DCD", "VV", "VV"], r"'DCD', 'VV'.*`event == 'DCD'`"),
    ],
)
def test_event_coding(event, message):
    with pytest.raises(ValueError, match=message):
        right_censored(TIME, event)
    with pytest.raises(ValueError, match=message):
        KaplanMeier().fit(None, pd.DataFrame({"time": TIME, "event": event}))


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (right_censored([1, -2]), "`time` is negative at row 1"),
        (right_censored([np.nan, np.inf]), "missing or infinite at rows 0, 1"),
        (pd.DataFrame({"left": [1, 5], "right": [2, 3]}), "`left` is above `right` at row 1"),
        (
            pd.DataFrame({"time": [1, 2], "event": 1, "entry": [1, 0]}),
            "`entry` is not before the time at row 0",
        ),
        (pd.DataFrame({"left": [1], "right": 4, "entry": 2}), "`entry` is after `left`"),
        (pd.DataFrame({"time": ["2", "1,5"], "event": 1}), "'1,5' at row 1. A decimal comma"),
        (pd.DataFrame({"time": pd.to_timedelta([1], "D"), "event": 1}), "need a unit"),
        (pd.DataFrame({"time": pd.to_datetime(["2020-01-01"]), "event": 1}), "from_dates"),
        (pd.DataFrame({"time": [1], "event": 1, "start": 0}), "and no others"),
        (np.ones((3, 2)), "right_censored.*interval_censored"),
        ([1, 2, 3], "right_censored"),
        (right_censored([]), "no rows"),
        (outcome.paired([1], [1], [1], [1]), "BivariateKaplanMeier"),
        (outcome.mixed_censored([1], [2]), "PatileaRolin"),
    ],
)
def test_bad_outcomes(y, message):
    with pytest.raises(ValueError, match=message):
        Turnbull().fit(None, y)


@pytest.mark.parametrize(
    ("weight", "message"),
    [([1, -1, 1], "at row 1"), ([0, 0, 0], "zero"), ([1, 1], "has 2"), ([1, np.nan, 1], "row 1")],
)
def test_bad_weights(weight, message):
    with pytest.raises(ValueError, match=message):
        KaplanMeier().fit(None, right_censored(TIME), weight)


def test_errors_count_rows_as_the_user_does():
    with pytest.raises(ValueError, match=r"interval-censored at row 2\. Use Turnbull"):
        KaplanMeier().fit(None, interval_censored([0, 1, 2], [1, 1, 3]), [0, 1, 1])


def test_a_left_censored_row_that_entered_late_starts_at_its_entry():
    assert to_intervals(interval_censored([0], [5], entry=[2])).tolist() == [(2, 5, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 1,5", "row 1. A decimal comma"),
        ("6 +", "row 1"),
        ("1\u00a0000", "row 0"),
        (" ", "no times"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(ValueError, match=message):
        from_text(text)


def test_a_flag_is_read_by_its_name():
    for name in ("censored", "is_censored", "Alive"):
        with pytest.raises(ValueError, match=r"~y\["):
            KaplanMeier().fit(None, pd.DataFrame({"time": TIME, name: EVENT}))
    with pytest.warns(UserWarning, match="True would be read as an event"):
        KaplanMeier().fit(None, pd.DataFrame({"time": TIME, "cens": EVENT}))
    for name in ("cens", "censor", "uncensored", "fstat"):  # as in scikit-survival's data sets
        y = np.array(list(zip(EVENT, TIME, strict=True)), dtype=[(name, bool), ("days", float)])
        assert outcome.to_sksurv(y)["event"].tolist() == EVENT


def test_builders_refuse_times_out_of_order():
    with pytest.raises(ValueError, match="`entry` is not before the time at row 0"):
        right_censored([3], [1], entry=[4])
    with pytest.raises(ValueError, match="`left` is above `right` at row 0"):
        interval_censored([5], [3])


def test_status_minus_one_is_left_censored():
    assert outcome.doubly_censored([2, 5], [-1, 1]).tolist() == [(0, 2), (5, 5)]


def test_rounded_times():
    for how, event in {"up": (2, 3), "down": (3, 4), "nearest": (2.5, 3.5)}.items():
        assert outcome.rounded([3, 5], [1, 0], 1, how).tolist() == [event, (5, np.inf)]
    with pytest.raises(ValueError, match="how='down'"):
        outcome.rounded([0, 1], [1, 1], 1)
    time = np.floor(3 * np.random.default_rng(0).weibull(1.5, 5000))
    with pytest.raises(ValueError, match=r"outcome\.rounded"):
        sf.ParametricSurvival().fit(None, right_censored(time))
    model = sf.ParametricSurvival().fit(None, outcome.rounded(time, None, 1, "down"))
    assert model.params_ == pytest.approx({"shape": 1.5, "scale": 3}, rel=0.03)
