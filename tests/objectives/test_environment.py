import math
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives.environment import environment_factor, system_factors
from tests.support import REFERENCE, ROOT, read_csv

CASE = tomllib.loads((ROOT / "studies" / "moving-equipment.toml").read_text())["parameters"]
GRADES = {name: grade for name, grade in CASE.items() if name.startswith("pi_")}
HEADER = "part,quantity,failure_rate (per day)"


@pytest.fixture
def evaluate(cli, write):
    def run(parts=None, *flags, **changes):
        model = {"use": "environment"} | ({"parts": write(parts, "parts.csv")} if parts else {})
        study = write({"models": [model], "parameters": CASE | changes})
        return cli("evaluate", study, "--json", *flags)

    return run


def test_the_published_ratios():
    mobile = system_factors(55, 14, 10, [0, 0.2, 1], **GRADES)
    assert mobile.relative_to_moving[0] == pytest.approx(0.81667918, abs=5e-9)
    assert mobile.relative_to_moving[1:] == pytest.approx([0.9075615, 1], abs=5e-8)
    fixed = system_factors(35, 19, 0, 0, **GRADES).system_factor
    assert fixed / mobile.system_factor[2] == pytest.approx(0.68703894, abs=5e-9)


def test_the_search_finds_the_published_threshold(cli):
    best = cli("run", "moving-equipment-or-fixed", "--json").case["best"]
    assert best["moving_percent"] == pytest.approx(3.744, abs=5e-4)
    assert best["fixed_to_moving"] == pytest.approx(0.68703894, abs=5e-9)


@given(st.lists(st.floats(0, 2), min_size=9, max_size=9), st.floats(0, 90), st.floats(0, 1))
def test_each_grade_has_its_place_in_the_equation(grades, rise, share):
    p, d, m, s, i, n, w, im, g = grades
    vibration = 7 * math.sqrt(share)
    e = 0.8 * (1 - math.exp(-0.065 * (rise + 0.6) ** 0.6))
    e = 0.855 * (e + 0.2 * (1 - math.exp(-0.046 * vibration**1.71))) / 0.205
    named = dict(zip([*GRADES, "pi_infant_mortality", "pi_growth"], grades, strict=True))
    factors = system_factors(rise, 0, 7, share, **named)
    assert factors.environment_factor == environment_factor(rise, 0, 7, share) == pytest.approx(e)
    expected = p * im * e + d * g + m * im * e * g + s * g + i + n + w
    assert factors.system_factor == pytest.approx(expected)
    assert 0 <= factors.relative_to_moving <= 1


def test_software_is_added_and_never_scaled(evaluate):
    run = evaluate(parts_failure_rate="2 per day", software_failure_rate="1 per hour")
    (design,) = run.json["designs"]
    assert design["equipment_failure_rate"] == pytest.approx(2 * design["system_factor"] + 24)
    assert design["equipment_mttf"] * design["equipment_failure_rate"] == pytest.approx(1)
    assert "handbook_failure_rate" not in design


def test_equipment_that_never_fails(evaluate):
    (design,) = evaluate(parts_failure_rate="0 per day").json["designs"]
    assert design["equipment_mttf"] == "inf"


def test_the_two_methods_are_side_by_side_and_not_multiplied(evaluate):
    parts = f"{HEADER}\nResistor,10,0.1\nMechanical relay,2,1\n"
    (design,) = evaluate(parts, software_failure_rate="0.5 per day").json["designs"]
    assert design["handbook_fixed_rate"] == pytest.approx(1 * 4 + 2 * 2 + 0.5)
    assert design["handbook_mobile_rate"] == pytest.approx(1 * 16 + 2 * 15 + 0.5)
    assert design["handbook_failure_rate"] == pytest.approx(0.8 * 8 + 0.2 * 46 + 0.5)
    assert design["equipment_failure_rate"] == pytest.approx(3 * design["system_factor"] + 0.5)


def test_a_row_may_bring_its_own_factors(evaluate):
    parts = f"{HEADER},ground_fixed,ground_mobile\ngearbox,1,1,3,30\nfuse,1,1\nlamp,1,1,,100\n"
    (design,) = evaluate(parts).json["designs"]
    assert design["handbook_fixed_rate"] == 3 + 2 + 2
    assert design["handbook_mobile_rate"] == 30 + 8 + 100


def test_every_published_factor(cli, evaluate):
    rows = read_csv(REFERENCE / "environment-factors.csv")
    lines = [f"{row['part']},1,1 per 1e6 hours" for row in rows]
    assert evaluate("\n".join(["part,qty,rate", *lines])).status == 0
    listed = cli("evaluate", "study.toml", "--details").words
    assert len(rows) == 25
    for row in rows:
        assert f" {row['part']} 1 1 {row['ground_fixed']} {row['ground_mobile']} " in listed


@pytest.mark.parametrize(
    ("parts", "mentions"),
    [
        (f"{HEADER}\nresister,1,1", ("row 2", "did you mean resistor")),
        (f"{HEADER},ground_fixed,ground_mobile\nfuse,1,1\nTotal,1,1,2,8", ("row 3", "twice")),
        (f"{HEADER}\n,1,1", ("row 2",)),
        (f"{HEADER}\nfuse,1.5,1", ("row 2", "whole")),
        (f"{HEADER}\nfuse,1,-1", ("row 2",)),
        (f"{HEADER}\nfuse,,1", ("row 2", "empty")),
        ("part,quantity,failure_rate\nfuse,1,1", ("row 2", "needs a unit")),
        ("part,failure_rate (per day)\nfuse,1", ("quantity",)),
        (f"{HEADER},qty\nfuse,1,1,2", ("two columns",)),
        (f"{HEADER},ground_mobil\nfuse,1,1,2", ("ground_mobile",)),
        (f"{HEADER},ground_fixed\ngearbox,1,1,2", ("row 2", "ground_mobile")),
    ],
)
def test_a_bad_parts_list_is_refused(evaluate, parts, mentions):
    assert evaluate(parts).refused("parts.csv", *mentions)


def test_a_list_and_a_rate_cannot_both_be_given(evaluate):
    run = evaluate(f"{HEADER}\nfuse,1,1", parts_failure_rate="1 per day")
    assert run.refused("parts_failure_rate")


def test_a_fall_in_temperature_is_refused(evaluate):
    assert evaluate(parts_failure_rate="1 per day", operating_temperature=5).refused("swap")


@pytest.mark.parametrize("changes", [{"operating_temperature": 328}, {"moving_vibration": 98}])
def test_it_warns_outside_a_range(evaluate, changes):
    run = evaluate(parts_failure_rate="1 per day", **changes)
    assert run.status == 0
    assert f"{next(iter(changes))} is" in run.err
    assert evaluate(parts_failure_rate="1 per day").err == ""
