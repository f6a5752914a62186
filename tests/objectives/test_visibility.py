"""Service figures against Skyfield's, the GPS table, and a direct count over every subset."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import tradespace
from objectives._declare import with_flat_inputs
from objectives._messages import Severity, in_python
from objectives._orbits import _earth
from objectives._orbits._propagation import Propagator
from objectives._orbits._shells import Shell
from objectives.visibility import _service
from objectives.visibility._diagnostics import loss_diagnostics
from objectives.visibility._inputs import scenes
from objectives.visibility._service import service
from objectives.visibility._survivors import expected_service, service_performance
from tests.support import REFERENCE, read_csv

HIGH = {"satellites": 9, "planes": 3, "phasing": 1, "altitude": 30_000, "inclination": 40}
USERS = {"latitude": 30, "longitude": 20, "min_elevation": 0, "time_step": 1 / 24}
REGIONAL = [
    {"name": "fixed", "satellites": 3, "slot_longitude": 90, "slot_spacing": 38},
    {
        "name": "inclined",
        "satellites": "n",
        "planes": "n",
        "slot_longitude": 128,
        "inclination": 43,
    },
]
KOREA = {"latitude": 36, "longitude": 127, "min_elevation": 15, "time_step": "10 min"}
LIVES = {"required_satellites": 4, "satellite_reliability": 0.8, "mission_life": "10 years"}


def evaluated(cli, write, parameters, *flags, others=(), **options):
    study = {"models": [{"use": "visibility", **options}, *others], "parameters": parameters}
    finished = cli("evaluate", write(study), "--json", *flags)
    assert finished.status == 0, finished.err
    return finished.json


def table(found, title):
    (rows,) = (each["rows"] for each in found["details"][0] if each["title"] == title)
    return np.array(rows)


def test_real_fleets_match_skyfield(cli, write, public):
    names = {"min_in_view": "visible_min", "mean_in_view": "visible_mean"}
    names |= {"max_in_view": "visible_max", "mean_pdop": "pdop_mean", "worst_pdop": "pdop_max"}
    for row in read_csv(public / "orbits/expected.csv"):
        parameters = {"latitude": row["lat"], "longitude": row["lon"], "epoch": row["start"]}
        parameters |= {"min_elevation": row["mask_deg"]}
        options = {"orbits": str(public / "orbits" / row["file"]), "select": row["names"] + "*"}
        (design,) = evaluated(cli, write, parameters, **options)["designs"]
        wanted = names | {"satellites": "satellites", "service_availability": "share_covered"}
        for ours, theirs in wanted.items():
            assert not row[theirs] or design[ours] == pytest.approx(float(row[theirs]), rel=2e-3)


def test_gps_with_empty_slots_matches_the_table(cli, write):
    parameters = {"region": "globe", "min_elevation": 5, "max_pdop": 6, "station_keeping": True}
    parameters |= {"window": "86400 s", "time_step": "300 s", "survivor_orders": 2_000_000}
    found = evaluated(cli, write, parameters, "--details", orbits=str(REFERENCE / "gps-slots.csv"))
    assert table(found, "Performance table")[-3:, 2] == pytest.approx([2.8e-3, 5.6e-4, 0], rel=0.1)
    assert found["warnings"] == []


def sight_lines(**inputs):
    """For each time, the unit vector to each satellite in view, by its number."""
    scene = with_flat_inputs(scenes)(**inputs).item()
    fleet = range(scene.constellation.satellites)
    tracks = Propagator(scene.constellation, 1, fleet).tracks(np.arange(24) / 24)
    (place,), (up,) = _earth.sites(np.array(scene.places.targets))
    units = (tracks - place) / np.linalg.norm(tracks - place, axis=-1, keepdims=True)
    least = math.sin(math.radians(inputs["min_elevation"]))
    return [{n: u for n, u in enumerate(now) if u @ up > least} for now in units.swapaxes(0, 1)]


def pdop(units):
    if len(units) < 4:
        return np.inf
    rows = np.column_stack([units, np.ones(len(units))])
    return math.sqrt((np.linalg.pinv(rows)[:3] ** 2).sum())


def textbook_dops(units, latitude, longitude):
    """From the inverse of GᵀG, in axes that point east, north and up."""
    (_,), (up,) = _earth.sites(np.array([[latitude, longitude]], dtype=float))
    east = np.array([-math.sin(math.radians(longitude)), math.cos(math.radians(longitude)), 0])
    rows = np.column_stack([units @ np.array([east, np.cross(up, east), up]).T, [1] * len(units)])
    e, n, u, t = np.diag(np.linalg.inv(rows.T @ rows))
    return np.sqrt([e + n + u, e + n, u, e + n + u + t])


@settings(max_examples=12)
@given(latitude=st.integers(-90, 90), longitude=st.integers(-180, 180), kind=st.integers(0, 3))
def test_each_dilution_agrees_with_the_textbook(kind, **place):
    inputs = HIGH | USERS | place | {"satellites": 24, "inclination": 55}
    dops = np.array(
        [textbook_dops(np.array([*s.values()]), **place) for s in sight_lines(**inputs)]
    )
    name, limit = ("pdop", "hdop", "vdop", "gdop")[kind], np.sort(dops[:, kind])[15:17].mean()
    found = service(**inputs, **{f"max_{name}": limit})._asdict()
    assert found[f"mean_{name}"] == pytest.approx(dops[:, kind].mean())
    assert found[f"worst_{name}"] == pytest.approx(dops[:, kind].max())
    assert found["service_availability"] == pytest.approx(16 / 24)


def test_a_limit_on_hdop_shapes_the_survivors_service():
    inputs = HIGH | USERS | {"satellites": 18}

    def serves(seen, lost):
        units = np.array([unit for number, unit in seen.items() if number != lost])
        return len(units) >= 4 and textbook_dops(units, 30, 20)[1] <= 1.3

    one_lost = np.mean([serves(seen, lost) for seen in sight_lines(**inputs) for lost in range(18)])
    found = service_performance(**inputs, max_hdop=1.3, survivor_orders=100_000)
    assert 0.2 < one_lost < 0.95
    assert found.performance.item().rows[17, 1] == pytest.approx(one_lost, abs=0.005)


@settings(max_examples=20)
@given(
    inclination=st.integers(20, 160),
    latitude=st.integers(-90, 90),
    min_elevation=st.integers(0, 30),
    required_in_view=st.integers(1, 8),
    station_keeping=st.booleans(),
)
def test_figures_agree_with_a_direct_count(required_in_view, **drawn):
    inputs = HIGH | USERS | drawn | {"satellites": 18}
    seen = sight_lines(**inputs)
    counts, pdops = np.array([(len(each), pdop([*each.values()])) for each in seen]).T
    served = (counts >= required_in_view) & (pdops <= 4)
    found = service(**inputs, required_in_view=required_in_view, max_pdop=4)
    assert found.service_availability == pytest.approx(served.mean())
    assert found.mean_in_view == pytest.approx(counts.mean())
    assert found.worst_pdop == pytest.approx(pdops.max(), rel=1e-4)
    outages = [len([*run]) for is_served, run in itertools.groupby(served) if not is_served]
    assert found.longest_outage == pytest.approx(max(outages, default=0) / 24)


@pytest.mark.parametrize("limit", [{}, {"max_pdop": 12}])
def test_performance_agrees_with_every_subset(limit):
    seen = sight_lines(**HIGH | USERS)

    def availability(kept):
        units = [[u for n, u in each.items() if n in kept] for each in seen]
        return np.mean([pdop(each) <= 12 if limit else len(each) >= 2 for each in units])

    exact = [np.mean([*map(availability, itertools.combinations(range(9), j))]) for j in range(10)]
    inputs = HIGH | USERS | limit | {"required_in_view": 2, "survivor_orders": 200_000}
    found = service_performance(**inputs)
    assert 0 < exact[6] < exact[9]
    assert (found.performance_error > 0) == bool(limit)
    tolerance = found.performance_error + 1e-12
    assert found.performance.item().rows[:, 1] == pytest.approx(exact, abs=tolerance)
    for up in (0, 0.8, 1):
        expected, _ = expected_service(**inputs, slot_availability=up)
        assert expected == pytest.approx(binom.pmf(range(10), 9, up) @ exact, abs=tolerance)


def test_a_globe_sees_a_satellite_for_the_share_that_its_footprint_covers():
    orbit = {"satellites": 1, "planes": 1, "altitude": 8000, "inclination": 50, "time_step": 0.01}
    half = math.acos(6371 / 14_378 * math.cos(math.radians(10))) - math.radians(10)
    found = service(**orbit, region="globe", min_elevation=10)
    assert found.mean_in_view == pytest.approx((1 - math.cos(half)) / 2, rel=5e-3)


def test_blocks_of_any_size_give_the_same_survey(monkeypatch):
    inputs = HIGH | USERS | {"required_in_view": 4, "time_step": 1 / 100}
    scene = with_flat_inputs(scenes)(**inputs).item()
    whole = _service.survey_of.__wrapped__(scene)
    monkeypatch.setattr(_service, "_AT_ONCE", 30)
    assert whole.longest_outage > 3
    for own, expected in zip(_service.survey_of.__wrapped__(scene), whole, strict=True):
        assert own == pytest.approx(expected)


def test_satellites_in_one_place_or_line_give_no_fix():
    together = {"satellites": 5, "planes": 1, "slot_longitude": 0, "slot_spacing": [0, 20]}
    found = service(**together, latitude=0, longitude=0, min_elevation=0, max_pdop=1e4)
    assert (found.min_in_view >= 4).all()
    assert not found.service_availability.any()


def test_each_kind_has_its_table(cli, write):
    parameters = KOREA | {"n": 2, "required_in_view": 4, "min_elevation": 0}
    found = evaluated(cli, write, parameters, "--details", orbits=REGIONAL)
    assert found["designs"][0]["min_in_view"] == 5
    assert table(found, "Performance table of fixed")[:, :2].tolist() == [[1, 0], [2, 1], [3, 1]]
    assert table(found, "Performance table of inclined")[:, :2].tolist() == [[0, 0], [1, 1], [2, 1]]
    assert "which plane or kind" in " ".join(found["notes"])


def test_fleet_simulate_and_schedule_take_the_table(cli, write):
    parameters = KOREA | LIVES | {"n": 3, "max_pdop": 8, "survivor_orders": 20_000}
    parameters |= {"ground_spares": 0, "slot_availability": 0.8}
    designs = {
        model: evaluated(cli, write, parameters, others=[model], orbits=REGIONAL)["designs"][0]
        for model in ("fleet", "simulate")
    }
    expected = designs["fleet"]["expected_service_availability"]
    assert 0.3 < expected < 0.9
    assert designs["fleet"]["final_availability"] == pytest.approx(expected)
    assert designs["simulate"]["mean_availability"] == pytest.approx(
        designs["fleet"]["mean_availability"], abs=0.02
    )

    def launches(required_in_view):
        planned = KOREA | LIVES | {"n": 3, "required_in_view": required_in_view}
        planned |= {"required_availability": 0.8, "service_life": "1 year"}
        found = evaluated(cli, write, planned, others=["schedule"], orbits=REGIONAL)
        return found["designs"][0]["launches"]

    assert launches(1) < launches(4)


def test_a_search_over_a_file_is_stored_and_shared_among_workers(cli, write, folder):
    write((REFERENCE / "gps-slots.csv").read_text(), "slots.csv")
    study = {
        "models": [{"use": "visibility", "orbits": "slots.csv"}, "fleet"],
        "parameters": {"latitude": 36, "longitude": 127, "time_step": "10 min", "ground_spares": 0}
        | LIVES
        | {"required_in_view": 4},
        "variables": {"min_elevation": [5, 15, 25, 35]},
        "goal": {"maximize": ["min_elevation"], "require": ["mean_availability >= 0.95"]},
    }
    best = cli("run", write(study), "--json", "--workers", 1, "--out", "result").case["best"]
    assert (best["satellites"], best["min_elevation"]) == (24, 15)
    flags = "--method", "grid", "--workers", 2
    assert cli("run", "study.toml", "--json", *flags).case["best"] == best
    (folder / "slots.csv").unlink()
    assert tradespace.load_result("result").best["min_elevation"].item() == 15
    assert cli("run", "result/resolved-study.toml", "--json").case["best"] == best


def test_orbits_are_propagated_once_for_any_users(monkeypatch):
    calls, tracks = [], Propagator.tracks
    monkeypatch.setattr(Propagator, "tracks", lambda *each: calls.append(1) or tracks(*each))
    inputs = (
        HIGH | USERS | {"first_node": 7, "min_elevation": [5, 10], "required_in_view": [[1], [3]]}
    )
    service(**inputs)
    service_performance(**inputs)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"time_step": "6 hours"}, "too long for these orbits"),
        ({"window": "3 hours"}, "shorter than an orbit"),
        ({"max_pdop": 6, "survivor_orders": 1000}, "mean DOP leaves out"),
        ({"altitude": 35_786, "window": "200 days"}, "set station_keeping = true"),
    ],
)
def test_unreliable_figures_are_flagged(cli, write, changes, words):
    usual = HIGH | USERS | {"time_step": "1 hour"}
    assert words in " ".join(evaluated(cli, write, usual | changes)["warnings"])
    assert evaluated(cli, write, usual)["warnings"] == []


def test_a_design_that_loses_within_the_sampling_error_is_named(cli, write):
    inputs = HIGH | USERS | {"required_in_view": 4}
    just_above = float(service(**inputs).service_availability) + 0.005
    study = {
        "models": ["visibility"],
        "parameters": {n: v for n, v in inputs.items() if n != "satellites"} | {"time_step": "1 h"},
        "variables": {"satellites": [9, 10, 30]},
        "goal": {"minimize": ["satellites"], "require": [f"service_availability >= {just_above}"]},
    }
    case = cli("run", write(study), "--json", "--workers", 1).case
    assert case["best"]["satellites"] == 30
    assert "shorter time_step" in " ".join(case["warnings"])


def test_a_design_with_every_shell_empty_is_skipped_without_a_warning(cli, write):
    shell = {"satellites": "relays", "slot_longitude": 10, "slot_spacing": 30}
    file = write(
        {
            "models": [{"use": "visibility", "orbits": [shell]}],
            "parameters": {"latitude": 48, "longitude": 11, "min_elevation": 5},
            "variables": {"relays": [0, 1, 2]},
            "goal": {"minimize": ["satellites"], "require": ["service_availability >= 0.99"]},
        }
    )
    run = cli("run", file, "--strict")
    assert run.status == 0
    assert "is 1, with 1 relay" in run.words
    assert cli("evaluate", file, "--set", "relays=0").refused("no shell has any satellites")


def test_random_survivors_are_an_assumption_that_names_the_tables_of_a_mixed_fleet():
    low, high = (Shell(altitude=km, inclination=50) for km in (1000, 20_000))
    orbits = np.fromiter([(low,), (low, high)], dtype=object)
    diagnostics = with_flat_inputs(loss_diagnostics)(orbits=orbits, **USERS)
    (losses,) = (each for each in diagnostics if each.message.kind == "random-survivors")
    assert losses.message.severity is Severity.ASSUMPTION
    assert str(losses.at(0)).endswith("which plane or kind is lost")
    assert str(losses.at(1)).endswith("; --details has the table of each of the 2 kinds")
    assert "; `Study.details` has the table" in losses.at(1).text(in_python)
