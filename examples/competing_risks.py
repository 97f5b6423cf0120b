"""Progression against death in monoclonal gammopathy, and what ignoring death would claim."""

import sksurv_fr as sf

X, y = sf.datasets.load_mgus2()
print(sf.AalenJohansen().fit(None, y).summary([120, 360]).round(3))

ignoring_death = sf.outcome.right_censored(y["time"], y["cause"] == "progression")
claimed = (
    1 - sf.KaplanMeier().fit(None, ignoring_death).predict_survival_function(None, [360]).item()
)
print(f"One minus Kaplan-Meier would claim {claimed:.2f} for progression at 30 years.")

print(sf.gray_test(y, X["sex"], cause="progression"))
print(sf.FineGrayRegressor("progression", formula="age + sex").fit(X, y).summary().round(3))
