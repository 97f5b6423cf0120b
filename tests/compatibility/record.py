"""Add new public signatures and estimators to the record, leaving what is there unchanged."""

import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import sksurv_fr as sf
from sksurv_fr import distributions

from ..estimators import CLASSES, as_outcome, build, limits

HERE = Path(__file__).parent
SIGNATURES, PICKLES = HERE / "signatures.json", HERE / "pickles"


def _parameters(function):
    return [
        f"{'*' * (p.kind == p.KEYWORD_ONLY)}{p.name}"
        + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def public_surface():
    """Map each public name to its parameters; a star marks the keyword-only ones."""
    surface = dict.fromkeys(sf.__all__, ())
    for package in pkgutil.iter_modules(sf.__path__):
        module = importlib.import_module(f"sksurv_fr.{package.name}")
        for name in getattr(module, "__all__", ()):
            member, path = getattr(module, name), f"{package.name}.{name}"
            surface[path] = _parameters(member) if callable(member) else ()
            if inspect.isclass(member):
                for method in _own_members(member):
                    value = getattr(member, method)
                    surface[f"{path}.{method}"] = _parameters(value) if callable(value) else ()
    surface["compose.SurvivalPipeline"] = ["steps"]  # the rest of its constructor is scikit-learn's
    return surface


def _own_members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("sksurv_fr")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    return sorted(name for name in names if not name.endswith("_request"))


def answers(model, X, y):
    if not hasattr(model, "predict_survival_function"):
        return [model.transform(X)]
    times = [6, 12]
    return [
        model.predict_survival_function(X, times),
        np.array(limits(model, X, times)),
        model.predict_median(X),
        model.predict_mean(X, 20),
        model.predict(X),
        model.score_samples(X, y),
        model.summary().select_dtypes("number").to_numpy() if hasattr(model, "summary") else [],
    ]


def _models():
    yield from ((cls.__name__, build(cls)) for cls in CLASSES)
    yield "CoxRegressor-strata", sf.CoxRegressor(strata="placebo")
    yield "CoxRegressor-formula", sf.CoxRegressor(formula="C(placebo) + bs(wave, df=3)")
    yield "AFTRegressor-offset", sf.AFTRegressor(offset="wave", fixed={"shape": 1.5})
    yield "PHRegressor-spline", sf.PHRegressor(distributions.Spline(2))
    yield "family-cure", sf.ParametricSurvival(distributions.Cure())
    yield from ((f"family-{name}", sf.ParametricSurvival(name)) for name in distributions.NAMES)


def main():
    known = json.loads(SIGNATURES.read_text()) if SIGNATURES.exists() else {}
    current = public_surface()
    for name, parameters in current.items():
        old = known.get(name, [])
        known[name] = [*old, *(parameter for parameter in parameters if parameter not in old)]
    lines = [f"{json.dumps(name)}: {json.dumps(known[name])}" for name in sorted(known)]
    SIGNATURES.write_text("{\n" + ",\n".join(lines) + "\n}\n")

    frame, y = sf.datasets.load_freireich()
    X = pd.DataFrame({"wave": np.sin(np.arange(len(y))), "placebo": frame["placebo"]})
    PICKLES.mkdir(exist_ok=True)
    for name, model in _models():
        if not (path := PICKLES / f"{name}.joblib").exists():
            seen = as_outcome(model, y)
            model.fit(X, seen)
            rows = X[::9].to_dict("list")
            joblib.dump(
                (model, rows, seen[::9], answers(model, X[::9], seen[::9])), path, compress=3
            )


if __name__ == "__main__":
    main()
