"""A time from `as_of` is typed as a date, and shown as one."""

import datetime
from pathlib import Path

import pandas as pd
import pytest

import tradespace
from tradespace import StudyError

pytestmark = pytest.mark.usefixtures("folder")
PARAMETERS = {"as_of": "2026-01-01", "service_life": "4 years", "service_start": "2 years"}
PARAMETERS |= {"mission_life": "5 years", "satellite_reliability": 0.8}
PARAMETERS |= {"required_satellites": 2, "required_availability": 0.8}
STUDY = {
    "format": 2,
    "currency": "$M",
    "models": ["schedule"],
    "goal": {"minimize": ["lifecycle_cost"]},
}


def study(parameters=(), require=(), **sections):
    goal = STUDY["goal"] | {"require": [*require]}
    return STUDY | {"parameters": PARAMETERS | dict(parameters), "goal": goal} | sections


def load(*arguments, **sections):
    return tradespace.load(study(*arguments, **sections))


@pytest.mark.parametrize(
    "typed",
    [
        datetime.date(2027, 3, 31),
        "31 Mar 2027",
        "March 31st, 2027",
        "31.03.2027",
        "3/31/27",
        "2027년 3월 31일",
        "2027-03-31T09:00Z",
        "Q1 2027",
        "2027-03",
        "Mar 2027",
    ],
)
def test_every_spelling_of_the_records_is_a_time(typed):
    design = load({"first_launch": typed, "as_of": "1 Jan 2026"}).evaluate().iloc[0]
    assert (design.first_launch, design.first_launch_date) == (365 + 89, "2027-03-31")


def test_a_vague_date_promises_less_and_says_so(cli, write):
    vague = {"first_launch": "Q4 2026", "service_start": "Q2 2028", "service_life": 2030}
    case = cli("run", write(study(vague)), "--json").case
    dates = [case["best"][f"{name}_date"] for name in vague]
    assert dates == ["2026-12-31", "2028-04-01", "2030-12-31"]
    assert any('"Q4 2026" is read as 2026-12-31' in each for each in case["notes"])
    assert any("2030 has no unit, so it is read as a date" in each for each in case["warnings"])


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("3/4/2027", "is ambiguous"),
        ("2027-02-30", "is not in the calendar"),
        ("Q4 2025", "is before as_of"),
        (90, "90 needs a unit"),
    ],
)
def test_a_wrong_date_is_refused(typed, message):
    with pytest.raises(StudyError, match=f"first_launch: .*{message}"):
        load({"first_launch": typed})


def test_a_list_a_range_a_table_and_a_formula_take_dates():
    days = [365 + 92, 365 + 102]
    assert (
        load().evaluate(over={"first_launch": ["3/4/2027", "13/4/2027"]}).first_launch.tolist()
        == days
    )
    assert (
        load().evaluate({"first_launch": ["4/3/2027", "4/13/2027"]}).first_launch.tolist() == days
    )
    ranged = load().evaluate(over={"first_launch": "3 Apr 2027..13 Apr 2027:10 days"})
    assert ranged.first_launch.tolist() == days
    formula = "where(x > 0, 2027-04-13, '13 May 2027' - 40 days)"
    derived = load(derived={"first_launch": formula}, sweep={"x": [0, 1]}).evaluate()
    assert derived.first_launch_date.tolist() == ["2027-04-03", "2027-04-13"]


def test_a_distribution_takes_dates():
    spread = {"distribution": "uniform", "low": "1 Jan 2027", "high": "11 Jan 2027"}
    result = load(uncertain={"first_launch": spread}).run()
    assert result.best.first_launch_date.item() == "2027-01-06"
    result.save("kept")
    assert tradespace.load_result("kept").to_json() == result.to_json()


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
@pytest.mark.parametrize(
    ("test", "margin"),
    [
        ("next_launch >= 2027-12-22", 10),
        ("next_launch >= 'Q4 2027'", 92),
        ("next_launch <= 'Jan 2028'", 30),
        ("'Feb 2028' > next_launch", 31),
        ("next_launch <= deadline", 5),
    ],
)
def test_a_requirement_takes_a_date(cli, write, test, margin):
    own = {"deadline": datetime.date(2028, 1, 6)} if "deadline" in test else {}
    case = cli("run", write(study(own, [test])), "--json").case
    assert case["best"]["next_launch_date"] == "2028-01-01"
    assert case["margins"][0]["margin"] == margin


def test_an_output_has_its_date_wherever_it_is_shown(cli, write):
    file = write(study(variables={"launch_batch": [1, 2]}))
    assert "next_launch_date 2028-01-01" in cli("run", file, "--out=kept").words
    assert "next_launch (days) 730" in cli("run", file).words
    assert pd.read_csv("kept/designs.csv").next_launch_date.item() == "2028-01-01"
    assert cli("evaluate", file, "--designs=kept/designs.csv", "--strict").status == 0
    result = tradespace.load_result("kept")
    assert result.best.next_launch_date.item() == "2028-01-01"
    result.export("all.csv")
    assert set(pd.read_csv("all.csv").next_launch_date) == {"2028-01-01"}
    result.report("page.html")
    assert "2028-01-01 (2 years)" in Path("page.html").read_text("utf-8")
    result.report("book.xlsx")


def test_a_date_beside_its_time_in_a_table_is_not_read_in_silence():
    with pytest.warns(tradespace.StudyWarning, match="give the date in a column service_life"):
        load().evaluate({"launch_batch": [1], "service_life_date": ["2031-01-01"]})


def test_without_a_day_zero_there_are_no_dates():
    parameters = {name: value for name, value in PARAMETERS.items() if name != "as_of"}
    best = tradespace.load(STUDY | {"parameters": parameters}).run().best
    assert not [name for name in best if name.endswith("_date")]
    with pytest.raises(StudyError, match="2030 needs a unit"):
        tradespace.load(STUDY | {"parameters": parameters | {"service_life": 2030}})


@pytest.mark.filterwarnings("ignore:day 0 differs")
def test_a_stored_result_keeps_its_dates_when_day_zero_moves():
    for folder, as_of in (("old", "2026-01-01"), ("new", "2026-07-01")):
        load({"as_of": as_of, "service_life": "31 Dec 2030"}).run().save(folder)
    assert tradespace.compare("old", "new").changes.name.tolist() == ["as_of"]
    assert tradespace.compare("old", load({"service_life": "1825 days"})).changes.empty


@pytest.mark.parametrize("operator", ["==", "!="])
def test_a_period_cannot_be_tested_for_equality(operator):
    with pytest.raises(StudyError, match="is a period"):
        load(require=[f"next_launch {operator} 'Q1 2028'"])
    assert load(require=["next_launch == '2028-01-01'"]).run().best["launches"].size
