import io

import openpyxl
import pytest

from tradespace import StudyError
from tradespace.adapters.markov._transitions import read_labels, read_states, read_transitions


def rows(text):
    table = read_transitions(text.encode(), "chain.csv")
    names = list(table.states)
    ends = zip(table.sources, table.targets, table.rates, strict=True)
    return [(names[source], names[target], rate) for source, target, rate in ends]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,rate\n007,NA,0.5\nNA,007,2*mu\n",
        "from,to,rate\r\n007,NA,0.5\r\n\r\nNA, 007, 2*mu",
        '\ufeffMy chain\nRate;To;From;Note\n0,5;NA;007;first\n"2*mu";007;NA\n',
        "from\tto\trate (per hour)\n007\tNA\t0.5\nNA\t007\t2*mu\n",
    ],
)
def test_one_table_however_it_was_saved(text):
    assert rows(text) == [("007", "NA", "0.5"), ("NA", "007", "2*mu")]


@pytest.mark.parametrize(("gap", "row"), [("", 3), ("\n", 4)])
def test_a_rate_knows_its_row(gap, row):
    table = read_transitions(f"from,to,rate\na,b,1\n{gap}b,a,2\n".encode(), "chain.csv")
    assert table.place(1) == f"chain.csv: row {row}, rate"


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("", "no header"),
        ("from,to,rate\n", "no rows"),
        ("from,to\na,b\n", "no column rate"),
        ("from,to,rate\na,,1\n", "row 2, to: is empty"),
        ("from,to,rate\na,b\n", "row 2, rate: is empty"),
        ("from,to,rate\na,b,0,5\n", "row 2: has 4 cells"),
        ("from,to,rate,unit\na,b,1,per year\n", '"unit" would be ignored'),
    ],
)
def test_a_bad_table_is_refused(text, mention):
    with pytest.raises(StudyError, match=f"^chain.csv: .*{mention}"):
        rows(text)


@pytest.mark.parametrize("text", ["a b\n\n3\n", "State\na b\n3", "label,state\nx,a b\nx,3\n"])
def test_a_file_of_states(text):
    assert [entry.raw for entry in read_states(text.encode(), "down.csv")] == ["a b", "3"]


def test_a_workbook_of_states():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for cell in ("State", "a b", 3):
        book.active.append([cell])
    book.save(saved)
    assert [entry.raw for entry in read_states(saved.getvalue(), "down.xlsx")] == ["a b", "3"]


def test_a_file_of_several_labels_is_not_taken_for_one_list():
    content = b"label,state\ninit,0\nfull,1\nfull,2\n"
    assert [entry.raw for entry in read_labels(content, "labels.csv")["full"]] == ["1", "2"]
    with pytest.raises(StudyError, match="several labels"):
        read_states(content, "labels.csv")


@pytest.mark.parametrize("text", ["state,down\na,0\nb,1\n", "state,failed\na,no\nb,yes\n"])
def test_a_table_of_flags_is_not_taken_for_a_list(text):
    with pytest.raises(StudyError, match="would be ignored"):
        read_states(text.encode(), "down.csv")
