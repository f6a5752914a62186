"""The records reader. Every record here is invented."""

import datetime
import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import damaged
from tradespace import StudyError
from tradespace.adapters.records import read_all_records, read_records
from tradespace.values._dates import date_at, day_of

FLEET = """name,kind,launched,ended,cause,retires
a,One,2010-01-13,2012-01-13,failure,
b,One,2010-01-13,2015-01-13,retired,
c,Two,2011-06-01,,launch failure,
d,Two,2012-01-13,,,2030-01-01
e,Two,2020-01-01,,,
"""
GCAT = """#JCAT\tName\tLDate\tTOp\tProgram\tComment
# Updated 2020 Jul  1 2329:45
S1\tA\t2010 Jan  1 \t2011?\tX\t"an open quote
S2\tB\t2011 Dec  2\t2011?\tX\t-
S3\tC\t2019 Nov\t2020?\tX\t5" wide
S4\tD\t2015 Mar  3\t*\tX\t-
S5\tE\t2015 Mar  3\t2015 Mar  3\tX\t-
S6\tF\t2015 Mar  3\t2014 Mar  3\tY\t-
S7\tG\t2015 Mar  3\t-\tY\t-
"""


def read(text):
    return read_records(text.encode(), "f.csv")


def day(text):
    return day_of(datetime.date.fromisoformat(text))


def ends(records):
    return ["" if np.isnan(each) else str(date_at(each)) for each in records.ended]


def test_life_data_as_of_a_date():
    records = read(FLEET)
    data = records.life_data(day("2016-01-13"))
    assert data.age.tolist() == [730, 1826, 1461]
    assert (data.failed.tolist(), data.in_service.tolist()) == ([1, 0, 0], [0, 0, 1])
    assert records.launches(day("2016-01-13")) == (3, 1)
    assert records.life_data(day("2012-01-12")).failures == 0
    assert records.life_data(day("2012-01-13")).age.tolist() == [730, 730]
    assert records.select("t*").name.tolist() == ["c", "d", "e"]
    with pytest.raises(StudyError, match="did you mean One"):
        records.select("Ones")


@pytest.mark.parametrize(
    "text",
    [
        "Satellite;Launch Date;Failure Date\nx;03.04.2010;25.12.2012\ny;03.04.2010;-",
        "Launch date (mm/dd/yy),End date,Status\n4/3/10,2012-12-25,Failed\n4/3/10,,Active",
        "launched,ended,failed\n3 Apr 2010,25 Dec 2012,yes\n3 Apr 2010,present,no",
        "launched,failed,decommissioned\n2010-04-03,2012-12-25,2013-02-01\n2010-04-03,,",
    ],
)
def test_usual_layouts(text):
    records = read(text)
    assert records.launched.tolist() == [day("2010-04-03")] * 2
    assert (ends(records), records.cause.tolist()) == (["2012-12-25", ""], ["failure", ""])
    assert not records.warnings


def test_a_censored_end_is_no_failure_and_kinds_match_in_any_case():
    records = read("kind,launched,ended,censored\nA,2010,2012,1\na,2010,2012,0")
    assert records.select("A").cause.tolist() == ["retired", "failure"]


def test_a_workbooks_dates_and_a_count():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["launched", "ended", "count"])
    book.active.append([datetime.date(2010, 4, 3), datetime.datetime(2012, 1, 2, 18, 30), 2])
    book.save(content)
    assert ends(read_records(content.getvalue(), "f.xlsx")) == ["2012-01-02"] * 2


def test_gcat():
    records = read(GCAT)
    assert records.as_of == day("2020-07-01")
    assert ends(records) == ["2011-07-02", "2011-12-17", "2020-04-01", "", "2015-03-03"]
    assert records.life_data(records.as_of).age[-1] == 0.5
    assert "retirement" in str(records.notes[0])
    assert re.search("2 rows.*row 8, TOp[^;]*$", str(next(records.warnings_at(records.as_of))))
    chosen = records.select("X")
    assert not list(chosen.warnings_at(records.as_of))
    assert "last updated" in str(next(chosen.warnings_at(records.as_of + 1)))
    assert "either side" in str(next(chosen.warnings_at(day("2011-06-01"))))


def test_ages():
    data = read("age (years),failed,count,entry age,last working age\n2,yes,3,1 day,1 y\n4,no,1,,")
    assert (data.undated.age.tolist(), data.undated.exposure) == ([730, 1460], 3 * 364 + 1460)
    with pytest.raises(StudyError, match="no dates"):
        data.working(0)


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("launched,ended\n2010-01-01,\n2012-01-01,2011-01-01", "row 3, ended.*before the launch"),
        ("launched,ended\n03/04/2010,05/06/2012", "row 2, launched.*ambiguous"),
        ("launched,ended\n,2012-01-01", "row 2, launched: is empty"),
        ("launched,ended\n2010-01-01,soon", "row 2, ended.*not a date"),
        ("launched,ended\n2010-01-01,failed", "row 2, ended.*no end date"),
        ("launched,ended,cause\n2010-01-01,,failure", "row 2, cause.*no end date"),
        ("launched,ended,cause\n2010-01-01,2011-01-01,fuel", "row 2, cause.*retired"),
        (
            "launched,ended,status\n2010-01-01,2011-01-01,active\n2012,,ok",
            "row 2, status.*has an end",
        ),
        ("launch,launch date\n2010-01-01,2011-01-01", "two columns of launched"),
        ("launched (dd/mm/yy),ended (mm/dd/yy)\n25/4/10,3/4/12", "two orders"),
        ("age (h),censored (1=failed)\n5,1", "says that 1 is not what it usually is"),
        ("launched,status\n2010-01-01,+\n2010-01-01,-", 'row 3, status: "-" is ambiguous'),
        ("launched,ended,outcome\n2010,,success\n2011,2011,failure", '"failure" is ambiguous'),
        ("name,launched\nBlock 2,\na,2010", '--word "Block 2=ignore"'),
        ("age (km),failed,entry age (days)\n5,yes,1", "is not in km"),
        ("time,failed\n5,yes", r'--column "time=age \(\?\)"'),
        ("Hours,Type\n5,F\n7,S", '--column "Type=status"'),
        ("name,kind\na,b", "no column launched"),
        ("age,failed\n5,yes", "row 2, age.*needs a unit"),
        ("age (days)\n5", "no column failed"),
        ("age (days),failed\n5,maybe", "row 2, failed.*yes or no"),
        ("age (days),failed,entry age (days)\n5,yes,6", "row 2, entry age.*after"),
        ("age (days),failed,last working age (days)\n5,no,3", "failures only"),
        ("age (days),failed,count\n5,no,1.5", "row 2, count.*whole"),
    ],
)
def test_refusals(text, mention):
    with pytest.raises(StudyError, match=f"(?s)^f.csv: .*{mention}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("launched,last contact\n2010-01-01,2012-01-01", '"last contact" is not used'),
        ("launched,note\n2010-01-01,2012", "every unit counts as working"),
        ("launched,ended,gone\n2010-01-01,,2012-01-01", '"gone" is not used'),
        ("launched,ended,why\n2010-01-01,2012-01-01,deorbited", "every end counts as a failure"),
        ("launched,End date (if failed)\n2010-01-01,", '"if failed" in the header'),
        ("launched,ended,censored\n2010-01-01,2011-01-01,", "so the end counts as a failure"),
        ("launched,ended,status\n2010-01-01,,active\n2011-01-01,,n/a", "gives no status"),
        ("launched,ended,x\n2010,2012,a\n2010,2013,a\n2011,,a\n2012,,b", "goes with the ends"),
        ("launched,ended\n2010-01-01,\n* failed in 2022,", "if it tells of an end"),
        ("launched,status\n2010-01-01,active\n2011-01-01,", "row 3, status: gives no status"),
        ("name,launched\na,2010-01-01\na,2010-01-01", "several rows"),
        ("age (days),failed,how many\n5,yes,7", '"how many" is not used'),
    ],
)
def test_what_may_be_misread_is_warned_of(text, mention):
    assert mention in str(read(text).warnings[0])


SWAPS = st.sampled_from(["", "0", "-1", "yes", "2011", "1e99", "#", '"', "\t", "\n", "age", "*"])


@given(st.sampled_from([FLEET, GCAT]), st.lists(st.tuples(st.integers(0, 99), SWAPS), max_size=3))
def test_damaged_records_are_read_or_refused(text, changes):
    try:
        records = read(damaged(text, re.compile(r"[^,\t\n]+"), changes))
    except StudyError as error:
        assert str(error).startswith("f.csv")
    else:
        assert (records.life_data(day("2021-01-01")).age > 0).all()


@pytest.mark.parametrize(
    ("status", "as_of", "launched"),
    [
        ("", "2026-06-30", "2026-12-31"),
        ("", "2026-11-15", "2026-12-31"),
        ("", "2027-01-01", "2026-10-01"),
        ("booked", "2027-01-01", "2026-12-31"),
        ("working", "2026-11-15", "2026-10-01"),
    ],
)
def test_a_vague_booking_counts_from_its_last_day(status, as_of, launched):
    records = read(f"launched,status\nQ4 2026,{status}")
    seen = records.at(day(as_of))
    assert seen.launched.tolist() == [day(launched)]
    assert records.flown(day(as_of)).tolist() == [launched < as_of]
    is_said = any('"Q4 2026" is 2026-12-31' in str(each) for each in seen.notes)
    assert is_said == (launched == "2026-12-31")


def test_a_plan_does_not_count_on_a_vague_booking_early(cli, write):
    def outcome(date):
        write(f"launched,ended\n2020-01-01,\n{date},", "fleet.csv")
        study = {
            "models": [{"use": "schedule", "records": "fleet.csv"}],
            "parameters": {"as_of": "2026-01-01", "service_life": "3 years"}
            | {"required_satellites": 1, "required_availability": 0.9, "weibull_scale": "9 years"},
        }
        return cli("evaluate", write(study), "--csv").out

    assert outcome("2027") == outcome("2027-12-31") != outcome("2027-01-01")


@pytest.mark.parametrize(
    ("typed", "first", "last"),
    [
        ("2014-XX-XX", "2014-01-01", "2014-12-31"),
        ("2014-05-??", "2014-05-01", "2014-05-31"),
        ("xx.05.2014", "2014-05-01", "2014-05-31"),
        ("H2 2014", "2014-07-01", "2014-12-31"),
        ("c. 2014[a]", "2014-01-01", "2014-12-31"),
        ("3 May 2014*", "2014-05-03", "2014-05-03"),
    ],
)
def test_usual_forms_of_a_date(typed, first, last):
    assert read(f"launched,ended\n2010,{typed}").end_span.tolist() == [[day(first), day(last)]]


@pytest.mark.parametrize(
    ("header", "cells", "retires", "words"),
    [
        ("End date (planned)", "2040-01-01", "2040-01-01", ""),
        ("ended,status", "2040-01-01,operational", "2040-01-01", ""),
        ("ended,cause", "2040-01-01,retired", "2040-01-01", ""),
        ("ended", "2040-01-01", None, "1 end date after 2026-01-01, not used"),
    ],
)
def test_a_future_end_is_planned_or_warned_of(header, cells, retires, words):
    seen = read(f"launched,{header}\n2020-01-01,{cells}").at(day("2026-01-01"))
    assert np.isnan(seen.retires[0]) if retires is None else seen.retires[0] == day(retires)
    assert [words in str(each) for each in seen.warnings] == [True] * bool(words)


def test_an_end_of_unknown_date_is_interval_censored():
    rows = "2010-01-01,unknown,failed,\n2010-01-01,,,2012-01-01\n2010-01-01,?,retired,\n2014,,,"
    data = read(f"launched,ended,status,decay date\n{rows}").life_data(day("2015-01-01"))
    assert (data.last_working.tolist(), data.age.tolist()) == ([0, 0, 365], [1826, 730, 365])
    assert data.failed.tolist() == [True, True, False]


def test_gcat_in_two_files(cli, write):
    early = GCAT.replace("2020 Jul  1", "2026 Aug  1")
    late = "\n".join(early.split("\n")[:2]) + "\nS100001\tZ\t2026 Jul 20\t*\tX\t-\n"
    assert "psatcat100k.tsv" in str(read(early).warnings[0])
    assert "in psatcat.tsv" in str(read(late).warnings[0])
    assert not read(GCAT).warnings
    assert not read_all_records([(early.encode(), "a"), (late.encode(), "b")]).warnings
    (group,) = cli("fit", write(early, "a.tsv"), write(late, "b.tsv"), "--json").json["groups"]
    assert (group["units"], group["launch_failures"]) == (6, None)
    assert "in several rows" in cli("fit", "a.tsv", write(early, "c.tsv")).err


def test_survivors_give_a_fleet_and_no_lifetimes(cli, write):
    write('"Name of Satellite, Alternate Names",Date of Launch\nA [1],2025-11-05\nB,2020', "u.csv")
    assert cli("fit", "u.csv").refused("a list of survivors cannot give lifetimes")
    model = {"use": "schedule", "records": ["u.csv"], "kind": "A [*]"}
    parameters = {"as_of": "2026-01-01", "service_life": "1 year", "required_satellites": 1}
    study = write({"models": [model], "parameters": parameters | {"required_availability": 0.8}})
    assert "u.csv: 1 working." in cli("evaluate", study, "--set=weibull_scale=9 years").words
    assert cli("evaluate", study, "--set=lifetimes=fit").refused("list of survivors")


@pytest.mark.parametrize(("header", "unit"), [("Cycles", "cycles"), ("Distance (km)", "km")])
def test_life_data_that_are_no_times(cli, write, header, unit):
    rows = ",failed\n6700,yes\n9120,yes\n12200,yes\n13000,no\n20100,no"
    days, own = (
        cli("fit", write(name + rows, "f.csv"), f"--forecast=500 {each}", "--json").json["groups"][
            0
        ]
        for name, each in (("age (days)", "days"), (header, unit))
    )
    assert own == days | {"age_unit": unit, "inputs": {}}
    assert f"scale ({unit})" in cli("fit", "f.csv").out
    assert cli("fit", "f.csv", "--forecast=2 years").refused(f"must be in {unit}")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("category", "bus"),
        ("frequency (GHz)", "2"),
        ("frequency", "S-band"),
        ("cycles", "9"),
        ("planned launch", "2030-01-01"),
        ("mission status", "Extended"),
        ("note", "total loss of power"),
    ],
)
def test_a_header_that_may_mean_something_else_is_not_taken(header, cell):
    rows = "".join(f"\n{age},yes,{cell}" for age in (100, 200, 300))
    data = read(f"time (days),failed,{header}{rows}").undated
    assert (data.age.tolist(), data.failures) == ([100, 200, 300], 3)


@pytest.mark.parametrize(
    "text",
    [
        "launch date (local),ended (blank if working),expected EOL\n2010-01-01,,15 years",
        "launch,launch year,planned launch date,ended,reentry\n2010-01-01,2010,2009,,controlled",
        "name,launched,ended\nA,2005,2008\nTotal 1,2010,",
        "launched,ended,status\n2010-01-01,?,working",
        "name,launched,ended\nA,2005-01-01,2008-01-01\nTotal Ozone Mapper,2010-01-01,",
    ],
)
def test_ordinary_records_are_not_refused_or_cut(text):
    records = read(text)
    assert records.launched[records.working(day("2020-01-01"))].tolist() == [day("2010-01-01")]


@pytest.mark.parametrize(
    "text", ["failed\n5,T\n7,F", "censored\n5,F\n7,T", "event (1=failure 0=censored)\n5,1\n7,0"]
)
def test_true_and_false(text):
    records = read(f"age (h),{text}")
    assert (records.undated.failed.tolist(), records.warnings) == ([True, False], ())


@pytest.mark.parametrize(
    ("cells", "warned"), [("ground spare,", "booked or in storage"), ("working,2045-01-01", "")]
)
def test_what_depends_on_the_date_of_the_question(cells, warned):
    as_of = day("2026-01-01")
    records = read(f"launched,ended,status,reentry\n2021-01-01,,{cells}").at(as_of)
    assert [warned in str(each) for each in records.warnings_at(as_of)] == [True] * bool(warned)


def test_a_kind_is_chosen_in_any_of_its_spacings():
    assert len(read("launched,kind\n2010,II A\n2011,IIA\n2012,IIA").select("II A").name) == 3


def test_what_a_workbook_shows_by_its_formats():
    book, content = openpyxl.Workbook(), io.BytesIO()
    rows = [["name", "launched", "status"], ["a", "2010-01-01", "Launch failure"], ["b"], ["c"]]
    for row in [*rows, ["d", "2011-01-01", "working"]]:
        book.active.append(row)
    book.active.merge_cells("B2:B4")
    book.active.merge_cells("C2:C4")
    book.active["A5"].font = openpyxl.styles.Font(strike=True)
    book.create_sheet("Losses").append(["see the report"])
    book.save(content)
    seen = read_records(content.getvalue(), "f.xlsx").at(day("2020-01-01"))
    assert str(seen.notes[0]).endswith('1 working, 3 lost at launch. Sheets not read: "Losses".')
    assert "row 5: text that is struck through" in str(seen.warnings[0])


def test_every_fault_is_listed_in_the_order_of_the_rows():
    rows = "2012-02-30,\n03/04/2019,\n2015-01-01,2014-01-01\n2015-01-01,,x,y"
    with pytest.raises(StudyError, match=r"(?s)4 problems.*row 2.*row 4.*row 5"):
        read(f"launched,ended\n{rows}")
