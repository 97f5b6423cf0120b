"""One fit a group."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr import datasets


def test_by_group_is_one_fit_a_group():
    frame, y = datasets.load_gbsg()
    X = frame[["age", "meno"]].assign(arm=np.where(frame["hormon"], "yes", "no"))
    inner = sf.make_survival_pipeline(StandardScaler(), sf.AFTRegressor())
    model = sf.ByGroup(inner, by=["arm", "meno"]).fit(X, y)
    rows = (X["arm"] == "yes") & (X["meno"] == 0)
    alone = sf.AFTRegressor().fit(X.loc[rows, ["age"]], y[rows])
    assert_allclose(
        model.predict_hazard_function(X, [500])[rows],
        alone.predict_hazard_function(X.loc[rows, ["age"]], [500]),
    )
    assert model.summary().loc[("yes", 0, "age"), "z"] == approx(alone.summary()["z"].item())
    assert model.n_parameters_ == 12
    with pytest.raises(ValueError, match=r"not seen in fit, \('maybe', 0\)"):
        model.predict(pd.DataFrame({"age": [50], "meno": 0, "arm": "maybe"}))
    curves = sf.ByGroup(sf.KaplanMeier(), by=["arm", "meno"]).fit(X, y)
    assert curves.summary([500]).columns[:3].tolist() == ["arm", "meno", "time"]
    assert not hasattr(curves, "predict_hazard_function")
