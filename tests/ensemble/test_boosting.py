"""The boosted hazard, against simulations with known truth."""

import numpy as np
import pandas as pd
import pytest
import workloads
from numpy.testing import assert_allclose
from sklearn.inspection import partial_dependence, permutation_importance

import sksurv_fr as sf
from sksurv_fr import outcome
from sksurv_fr._core.likelihood import row_log_likelihoods
from sksurv_fr._core.smoothing import PiecewiseHazard
from sksurv_fr.ensemble._lines import Lines
from sksurv_fr.outcome._record import read_outcome

from ..data import every_kind, numerical_gradient, raw

TRAIN, TEST = workloads.nonlinear(4000), workloads.nonlinear(4000, seed=1)
COLUMNS = [f"x{j}" for j in range(10)]


def seen(frame, kind):
    """Give X and y, and the true log-likelihood."""

    def height(t):
        return frame["rate"] * t ** frame["shape"]

    if kind == "intervals":
        truth = np.log(np.exp(-height(frame["left"])) - np.exp(-height(frame["right"])))
        return (
            frame[COLUMNS],
            outcome.interval_censored(frame["left"], frame["right"]),
            truth.mean(),
        )
    entry = np.arange(len(frame)) % 5 * (kind == "entry")
    time, kept = frame["time"], frame["time"] > entry
    truth = (
        frame["event"] * np.log(height(time) * frame["shape"] / time) - height(time) + height(entry)
    )
    y = outcome.right_censored(time[kept], frame["event"][kept], entry=entry[kept])
    return frame[COLUMNS][kept], y, truth[kept].mean()


@pytest.mark.parametrize("kind", ["exact", "entry", "intervals"])
def test_it_closes_most_of_the_gap_to_the_truth(kind):
    (X, y, _), (new, y_new, truth) = seen(TRAIN, kind), seen(TEST, kind)
    model = sf.BoostedHazardRegressor(0, n_estimators=2).fit(X, y)
    linear = sf.PHRegressor().fit(X, y).score(new, y_new)
    assert 0.6 < (model.score(new, y_new) - linear) / (truth - linear) < 1
    pair = pd.DataFrame(0.0, range(2), COLUMNS).assign(x3=2.0, x5=[-1.0, 1.0])
    (early, late), (early_2, late_2) = model.predict_survival_function(pair, [3, 14])
    assert early < early_2 and late > late_2


def test_the_lines_hold_the_likelihood_and_its_gradient():
    record = read_outcome(every_kind(40)[1], np.arange(40) % 3 + 1)
    edges, rates = np.array([0, 1, 2.5, 6, 9]), np.log([0.1, 0.3, 0.2, 0.4])
    lines = Lines.of(record, edges, np.random.default_rng(0))

    def exact(point):
        return record.weight @ row_log_likelihoods(
            lambda _: PiecewiseHazard(edges, np.exp([point])), record
        )

    assert lines.log_likelihood(rates[lines.piece]) == pytest.approx(exact(rates))
    observed, expected = lines.observed_and_expected(rates[lines.piece])
    assert_allclose(
        np.bincount(lines.piece, lines.weight * (observed - expected)),
        numerical_gradient(exact, rates),
    )


def test_sampled_lines_keep_the_exposure():
    record = read_outcome(
        outcome.right_censored(np.linspace(1, 10, 40_000), np.arange(40_000) % 99 == 0)
    )
    lines = Lines.of(record, np.arange(11.0), np.random.default_rng(0))
    assert len(lines.row) < 40_000 and lines.exact.sum() == record.event.sum()
    assert lines.weight @ lines.free == pytest.approx(record.exposure, rel=0.02)


def test_a_raw_table_with_gaps_and_text():
    frame = raw("colon").query("etype == 2")
    X, y = (
        frame[["rx", "nodes", "differ", "age", "extent"]],
        outcome.right_censored(frame["time"], frame["status"]),
    )
    assert X.isna().any(axis=None)
    model = sf.BoostedHazardRegressor(0).fit(X, y)
    assert (
        X.columns[
            permutation_importance(
                model, X, y, n_repeats=2, random_state=0
            ).importances_mean.argmax()
        ]
        == "nodes"
    )
    assert (
        np.diff(
            partial_dependence(
                model, X.astype({"age": float}), ["extent"], categorical_features=["extent"]
            )["average"][0][[0, -1]]
        )
        > 0
    )
    with pytest.warns(UserWarning, match="'rx' of X has the level 'new'.*read as missing"):
        assert model.predict(X[:1].assign(rx="new")) == model.predict(X[:1].assign(rx=None))


def test_constraints_hold_even_against_the_data():
    X, y, _ = seen(TRAIN[:1500], "exact")
    model = sf.BoostedHazardRegressor(0, n_estimators=1, monotonic_cst={"x1": 1, "x4": -1}).fit(
        X, y
    )
    for name, sign in model.monotonic_cst.items():
        grid = X.iloc[np.arange(5).repeat(30)].assign(**{name: np.tile(np.linspace(-3, 3, 30), 5)})
        hazard = model.predict_hazard_function(grid, [1, 5, 12]).reshape(5, 30, 3)
        assert np.all(sign * np.diff(hazard, axis=1) >= -1e-12)
    assert model.n_iter_ > 0


def test_weights_and_subjects(capsys):
    X, y, _ = seen(TRAIN[:1000], "exact")
    doubled = sf.BoostedHazardRegressor(0, max_iter=0).fit(X, y, 1 + 2 * y["event"])
    assert (
        np.mean(
            doubled.predict_median(X)
            < sf.BoostedHazardRegressor(0, max_iter=0).fit(X, y).predict_median(X)
        )
        > 0.9
    )
    # Held out apart from its copies, noise seems worth learning; held out with them, it does not.
    noise, subject = np.random.default_rng(0).normal(size=(200, 4)), np.arange(200).repeat(5)
    model = sf.BoostedHazardRegressor(0, max_iter=50, verbose=1)
    assert model.fit(noise[subject], y[subject]).n_iter_ == 50
    assert model.fit(noise[subject], y[subject], cluster=subject).n_iter_ <= 10
    assert "10 trees: held-out gain" in capsys.readouterr().out
