"""Reading one column."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr._inputs.columns import as_numbers
from sksurv_fr.outcome import right_censored

TIMES = [0.1, 0.3, 0.7, 1.1, 2.3]


@pytest.mark.parametrize(
    "convert",
    [np.float32, lambda t: pd.array(t, "Float32"), lambda t: pl.Series(t, dtype=pl.Float32)],
)
def test_a_float32_is_the_decimal_that_it_prints_as(convert):
    for fitted, asked in [(convert(TIMES), TIMES), (TIMES, convert(TIMES))]:
        model = sf.KaplanMeier().fit(None, right_censored(fitted))
        assert_allclose(model.predict_survival_function(None, asked), [[0.8, 0.6, 0.4, 0.2, 0]])


def test_any_float32_is_read_as_its_text_is():
    values = np.exp(np.random.default_rng(0).normal(0, 8, 5000)).astype(np.float32)
    assert_allclose(as_numbers(values, "time"), values.astype(str).astype(float), rtol=1e-15)
