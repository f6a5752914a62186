"""`lookup` in a user's table."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import tradespace
from tradespace import StudyError
from tradespace.values._dimensions import PURE
from tradespace.values._lookup import LookupTable

PAYLOAD = "rocket;Height (m);payload (t)\nA;400000;2,5\nA;800000;1,5\nb;500000;1\nb;600000;0,9\n"
STUDY = {
    "format": 2,
    "tables": {"payload": "payload.csv"},
    "variables": {"rocket": ["a", "b"], "height": ["400 km", "550 km", "900 km"]},
    "derived": {"spare": "lookup(payload, rocket, height) - 100 kg"},
    "goal": {"minimize": ["spare"]},
}


@pytest.fixture
def study(write):
    write(PAYLOAD, "payload.csv")
    return lambda **sections: write(STUDY | sections)


@given(st.lists(st.integers(2, 4), min_size=1, max_size=3), st.integers(0, 999))
def test_a_full_grid_agrees_with_scipy_in_any_order_of_rows(sizes, seed):
    rng = np.random.default_rng(seed)
    axes, values = [np.sort(rng.uniform(-5, 5, n)) for n in sizes], rng.normal(size=sizes)
    rows = rng.permutation(np.column_stack([[*itertools.product(*axes)], values.ravel()]))
    points = np.vstack([rng.uniform(-5, 5, (200, len(sizes))), rows[:, :-1]])
    expected = RegularGridInterpolator(axes, values, bounds_error=False)(points)
    found = LookupTable(rows.T[:-1].tolist(), rows.T[-1].tolist(), PURE)(*points.T)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_each_curve_has_its_own_points_and_its_own_ends():
    heights, tilts = [300.0, 500, 900, 400, 800], [40.0, 40, 40, 100, 100]
    table = LookupTable([heights, tilts], [10.0, 8, 4, 6, 2], PURE)
    found = table(np.array([350, 600, 350, 850, math.inf]), np.array([40, 70, 70, 70, 40]))
    np.testing.assert_allclose(found, [9.5, 5.5, np.nan, np.nan, np.nan])


def test_units_are_converted_and_a_design_outside_is_invalid(cli, study):
    case = cli("run", study(), "--json", "--strict", "--out=kept").case
    assert case["best"] == {"rocket": "b", "height": 550, "spare": pytest.approx(0.85)}
    assert any("the table payload does not reach" in each for each in case["notes"])
    assert cli("run", "kept/resolved-study.toml", "--json").case["best"] == case["best"]
    outside = cli("evaluate", study(), "--set=rocket=b", "--set=height=601")
    assert outside.refused("does not reach rocket = b, height = 601 km")


@pytest.mark.parametrize("form", [1, 2])
def test_a_lookup_feeds_a_model_in_its_unit(write, form):
    write("angle (rad),height (m)\n0,400000\n2,800000\n", "t.csv")
    study = {"format": form, "models": ["revisit"], "tables": {"t": "t.csv"}}
    study["derived"] = {"altitude": "lookup(t, inclination)"}
    study["parameters"] = {"inclination": "1 rad", "satellites": 1, "planes": 1, "swath": 2000}
    study["parameters"] |= {"latitude": 0, "longitude": 0, "window": "2 days"}
    assert tradespace.load(study).evaluate().altitude.item() == pytest.approx(600)


@pytest.mark.parametrize(
    "test",
    [
        "lookup(payload, rocket, height) >= 900 kg",
        "height < 0 km or lookup(payload, rocket, height) > 0",
    ],
)
def test_a_requirement_outside_the_table_is_invalid_too(cli, study, test):
    file = study(derived={}, goal={"maximize": ["height"], "require": [test]})
    case = cli("run", file, "--json", "--strict").case
    assert case["best"]["height"] == 550
    assert any("does not reach" in each for each in case["notes"])


def test_a_branch_that_is_not_taken_does_no_harm(cli, study):
    spare = "where(height > 800 km, 1 kg, lookup(payload, rocket, height))"
    assert cli("run", study(derived={"spare": spare}), "--json").case["best"]["height"] == 900


def test_a_sweep_through_a_table_is_not_called_exact(cli, study):
    file = study(derived=STUDY["derived"] | {"one": "1"}, goal={"minimize": ["one"]})
    segments = cli("sweep", file, "--over=height=300..900", "--json").json["segments"]
    assert [(each["to"], each["status"], each["exact"]) for each in segments] == [
        (pytest.approx(400), "infeasible", False),
        (pytest.approx(800), "optimal", False),
        (900, "infeasible", False),
    ]


def test_a_key_may_be_uncertain(study):
    height = {"distribution": "uniform", "low": "400 km", "high": "800 km"}
    file = study(
        variables={"rocket": ["a"]},
        derived={"spare": "mean(lookup(payload, rocket, height))"},
        uncertain={"height": height},
    )
    assert tradespace.load(file).run().best.spare.item() == pytest.approx(2, rel=1e-4)


def test_a_listed_value_that_the_table_lacks_is_a_warning(cli, study):
    case = cli("run", study(), '--set=rocket=["a", "bb"]', "--json").case
    assert any('has no row for "bb"' in each for each in case["warnings"])


@pytest.mark.parametrize(
    ("table", "formula", "message"),
    [
        (PAYLOAD, "lookup(payloads, rocket, height)", "unknown table payloads; did you mean"),
        (PAYLOAD, "lookup(payload, height)", "has 1 key, but .* rocket, height, payload"),
        (PAYLOAD, "lookup(payload, height, rocket)", "put the keys in its order"),
        (PAYLOAD, "lookup(payload, rocket, 3 kg)", "3 kg is in kg, but the column height"),
        (PAYLOAD, "lookup(payload)", "name a table and its keys"),
        ("payload,height\n1000,400\n300,800\n", "lookup(payload, height)", "then one of values"),
        (PAYLOAD, "height", "nothing uses it"),
        (PAYLOAD + "a;400000;3\n", "", "row 6, payload .*has the keys of an earlier row"),
        (PAYLOAD + "a;450000;\n", "", "row 6, payload .*is empty"),
        (PAYLOAD + "a;high;2\n", "", "row 6, Height .*must be a number"),
    ],
)
def test_a_wrong_table_or_call_is_refused(study, write, table, formula, message):
    derived = {"spare": formula, "same": "where(rocket == 'a', height, 0)"}
    file = study(derived=derived) if formula else study()
    write(table, "payload.csv")
    with pytest.raises(StudyError, match=message):
        tradespace.load(file)


def test_other_rows_do_not_change_what_a_curve_gives():
    rows = [("a", 40, 400, 1000), ("a", 40, 800, 600), ("a", 98, 500, 700), ("a", 98, 700, 500)]
    rows += [("b", tilt, height, 1) for tilt in range(0, 100, 10) for height in (400, 800)]
    names, tilts, heights, values = zip(*rows, strict=True)
    points = np.array(["a", "a"]), np.array([69.0, 98]), np.array([600.0, 550])
    for order in ((0, 1, 2), (0, 2, 1)):
        table = LookupTable([(names, tilts, heights)[at] for at in order], values, PURE)
        assert table(*(points[at] for at in order)).tolist() == [700, 650]


def test_keys_may_span_many_decades():
    table = LookupTable([[1e-15, 1e-12, 1.0]], [14.0, 12, 0], PURE)
    np.testing.assert_equal(table(np.array([0, 1e-15, 1e-12])), [np.nan, 14, 12])


def test_a_table_may_have_a_title_remarks_and_headers_of_its_own(cli, study, write):
    write("Payload\n\nwho,h (km),m (kg),source\na,400,500,guide\na,900,200,\n", "other.csv")
    case = cli("run", study(), "--set=payload=other.csv", "--set=rocket=a", "--json").case
    assert case["best"]["spare"] == 100


def test_samples_outside_a_table_name_it(cli, study):
    file = study(
        variables={"rocket": ["a"]},
        goal={"minimize": ["mean(spare)"]},
        uncertain={"height": {"distribution": "normal", "mean": "600 km", "sd": "200 km"}},
    )
    assert "does a sample lie outside the table payload?" in cli("run", file).err
