"""`revisit` in a study, through the command line."""

import tomllib

import pytest
from scipy.stats import binom

from objectives._orbits._propagation import Propagator
from objectives.revisit import _passes, _survivors, revisit, survivors
from objectives.revisit._gaps import gaps_of
from tests.support import ROOT, dense_states

GEOMETRY = {
    "satellites": 12,
    "planes": 4,
    "phasing": 1,
    "altitude": 700,
    "inclination": 50,
    "latitude": 40,
    "longitude": 10,
    "min_elevation": 10,
}
REQUIREMENT = {"required_mean_revisit": "25 minutes"}
FLEET = {
    "satellite_reliability": 0.7,
    "mission_life": "3 years",
    "orbit_lead_time": "60 days",
    "ground_spares": 0,
    "cost_exponent": 1.1,
}


def study(*models, variables=None, goal=None, derived=None, **changes):
    parameters = GEOMETRY | {"window": "2 days"} | changes
    parameters = {
        n: v for n, v in parameters.items() if v is not None and n not in (variables or {})
    }
    sections = {"parameters": parameters, "variables": variables, "derived": derived, "goal": goal}
    return {"format": 1, "models": ["revisit", *models]} | {n: s for n, s in sections.items() if s}


def evaluated(cli, write, content):
    finished = cli("evaluate", write(content), "--json")
    assert finished.status == 0, finished.err
    (design,) = finished.json["designs"]
    return design


def test_without_a_requirement_there_is_no_q(cli, write, monkeypatch):
    monkeypatch.setattr("objectives.revisit._kernel.survivors_gaps", None)
    design = evaluated(cli, write, study(altitude="700000 m", epoch="2026-03-01T06:00Z"))
    assert design["mean_revisit"] == revisit(**GEOMETRY, window=2, epoch=9556.25).mean_revisit
    assert not design.keys() & {"performance", "satellites_needed", "survivor_samples"}


def test_constellation_and_fleet_take_the_table(cli, write):
    found = survivors(**GEOMETRY, window=2, required_mean_revisit=25 / 1440)
    q, needed = found.performance.item().rows[:, 1], int(found.satellites_needed)
    assert 1 < needed < 12
    assert ((q > 0) & (q < 1)).any()

    steady = evaluated(cli, write, study("constellation", **REQUIREMENT, **FLEET))
    assert steady["required_satellites"] == needed
    assert steady["availability"] == pytest.approx(
        dense_states(12, needed, 0.7, 0, 1, 1095, 60) @ q
    )
    counted = evaluated(cli, write, study("fleet", **REQUIREMENT, **FLEET))
    assert counted["final_availability"] == pytest.approx(binom.pmf(range(13), 12, 0.7) @ q)


@pytest.mark.parametrize("model", ["constellation", "fleet", "simulate"])
@pytest.mark.parametrize("limit", ["25 minutes", "1 minute"])
@pytest.mark.parametrize("study_format", [1, 2])
def test_the_required_satellites_need_no_line(cli, write, model, limit, study_format):
    line = {"required_satellites": "min(satellites_needed, satellites + 1)"}
    inputs = FLEET | {"required_mean_revisit": limit, "runs": 50 if model == "simulate" else None}
    without, written = (
        evaluated(cli, write, study(model, derived=each, **inputs) | {"format": study_format})
        for each in (None, line)
    )
    assert without.items() <= written.items()
    assert (without["required_satellites"] == 13) == (limit == "1 minute")


def test_a_search_propagates_and_samples_once_for_each_geometry(cli, write, monkeypatch):
    propagated, sampled = [], []
    tracks, figures = Propagator.tracks, _survivors.sampled_figures
    monkeypatch.setattr(Propagator, "tracks", lambda *a: propagated.append(1) or tracks(*a))
    monkeypatch.setattr(_survivors, "sampled_figures", lambda t: sampled.append(t) or figures(t))
    for cached in (_passes.sightings_of, gaps_of, _survivors.estimate_performance):
        cached.cache_clear()
    variables = {"satellites": [4, 10, 12, 16], "satellite_reliability": [0.6, 0.7, 0.8, 0.9]}
    goal = {"minimize": ["cost"], "require": ["availability >= 0.95"]}
    content = study("constellation", variables=variables, goal=goal, **REQUIREMENT, **FLEET)
    case = cli("run", write(content), "--json", "--workers", 1).case
    assert case["status"] == "optimal"
    assert case["best"]["satellites"] in (12, 16)
    assert len(propagated) == len(sampled) == len(set(sampled)) <= 3


def test_uneven_planes_are_an_error_in_evaluate(cli, write):
    assert cli("evaluate", write(study(satellites=10))).refused("planes (4) must divide")


def test_a_target_never_seen_fails_its_requirement(cli, write):
    write("name,latitude (deg),longitude\nNear,40,10\nPole,-90,0\n", "places.csv")
    places = {"latitude": None, "longitude": None, "targets": "places.csv"}
    assert evaluated(cli, write, study(**places))["mean_revisit"] == "inf"
    goal = {"minimize": ["inclination"], "require": ["mean_revisit <= 3 hours"]}
    content = study(variables={"inclination": [30, 50, 80]}, goal=goal, **places)
    assert cli("run", write(content), "--json").case["best"]["inclination"] == 80


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"latitude": -88}, "is never seen"),
        ({"satellites": 1, "planes": 1, "window": "16 hours"}, "at one end of the window"),
        ({"satellites": 1, "planes": 1, "window": "1 day"}, "rests on few gaps"),
        ({"satellites": 4, "window": "30 minutes"}, "seen only once"),
        ({"min_sun_elevation": 10}, "set daylight_only"),
        ({"required_mean_revisit": "1 minute"}, "whole pattern misses"),
        ({"required_mean_revisit": "2 hours", "window": "1 day"}, "performance is overstated"),
    ],
)
def test_unreliable_figures_are_flagged(cli, write, changes, words):
    def said(content):
        finished = cli("evaluate", write(content))
        return " ".join((finished.out + finished.err).split())

    assert words in said(study(**changes))
    assert words not in said(study(**REQUIREMENT))


@pytest.mark.parametrize("latitude", [40, -88])
def test_revisit_and_q_are_shown_against_the_satellites(cli, write, latitude):
    content = study(latitude=latitude, required_max_revisit="3 hours", **REQUIREMENT)
    finished = cli("evaluate", write(content), "--details")
    assert finished.status == 0
    assert "Probability that the survivors meet the requirement" in finished.words
    for title in ("Revisit of whole patterns", "Mean revisit as", "Longest revisit as"):
        assert (title in finished.words) == (latitude == 40)


def test_coastal_watch_near_its_winner(cli, write):
    content = tomllib.loads((ROOT / "studies" / "coastal-watch.toml").read_text())
    content["parameters"]["targets"] = str(ROOT / "studies" / content["parameters"]["targets"])
    content["variables"] = {
        "planes": [7],
        "satellites": [63, 70],
        "satellite_reliability": [0.6, 0.65],
        "ground_spares": [0, 1],
    }
    best = cli("run", write(content), "--json", "--workers", 1).case["best"]
    assert (best["satellites"], best["satellite_reliability"]) == (70, 0.65)
    assert best["mean_revisit"] < 30 / 1440
    assert 35 < best["satellites_needed"] < 63
