"""A band of incidence angles and a look side, against cones and dense sampling."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import argrelmin

from objectives._declare import with_flat_inputs
from objectives._orbits import _earth
from objectives._orbits._propagation import Propagator
from objectives.revisit import revisit, survivors
from objectives.revisit._gaps import gaps_between
from objectives.revisit._inputs import geometries
from objectives.revisit._passes import Passes, passes_of, sightings_of

ALONE = {"satellites": 1, "planes": 1, "longitude": 127, "window": 3}
LOW = ALONE | {"altitude": 600, "inclination": 50, "latitude": 37}
BAND = {"min_incidence": 20, "max_incidence": 55}
VIEWS = {
    "altitude": st.sampled_from([350, 700, 2000, 20_200, 35_786]),
    "inclination": st.integers(30, 150),
    "latitude": st.integers(-40, 40),
    "min_incidence": st.sampled_from([1, 15, 40]),
    "max_incidence": st.sampled_from([45, 70, 90]),
}


@settings(max_examples=15)
@given(**VIEWS, daylight_only=st.booleans())
def test_a_band_is_the_difference_of_its_cones_and_the_sum_of_its_sides(**drawn):
    left, right, both = revisit(**ALONE, **drawn, look_side=["left", "right", "both"]).coverage
    elevations = 90 - drawn.pop("max_incidence"), 90 - drawn.pop("min_incidence")
    outer, inner = revisit(**ALONE, **drawn, min_elevation=elevations).coverage
    assert both == pytest.approx(outer - inner, abs=1e-7)
    assert left + right == pytest.approx(both, abs=1e-12)


@settings(max_examples=15)
@given(**VIEWS, look_side=st.sampled_from(["left", "right", "both"]))
def test_passes_agree_with_dense_sampling(**drawn):
    inputs = ALONE | drawn | {"satellites": 2, "planes": 2, "window": 1}
    geometry = with_flat_inputs(geometries)(**inputs).item()
    times = np.arange(0.5, 17_280) / 17_280
    tracks = Propagator(geometry.constellation, 1, range(2)).tracks(times)
    (place,), (up,) = _earth.sites(np.array(geometry.targets))
    sight = tracks - place
    incidence = np.degrees(np.arccos(sight @ up / np.linalg.norm(sight, axis=-1)))
    is_left = np.cross(tracks, np.gradient(tracks, axis=1)) @ place > 0
    expected = (incidence >= drawn["min_incidence"]) & (incidence <= drawn["max_incidence"])
    expected &= {"left": is_left, "right": ~is_left, "both": True}[drawn["look_side"]]
    found = np.zeros_like(expected)
    for satellite, start, end in zip(*sightings_of(geometry).in_view[0], strict=True):
        found[satellite, (times >= start) & (times <= end)] = True
    assert (found != expected).sum() <= 1


@pytest.mark.parametrize(("inclination", "north"), [(0, "left"), (180, "right")])
def test_north_is_on_the_left_of_a_satellite_that_flies_east(inclination, north):
    inputs = LOW | BAND | {"inclination": inclination, "latitude": 4}
    seen = {side: revisit(**inputs, look_side=side).coverage for side in ("left", "right", "both")}
    assert seen[north] == seen["both"] == seen["left"] + seen["right"] > 0


def test_a_pass_counts_if_its_closest_approach_is_within_the_band():
    geometry = with_flat_inputs(geometries)(**LOW, **BAND).item()
    times = np.arange(0, 3, 1 / 43_200)
    (track,) = Propagator(geometry.constellation, 3, range(1)).tracks(times)
    (place,), (up,) = _earth.sites(np.array(geometry.targets))
    ranges = np.linalg.norm(track - place, axis=-1)
    (closest,) = argrelmin(ranges)
    incidence = np.degrees(np.arccos((track[closest] - place) @ up / ranges[closest]))
    expected = times[closest[(incidence >= 20) & (incidence <= 55)]]
    (passes,) = passes_of(geometry)
    assert (incidence < 20).any()
    assert (passes.starts + passes.ends) / 2 == pytest.approx(expected, abs=5 / 86_400)


def test_the_blind_strip_triples_the_longest_gap_over_korea():
    pattern = LOW | {"satellites": 40, "planes": 8, "phasing": 1, "altitude": 500}
    found = revisit(**pattern | {"inclination": 43}, max_incidence=45, min_incidence=[0, 15])
    assert found.max_revisit * 1440 == pytest.approx([19, 60], rel=0.05)
    assert found.mean_revisit[1] > found.mean_revisit[0]


@pytest.mark.parametrize("altitude", [600, 2000, 6000, 20_200])
def test_a_blinder_radar_never_has_more_passes(altitude):
    inputs = LOW | {"altitude": altitude, "window": 10, "max_incidence": 90}
    found = revisit(**inputs, min_incidence=[0, 10, 20, 40])
    assert (np.diff(found.passes) <= 0).all()
    assert found.passes[-1] < found.passes[0]
    assert found.mean_revisit[-1] > found.mean_revisit[0]


@pytest.mark.parametrize("limit", ["mean", "max"])
def test_survivors_agree_with_every_subset(limit):
    inputs = LOW | BAND | {"satellites": 6, "planes": 3, "phasing": 1, "look_side": "left"}
    (visits,) = passes_of(with_flat_inputs(geometries)(**inputs).item())
    figures = [
        gaps_between(Passes(*(each[np.isin(visits.satellites, up)] for each in visits)), 3)
        for up in itertools.combinations(range(6), 3)
    ]
    waits = np.array(figures)[:, int(limit == "max")]
    required = np.median(waits) * (1 + 1e-9)
    found = survivors(**inputs, **{f"required_{limit}_revisit": required})
    assert 0 < (share := np.mean(waits <= required)) < 1
    assert found.performance.item().rows[3, 1] == pytest.approx(share, abs=0.04)


def study(**parameters):
    return {"format": 2, "models": ["revisit"], "parameters": LOW | {"window": "3 d"} | parameters}


def test_an_empty_band_is_refused_and_a_search_skips_it(cli, write):
    empty = study(min_incidence=50, max_incidence="45 deg")
    assert cli("evaluate", write(empty)).refused("min_incidence", "below the max_incidence of 45")
    content = study(max_incidence=45) | {"variables": {"min_incidence": [10, 30, 50]}}
    content["goal"] = {"maximize": ["min_incidence"], "require": ["coverage >= 0"]}
    assert cli("run", write(content), "--json").case["best"]["min_incidence"] == 30


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"altitude": 35_786, "inclination": 0, "look_side": "left"}, "almost no ground track"),
        ({"altitude": 20_200}, "several closest approaches"),
        ({"swath": 1000}, "centred on the ground track"),
        ({"min_elevation": 75}, "within the blind strip"),
        ({"field_of_regard": 30}, "within the blind strip"),
    ],
)
def test_a_doubtful_radar_is_flagged(cli, write, changes, words):
    assert words in cli("evaluate", write(study(**BAND | changes))).err
    assert words not in cli("evaluate", write(study(**BAND))).err


def test_a_study_of_format_1_keeps_its_own_min_incidence(cli, write):
    content = study(min_elevation=35, min_incidence=20) | {"format": 1}
    content["derived"] = {"span": "55 - min_incidence"}
    finished = cli("evaluate", write(content), "--json")
    assert finished.json["designs"][0]["coverage"] == revisit(**LOW, min_elevation=35).coverage
    assert "does not take min_incidence" in str(finished.json["warnings"])
