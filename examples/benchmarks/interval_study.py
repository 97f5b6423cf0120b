"""Size and power of the tests, and coverage of the limits, on interval-censored data.

200 subjects have exponential lifetimes of mean 10 and are followed for about 24. Each gap between
visits is uniform within 80% of its mean, unless the visits are scheduled.
"""

import numpy as np
from simulation import rates, read_trials, seen_at_visits, show

import sksurv_fr as sf

ARM = np.arange(200) % 2
SETTINGS = {
    "gap 2, no difference": (2, 1),
    "gap 12, no difference": (12, 1),
    "gaps 2 and 12, no difference": (np.where(ARM, 12, 2), 1),
    "gap 12, hazard ratio 1.5": (12, 1.5),
}
TIMES = np.array([4, 8, 16])


def two_arms(rng, gap, ratio):
    return seen_at_visits(rng, rng.exponential(10 / ratio**ARM), gap)


def logrank(rng, *setting):
    y = two_arms(rng, *setting)
    return {
        variance + suffix: sf.generalized_logrank_test(
            y, ARM, estimator=estimator, variance=variance, n_imputations=50
        ).pvalue
        <= 0.05
        for estimator, suffix in {"turnbull": "", "leroy-trinquart": ", L-T"}.items()
        for variance in ("zhao-sun", "huang-lee-yu", "permutation")
    }


def ranks(rng, *setting):
    y = two_arms(rng, *setting)
    return {
        s: sf.interval_rank_test(y, ARM, scores=s).pvalue <= 0.05
        for s in ("finkelstein", "wilcoxon", "gehan-mantel")
    }


def areas(rng, *setting):
    y, options = (
        two_arms(rng, *setting),
        {"horizon": 20, "n_resamples": 19, "random_state": rng.integers(2**31)},
    )
    return {
        method: sf.integrated_difference_test(y, ARM, method=method, **options).pvalue <= 0.05
        for method in ("permutation", "bootstrap")
    }


def curve_limits(rng, variance, jitter, gap):
    y = seen_at_visits(rng, rng.exponential(10, 200), gap, jitter)
    lower, upper = (
        sf.Turnbull(variance=variance, n_bootstrap=50).fit(None, y).predict_interval(None, TIMES)
    )
    truth = np.exp(-TIMES / 10)
    return {
        f"S({t})": covered
        for t, covered in zip(TIMES, (lower[0] <= truth) & (truth <= upper[0]), strict=True)
    }


def cox_limits(rng, jitter):
    y = seen_at_visits(rng, rng.exponential(10 / 1.5**ARM), 4, jitter)
    line = sf.IntervalCoxRegressor().fit(ARM[:, None], y).summary().iloc[0]
    return {"coefficient": line["lower"] <= np.log(1.5) <= line["upper"]}


if __name__ == "__main__":
    many = read_trials(__doc__)
    few = max(many // 4, 1)  # for the methods that resample
    for title, trial, n in [
        ("generalized_logrank_test", logrank, many),
        ("interval_rank_test", ranks, many),
        ("integrated_difference_test", areas, few),
    ]:
        show(
            f"{title}: % rejected at 5%, {n} trials",
            {name: rates(trial, n, *s) for name, s in SETTINGS.items()},
        )
    visits = {"scheduled": 0, "continuous": 0.8}
    designs = {f"{name}, gap 4": (jitter, 4) for name, jitter in visits.items()}
    designs["scheduled, gap 12"] = (0, 12)  # none of the times is a visit
    designs["continuous, gap 12"] = (0.8, 12)
    for variance, n in {"fisher": many, "bootstrap": few}.items():
        covered = {name: rates(curve_limits, n, variance, *d) for name, d in designs.items()}
        show(f"Turnbull, {variance}: % covered by 95% limits, {n} trials", covered)
    covered = {name: rates(cox_limits, many, jitter) for name, jitter in visits.items()}
    show(f"IntervalCoxRegressor: % covered by 95% limits, {many} trials", covered)
