"""Outcomes from dates."""

import datetime

import numpy as np
import pandas as pd
import pytest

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
