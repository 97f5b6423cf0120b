"""Do covariates multiply the hazard or add to it, and do their effects last?

Writes forest.png, schoenfeld.png and aalen.png.
"""

import numpy as np
from sklearn.model_selection import cross_val_score

import sksurv_fr as sf
from sksurv_fr.datasets import load_gbsg
from sksurv_fr.plotting import CumulativeCoefDisplay, ForestDisplay, SchoenfeldDisplay

frame, y = load_gbsg()
X = frame[["grade", "hormon"]].assign(log_nodes=np.log(frame["nodes"]))

cox = sf.CoxRegressor().fit(X, y)
print(sf.proportional_hazards_test(cox, X, y))
ForestDisplay.from_estimator(cox).figure_.savefig("forest.png")
SchoenfeldDisplay.from_estimator(cox, X, y, xlabel="Days").figure_.savefig("schoenfeld.png")

print("Extra recurrences in 100 patient-years:")
print((36525 * sf.LinYingRegressor().fit(X, y).summary()[["coef", "lower", "upper"]]).round(1))

# A cumulative coefficient that levels off is an effect that fades, as that of grade does.
aalen = sf.AalenAdditiveRegressor().fit(X, y)
CumulativeCoefDisplay.from_estimator(aalen, horizon=2000, xlabel="Days").figure_.savefig(
    "aalen.png"
)

for model in (cox, sf.LinYingRegressor(), aalen):
    score = cross_val_score(model, X, y, cv=sf.StratifiedSurvivalKFold()).mean()
    print(f"{type(model).__name__}: held-out log-likelihood {score:.3f}")
