"""Fit generated rows on a local Dask cluster whose workers cannot hold them."""

import argparse
import resource
import time

import dask.dataframe as dd
import numpy as np
import workloads
from dask.distributed import Client, LocalCluster

import sksurv_fr as sf

PARTITION = 500_000


def partition(seed):
    return workloads.right(PARTITION, seed=seed)


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000_000)
    frame = dd.from_map(
        partition, range(parser.parse_args().rows // PARTITION), meta=workloads.right(1)[:0]
    )
    X, y = frame.drop(columns=["time", "event"]), frame[["time", "event"]]
    truth = np.linspace(0.5, -0.5, 10) / np.sqrt(5)
    work = {
        "making the rows alone": lambda: (
            frame.map_partitions(lambda part: part[:1]).compute().shape[0]
        ),
        "Kaplan-Meier": lambda: sf.KaplanMeier().fit(None, y).predict_median(None)[0],
        "log-rank": lambda: sf.logrank_test(y, X["x0"]).statistic,
        "Weibull PH": lambda: np.abs(sf.PHRegressor().fit(X, y).coef_ - truth).max(),
        "Cox": lambda: np.abs(sf.CoxRegressor().fit(X, y).coef_ - truth).max(),
    }
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit="1GB",
        host="127.0.0.1",
        dashboard_address=None,
    )
    with cluster, Client(cluster) as client:
        print(f"{frame.npartitions * PARTITION * 96 / 1e9:.1f} GB on two workers of 1 GB")
        for name, run in work.items():
            start, answer = time.perf_counter(), run()
            seconds, worker = time.perf_counter() - start, max(client.run(peak_megabytes).values())
            print(
                f"{name}: {answer:.4g} in {seconds:.0f} s; peak MB: client "
                f"{peak_megabytes():.0f}, worker {worker:.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
