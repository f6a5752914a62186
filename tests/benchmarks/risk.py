"""`risk` beside `simulate` on the same design, and re-planning beside one plan of a release.

    TRADESPACE_RELEASE=/path/to/its/python python -m tests.benchmarks risk

Times are the least of several, in processor seconds, with the imports and the kernel loaded.
"""

import contextlib
import os
import tempfile
import time
import tomllib
import warnings
from pathlib import Path

import tradespace
from objectives.simulation._runs import _kept
from tests.benchmarks.release import run
from tests.risk.reference import RECORDS, study_of_b
from tests.support import CASES
from tradespace.adapters._simulated_plans import _further

ROUNDS, REPLANNED = 3, 200
FLEET_99 = {"satellites": 36, "satellite_reliability": 0.8, "ground_spares": 8}
ONE_PLAN = """
import datetime, math, time
from objectives.schedule._history import History, Satellite, Snapshot
from objectives.schedule._planner import Planner

def day(*date):
    return (datetime.date(*date) - datetime.date(2000, 1, 1)).days

flying = [Satellite("", day(y, 7, 1), math.inf, "", 0) for y in range(2012, 2026) for _ in "ab"]
history, times = History("fleet.csv", lambda _: Snapshot(tuple(flying))), []
for at in range(10):
    started = time.process_time()
    plan = Planner(history, frozenset()).plan(dict(
        as_of=day(2026, 1, 1), service_life=5475, required_satellites=24,
        required_availability=0.95, weibull_shape=1.6, weibull_scale=21900 + at / 100,
        wear_out_shape=6, wear_out_scale=5110, launch_batch=2, launch_failure=0.03,
        commissioning_time=60))
    assert len(plan.launches) == 18
    times.append(time.process_time() - started)
print(min(times))
"""


def spread(name, share=0.1):
    return {name: {"distribution": "lognormal", "median": name, "sigma": share}}


def studies():
    case = tomllib.loads((CASES / "percentile-of-expected-cost/study.toml").read_text())
    yield "5 satellites, an uncertain price", tradespace.load(case)
    three = (
        spread("launch_price") | spread("ground_lead_time") | spread("satellite_reliability", 0.03)
    )
    fleet = tradespace.load("fleet-99", set=FLEET_99 | {"ground_lead_time": "30 days"})
    yield "36 satellites, three uncertain inputs", fleet.vary({"uncertain": three})
    worn = tradespace.load(
        "wear-out", set={"satellites": 38, "ground_spares": 4, "production_lines": 4}
    )
    yield "wear-out, uncertain", worn.vary({"uncertain": spread("wear_out_scale")})
    two = spread("wear_out_scale") | spread("unit_cost")
    yield "the plan B, an uncertain life and price", tradespace.load(study_of_b(uncertain=two))
    yield "wear-out, with its search and 5 next best", tradespace.load("wear-out")
    yield "fleet-99, with its search and 5 next best", tradespace.load("fleet-99")


def seconds(call, **options):
    times = []
    for _ in range(ROUNDS):
        _kept.clear()
        _further.cache_clear()
        started = time.process_time()
        call(**options)
        times.append(time.process_time() - started)
    return min(times)


def main():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        warnings.simplefilter("ignore", tradespace.StudyWarning)
        Path("fleet.csv").write_text(RECORDS)
        print(f"{'10,000 runs':44} {'simulate':>9} {'risk':>9}  ratio")
        for title, study in studies():
            theirs, ours = (seconds(call, runs=10_000) for call in (study.simulate, study.risk))
            print(f"{title:44} {theirs:7.3f} s {ours:7.3f} s {ours / theirs:6.2f}", flush=True)
        study = tradespace.load(study_of_b(uncertain=spread("service_life")))
        apart = seconds(study.risk, runs=REPLANNED) / REPLANNED
        print(f"one run of B with an uncertain service_life: {1000 * apart:.1f} ms")
        study = tradespace.load(study_of_b({"build_time": "270 days"}))
        each = seconds(study.risk, runs=REPLANNED, set={"replan_every": "1 year"}) / REPLANNED
        print(f"one run of B with yearly reviews: {1000 * each:.1f} ms")
        if release := os.environ.get("TRADESPACE_RELEASE"):
            plan = float(run(release, Path(folder), "-c", ONE_PLAN)[1])
            print(f"one plan of B in the release: {1000 * plan:.1f} ms; ratio {each / plan:.2f}")


if __name__ == "__main__":
    main()
