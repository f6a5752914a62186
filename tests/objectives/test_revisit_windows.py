"""Windows that hide a wait or are too short, orbits that drift, and too few survivor samples."""

import tomllib

import numpy as np
import pytest

from objectives.revisit import _window, revisit, survivors
from tests.support import CASES

ORBIT = {"planes": 4, "phasing": 1, "altitude": 700, "inclination": 50, "min_elevation": 10}
WATCH = ORBIT | {"satellites": 12, "latitude": 40, "longitude": 10}


def case(name, require=None, **changes):
    study = tomllib.loads((CASES / name / "study.toml").read_text())
    study["parameters"] |= changes
    if require:
        study["goal"]["require"] = [require]
    return study


def warnings_of(cli, write, study):
    return " ".join(cli("evaluate", write(study), "--json").json["warnings"])


@pytest.mark.parametrize(
    ("require", "changes"),
    [
        (None, {}),
        ("mean_revisit < 408 hours", {}),
        ("limit >= max_revisit", {"limit": "17 days"}),
        (None, {"window": "40 days"}),
        (None, {"required_max_revisit": "17 days", "survivor_samples": 100}),
    ],
)
def test_short_window_is_lengthened(cli, write, require, changes):
    study = case("short-window", require, **changes) | {"variables": {"satellites": [1, 2, 5]}}
    found = cli("run", write(study), "--json").case
    assert (found["best"]["satellites"], found["warnings"]) == (1, [])
    assert found["best"]["max_revisit"] == pytest.approx(16, abs=0.01)


def test_a_short_window_that_the_user_set_is_flagged(cli, write):
    found = cli("run", write(case("short-window", window="7 days")), "--json").case
    assert found["best"]["window"] == 7
    said = " ".join(found["warnings"])
    assert 'set window = "51 days"' in said
    assert "satellites = 1 misses" in said


def test_a_window_too_short_for_the_survivors_is_flagged(cli, write):
    parameters = WATCH | {"required_max_revisit": "1 day", "window": "1 day"}
    assert "too short" in warnings_of(cli, write, {"models": ["revisit"], "parameters": parameters})


def test_a_lengthened_window_stays_within_the_limits(cli, write, monkeypatch):
    monkeypatch.setattr(_window, "MOST_TARGET_DAYS", 20)
    study = case("short-window", satellites=1) | {"variables": {}}
    assert "only 20 days of the window's 51" in warnings_of(cli, write, study)


def test_a_target_out_of_reach_is_not_blamed_on_the_window(cli, write):
    study = case("short-window", window="2 days", latitude=89) | {"variables": {"satellites": [1]}}
    assert "may still be feasible" not in cli("run", write(study)).err


def test_end_gap_fails_the_requirement(cli, write):
    study = case("end-gap")
    assert cli("run", write(study), "--json").case["status"] == "infeasible"
    (one,) = cli("evaluate", write(study), "--set", "satellites=1", "--json").json["designs"]
    assert one["max_revisit"] * 24 == pytest.approx(82, abs=1)


def test_survivors_fail_on_a_wait_at_an_end():
    alone = case("end-gap", altitude=525, inclination=97.5, field_of_regard=20)["parameters"]
    found = survivors(**alone, satellites=2, required_max_revisit=0.5)
    assert not found.performance.item().rows[:, 1].any()


def test_a_longer_window_never_shortens_a_finite_longest_gap():
    longest = revisit(**WATCH | {"satellites": 4}, window=np.linspace(0.4, 2, 12)).max_revisit
    assert (np.diff(longest[np.isfinite(longest)]) > -1e-6).all()


@pytest.mark.parametrize("changes", [{}, {"inclination": 3}, {"altitude": 36_000}])
def test_geostationary_drift_is_named(cli, write, changes):
    said = warnings_of(cli, write, case("geostationary", **changes))
    assert "drifts" in said
    assert "lengthen" not in said


def test_a_satellite_in_its_slot_always_sees_its_target(cli, write):
    found = cli("evaluate", write(case("geostationary", window="1 day")), "--json").json
    assert (found["designs"][0]["coverage"], found["warnings"]) == (1, [])


def test_a_navigation_pattern_does_not_drift_in_a_week(cli, write):
    high = WATCH | {"altitude": 20_200, "inclination": 55, "min_elevation": 50}
    assert "drifts" not in warnings_of(cli, write, {"models": ["revisit"], "parameters": high})


@pytest.mark.parametrize(("confidence", "is_flagged"), [(0.9999, True), (0.5, False)])
def test_a_confidence_beyond_the_samples_is_flagged(cli, write, confidence, is_flagged):
    parameters = WATCH | {"satellites": 24, "window": "2 days", "required_mean_revisit": "1 hour"}
    study = {"models": ["revisit"], "parameters": parameters | {"need_confidence": confidence}}
    assert ("raise survivor_samples" in warnings_of(cli, write, study)) == is_flagged
