"""Designed orbits and regions, against published figures and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives import InputError
from objectives._declare import with_flat_inputs
from objectives._messages import note, warning
from objectives._orbits import _earth
from objectives._orbits._constellation import Constellation
from objectives._orbits._diagnostics import by_kind
from objectives._orbits._inputs import constellations, designed_orbit
from objectives._orbits._places import Places, places_of
from objectives._orbits._propagation import Propagator
from objectives._orbits._shells import Shell, walker_of
from objectives.revisit import revisit
from objectives.revisit._passes import Geometry, passes_of

ALONE = {"satellites": 1, "planes": 1}
SENTINEL = {"satellites": 2, "planes": 1, "daylight_only": True, "window": 30}


def tracks(fleet, times):
    return Propagator(fleet, 1, range(fleet.satellites)).tracks(np.array(times, dtype=float))


def flown(**inputs):
    return with_flat_inputs(constellations)(**inputs).item()


def longitudes(positions):
    return np.degrees(np.arctan2(positions[..., 1], positions[..., 0]))


@pytest.mark.parametrize(
    "orbit",
    [
        {"repeat_orbits": 143, "repeat_days": 10, "descending_node_time": "10:30", "swath": 290},
        {"altitude": 786, "inclination": 98.62, "first_node": 78.4, "field_of_regard": 20.9},
    ],
)
def test_sentinel_2_revisits_the_equator_in_five_days(orbit):
    equator = {"targets": [[0, east] for east in np.linspace(0, 2.5, 11)]}
    found = revisit(**SENTINEL, **orbit, **equator, station_keeping=True)
    assert found.max_revisit == pytest.approx(5, abs=0.01)


def test_landsat_has_its_published_orbit():
    """233 orbits in 16 days, at 98.2 degrees and a semi-major axis of 7,077.7 km."""
    found = designed_orbit(**ALONE, repeat_orbits=233, repeat_days=16, descending_node_time="10:00")
    assert found == pytest.approx((7077.7 - 6378.137, 98.2), abs=0.1)


@pytest.mark.parametrize("orbit", [{"slot_longitude": 30}, {"altitude": 35_786, "inclination": 0}])
def test_a_geostationary_satellite_keeps_its_slot_for_five_years(orbit):
    orbit = orbit | ALONE | {"station_keeping": True, "first_node": 130.9}
    assert longitudes(tracks(flown(**orbit), [0, 0.3, 1825])) == pytest.approx(30, abs=0.01)
    seen = revisit(**orbit, latitude=40, longitude=-20, min_elevation=10, window=1825)
    assert seen[:3] == (0, 0, 1)


@settings(max_examples=20)
@given(hours=st.floats(0, 24), epoch=st.floats(9000, 12_000), altitude=st.integers(300, 5000))
def test_a_node_keeps_its_local_time(hours, epoch, altitude):
    fleet = flown(**ALONE, altitude=altitude, ascending_node_time=hours / 24, epoch=epoch)
    rates = fleet.walkers[0].rates
    times = 2 * np.pi / (rates.anomaly + rates.perigee) * np.array([0, 1234, 5000])
    local = (epoch + times) % 1 * 24 + longitudes(tracks(fleet, times)[0]) / 15
    assert (local - hours + 12) % 24 == pytest.approx(12, abs=1e-3)


@settings(max_examples=20)
@given(orbits=st.integers(20, 150), inclination=st.integers(0, 180))
def test_a_repeat_orbit_repeats(orbits, inclination):
    fleet = flown(**ALONE, repeat_orbits=orbits, repeat_days=10.0, inclination=inclination)
    rates = fleet.walkers[0].rates
    start, end = tracks(fleet, [0, orbits * 2 * np.pi / (rates.anomaly + rates.perigee)])[0]
    assert end == pytest.approx(start, abs=1e-3)


def test_inclined_satellites_of_one_slot_share_a_ground_track():
    fleet = flown(satellites=3, planes=3, slot_longitude=128, inclination=43)
    positions = tracks(fleet, np.arange(90) / 90 * 2 * np.pi / _earth.EARTH_SPIN)
    assert longitudes(positions).mean(axis=1) == pytest.approx(128, abs=0.02)
    assert np.roll(positions[0], 30, axis=0) == pytest.approx(positions[1], abs=20)


def test_planes_and_slots_can_be_spaced():
    iridium = {"satellites": 66, "planes": 6, "altitude": 780, "inclination": 86.4}
    (walker,) = flown(**iridium, pattern="star", plane_spacing=31.6, slot_spacing=10).walkers
    assert walker.start(57) == pytest.approx((158, 20))


@pytest.mark.parametrize("station_keeping", [True, False])
@pytest.mark.parametrize("eccentricity", [0.3, 0.74])
def test_eccentric_orbits_start_where_told_and_lose_no_pass(eccentricity, station_keeping):
    shape = {"semi_major_axis": 26_560, "eccentricity": eccentricity, "inclination": 63.4}
    shell = Shell(
        **shape, argument_of_perigee=270, true_anomaly=90, station_keeping=station_keeping
    )
    fleet = Constellation((walker_of(shell, 9132),), 9132)
    times = np.linspace(0, 3, 20_001)
    (track,) = tracks(fleet, times)
    assert np.linalg.norm(track[0]) == pytest.approx(26_560 * (1 - eccentricity**2), rel=3e-3)
    assert abs(track[0, 2]) < 50  # at the node
    targets = tuple((north, east) for north in (-60, 10, 70) for east in range(0, 360, 60))
    geometry = Geometry(fleet, Places(targets, (10,) * 18), 3, None, None, "geocentric", None)
    for passes, place, up in zip(
        passes_of(geometry), *_earth.sites(np.array(targets)), strict=True
    ):
        seen = _earth.angle_between(track - place, up) < math.radians(80)
        found = (passes.starts[:, None] <= times) & (times <= passes.ends[:, None])
        assert (found.any(axis=0) != seen).sum() <= 1


def test_a_swath_is_a_width_on_the_ground():
    orbit = ALONE | {"altitude": 700, "inclination": 0, "station_keeping": True, "window": 10}
    found = revisit(**orbit, swath=400, latitude=[0, 1.79, 1.83], longitude=0)
    assert found.coverage[0] == pytest.approx(400 / 40_075, rel=0.01)
    assert (found.passes > 0).tolist() == [True, True, False]  # 200 km is 1.809 degrees


def test_a_box_may_cross_the_date_line_and_has_equal_areas():
    box = {"min_latitude": 0, "max_latitude": 90, "min_longitude": 170, "max_longitude": -170}
    places = with_flat_inputs(places_of)(**box, usual_points=1000).item()
    north, east = np.transpose(places.targets)
    assert np.abs(east).min() >= 170
    assert [(north > 30).mean(), (east > 0).mean()] == pytest.approx([0.5, 0.5], abs=0.005)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"altitude": None}, "altitude: is needed"),
        ({"inclination": None}, "inclination: is needed"),
        ({"repeat_orbits": 143, "repeat_days": 10}, "altitude: follows from repeat_orbits"),
        ({"altitude": None, "repeat_orbits": 143}, "repeat_days: is needed"),
        ({"altitude": None, "repeat_orbits": 143, "repeat_days": 1}, "no orbit makes 143"),
        ({"inclination": None, "altitude": 9000, "ascending_node_time": "6:00"}, "sun-synchronous"),
        ({"ascending_node_time": 10.5}, "must be a time of day"),
        ({"ascending_node_time": "6:00", "first_node": 10}, "only one of them"),
        ({"slot_longitude": 10}, "cannot hold a slot_longitude"),
        ({"region": "band"}, "min_latitude: is needed"),
        ({"min_latitude": 10}, "no limit of"),
        ({"region": None, "min_latitude": 10, "max_latitude": 0}, "swap them"),
        ({"latitude": 10}, "takes the place of latitude"),
    ],
)
def test_bad_input(change, words):
    usual = ALONE | {"altitude": 700, "inclination": 98, "swath": 100, "region": "globe"}
    with pytest.raises(InputError, match=words):
        revisit(**usual | change)


@given(
    st.lists(
        st.none()
        | st.builds(lambda days: warning("late", "{days:,} days late", days=days), st.integers())
        | st.builds(lambda name: note("named", "{name} is used", name=name), st.text()),
    )
)
def test_messages_grouped_by_kind_come_back_to_their_designs(messages):
    diagnostics = list(by_kind(messages))
    for index, message in enumerate(messages):
        own = [each.at(index) for each in diagnostics if each.applies[index]]
        assert own == ([message] if message else [])
        assert all(each.fields == message.fields for each in own)
