"""Programs and pickles made with a release keep working."""

import json

import joblib
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose

from ..estimators import CLASSES
from .record import PICKLES, SIGNATURES, answers, public_surface

STORED = sorted(PICKLES.glob("*.joblib"))
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def test_released_signatures_still_hold_and_new_ones_are_recorded():
    released, current = json.loads(SIGNATURES.read_text()), public_surface()
    assert set(current) == set(released)
    for name, parameters in released.items():
        assert sorted(current[name]) == sorted(parameters), name
        positional = [
            [p for p in listed if not p.startswith("*")] for listed in (current[name], parameters)
        ]
        assert positional[0] == positional[1], name


def test_every_estimator_has_a_stored_pickle():
    assert {cls.__name__ for cls in CLASSES} <= {path.stem for path in STORED}


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_estimators_give_their_stored_answers(path):
    if path.stem == "BoostedHazardRegressor" and not sklearn.__version__.startswith("1.9."):
        pytest.skip("its trees are scikit-learn's, stored with 1.9")
    model, X, y, expected = joblib.load(path)
    for actual, stored in zip(answers(model, pd.DataFrame(X), y), expected, strict=True):
        assert_allclose(actual, stored, rtol=1e-6, atol=1e-12)
