"""The rules of the layout."""

import ast
import subprocess
import sys

import pytest

from .data import ROOT

FLOORS = [
    ["outcome", "distributions"],
    ["_core"],
    ["nonparametric", "parametric", "semiparametric"],
    ["compare", "metrics"],
    ["compose", "model_selection", "preprocessing", "plotting", "datasets"],
]
FLOOR = {package: level for level, packages in enumerate(FLOORS) for package in packages}


@pytest.mark.parametrize(
    "package", sorted(path.parent.name for path in ROOT.glob("sksurv_fr/*/__init__.py"))
)
def test_imports_point_down_and_use_public_scikit_learn(package):
    for path in (ROOT / "sksurv_fr" / package).rglob("*.py"):
        depth = len(path.relative_to(ROOT / "sksurv_fr").parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if not isinstance(node, ast.ImportFrom):
                continue
            top = (node.module or "").split(".")[0]
            if node.level == depth:
                assert 0 < FLOOR[package] >= FLOOR[top], f"{path} imports {top}"
            assert top != "sksurv_fr"
            assert top != "sklearn" or "._" not in node.module


def test_matplotlib_is_needed_only_to_draw():
    script = """
import sys
import sksurv_fr as sf
assert "matplotlib" not in sys.modules
sys.modules["matplotlib"] = None
model = sf.KaplanMeier().fit(*sf.datasets.load_freireich())
sf.plotting.linearization_table(model)
model.plot()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "ImportError: Plotting needs matplotlib: run `pip install matplotlib`" in done.stderr
