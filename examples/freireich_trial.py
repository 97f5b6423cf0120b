"""Does 6-MP prolong remission in leukaemia? Writes freireich.png."""

import sksurv_fr as sf
from sksurv_fr.datasets import load_freireich

X, y = load_freireich()
X["arm"] = X["placebo"].map({0: "6-MP", 1: "Placebo"})

curves = sf.ByGroup(sf.KaplanMeier(), by="arm").fit(X, y)
for arm, curve in curves.estimators_.items():
    lower, upper = curve.predict_quantile_interval(None, 0.5)
    print(f"{arm}: median {curve.predict_median(None)[0]:g} weeks ({lower[0]:g} to {upper[0]:g})")

print(sf.logrank_test(y, X["arm"]))
print(sf.rmst_test(y, X["arm"], horizon=23).contrasts[["difference", "lower", "upper"]].round(1))
print(sf.CoxRegressor().fit(X[["placebo"]], y).summary().filter(like="hazard_ratio").round(2))

curves.plot(at_risk=True, xlabel="Weeks", ylabel="Share in remission").figure_.savefig(
    "freireich.png"
)
