"""Write peers.json: values from Python peers. Run it with the `bench` extra installed."""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from lifelines.statistics import multivariate_logrank_test
from sksurv import metrics
from sksurv.linear_model import CoxnetSurvivalAnalysis
from sksurv.util import Surv
from surpyval.multivariate import Dabrowska

HERE = Path(__file__).parent
gbsg, diabetic, untied = (
    pd.read_csv(HERE / "data" / f"{name}.csv") for name in ("gbsg", "diabetic", "simulated_entry")
)
values = {
    "versions": {name: version(name) for name in ("lifelines", "scikit-survival", "surpyval")}
}

values["weighted_logrank"] = {
    ours: multivariate_logrank_test(
        gbsg.time, gbsg.grade, gbsg.event, weightings=theirs
    ).test_statistic
    for ours, theirs in {
        "gehan": "wilcoxon",
        "tarone-ware": "tarone-ware",
        "peto-prentice": "peto",
    }.items()
}

eyes = diabetic.pivot(index="id", columns="treated")
joint = Dabrowska.fit(eyes["time"].to_numpy(), c=1 - eyes["event"].to_numpy())
values["dabrowska"] = [[joint.sf([[s, t]]).item() for t in (5, 20, 50)] for s in (5, 20, 50)]

y, times = Surv.from_arrays(untied.event, untied.time), np.array([3.0, 5.0, 7.0])
risk = (untied.x0 + untied.x1).to_numpy()
survival = np.exp(-np.outer(np.exp(risk - 1), times / 8))
values["concordance"] = metrics.concordance_index_censored(y["event"], y["time"], risk)[0]
values["uno"] = metrics.concordance_index_ipcw(y, y, risk, tau=7.0)[0]
values["brier"] = metrics.brier_score(y, y, survival, times)[1].tolist()
values["integrated_brier"] = metrics.integrated_brier_score(y, y, survival, times)
values["auc"] = metrics.cumulative_dynamic_auc(y, y, risk, times)[0].tolist()

X = gbsg.drop(columns=["time", "event"])
path = CoxnetSurvivalAnalysis(alphas=np.geomspace(0.3, 0.05, 10), l1_ratio=0.7, tol=1e-20)
path.fit((X - X.mean()) / X.std(ddof=0), Surv.from_arrays(gbsg.event, gbsg.time))
values["elastic_net"] = path.coef_[:, -1].tolist()

(HERE / "peers.json").write_text(json.dumps(values, indent=1) + "\n")
