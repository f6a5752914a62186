"""`schedule` as a user meets it: records, prices, messages, details and searches."""

import datetime
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from objectives._details import Curves
from objectives.life._data import life_data
from objectives.life._samples import fit_samples
from objectives.schedule._model import plan_of
from tests.schedules import AS_OF, B_AS_TYPED
from tests.support import problem_of
from tradespace.report._details import panel_of

FLEET = "launched\n" + "".join(f"{year}-07-01\n" * 2 for year in range(2012, 2026))
PARAMETERS = B_AS_TYPED
NO_LIFE = dict.fromkeys(["weibull_shape", "weibull_scale", "wear_out_shape", "wear_out_scale"])
SHORT = {"service_life": "3 years"}
MIXED = """name,kind,plane,launched,ended,cause,retires
A1,old,A,2012-01-01,2020-01-01,,
A2,old,B,2013-01-01,2024-01-01,,
A3,old,A,2014-01-01,2019-01-01,,
A4,old,B,2015-01-01,2022-01-01,retired,
A5,old,A,2016-01-01,,,2026-04-01
A6,old,B,2017-01-01,2027-01-01,,
B1,new,A,2022-01-01,2022-01-01,launch failure,
B2,new,A,2023-01-01,,,
B3,new,B,2024-01-01,,,
B4,new,A,2026-06-01,,,
B5,new,B,2026-06-01,,,
"""


@pytest.fixture
def study(write):
    """Schedule B as a file. A parameter that is None is left out."""

    def make(changes=(), records=FLEET, options=(), **sections):
        model = {"use": "schedule", **dict(options)}
        model |= {"records": write(records, "fleet.csv")} if records else {}
        varied = [name for key in ("variables", "sweep") for name in sections.get(key, ())]
        given = PARAMETERS | dict(changes) | dict.fromkeys(varied)
        content = {"format": 1, "models": [model], "goal": {"minimize": ["lifecycle_cost"]}}
        content["parameters"] = {name: value for name, value in given.items() if value is not None}
        return write(content | sections)

    return make


def evaluated(cli, file, *arguments):
    run = cli("evaluate", file, "--json", "--details", *arguments)
    assert run.status == 0, run.err
    return run.json


def design(cli, file, *arguments):
    return evaluated(cli, file, *arguments)["designs"][0]


def tables(cli, file):
    return {
        each["title"]: [dict(zip(each["headers"], row, strict=True)) for row in each["rows"]]
        for each in evaluated(cli, file)["details"][0]
    }


def said(run):
    return " ".join((run.out + run.err).split())


def age(date):
    return (AS_OF - datetime.date.fromisoformat(date)).days


def test_a_spreadsheet_gives_a_dated_plan_and_its_details(cli, study):
    file = study({"build_time": "200 days", "first_launch": "0 days", "unit_cost": 10})
    launches, years, daily, fan, lives, spending = tables(cli, file).values()
    assert len(launches) == 18
    assert launches[0] == {
        "launch": "new 1",
        "order_by": "2026-03-26",
        "date": "2026-10-12",
        "in_service": "2026-12-11",
        "day": 284,
        "satellites": 2,
        "cost": 20,
    }
    totals = [sum(row[name] for row in years) for name in ("ordered", "built", "launched", "spent")]
    assert (len(years), totals) == (15, [36, 36, 36, 360])
    assert spending[-1]["total (constant)"] == 360
    assert len(daily) == 5476
    assert min(row["availability"] for row in daily) == pytest.approx(0.950005696, abs=1e-9)
    assert (fan[0]["date"], fan[0]["median"]) == ("2026-01-01", 28)
    assert min(row["90 % range, low"] for row in fan) == 24
    assert [row["group"] for row in lives] == ["in orbit"] * 28 + ["planned"] * 36

    def hazard(days):
        return (days / 365 / 60) ** 1.6 + (days / 365 / 14) ** 6

    today = age("2012-07-01")
    median = next(t for t in range(9999) if hazard(today + t) - hazard(today) >= math.log(2))
    assert age(lives[0]["end"]) == -median


def test_prices_learning_and_discounting(cli, study):
    prices = {"unit_cost": 100, "learning_slope": 0.9, "learning_curve": "crawford"}
    prices |= {"launch_price": 50, "launch_price_per_satellite": 5, "operations_price": 20}
    prices |= {"development_cost": 300, "discount_rate": 0.05}
    found = design(cli, study(SHORT | prices))
    units = (100 * np.arange(1, 9) ** math.log2(0.9)).reshape(4, 2).sum(axis=1)
    discounts = 1.05 ** (-np.array([284, 499, 733, 982]) / 365)
    operations = 20 * (1 - 1.05**-3) / math.log(1.05)
    assert found["lifecycle_cost"] == pytest.approx(300 + (units + 60) @ discounts + operations)
    assert found["peak_annual_spend"] == pytest.approx(300 + units[0] + 60 + 20)


def test_reliability_is_priced_and_a_fleet_from_nothing_needs_no_date(cli, study):
    life = {"satellite_reliability": 0.7, "mission_life": "3 years", "cost_exponent": 1.5}
    changes = NO_LIFE | life | {"as_of": None, "service_life": None, "service_start": "1 year"}
    file = study(changes, records=None)
    found = design(cli, file)
    assert found["units_part"] == pytest.approx(1.5**2 * found["satellites_built"])
    assert tables(cli, file)["Launch plan"][0]["date"] == "day 305"
    assert cli("evaluate", file, "--figure", "plan.svg").status == 0


def test_no_schedule_names_the_date_and_the_best_recovery(cli, study):
    late = SHORT | {"first_launch": "730 days"}
    words = ("cannot be met on 2026-12-11 (day 344)", "to 2028-02-29", '"2028-03-01"')
    assert cli("evaluate", study(late)).refused("study.toml", *words)
    assert cli("evaluate", study({"service_start": "16 years"})).refused("after service_life ends")
    assert design(cli, study(late | {"service_start": "790 days"}))["next_launch"] == 730
    file = study(late, variables={"launch_batch": [1, 2]})
    for method in ("grid", "optuna"):
        text = said(cli("run", file, "--method", method))
        assert all(each in text for each in ("infeasible", *words))
    cli("report", file, "--out", "page.html")
    assert words[0] in Path("page.html").read_text()


def test_designs_with_no_schedule_are_infeasible_in_every_search(cli, study):
    variables = {"launch_batch": [1, 2, 3], "first_launch": ["0 days", "730 days"]}
    file = study(SHORT | {"launch_price": 2}, variables=variables)
    grid = cli("run", file, "--json", "--out", "kept").case
    assert (grid["status"], grid["best"]["first_launch"]) == ("optimal", 0)
    assert not grid["warnings"]
    for arguments in (("--method", "optuna", "--trials", 30), ("--workers", 2)):
        assert cli("run", file, "--json", *arguments).case["best"] == grid["best"]
    Path("fleet.csv").unlink()
    assert cli("report", "kept", "--out", "page.html").status == 0
    assert "2026-10-12" in Path("page.html").read_text()


def test_uncertain_inputs_meet_the_one_nominal_plan(cli, study):
    sections = {
        "uncertain": {"launch_failure": {"distribution": "uniform", "low": 0, "high": 0.3}},
        "derived": {"usual": "mean(last_launch)", "worst": "percentile(least_availability, 10)"},
        "sampling": {"samples": 16},
    }
    found = design(cli, study(SHORT, **sections))
    assert found["usual"] == found["last_launch"]
    assert found["worst"] < found["required_availability"] <= found["least_availability"]


def test_a_fit_with_outages_is_an_average_over_shared_samples(cli, study):
    outages = {"long_outage_interval": "90 days", "long_outage_duration": "10 days"}
    changes = {"lifetimes": "fit", "service_life": "100 days", "required_satellites": 2}
    changes |= {"past_retirements": "censored"}
    file = study(NO_LIFE | outages | changes | {"required_availability": 0.5}, MIXED)
    spans = [(2012, 2020), (2013, 2024), (2014, 2019), (2015, 2022)]
    spans += [(year, 2026) for year in (2016, 2017, 2023, 2024)]
    ages = np.array([age(f"{first}-01-01") - age(f"{last}-01-01") for first, last in spans])
    elapsed = [age(f"{last}-01-01") for _, last in spans]
    samples = fit_samples(life_data(ages, np.arange(8) < 3, elapsed=elapsed))
    law = stats.weibull_min(samples.shape, scale=samples.scale)
    a, b, c = 0.9 * law.sf(ages[5:, None] + 100) / law.sf(ages[5:, None])  # A5 has retired
    found = design(cli, file)
    assert found["final_availability"] == pytest.approx(
        (a * b + a * c + b * c - 2 * a * b * c) @ samples.weight, abs=1e-12
    )
    assert (found["launches"], found["next_launch"]) == (0, "inf")
    assert "fitted to 8 satellites with 3 failures" in said(cli("evaluate", file))


def test_the_spread_is_off_by_default_and_its_effect_is_shown(cli, study):
    changes = {"lifetimes": "fit", "required_satellites": 2, "required_availability": 0.9}
    file = study(NO_LIFE | changes | {"service_life": "8 years"}, MIXED)
    plain, wider = design(cli, file), design(cli, file, "--set", "forecast_spread=true")
    assert plain["next_launch_with_spread"] == wider["next_launch"] < plain["next_launch"]
    sooner = plain["next_launch"] - wider["next_launch"]
    assert f"{sooner:,.0f} days earlier" in said(cli("run", file))


def test_kinds_have_their_own_lifetimes_and_inherit_nothing(cli, study):
    changes = {"service_life": "80 days", "required_satellites": 4, "required_availability": 0.5}
    changes |= NO_LIFE | {"weibull_scale": "1000 days", "end_of_life": "5 years"}
    kinds = {"OL*": {"satellite_reliability": 0.9, "mission_life": "80 days"}}
    found = design(cli, study(changes, MIXED, {"kinds": kinds}))
    assert found["final_availability"] == pytest.approx(0.9**2 * math.exp(-2 * 80 / 1000))
    text = said(cli("evaluate", study(changes, MIXED, {"kinds": {"old": "fit"}})))
    assert "the lifetime of old is a Weibull law fitted to 6 satellites" in text


def test_a_calendar_keeps_its_spacing_from_booked_launches(cli, study):
    rules = SHORT | {"launch_calendar": "30 days", "launch_spacing": "100 days"}
    rows = tables(cli, study(rules, FLEET + "2026-12-01\n"))["Launch plan"]
    assert [(row["launch"], row["day"]) for row in rows[:2]] == [("new 1", 210), ("booked", 334)]
    assert np.diff([row["day"] for row in rows]).min() >= 100


def test_milestones_as_rows_or_a_file(cli, study, write):
    rows = [["2027-01-01", 10], ["2028-06-01", 20]]
    write("date,count\n2028-06-01,20\n2027-01-01,10\n", "milestones.csv")
    for milestones in (rows, "milestones.csv"):
        file = study(SHORT | {"required_satellites": milestones, "launch_batch": 13}, records=None)
        days = [row["in_service"] for row in tables(cli, file)["Launch plan"]]
        assert sorted(set(days)) == ["2027-01-01", "2028-06-01"]
    one_count = ("--set", "required_satellites=5", "--set", "service_start=1 year")
    assert design(cli, file, *one_count)["launches"] == 1


def test_a_named_model_has_its_own_milestones(cli, study):
    own = {"a.required_satellites": [["2027-01-01", 30]], "required_satellites": None}
    file = study(SHORT | own, options={"name": "a"}, goal={"minimize": ["a.launches"]})
    assert design(cli, file)["a.next_launch"] == 305


def test_per_plane_milestones_are_met_and_proved(cli, study):
    milestones = [["2026-01-01", 1], ["2027-06-01", 4]]
    changes = {"required_satellites": None, "required_per_plane": milestones, "planes": 2}
    file = study(SHORT | changes, MIXED)
    assert {row["plane"] for row in tables(cli, file)["Launch plan"]} == {"A", "B", "A, B"}
    case = cli("run", file, "--json").case
    assert case["best"]["least_availability"] >= 0.95
    assert (case["status"], case["best"]["optimality_gap"]) == ("optimal", 0)


def test_records_replay_from_an_earlier_date(cli, study):
    file = study({"required_satellites": 2, "service_life": "1 year"}, MIXED)
    assert "has 4 satellites working and 2 booked" in said(cli("evaluate", file))
    earlier = cli("evaluate", file, "--set", "as_of=2018-01-01")
    assert "has 6 satellites working and 5 booked" in said(earlier)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"end_of_life": "9.5 years"}, "1 working satellite past end_of_life"),
        ({"wear_out_scale": "7 years"}, "1 working satellite at an age that under 1 in 1,000"),
        ({"lifetimes": "fit"}, "takes the place of weibull_scale"),
        ({"satellite_reliability": 0.9}, "changes only the price"),
        ({"planes": 2}, "any satellite stands in for any other"),
        ({"required_satellites": [["2026-02-01", 1], ["2040-01-01", 9]]}, "milestone after"),
        ({"performance": [[3, 1], [9, 0.9]], "service_life": "9 years"}, "not proved"),
        (NO_LIFE | {"lifetimes": "fit", "as_of": "2019-06-01"}, "So few failures"),
    ],
)
def test_warnings(cli, study, changes, words):
    file = study({"required_satellites": 1, "service_life": "1 year"} | changes, MIXED)
    assert words in " ".join(cli("run", file, "--json").case["warnings"])


@pytest.mark.parametrize(
    ("changes", "records", "options", "words"),
    [
        ({"as_of": None}, FLEET, {}, "needs as_of"),
        ({"as_of": "9999-01-01"}, FLEET, {}, "as_of: must lie"),
        ({"service_life": None}, FLEET, {}, "service_life: is needed"),
        ({"required_satellites": None}, FLEET, {}, "required_satellites: is needed"),
        ({"required_availability": 1}, FLEET, {}, "required_availability"),
        ({"required_satellites": [["soon", 3]]}, FLEET, {}, "row 1, date"),
        ({"required_satellites": [["2027-01-01", 3]], "as_of": None}, None, {}, "as_of: is needed"),
        ({"required_per_plane": 2}, FLEET, {}, "launched 2012-07-01, has no plane in fleet.csv"),
        ({"required_per_plane": 2}, None, {}, "planes: is needed"),
        ({"required_per_plane": 2, "planes": 1}, MIXED, {}, "names 2 (A, B)"),
        (NO_LIFE, FLEET, {}, "weibull_scale"),
        ({"wear_out_shape": None}, FLEET, {}, "wear_out_shape: is needed"),
        ({"lifetimes": "fit"}, None, {}, "needs records"),
        ({"lifetimes": "fit", "as_of": "2001-01-01"}, FLEET, {}, "nothing can be fitted"),
        ({}, "age (days),failed\n5,yes\n", {}, "has ages and no dates"),
        ({}, "launched,ended\n2020-01-01,2019-01-01\n", {}, "fleet.csv: row 2"),
        ({}, None, {"records": 3}, "must be the name of a file"),
        ({}, None, {"kind": "old"}, "needs `records`"),
        ({}, MIXED, {"kind": "odl"}, "no kind matches"),
        ({}, MIXED, {"kind": 3}, "must be a name"),
        ({}, MIXED, {"kinds": "old"}, "must be a table"),
        ({}, MIXED, {"kinds": {"old": 3}}, 'must be "fit" or a table'),
        ({}, MIXED, {"kinds": {"*": "fit", "old": "fit"}}, "put it first"),
        ({}, MIXED, {"kinds": {"old": {"weibul_scale": "9 years"}}}, "weibull_scale?"),
        ({}, MIXED, {"kinds": {"old": {"weibull_scale": 9}}}, "needs a unit"),
        ({}, MIXED, {"kinds": {"old": {"end_of_life": "9 years"}}}, "takes nothing from"),
        ({}, MIXED, {"kinds": {"old": {"satellite_reliability": 0.9}}}, "mission_life"),
    ],
)
def test_bad_input(cli, study, changes, records, options, words):
    assert cli("run", study(changes, records, options)).refused(words)


@pytest.mark.parametrize(
    "extreme",
    [
        {"end_of_life": "1e30 years", "weibull_scale": "1e30 years", "wear_out_scale": "1e9 years"},
        {"weibull_shape": 1000, "weibull_scale": "11 years", "service_start": "100 days"},
        {"weibull_shape": 0.01, "service_start": "100 days"},
        {"service_life": "0 days"},
        {"required_satellites": [["2020-01-01", 0]]},
    ],
)
def test_extreme_inputs_give_a_page(cli, study, extreme):
    assert cli("report", study(SHORT | extreme), "--out", "page.html").status == 0


def test_names_in_records_stay_text(cli, study):
    name = "</script><b>$\\x$"
    file = study({"required_satellites": 1} | SHORT, f"name,launched\n{name},2020-01-01\n")
    assert tables(cli, file)["Each satellite's life"][0]["name"] == name
    assert cli("evaluate", file, "--figure", "plan.png").status == 0
    assert cli("report", file, "--out", "page.html").status == 0
    assert "</script><b>" not in Path("page.html").read_text()


def test_a_thinned_curve_keeps_its_troughs_and_shows_years():
    line = np.ones(5000)
    line[1234] = 0.5
    curves = Curves("", "", "", np.arange(5000.0), {"a": line}, day_zero="2026-03-01", jagged=True)
    panel = panel_of(curves)
    assert (min(panel.series[0].y), len(panel.series[0].y) < 1000) == (0.5, True)
    assert (panel.x.ticks[0], panel.x.tick_labels[0]) == (671, "2028")


def test_one_designs_plan_can_be_had_from_its_study():
    study = {"format": 1, "models": ["schedule"], "goal": {"minimize": ["launches"]}}
    problem = problem_of(study | {"parameters": PARAMETERS | {"service_start": "1 year"} | SHORT})
    step = problem.producers["launches"]
    assert plan_of(step.declared, step.arguments(problem.fixed)).launches[0].day == 305


@pytest.mark.parametrize("name", ["sustainment", "deployment"])
def test_the_bundled_studies(cli, name):
    case = cli("run", name, "--json").case
    assert (case["status"], case["warnings"]) == ("optimal", [])
    assert case["best"]["least_availability"] >= case["best"]["required_availability"]


def test_gps_from_gcat(cli, study, public):
    changes = NO_LIFE | SHORT | {"lifetimes": "fit", "as_of": None}
    options = {"records": str(public / "fleets" / "psatcat.tsv"), "kind": "GPS I*"}
    text = said(cli("evaluate", study(changes, None, options)))
    assert "on 2025-07-30" in text
    assert "33 satellites working" in text
    assert "fitted to 78 satellites with 45 failures" in text


DATES = {"first_launch": "2026-02-01", "service_start": "2027-01-01", "service_life": "2031-01-01"}
DAYS = {"first_launch": "31 days", "service_start": "365 days", "service_life": "1826 days"}


def test_a_time_from_day_zero_may_be_given_as_a_date(cli, study):
    assert design(cli, study(DATES)) == design(cli, study(DAYS))
    moved = design(cli, study(DATES), "--set", "as_of=2026-01-11T18:00")
    later = {"first_launch": "21 days", "service_start": "355 days", "service_life": "1816 days"}
    assert moved == design(cli, study(later | {"as_of": "2026-01-11T18:00"}))


def test_dates_may_be_listed_and_simulated(cli, study, write):
    ends = {"service_life": ["2030-01-01", "2031-01-01"]}
    cases = cli("run", study(sweep=ends), "--json").json["cases"]
    assert [case["sweep"]["service_life"] for case in cases] == [1461, 1826]
    rows = evaluated(cli, study(), "--designs", write("service_life\n2030-01-01\n9 years", "d.csv"))
    assert [row["service_life"] for row in rows["designs"]] == [1461, 3285]
    by_date, by_time = (cli("simulate", study(each), "--runs", 50) for each in (DATES, DAYS))
    assert (by_date.status, by_date.out) == (0, by_time.out)


def test_each_named_model_counts_a_date_from_its_own_day_zero(cli, write):
    own = {"a.as_of": "2026-01-01", "b.as_of": "2026-01-11"}
    shared = {"service_start": "1 year", "required_satellites": 1, "required_availability": 0.5}
    shared |= {"weibull_scale": "1 year", "launch_batch": 2}
    content = {"models": [{"use": "schedule", "name": name} for name in "ab"]}
    ends = dict.fromkeys(["a.service_life", "b.service_life"], "2029-01-01")
    problem = problem_of(content | {"parameters": own | shared | ends})
    assert [problem.fixed[name] for name in ends] == [1096, 1086]
    file = write(content | {"parameters": own | shared | {"service_life": "2029-01-01"}})
    assert cli("evaluate", file).refused("service_life", "one fixed date")


@pytest.mark.parametrize(
    ("changes", "sections", "words"),
    [
        ({"first_launch": "2025-12-31"}, {}, "is before as_of, which is 2026-01-01"),
        ({"first_launch": "2027-02-30"}, {}, "is not in the calendar"),
        (DATES, {"sweep": {"as_of": ["2026-01-01", "2026-01-02"]}}, "one fixed date"),
    ],
)
def test_a_date_that_gives_no_time_is_refused(cli, study, changes, sections, words):
    assert cli("run", study(changes, **sections)).refused(words)


def test_an_mtbf_says_that_it_is_why_a_mission_life_is_needed(cli, study):
    file = study(NO_LIFE | {"satellite_mtbf": "30 years"})
    assert cli("run", file).refused("needs mission_life", "together with satellite_mtbf")


@pytest.mark.parametrize(("build_time", "is_late"), [("200 days", False), ("300 days", True)])
def test_an_order_date_that_has_passed_calls_for_action(cli, study, build_time, is_late):
    run = cli("run", study(SHORT | {"build_time": build_time, "first_launch": "0 days"}))
    assert "the next new launch is due by 2026-10-12" in run.words
    assert ("action needed: the next new launch" in run.words) == is_late


def test_a_booked_slot_of_the_calendar_leaves_the_others_free(cli, copy_case):
    copy_case("booked-slot")
    (design,) = cli("evaluate", "study.toml", "--json").json["designs"]
    assert [design[name] for name in ("launches", "next_launch", "last_launch")] == [2, 0, 244]


@pytest.mark.parametrize(("ids", "chance"), [(("", ""), 0.7), (("A", "B"), 1 - 0.3**2)])
def test_booked_launches_of_one_date_fail_apart_if_they_have_ids(cli, write, ids, chance):
    write(
        "launched,status,launch_id\n" + "".join(f"2026-01-01,booked,{each}\n" for each in ids),
        "f.csv",
    )
    parameters = {"as_of": "2026-01-01", "service_life": "9 days", "required_satellites": 1}
    parameters |= {
        "required_availability": 0.5,
        "launch_failure": 0.3,
        "weibull_scale": "1e9 years",
    }
    study = write({"models": [{"use": "schedule", "records": "f.csv"}], "parameters": parameters})
    run = cli("evaluate", study, "--json")
    assert run.json["designs"][0]["least_availability"] == pytest.approx(chance)
    assert any("launch_id" in each["text"] for each in run.json["messages"]) == (not ids[0])
