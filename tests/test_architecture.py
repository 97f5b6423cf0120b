"""The rules of the layout."""

import ast
import subprocess
import sys

import pytest

from .data import ROOT

FLOORS = [
    ["_inputs", "_numerics"],
    ["outcome", "distributions"],
    ["_core"],
    ["_base"],
    ["nonparametric", "parametric", "semiparametric"],
    ["compare", "metrics", "compose"],
    ["ensemble", "competing", "inspection", "model_selection", "preprocessing", "datasets"],
    ["plotting"],
]
SOURCE = ROOT / "sksurv_fr"
PACKAGES = sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))
FLOOR = {package: level for level, packages in enumerate(FLOORS) for package in packages}


def bad_imports(source, package, depth=2):
    """List imports that point up or sideways, are absolute, or are private to scikit-learn."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            paths, level = [alias.name for alias in node.names], 0
        elif isinstance(node, ast.ImportFrom):
            paths = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
            level = node.level
        else:
            continue
        for path in paths:
            top = path.split(".")[0]
            upward = level == depth and FLOOR.get(top, len(FLOORS)) >= FLOOR[package]
            if upward or (
                not level and (top == "sksurv_fr" or (top == "sklearn" and "._" in path))
            ):
                yield path


def names_defined(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                targets = getattr(member, "targets", [getattr(member, "target", None)])
                yield getattr(member, "name", getattr(targets[0], "id", ""))
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr


def private_names_read(source):
    for node in ast.walk(ast.parse(source)):
        name = ""
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self":
            name = node.attr
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("getattr", "hasattr"):
            name = getattr(node.args[1], "value", "")
        if isinstance(name, str) and name.startswith("_") and not name.startswith("__"):
            yield name


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_point_down_and_use_public_scikit_learn(package):
    for path in (SOURCE / package).rglob("*.py"):
        depth = len(path.relative_to(SOURCE).parts)
        assert not list(bad_imports(path.read_text("utf-8"), package, depth)), path


@pytest.mark.parametrize(
    "line",
    [
        "from ..compare import wald_test",
        "from .. import plotting",
        "import sksurv_fr.plotting",
        "from sklearn.utils import _safe_indexing",
        "import sklearn.utils._indexing",
    ],
)
def test_the_check_of_imports_can_fail(line):
    assert list(bad_imports(line, "metrics"))


@pytest.mark.parametrize(
    "package", [name for name in PACKAGES if FLOOR[name] > FLOOR["parametric"]]
)
def test_upper_floors_keep_to_the_protocol(package):
    sources = [path.read_text("utf-8") for path in (SOURCE / package).rglob("*.py")]
    declared = [
        (SOURCE / name).read_text("utf-8")
        for name in ("_base/protocol.py", "distributions/_base.py")
    ]
    allowed = {name for source in sources + declared for name in names_defined(source)}
    assert {name for source in sources for name in private_names_read(source)} <= allowed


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
