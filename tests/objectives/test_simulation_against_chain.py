"""Over seeded random fleets, the chain must lie within the simulation's intervals."""

import numpy as np
import pytest
from scipy.special import bdtrc

from objectives.fleet._model import MODEL
from objectives.simulation import simulate

FIGURES = (
    "mean_availability",
    "least_availability",
    "final_availability",
    "never_short",
    "launches",
    "satellites_built",
    "lifecycle_cost",
)


def array(rng, fleet, ground_stock):
    planes, slots = int(rng.integers(2, 4)), int(rng.integers(3, 6))
    return {
        "planes": planes,
        "satellites": planes * slots,
        "required_satellites": None,
        "required_per_plane": slots - rng.integers(1, 3),
        "ground_spares": planes * rng.integers(1, 3),
        "ground_stock": ground_stock,
    }


OPTIONS = {
    "shared array": lambda rng, fleet: array(rng, fleet, "shared"),
    "per-plane array": lambda rng, fleet: array(rng, fleet, "per-plane"),
    "performance": lambda rng, fleet: {
        "performance": [[fleet["required_satellites"] + up, (up + 3) / 4] for up in (-2, 0, 1)]
    },
    "outages": lambda rng, fleet: {
        "short_outage_interval": 15,
        "short_outage_duration": rng.uniform(0.05, 0.5),
        "long_outage_interval": 365,
        "long_outage_duration": rng.uniform(1, 10),
    },
    "restocking": lambda rng, fleet: {
        "build_time": rng.uniform(60, 500),
        "production_lines": rng.integers(1, 4),
    },
    "batches": lambda rng, fleet: {
        "launch_batch": rng.integers(2, 5),
        "reorder_point": fleet["satellites"] // fleet.get("planes", 1) - rng.integers(1, 4),
    },
    "failures": lambda rng, fleet: {
        "launch_failure": rng.uniform(0.02, 0.2),
        "deployment_batch": rng.integers(1, 5),
    },
    "stages": lambda rng, fleet: {"lead_time_stages": rng.integers(2, 6)},
    "ageing": lambda rng, fleet: {"storage_life": rng.uniform(300, 3000)},
    "learning": lambda rng, fleet: {
        "learning_slope": rng.uniform(0.75, 0.95),
        "learning_curve": rng.choice(["wright", "crawford"]),
        "build_time": rng.uniform(60, 500),
    },
    "discount": lambda rng, fleet: {"discount_rate": rng.uniform(0.02, 0.2)},
}
_POOL = list(OPTIONS)[3:]
CASES = {"plain": []} | {name: [name] for name in OPTIONS}
CASES |= {f"{name}, all on": [name, *_POOL] for name in list(OPTIONS)[:3]}


def random_fleet(rng, options):
    satellites = int(rng.integers(6, 16))
    fleet = {
        "satellites": satellites,
        "required_satellites": satellites - rng.integers(1, 4),
        "satellite_reliability": rng.uniform(0.55, 0.85),
        "mission_life": 1095,
        "service_life": rng.uniform(900, 2200),
        "ground_spares": rng.integers(1, 6),
        "ground_lead_time": rng.uniform(30, 240),
        "cost_exponent": 1.1,
        "development_cost": 10,
        "launch_price": rng.uniform(0.2, 2),
        "storage_price": rng.uniform(0.1, 1),
        "operations_price": 2,
        "lead_time_premium": 1,
    }
    for option in options:
        fleet |= OPTIONS[option](rng, fleet)
    return {name: value for name, value in fleet.items() if value is not None}


def chain(fleet):
    found = {}
    for each in (each for each in MODEL.formulas if not each.switched_on_by):
        values = each.function(**{name: fleet[name] for name in each.inputs if name in fleet})
        found |= zip(each.outputs, values if isinstance(values, tuple) else [values], strict=True)
    return found


def misses(case, fleets, runs, confidence=0.95):
    """For each figure, the number of fleets whose interval does not hold the chain's value."""
    missed = dict.fromkeys(FIGURES, 0)
    for number in range(fleets):
        rng = np.random.default_rng([list(CASES).index(case), number])
        fleet = random_fleet(rng, CASES[case])
        exact, seed = chain(fleet), rng.integers(2**32)
        found = simulate(**fleet, runs=runs, seed=seed, confidence=confidence)._asdict()
        assert found["deployment_launches"] == exact["deployment_launches"]
        for name in FIGURES:
            low, high = found[f"{name}_low"], found[f"{name}_high"]
            missed[name] += not low - 1e-9 <= exact[name] <= high + 1e-9
    return missed


@pytest.mark.parametrize("case", CASES)
def test_no_option_moves_the_chain_out_of_a_wide_interval(case):
    assert misses(case, 2, runs=10_000, confidence=0.9999) == dict.fromkeys(FIGURES, 0)


def test_intervals_hold_the_chain_at_their_stated_rate():
    fleets = 8
    tallies = [misses(case, fleets, runs=1000, confidence=0.8) for case in OPTIONS]
    trials = fleets * len(tallies)
    for name in FIGURES:
        missed = sum(tally[name] for tally in tallies)
        assert bdtrc(missed - 1, trials, 0.2) > 0.001, name
    # Nor may they be needlessly wide.
    for name in ("mean_availability", "lifecycle_cost"):
        assert sum(tally[name] for tally in tallies) > 0.08 * trials
