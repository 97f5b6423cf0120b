"""The simulators."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sksurv_fr import datasets


def test_censoring_of_types_one_and_two():
    lives = datasets.make_survival(100, censoring=0, random_state=0)[1]["time"]
    for options, end in [({"end_time": 6}, 6), ({"n_events": 30}, np.sort(lives)[29])]:
        y = datasets.make_survival(100, random_state=0, **options)[1]
        assert_array_equal(y["event"], lives <= end)
        assert_array_equal(y["time"], np.minimum(lives, end))
    with pytest.raises(ValueError, match="only 100 ever happen"):
        datasets.make_survival(100, n_events=101)
