"""Time sksurv_fr and each installed peer on the same rows, and check that their answers agree.

    python examples/benchmarks/speed.py             # against the peers, then growth
    python examples/benchmarks/speed.py cox growth  # only the lines that hold one of these words

Each library runs in a process of its own, under a time limit. Memory is the peak rise of the
resident set (Linux only), or of R's heap.
"""

import argparse
import importlib.metadata
import importlib.util
import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import contenders
import workloads

ALL = ("lifelines", "survival", "R")
# Method, workload, rows, peers, and the relative tolerance on the answer.
RACES = [
    ("bare-sort", "right", 10**6, (), 0),
    ("kaplan-meier", "right", 10**6, ("lifelines", "sksurv", "surpyval", "R"), 1e-8),
    ("logrank", "right", 10**6, ("sksurv", *ALL), 1e-8),
    ("weibull", "right", 10**6, ALL, 1e-8),
    ("cox", "right", 10**6, ALL, 1e-8),
    ("concordance", "right", 10**6, ("survival",), 1e-8),
    ("kaplan-meier", "untied", 10**6, ("lifelines",), 1e-8),
    ("logrank", "untied", 10**6, ("lifelines",), 1e-8),
    ("fine-gray", "right", 10**4, ("R",), 1e-8),
    *[
        (method, "right", 10**6, (), 0)
        for method in ("one-thread-weibull", "one-thread-cox", "matched-cox", "fine-gray")
    ],
    *[(method, "right", 10**5, (), 0) for method in ("mixture", "no-mixture")],
    ("turnbull", "visits", 10**6, ("surpyval",), 1e-8),
    ("turnbull", "mixed", 10**5, ("surpyval",), 1e-8),
    ("weibull", "visits", 10**5, ("lifelines", "R"), 1e-8),
    ("interval-cox", "visits", 10**5, (), 0),
    ("turnbull", "visits", 10**5, (), 0),
    ("generalized-logrank", "visits", 10**5, (), 0),
    ("generalized-gamma", "right", 10**4, ("lifelines",), 1e-6),
    ("aalen", "right", 10**4, ("R",), 1e-2),  # timereg breaks ties at random
    ("weibull", "gbsg", 686, ("lifelines",), 1e-6),
    ("cox", "gbsg", 686, ("lifelines",), 1e-6),
]
# Work that no installed peer does, measured against another line: (line, other line, library).
YARDSTICKS = [
    ("matched-cox right(1000000)", "one-thread-cox right(1000000)", "ours"),
    ("fine-gray right(1000000)", "one-thread-cox right(1000000)", "ours"),
    ("no-mixture right(100000)", "mixture right(100000)", "ours"),
    ("interval-cox visits(100000)", "weibull visits(100000)", "R"),
    ("generalized-logrank visits(100000)", "turnbull visits(100000)", "ours"),
]
# Method, workload, columns, and the larger number of rows.
GROWTH = [
    *[(method, "right", 10, 10**7) for method in ("kaplan-meier", "logrank", "weibull", "cox")],
    *[(method, "right", 200, 10**5) for method in ("weibull", "cox")],
    ("aalen", "right", 10, 10**6),
    *[
        (method, name, 5, 10**6)
        for method in ("turnbull", "interval-cox")
        for name in ("visits", "mixed")
    ],
    ("generalized-logrank", "visits", 5, 10**6),
]
MOST_RUNS, PATIENCE = 41, 3


def load(workload, n):
    return contenders.gbsg() if workload == "gbsg" else getattr(workloads, workload)(n)


def resident(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def clock(work):
    """Give the median time, of enough runs to outlast a burst of noise, and the last answer."""
    seconds = []
    while len(seconds) < MOST_RUNS and sum(seconds) < PATIENCE:
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), answer


def measure_here(library, method, workload, n):
    warnings.simplefilter("ignore")
    work = getattr(contenders, library)(method, load(workload, int(n)))
    linux = sys.platform == "linux"
    if linux:
        Path("/proc/self/clear_refs").write_text("5")  # resets this process's peak
    before = resident("VmRSS") if linux else 0
    seconds, answer = clock(work)
    megabytes = resident("VmHWM") - before if linux else float("nan")
    answer = float(answer() if callable(answer) else answer)
    print(json.dumps({"seconds": seconds, "megabytes": megabytes, "answer": answer}))


def measure(library, method, workload, n, limit):
    """Give one library's figures, or the reason why there are none."""
    if library != "ours" and not (
        shutil.which("Rscript") if library == "R" else importlib.util.find_spec(library)
    ):
        return "not installed"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, "--child", library, method, workload, str(n)]
        if library == "R":
            load(workload, n).to_csv(path := Path(folder) / "rows.csv", index=False)
            command = [
                "Rscript",
                Path(__file__).with_name("contenders.R"),
                method,
                path,
                str(MOST_RUNS),
                str(PATIENCE),
            ]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=limit)
        except subprocess.TimeoutExpired:
            return f"over {limit:g} s"
    if done.returncode:
        return f"failed: {done.stderr.strip().splitlines()[-1][:70]}"
    return json.loads(done.stdout.splitlines()[-1])


def line(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def heading(*cells):
    print()
    line(*cells)
    line(*["---"] * len(cells))


def race(wanted, limit):
    heading("Work", "Library", "Seconds", "Times ours", "Peak MB", "Answer")
    results, agreed = {}, True
    for method, workload, n, peers, tolerance in RACES:
        name = f"{method} {workload}({n})"
        if not wanted(name):
            continue
        for library in ("ours", *peers):
            result = measure(library, method, workload, n, limit)
            if isinstance(result, str):
                if library == "ours":
                    sys.exit(f"{name}: {result}")
                line(name, library, result, "", "", "")
                continue
            results[name, library] = result
            own = results[name, "ours"]
            same = abs(result["answer"] - own["answer"]) <= tolerance * abs(own["answer"])
            agreed &= same
            seconds, answer = (
                result["seconds"],
                f"{result['answer']:.10g}" + " DIFFERS" * (not same),
            )
            ratio, megabytes = seconds / own["seconds"], result["megabytes"]
            line(name, library, f"{seconds:.3g}", f"{ratio:.1f}", f"{megabytes:.0f}", answer)
    for name, other, library in YARDSTICKS:
        if (name, "ours") in results and (other, library) in results:
            ratio = results[name, "ours"]["seconds"] / results[other, library]["seconds"]
            print(f"\n{name} takes {ratio:.1f} times as long as {other} by {library}")
    return agreed


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(wanted):
    heading("Work", "Rows", "Seconds", "Times a tenth of the rows", "Peak over input")
    for method, workload, p, n in GROWTH:
        name = f"{method} {workload}, {p} columns"
        if not wanted(f"growth {name}"):
            continue
        seconds = []
        for rows in (n // 10, n):
            frame = getattr(workloads, workload)(rows, p)
            work = contenders.ours(method, frame)
            seconds.append(clock(work)[0])
        X, y = contenders.split(frame)
        used = 0 if method in ("kaplan-meier", "turnbull") else 1 if "logrank" in method else p
        share = peak_bytes(work) / (y.nbytes + 8 * used * len(X))
        line(name, f"{n:,}", f"{seconds[1]:.3g}", f"{seconds[1] / seconds[0]:.1f}", f"{share:.1f}")


def prediction():
    import sksurv_fr as sf

    X, y = contenders.split(workloads.right(10**6))
    heading("Survival at 10 times, a million rows", "Seconds", "Peak over output")
    for model in (
        sf.KaplanMeier(),
        sf.AFTRegressor(),
        sf.CoxRegressor(),
        sf.LinYingRegressor(),
        sf.AalenAdditiveRegressor(),
    ):
        work = partial(model.fit(X, y).predict_survival_function, X, range(1, 11))
        line(type(model).__name__, f"{clock(work)[0]:.3g}", f"{peak_bytes(work) / 8e7:.1f}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("words", nargs="*", help="run only the lines that hold one of these")
    parser.add_argument("--limit", type=float, default=200, help="seconds allowed to each library")
    parser.add_argument("--child", nargs=4, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        return measure_here(*options.child)

    def wanted(name):
        return not options.words or any(word in name for word in options.words)

    names = {
        "numpy",
        "scipy",
        "pandas",
        "scikit-learn",
        "lifelines",
        "scikit-survival",
        "surpyval",
        "survival",
    }
    versions = sorted(
        f"{d.name} {d.version}"
        for d in importlib.metadata.distributions()
        if d.name.lower() in names
    )
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores; {', '.join(versions)}")
    agreed = race(lambda name: wanted(f"peers {name}"), options.limit)
    growth(wanted)
    if wanted("prediction"):
        prediction()
    return None if agreed else "Some answers differ."


if __name__ == "__main__":
    sys.exit(main())
