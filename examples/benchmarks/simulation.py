"""What the simulation studies share."""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sksurv_fr.outcome import interval_censored


def read_trials(description, default=2000):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--trials", type=int, default=default, help="simulated samples a setting")
    return parser.parse_args().trials


def _run(trial, seed, settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a rare degenerate sample counts as it falls
        return trial(np.random.default_rng(seed), *settings)


def rates(trial, n_trials, *settings):
    """Give the percentage of seeded trials in which each of the trial's answers is true."""
    answers = Parallel(n_jobs=-1)(delayed(_run)(trial, seed, settings) for seed in range(n_trials))
    return 100 * pd.DataFrame(answers).mean()


def show(title, rows):
    table = pd.DataFrame(rows).T
    print(f"\n{title}\n\n| | {' | '.join(table.columns)} |\n|---{'|---' * table.shape[1]}|")
    for name, line in table.iterrows():
        print(
            f"| {name} | {' | '.join(f'{value:.1f}' for value in line)} |".replace("nan", ""),
            flush=True,
        )


def seen_at_visits(rng, time, gap, jitter=0.8, follow_up=24):
    """Observe lifetimes at visits about `gap` apart (one value, or one a subject)."""
    gap = np.broadcast_to(gap, time.shape)[:, None]
    n_visits = np.round(follow_up / gap)
    steps = rng.uniform(1 - jitter, 1 + jitter, (len(time), int(n_visits.max())))
    visits, held = gap * steps.cumsum(axis=1), np.arange(steps.shape[1]) < n_visits
    before = visits < time[:, None]
    left = visits.max(axis=1, where=before & held, initial=0)
    return interval_censored(left, visits.min(axis=1, where=~before & held, initial=np.inf))
