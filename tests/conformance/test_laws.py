"""Laws that every public estimator obeys. Set SKSURV_FR_EXAMPLES for a longer run."""

import os
import pickle
import subprocess
import sys
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, FitFailedWarning, NotFittedError
from sklearn.model_selection import cross_val_score

import sksurv_fr as sf
from sksurv_fr import distributions, outcome
from sksurv_fr._base.unwrap import fit_arguments, unwrap
from sksurv_fr._inputs.columns import pack

from ..data import every_kind, few_events, fractional
from ..estimators import FOLDED, as_outcome, final, limits, outputs, predictors, takes

EXAMPLES = int(os.environ.get("SKSURV_FR_EXAMPLES", "4"))
MODELS = [
    *predictors(),
    sf.PHRegressor("gompertz", robust=True),
    sf.PHRegressor("piecewise_exponential"),
    sf.PHRegressor("lognormal"),
    sf.AFTRegressor("gamma"),
    sf.CoxRegressor(robust=True, strata=-1),
    sf.ByGroup(sf.AFTRegressor("lognormal"), by=-1),
]
every_model = pytest.mark.parametrize(
    "model", MODELS, ids=lambda model: " ".join(repr(model).split())[:60]
)
without_folds = pytest.mark.parametrize(
    "model",
    [m for m in MODELS if not isinstance(m, FOLDED)],
    ids=lambda model: " ".join(repr(model).split())[:60],
)
seeds = st.integers(0, 10**6)


def examples(factor=1):
    quick = {"phases": [Phase.generate], "deadline": None, "derandomize": True, "database": None}
    return settings(
        max_examples=EXAMPLES * factor, suppress_health_check=list(HealthCheck), **quick
    )


@cache
def _accepted(position):
    model = clone(MODELS[position])
    late = outcome.right_censored(
        np.arange(1, 41) % 13 + 1, np.arange(40) % 3 > 0, entry=[0.5] * 40
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return takes(model, every_kind(entry=False)[1]), takes(model, late)


def accepted(model):
    """Whether the model takes intervals, and whether it takes delayed entry."""
    return _accepted(MODELS.index(model))


def right_censored_sample(seed, n=90):
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.normal(size=n), np.arange(n) % 2])
    time = np.ceil(50 * rng.weibull(1.3, n) * np.exp(-X @ [0.4, -0.3])) / 10
    return X, outcome.right_censored(time, rng.random(n) < 0.75)


def sample(model, seed):
    """Draw tied right-censored rows or, for odd seeds, the most general kind the model takes."""
    X, y = right_censored_sample(seed)
    intervals, entry = accepted(model)
    if seed % 2 and intervals:
        return every_kind(seed=seed, entry=entry)
    if seed % 2 and entry:
        return X, outcome.right_censored(
            y["time"], y["event"], entry=y["time"] / 2 * (X[:, 0] > 0.5)
        )
    return X, as_outcome(model, y)


def fit(model, X, y, weight=None):
    """Fit a copy, passing over the rare sample that has no proper fit."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        fitted = clone(model).fit(X, y, **fit_arguments(model, sample_weight=weight))
    assume(not caught)
    return fitted


def with_breslow(model):
    """Efron's ties follow R, where a weight is not a repeated row."""
    names = [name for name in model.get_params() if name.endswith("ties")]
    return clone(model).set_params(**dict.fromkeys(names, "breslow"))


def assert_same(actual, expected):
    for name in actual:
        assert_allclose(actual[name], expected[name], rtol=1e-5, atol=1e-7, err_msg=name)


def in_unit(y, unit):
    scaled = y.copy()
    for name in y.dtype.names:
        if y.dtype[name].kind == "f":
            scaled[name] *= unit
    return scaled


@every_model
@examples()
@given(
    seed=seeds, unit=st.sampled_from([1e-6, 365.25, 1e7]), scale=st.sampled_from([1e-6, 3.0, 1e5])
)
def test_units_only_transform_the_answer(model, seed, unit, scale):
    if isinstance(model, sf.RegularizationSearchCV):
        pytest.skip("a penalty is in the columns' own units")
    X, y = sample(model, seed)
    moved = (X + np.array([1000, 0])) * [scale, 1]
    plain, scaled = fit(model, X, y), fit(model, moved, in_unit(y, unit))
    columns = [scale, 1][: len(getattr(unwrap(plain)[0], "coef_", []))]
    assert_same(outputs(scaled, moved, None, unit=unit, columns=columns), outputs(plain, X, None))
    # A density has a unit, so the score of an exact time moves by log(unit) and no other moves.
    shift = (plain.score_samples(X, y) - scaled.score_samples(moved, in_unit(y, unit))) / np.log(
        unit
    )
    assert_allclose(shift, shift > 0.5, atol=1e-5)


@without_folds
@examples()
@given(seed=seeds)
def test_integer_weights_equal_repeated_rows(model, seed):
    X, y = sample(model, seed)
    weight = np.random.default_rng(seed).integers(0, 4, len(y))
    weighted = fit(with_breslow(model), X, y, weight)
    repeated = fit(with_breslow(model), X.repeat(weight, axis=0), y.repeat(weight))
    assert_same(outputs(weighted, X, y, weight), outputs(repeated, X, y, weight))
    assert weighted.score(X, y, weight) == pytest.approx(
        repeated.score(X.repeat(weight, axis=0), y.repeat(weight))
    )
    for name in ("log_likelihood_", "bic_", "unique_times_"):
        assert_allclose(getattr(weighted, name, 0), getattr(repeated, name, 0))


@every_model
@examples()
@given(seed=seeds)
def test_right_censored_rows_may_be_written_as_intervals(model, seed):
    if isinstance(model, sf.BivariateKaplanMeier):
        pytest.skip("pairs have one layout")
    X, y = right_censored_sample(seed)
    intervals = outcome.to_intervals(y)
    assert_same(outputs(fit(model, X, intervals), X, intervals), outputs(fit(model, X, y), X, y))


@without_folds
@examples()
@given(seed=seeds)
def test_splitting_a_row_changes_nothing(model, seed):
    if not accepted(model)[1] or getattr(model, "robust", False):
        pytest.skip("takes no entry, or its errors treat rows as independent")
    X, y = right_censored_sample(seed)
    cut = y["time"][:30] * np.random.default_rng(seed).uniform(0.1, 0.9, 30)
    halves = outcome.right_censored(
        [*y["time"], *cut], [*y["event"], *[False] * 30], entry=[*cut, *[0] * len(y)]
    )
    assert_same(
        outputs(fit(model, np.vstack([X, X[:30]]), halves), X, y), outputs(fit(model, X, y), X, y)
    )


@without_folds
@fractional
@examples()
@given(seed=seeds)
def test_order_and_index_do_not_matter_and_inputs_stay_untouched(model, seed):
    X, y = sample(model, seed)
    weight = np.random.default_rng(seed).uniform(0.5, 2, len(y))
    for array in (X, y, weight):
        array.flags.writeable = False
    order = np.random.default_rng(seed).permutation(len(y))
    shuffled = (
        pd.DataFrame(X[order], index=order),
        pd.DataFrame(y[order]),
        pd.Series(weight[order], order[::-1]),
    )
    assert_same(outputs(fit(model, *shuffled), X, y), outputs(fit(model, X, y, weight), X, y))


@pytest.mark.parametrize("estimator", [sf.ParametricSurvival, sf.AFTRegressor, sf.PHRegressor])
@pytest.mark.parametrize(
    ("larger", "smaller"),
    [
        *[
            (name, "exponential")
            for name in ("weibull", "gamma", "gompertz", "pareto", "mover_stayer")
        ],
        *[("generalized_gamma", name) for name in ("weibull", "gamma", "lognormal")],
        ("exponentiated_weibull", "weibull"),
        ("generalized_weibull", "weibull"),
        ("gompertz_makeham", "gompertz"),
        ("exponential_mixture", "mover_stayer"),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@settings(examples(), max_examples=max(EXAMPLES // 3, 2))
@given(seed=seeds)
def test_a_larger_family_fits_no_worse(estimator, larger, smaller, seed):
    X, y = every_kind(60, seed) if seed % 2 else right_censored_sample(seed, 40)
    assert (
        estimator(larger).fit(X, y).log_likelihood_
        >= estimator(smaller).fit(X, y).log_likelihood_ - 1e-6
    )


@every_model
def test_clone_pipeline_and_parallel_folds_agree(model):
    X, y = sample(model, 0)
    serial = cross_val_score(model, X, y, cv=3, error_score="raise")
    wrapped = sf.make_survival_pipeline("passthrough", clone(model))
    assert_allclose(cross_val_score(wrapped, X, y, cv=3, n_jobs=2, error_score="raise"), serial)
    assert np.isfinite(serial).all()


def test_pickles_give_the_same_numbers_in_a_new_process():
    cases = [(clone(model).fit(X, y), X, y) for model in MODELS for X, y in [sample(model, 0)]]
    script = (
        "import pickle, sys; cases = pickle.load(sys.stdin.buffer); pickle.dump([(m.score(X, y), "
        "m.predict_interval(X, [2]) if hasattr(m, 'summary') else m.predict(X)) "
        "for m, X, y in cases], sys.stdout.buffer)"
    )
    reply = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(cases), capture_output=True, check=True
    )
    for (model, X, y), (score, more) in zip(cases, pickle.loads(reply.stdout), strict=True):
        assert score == pytest.approx(model.score(X, y), rel=1e-12)
        own = model.predict_interval(X, [2]) if hasattr(model, "summary") else model.predict(X)
        assert_allclose(more, own, rtol=1e-12)


@every_model
@pytest.mark.parametrize("seed", [0, 1])
def test_the_common_interface_agrees_with_itself(model, seed):
    X, y = sample(model, seed)
    with pytest.raises(NotFittedError):
        clone(model).predict_median(X)
    model, new, times = clone(model).fit(X, y), X[:4], np.array([3.0, 0.5, 6.0, 3.0])
    survival = model.predict_survival_function(new, times)
    assert survival.shape == (4, 4) and np.all(survival[:3, 1] > survival[:3, 2])
    assert_allclose(np.exp(-model.predict_cumulative_hazard_function(new, times)), survival)

    lazy = model.predict_survival_function(new)
    assert_allclose([curve(times) for curve in lazy], survival)
    assert lazy[1:][0](3.0) == pytest.approx(survival[1, 0])
    assert_allclose(
        model.predict_survival_function(new, return_array=True), lazy(model.unique_times_)
    )
    given = model.predict_survival_function(new, times, conditional_on=[3, 3, 0.5, 0.5])
    assert_allclose(given, np.minimum(survival / survival[range(4), [0, 0, 1, 1]][:, None], 1))

    lower, upper = limits(model, new, times)
    assert np.all((lower <= survival) & (survival <= upper)) and np.any(lower < upper)
    for curve, time in zip(lazy, model.predict_quantile(new, 0.3), strict=True):
        assert curve(time * (1 - 1e-6)) > 0.7 and (np.isinf(time) or curve(time) <= 0.7 + 1e-9)
    grid = (np.arange(20_000) + 0.5) / 4000
    assert_allclose(model.predict_mean(new, 5), lazy(grid).mean(axis=1) * 5, rtol=2e-4)
    assert model.score(X, y) == pytest.approx(model.score_samples(X, y).mean())
    if hasattr(model, "aic_"):
        assert (
            model.score(X, y, criterion="aic"),
            model.score(X, y, criterion="bic"),
        ) == pytest.approx((-model.aic_, -model.bic_))
    risk, lifetime = model.predict(X), model.predict_mean(X, model.unique_times_[-1])
    assert not np.ptp(risk) or np.corrcoef(risk, lifetime)[0, 1] < -0.5


@every_model
def test_the_score_is_a_true_log_density(model):
    X, y = sample(model, 0)
    fitted, t = clone(model).fit(X, y), (np.arange(40_000) + 0.5) / 4000

    def likelihood(time, event):
        rows = outcome.right_censored(time, [event] * len(time))
        return np.exp(
            fitted.score_samples(X[:1].repeat(len(time), axis=0), as_outcome(model, rows))
        )

    assert likelihood(t, True).mean() * 10 + likelihood([10], False)[0] == pytest.approx(
        1, abs=1e-3
    )


@st.composite
def hostile_samples(draw, intervals, entry):
    """Tiny, tied, heavily censored and badly scaled."""
    n, rng = draw(st.integers(1, 12)), np.random.default_rng(draw(seeds))
    spread = draw(st.sampled_from([0, 1e-6, 1, 8]))
    time = rng.integers(0, 4, n) * 1.0 if spread == 0 else np.exp(spread * rng.normal(size=n))
    time *= draw(st.sampled_from([1e-9, 1, 1e9]))
    event = rng.random(n) < draw(st.sampled_from([0.2, 0.7, 1]))
    left, right = time, np.where(event, time, np.inf)
    if intervals and draw(st.booleans()):
        left, right = time * rng.choice([0, 0.5, 1], n), right * rng.choice([1, 2], n)
    late = left * rng.choice([0, 0.5, 0.99], n) if entry and draw(st.booleans()) else None
    X = np.column_stack(
        [rng.normal(size=n) * draw(st.sampled_from([1e-8, 1, 1e8])), rng.integers(0, 2, n)]
    )
    weight = draw(st.sampled_from([None, rng.integers(1, 1000, n), rng.uniform(0.01, 2, n)]))
    # Packed directly, since the builders would refuse the rows that have no follow-up.
    y = (
        pack(left=left, right=right, entry=late)
        if intervals
        else pack(time=time, event=event, entry=late)
    )
    return X, y, weight


def survives(model, X, y, weight):
    """A fit gives an answer, a named warning or a clear error: never a NaN or a raw failure."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.simplefilter("ignore", FitFailedWarning)
        warnings.filterwarnings("ignore", "Redundant columns|The curve drops to zero")
        try:
            fitted = clone(model).fit(X, y, **fit_arguments(model, sample_weight=weight))
        except ValueError as error:
            origin = error.__traceback__
            while origin.tb_next:
                origin = origin.tb_next
            frame = origin.tb_frame
            assert frame.f_globals["__name__"].startswith("sksurv_fr")
            assert type(error) is ValueError and "broadcast" not in str(error)
            return
    times = np.sort([0, *fitted.unique_times_, 2 * fitted.unique_times_[-1] + 1e-12])
    survival = fitted.predict_survival_function(X, times)
    assert np.all((survival >= 0) & (survival <= 1)) and np.all(np.diff(survival) < 1e-9)
    for values in (
        fitted.predict(X),
        limits(fitted, X, times),
        fitted.predict_median(X),
        fitted.predict_mean(X, times[-1]),
        fitted.predict_mean(X),
        getattr(fitted, "log_likelihood_", 0),
    ):
        assert not np.isnan(values).any()
    if hasattr(fitted, "summary"):
        fitted.summary()
    if getattr(fitted, "converged_", True):
        assert np.isfinite(fitted.score(X, y))


@every_model
@fractional
@examples(5)
@given(data=st.data())
@few_events
def test_hostile_samples(model, data):
    X, y, weight = data.draw(hostile_samples(*accepted(model)))
    survives(model, X, as_outcome(model, y), weight)


@pytest.mark.parametrize("name", distributions.NAMES)
@fractional
@examples()
@given(
    case=hostile_samples(intervals=True, entry=True),
    estimator=st.sampled_from([sf.ParametricSurvival, sf.AFTRegressor, sf.PHRegressor]),
)
@few_events
def test_hostile_samples_in_every_family(name, case, estimator):
    survives(estimator(name), *case)


@pytest.mark.parametrize(
    "model",
    [
        sf.Turnbull("em"),
        sf.Turnbull("icm", inside="lower"),
        sf.AFTRegressor("lognormal", "em"),
        sf.ParametricSurvival("mover_stayer", "em"),
        sf.PHRegressor(solver="bhhh"),
        sf.AFTRegressor(alpha=0.1, l1_ratio=1),
        sf.CoxRegressor(alpha=0.1, l1_ratio=1),
        sf.IntervalCoxRegressor(alpha=0.1),
        sf.AalenAdditiveRegressor(alpha=0.1),
    ],
    ids=repr,
)
@fractional
@examples()
@given(data=st.data())
@few_events
def test_hostile_samples_with_other_solvers_and_penalties(model, data):
    intervals = not isinstance(final(model), sf.CoxRegressor | sf.AalenAdditiveRegressor)
    survives(model, *data.draw(hostile_samples(intervals, entry=True)))
