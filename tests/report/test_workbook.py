import datetime
import math
from pathlib import Path

import openpyxl
import pytest

import tradespace
from tradespace.report._workbook import Grid, Sheet, write_workbook

STUDY = {
    "format": 2,
    "title": "=HYPERLINK(1)",
    "currency": "$M",
    "models": ["schedule"],
    "parameters": {
        "as_of": "2026-01-01",
        "service_start": "1 year",
        "service_life": "5 years",
        "required_satellites": 3,
        "required_availability": 0.9,
        "weibull_shape": 2,
        "weibull_scale": "8 years",
        "unit_cost": 10,
        "operations_price": 2,
        "discount_rate": 0.05,
        "inflation": 0.03,
        "other_costs": [["=licence", "2028-01-01", 3]],
    },
    "derived": {"margin_cost": "lifecycle_cost + 1"},
    "goal": {"minimize": ["lifecycle_cost"]},
}


def table(sheet, first):
    """The rows under the heading that starts with this text, as dicts."""
    rows = sheet.iter_rows(values_only=True)
    headers = next(row for row in rows if row[0] == first)
    return [dict(zip(headers, row, strict=True)) for row in rows if row[0] is not None]


def test_a_report_has_numbers_dates_and_their_units(folder):
    result = tradespace.load(STUDY).run()
    result.report("plan.xlsx")
    book, best = openpyxl.load_workbook("plan.xlsx"), result.best.iloc[0]
    assert book.sheetnames == ["Answer", "Designs", "Spending", "Plan", "Assumptions"]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    figures = {row["name"]: (row["value"], row["unit"]) for row in table(book["Answer"], "name")}
    assert figures["status"][0] == "optimal"
    assert figures["lifecycle_cost"] == (pytest.approx(best.lifecycle_cost), "$M, present money")
    assert figures["margin_cost"][1] == "$M, computed from present money"
    assert figures["peak_annual_spend"][1] == "$M, then-year money"
    *years, total = table(book["Spending"], "calendar year")
    assert total["=licence ($M, constant money)"] == 3
    for money, output in (("present", "lifecycle_cost"), ("then-year", "then_year_spend")):
        header = f"total ($M, {money} money)"
        assert total[header] == pytest.approx(sum(year[header] for year in years))
        assert total[header] == pytest.approx(best[output])
    launch = datetime.datetime(2026, 1, 1) + datetime.timedelta(best.next_launch)
    assert table(book["Plan"], "launch")[0]["date"] == launch
    inputs = {r["name"]: (r["value"], r["unit"]) for r in table(book["Assumptions"], "name")}
    assert inputs["as_of"][0] == datetime.datetime(2026, 1, 1)
    assert inputs["service_life"] == (5, "years")
    assert inputs["operations_price"] == (2, "$M per year, constant money")


@pytest.mark.parametrize(
    ("arguments", "status", "kind"),
    [
        (["availability-99", "--over=cost_exponent=1..1.2"], 0, "best"),
        (["availability-99", "--over=cost_exponent=1..2:0.05"], 0, "best"),
        (["cost-availability-front"], 0, "on the front"),
        (["availability-99", "--set=satellites=32"], 1, "nearest, but infeasible"),
    ],
)
def test_any_result_has_a_workbook(cli, arguments, status, kind):
    assert cli("report", *arguments, "--out=result.xlsx").status == status
    designs = table(openpyxl.load_workbook("result.xlsx")["Designs"], "of answer")
    assert designs[0]["kind of design"] == kind


def test_warnings_stand_above_the_answer(cli, write):
    study = write(STUDY | {"parameters": STUDY["parameters"] | {"development_period": "1 year"}})
    said = cli("report", study, "--out=plan.xlsx").err.splitlines()[-1]
    assert said.startswith("warning: ")
    assert openpyxl.load_workbook("plan.xlsx")["Answer"]["A3"].value == said


def test_text_stays_text(folder):
    kept = ["=1+1", "+1", "-1", "@SUM(A1)", "#N/A", "007", "위성"]
    changed = {"a\x00\x1b": r"a\x00\x1b", "\uffff\ud800": "\ufffd" * 2, "x" * 40_000: "x" * 32_767}
    changed |= {math.inf: "infinite", datetime.date(1850, 1, 1): "1850-01-01"}
    rows = [[each] for each in (*kept, *changed)]
    write_workbook([Sheet("Texts", [Grid(["text"], rows)])], Path("texts.xlsx"))
    cells = openpyxl.load_workbook("texts.xlsx")["Texts"]["A"][1:]
    assert [cell.value for cell in cells] == [*kept, *changed.values()]
    assert {cell.data_type for cell in cells} == {"s"}


def test_only_an_untouched_workbook_of_ours_is_replaced(cli):
    command = ("report", "availability-99", "--out=result.xlsx")
    assert cli(*command).status == cli(*command).status == 0
    openpyxl.load_workbook("result.xlsx").save("result.xlsx")
    edited = Path("result.xlsx").read_bytes()
    assert cli(*command).refused("result.xlsx", "is left as it is")
    assert Path("result.xlsx").read_bytes() == edited
