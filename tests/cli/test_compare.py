"""`compare`, and its Python form. Effects are checked against studies that are run alone."""

import datetime
import json
from pathlib import Path

import openpyxl
import pytest

import tradespace
from tests.support import published

pytestmark = pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")

ROWS = [f"S{n},{2010 + n}-03-01," for n in range(6, 14)]
ROWS += [f"F{n},{2000 + n}-03-01,{2008 + 2 * n}-06-01" for n in range(6)]
FAILED = ["S6,2016-03-01,2025-11-01", *ROWS[1:]]
PLAN = {
    "as_of": "2026-01-01",
    "service_life": "6 years",
    "required_satellites": 5,
    "required_availability": 0.9,
    "unit_cost": 10,
    "launch_price": 4,
    "discount_rate": 0.05,
}
GIVEN = {"weibull_shape": 2, "weibull_scale": "12 years"}


def design(currency="$M", require="availability >= 0.99", **parameters):
    study = published(
        parameters={"cost_exponent": 1.1} | parameters, goal={"require": [require]}, format=2
    )
    return study | {"currency": currency}


@pytest.fixture
def plan(write):
    """Writes a study of a schedule, with its records, in a folder of its own."""

    def write_plan(folder, rows=ROWS, **parameters):
        write("\n".join(["name,launched,ended", *rows]), f"{folder}/fleet.csv")
        study = {
            "format": 2,
            "currency": "$M",
            "models": [{"use": "schedule", "records": "fleet.csv"}],
            "parameters": PLAN | ({} if "lifetimes" in parameters else GIVEN) | parameters,
            "goal": {"minimize": ["lifecycle_cost"]},
        }
        return write(study, f"{folder}/study.toml")

    return write_plan


def best(study):
    return tradespace.load(study).run().best.iloc[0]


def test_each_effect_is_the_step_between_two_studies_and_they_add_up():
    steps = [design(), design(unit_cost=2), design(unit_cost=2, require="availability >= 0.999")]
    costs = [best(each).cost for each in steps]
    comparison = tradespace.compare(steps[0], steps[2])
    changes = comparison.changes
    assert changes.name.tolist() == ["unit_cost", "require"]
    assert changes.cost_effect.tolist() == pytest.approx([costs[1] - costs[0], costs[2] - costs[1]])
    assert comparison.answers.cost.to_dict() == {"A": costs[0], "B": costs[2]}
    assert not comparison.warnings


def test_another_spelling_or_a_stated_default_is_no_change(cli, write):
    other = design(mission_life="1095 days", unit_cost=1, currency="MUSD")
    run = cli("compare", write(design(), "a.toml"), write(other, "b.toml"), "--strict")
    assert run.status == 0
    assert "have the same inputs" in run.words


def test_a_change_that_has_no_winner_alone_goes_with_a_later_one():
    new = design(required_satellites=70)
    new["variables"] |= {"satellites": {"from": 70, "to": 270, "step": 20}}
    changes = tradespace.compare(design(), new).changes
    assert changes.step.tolist() == [1, 1]
    assert changes.cost_effect.sum() == pytest.approx(best(new).cost - best(design()).cost)


def test_a_row_of_the_records_and_the_refit_have_effects_of_their_own(plan):
    old, new = plan("a", lifetimes="fit"), plan("b", FAILED, lifetimes="fit")
    changes = tradespace.compare(old, new).changes.set_index("kind")
    assert changes.index.tolist() == ["record", "lifetime"]
    assert changes.loc["record", ["name", "before"]].tolist() == ["S6", "not ended"]
    assert "6 failures in 14" in changes.before["lifetime"]
    assert "7 failures in 14" in changes.after["lifetime"]
    assert changes.next_launch_effect["record"] < 0
    assert changes.cost_effect["lifetime"] != 0
    before, after = best(old), best(new)
    assert changes.cost_effect.sum() == pytest.approx(after.lifecycle_cost - before.lifecycle_cost)
    assert changes.next_launch_effect.sum() == after.next_launch - before.next_launch


def test_stored_results_are_compared_by_the_records_that_they_hold(cli, plan):
    cli("run", plan("a"), "--out", "old")
    between = best(plan("a", FAILED))
    cli("run", plan("a", [*FAILED, "N1,2027-01-01,"]), "--out", "new")
    first, second = cli("compare", "old", "new", "--json").json["changes"]
    assert (first["name"], second["name"], second["before"]) == ("S6", "N1", "no row")
    assert first["cost"] == pytest.approx(between.lifecycle_cost)
    launch = datetime.date(2026, 1, 1) + datetime.timedelta(between.next_launch)
    assert first["next_launch"] == str(launch)


def test_the_same_dates_from_a_later_day_zero_are_no_change(plan):
    dated = {"service_life": "2032-01-01", "other_costs": [["licence", "2029-01-01", 3]]}
    comparison = tradespace.compare(plan("a", **dated), plan("b", as_of="2026-04-01", **dated))
    assert comparison.changes.name.tolist() == ["as_of"]
    dates = comparison.answers.next_launch
    assert comparison.changes.next_launch_effect.sum() == dates["B"] + 90 - dates["A"]


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_date_that_changes_with_day_zero_is_a_change_of_its_own(plan, is_stored):
    costs = [["ground", "2028-03-01", 25], ["licence", "2029-01-01", 3]]
    old = {"service_life": "2033-01-01", "other_costs": costs}
    new = {"as_of": "2027-01-01", "service_life": "2034-01-01"}  # both are 2,557 days
    first = plan("a", **old)
    if is_stored:
        tradespace.load(first).run().save(first := "stored")
    second = plan("b", **new, other_costs=[costs[0], ["licence", "2029-01-01", 4]])
    changes = tradespace.compare(first, second).changes.set_index("name")
    assert changes.loc["service_life", ["before", "after"]].tolist() == ["2033-01-01", "2034-01-01"]
    assert changes.after["other_costs"] == "2 rows, with [licence, 2029-01-01, 4]"
    between = best(plan("c", **old, as_of="2027-01-01")).lifecycle_cost
    assert changes.cost["as_of"] == pytest.approx(between)


def test_a_day_zero_that_cannot_move_alone_still_comes_first(plan):
    paid, later = ["paid", "2026-02-01", 1], ["licence", "2029-01-01", 3]
    first = plan("a", other_costs=[paid, later])
    second = plan("b", other_costs=[later], as_of="2026-04-01", unit_cost=11)
    changes = tradespace.compare(first, second).changes
    assert [*zip(changes.step, changes.name, strict=True)] == [
        (1, "as_of"),
        (1, "other_costs"),
        (2, "unit_cost"),
    ]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"as_of": "2026-02-01"}, ["day 0 differs"]),
        ({"discount_rate": 0.02}, ["discount_rate differs"]),
        ({"price_year": 2020}, ["price_year differs (A: 2026, B: 2020)"]),
        ({"price_year": 2026}, []),
        ({"inflation": 0.02}, ["inflation differs"]),
        ({"fiscal_year_start": "10-01"}, ["kind of year differs"]),
    ],
)
def test_money_or_years_that_are_not_comparable_are_warned_of(cli, plan, change, said):
    run = cli("compare", plan("a"), plan("b", **change), "--strict")
    assert run.status == (3 if said else 0)
    assert run.err.count("warning: ") == len(said)
    assert all(each in run.err for each in said)


def test_currencies_are_not_mixed(cli, write):
    first = write(design(), "a.toml")
    for currency in ("€M", "$k"):
        assert cli("compare", first, write(design(currency), "b.toml")).refused("b.toml", "$M")
    run = cli("compare", first, write(design(""), "b.toml"))
    assert "no currency is named by B" in run.err
    assert "cost ($M" not in run.out


def test_the_spending_adds_up_to_each_answer(plan):
    studies = plan("a", inflation=0.03), plan("b", inflation=0.03, unit_cost=12)
    comparison = tradespace.compare(*studies)
    totals = comparison.spending.groupby("answer")[["present", "constant", "then_year"]].sum()
    outputs = comparison.answers[["lifecycle_cost", "total_spend", "then_year_spend"]]
    assert totals.to_numpy() == pytest.approx(outputs.to_numpy())
    study = tradespace.load(studies[0])
    spending = study.run().spending
    assert list(spending) == ["year", "element", "constant", "then_year", "present"]
    assert spending.attrs["units"]["present"] == "$M"
    assert spending.values.tolist() == study.spending().values.tolist()
    assert spending.values.tolist() == comparison.spending.loc["A"].values.tolist()
    with pytest.raises(tradespace.StudyError, match="no model of this study gives spending"):
        _ = tradespace.load(design()).run().spending


def test_an_infeasible_side_has_no_figures_and_no_effects(cli, write):
    studies = write(design(), "a.toml"), write(design(required_satellites=68), "b.toml")
    run = cli("compare", *studies, "--out=both.xlsx", "--figure=both.svg")
    assert run.status == 1
    assert "status optimal infeasible" in run.words
    assert "required_satellites: 32 -> 68" in run.words
    assert "not given, because B has no winner" in run.words


def test_an_answer_that_is_only_sampled_is_not_called_proved():
    sampled = tradespace.load(design()).run(trials=12, sampler="random")
    comparison = tradespace.compare(sampled, design())
    assert comparison.answers.status.tolist() == ["best-found", "optimal"]
    assert "Not proved: the search tried" in repr(comparison)
    assert comparison.changes.kind.tolist() == ["other"]


def test_each_case_of_a_sweep_is_an_answer_and_a_range_is_refused(cli, write):
    names = ("availability-99", "availability-99-no-spares")
    document = cli("compare", *names, "--json").json
    assert [each["name"] for each in document["answers"]][:4] == ["A1", "A2", "A3", "B1"]
    assert {each["cost_effect"] for each in document["changes"]} == {None}
    ranged = write(design() | {"sweep": {"unit_cost": {"from": 1, "to": 2}}})
    assert cli("compare", names[0], ranged).refused("is a range", "--set unit_cost=")
    assert cli("compare", names[0]).refused("takes 2 to 12")
    assert cli("compare", *names, "--out=both.pdf").refused(".xlsx")


def test_fronts_are_overlaid_with_single_winners():
    front = tradespace.load("cost-availability-front", set={"cost_exponent": 1.1})
    comparison = tradespace.compare(front, front.vary(set={"cost_exponent": 1.2}), design())
    (axes,) = comparison.figure().axes
    sizes = comparison.fronts.groupby("answer").size().tolist()
    assert [len(line.get_xdata()) for line in axes.lines] == [*sizes, 1]


def test_the_page_and_the_workbook_keep_a_name_as_text(cli, plan):
    name = "=1+1</script><b>"
    studies = plan("a"), plan("b", [*ROWS, f"{name},2027-01-01,"])
    comparison = tradespace.compare(*studies)
    for file in ("both.html", "both.xlsx") * 2:
        comparison.report(file)
    page = Path("both.html").read_text(encoding="utf-8")
    assert name not in page
    assert page.count('class="chart"') == 2
    book = openpyxl.load_workbook("both.xlsx")
    assert book.sheetnames == ["Answer", "Changes", "Designs", "Spending", "Plan", "Assumptions"]
    (cell,) = (cell for row in book["Changes"] for cell in row if cell.value == name)
    assert cell.data_type == "s"
    assert json.loads(comparison.to_json()) == cli("compare", *studies, "--json").json


def test_a_changed_table_or_file_is_a_change(plan, write):
    rows = [["licence", "1 year", 3], ["ground", "2 years", 5]]
    studies = plan("a", other_costs=rows[:1]), plan("b", other_costs=rows)
    (change,) = tradespace.compare(*studies).changes.itertuples()
    assert change.after == "2 rows, with [ground, 730 days, 5]"
    assert change.cost_effect == pytest.approx(5 / 1.05**2)
    for folder, price in (("a", 2), ("b", 3)):
        write(f"def cost(count):\n    return {price} * count\n", f"{folder}/own.py")
        study = {"models": ["own.py:cost"], "variables": {"count": [4, 5] if price < 3 else [5, 6]}}
        write(study | {"goal": {"minimize": ["cost"]}}, f"{folder}/study.toml")
    changes = tradespace.compare(*studies, allow_code=True).changes
    assert changes.set_index("name").cost_effect.to_dict() == {"own.py": 4, "count": 3}


def test_rows_without_names_are_matched_by_their_launch(plan):
    old, new = ([row[row.index(",") :] for row in rows] for rows in (ROWS, FAILED))
    extra = [",2016-03-01,"]
    changes = tradespace.compare(plan("a", old + extra), plan("b", (new + extra)[::-1])).changes
    assert changes[["name", "before"]].values.tolist() == [["launched 2016-03-01", "not ended"]]


def test_an_out_of_date_result_is_not_blamed_on_a_change(folder):
    old = tradespace.load(design()).run()
    cost = old._cases[0].best["cost"]
    old._cases[0].best["cost"] += 5
    old.save("old")
    comparison = tradespace.compare("old", design(unit_cost=2))
    effects = comparison.changes.set_index("kind").cost_effect.to_dict()
    assert effects == pytest.approx({"other": -5, "input": cost})
    assert "is out of date" in comparison.warnings[0]
