"""Boosting against its peers, and wide data against Coxnet. Needs the `bench` extra.

python examples/benchmarks/learning.py               # everything
python examples/benchmarks/learning.py real wide     # or some parts
"""

import resource
import sys
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import workloads
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from speed import clock, heading, line

import sksurv_fr as sf

SETS = ("GBSG2", "rott2", "support2", "rhc", "hdfail", "Dialysis")
SLOW_PEERS_ROWS = 3000  # scikit-survival's boosting is quadratic in the rows, and its forest large


def load(name):
    from SurvSet.data import SurvLoader

    frame = SurvLoader().load_dataset(name)["df"]
    X = frame.filter(regex="^(num|fac)_")
    X = X.astype({name: "category" if name[:3] == "fac" else float for name in X})
    return X, sf.outcome.right_censored(frame["time"], frame["event"])


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def encoded(train, test):
    columns = make_column_transformer(
        (
            make_pipeline(SimpleImputer(add_indicator=True), StandardScaler()),
            make_column_selector("^num"),
        ),
        (OneHotEncoder(handle_unknown="ignore", sparse_output=False), make_column_selector("^fac")),
    )
    return columns.fit_transform(train), columns.transform(test)


def curves(name, X, y, new, times):
    """Fit one contender with its default settings, and predict survival."""
    if name == "ours":
        return sf.BoostedHazardRegressor(0).fit(X, y).predict_survival_function(new, times)
    X, new = encoded(X, new)
    if name == "ridge Cox":
        search = sf.RegularizationSearchCV(sf.CoxRegressor(), cv=3, alphas=np.geomspace(1e-4, 1, 9))
        return search.fit(X, y).predict_survival_function(new, times)
    if name == "SurvivalBoost":
        from hazardous import SurvivalBoost

        target = pd.DataFrame({"event": y["event"] * 1, "duration": y["time"]})
        model = SurvivalBoost(show_progressbar=False, random_state=0).fit(X, target)
        return model.predict_survival_function(new, times)
    from sksurv import ensemble

    model = {
        "forest": ensemble.RandomSurvivalForest(random_state=0, n_jobs=-1),
        "boosting": ensemble.GradientBoostingSurvivalAnalysis(random_state=0),
    }[name].fit(X[:SLOW_PEERS_ROWS], sf.outcome.to_sksurv(y[:SLOW_PEERS_ROWS]))
    at = np.searchsorted(model.unique_times_, times, side="right") - 1
    return np.vstack(
        [
            model.predict_survival_function(part, return_array=True)[:, at]
            for part in np.array_split(new, 20)
        ]
    )


def split(name, seed=0):
    X, y = load(name)
    X, new, y, truth = train_test_split(X, y, test_size=0.3, random_state=seed, stratify=y["event"])
    times = np.unique(np.quantile(y["time"][y["event"]], np.linspace(0.1, 0.9, 17)))
    return X, y, new, truth, times


def where_followed(X, y, new, truth, times):
    """Give a Brier score that weighs by each row's own chance of being uncensored.

    It leaves out the rows and times at which that chance is under a fifth: nothing is known there.
    """
    censoring = sf.BoostedHazardRegressor(0, n_pieces=40)
    censoring.fit(X, sf.outcome.right_censored(y["time"], ~y["event"]))
    followed = censoring.predict_survival_function(new, times)
    at_event = np.exp(
        censoring.score_samples(new, sf.outcome.right_censored(truth["time"], np.zeros(len(truth))))
    )
    alive = truth["time"][:, None] > times
    weight = np.where(
        alive, 1 / followed.clip(0.2), (truth["event"] / at_event.clip(0.2))[:, None]
    ) * (followed > 0.2)
    return lambda survival: np.mean(
        np.sum(weight * (alive - survival) ** 2, 0) / weight.sum(0)
    ), followed


def real():
    contenders = ("ours", "ridge Cox", "forest", "boosting", "SurvivalBoost")
    heading("Set", "Model", "Integrated Brier", "Where followed", "Seconds")
    for name in SETS:
        X, y, new, truth, times = split(name)
        fair, followed = where_followed(X, y, new, truth, times)
        results = {who: timed(lambda: curves(who, X, y, new, times)) for who in contenders}
        results["ours, but 0 once nobody is followed"] = results["ours"][0] * (followed > 0.05), 0
        for who, (survival, seconds) in results.items():
            plain = sf.integrated_brier_score(truth, survival, times)
            line(name, who, f"{plain:.4f}", f"{fair(survival):.4f}", f"{seconds:.1f}")


def intervals(frame):
    return frame.filter(regex="^x"), sf.outcome.interval_censored(frame["left"], frame["right"])


def xgboost_aft(frame):
    import xgboost

    def matrix(part):
        return xgboost.DMatrix(
            part.filter(regex="^x"), label_lower_bound=part["left"], label_upper_bound=part["right"]
        )

    settings = {"objective": "survival:aft", "eta": 0.1, "max_depth": 6}
    train, held = map(matrix, train_test_split(frame, test_size=0.1, random_state=0))
    return xgboost.train(
        settings, train, 1000, evals=[(held, "held")], early_stopping_rounds=20, verbose_eval=False
    )


def nonlinear():
    test = workloads.nonlinear(50_000, seed=1)
    ends = [np.exp(-test["rate"] * test[end] ** test["shape"]) for end in ("left", "right")]
    truth = np.log(ends[0] - ends[1]).mean()
    heading(
        "Rows", "Share of the gap closed", "Seconds", "Times XGBoost's", "Peak of the process, MB"
    )
    for n in (10**4, 10**5, 10**6):
        frame = workloads.nonlinear(n)
        linear = sf.PHRegressor().fit(*intervals(frame)).score(*intervals(test))
        model, seconds = timed(lambda: sf.BoostedHazardRegressor(0).fit(*intervals(frame)))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        share = (model.score(*intervals(test)) - linear) / (truth - linear)
        peer = timed(lambda: xgboost_aft(frame))[1]
        line(f"{n:,}", f"{share:.1%}", f"{seconds:.1f}", f"{seconds / peer:.1f}", f"{peak:.0f}")


def wide():
    from sksurv.linear_model import CoxnetSurvivalAnalysis

    X, y = load("DBCD")
    X = StandardScaler().fit_transform(X)
    heading("On DBCD", "Seconds", "Against")
    seconds = clock(lambda: sf.CoxRegressor(alpha=1).fit(X, y))[0]
    tracemalloc.start()
    sf.CoxRegressor(alpha=1).fit(X, y)
    line("ridge Cox", f"{seconds:.2f}", f"peak {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()
    for least in (0.3, 0.1, 0.01):
        peer = CoxnetSurvivalAnalysis(l1_ratio=1, n_alphas=30, alpha_min_ratio=least)
        theirs = clock(lambda: peer.fit(X, sf.outcome.to_sksurv(y)))[0]
        ours = clock(
            lambda: sf.regularization_path(sf.CoxRegressor(l1_ratio=1), X, y, alphas=peer.alphas_)
        )[0]
        line(
            f"30 lassos, down to {least} of the first",
            f"{ours:.2f}",
            f"{ours / theirs:.1f} times Coxnet",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (nonlinear, wide, real):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
