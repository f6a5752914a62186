"""The peak memory of `fit --forecast` on 10,000 invented records, beside a release's.

TRADESPACE_RELEASE=/path/to/its/python python -m tests.benchmarks forecast_memory
"""

import json
import os
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.release import run

SCRIPT = """
import json, resource, tradespace
fitted = tradespace.fit("fleet.csv", as_of="2026-01-01", forecast=["2 years", "5 years"])
forecasts = json.loads(fitted.to_json())["groups"][0]["forecast"]
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps([peak, [[*each.values()] for each in forecasts]]))
"""


def records(count=10_000):
    random, today = np.random.default_rng(0), np.datetime64("2026-01-01")
    launched = today - random.integers(1, 20 * 365, count)
    ended = launched + (random.weibull(1.5, count) * 12 * 365).astype(int) + 1
    rows = (f"{a},{b if b < today else ''}\n" for a, b in zip(launched, ended, strict=True))
    return "launched,ended\n" + "".join(rows)


def main():
    with tempfile.TemporaryDirectory() as made:
        folder = Path(made)
        (folder / "fleet.csv").write_text(records())
        now, forecasts = json.loads(run(None, folder, "-c", SCRIPT)[1])
        print(f"now: {now:.0f} MB")
        if release := os.environ.get("TRADESPACE_RELEASE"):
            then, expected = json.loads(run(release, folder, "-c", SCRIPT)[1])
            np.testing.assert_allclose(forecasts, expected, rtol=1e-9)
            print(f"release: {then:.0f} MB, {then / now:.1f} times as much, for the same forecast")
