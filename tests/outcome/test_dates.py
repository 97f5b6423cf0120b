"""Outcomes from dates."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from sksurv_fr import outcome
from sksurv_fr.outcome import from_dates


@pytest.mark.parametrize(
    "convert",
    [
        list,
        pd.to_datetime,
        lambda d: np.array(d, "M8[D]"),
        lambda d: map(datetime.date.fromisoformat, d),
    ],
)
def test_dates_of_any_type(convert):
    origin, last = list(convert(["2020-01-01"] * 2)), list(convert(["2020-01-11", "2020-01-12"]))
    assert from_dates(origin, last, [1, 1], cutoff=last[0]).tolist() == [(10, True), (10, False)]


def test_time_zones_are_honoured():
    y = from_dates(["2020-03-28T12:00+01:00"], ["2020-03-29T12:00+02:00"], [1], unit="hours")
    assert y["time"].tolist() == [23]


@pytest.mark.parametrize(
    ("origin", "cutoff", "message"),
    [
        ("01/02/2020", None, "never guessed.*dayfirst"),
        ("2020-01-01", "01/02/2020", "`cutoff`.*never guessed"),
        (43831, None, "not a date"),
        ("2020-02-31", None, "not a valid date"),
        (None, None, "missing at row 0"),
        ("2021-01-01", None, "before `origin`"),
        ("2020-01-01", "2019-01-01", "after `cutoff`"),
        ("2020-01-01T00:00Z", None, "time zone"),
    ],
)
def test_bad_dates(origin, cutoff, message):
    with pytest.raises(ValueError, match=message):
        from_dates([origin], ["2020-06-01"], [1], cutoff=cutoff)


SPELLINGS = ["2020/01/15", "2020.1.15", "20200115", 20200115, "15 Jan 2020", "15-JAN-2020"]
SPELLINGS += ["15jan2020", "January 15th, 2020", "Wed, 15 Jan 2020", "15/01/2020"]
SPELLINGS += ["15.1.2020 00:00", "1/15/2020 12:00 AM", " 2020-01-15\u00a0"]


@pytest.mark.parametrize("text", SPELLINGS)
def test_whatever_has_one_reading(text):
    assert from_dates(["2020-01-01"], [text], [1]).tolist() == [(14, True)]


@pytest.mark.parametrize(
    "convert", [pa.array, pl.Series, lambda dates: pd.Series(dates, dtype="date32[pyarrow]")]
)
def test_arrow_and_polars_dates(convert):
    dates = convert([datetime.date(2020, 1, 15), None, datetime.date(9999, 12, 31)])
    y = from_dates(["2020-01-01"] * 3, dates, [1, 0, 0], cutoff="2020-01-31")
    assert y.tolist() == [(14, True), (30, False), (30, False)]


def test_one_column_settles_the_order_of_another():
    assert from_dates(["01/02/2020"], ["13/02/2020"], [1])["time"] == 12
    assert from_dates(["01/02/2020"], ["02/13/2020"], [1])["time"] == 42
    assert from_dates(["01/02/2020"], ["03/02/2020"], [1], dayfirst=True)["time"] == 2
    with pytest.raises(ValueError, match="mix orders"):
        from_dates(["13/01/2020"], ["02/13/2020"], [1])
    with pytest.raises(ValueError, match="serial number"):
        from_dates(["43831"], ["2020-02-13"], [1])


def test_the_cutoff_covers_its_whole_day():
    y = from_dates(
        ["2020-12-30"] * 2, ["2020-12-31 18:00", "2021-01-01"], [1, 1], cutoff="2020-12-31"
    )
    assert y.tolist() == [(1.75, True), (2, False)]


@pytest.mark.parametrize("blank", [None, "", " ", "9999-12-31", "31/12/9999"])
def test_an_open_end_is_censored_at_the_cutoff(blank):
    assert from_dates(["2020-01-01"], [blank], [0], cutoff="2020-01-31").tolist() == [(30, False)]
    for event, cutoff, message in [
        (1, "2020-01-31", "although there is an event"),
        (0, None, "`cutoff`"),
    ]:
        with pytest.raises(ValueError, match=message):
            from_dates(["2020-01-01"], [blank], [event], cutoff=cutoff)


def test_ages_within_a_window():
    birth, exit_ = np.array(["1960-01-01"] * 4), np.array(["2022-01-01", "", "2019-01-01", ""])
    start = np.array(["2010-01-01", "2022-01-01", "2010-01-01", "2025-01-01"])
    window = {"opening": "2020-01-01", "cutoff": "2024-01-01"}
    with pytest.raises(ValueError, match=r"rows 2, 3.*in_window"):
        from_dates(birth, exit_, [1, 0, 1, 0], entry=start, **window)
    kept = outcome.in_window(birth, exit_, entry=start, **window)
    y = from_dates(birth[kept], exit_[kept], [1, 0], entry=start[kept], unit="years", **window)
    assert_allclose(y.tolist(), [(62, 1, 60), (64, 0, 62)], atol=0.002)


def test_intervals_of_dates():
    left, right = pd.to_datetime(["2020-01-11", None]), pd.to_datetime([None, "2020-01-21"])
    with pytest.raises(ValueError, match="origin=start"):
        outcome.interval_censored(left, right)
    assert outcome.interval_censored(left, right, origin="2020-01-01").tolist() == [
        (10, np.inf),
        (0, 20),
    ]
