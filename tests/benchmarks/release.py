"""This checkout against a release that is installed beside it, as ratios from one run.

    TRADESPACE_RELEASE=/path/to/its/python python -m tests.benchmarks.release [ROW...]

Times are processor seconds with one worker and one BLAS thread. A command's time includes its
start-up. Each row also checks that the two give the same answers.
"""

import csv
import io
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.grids import large_study
from tests.support import CASES, PUBLISHED_RATES, ROOT, VARIABLES
from tradespace.study._write import to_toml

SIX_PLANES = {
    "models": ["fleet"],
    "show": ["mean_availability", "least_availability", "launches", "never_short"],
    "parameters": {
        "planes": 6,
        "required_per_plane": 11,
        "mission_life": "15 years",
        "satellite_reliability": 0.86,
        "cost_exponent": 1,
        "unit_cost": 27,
        "launch_price": 67,
        "deployment_batch": 10,
        "launch_batch": 5,
        "ground_lead_time": "18 months",
        "orbit_lead_time": "14 days",
        "storage_price": 0.3,
    },
    "variables": {
        "satellites": [66, 72, 75, 78, 80, 84, 90, 96],
        "ground_spares": {"from": 0, "to": 9},
    },
    "goal": {"minimize": ["lifecycle_cost"], "require": ["mean_availability >= 0.95"]},
}
UNCERTAIN = {
    "models": ["fleet"],
    "parameters": {
        "required_satellites": 32,
        "mission_life": "3 years",
        "cost_exponent": 1.1,
        "launch_price": 0.3,
    },
    "variables": {
        "satellites": {"from": 32, "to": 68, "step": 4},
        "satellite_reliability": {"from": 0.5, "to": 0.8, "step": 0.05},
        "ground_spares": [4, 5, 6, 7, 8],
        "ground_lead_time": {"from": "30 days", "to": "360 days", "step": "30 days"},
    },
    "uncertain": {
        "satellite_reliability": {
            "distribution": "normal",
            "mean": "satellite_reliability",
            "sd": 0.05,
        }
    },
    "goal": {
        "minimize": ["lifecycle_cost"],
        "require": ["chance(mean_availability >= 0.99) >= 0.9"],
    },
}
ROUNDS = 3  # A shared machine's speed drifts, so each side counts its best.
SAMPLES, FEWER_SAMPLES = 1024, 16
OF_FLEET = ("lifecycle_cost", "mean_unavailability", "least_unavailability", "launches")
LARGE_FLEET = {
    "satellites": 4408,
    "required_satellites": 4200,
    "satellite_reliability": 0.8,
    "mission_life": 1825,
    "ground_spares": 120,
    "ground_lead_time": 14,
    "launch_batch": 22,
    "deployment_batch": 60,
    "launch_failure": 0.01,
    "build_time": 30,
    "production_lines": 20,
}

# Each script prints its seconds and its answers. The first call of the grid loads what it needs.
GRID_SCRIPT = f"""
import json, time, numpy as np
from objectives.fleet import availability
def solve(more_days):
    n, r, g, t = np.ix_(range(32, 69, 4), np.linspace(0.5, 0.8, 7), range(4, 9), range(30, 361, 30))
    return availability(satellites=n, satellite_reliability=r, ground_spares=g,
                        ground_lead_time=t + more_days, **{PUBLISHED_RATES!r})
solve(1)
started = time.process_time()
found = solve(0)
print(json.dumps([time.process_time() - started, np.ravel(found).tolist()]))
"""
LARGE_SCRIPT = f"""
import json, time
from objectives.fleet import availability, never_short, usage
design = {LARGE_FLEET!r}
found = [*availability(**design), never_short(**design), *usage(**design)]
print(json.dumps([time.process_time(), list(map(float, found))]))
"""


def run(python, folder, *arguments):
    """The processor seconds and the output of one process. `python` is None for this checkout."""
    unset = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    env = {name: value for name, value in os.environ.items() if name not in unset}
    env |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    # Bytecode is cached, as it is for anyone who has installed the package.
    env |= {"XDG_CACHE_HOME": str(folder / "cache"), "PYTHONPYCACHEPREFIX": str(folder / "pyc")}
    if python is None:
        python, env["PYTHONPATH"] = sys.executable, str(ROOT)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([python, *arguments], cwd=folder, env=env, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert done.returncode == 0, done.stderr
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def script(text):
    return lambda python, folder: json.loads(run(python, folder, "-c", text)[1])


def search(study):
    def measure(python, folder):
        name = study
        if isinstance(study, dict):
            (folder / (name := "study.toml")).write_text(to_toml(study | {"format": 1}))
        flags = ("--method=grid", "--workers=1", "--json")
        seconds, printed = run(python, folder, "-m", "tradespace", "run", name, *flags)
        best = json.loads(printed)["cases"][0]["best"]
        return seconds, [best[name] for name in (*VARIABLES, "cost", *OF_FLEET) if name in best]

    return measure


def uncertain(python, folder):
    """The release takes fewer samples, and the time that they add to a nominal search is scaled."""
    seconds, best = search(UNCERTAIN | {"sampling": {"samples": FEWER_SAMPLES}})(python, folder)
    if python is None:
        return search(UNCERTAIN | {"sampling": {"samples": SAMPLES}})(python, folder)[0], best
    nominal = {name: UNCERTAIN[name] for name in ("models", "parameters", "variables")}
    nominal["goal"] = UNCERTAIN["goal"] | {"require": ["mean_availability >= 0.99"]}
    fixed, _ = search(nominal)(python, folder)
    return fixed + (seconds - fixed) * SAMPLES / FEWER_SAMPLES, best


def table(python, folder, rows=100_000):
    random = np.random.default_rng(0)
    columns = (
        random.integers(33, 97, rows),
        random.uniform(0.5, 0.9, rows).round(4),
        random.integers(1, 9, rows),
        random.integers(30, 361, rows),
    )
    lines = (f"{n},{r},{spares},{lead} days" for n, r, spares, lead in zip(*columns, strict=True))
    header = "satellites,satellite_reliability,ground_spares,ground_lead_time"
    (folder / "designs.csv").write_text("\n".join([header, *lines, ""]))
    arguments = ("availability-99", "--set=cost_exponent=1.1", "--designs=designs.csv", "--csv")
    seconds, printed = run(python, folder, "-m", "tradespace", "evaluate", *arguments)
    return seconds, [float(row["availability"]) for row in csv.DictReader(io.StringIO(printed))]


def fitted_fleet(python, folder):
    study, flags = CASES / "fitted-fleet/study.toml", ("--set=launch_batch=2", "--json")
    seconds, printed = run(python, folder, "-m", "tradespace", "evaluate", study, *flags)
    (design,) = json.loads(printed)["designs"]
    return seconds, [design[name] for name in ("launches", "next_launch", "last_launch")]


def radar(python, folder):
    """The release does not buy the whole pattern, so there is no answer to compare."""
    study = CASES / "radar-by-hand/study.toml"
    return run(python, folder, "-m", "tradespace", "run", study, "--workers=1")[0], [0]


ROWS = {
    "grid": ("fleet availability over the published grid", script(GRID_SCRIPT)),
    "uncertain": ("an uncertain fleet by grid (release: scaled)", uncertain),
    "broadband": ("run broadband", search("broadband")),
    "planes": ("six planes that share a stock", search(SIX_PLANES)),
    "large": ("4,408 satellites with 120 spares", script(LARGE_SCRIPT)),
    "table": ("evaluate 100,000 designs to CSV", table),
    "billion": ("the cheapest of 1e9 designs", search(large_study(5000, first_lead_time=30))),
    "fitted": ("a plan for a fitted fleet of 400", fitted_fleet),
    "radar": ("revisit and a plan for 1,152 designs", radar),
}
WARM_UP = """
import scipy.sparse, scipy.stats, pandas
from objectives.fleet import availability
availability(satellites=648, planes=18, required_per_plane=32, satellite_reliability=0.9,
             mission_life=1825, ground_spares=9, ground_lead_time=60)
"""


def main(names=()):
    release = os.environ.get("TRADESPACE_RELEASE")
    if not release:
        print("passed over: set TRADESPACE_RELEASE to the Python of an installed release")
        return
    release = str(Path(release).absolute()) if os.sep in release else release
    with tempfile.TemporaryDirectory() as made:
        folder = Path(made)
        for python in (release, None):  # This fills the caches of bytecode and of kernels.
            run(python, folder, "-c", WARM_UP)
            search(large_study(100))(python, folder)
            for study in ("sustainment", "coastal-watch"):
                run(python, folder, "-m", "tradespace", "run", study)
        search("broadband")(None, folder)
        print(f"{'work':46} {'release':>10} {'now':>9}  times as fast")
        for name in names or ROWS:
            title, measure = ROWS[name]
            rounds = [
                (measure(release, folder), measure(None, folder))
                for _ in range(1 if name in ("uncertain", "fitted") else ROUNDS)
            ]
            (then, expected), (now, found) = map(min, zip(*rounds, strict=True))
            np.testing.assert_allclose(found, expected, rtol=1e-9, atol=0)
            print(f"{title:46} {then:8.2f} s {now:7.2f} s {then / now:8.1f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
