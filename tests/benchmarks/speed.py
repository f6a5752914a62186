"""Rates as multiples of SciPy's closed form on one core, measured in the same run."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

from objectives.constellation import _tails, steady_state
from tests.benchmarks import peers
from tests.benchmarks.grids import large_study
from tests.support import PUBLISHED_RATES
from tradespace.study._write import to_toml

GRID = peers.sample_grid()
DESIGNS = np.broadcast(*GRID).size
REPEATS = 5


def ours(n, r, spares, lead):
    design = {"satellite_reliability": r, "ground_spares": spares, "ground_lead_time": lead}
    return steady_state(n, **design, **PUBLISHED_RATES).unavailability


def closed_form_seconds():
    return peers.seconds(lambda: peers.closed_form(*GRID), 3) / DESIGNS


def kernel():
    _tails.expect(10**9)
    assert np.allclose(ours(*GRID), peers.closed_form(*GRID), rtol=1e-9, atol=0)
    baseline = closed_form_seconds()
    each = {
        "SciPy closed form": baseline,
        "tradespace": peers.seconds(lambda: ours(*GRID), 51) / DESIGNS,
    }
    few = [(n, 0.7, 4, 90) for n in range(33, 97)]
    for name, solve in (("dense solve", peers.dense), ("Storm", peers.storm())):
        if solve is None:
            print(f"{name} is not installed")
            continue
        assert np.allclose([solve(*d) for d in few], [ours(*d) for d in few], atol=1e-4)
        each[name] = peers.seconds(lambda solve=solve: [solve(*d) for d in few]) / len(few)
    for name, seconds in each.items():
        print(f"{name:20} {seconds * 1e9:12,.1f} ns a design {baseline / seconds:10.3g} times")


def command(*arguments, watch_memory=False):
    """Seconds for the whole process, and the peak megabytes of it and its workers together."""
    # Bytecode is cached, as it is for anyone who has installed the package.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started, peak = time.perf_counter(), [0]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, "-m", "tradespace", *arguments], env=env, **quiet)

    def watch():
        try:
            while True:
                family = [parent := psutil.Process(process.pid), *parent.children()]
                peak[0] = max(peak[0], sum(each.memory_info().rss for each in family))
                time.sleep(0.02)
        except psutil.Error:
            pass

    if watch_memory:
        threading.Thread(target=watch, daemon=True).start()
    assert process.wait() == 0
    return time.perf_counter() - started, peak[0] / 1e6


def median_seconds(*arguments):
    return float(np.median([command(*arguments)[0] for _ in range(REPEATS)]))


def searches():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.toml"
        for name, reliabilities, front, first_lead_time in (
            ("cheapest", 5000, False, 30),
            ("cheapest", 50_000, False, 30),
            ("front", 500, True, 30),
            ("front", 500, True, 1),
            ("front", 5000, True, 30),
        ):
            path.write_text(to_toml(large_study(reliabilities, front, first_lead_time)))
            arguments = ("run", str(path), "--method=grid", "--workers=2", "--json")
            _, megabytes = command(*arguments, watch_memory=True)
            # The peer is timed beside each run, as a shared machine's speed drifts.
            runs = [(command(*arguments)[0], closed_form_seconds()) for _ in range(REPEATS)]
            designs = 200_000 * reliabilities
            print(
                f"{name:8} of {designs:.0e}, lead times from {first_lead_time:2} days: "
                f"{np.median([seconds for seconds, _ in runs]):5.2f} s, {megabytes:4.0f} MB, "
                f"{np.median([designs * peer / seconds for seconds, peer in runs]):6.1f} times"
            )


def small_commands():
    for arguments in (("--help",), ("run", "availability-99")):
        print(f"tradespace {' '.join(arguments)}: {median_seconds(*arguments):.2f} s")
    one, thousand = (
        median_seconds("sweep", "availability-99", f"--over=cost_exponent={values}", "--json")
        for values in ("1.1", "1.001..2:0.001")
    )
    print(f"1,000 exponents take {thousand / one:.2f} times as long as one")


def main():
    kernel()
    searches()
    small_commands()


if __name__ == "__main__":
    main()
