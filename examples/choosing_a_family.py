"""Which family fits the GBSG data? By eye, by AIC and by cross-validation.

Writes linearization.png and families.png.
"""

import pandas as pd
from sklearn.model_selection import GridSearchCV

import sksurv_fr as sf
from sksurv_fr.datasets import load_gbsg
from sksurv_fr.distributions import NAMES
from sksurv_fr.plotting import LinearizationDisplay

X, y = load_gbsg()
LinearizationDisplay.from_outcome(y).figure_.savefig("linearization.png")

search = sf.InformationCriterionSearch(sf.ParametricSurvival(), {"distribution": NAMES}).fit(
    None, y
)
table = search.results_.assign(reason=lambda table: table["reason"].str[:50])
print(table[["param_distribution", "aic", "delta", "weight", "reason"]].round(2).to_string())

display = search.best_estimator_.plot(y=y, xlabel="Days")
sf.ParametricSurvival("weibull").fit(None, y).plot(ax=display.ax_, limits=None, xlabel="Days")
display.figure_.savefig("families.png")

# The held-out likelihood can also rank a model that has no family at all.
candidates = [sf.AFTRegressor(name) for name in ("weibull", "lognormal", "generalized_gamma")]
folds = GridSearchCV(
    sf.SurvivalPipeline([("model", sf.CoxRegressor())]),
    {"model": [*candidates, sf.CoxRegressor()]},
    cv=sf.StratifiedSurvivalKFold(),
).fit(X, y)
print(pd.DataFrame(folds.cv_results_)[["param_model", "mean_test_score"]].to_string(index=False))
