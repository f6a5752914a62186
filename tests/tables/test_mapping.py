"""The user's mapping, the error that asks for it, and the reading that shows it."""

import shlex
from pathlib import Path

import pytest

import tradespace
from tests.support import published

FOREIGN = """Bird,Up,Down,Health,Crew
a,2010-01-01,2014-01-01,Kaput,x
b,2010-01-01,2018-01-01,Kaput,y
c,2012-01-01,,Humming,x
d,2013-01-01,,Paper only,x
"""
CLEAN = "launched,ended\n2010-01-01,2014-01-01\n2010-01-01,2018-01-01\n2012-01-01,\n"
COLUMNS = {"Bird": "name", "Up": "launched", "Down": "ended", "Health": "status", "Crew": "ignore"}
WORDS = {"Kaput": "failed", "humming": "working", "Paper only": "ignore"}
FLAGS = [f"--column={k}={v}" for k, v in COLUMNS.items()]
FLAGS += [f"--word={k}={v}" for k, v in WORDS.items()]
AS_OF = "--as-of=2026-01-01"


def plan(records, **sections):
    parameters = {"as_of": "2026-01-01", "service_life": "3 years", "weibull_scale": "9 years"}
    parameters |= {"required_satellites": 1, "required_availability": 0.9, "launch_batch": 1}
    model = {"use": "schedule", "records": records}
    return {
        "models": [model],
        "parameters": parameters,
        "goal": {"minimize": "lifecycle_cost"},
    } | sections


def test_a_mapping_on_the_command_line_and_in_python(cli, write):
    expected = cli("fit", write(CLEAN, "clean.csv"), AS_OF, "--json").json["groups"]
    mapped = cli("fit", write(FOREIGN, "f.csv"), AS_OF, "--json", *FLAGS).json
    assert mapped["groups"] == expected
    assert 'Left out: row 5 (ignored). Ignored: "Crew".' in mapped["notes"][0]
    with pytest.warns(tradespace.StudyWarning, match="only 2 failures"):
        fitted = tradespace.fit("f.csv", as_of="2026-01-01", columns=COLUMNS, words=WORDS)
    assert fitted.fits["estimate"][0] == expected[0]["fits"][fitted.fits["law"][0]]["mean_life"]
    with pytest.raises(tradespace.StudyError, match=r"words=\{'Kaput': '\?'"):
        tradespace.fit("f.csv", columns=COLUMNS)


@pytest.mark.parametrize("in_study", [True, False])
def test_a_mapping_travels_with_a_stored_result(cli, write, in_study):
    best = cli("run", write(plan(write(CLEAN, "clean.csv"))), "--json").case["best"]
    tables = {"data/f.csv": {"columns": COLUMNS, "words": WORDS}} if in_study else {}
    study = write(plan(write(FOREIGN, "data/f.csv"), reading=tables))
    assert cli("run", study, "--out=o", "--json", *FLAGS * (not in_study)).case["best"] == best
    again = cli("run", "o/resolved-study.toml", "--json").case
    assert (again["best"], "mapping" in str(again["warnings"])) == (best, False)
    assert cli("compare", "o", "o/resolved-study.toml").status == 0


def test_all_problems_come_at_once_with_a_mapping_that_solves_them(cli, write):
    rows = (
        "launched,ended,status\n2010,2014,Kaput\n2011,,Operatonal\n2011,,Retired\n2012,2015,Kaput"
    )
    error = cli("fit", write(rows, "f.csv"), AS_OF).err
    assert "has 3 problems" in error
    assert "(likewise in row 5)" in error
    flags = shlex.split(error.splitlines()[-1].replace("=?", "=failed"))
    assert "1 working, 2 failed, 1 retired" in cli("fit", "f.csv", AS_OF, *flags).words
    error = cli("evaluate", study := write(plan("f.csv"))).err
    pasted = error[error.index("[reading.") :].replace('"?"', '"failed"')
    assert "1 working, 2 failed" in cli("evaluate", write(Path(study).read_text() + pasted)).words


def test_a_table_with_no_known_header_lists_its_own(cli, write):
    assert cli("fit", write(FOREIGN, "f.csv")).refused("no column launched", '--column "Up=?"')


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--column=Crew=kindd", "did you mean kind?"),
        ("--column=Crew=launched", "two columns of launched"),
        ("--word=Kaput=?", '--word "Kaput=?"'),
        ("--column=Crew", "write it as"),
    ],
)
def test_a_bad_mapping_is_refused(cli, write, flag, words):
    others = [each for each in FLAGS if each.split("=")[1] != flag.split("=")[1]]
    assert cli("fit", write(FOREIGN, "f.csv"), *others, flag).refused(words)


def test_a_mapping_that_fits_nothing_gets_a_warning(cli, write):
    assert "did you mean ended?" in cli("fit", write(CLEAN, "f.csv"), "--column=endd=retired").err
    rows = write("launched,status\n2010,In orbit", "g.csv")
    assert "did you mean in orbit?" in cli("fit", rows, "--word=Inorbt=retired").err
    assert "mapping" not in cli("fit", rows, "--word=In-orbit=working").err
    tables = {"f.csv": {"columns": {"gone": "ended"}}, "ff.csv": {"words": {"a": "b"}}}
    warned = cli("evaluate", write(plan("f.csv", reading=tables))).err
    assert '"gone", which no table' in warned
    assert 'reading."ff.csv": is no table of the study' in warned


def test_a_word_changes_no_label_and_no_count(cli, write):
    write("age (h),failed,count,name\n5,2,2,x\n7,0,1,skip\n9,skip,2,2", "f.csv")
    fitted = cli("fit", "f.csv", "--word=2=failed", "--word=skip=ignore", "--json").json
    assert [fitted["groups"][0][each] for each in ("units", "failures")] == [3, 2]


@pytest.mark.parametrize("study_format", [1, 2])
def test_format_2_warns_until_a_column_is_ignored(cli, write, study_format):
    write("satellites_up,probability,Author\n32,1,me\n24,0.5,you\n", "q.csv")
    study = write(published(format=study_format, parameters={"performance": "q.csv"}))
    case = cli("run", study, "--json").case
    assert 'q.csv: Not used: "Author".' in case["notes"]
    assert ("Author" in str(case["warnings"])) == (study_format == 2)
    assert "Author" not in cli("run", study, "--column=author=ignore").err


def test_a_table_of_designs_takes_a_mapping(cli, write):
    write("N,R,Spares,Wait,Rank\n40,0.75,4,720,1\n", "d.csv")
    meanings = ["N=satellites", "R=satellite_reliability", "Spares=ground_spares"]
    flags = [f"--column={each}" for each in (*meanings, "Wait=ground_lead_time (hours)")]
    found = cli("evaluate", write(published(format=2)), "--designs=d.csv", "--json", *flags).json
    assert found["designs"][0]["unavailability"] == pytest.approx(7.245085217277228e-3)
    assert 'not used: "Rank"' in str(found["warnings"])


def test_the_reading_is_shown_as_a_table_and_never_in_json(cli, write):
    shown = cli("fit", write(FOREIGN, "f.csv"), AS_OF, "--show-reading", *FLAGS).words
    assert "2 Up launched (mapped)" in shown
    assert "2 a 2010-01-01 2014-01-01 Kaput = failed failed" in shown
    finished = cli("fit", "f.csv", AS_OF, "--show-reading", "--json", *FLAGS)
    assert finished.json["groups"]
    assert "How f.csv was read" in finished.err
    assert "not used" in cli("fit", "f.csv", "--show-reading").err


def test_an_end_of_unknown_date_is_compared(cli, write):
    old = write(plan(write("name,launched,ended\na,2020,\nb,2021,", "a.csv")), "a.toml")
    new = write(plan(write("name,launched,ended\na,2020,unknown\nb,2021,", "b.csv")), "b.toml")
    finished = cli("compare", old, new)
    assert "ended on an unknown date" in finished.words
    assert "fitted lifetimes" not in finished.err
