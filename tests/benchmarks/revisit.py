"""`revisit` beside TAT-C: the time for 32 satellites over three days, and agreement.

`python -m tests.benchmarks.revisit 100` compares 100 random constellations, not 12.
"""

import sys
import time
import warnings
from datetime import UTC, datetime, timedelta

import numpy as np

from objectives.revisit import revisit
from objectives.revisit._gaps import gaps_of
from objectives.revisit._passes import sightings_of

_MEAN_RADIUS = 6371.0087714  # TAT-C measures altitudes from it
_TIMED = {
    "satellites": 32,
    "planes": 8,
    "phasing": 1,
    "pattern": "delta",
    "altitude": 500,
    "inclination": 45,
    "first_node": 0,
    "epoch": 9132,
    "window": 3,
    "latitude": 37.5,
    "longitude": 127,
}


def ours(case):
    gaps_of.cache_clear()
    sightings_of.cache_clear()
    return [float(figure) for figure in revisit(**case)]


def theirs(case):
    """TAT-C's passes, merged here. Its revisit is NaN where there is no gap."""
    from tatc import analysis, schemas

    start = datetime(2000, 1, 1, tzinfo=UTC) + timedelta(case["epoch"])
    end = start + timedelta(case["window"])
    sensor = schemas.Instrument(
        field_of_regard=case.get("field_of_regard", 180),
        nadir_reference=case.get("nadir", "geocentric"),
    )
    members = schemas.WalkerConstellation(
        name="pattern",
        configuration=case["pattern"],
        number_satellites=case["satellites"],
        number_planes=case["planes"],
        relative_spacing=case["phasing"],
        instruments=[sensor],
        orbit=schemas.CircularOrbit(
            mean_altitude=(case["altitude"] + 6378.137 - _MEAN_RADIUS) * 1000,
            inclination=case["inclination"],
            right_ascension_ascending_node=case["first_node"],
            epoch=start,
        ),
    ).generate_members()
    target = schemas.Point(latitude=case["latitude"], longitude=case["longitude"])
    if "field_of_regard" in case:
        seen = analysis.collect_observations(target, members, start, end)
        spans = list(zip(seen.start, seen.end, strict=True))
    else:
        spans = [
            (span.left, span.right)
            for member in members
            for span in analysis.compute_access_periods(
                target, member, start, end, case["min_elevation"]
            )
        ]
    gaps, covered, until = [], 0.0, None
    for rise, fall in sorted([(moment - start) / timedelta(1) for moment in s] for s in spans):
        if until is not None and rise > until:
            gaps.append(rise - until)
        covered += max(0, fall - max(rise, until or 0))
        until = max(fall, until or 0)
    waits = gaps or [np.nan]
    return [np.mean(waits), np.max(waits), covered / case["window"], len(spans)]


def random_case(random):
    planes = int(random.integers(1, 7))
    inclination = float(random.choice([random.uniform(0, 179), random.uniform(80, 100)]))
    reach = min(min(inclination, 180 - inclination) + 5, 90)
    cone = {
        "field_of_regard": float(random.choice([random.uniform(2, 20), random.uniform(20, 170)])),
        "nadir": str(random.choice(["geocentric", "geodetic"])),
    }
    return {
        "satellites": planes * int(random.integers(1, 6)),
        "planes": planes,
        "phasing": int(random.integers(planes)),
        "pattern": str(random.choice(["delta", "star"])),
        "altitude": float(random.choice([300, 500, 800, 1400, 8000, 20200, 35786])),
        "inclination": inclination,
        "first_node": random.uniform(0, 360),
        "epoch": round(random.uniform(7400, 9400), 2),
        "window": float(random.choice([1, 2, 3])),
        "latitude": float(reach * random.choice([-1, 1]) * random.uniform() ** 0.3),
        "longitude": random.uniform(-180, 180),
    } | (cone if random.uniform() < 0.5 else {"min_elevation": random.uniform(0, 60)})


def cpu_seconds(work, case, repeats):
    work(case)  # loads whatever is needed
    taken = []
    for _ in range(repeats):
        started = time.process_time()
        work(case)
        taken.append(time.process_time() - started)
    return float(np.median(taken))


def compare(cases):
    random, worst, miscounted = np.random.default_rng(1), np.zeros(3), 0
    for _ in range(cases):
        case = random_case(random)
        mine, peer = np.array(ours(case)), np.array(theirs(case))
        both = peer[:3] > 0
        apart = np.abs(np.divide(mine[:3], peer[:3], out=np.ones(3), where=both) - 1)
        worst, miscounted = np.maximum(worst, apart), miscounted + (mine[3] != peer[3])
        if apart.max() > 0.01 or mine[3] != peer[3]:
            print(f"  differs: {case}\n    ours {mine}\n    TAT-C {peer}")
    print(
        f"{cases} random constellations: {miscounted} pass counts differ; at worst the mean "
        f"revisit by {worst[0]:.3%}, the longest by {worst[1]:.3%}, coverage by {worst[2]:.3%}"
    )


def main(cases=12):
    sensors = {"field_of_regard": 90}, {"min_elevation": 10}
    try:
        import tatc
    except ImportError:
        tatc = None
        print("TAT-C is not installed (pip install tatc), so there is nothing to compare with")
    with warnings.catch_warnings(action="ignore"):
        for sensor in sensors:
            own = cpu_seconds(ours, _TIMED | sensor, 15)
            line = f"32 satellites, 3 days, {sensor}: {own * 1000:.1f} ms"
            if tatc:
                peer = cpu_seconds(theirs, _TIMED | sensor, 3)
                line += f"; TAT-C {tatc.__version__} {peer:.2f} s, {peer / own:.0f} times as long"
            print(line)
        if tatc:
            compare(cases)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
