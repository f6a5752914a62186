import pytest

from tests.support import REFERENCE, ROOT, VARIABLES, read_csv


@pytest.fixture
def tables(cli):
    run = cli("reproduce", "--json")
    assert (run.status, run.json["reproduced"]) == (0, True)
    return {table["name"]: table["rows"] for table in run.json["tables"]}


def test_all_twelve_cells(tables):
    reference = read_csv(REFERENCE / "minimum-cost.csv")
    assert len(reference) == 12
    for cell in reference:
        cell = {key.removesuffix("_days"): value for key, value in cell.items()}
        at = {"cost_exponent": float(cell["cost_exponent"])}
        (row,) = (row for row in tables[cell["study"]] if row["at"] == at)
        names = [n for n in (*VARIABLES, "cost", "availability", "mission_reliability") if cell[n]]
        assert {f["name"]: f["printed"] for f in row["figures"]} == {
            name: cell[f"printed_{name}"] for name in names
        }
        for name in names:
            assert row["computed"][name] == pytest.approx(float(cell[name]), rel=1e-10)
        assert row["tie_count"] + 1 == int(cell["designs_at_this_cost"])
        note = cell["note"]
        assert row["verdict"] == ("tied" if "ties" in note else "misprint" if note else "match")


def test_all_four_fleet_sizes(tables):
    reference = read_csv(REFERENCE / "fleet-size.csv")
    for row, expected in zip(tables["fleet-size"], reference, strict=True):
        assert row["computed"]["satellites"] == int(expected["printed_satellites"])
        assert row["computed"]["mission_reliability"] == pytest.approx(
            float(expected["mission_reliability"]), rel=1e-10
        )


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("availability-99", '"49.708"', '"49.709"'),
        ("availability-99", 'satellites = "44"', 'satellites = "48"'),
        ("availability-99", 'reliability = "0.75"', 'reliability = "0.8"'),
        ("availability-99-no-spares", '"51.474"', '"50.343"'),
        ("availability-70-no-spares", "misprints.design", "# "),
        ("availability-70-no-spares", '"0.9049"', '"0.9149"'),
        ("availability-99-reliability-70", 'satellites = "68"', 'satellites = "64"'),
    ],
)
def test_any_other_difference_fails(cli, write, table, old, new):
    text = (ROOT / "studies" / "published" / f"{table}.toml").read_text()
    assert cli("reproduce", write(text, "table.toml")).status == 0
    run = cli("reproduce", write(text.replace(old, new), "table.toml"))
    assert run.status == 1
    assert "mismatch" in run.out


def test_a_new_case_is_a_matter_of_files(cli, write):
    write({"derived": {"area": "3.14159 * radius ** 2"}}, "circle.toml")
    rows = [{"at": {"radius": 2}, "printed": {"area": "12.57"}}]
    table = write({"format": 1, "title": "Circle", "study": "circle.toml", "rows": rows}, "t.toml")
    assert "1 match" in cli("reproduce", table).out
