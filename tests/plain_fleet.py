"""A plain simulation of a fleet whose launches serve some planes, written from the manual."""

import math

import numpy as np


def simulate(
    runs,
    *,
    satellites,
    planes,
    planes_per_launch,
    satellite_reliability,
    mission_life,
    ground_spares,
    ground_lead_time,
    required_satellites=0,
    required_per_plane=0,
    launch_batch=1,
    deployment_batch=None,
    launch_failure=0,
    reorder_point=None,
    build_time=math.inf,
):
    """The mean and the standard error of each figure. All runs take one event at a time."""
    random, everyone = np.random.default_rng(1), np.arange(runs)
    slots = np.bincount(np.arange(satellites) % planes, minlength=planes)
    working, batch = np.zeros((runs, planes), dtype=int), deployment_batch or launch_batch
    for first in range(0, planes, planes_per_launch):
        group = np.arange(planes)[first : first + planes_per_launch]
        aboard = np.repeat(group, slots[group])
        for start in range(0, len(aboard), batch):
            load = np.bincount(aboard[start : start + batch], minlength=planes)
            working += np.outer(random.random(runs) >= launch_failure, load)

    hazard = -math.log(satellite_reliability) / mission_life
    stock, never_short = np.full(runs, ground_spares), np.ones(runs, dtype=bool)
    now, uptime, launches = np.zeros((3, runs))
    while (now < mission_life).any():
        counted = working.min(axis=1) if required_per_plane else working.sum(axis=1)
        is_up = counted >= (required_per_plane or required_satellites)
        full = slots[0] if required_per_plane else satellites
        is_due = (stock > 0) & (counted <= (full - 1 if reorder_point is None else reorder_point))
        others = is_due / ground_lead_time, (stock < ground_spares) / build_time
        rates = np.column_stack([hazard * working, *others]).cumsum(axis=1)
        later = now + random.exponential(size=runs) / (rates[:, -1] + 1e-300)
        uptime += is_up * (np.minimum(later, mission_life) - now)
        never_short &= is_up
        event = (rates < random.random((runs, 1)) * rates[:, -1:]).sum(axis=1)
        event[later >= mission_life], now = -1, np.minimum(later, mission_life)

        working -= event[:, None] == np.arange(planes)
        stock += event == planes + 1
        launches += event == planes
        gaps = slots - working
        gaps[everyone[:, None], np.argsort(-gaps, axis=1)[:, planes_per_launch:]] = 0
        load = (event == planes) * np.minimum(np.minimum(launch_batch, stock), gaps.sum(axis=1))
        stock -= load
        load *= random.random(runs) >= launch_failure
        for dealt in range(load.max()):
            emptiest = gaps.argmax(axis=1)
            gaps[everyone, emptiest] -= load > dealt
            working[everyone, emptiest] += load > dealt
    figures = {
        "mean_availability": uptime / mission_life,
        "final_availability": is_up,
        "never_short": never_short,
        "launches": launches,
    }
    return {name: (each.mean(), each.std() / math.sqrt(runs)) for name, each in figures.items()}


def random_pattern(random):
    """A fleet-wide requirement that is near what the fleet can keep up."""
    planes, each = int(random.integers(2, 13)), int(random.integers(2, 11))
    satellites, reliability = planes * each, random.uniform(0.4, 0.9)
    losses, batch = -satellites * math.log(reliability), int(random.integers(2, 7))
    fleet = {
        "satellites": satellites,
        "planes": planes,
        "planes_per_launch": int(
            random.integers(1, planes // 2 + 1) if random.random() < 0.4 else 1
        ),
        "satellite_reliability": reliability,
        "mission_life": 1800,
        "ground_spares": max(2, round(losses * random.uniform(0.4, 1.6))),
        "ground_lead_time": min(1800 / losses * random.uniform(0.3, batch), 500),
        "launch_batch": batch,
        "deployment_batch": int(random.integers(1, 2 * each)),
        "launch_failure": random.choice([0, 0.05]),
        "reorder_point": max(satellites - int(random.choice([1, 1, batch, 2 * batch])), 1),
    }
    if random.random() < 0.4:
        fleet |= {
            "build_time": 1800 / losses * random.uniform(0.5, 1.2),
            "ground_spares": 2 * batch,
        }
    return fleet | {"required_satellites": round(satellites * random.uniform(0.65, 0.92))}
