"""From censored data to a cross-validated model, on two real studies."""

from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler

import sksurv_fr as sf
from sksurv_fr.datasets import load_breast_cosmesis, load_gbsg


def analyse(X, y, group, times, curve, test):
    print(f"\nSurvival by {group}")
    table = sf.ByGroup(curve, by=group).fit(X, y).summary(times)
    print(table[[group, "time", "survival", "lower", "upper"]].round(3).to_string(index=False))
    print(f"\n{test(y, X[group])}")

    search = GridSearchCV(
        sf.make_survival_pipeline(StandardScaler(), sf.AFTRegressor()),
        {"aftregressor__distribution": ["exponential", "weibull", "lognormal", "loglogistic"]},
        cv=sf.StratifiedSurvivalKFold(),
    ).fit(X, y)
    best = search.best_estimator_
    print(f"\nFamily with the best held-out likelihood: {best[-1].distribution}")
    print("Coefficients, for one standard deviation of each covariate")
    print(best.summary()[["coef", "se", "p", "time_ratio"]].round(3))
    print(f"Predicted survival of two patients at {times}")
    print(best.predict_survival_function(X.iloc[[0, len(X) // 2]], times).round(3))


print("=== Breast cosmesis: months to retraction, known only between visits ===")
analyse(
    *load_breast_cosmesis(),
    "chemotherapy",
    [12, 24, 36],
    sf.Turnbull(),
    sf.generalized_logrank_test,
)
print("\n=== GBSG: days to recurrence of breast cancer, right-censored ===")
analyse(*load_gbsg(), "hormon", [365, 1095, 1825], sf.KaplanMeier(), sf.logrank_test)
