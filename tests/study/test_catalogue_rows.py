"""Reading a table of named rows."""

from pathlib import Path

import pytest

from objectives._quantity import Quantity, duration, money, or_date, probability
from tradespace import StudyError
from tradespace.study._catalogue import read_catalogue
from tradespace.study._read import source_from

WANTED = {
    "capacity": Quantity("", measure="kg"),
    "launch_price": money(""),
    "launch_failure": probability(""),
    "first_launch": or_date(duration("")),
}
DAY_ZERO = 9497  # 2026-01-01
EXPECTED = [[1500, 42.5, 0.08, 365], [250, 8, None, 364]]
FILE = (
    "Our quotes\n\nLauncher;Capacity (t);LaunchPrice ($k);launch failure (%);first_launch\n"
    "Vega C;1,5;42500;8;1 year\nsmall;250 kg;$8M;;Q4 2026\n"
)
LISTED = [
    {"name": "Vega C", "capacity": "1,500 kg", "launch_price": 42.5, "launch_failure": "8 %"}
    | {"first_launch": "1 Jan 2027"},
    {"name": "small", "capacity": 250, "launch_price": "$8M", "first_launch": 2026},
]


def catalogue(folder, raw, text=""):
    Path(folder, "l.csv").write_text(text)
    source = source_from({"currency": "$M"}, "s.toml", folder, False)
    return read_catalogue(source, source.entry("launchers", raw), WANTED, "launcher")


def values(rows):
    return [[rows.value(at, n, q, DAY_ZERO) for n, q in WANTED.items()] for at in range(len(rows))]


@pytest.mark.parametrize("raw", ["l.csv", {"table": "l.csv"}, LISTED])
def test_cells_are_read_in_the_quantitys_unit_and_written_back(tmp_path, raw):
    rows = catalogue(tmp_path, raw, FILE)
    again = catalogue(tmp_path, rows.written())
    assert rows.names == again.names == ("Vega C", "small")
    assert values(rows) == values(again) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,capacity\na,1\nA,2\n", 'l.csv: row 3, name: "A" also names an earlier row'),
        ("name,capacity\na,1\n,2\n", "l.csv: row 3, name: is empty"),
        ("capacity\n1\n", "l.csv: has no column name"),
        ("name,capacity\na,1\nb,2 days\n", "l.csv: row 3, capacity: must be"),
        ("name,first_launch\na,2025-03-01\n", "row 2, first_launch: 2025-03-01 is before as_of"),
        ("name,first_launch\na,3/4/2027\n", "row 2, first_launch: .* is ambiguous"),
    ],
)
def test_errors_name_the_file_row_and_column(tmp_path, text, message):
    with pytest.raises(StudyError, match=message):
        values(catalogue(tmp_path, "l.csv", text))
