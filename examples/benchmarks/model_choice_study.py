"""How often each route of model choice picks the model that made the data."""

import numpy as np
from simulation import rates, read_trials, seen_at_visits, show
from sklearn.model_selection import KFold, cross_val_score

import sksurv_fr as sf
from sksurv_fr.outcome import right_censored

TRUTHS = ("Weibull AFT", "log-normal AFT", "Cox, bumpy", "Aalen")
FORMS = ("continuous", "rounded", "intervals")


def lifetimes(rng, truth, n):
    """Draw two uniform covariates, and lives whose median is near 10."""
    X, draw = rng.random((n, 2)), rng.exponential(size=n)
    effect = (X - 0.5) @ [1.5, -1.5]
    if truth == "Weibull AFT":
        return X, 12 * draw ** (1 / 1.5) * np.exp(effect)
    if truth == "log-normal AFT":
        return X, 10 * np.exp(0.8 * rng.normal(size=n) + effect)
    if truth == "Cox, bumpy":  # the hazard is 0.1, 0.025, 0.15, then 0.05
        return X, np.interp(draw / np.exp(effect), [0, 0.4, 0.55, 1.3, 50], [0, 4, 10, 15, 989])
    early, late = (0.02 + 0.15 * X).T  # one covariate acts until time 6, the other after it
    return X, np.where(draw < 6 * early, draw / early, 6 + (draw - 6 * early) / late)


def observe(rng, time, form):
    if form == "intervals":
        return seen_at_visits(rng, time, gap=2, follow_up=30)
    censor = rng.uniform(10, 50, len(time))
    if form == "rounded":
        time, censor = np.ceil(time), np.floor(censor)
    return right_censored(np.minimum(time, censor), time <= censor)


def winner(models, X, y, scoring, folds=5):
    def score(name):
        return cross_val_score(models[name], X, y, scoring=scoring, cv=KFold(folds)).mean()

    return max(models, key=score)


def routes(rng, truth, form, n=2000):
    """The AIC can rank the parametric candidates only, so it cannot find the other two."""
    X, time = lifetimes(rng, truth, n)
    y = observe(rng, time, form)
    parametric = dict(zip(TRUTHS, map(sf.AFTRegressor, ("weibull", "lognormal")), strict=False))
    free = {TRUTHS[2]: sf.CoxRegressor(), TRUTHS[3]: sf.AalenAdditiveRegressor()}
    if form == "intervals":
        free = {TRUTHS[2]: sf.IntervalCoxRegressor()}
    answers = {"default score": winner(parametric | free, X, y, None) == truth}
    if truth in parametric:
        answers["neg_aic_scorer"] = winner(parametric, X, y, sf.neg_aic_scorer) == truth
        answers["classical AIC"] = (
            min(parametric, key=lambda m: parametric[m].fit(X, y).aic_) == truth
        )
    return answers


def one_more_parameter(rng, shape, n=200):
    """Whether each route prefers the Weibull to the exponential."""
    y = right_censored(rng.weibull(shape, n))
    models = {name: sf.ParametricSurvival(name) for name in ("exponential", "weibull")}
    chosen = {
        "classical AIC": min(models, key=lambda name: models[name].fit(None, y).aic_),
        "default score": winner(models, y, y, None),
        "neg_aic_scorer, 5 folds": winner(models, y, y, sf.neg_aic_scorer),
        "neg_aic_scorer, 10 folds": winner(models, y, y, sf.neg_aic_scorer, 10),
    }
    return {route: name == "weibull" for route, name in chosen.items()}


if __name__ == "__main__":
    trials = read_trials(__doc__, default=100)
    settings = [(t, f) for t in TRUTHS for f in FORMS if (t, f) != ("Aalen", "intervals")]
    show(
        f"% of {trials} trials in which the true model wins, 2,000 rows",
        {", ".join(setting): rates(routes, trials, *setting) for setting in settings},
    )
    show(
        f"% of {trials} trials in which the Weibull beats the exponential, 200 rows",
        {f"shape {shape}": rates(one_more_parameter, trials, shape) for shape in (1, 1.25)},
    )
