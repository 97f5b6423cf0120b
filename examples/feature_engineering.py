"""From a raw frame and an interval-censored outcome to an honest estimate of performance.

The patients are those of the GBSG study. To make the frame raw, this script blanks some values and
coarsens each recurrence to the half-yearly visits around it. Writes calibration.png.
"""

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.feature_selection import SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler

import sksurv_fr as sf
from sksurv_fr.datasets import load_gbsg
from sksurv_fr.outcome import interval_censored
from sksurv_fr.plotting import CalibrationDisplay

X, exact = load_gbsg()
X["grade"] = X["grade"].map({1: "I", 2: "II", 3: "III"})
X["hormon"] = X["hormon"].map({0: "none", 1: "tamoxifen"})
X["decade"] = (X.pop("age") // 10 * 10).astype(str) + "s"
X = X.mask(np.random.default_rng(0).random(X.shape) < 0.05)
visit = np.floor(exact["time"] / 182.625) / 2
y = interval_censored(visit, np.where(exact["event"], visit + 0.5, np.inf))

numbers = make_pipeline(
    SimpleImputer(strategy="median"), FunctionTransformer(np.log1p, feature_names_out="one-to-one")
)
labels = make_pipeline(
    SimpleImputer(strategy="most_frequent"), OneHotEncoder(drop="first", sparse_output=False)
)
columns = make_column_transformer(
    (numbers, ["size", "nodes", "pgr", "er"]),
    (labels, ["grade", "hormon"]),
    (sf.SurvivalTargetEncoder(), ["decade"]),
    verbose_feature_names_out=False,
)
pipeline = sf.make_survival_pipeline(
    columns, StandardScaler(), SelectKBest(sf.f_survival), sf.AFTRegressor()
)
grid = {"selectkbest__k": [3, 6], "aftregressor__distribution": ["weibull", "lognormal"]}
search = GridSearchCV(pipeline, grid, cv=sf.StratifiedSurvivalKFold(3))

# The search is refitted inside each outer fold, so no choice has seen the rows that judge it.
scoring = {
    "log-likelihood": lambda model, X, y: model.score(X, y),
    "concordance": sf.concordance_scorer,
    "minus Brier": sf.make_survival_scorer("neg_integrated_brier", times=[1, 2, 3, 4]),
}
outer = cross_validate(
    search,
    X,
    y,
    cv=sf.StratifiedSurvivalKFold(4),
    scoring=scoring,
    return_estimator=True,
    return_indices=True,
)
print(pd.DataFrame({name: outer[f"test_{name}"] for name in scoring}).agg(["mean", "std"]).round(3))

held_out = np.empty((len(y), 1))
for model, rows in zip(outer["estimator"], outer["indices"]["test"], strict=True):
    held_out[rows] = sf.predict_survival_function(model, X.iloc[rows], [3])
CalibrationDisplay.from_predictions(y, held_out, 3, n_bins=6).figure_.savefig("calibration.png")

print(search.fit(X, y).best_params_)
print(search.best_estimator_.summary()[["coef", "time_ratio"]].round(2))
