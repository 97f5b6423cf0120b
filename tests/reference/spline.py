"""Remakes spline.json with lifelines. Run it in this folder."""

import json
from pathlib import Path

import lifelines
import numpy as np
import pandas as pd

frame = pd.read_csv("data/gbsg.csv")
knots = np.exp(np.quantile(np.log(frame["time"][frame["event"] == 1]), np.arange(4) / 3))
# In thousands of days: in days, its optimiser fails.
fit = lifelines.SplineFitter(knots / 1000).fit(frame["time"] / 1000, frame["event"])
result = {
    "program": f"lifelines {lifelines.__version__}",
    "log_likelihood": fit.log_likelihood_ - frame["event"].sum() * np.log(1000),
    "survival": fit.predict([0.1, 1, 3]).tolist(),
}
Path("spline.json").write_text(json.dumps(result, indent=2) + "\n")
