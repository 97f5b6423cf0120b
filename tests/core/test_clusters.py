"""Every error with clusters is the delta method over the clusters' weights."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets, outcome
from sksurv_fr.outcome import right_censored

from ..data import column, every_kind, numerical_gradient, stored
from ..estimators import as_outcome

R = stored("tables")["eyes"]
N = 60
CLUSTER, WEIGHT = np.arange(N) // 3, np.random.default_rng(0).uniform(0.01, 0.05, N)
X, ANY = every_kind(N, entry=False)
TIME = np.ceil(10 * np.where(np.isinf(ANY["right"]), ANY["left"], ANY["right"])) / 10
PLAIN = right_censored(TIME, np.isfinite(ANY["right"]))
LATE = right_censored(TIME, PLAIN["event"], entry=TIME * 0.4 * (CLUSTER % 3 == 0))
VISITS = datasets.make_interval_censored(N, jitter=0, random_state=0)[1]
MIXED = outcome.mixed_censored(TIME, np.where(np.arange(N) % 7 == 1, 2, PLAIN["event"]))


def delta_errors(statistic):
    slopes = numerical_gradient(
        lambda factor: statistic(WEIGHT * factor[CLUSTER]), np.ones(N // 3), 1e-3
    )
    return np.sqrt(np.sum(slopes**2, axis=0))


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (sf.KaplanMeier(), LATE),
        (sf.NelsonAalen(start_time=0.5), LATE),
        (sf.LifeTable([0, 1.05, 2.05, 4.05]), LATE),
        (sf.Turnbull(tol=1e-13), LATE),
        (sf.GroeneboomWellner(tol=1e-13), VISITS),
        (sf.PatileaRolin(), MIXED),
        (sf.BivariateKaplanMeier(), as_outcome(sf.BivariateKaplanMeier(), PLAIN)),
        (sf.ParametricSurvival(), ANY),
        (sf.CoxRegressor(ties="breslow"), LATE),
        (sf.CoxRegressor(ties="breslow", strata=1), LATE),
        (sf.IntervalCoxRegressor(), VISITS),
        (sf.IntervalCoxRegressor(), LATE),
        (sf.LinYingRegressor(), LATE),
        (sf.AalenAdditiveRegressor(), LATE),
    ],
    ids=lambda value: type(value).__name__,
)
def test_curves_and_coefficients(model, y):
    times = np.unique(y["left"])[1:3] if y is VISITS else np.array([2.05, 4.05])
    if isinstance(model, sf.LinYingRegressor):  # its baseline's error moves at the data's times
        times = np.quantile(TIME, [0.3, 0.6], method="lower")
    raw_curve = getattr(
        model, "predict_raw_cumulative_hazard", model.predict_cumulative_hazard_function
    )

    def statistic(weight):
        model.fit(X, y, weight)
        return np.append(raw_curve(X[:1], times), getattr(model, "coef_", []))

    expected = delta_errors(statistic)
    model.fit(X, y, WEIGHT, cluster=CLUSTER)
    assert_allclose(
        np.ravel(model._standard_error(model._rows(X[:1]), times[None, :])), expected[:2], rtol=1e-3
    )
    if hasattr(model, "coef_") and not isinstance(model, sf.AalenAdditiveRegressor):
        assert_allclose(model.summary()["se"], expected[2:], rtol=1e-3)


def test_restricted_means_and_exit_rates():
    def statistic(weight):
        model = sf.KaplanMeier().fit(None, LATE, weight, cluster=CLUSTER)
        gap = sf.rmst_test(LATE, X[:, 1], 4, sample_weight=weight, cluster=CLUSTER).contrasts
        parts = [
            model.restricted_mean(4)[["estimate", "se"]],
            model.exit_rates([1, 3])[["q", "se"]].iloc[0],
            gap[["difference", "se"]].iloc[0],
        ]
        return np.array(parts).T

    assert_allclose(
        statistic(WEIGHT)[1], delta_errors(lambda weight: statistic(weight)[0]), rtol=1e-5
    )


@pytest.mark.parametrize("scale", [1, 1000])
def test_sampling_weights_against_r(scale):
    y, weight = (
        right_censored(range(1, 7), [1, 1, 0, 1, 1, 0]),
        scale * np.array([0.1, 0.2, 0.1, 0.3, 0.1, 0.2]),
    )
    line = sf.KaplanMeier().fit(None, y, weight, cluster=range(6)).summary([4])
    assert_allclose(line[["survival", "se"]], [[0.35, 0.2239171]], rtol=1e-6)
    eyes, y = datasets.load_diabetic()
    weight = scale * (1 + np.arange(1, 395) % 4) / 7
    curve = sf.KaplanMeier().fit(None, y, weight, cluster=eyes["id"])
    assert_allclose(curve.summary([12, 48])["se"], R["se"], rtol=1e-6)
    options = {"sample_weight": weight, "cluster": eyes["id"]}
    cox = sf.CoxRegressor(ties="breslow").fit(eyes[["treated"]], y, **options)
    for test in (
        sf.logrank_test(y, eyes["treated"], **options),
        sf.score_test(cox, eyes[["treated"]], y, **options),
    ):
        assert test.statistic == pytest.approx(R["logrank"])


def zph(y, groups, **options):
    table = column(groups)
    return sf.proportional_hazards_test(
        sf.CoxRegressor(ties="breslow").fit(table, y, **options), table, y, **options
    )


@pytest.mark.parametrize(
    "test",
    [
        partial(sf.logrank_test, weights="peto-prentice"),
        sf.rmst_test,
        sf.exponential_test,
        sf.generalized_logrank_test,
        partial(sf.interval_rank_test, scores="gehan-mantel"),
        partial(sf.integrated_difference_test, n_resamples=199, method="bootstrap"),
        zph,
    ],
)
def test_copies_of_a_row_add_nothing_to_a_test(test):
    frame, y = datasets.load_gbsg()
    plain = test(y, frame["hormon"]).statistic
    once = test(y, frame["hormon"], cluster=range(686)).statistic
    twice = test(
        y.repeat(2),
        frame["hormon"].repeat(2),
        cluster=np.arange(686).repeat(2),
        sample_weight=np.full(1372, 0.01),
    )
    assert twice.statistic == pytest.approx(once, rel=0.01)
    assert once == pytest.approx(plain, rel=0.25)


def test_aalens_average_effect_is_near_its_model_based_error():
    frame, y = datasets.make_survival(2000, random_state=0)
    plain, robust = (
        sf.AalenAdditiveRegressor().fit(frame, y, cluster=c) for c in (None, range(2000))
    )
    assert_allclose(robust.summary()["se"], plain.summary()["se"], rtol=0.1)


@pytest.mark.parametrize(
    "model", [sf.KaplanMeier(), sf.CoxRegressor(), sf.ByGroup(sf.Turnbull(), 1)], ids=repr
)
def test_errors_from_fractional_weights_are_warned_of(model):
    model.fit(X, PLAIN, WEIGHT).predict_median(X)
    for ask in (
        model.summary,
        lambda: model.predict_interval(X, [1]),
        lambda: sf.logrank_test(PLAIN, X[:, 1], sample_weight=WEIGHT),
    ):
        with pytest.warns(UserWarning, match="sampling weights"):
            ask()
