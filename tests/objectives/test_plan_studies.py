"""Manifests, catalogues, budgets, gaps and patterns, as a user of `schedule` meets them."""

import csv
import json
from pathlib import Path

import pytest

import tradespace
from tests.objectives.test_schedule_studies import (
    MIXED,
    NO_LIFE,
    SHORT,
    design,
    said,
    study,  # noqa: F401
    tables,
)

# ruff: noqa: F811

PRICES = {"unit_cost": 100, "launch_price": 80, "discount_rate": 0.04}
PRICES |= {"fiscal_year_start": "01-01"}
LAUNCHERS = """Launcher,Launch batch,Launch price,Launch failure (%),First launch
Small,,,,
"=Heavy, new",4,110,5,2028-12-31
"""
KINDS = [
    {"name": "stored", "stock": 6, "unit_cost": 0},
    {"name": "block 2", "unit_cost": 130, "weibull_scale": "80 years", "first_launch": "900 days"},
]
KINDS[1]["wear_out_scale"] = "18 years"
YEARLY = "date,satellites\n" + "".join(f"{year}-07-01,2\n" for year in range(2026, 2040))
PATTERN = {"latitude": 37, "longitude": 127, "altitude": "800 km", "inclination": 50}
PATTERN |= {"satellites": 12, "planes": 3, "min_elevation": 10, "window": "1 day"}
PATTERN |= {"service_life": "4 years", "weibull_scale": "12 years", "launch_batch": 3}
PATTERN |= {"required_availability": 0.8, "launch_price": 5, "as_of": "2026-01-01"}


def warned(cli, file, *arguments):
    run = cli("evaluate", file, "--json", *arguments)
    assert run.status == 0, run.err
    return {e["kind"]: e["text"] for e in run.json["messages"] if e["severity"] == "warning"}


def test_a_file_of_launchers_gives_reference_e(cli, study, write):
    file = study(PRICES, options={"launchers": write(LAUNCHERS, "launchers.csv")})
    case = cli("run", file, "--json", "--strict").case
    assert case["status"] == "optimal"
    assert case["best"]["lifecycle_cost"] == pytest.approx(3735.7102, abs=1e-4)
    plan, years, *_ = tables(cli, file).values()
    assert [row["launcher"] for row in plan] == ["Small"] * 10 + ["=Heavy, new"] * 4
    assert [row["cost"] for row in plan] == [280] * 10 + [510] * 4
    assert sum(row["spent"] for row in years) == pytest.approx(4840)


def test_satellites_in_storage_give_reference_f_and_are_not_built(cli, study):
    changes = PRICES | {"service_life": "10 years", "production_rate": 4}
    file = study(changes, options={"new_kinds": KINDS})
    found = design(cli, file)
    assert (found["lifecycle_cost"], found["satellites_built"]) == (pytest.approx(2658.0286), 18)
    years = tables(cli, file)["Year by year"]
    assert [sum(row[name] for row in years) for name in ("built", "launched")] == [18, 24]


def test_a_manifest_is_assessed_year_by_year(cli, study, write):
    file = study(PRICES | {"add_launches": False}, options={"manifest": write(YEARLY, "m.csv")})
    found = design(cli, file)
    assert (found["launches"], found["days_short"], found["gap_opens"]) == (14, 4661, 559)
    assert found["lifecycle_cost"] == pytest.approx(3016.2294, abs=1e-4)
    assert "4,661 days, first on 2027-07-14" in warned(cli, file)["requirement-missed"]
    all_tables = tables(cli, file)
    daily = all_tables["Availability against the requirement"]
    for row in all_tables["Year by year"]:
        own = [day["availability"] for day in daily if day["date"].startswith(str(row["year"]))]
        assert row["availability"] == pytest.approx(sum(own) / len(own), abs=1e-8)
        assert row["short_on_worst_day"] == pytest.approx(1 - min(own), abs=1e-8)
        assert row["short_on_worst_day"] <= row["short_at_most"] <= 1


def test_a_manifest_is_extended_and_a_paid_launch_costs_nothing(cli, study, write):
    manifest = write("date,satellites,paid\n12 Oct 2026,2,yes\nQ1 2027,2,no\n", "m.csv")
    file = study(SHORT | PRICES, options={"manifest": manifest})
    plan = tables(cli, file)["Launch plan"]
    assert [(row["launch"], row["date"], row["cost"]) for row in plan[:3]] == [
        ("booked", "2026-10-12", "-"),
        ("manifest 1", "2027-03-31", 280),
        ("new 1", "2028-01-04", 280),
    ]
    assert design(cli, file)["least_availability"] >= 0.95


@pytest.mark.parametrize(
    ("changes", "records", "options"),
    [
        ({"partial_loads": True, "service_life": "5 years"}, None, {"new_kinds": KINDS}),
        ({"learning_slope": 0.9, "learning_curve": "crawford"}, None, {"launchers": "l.csv"}),
        ({"launch_calendar": "4 months", "launch_spacing": "4 months"}, None, {}),
        ({"required_satellites": None, "required_per_plane": 1, "launch_batch": 3}, MIXED, {}),
        ({"required_per_plane": 8, "planes": 3, "planes_per_launch": 2, "launch_batch": 7}, "", {}),
        ({"as_of": None, "fiscal_year_start": None, "launch_batch": 12}, "", {}),
        ({"service_life": "100 days"}, None, {}),
    ],
)
def test_a_stored_plan_reads_back_with_the_same_figures(
    cli, study, write, changes, records, options
):
    write(LAUNCHERS, "l.csv")
    changes = PRICES | {"service_life": "9 years", "payment_period": "200 days"} | changes
    changes |= {"service_start": "1 year"} if records == "" else {}
    given = {} if records is None else {"records": records}
    planned = cli("run", study(changes, options=options, **given), "--json", "--out", "kept").case
    options = options | {"manifest": "kept/manifest.csv"}
    for adds in (False, True):
        file = study(changes | {"add_launches": adds}, options=options, **given)
        again = design(cli, file)
        others = ("add_launches", "optimality_gap", "next_launch_with_spread")
        same = [name for name in planned["best"] if not name.startswith(others)]
        assert {n: again[n] for n in same} == pytest.approx({n: planned["best"][n] for n in same})
        assert not {"manifest-breaks-rule", "requirement-missed"} & warned(cli, file).keys()


def test_a_stored_manifest_never_replaces_the_users_own(cli, study, write):
    file = study(SHORT, options={"manifest": write(YEARLY, "manifest.csv")})
    run = cli("run", file, "--out", ".")
    assert (run.status, "manifest.csv: is not part of" in run.err) == (2, True)
    assert Path("manifest.csv").read_text() == YEARLY


def test_each_winner_has_its_manifest_and_none_is_left_over(cli, study):
    cli("run", study(SHORT), "--out", "kept")
    cli("run", study(SHORT, sweep={"launch_batch": [1, 4]}), "--out", "kept")
    files = sorted(Path("kept").glob("manifest*"))
    assert [each.name for each in files] == ["manifest-1.csv", "manifest-2.csv"]
    aboard = [
        {row["satellites"] for row in csv.DictReader(f.read_text().splitlines())} for f in files
    ]
    assert aboard == [{"1"}, {"4"}]


def test_a_budget_moves_launches_from_a_list_or_a_file(cli, study, write):
    rows = [[2026, 600], [2030, 0], [2032, 600]]
    text = "Year,Amount ($k)\n" + "".join(f"{year},{1000 * amount}\n" for year, amount in rows)
    for budget in (rows, write(text, "budget.csv")):
        found = design(cli, study(PRICES | {"annual_budget": budget}, currency="$M"))
        assert found["lifecycle_cost"] == pytest.approx(3893.7738, abs=1e-4)
        assert found["peak_annual_spend"] == 560


def test_a_budget_that_is_too_small_names_the_year_and_the_least_that_would_do(cli, study):
    changes = PRICES | {"annual_budget": 300, "carry_over": True}
    text = said(cli("evaluate", study(changes)))
    assert "annual_budget of the year 2028 falls short" in text
    assert "least flat annual_budget that has a plan is 373.334" in text
    assert design(cli, study(changes | {"annual_budget": 373.334}))["launches"] == 18
    text = said(cli("evaluate", study(changes | {"operations_price": 400})))
    assert "in any case is over the annual_budget of the year 2026" in text


def test_a_price_that_changes_the_plan_is_not_swept_as_if_it_did_not(cli, study):
    file = study(PRICES | {"service_life": "6 years", "partial_loads": True, "launch_batch": 4})
    loaded = tradespace.load(file)
    found = loaded.evaluate([{"launch_price": price} for price in (0, 400)])
    assert found["launches"][0] > found["launches"][1]
    swept = cli("sweep", file, "--over=launch_price=0..400", "--json").json
    assert not any(each["exact"] for each in swept["segments"])


def test_the_best_recovery_is_reference_j(cli, study):
    late = {"first_launch": "730 days", "launch_spacing": "90 days"}
    facts = ("2026-12-11 to 2028-11-25", "4 launches from 2028-01-01 to 2028-09-27", "0.318")
    assert cli("evaluate", study(late)).refused(*facts, "allow_gap")
    file = study(late | {"allow_gap": True})
    found = design(cli, file)
    assert (found["days_short"], found["gap_opens"], found["gap_closes"]) == (641, 344, 1060)
    assert all(each in warned(cli, file)["requirement-missed"] for each in facts)


def test_one_impossible_design_does_not_abort_a_table(cli, study, write):
    designs = write("first_launch,launch_batch\n0 days,2\n730 days,2\n0 days,3\n", "designs.csv")
    run = cli("evaluate", study(SHORT), "--designs", designs, "--json")
    assert [each["launches"] for each in run.json["designs"]] == [4, None, 3]
    (warning,) = run.json["warnings"]
    assert "design 2: " in warning and "cannot be met on 2026-12-11" in warning


def test_a_plan_that_is_too_large_is_refused_before_any_search(cli, study, monkeypatch):
    monkeypatch.delattr("objectives.schedule._search.Search")
    huge = {"planes": 1000, "required_per_plane": 40, "launch_batch": 1}
    assert cli("evaluate", study(huge, records="")).refused("limit of 2,000 launches")


def test_a_search_that_is_cut_short_says_how_much_may_be_saved(cli, study, write):
    launchers = {"launchers": write(LAUNCHERS, "launchers.csv")}
    case = cli("run", study(PRICES | {"plan_search_limit": 5}, options=launchers), "--json").case
    gap, cost = case["best"]["optimality_gap"], case["best"]["lifecycle_cost"]
    assert case["status"] == "best-found"
    assert cost * (1 - gap) < 3735.7102 < cost < 3828.3943
    assert "not proved to be the cheapest" in case["warnings"][0]
    assert any("saves more than" in each for each in case["notes"])


def test_a_mixed_plan_is_proved_only_for_its_cost(cli, study):
    changes = SHORT | PRICES | {"partial_loads": True}
    for goal, status in (("lifecycle_cost", "optimal"), ("satellites_built", "best-found")):
        assert (
            cli("run", study(changes, goal={"minimize": [goal]}), "--json").case["status"] == status
        )


def test_cells_that_name_values_of_the_study_can_be_uncertain(cli, study):
    kinds = [{"name": "new", "weibull_scale": "new_life", "unit_cost": "quote"}]
    changes = {"service_life": "6 years", "new_life": "30 years", "quote": 7}
    plain = design(cli, study(changes, options={"new_kinds": kinds}))
    assert plain["lifecycle_cost"] == 7 * plain["satellites_built"]
    file = study(
        changes,
        options={"new_kinds": kinds},
        uncertain={
            "new_life": {"distribution": "uniform", "low": "10 years", "high": "50 years"},
            "quote": {"distribution": "uniform", "low": 5, "high": 15},
        },
        sampling={"samples": 64},
        derived={"cost": "mean(lifecycle_cost)", "met": "chance(least_availability >= 0.9499)"},
    )
    found = design(cli, file)
    assert found["cost"] == pytest.approx(10 * plain["satellites_built"], rel=0.01)
    assert found["met"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("own", "as_the_study"),
    [
        ({"satellite_mtbf": "9 years"}, {"satellite_mtbf": "9 years", "weibull_shape": 1.6}),
        ({"satellite_reliability": 0.7}, {"satellite_reliability": 0.7, "weibull_shape": 1.6}),
        ({"lognormal_sigma": 1, "lognormal_median": "9 years"},) * 2,
    ],
)
def test_a_kinds_own_life_displaces_the_studys(cli, study, own, as_the_study):
    shared = SHORT | {"mission_life": "5 years", "service_start": "1 year", "launch_batch": 9}
    shared |= {"wear_out_shape": None, "wear_out_scale": None}
    kind = design(cli, study(shared, records="", options={"new_kinds": [{"name": "a"} | own]}))
    plain = design(cli, study(shared | NO_LIFE | as_the_study, records=""))
    for name in ("last_launch", "mean_availability"):
        assert kind[name] == pytest.approx(plain[name])


def pattern_study(write, changes=(), version=2):
    study = {"format": version, "models": ["revisit", "schedule"]}
    return write(study | {"parameters": PATTERN | dict(changes), "goal": {"minimize": "launches"}})


def test_with_no_other_requirement_every_slot_is_required(cli, write):
    pattern = design(cli, pattern_study(write))
    alone = {n: v for n, v in PATTERN.items() if n in ("service_life", "weibull_scale", "planes")}
    alone |= {"required_per_plane": 4, "required_availability": 0.8, "launch_batch": 3}
    plain = design(cli, write({"models": ["schedule"], "parameters": alone | {"launch_price": 5}}))
    assert pattern["lifecycle_cost"] == plain["lifecycle_cost"]
    assert pattern["mean_availability"] == pytest.approx(plain["mean_availability"])


def test_the_pattern_is_deployed_plane_by_plane_and_a_spare_fills_no_other_plane(cli, write):
    file = pattern_study(write, {"required_satellites": 2})
    plan = tables(cli, file)["Launch plan"]
    assert sorted(row["plane"] for row in plan) == ["1", "1", "2", "2", "3", "3"]
    assert not warned(cli, file)
    shared = pattern_study(write, {"required_satellites": 2, "planes_per_launch": 3})
    assert design(cli, shared)["launches"] == 4
    assert "launch-fills-several-planes" in warned(cli, pattern_study(write, version=1))
    assert "no schedule" in cli("evaluate", pattern_study(write, {"required_satellites": 13})).err


def test_a_pattern_that_cannot_be_filled_in_time_still_meets_the_requirement(cli, write):
    slow = {"required_satellites": 4, "launch_spacing": "200 days", "service_start": "600 days"}
    for version, date in ((2, "2028-09-27"), (1, "2027-08-24")):  # six launches, or four
        file = pattern_study(write, slow | {"service_start": "450 days"}, version)
        assert f"it is filled by {date}" in warned(cli, file)["pattern-filled-late"]
        assert design(cli, file)["days_short"] == 0
    file = pattern_study(write, slow | {"launch_spacing": "400 days"})
    assert "it is never filled" in warned(cli, file)["pattern-filled-late"]
    assert design(cli, file)["days_short"] == 0


def test_a_pattern_that_follows_from_the_plan_is_not_filled(cli, write):
    given = {n: v for n, v in PATTERN.items() if n != "satellites"} | {"required_satellites": 4}
    study = {"models": ["revisit", "schedule"], "parameters": given}
    found = design(cli, write(study | {"derived": {"satellites": "satellites_built"}}))
    assert found["satellites"] == 3 * found["launches"]


def test_a_kinds_own_life_displaces_a_mixture_that_leaves_it_no_share(cli, study):
    kinds = {"new_kinds": [{"name": "a", "weibull_scale": "40 years"}]}
    shared = SHORT | {"service_start": "1 year"}
    mixed = shared | {"lifetime_mixture": [[1, 2, "3 years"]]}
    built = [design(cli, study(each, "", kinds))["satellites_built"] for each in (shared, mixed)]
    assert built[0] == built[1]


def test_planes_that_are_left_to_empty_are_warned_of(cli, write):
    thin = {"required_mean_revisit": "5 hours", "end_of_life": "3 years", "survivor_samples": 100}
    assert "planes-uneven" in warned(cli, pattern_study(write, thin))
    kept = pattern_study(write, thin | {"required_per_plane": 2})
    assert "planes-uneven" not in warned(cli, kept)


@pytest.mark.parametrize(
    ("row", "changes", "words"),
    [
        ("2026-06-01,5", {}, "more than the launch_batch of 2"),
        ("2026-06-01,2", {"build_time": "1 year"}, "before the earliest new launch on 2027-01-01"),
        ("2026-06-01,2", {"launch_calendar": "100 days"}, "not on the launch_calendar"),
        ("2026-06-01,2\n2026-06-09,2", {"launch_spacing": "30 days"}, "closer to another"),
        ("2035-06-01,2", {}, "after service_life ends"),
        ("2026-06-01,2", {"annual_budget": 1.5}, "over the annual_budget of the year 1, by 0.5"),
        ("2026-06-01,2", {"production_rate": 1}, "over the production_rate"),
    ],
)
def test_a_manifest_that_breaks_a_rule_is_flown_with_a_warning(
    cli, study, write, row, changes, words
):
    manifest = write(f"date,satellites\n{row}\n", "m.csv")
    file = study(SHORT | changes | {"add_launches": False}, options={"manifest": manifest})
    assert words in " ".join(warned(cli, file).values())


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, {"manifest": [{"date": "2025-06-01", "satellites": 2}]}, "is before as_of"),
        ({}, {"manifest": [{"date": "2026-06-01"}]}, "no column satellites"),
        ({}, {"manifest": [{"date": "soon", "satellites": 2}]}, "row 1, date"),
        ({}, {"manifest": [{"date": "2026-06-01", "satellites": -1}]}, "row 1, satellites"),
        (
            {},
            {"manifest": [{"date": "1 year", "satellites": 2}], "new_kinds": KINDS},
            "has no kind",
        ),
        (
            {},
            {
                "manifest": [{"date": "1 year", "satellites": 2, "kind": "storde"}],
                "new_kinds": KINDS,
            },
            "did you mean stored",
        ),
        ({}, {"launchers": [{"name": "a", "launch_prise": 2}]}, "did you mean launch_price"),
        ({}, {"launchers": [{"name": "a", "launch_price": "TBD"}]}, "no name in the study"),
        (
            {},
            {"new_kinds": [{"name": "a", "lognormal_sigma": 1}]},
            "new_kinds, a: lognormal_median",
        ),
        ({"annual_budget": [[2026, 5]]}, {}, "fiscal_year_start"),
        (PRICES | {"annual_budget": [[2027, 5]]}, {}, "calendar year 2026; add a row"),
        ({"partial_loads": True, "launch_batch": 30_000}, {}, "over the limit of 20,000"),
    ],
)
def test_bad_input(cli, study, changes, options, words):
    assert cli("evaluate", study(changes, options=options)).refused("study.toml", words)


def test_a_stored_result_with_tables_of_its_own_reopens_without_them(cli, study, write):
    options = {"launchers": write(LAUNCHERS, "l.csv"), "new_kinds": KINDS}
    options |= {
        "manifest": write("date,satellites,launcher,kind\n2026-06-01,2,small,stored\n", "m.csv")
    }
    budget = write("year,amount\n2026,900\n", "b.csv")
    run = cli(
        "run",
        study(SHORT | PRICES | {"annual_budget": budget}, options=options),
        "--json",
        "--out",
        "kept",
    )
    for name in ("l.csv", "m.csv", "b.csv"):
        Path(name).unlink()
    assert json.loads(tradespace.load_result("kept").to_json())["cases"] == run.json["cases"]
    assert cli("run", "kept/resolved-study.toml", "--json").case["best"] == run.case["best"]


def test_a_sample_with_a_shorter_service_still_pays_for_the_whole_plan(cli, study):
    file = study(
        {"service_life": "6 years"},
        uncertain={"service_life": {"distribution": "uniform", "low": "1 year", "high": "7 years"}},
        sampling={"samples": 8},
        derived={"cost": "mean(lifecycle_cost)"},
    )
    found = design(cli, file)
    assert found["cost"] == pytest.approx(found["lifecycle_cost"])


def test_a_launch_in_both_the_records_and_the_manifest_is_warned_of(cli, study):
    manifest = [{"date": "2026-06-01", "satellites": 2}]
    file = study(SHORT | {"required_satellites": 2}, MIXED, {"manifest": manifest})
    assert "may count twice" in warned(cli, file)["manifest-breaks-rule"]


def test_every_rule_that_a_manifest_breaks_is_named(cli, study):
    launchers = [{"name": "small", "launch_batch": 1, "launch_spacing": "60 days"}]
    manifest = [{"date": f"2026-06-0{day}", "satellites": 2} for day in (1, 5, 9)]
    changes = SHORT | {"launch_batch": None, "build_time": "200 days"}
    text = said(
        cli("evaluate", study(changes, options={"manifest": manifest, "launchers": launchers}))
    )
    assert "(and 2 more) carries more than" in text
    assert "(and 2 more) is before the earliest" in text
    assert "2026-06-05 (and 1 more) is closer" in text


def test_an_input_that_every_row_overrides_is_warned_of(cli, study):
    launchers = [{"name": "a", "launch_price": 3}, {"name": "b", "launch_price": 4}]
    file = study(SHORT, options={"launchers": launchers})
    assert not warned(cli, file)
    assert "launch_price has no" in warned(cli, file, "--set=launch_price=9")["input-overridden"]
    assert cli("sweep", file, "--over=launch_price=1,9", "--strict").status == 3


def test_a_launch_from_storage_needs_no_order(cli, study):
    kinds = [KINDS[0] | {"stock": 2, "first_launch": "0 days"}, {"name": "new"}]
    file = study(SHORT | {"build_time": "400 days"}, options={"new_kinds": kinds})
    assert [row["order_by"] for row in tables(cli, file)["Launch plan"][:2]] == ["-", "2026-04-10"]
    assert "from storage. The first order is due by 2026-04-10" in said(cli("evaluate", file))


def test_a_plan_for_a_computed_performance_table_is_stored_and_simulated(cli, write):
    changes = {"required_mean_revisit": "2 hours", "survivor_samples": 100}
    file = pattern_study(write, changes | {"required_per_plane": 2})
    cli("run", file, "--out", "kept")
    assert Path("kept/manifest.csv").read_text().startswith("date,satellites,plane\n2026-01-01,3,")
    for command in ("simulate", "risk"):
        assert cli(command, file, "--runs=200").status == 0


def test_one_satellite_in_orbit_does_not_stand_for_the_pattern(cli, write):
    records = write("launched,plane\n2025-06-01,A\n", "fleet.csv")
    study = {"format": 2, "models": ["revisit", {"use": "schedule", "records": records}]}
    given = PATTERN | {"required_satellites": 2, "launch_batch": 1}
    assert design(cli, write(study | {"parameters": given}))["satellites_built"] == 11


def test_launchers_chosen_at_nominal_prices_prove_no_percentile_of_the_cost(cli, study):
    launchers = [{"name": "a", "launch_price": "quote"}, {"name": "b", "launch_price": 12}]
    quote = {"quote": {"distribution": "triangular", "low": 9, "mode": 10, "high": 40}}

    def case_of(launchers, uncertain=quote):
        file = study(
            SHORT | {"quote": 10},
            options={"launchers": launchers},
            uncertain=uncertain,
            sampling={"samples": 16},
            derived={"budget": "percentile(lifecycle_cost, 80)"},
            goal={"minimize": ["budget"]},
        )
        return cli("run", file, "--json").case

    chosen, only_a = case_of(launchers), case_of(launchers[:1])
    assert chosen["best"]["budget"] > 14 * chosen["best"]["launches"]  # the cost with b
    assert (chosen["status"], only_a["status"]) == ("best-found", "optimal")
    life = {"weibull_scale": {"distribution": "uniform", "low": "50 years", "high": "70 years"}}
    assert case_of(launchers, life)["status"] == "optimal"  # The cost is the same in each sample.


def test_the_claim_under_a_plan_names_the_pattern_as_its_condition(cli, write):
    file = pattern_study(write, {"required_satellites": 2})
    claim = "that fills the pattern by 2026-01-01 has a lower lifecycle cost"
    assert claim in said(cli("evaluate", file, "--details"))
