"""Kernel smoothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.model_selection import GridSearchCV

import sksurv_fr as sf
from sksurv_fr import datasets


@pytest.mark.parametrize(
    ("kernel", "law"),
    [
        ("gaussian", stats.norm),
        ("epanechnikov", stats.beta(2, 2, -1, 2)),
        ("biweight", stats.beta(3, 3, -1, 2)),
        ("triangular", stats.triang(0.5, -1, 2)),
        ("uniform", stats.uniform(-1, 2)),
    ],
)
def test_kernels_against_direct_sums(kernel, law):
    y, t = datasets.load_gbsg()[1], np.array([0.5, 70.5, 400.5, 1000.5])
    model = sf.KernelSmoother(150, kernel).fit(None, y)
    steps = sf.KaplanMeier().fit(None, y).summary()
    weights = (
        sum(law.pdf((t[:, None] + side * steps["time"].to_numpy()) / 150) for side in (-1, 1)) / 150
    )
    density, hazard = (
        weights @ -np.diff(steps["survival"], prepend=1),
        weights @ (steps["events"] / steps["at_risk"]),
    )
    tolerance = 1e-7
    if kernel == "uniform":  # an event within a grid step of its sharp edge counts in part
        on_edge = np.abs(np.abs(t[:, None] - steps["time"].to_numpy()) - 150) < 3
        tolerance = np.max(on_edge @ (steps["events"] / steps["at_risk"])) / 300 / 2
    assert_allclose(model.predict_density_function(None, t)[0], density, atol=tolerance)
    assert_allclose(model.predict_hazard_function(None, t)[0], hazard, atol=tolerance)


@pytest.mark.parametrize("simulate", [datasets.make_survival, datasets.make_interval_censored])
def test_smoothing_is_unbiased_at_the_boundary(simulate):
    y = simulate(50_000, [0], distribution="exponential", params={"rate": 1}, random_state=0)[1]
    model = sf.KernelSmoother(0.3).fit(None, y)
    assert_allclose(model.predict_hazard_function(None, [0, 0.5, 1]), 1, rtol=0.06)
    assert_allclose(
        model.predict_density_function(None, [0.5, 1])[0], np.exp([-0.5, -1]), rtol=0.06
    )


def test_grid_search_tunes_the_bandwidth():
    X, y = datasets.make_survival(500, [0], params={"shape": 4, "scale": 10}, random_state=0)
    search = GridSearchCV(sf.KernelSmoother(), {"bandwidth": [0.02, 0.2, 2, 20]}).fit(X, y)
    assert search.best_params_ == {"bandwidth": 2}
    assert 1 < sf.KernelSmoother().fit(X, y).bandwidth_ < 3
