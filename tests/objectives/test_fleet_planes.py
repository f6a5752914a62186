"""Launches that serve only some planes, against a plain simulation and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives import InputError
from objectives._satellites._costs import deployment_launches
from objectives.fleet import availability, never_short, usage
from tests.objectives.test_fleet_kernel import OPTIONS, assert_paths_agree, random_fleets
from tests.objectives.test_fleet_kernel import use as use
from tests.plain_fleet import random_pattern, simulate

FLEET = {"satellite_reliability": 0.5, "mission_life": 1000, "ground_lead_time": 200}
FLEET |= {"satellites": 15, "planes": 5, "ground_spares": 8, "launch_batch": 4}
RISKY = {"launch_failure": 0.15, "deployment_batch": 4}


def computed(fleet):
    found = availability(**fleet)._asdict()
    return found | {"never_short": never_short(**fleet)[()], "launches": usage(**fleet).launches}


@given(*[st.integers(1, most) for most in (60, 9, 11, 14)])
def test_each_group_of_planes_has_its_own_deployment(satellites, planes, served, batch):
    slots = np.bincount(np.arange(satellites) % planes, minlength=planes)
    groups = [slots[first : first + served].sum() for first in range(0, planes, served)]
    inputs = {"planes": planes, "planes_per_launch": served, "deployment_batch": batch}
    assert deployment_launches(satellites, **inputs) == sum(-(-each // batch) for each in groups)


@pytest.mark.parametrize(
    "changes",
    [
        {"required_per_plane": 2, "planes_per_launch": 2},
        {"required_per_plane": 1, "planes_per_launch": 3, "reorder_point": 1, **RISKY},
        {"required_per_plane": 2, "planes_per_launch": 5, "build_time": 150, **RISKY},
        {"required_per_plane": 1, "planes_per_launch": 2, "ground_spares": 0, **RISKY},
        {"required_per_plane": 1, "planes_per_launch": 2, "ground_spares": 0, **RISKY}
        | {"satellites": 12, "planes": 4},
        {"required_satellites": 10, "planes_per_launch": 2, "launch_batch": 1, **RISKY}
        | {"satellites": 17},
        {"required_satellites": 11, "planes_per_launch": 2, "planes": 15, **RISKY},
    ],
)
def test_the_exact_cases_agree_with_a_plain_simulation(changes):
    found = computed(FLEET | changes)
    for name, (mean, error) in simulate(30_000, **FLEET | changes).items():
        assert found[name] == pytest.approx(mean, abs=4 * error + 1e-9), name


def test_planes_that_share_a_launch_are_lost_together():
    fleet = FLEET | {"satellite_reliability": 1, "ground_spares": 0, "required_per_plane": 3}
    fleet |= {"launch_failure": 0.1, "deployment_batch": 15, "planes_per_launch": [1, 2, 5, 9]}
    assert availability(**fleet).mean_availability == pytest.approx(0.9 ** np.array([5, 3, 1, 1]))


@pytest.mark.parametrize("seed", range(8))
def test_the_approximate_loads_are_near_a_plain_simulation(seed):
    fleet = random_pattern(np.random.default_rng(seed))
    found, simulated = computed(fleet), simulate(4000, **fleet)
    assert found["mean_availability"] == pytest.approx(simulated["mean_availability"][0], abs=0.03)
    assert found["launches"] == pytest.approx(simulated["launches"][0], rel=0.05, abs=0.05)


@pytest.mark.parametrize("lead_time", [0, 200])
def test_a_launch_to_all_planes_is_the_pooled_fleet(lead_time):
    fleet = FLEET | RISKY | {"required_satellites": 11, "ground_lead_time": lead_time}
    assert computed(fleet | {"planes_per_launch": 5}) == computed(fleet)


@pytest.mark.parametrize("lead_time", [0, 200])
def test_a_plane_of_one_satellite_takes_one_at_a_time(lead_time):
    fleet = FLEET | {"required_satellites": 11, "ground_lead_time": lead_time, "planes": 15}
    fleet |= {"launch_failure": 0.2}
    singly = computed(fleet | {"launch_batch": 1})
    assert computed(fleet | {"planes_per_launch": 1}) == pytest.approx(singly)


@pytest.mark.parametrize("planes", [1, 4])
@pytest.mark.parametrize("options", [["launch_batch"], OPTIONS])
def test_the_kernel_agrees_with_numpy(use, planes, options):
    random = np.random.default_rng(planes)
    fleets = random_fleets(random, options, planes, {1: 14, 4: 3}[planes], 6, size=12)
    fleets |= {"planes": 4, "planes_per_launch": random.integers(1, 5, 12)}
    assert_paths_agree(use, fleets)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ground_stock": "per-plane", "ground_spares": 5}, "each plane has its own launches"),
        ({"satellites": 648, "planes": 18}, "needs planes_per_launch = 1"),
    ],
)
def test_what_cannot_be_solved_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        availability(**FLEET | changes, required_per_plane=2, planes_per_launch=2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "taken as spread at random"),
        ({"launch_batch": 1}, None),
        ({"planes_per_launch": 5}, None),
        ({"planes": 15}, None),
        ({"planes": None, "planes_per_launch": 2}, "has no effect; give planes"),
    ],
)
def test_only_what_is_approximate_says_so(cli, write, changes, words):
    times = {"mission_life": "1000 days", "ground_lead_time": "200 days"}
    given = FLEET | times | {"required_satellites": 11, "performance": [[11, 1]]} | changes
    parameters = {name: value for name, value in given.items() if value is not None}
    study = {"format": 2, "models": ["fleet"], "parameters": parameters}
    warnings = cli("evaluate", write(study), "--json").json["warnings"]
    assert [words in each for each in warnings] == [True] * bool(words)
