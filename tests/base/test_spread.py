"""Fits on threads and on Dask partitions equal the plain ones."""

import pickle
import threading

import dask
import dask.array
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import sksurv_fr as sf
from sksurv_fr import datasets, outcome
from sksurv_fr._base.comparable import why_incomparable
from sksurv_fr._numerics import parts
from sksurv_fr.distributions import Spline
from sksurv_fr.semiparametric import _cox_training

from ..data import every_kind, fractional

X, Y = datasets.load_gbsg()
ROW = np.arange(len(Y))
# Sorted, so that the first partitions lack a level, a stratum, or any entry.
FRAME = X.assign(
    stage=X["grade"].map({1: "c", 2: "a", 3: "b"}),
    time=Y["time"],
    event=Y["event"],
    entry=np.floor(Y["time"] / 2) * (X["grade"] > 1) * (ROW % 2),
    weight=ROW % 4 * 0.7,
    known=X["age"] / 100,
).sort_values("grade", ignore_index=True)
COLUMNS = ["stage", "nodes", "meno", "known"]


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def lazy(frame):
    """Cut a frame into four partitions, one of them empty."""
    return dd.concat(
        [
            dd.from_pandas(part, npartitions=1)
            for part in (frame[:60], frame[:0], frame[60:400], frame[400:])
        ]
    )


@fractional
@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        sf.KaplanMeier(),
        sf.NelsonAalen(),
        sf.LifeTable(range(0, 3000, 500)),
        sf.LifeTable(range(0, 3000, 500), method="exposure"),
        sf.ParametricSurvival("lognormal"),
        sf.AFTRegressor(offset="known"),
        sf.PHRegressor(Spline(2), formula="stage * meno + log(nodes)"),
        sf.CoxRegressor(),
        sf.CoxRegressor(0.01, l1_ratio=1, strata="stage", ties="breslow", offset="known"),
    ],
    ids=repr,
)
def test_partitions_give_the_fit_in_memory(model, late):
    fields, table = ["time", "event", "entry"][: 2 + late], lazy(FRAME)
    here = clone(model).fit(FRAME[COLUMNS], FRAME[fields], FRAME["weight"] if late else None)
    there = clone(model).fit(table[COLUMNS], table[fields], table["weight"] if late else None)
    pd.testing.assert_frame_equal(there.summary(), here.summary(), rtol=1e-7)
    assert there.score(table[COLUMNS], table[fields]) == pytest.approx(
        here.score(FRAME[COLUMNS], FRAME[fields]), rel=1e-9
    )
    limits = pickle.loads(pickle.dumps(there)).predict_interval(table[COLUMNS], [400, 900])
    assert_allclose(
        dask.compute(*limits), here.predict_interval(FRAME[COLUMNS], [400, 900]), rtol=1e-7
    )
    assert_allclose(
        there.predict(table[COLUMNS]).compute(), here.predict(FRAME[COLUMNS]), atol=1e-7
    )
    if hasattr(here, "coef_"):
        assert not why_incomparable(here, there)


def test_intervals_arrays_and_an_outcome_in_memory():
    x, y = every_kind(500)
    table = lazy(pd.DataFrame(y))
    expected = sf.AFTRegressor().fit(x, y).summary()
    built = outcome.interval_censored(table["left"], table["right"], entry=table["entry"])
    for inputs in ((dask.array.from_array(x, (130, 1)), y), (lazy(pd.DataFrame(x)), built)):
        assert_allclose(sf.AFTRegressor().fit(*inputs).summary(), expected, rtol=1e-7)
    assert sf.ParametricSurvival().fit(None, built).aic_ == pytest.approx(
        sf.ParametricSurvival().fit(None, y).aic_
    )


def test_the_logrank_test_and_predictions_for_survivors():
    def run(f):
        test = sf.logrank_test(
            f[["time", "event", "entry"]], f["stage"], strata=f["meno"], sample_weight=f["grade"]
        )
        model = sf.CoxRegressor().fit(FRAME[COLUMNS], FRAME[["time", "event"]])
        return test.table, np.asarray(
            model.predict_survival_function(
                f[COLUMNS], [90], conditional_on=f["time"], relative=True
            )
        )

    (table, curves), expected = run(lazy(FRAME)), run(FRAME)
    assert_allclose(table, expected[0])
    assert_allclose(curves, expected[1])


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y: sf.Turnbull().fit(x, y),
        lambda x, y: sf.IntervalCoxRegressor().fit(x, y),
        lambda x, y: sf.BoostedHazardRegressor().fit(x, y),
        lambda x, y: sf.FineGrayRegressor().fit(x, y),
        lambda x, y: sf.ByGroup(sf.KaplanMeier(), "meno").fit(x, y),
        lambda x, y: sf.CoxRegressor().fit(x, y, cluster=x["meno"]),
        lambda x, y: sf.CoxRegressor(formula="bs(nodes, df=4)").fit(x, y),
        lambda x, y: sf.CoxRegressor(formula="C(meno)").fit(x, y),
        lambda x, y: sf.concordance_index(y, x["nodes"]),
        lambda x, y: sf.rmst_test(y, x["meno"]),
        lambda x, y: sf.logrank_test(y, x["meno"], n_permutations=9),
        lambda x, y: outcome.current_status(y["time"], y["event"]),
    ],
)
def test_what_would_gather_the_rows_refuses(call):
    table = lazy(FRAME)
    with pytest.raises(ValueError, match=r"call \.compute\(\)"):
        call(table[COLUMNS], table[["time", "event"]])


def test_an_error_names_its_partition():
    table = lazy(FRAME.assign(nodes=FRAME["nodes"].where(ROW != 65)))
    with pytest.raises(ValueError, match=r"partition 2.*'nodes' of X is NaN or infinite at row 5"):
        sf.CoxRegressor().fit(table[COLUMNS], table[["time", "event"]])


@pytest.mark.filterwarnings("ignore:::distributed", "ignore::ResourceWarning")
def test_a_worker_may_restart_during_a_fit(monkeypatch):
    passes, restarted, evaluate = [], [], _cox_training.evaluate
    with (
        dask.config.set(scheduler=None),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
    ):
        workers = list(client.scheduler_info()["workers"])
        restart = threading.Thread(
            target=lambda: restarted.append(client.restart_workers(workers[:1]))
        )

        def interrupted(*arguments):
            passes.append(1)
            if len(passes) == 2:
                restart.start()
            return evaluate(*arguments)

        monkeypatch.setattr(_cox_training, "evaluate", interrupted)
        table = lazy(FRAME).persist()
        model = sf.CoxRegressor().fit(table[COLUMNS], table[["time", "event"]])
        restart.join()
    monkeypatch.undo()
    assert restarted == [{workers[0]: "OK"}] and len(passes) > 2
    assert_allclose(
        model.coef_, sf.CoxRegressor().fit(FRAME[COLUMNS], FRAME[["time", "event"]]).coef_
    )


@pytest.mark.parametrize(
    "model", [sf.CoxRegressor(), sf.CoxRegressor(strata=2), sf.AFTRegressor(robust=True)], ids=repr
)
def test_blocks_give_the_whole_and_threads_the_same_digits(model, monkeypatch, capsys):
    x, y = datasets.make_survival(4000, [0.5, -0.5], random_state=0)
    y = outcome.right_censored(np.ceil(y["time"]), y["event"], entry=np.floor(y["time"] / 2))
    x = np.column_stack([x, np.arange(4000) % 2])
    x[y["event"].argmax(), 0] = 60  # so that one block's risks are extreme
    whole = clone(model).fit(x, y)
    monkeypatch.setattr(parts, "_PART_ROWS", 500)
    one, two = (clone(model).set_params(n_jobs=n, verbose=1).fit(x, y) for n in (1, 2))
    assert_array_equal(one.predict_interval(x, [3]), two.predict_interval(x, [3]))
    assert_allclose(one.summary(), whole.summary(), rtol=1e-8)
    assert_allclose(one.predict_interval(x, [3]), whole.predict_interval(x, [3]), rtol=1e-8)
    assert "Iteration 2: log-likelihood" in capsys.readouterr().out
