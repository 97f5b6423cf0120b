"""Coverage of profile and other limits, and size of permutation tests, in small samples."""

import numpy as np
from right_censored_study import covers, sample
from simulation import rates, read_trials, show

import sksurv_fr as sf
from sksurv_fr.distributions import Cure, Spline
from sksurv_fr.outcome import right_censored

LIFE = 1000 * np.sqrt(-np.log(0.9))  # the 10% life of Weibull(2, 1000)


def few_failures(rng, method):
    """200 units stopped at 142 have four failures on average; under two are redrawn."""
    while np.sum((time := 1000 * rng.weibull(2, 200)) < 142) < 2:
        pass
    y = right_censored(np.minimum(time, 142), time < 142)
    free, known = (
        sf.ParametricSurvival().fit(None, y),
        sf.ParametricSurvival(fixed={"shape": 2}).fit(None, y),
    )
    shape = free.params_summary(level=0.9, method=method).loc["shape"]

    def covers_life(model):
        if method == "profile":  # the same event, found sooner
            return covers(*model.predict_interval(None, [LIFE], 0.9, method=method), 0.9)
        return covers(*model.predict_quantile_interval(None, 0.1, 0.9), LIFE)

    return {
        "10% life": covers_life(free),
        "shape": covers(shape["lower"], shape["upper"], 2),
        "10% life, shape fixed": covers_life(known),
    }


def sizes(rng, n_permutations):
    y, group = sample(rng, 60), np.arange(60) % 3
    options = {"n_permutations": n_permutations, "random_state": rng.integers(2**31)}
    horizon = min(10, *(y["time"][group == g].max() for g in range(3)))
    return {
        "FH(0, 1)": sf.logrank_test(
            y, group, weights="fleming-harrington", gamma=1, **options
        ).pvalue
        <= 0.05,
        "restricted mean": sf.rmst_test(y, group, horizon, **options).pvalue <= 0.05,
    }


def two_arms(rng, n):
    """The hazards are 0.1 and 0.2, which are both proportional and additive."""
    arm = np.arange(n) % 2
    time, censor = rng.exponential(10 / (1 + arm)), rng.exponential(25, n)
    return arm[:, None], right_censored(np.minimum(time, censor), time <= censor)


def regressions(rng, model):
    model.fit(*two_arms(rng, 200))
    mean = model.restricted_mean(10, X=[[1]])
    return {
        "median": covers(*model.predict_quantile_interval([[1]], 0.5), 5 * np.log(2)),
        "restricted mean": covers(mean["lower"], mean["upper"], -5 * np.expm1(-2)),
    }


def others(rng):
    cox = sf.CoxRegressor().fit(*two_arms(rng, 12)).summary(method="profile").iloc[0]
    X, y = two_arms(rng, 200)
    value, se = sf.concordance_index(y, X[:, 0], return_se=True)
    # A pair's first end is an event with the chance hazards / (hazards + 2 / 25).
    truth = (2 * 0.2 / 0.38 + (0.2 / 0.28 + 0.4 / 0.48) / 2) / (
        2 * 0.3 / 0.38 + 0.2 / 0.28 + 0.4 / 0.48
    )
    spline = sf.PHRegressor(Spline()).fit(X, y).predict_interval([[1]], [5])
    time, censor = (
        np.where(rng.random(200) < 0.3, np.inf, rng.weibull(2, 200)),
        rng.uniform(0, 4, 200),
    )
    cure = sf.ParametricSurvival(Cure()).fit(
        None, right_censored(np.minimum(time, censor), time < censor)
    )
    cured = cure.params_summary().loc["cured"]
    return {
        "Cox profile, n = 12": covers(cox["lower"], cox["upper"], np.log(2)),
        "concordance": abs(value - truth) <= 1.96 * se,
        "spline S(5)": covers(*spline, np.exp(-1)),
        "cured share": covers(cured["lower"], cured["upper"], 0.3),
    }


if __name__ == "__main__":
    n = read_trials(__doc__)
    show(
        "% covered by 90% limits, with few failures",
        {m: rates(few_failures, n, m) for m in ("wald", "profile")},
    )
    show(
        "% rejected at 5%, n = 60",
        {"chi-square": rates(sizes, n, None), "99 permutations": rates(sizes, n, 99)},
    )
    models = sf.CoxRegressor(), sf.LinYingRegressor(), sf.AalenAdditiveRegressor()
    show(
        "% covered by 95% limits, n = 200",
        {type(m).__name__: rates(regressions, n, m) for m in models},
    )
    show("% covered by other 95% limits", {"covered": rates(others, n)})
