"""What `fit` stores, and the format number that goes with it."""

import inspect
import io
import pickle

import joblib
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import sksurv_fr as sf
from sksurv_fr._base.stored import FORMAT

from ..compatibility.record import PICKLES
from ..estimators import CLASSES, as_outcome, build

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
FRAME, Y = sf.datasets.load_gbsg()
X = FRAME[["age", "hormon"]]
MODELS = [
    *map(build, CLASSES),
    sf.CoxRegressor(strata="hormon"),
    sf.AFTRegressor(formula="C(hormon) + bs(age, df=4) + poly(age, 2):hormon"),
    *map(sf.ParametricSurvival, ["piecewise_exponential", "generalized_gamma"]),
]


def packages_named(model):
    packages = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            found = super().find_class(module, name)
            ours = module.startswith("sksurv_fr")
            packages.add(
                "a function" if ours and not inspect.isclass(found) else module.split(".")[0]
            )
            return found

    Watcher(io.BytesIO(pickle.dumps(model))).load()
    return packages


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_a_fresh_fit_stores_arrays_and_our_own_classes_and_a_format(model):
    fitted = clone(model).fit(X, as_outcome(model, Y))
    trees = (
        {"sklearn", "_loss", "builtins"} if isinstance(model, sf.BoostedHazardRegressor) else set()
    )
    assert packages_named(fitted) <= {"sksurv_fr", "numpy", *trees}
    assert fitted.__getstate__()["_sksurv_fr_format"] == FORMAT
    fitted.table_ = X
    assert "pandas" in packages_named(fitted)


def test_a_newer_format_is_refused():
    state = sf.KaplanMeier().__getstate__() | {"_sksurv_fr_format": FORMAT + 1}
    with pytest.raises(ValueError, match="newer sksurv_fr"):
        sf.KaplanMeier().__setstate__(state)


def test_models_of_format_1_can_be_tested_against_new_ones_and_stored_again():
    old, rows, y, _ = joblib.load(PICKLES / "CoxRegressor.joblib")
    frame, outcome = sf.datasets.load_freireich()
    assert sf.likelihood_ratio_test(sf.CoxRegressor().fit(frame, outcome), old).df == 1
    again = pickle.loads(pickle.dumps(old))
    assert again.score(pd.DataFrame(rows), y) == old.score(pd.DataFrame(rows), y)
    assert clone(old).get_params() == sf.CoxRegressor().get_params()


def test_a_model_of_format_1_goes_on_reading_categories_as_numbers():
    old, rows, *_ = joblib.load(PICKLES / "CoxRegressor.joblib")
    frame = pd.DataFrame(rows)
    assert_allclose(old.predict(frame.astype({"placebo": "category"})), old.predict(frame))
