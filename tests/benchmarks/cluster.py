"""What one block of a grid takes of a worker, the scheduler and the process that hands it out."""

import pickle
import time
from unittest import mock

import psutil

from tests.benchmarks.grids import large_study
from tests.servers import dask_cluster
from tests.support import solved
from tradespace.search._cluster import Cluster


def cpu_seconds(processes):
    return sum(sum(each.cpu_times()[:2]) for each in processes)


def measure(address, workers, scheduler, study):
    sizes, submit = [], Cluster.submit

    def noting(cluster, task, *arguments):
        sizes.append(len(pickle.dumps(arguments)))
        if len(sizes) == 1:
            before[:] = now()
        return submit(cluster, task, *arguments)

    def now():
        return cpu_seconds(workers), cpu_seconds(scheduler), time.process_time()

    before = []
    with mock.patch.object(Cluster, "submit", noting):
        solved(study, method="grid", scheduler=address)
    worker, hub, here = (1e3 * (b - a) / len(sizes) for a, b in zip(before, now(), strict=True))
    return (
        f"{len(sizes):,} blocks of up to {max(sizes) / 1e3:,.0f} kB; each takes {worker:.0f} ms "
        f"of a worker, {hub:.1f} of the scheduler and {here:.1f} of the command"
    )


def main():
    with dask_cluster() as (address, processes):
        workers = [psutil.Process(each.pid) for each in processes]
        scheduler = [each for each in psutil.Process().children() if "scheduler" in each.cmdline()]
        for name, front, reliabilities in (("cheapest", False, 100_000), ("front", True, 10_000)):
            study = large_study(reliabilities, front, 30)
            print(
                f"{name} of {200_000 * reliabilities:.0e}:",
                measure(address, workers, scheduler, study),
            )
