"""Lists as people publish them: each file of tests/cases/files/, and the public catalogues."""

import pytest

import tradespace
from tests.support import CASES
from tradespace.adapters.records import read_records
from tradespace.adapters.records._words import ANSWERS
from tradespace.values._dates import read_day
from tradespace.values._entries import Entry

FILES = CASES / "files"


def said(document):
    return " ".join([*document["notes"], *document["warnings"]])


@pytest.fixture
def fit(cli):
    def run(file, *flags, as_of="2026-01-01"):
        finished = cli("fit", FILES / file, "--as-of", as_of, "--json", *flags)
        assert finished.status == 0, finished.err
        return finished.json["groups"][0] | {"said": said(finished.json)} | finished.json

    return run


@pytest.fixture
def evaluate(cli, monkeypatch):
    def run(study, *flags):
        monkeypatch.chdir((FILES / study).parent)
        finished = cli("evaluate", FILES / study, "--json", *flags)
        assert finished.status == 0, finished.err
        return finished.json["designs"][0], said(finished.json)

    return run


def weibull(fitted):
    return [fitted["fits"]["weibull"][name] for name in ("shape", "scale")]


def test_dead_counted_working(fit, evaluate):
    fitted = fit("dead-counted-working/fleet.csv")
    assert (fitted["working"], fitted["failures"]) == (2, 6)
    assert "no date for 3 satellites" in fitted["warnings"][0]
    assert "2 working, 6 failed" in evaluate("dead-counted-working/plan.toml")[1]


def test_left_censored_flag(cli, fit):
    file = "left-censored-flag/life.csv"
    assert cli("fit", FILES / file).refused('"-1" is not understood', "3, 4, 5", '--word "-1=?"')
    fitted = fit(file, "--word", "-1=left censored")
    assert (fitted["failures"], weibull(fitted)) == (8, pytest.approx([0.8536, 232.9], rel=2e-4))


def test_left_censored_entry(fit):
    assert weibull(fit("left-censored-entry/life.csv")) == pytest.approx([1.032, 32.607], rel=5e-4)


@pytest.mark.parametrize("file", ["life.csv", "flags.csv"])
def test_count_headers(fit, file):
    fitted = fit(f"count-headers/{file}")
    assert (weibull(fitted), fitted["warnings"]) == (pytest.approx([1.409, 643.68], rel=4e-4), [])


def test_shell_without_planes(cli):
    assert cli("evaluate", FILES / "shell-without-planes/study.toml").refused("no column planes")


@pytest.mark.parametrize(
    "study", ["count-per-plane/study.toml", *(f"shell-headers/{each}.toml" for each in "abc")]
)
def test_counts_of_a_shell(evaluate, study):
    design, told = evaluate(study)
    pattern = {"satellites": 144, "planes": 12, "altitude": 1200, "inclination": 55}
    place = {"latitude": 45, "longitude": 10, "min_elevation": 15, "window": "1 day"}
    plain = tradespace.load({"models": ["visibility"], "parameters": pattern | place}).evaluate()
    assert design["mean_in_view"] == pytest.approx(plain["mean_in_view"].item())
    assert "144 satellites in 12 planes" in told


def test_future_end_dates(evaluate):
    told = evaluate("future-end-dates/study.toml")[1]
    assert "due by 2028-01-01" in told
    assert "10 end dates after 2026-01-01, taken as planned retirements" in told


@pytest.mark.parametrize(
    ("sets", "flown", "words"),
    [
        (["select=*[DTC]*"], 1, "keeps 1 of the 3"),
        (["orbits=decayed.csv"], 1, "decayed: HERON-2 TEST (2026-07-21), CRANE-3"),
        (["orbits=decayed.csv", "epoch=2026-07-20"], 3, "though they decay later"),
        (["orbits=blank.kvn", "select=HERON*"], 1, "1 element set"),
    ],
)
def test_element_sets(evaluate, sets, flown, words):
    design, told = evaluate("element-sets/study.toml", *(f"--set={each}" for each in sets))
    assert design["satellites"] == flown
    assert words in told


def test_space_tracks_csv(evaluate):
    design, told = evaluate("element-sets/study.toml", "--set", "orbits=space-track.csv")
    assert design == evaluate("element-sets/study.toml")[0]
    assert "ot used" not in told


@pytest.mark.parametrize(
    ("study", "same"),
    [
        ("element-symbols/greek.toml", "element-symbols/long.toml"),
        ("element-symbols/short.toml", "element-symbols/long.toml"),
        ("tle-decimals/a.toml", "tle-decimals/b.toml"),
    ],
)
def test_other_spellings_of_an_orbit(evaluate, study, same):
    assert evaluate(study)[0] == evaluate(same)[0]


def test_numbers_called_dates(fit):
    fitted = fit("numbers-called-dates/fleet.csv")
    assert (fitted["working"], fitted["failures"]) == (1, 3)
    assert '"DECAY_DATE" gives decay, which is not the end of service' in fitted["warnings"][0]
    assert "NORAD_CAT_ID" not in str(fitted["warnings"])
    assert '"NORAD_CAT_ID", "APOGEE", "PERIGEE"' in fitted["said"]


def test_retired_column(fit):
    told = fit("retired-column/fleet.csv")["said"]
    assert '"Retired" made all 4 ends retirements' in told
    assert fit("retired-column/fleet.csv", "--column", "Retired=ended")["failures"] == 4


def test_wrong_suggestion(cli, evaluate):
    study = "wrong-suggestion/study.toml"
    assert evaluate(study)[0]["max_hdop"] == 2
    assert "did you mean max_pdop" not in cli("evaluate", FILES / study, "--set=max_tdop=2").err


def test_operator_workbook(fit):
    fitted = fit("operator-workbook/fleet.xlsx", as_of="2026-06-30")
    counts = "12 working, 6 failed, 1 retired, 1 lost at launch, 2 booked, 1 in storage"
    assert f'{counts}. Left out: row 29 (a total). Not used: "Remarks".' in fitted["said"]
    assert not fitted["warnings"]
    records = read_records((FILES / "operator-workbook/fleet.xlsx").read_bytes(), "f.xlsx")
    assert (records.stored, records.select("Gen 1").stored) == ({"Gen 2": 1}, {})
    assert len(records.select("Gen 2").name) == 13


@pytest.mark.parametrize(
    ("file", "counts", "days"),
    [
        ("published-lists/footnote.csv", "1 working, 1 failed.", 7076),
        ("published-lists/launch.csv", "1 failed.", 2503),
        ("published-lists/spill.csv", '1 working, 2 failed. Not used: "Source", "column 5"', 9696),
        ("published-lists/status.csv", "1 working, 1 failed, 1 lost at launch.", 7076),
        ("excel-durations/long.xlsx", "3 failed.", (1234.5 + 30 + 500) / 24),
    ],
)
def test_published_lists(fit, file, counts, days):
    fitted = fit(file)
    assert f"{file}: {counts}" in fitted["said"]
    assert fitted["exposure"] == pytest.approx(days)


def test_satcat(fit, public):
    fitted = fit(public / "lists/satcat.csv")
    counts = "1 working, 5 failed, 1 left out (status unknown), 1 left out (not a payload)."
    assert counts in fitted["said"]
    assert "Decay is not the end of service" in fitted["said"]
    assert (fitted["launch_failures"], "ot used" in fitted["said"]) == (None, False)
    assert fit(public / "lists/satcat.csv", "--word", "=working")["working"] == 2


def test_the_ucs_database(public):
    records = read_records((public / "lists/ucs.xlsx").read_bytes(), "ucs.xlsx")
    day = read_day(Entry("2023-05-01", ""))
    assert (records.working(day).sum(), len(records.set_aside)) == (7557, 3)
    assert (records.lists_only_survivors, records.warnings) == (True, ())
    assert len(records.select("IRIDIUM*").name) == 75


def test_a_stored_result_opens_though_its_flag_is_now_refused(cli, write, monkeypatch):
    records = write("launched,ended,failed\n2020-01-01,2023-01-01,-1\n2021-01-01,,0\n", "f.csv")
    given = {"as_of": "2026-01-01", "service_life": "1 year", "weibull_scale": "10 years"}
    given |= {"required_satellites": 1, "required_availability": 0.8}
    study = {"models": [{"use": "schedule", "records": records}], "parameters": given}
    with monkeypatch.context() as released:
        released.setitem(ANSWERS, "-1", "yes")
        assert cli("run", write(study | {"goal": {"minimize": "launches"}}), "--out=o").status == 0
    assert cli("run", "study.toml").refused('"-1"')
    report = cli("report", "o", "--out=o.html")
    assert (report.status, "out of date" in report.err) == (0, False)
