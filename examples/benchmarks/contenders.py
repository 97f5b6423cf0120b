"""Each library's way to do each piece of work.

A contender takes the frame, prepares its inputs outside the clock, and returns the function to
time. That function returns one number, on which the libraries must agree.
"""

import numpy as np
import pandas as pd

AT = 8.0  # where survival curves are compared


def split(frame):
    from sksurv_fr import outcome

    X = frame.drop(columns=["time", "event", "left", "right"], errors="ignore")
    if "left" in frame:
        return X, outcome.interval_censored(frame["left"], frame["right"])
    return X, outcome.right_censored(frame["time"], frame["event"])


def ours(method, frame):
    import sksurv_fr as sf

    X, y = split(frame)
    if method == "bare-sort":
        values = X["x1"].to_numpy()
        return lambda: np.sort(values)[0]
    if method == "kaplan-meier":
        return lambda: sf.KaplanMeier().fit(None, y).predict_survival_function(None, [AT]).item()
    if method == "logrank":
        return lambda: sf.logrank_test(y, X["x0"]).statistic
    if method == "concordance":
        risk = X["x1"].to_numpy()
        return lambda: sf.concordance_index(y, risk)
    if method == "fine-gray":
        causes = sf.outcome.competing(y["time"], y["event"] * (1 + np.arange(len(y)) % 2))
        return lambda: sf.FineGrayRegressor().fit(X, causes).log_likelihood_
    if method == "matched-cox":
        matched = X.assign(set=np.arange(len(X)) // 5)
        return lambda: sf.CoxRegressor(strata="set").fit(matched, y).log_likelihood_
    if method.endswith("mixture"):  # Weibull lives have none; a quarter made longer give one
        longer = 1 + 30 * (np.arange(len(y)) % 4 == 0) * (method == "mixture")
        y = sf.outcome.right_censored(y["time"] * longer, y["event"])
        return lambda: sf.ParametricSurvival("exponential_mixture").fit(None, y).log_likelihood_
    if method == "generalized-logrank":
        return lambda: sf.generalized_logrank_test(y, X["x0"]).statistic
    if method == "aalen":
        return lambda: sf.AalenAdditiveRegressor().fit(X, y).cumulative_coef([AT])[0, 1]
    model = {
        "weibull": sf.AFTRegressor(n_jobs=-1),
        "one-thread-weibull": sf.AFTRegressor(),
        "generalized-gamma": sf.AFTRegressor("generalized_gamma"),
        "cox": sf.CoxRegressor(n_jobs=-1),
        "one-thread-cox": sf.CoxRegressor(),
        "turnbull": sf.Turnbull(),
        "interval-cox": sf.IntervalCoxRegressor(),
    }[method]
    return lambda: model.fit(X, y).log_likelihood_


def lifelines(method, frame):
    import lifelines
    from lifelines.statistics import multivariate_logrank_test

    if method == "kaplan-meier":
        return lambda: lifelines.KaplanMeierFitter().fit(frame["time"], frame["event"]).predict(AT)
    if method == "logrank":
        columns = frame["time"], frame["x0"], frame["event"]
        return lambda: multivariate_logrank_test(*columns).test_statistic
    if method == "generalized-gamma":
        frame = frame.assign(one=1.0)
        location = [name for name in frame if name not in ("time", "event")]
        parts = {"mu_": location, "sigma_": ["one"], "lambda_": ["one"]}
        fitter = lifelines.GeneralizedGammaRegressionFitter
        return lambda: fitter().fit(frame, "time", "event", regressors=parts).log_likelihood_
    fitter = {"weibull": lifelines.WeibullAFTFitter, "cox": lifelines.CoxPHFitter}[method]
    if "left" in frame:
        frame = frame.assign(left=frame["left"].clip(lower=1e-12))  # it refuses 0
        return lambda: fitter().fit_interval_censoring(frame, "left", "right").log_likelihood_
    return lambda: fitter().fit(frame, "time", "event").log_likelihood_


def sksurv(method, frame):
    from sksurv.compare import compare_survival
    from sksurv.nonparametric import kaplan_meier_estimator
    from sksurv.util import Surv

    y = Surv.from_arrays(frame["event"], frame["time"])

    def curve():
        times, survival, _ = kaplan_meier_estimator(y["event"], y["time"], conf_type="log-log")
        return survival[np.searchsorted(times, AT, side="right") - 1]

    return curve if method == "kaplan-meier" else lambda: compare_survival(y, frame["x0"])[0]


def surpyval(method, frame):
    import surpyval

    if method == "kaplan-meier":
        time, censored = frame["time"].to_numpy(), 1 - frame["event"].to_numpy()
        return lambda: float(np.ravel(surpyval.KaplanMeier.fit(time, censored).sf(AT))[0])
    left, right = frame["left"].to_numpy(), frame["right"].to_numpy()

    def likelihood(model):
        """Computed after the clock has stopped."""
        before = model.sf(np.where(left == right, np.nextafter(left, 0), left))
        after = np.where(np.isinf(right), 0.0, model.sf(np.minimum(right, 1e9)))
        return np.log(before - after).sum()

    def fit():
        model = surpyval.Turnbull.fit(xl=left, xr=right, turnbull_estimator="Kaplan-Meier")
        return lambda: likelihood(model)

    return fit


def survival(method, frame):
    """The Rust package of this name."""
    import survival

    formula = "Surv(time, event) ~ " + " + ".join(frame.columns.drop(["time", "event"]))
    if method == "logrank":
        return lambda: survival.survdiff("Surv(time, event) ~ x0", frame).chisq
    if method == "concordance":
        return lambda: 1 - survival.concordance("Surv(time, event) ~ x1", frame).concordance
    fit = {"weibull": survival.survreg, "cox": survival.coxph}[method]
    return lambda: float(survival.loglik(fit(formula, frame)))


def gbsg():
    from sksurv_fr.datasets import load_gbsg

    X, y = load_gbsg()
    return pd.concat([X, pd.DataFrame(y)], axis=1)
