"""The code of the README, the manual and the examples runs."""

import re
import runpy
import subprocess
import sys

import pytest

from .data import ROOT

BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore:::distributed", "ignore::ResourceWarning")
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(
        compile("\n".join(BLOCK.findall(page.read_text("utf-8"))), str(page), "exec"),
        {"__name__": "page"},
    )


@pytest.mark.parametrize(
    "script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name
)
def test_example_prints_and_writes_the_figures_it_names(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    promised = re.findall(r"\w+\.png", runpy.run_path(str(script), run_name="__main__")["__doc__"])
    assert len(capsys.readouterr().out) > 100
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(promised)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["right_censored_study.py", "--trials", "2"], "gill band"),
        (["interval_study.py", "--trials", "1"], "IntervalCoxRegressor"),
        (["model_choice_study.py", "--trials", "1"], "Aalen, rounded"),
        (["small_sample_study.py", "--trials", "1"], "cured share"),
        (["likelihood_ratio_study.py", "--trials", "1"], "chi-square"),
        (["speed.py", "interval-cox visits(100000)"], "-170906.4"),
    ],
    ids=["right", "intervals", "choice", "small", "ratio", "speed"],
)
def test_benchmark_scripts_run(arguments, expected):
    folder = ROOT / "examples" / "benchmarks"
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0 and expected in done.stdout, done.stderr
