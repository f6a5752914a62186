"""A variable whose values are the rows of a table."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tradespace
from tradespace import StudyError

VANS = (
    "name,Price ($k),load (t),fuel\nLittle One,20,500 kg,petrol\n3T,50,3,diesel\nbig,90,5,diesel\n"
)
STUDY = {
    "format": 2,
    "currency": "$k",
    "parameters": {"cargo": "5500 kg"},
    "variables": {"van": {"table": "vans.csv"}},
    "derived": {"cost": "ceil(cargo / load) * price"},
    "goal": {"minimize": ["cost"]},
    "reading": {"*": {"columns": {"fuel": "ignore"}}},
}
SCHEDULE = {
    "format": 2,
    "models": ["schedule"],
    "parameters": {"as_of": "2026-01-01", "service_life": "4 years", "mission_life": "5 years"}
    | {"required_satellites": 3, "required_availability": 0.8, "service_start": "1 year"},
    "goal": {"minimize": ["lifecycle_cost"]},
}


@pytest.fixture
def study(write):
    """Writes the study, with these sections laid over it."""
    write(VANS, "vans.csv")

    def changed(name="study.toml", **sections):
        merged = {
            k: STUDY.get(k, {}) | v if isinstance(v, dict) else v for k, v in sections.items()
        }
        return write(STUDY | merged, name)

    return changed


def best(cli, *arguments):
    design = cli("run", *arguments, "--json").case["best"]
    return design["van"], design["cost"]


@given(
    st.lists(st.tuples(st.integers(1, 50), st.integers(1, 9)), min_size=1, max_size=6),
    st.integers(1, 40),
    st.sampled_from([1, 2]),
)
def test_the_winner_and_its_ties_are_those_of_where(cells, need, form):
    rows = [{"name": f"r{at}", "price": p, "size": f"{s} kg"} for at, (p, s) in enumerate(cells)]
    by_hand = {"price": "0", "size": "0 kg"}
    for row in rows:
        by_hand = {n: f"where(x == '{row['name']}', {row[n]}, {e})" for n, e in by_hand.items()}

    def answer(values, derived):
        study = {"format": form, "variables": {"x": values, "count": {"from": 1, "to": 8}}}
        study["derived"] = derived | {"cost": "count * price"}
        study["goal"] = {"minimize": ["cost"], "require": [f"count * size >= {need} kg"]}
        (case,) = json.loads(tradespace.load(study).run().to_json())["cases"]
        return [case[key] for key in ("status", "best", "ties", "nearest")]

    assert answer(rows, {}) == answer([row["name"] for row in rows], by_hand)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ([], ("3T", 100)),
        (["van=little one"], ("Little One", 220)),
        (['van=["big", "Little One"]'], ("big", 180)),
        (["van.big.price=$45k"], ("big", 90)),
        (["van.little_one.load=2000 kg"], ("Little One", 60)),
        (["van.3T.price=99", "van=3T"], ("3T", 198)),
        (["load=6 t"], ("Little One", 20)),
        (["van.load=6 t"], ("Little One", 20)),
        (["load=6 t", "price=3", "van=big"], ("big", 3)),
        (["van=others.csv"], ("truck", 70)),
    ],
)
def test_an_override_applies_and_is_stored(cli, study, write, settings, expected):
    write("name,price,load\ntruck,70,8 t\n", "others.csv")
    file = study(goal={"require": ["van.load >= 100 kg"]})
    assert best(cli, file, *(f"--set={each}" for each in settings), "--out=kept") == expected
    Path("vans.csv").unlink()
    assert best(cli, "kept/resolved-study.toml") == expected
    assert tradespace.load_result("kept").best.van.tolist() == [expected[0]]


def test_rows_and_figures_are_swept(cli, study):
    cases = cli("sweep", study(), "--over=van=all", "--json").json["cases"]
    assert [each["best"]["cost"] for each in cases] == [220, 100, 180]
    segments = cli("sweep", study(), "--over=van.big.price=10..90", "--json").json["segments"]
    assert [(s["best"]["van"], s["to"], s["exact"]) for s in segments] == [
        ("big", 50, True),
        ("3T", 90, True),
    ]


def test_optuna_and_effects_name_the_rows(cli, study):
    assert best(cli, study(), "--trials=3") == ("3T", 100)
    assert "Little One 220" in cli("effects", study()).words


def test_a_stored_search_is_refused_after_a_figure_changes(cli, study, write):
    assert cli("run", study(), "--trials=2", "--storage=log.journal").status == 0
    write(VANS.replace("90", "40"), "vans.csv")
    assert cli("run", study(), "--trials=3", "--storage=log.journal").refused("van.price")


def test_sensitivity_moves_each_figure(study):
    limits = tradespace.load(study()).run().sensitivity().limits
    changed = limits[limits.outcome == "overtaken"].set_index("parameter").limit
    assert changed["van.big.price"] == pytest.approx(50, rel=1e-4)
    assert changed["van._3t.price"] == pytest.approx(90, rel=1e-4)
    assert changed["van.big.load"] == pytest.approx(5500, rel=1e-4)


def test_sensitivity_takes_a_column_or_a_figure_in_any_spelling(cli, study):
    found = cli("sensitivity", study(), "--parameter=price", "--parameter=van.3T.load", "--json")
    assert len(found.case["parameters"]) == 4
    assert found.json["units"]["van._3t.load"] == "kg"


@pytest.mark.parametrize(
    ("uncertain", "means"),
    [
        ({"van.big.price": {"distribution": "uniform", "low": 0, "high": 90}}, [220, 100, 90]),
        (
            {"price": {"distribution": "uniform", "low": "price", "high": "2 * price"}},
            [330, 150, 270],
        ),
        ({"van.price": {"distribution": "uniform", "low": 0, "high": "van.price"}}, [110, 50, 90]),
    ],
)
def test_a_figure_or_a_column_is_uncertain(study, uncertain, means):
    file = study(uncertain=uncertain, goal={"minimize": ["mean(cost)"]})
    result = tradespace.load(file).sweep({"van": ["all"]})
    assert result.best["mean of cost"].tolist() == pytest.approx(means, rel=1e-3)
    assert result.best.cost.tolist() == [220, 100, 180]
    result.save("kept")
    assert tradespace.load_result("kept").to_json() == result.to_json()


def test_a_figure_may_be_a_formula_and_a_column_may_be_scaled(cli, study):
    assert best(cli, study(derived={"van.big.price": "cargo / 1 t"})) == ("big", 11)
    assert best(cli, study(derived={"price": "2 * van.price"})) == ("3T", 200)
    assert best(cli, study(goal={"require": ["fuel == 'petrol'"]}, reading={"*": {}})) == (
        "Little One",
        220,
    )


def test_a_table_of_designs_names_rows_and_an_export_reads_back(cli, study):
    loaded = tradespace.load(study())
    assert loaded.evaluate({"van": ["BIG", "3t"]}).cost.tolist() == [180, 100]
    assert loaded.evaluate({"van": ["big"], "van.big.price": [7]}).cost.tolist() == [14]
    with pytest.warns(tradespace.StudyWarning, match="7 is not used, as price is computed"):
        assert loaded.evaluate({"van": ["big"], "price": [7]}).cost.tolist() == [180]
    cli("run", study(), "--out=kept")
    again = cli("evaluate", study(), "--designs=kept/designs.csv", "--strict", "--json")
    assert again.status == 0


def test_a_sheet_and_a_frame_are_catalogues(study):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Vans")
    for row in (["Van", "price", "load (kg)"], ["a", 30, 3000], [7, 20.5, 2000]):
        sheet.append(row)
    book.save("book.xlsx")
    frame = pd.DataFrame({"name": ["a", "7"], "price": [30, 20.5], "load (t)": [3, 2]})
    for van in ({"table": "book.xlsx#Vans"}, frame, {"table": frame.set_index("name")}):
        loaded = tradespace.load(study()).vary({"variables": {"van": van}})
        assert loaded.run().best.cost.tolist() == [60]
        assert loaded.vary({"parameters": {"van": "7"}}).evaluate().cost.tolist() == [61.5]


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
def test_an_empty_cell_leaves_the_input_as_if_it_were_not_given(folder):
    rows = [
        {"name": "a", "satellite_reliability": 0.8, "end_of_life": "2 years", "launch_price": 3},
        {"name": "b", "satellite_reliability": 0.7, "first_launch": "2026-03-01"},
        {"name": "c", "satellite_reliability": 0.9, "learning_curve": "crawford"},
    ]
    study = tradespace.load(SCHEDULE | {"variables": {"kind": rows}})
    result = study.sweep({"kind": ["all"]})
    for row, (_, design) in zip(rows, result.best.iterrows(), strict=True):
        own = {name: cell for name, cell in row.items() if name != "name"}
        alone = tradespace.load(SCHEDULE, set=own)
        assert design.lifecycle_cost == alone.evaluate().lifecycle_cost.item()
        plan = study.details({"kind": row["name"]})["Launch plan"]
        assert plan.equals(alone.details()["Launch plan"])
        simulated = study.vary(set={"kind": row["name"]}).simulate(runs=50)
        assert simulated.mean_availability.equals(alone.simulate(runs=50).mean_availability)
    result.save("kept")
    assert tradespace.load_result("kept").to_json() == result.to_json()
    result.report("page.html")


def test_a_column_that_may_be_meant_as_an_input_is_a_warning(cli, write):
    rows = [{"name": "a", "satellite_reliability": 0.8, "Launch cost": 3, "thrust": 5, "by": "x"}]
    case = cli("run", write(SCHEDULE | {"variables": {"kind": rows}}), "--json").case
    assert any('"Launch cost" is not used; if it is launch_price' in w for w in case["warnings"])
    assert 'variables.kind: Not used: "Launch cost", "thrust", "by".' in case["notes"][0]


def test_compare_gives_the_effect_of_each_figure_and_row(study, write):
    write(VANS.replace("50,3", "60,3") + "truck,95,8,diesel\n", "new.csv")
    new = study("new.toml", variables={"van": {"table": "new.csv"}})
    changes = tradespace.compare(study(), new).changes
    assert changes[["name", "cost_effect"]].values.tolist() == [["van._3t.price", 20], ["van", -25]]


def test_the_page_and_the_workbook_list_the_figures(cli, study):
    assert cli("report", study(), "--out=page.html").status == 0
    assert "Little One: $20k; 3T: $50k; big: $90k" in Path("page.html").read_text("utf-8")
    assert cli("report", study(), "--over=van.big.price=1..999:log", "--out=page.html").status == 0
    assert "is $100k at price of big $90k" in Path("page.html").read_text("utf-8")
    assert cli("report", study(), "--out=book.xlsx").status == 0
    assert tradespace.load(study()).inputs.role["price"] == "catalogue"


NORMAL = {"distribution": "normal", "mean": 50, "sd": 1}
AROUND = NORMAL | {"mean": "price"}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"parameters": {"price": 3}}, "vans.csv: the column price .* use the column as van.price"),
        ({"variables": {"car": [{"name": "a", "price": 1}]}}, "column of both car and van"),
        ({"parameters": {"van.huge.price": 3}}, 'vans.csv has no row "huge"; choose from'),
        ({"parameters": {"van.big.prize": 3}}, "has no such column; did you mean price"),
        (
            {"parameters": {"van.big.fuel": "gas"}, "reading": {"*": {}}},
            "nothing uses the column fuel",
        ),
        ({"parameters": {"van.big.load": "3 days"}}, "van.big.load: must be"),
        ({"parameters": {"van.big.price": 1, "van.BIG.price": 2}}, "is the same figure as"),
        ({"variables": {"van": {"table": "vans.csv", "rows": []}}}, "at least one row"),
        ({"variables": {"van": {"table": "vans.csv", "sheet": "a"}}}, "has no key sheet"),
        ({"goal": {"require": ["van != 'bog'"]}}, "not among the listed values"),
        ({"goal": {"require": ["fuel != 'Petrol'"]}, "reading": {"*": {}}}, "did you mean petrol"),
        ({"parameters": {"price": 3}, "show": ["van.price"]}, "the column price has the name"),
        ({"derived": {"cost": "cargo / 1 kg"}}, "nothing uses its columns"),
        ({"derived": {"cost": "price * cargo / lode"}}, "unknown name lode"),
        ({"uncertain": {"price": NORMAL}}, "must follow the row"),
        ({"uncertain": {"price": AROUND, "van.big.price": NORMAL}}, "uncertain in every row"),
    ],
)
def test_a_wrong_study_is_refused(study, sections, message):
    with pytest.raises(StudyError, match=message):
        tradespace.load(study(**sections))


@pytest.mark.parametrize(
    ("cell", "message"),
    [("", "is empty, and price has no default"), ("TBD", "must be a number"), ("€9k", "currency")],
)
def test_a_wrong_cell_is_refused_if_its_row_is_used(cli, study, write, cell, message):
    file = study()
    write(VANS.replace("90", cell), "vans.csv")
    assert cli("run", file).refused("vans.csv: row 4, Price ($k)", message)
    assert best(cli, file, "--set=van=3T") == ("3T", 100)


@pytest.mark.parametrize(
    ("sections", "settings", "expected"),
    [
        ({"derived": {"price": "2 * van.price"}}, ["--set=price=3", "--set=van=big"], ("big", 6)),
        ({"sweep": {"price": [3]}}, ["--set=van=big"], ("big", 6)),
        ({"parameters": {"van.big.price": 99}}, ["--set=van.BIG.price=4"], ("big", 8)),
    ],
)
def test_what_the_study_says_of_a_column_can_be_overridden(
    cli, study, sections, settings, expected
):
    assert best(cli, study(**sections), *settings, "--out=kept") == expected
    assert best(cli, "kept/resolved-study.toml") == expected


def test_an_empty_price_or_a_misspelt_key_is_a_warning(cli, write):
    rows = [{"name": "a", "unit_cost": 5, "launch_failure": 0.1}, {"name": "b", "unit_cots": 8}]
    study = SCHEDULE | {"variables": {"kind": rows, "satellite_reliability": [0.8]}}
    case = cli("run", write(study), "--json").case
    assert any("unit_cost is empty for b, so it has the default 1;" in w for w in case["warnings"])
    assert any('"unit_cots" is not used; if it is unit_cost,' in w for w in case["warnings"])
    assert any("launch_failure is empty for b, so it has the default 0" in n for n in case["notes"])


def test_text_that_differs_only_in_case_is_one_value(cli, study, write):
    file = study(goal={"require": ["fuel == 'diesel'", "van != '3T'"]}, reading={"*": {}})
    write(VANS.replace("5,diesel", "5,Diesel"), "vans.csv")
    assert best(cli, file) == ("big", 180)


def test_a_number_that_may_be_in_another_unit_is_not_read_in_silence(cli, study, write):
    file = study(currency="$M")
    (doubt,) = cli("run", file, "--set=van.big.price=80", "--json").case["warnings"]
    assert 'write "80 $k" if that is meant' in doubt
    assert cli("run", file, "--set=van.big.price=0.08", "--strict").status == 0
    write(VANS.replace("90", "$90"), "vans.csv")
    assert cli("run", file).refused("row 4", "may or may not be in $k")
    write(VANS.replace("load (t)", "load"), "vans.csv")
    assert cli("run", file).refused("row 3, load: 3 needs a unit")


def test_compare_gives_the_tables_figure_as_that_before_an_override(study):
    changes = tradespace.compare(
        study(), tradespace.load(study(), set={"van.big.price": 9})
    ).changes
    assert changes[["before", "after"]].values.tolist() == [["$90k", "$9k"]]
