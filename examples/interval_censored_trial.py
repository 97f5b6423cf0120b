"""Does chemotherapy hasten breast retraction, seen only at visits? Writes cosmesis.png."""

import matplotlib.pyplot as plt

import sksurv_fr as sf
from sksurv_fr.datasets import load_breast_cosmesis
from sksurv_fr.plotting import TimelineDisplay

X, y = load_breast_cosmesis()
arms = {0: "Radiotherapy", 1: "With chemotherapy"}
figure, axes = plt.subplots(1, 3, figsize=(14, 4.6), layout="constrained")
TimelineDisplay.from_outcome(y, ax=axes[0], xlabel="Months")

# Both estimators reach the same likelihood. Turnbull's boxes show where the data leave the curve
# open, and Groeneboom-Wellner steps down at their right ends.
for ax, estimator in zip(axes[1:], (sf.Turnbull(), sf.GroeneboomWellner()), strict=True):
    curves = sf.ByGroup(estimator, by="chemotherapy").fit(X, y)
    print(curves.summary([12, 21, 36])[["chemotherapy", "time", "survival", "se", "identified"]])
    curves.plot(ax=ax, labels=arms, limits=None, censor_marks=False, xlabel="Months")
    ax.set_title(type(estimator).__name__)
figure.savefig("cosmesis.png")

for estimator in ("turnbull", "groeneboom-wellner"):
    result = sf.generalized_logrank_test(y, X["chemotherapy"], estimator=estimator)
    print(f"{estimator}: p = {result.pvalue:.4f}, on {result.event_table['time'].nunique()} times")
print(sf.interval_rank_test(y, X["chemotherapy"], scores="wilcoxon"))
print(sf.IntervalCoxRegressor().fit(X, y).summary().filter(like="hazard_ratio").round(2))
