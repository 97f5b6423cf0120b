"""A mortality table for a retirement home, whose residents arrive old. Writes mortality.png."""

import numpy as np

import sksurv_fr as sf
from sksurv_fr.datasets import load_channing
from sksurv_fr.outcome import right_censored
from sksurv_fr.plotting import HazardDisplay

X, months = load_channing()
y = right_censored(months["time"] / 12, months["event"], entry=months["entry"] / 12)
ages = np.arange(60, 101, 5)

# Too few had entered before 68 to say anything, so the curve is for those who reach that age.
curve = sf.KaplanMeier(start_time=68, tail="zero").fit(None, y)
print(curve.exit_rates(ages[2:])[["start", "end", "events", "q", "lower", "upper"]].round(3))
print("Years left at 70, 80 and 90:", curve.residual_life([70, 80, 90]).round(1))

table = sf.LifeTable(ages).fit(None, y).summary()
print(table[["start", "at_risk", "entrants", "censored", "events", "exposure", "q"]].round(3))

gompertz = sf.ParametricSurvival("gompertz").fit(None, y)
print(f"Mortality doubles every {np.log(2) / gompertz.params_['shape']:.1f} years")
print(sf.PHRegressor("gompertz").fit(X, y).summary().filter(like="hazard_ratio").round(2))

options = {"times": np.linspace(68, 98, 200), "xlabel": "Age"}
display = HazardDisplay.from_estimator(
    sf.KernelSmoother(5).fit(None, y), labels="Smoothed", **options
)
HazardDisplay.from_estimator(gompertz, ax=display.ax_, **options).figure_.savefig("mortality.png")
