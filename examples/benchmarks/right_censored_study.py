"""Coverage of limits and bands, and size of the tests, on right-censored data.

Lifetimes are exponential of mean 10, and censoring times exponential of mean 25.
"""

import numpy as np
from simulation import rates, read_trials, show

import sksurv_fr as sf
from sksurv_fr.outcome import right_censored


def sample(rng, n):
    time, censor = rng.exponential(10, n), rng.exponential(25, n)
    return right_censored(np.minimum(time, censor), time <= censor)


def covers(lower, upper, truth):
    return bool(np.all((lower <= truth) & (truth <= upper)))


def pointwise(rng, n):
    y = sample(rng, n)
    models = {ci: sf.KaplanMeier(ci) for ci in ("log-log", "linear", "log", "logit", "arcsine")}
    models["Nelson-Aalen"] = sf.NelsonAalen()
    return {
        name: covers(*model.fit(None, y).predict_interval(None, [10]), np.exp(-1))
        for name, model in models.items()
    }


def derived(rng, n):
    model = sf.KaplanMeier().fit(None, sample(rng, n))
    mean, rate = model.restricted_mean(15), model.exit_rates([2, 8])
    answers = {
        "median": covers(*model.predict_quantile_interval(None, 0.5), 10 * np.log(2)),
        "restricted mean": covers(mean["lower"], mean["upper"], -10 * np.expm1(-1.5)),
        "exit rate": covers(rate["lower"], rate["upper"], -np.expm1(-0.6)),
    }
    for method in ("hall-wellner", "nair", "gill"):
        band = model.confidence_band(method, start=2, end=15)
        # The truth falls while the band is flat, so each step is checked at both its ends.
        ends = np.array([band["time"], [*band["time"][1:], band["time"].iloc[-1]]])
        answers[f"{method} band"] = covers(
            band["lower"].to_numpy(), band["upper"].to_numpy(), np.exp(-ends / 10)
        )
    return answers


def sizes(rng, n):
    y, group = sample(rng, n), np.arange(n) % 3
    results = {
        w: sf.logrank_test(y, group, weights=w)
        for w in ("logrank", "gehan", "tarone-ware", "peto-prentice")
    }
    results["FH(0, 1)"] = sf.logrank_test(y, group, weights="fleming-harrington", gamma=1)
    results["trend"] = sf.logrank_test(y, group, trend=True)
    results["rmst"] = sf.rmst_test(
        y, group, min(10, *(y["time"][group == g].max() for g in range(3)))
    )
    results["exponential"] = sf.exponential_test(y, group)
    answers = {name: result.pvalue <= 0.05 for name, result in results.items()}
    return answers | {
        "any pair": sf.pairwise_logrank_test(y, group)["adjusted_pvalue"].min() <= 0.05
    }


if __name__ == "__main__":
    trials = read_trials(__doc__)
    for title, trial in [
        ("% covered by 95% limits for S(10)", pointwise),
        ("% covered by other 95% limits, and by bands from time 2 to 15", derived),
        ("% rejected at 5% among three equal groups", sizes),
    ]:
        show(f"{title}, {trials} trials", {f"n = {n}": rates(trial, trials, n) for n in (60, 300)})
