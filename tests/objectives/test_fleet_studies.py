"""`fleet` as a user meets it: in studies, on the command line."""

import tomllib

import pytest

from objectives.fleet import _lifecycle
from tests.support import ROOT, solved

DESIGN = {
    "satellites": 12,
    "required_satellites": 8,
    "satellite_reliability": 0.8,
    "mission_life": "3 years",
    "ground_spares": 2,
    "ground_lead_time": "60 days",
    "cost_exponent": 1.1,
}
PER_PLANE = {"planes": 4, "required_per_plane": 2}


def study(variables=None, goal=None, **changes):
    given = (DESIGN | changes).items()
    return {
        "format": 1,
        "models": ["fleet"],
        "parameters": {n: v for n, v in given if v is not None and n not in (variables or {})},
        **({"variables": variables, "goal": goal} if variables else {}),
    }


def bundled(name):
    return tomllib.loads((ROOT / "studies" / f"{name}.toml").read_text())


@pytest.mark.parametrize(
    ("changes", "mentions"),
    [
        ({"satellites": 50_000, "ground_spares": 99}, ["5,000,100 states", "simulate"]),
        ({"satellites": 10**6, "ground_spares": 0}, ["1,000,001 states", "simulate"]),
        ({"satellites": 10**5, "ground_spares": 9}, ["1,000,010 states", "updates", "simulate"]),
        ({"build_time": "1 minute"}, ["39 states", "steps", "simulate"]),
        ({"build_time": "1e-320 days"}, ["steps", "simulate"]),
        (PER_PLANE | {"satellites": 40_000, "ground_spares": 999}, ["states", "simulate"]),
        (PER_PLANE | {"planes": 5}, ["planes", "12 do not divide equally among 5"]),
        (PER_PLANE | {"ground_stock": "per-plane"}, ["ground_spares", "equally among 4 planes"]),
        (PER_PLANE | {"required_satellites": 9}, ["required_satellites", "more than the 8"]),
        (PER_PLANE | {"reorder_point": 3}, ["reorder_point", "a full plane of 3"]),
        (PER_PLANE | {"performance": [[8, 1]]}, ["performance", "fleet-wide"]),
        ({"required_per_plane": 2}, ["planes", "needed"]),
        ({"required_satellites": None}, ["required_satellites", "needed", "required_mean_revisit"]),
        ({"ground_lead_time": None}, ["ground_lead_time", "needed"]),
        ({"learning_slope": 0.9}, ["learning_curve", "wright"]),
    ],
)
def test_refusals_name_the_cause(cli, write, changes, mentions):
    assert cli("evaluate", write(study(**changes))).refused(*mentions)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        (PER_PLANE, []),
        ({"planes": 4}, ["give required_per_plane"]),
        ({"ground_lead_time": "1 minute"}, ["taken as 0"]),
        ({"ground_lead_time": "1e-320 days"}, ["taken as 0"]),
        (
            {"satellites": 120, "planes": 12, "required_per_plane": 8},
            ["are approximate", "spares_last is approximate"],
        ),
        ({"satellites": 120, "planes": 12, "required_per_plane": 8, "ground_spares": 0}, []),
    ],
)
def test_an_unreliable_figure_comes_with_a_warning(cli, write, changes, expected):
    finished = cli("evaluate", write(study(**changes)), "--json")
    assert finished.status == 0
    for words, warning in zip(expected, finished.json["warnings"], strict=True):
        assert words in warning


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"satellite_reliability": 1},
        {"satellite_reliability": 0},
        PER_PLANE | {"ground_spares": 0},
    ],
)
def test_details_with_no_outages_are_quiet(cli, write, changes):
    finished = cli("evaluate", write(study(**changes)), "--details")
    assert (finished.status, finished.err) == (0, "")
    assert "Availability over the years" in finished.words


@pytest.mark.parametrize("command", ["evaluate", "simulate"])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"production_lines": 3}, ["give build_time"]),
        ({"production_lines": 3, "build_time": "1 year", "reorder_point": 8}, []),
        ({"ground_spares": 0, "build_time": "1 year"}, ["nothing is built"]),
        ({"reorder_point": 2}, ["already missed"]),
        (PER_PLANE | {"reorder_point": 1}, ["already missed"]),
        ({"satellites": 8, "reorder_point": 7}, []),
        ({"orbit_lead_time": "90 days"}, ["serves at once"]),
        ({"planes": 4}, ["give required_per_plane"]),
        ({"planes": 4, "performance": [[8, 1]]}, []),
    ],
)
def test_an_input_that_does_less_than_it_seems_is_told_of(cli, write, command, changes, expected):
    found = cli(command, write(study(**changes)), "--json").json
    told = [text for text in found["warnings"] + found["notes"] if "cost leaves out" not in text]
    assert len(told) == len(expected)
    assert all(map(str.__contains__, told, expected))


def test_a_search_passes_by_planes_that_do_not_divide():
    goal = {"minimize": ["lifecycle_cost"], "require": ["mean_availability >= 0.9"]}
    (case,) = solved(study({"satellites": {"from": 9, "to": 16}}, goal, **PER_PLANE))._cases
    assert case.best["satellites"] == 12


def test_a_search_solves_few_chains_for_the_same_winner():
    variables = {"satellites": {"from": 8, "to": 37}, "ground_spares": [1, 2]}
    variables["satellite_reliability"] = [0.6, 0.65, 0.7, 0.75, 0.8]
    goal = {"minimize": ["lifecycle_cost"], "require": ["mean_availability >= 0.99"]}
    priced = study(variables, goal, launch_price=0.5, storage_price=0.1)
    _lifecycle._cache.clear()
    (quick,) = solved(priced)._cases
    assert 0 < len(_lifecycle._cache) < 150
    (full,) = solved(priced, shortcuts=False)._cases
    assert len(_lifecycle._cache) == 300
    assert quick.best == pytest.approx(full.best)


def test_the_published_need_takes_a_dearer_fleet(cli):
    best = cli("run", "fleet-99", "--json").case["best"]
    assert best["mean_availability"] >= 0.99
    assert best["cost"] > 52.8
    parts = [value for name, value in best.items() if name.endswith("_part")]
    assert best["committed_cost"] < best["lifecycle_cost"] == pytest.approx(sum(parts))


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("fleet-99", (36, 0.8, 8, "30 days")),
        ("navigation", (30, 0.7, 4, "60 days")),
        ("broadband", (0.9, 18, 605)),
    ],
)
def test_bundled_studies_report_the_years_and_the_parts(cli, write, folder, name, design):
    narrowed = bundled(name)
    narrowed["variables"] = {n: [v] for n, v in zip(narrowed["variables"], design, strict=True)}
    finished = cli("report", write(narrowed), "--out", "page.html")
    assert (finished.status, "warning" in finished.err) == (0, False)
    page = (folder / "page.html").read_text(encoding="utf-8")
    assert "Availability over the years" in page
    assert "Lifecycle cost" in page


@pytest.mark.parametrize("name", ["navigation", "broadband"])
def test_the_middle_of_each_bundled_range_beats_its_ends(name):
    whole = bundled(name)
    middle = {variable: values[1] for variable, values in whole["variables"].items()}
    for variable, values in whole["variables"].items():
        line = {other: [value] for other, value in middle.items()} | {variable: values}
        (case,) = solved(whole | {"variables": line})._cases
        assert case.best[variable] == float(str(values[1]).removesuffix(" days"))
