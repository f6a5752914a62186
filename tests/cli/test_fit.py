"""`tradespace fit` and `tradespace.fit`. The records written here are invented."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import tradespace
from objectives.life._fits import fit_laws
from tests.support import read_csv
from tradespace.adapters.records import read_records
from tradespace.model_analyses._fitting import replay_from
from tradespace.values._dates import read_day
from tradespace.values._entries import Entry

ENDS = ["2013-05-01", "", "2018-02-11", "2019-07-30", "", "2021-03-03", "2016-09-09", "", "", ""]
FLEET = "kind,launched,ended\n" + "".join(
    f"{'Old' if n < 7 else '$New$'},{2005 + n}-03-01,{end}\n" for n, end in enumerate(ENDS)
)
AS_OF = "--as-of=2024-01-01"


@pytest.fixture
def fleet(write):
    return write(FLEET, "fleet.csv")


def test_the_document(cli, fleet):
    run = cli("fit", fleet, AS_OF, "--forecast=2 years", "--json")
    (group,) = run.json["groups"]
    assert (run.status, run.err, run.json["as_of"]) == (0, "", "2024-01-01")
    assert (group["units"], group["failures"]) == (10, 5)
    assert group["fits"]["exponential"]["mean_life"] == pytest.approx(group["exposure"] / 5)
    (ahead,) = group["forecast"]
    assert (ahead["after"], ahead["working"]) == (730, 5)
    assert ahead["low"] < ahead["mean"] < ahead["high"]


def test_the_lines_to_paste_are_the_simulators(cli, fleet):
    pasted = tomllib.loads(cli("fit", fleet, AS_OF).out.split("):\n")[1].split("\n\n")[0])
    settings = [f"--set={name}={value}" for name, value in pasted.items()]
    best = next(iter(cli("fit", fleet, AS_OF, "--json").json["groups"][0]["fits"]))
    assert (best, *pasted) == ("lognormal", "lognormal_sigma", "lognormal_median")
    catalogue = cli("models", "simulate").out
    assert all(setting[6:].split("=")[0] in catalogue for setting in settings)


def test_a_replay_is_the_forecast_from_records_that_end_then(cli, fleet, write):
    replay = cli("fit", fleet, AS_OF, "--replay", "--json").json["groups"][0]["replay"]
    (then,) = (each for each in replay if each["as_of"] == "2018-01-01")
    assert (then["working"], then["actual"], replay[-1]["as_of"]) == (8, 6, "2022-01-01")
    known = FLEET.replace(ENDS[2], "").replace(ENDS[3], "").replace(ENDS[5], "")
    run = cli("fit", write(known, "old.csv"), "--as-of=2018-01-01", "--forecast=2y", "--json")
    assert run.json["groups"][0]["forecast"][0].items() <= then.items()


def test_kinds_with_no_failures_get_a_bound_a_forecast_and_a_figure(cli, fleet, folder):
    run = cli("fit", fleet, AS_OF, "--by-kind", "--forecast=1y", "--figure=f.svg", "--json")
    new, old = run.json["groups"]
    assert (new["kind"], new["fits"], old["least_mean_life"]) == ("$New$", {}, None)
    assert new["least_mean_life"] == pytest.approx(new["exposure"] / np.log(20))
    assert 2.5 < new["forecast"][0]["mean"] < 3
    assert "warning: $New$: with no failures" in run.err
    assert (folder / "f.svg").exists()


def test_planned_retirements_leave_the_forecast(cli, write):
    file = write("launched,retires\n2020-01-01,2025-01-01\n2020-01-01,2025-06-01", "f.csv")
    run = cli("fit", file, AS_OF, "--forecast=400 days", "--forecast=2y", "--json")
    assert [each["high"] for each in run.json["groups"][0]["forecast"]] == [1, 0]


def test_a_law_that_fits_poorly_is_warned_of(cli, write):
    rows = "".join(f"{age},yes,20\n" for age in (1, 2, 3, 500, 510, 520, 9000, 9100, 9200))
    assert "poorly" in cli("fit", write("age (days),failed,count\n" + rows, "f.csv")).err


def test_an_undated_spreadsheet_is_taken_as_of_today_with_a_warning(cli, fleet):
    assert "--as-of" in cli("fit", fleet).err


@pytest.mark.parametrize(
    ("flag", "mention"),
    [
        ("--as-of=1/2/2020", "ambiguous"),
        ("--as-of=1990-01-01", "nothing reached orbit"),
        ("--forecast=2", "needs a unit"),
        ("--forecast=-2y", "above 0"),
        ("--kind=Olde", "did you mean Old"),
        ("--figure=f.gif", ".png"),
    ],
)
def test_refusals(cli, fleet, flag, mention):
    assert cli("fit", fleet, flag).refused(mention)


def test_python_gives_the_same(cli, fleet):
    found = tradespace.fit(fleet, as_of="2024-01-01", forecast="2 years")
    assert json.loads(found.to_json()) == cli("fit", fleet, AS_OF, "--forecast=2y", "--json").json
    table = pd.read_csv(fleet, parse_dates=["launched", "ended"])
    again = tradespace.fit(table, as_of=pd.Timestamp("2024-01-01"), forecast=["2 years"])
    assert again.fits.equals(found.fits)
    assert found.fits.eval("low < estimate < high").all()
    assert (len(found.survival), len(found.forecast), len(found.replay)) == (5, 1, 0)
    assert found.figure().axes
    with pytest.warns(tradespace.StudyWarning, match="no failures"):
        assert tradespace.fit(fleet, as_of="2024-01-01", kind="$*").fits.empty


def read(path):
    return read_records(path.read_bytes(), path.name)


def test_the_public_fits(public):
    gcat = read(public / "fleets/psatcat.tsv")
    for row in read_csv(public / "fleets/expected.csv") + read_csv(public / "life/expected.csv"):
        file = row.get("file")
        records = read(public / "life" / file) if file else gcat.select(row["programme"])
        data = records.life_data(gcat.as_of)
        assert (data.units, data.failures) == (int(row["units"]), int(row["failures"]))
        assert file or data.exposure == float(row["exposure_days"])
        fit = fit_laws(data).fitted.get("weibull")
        if not row["shape"]:
            assert fit is None
            continue
        assert fit.law.values == pytest.approx(
            (float(row["shape"]), float(row["scale_days"])), rel=2e-5
        )
        assert not file or fit.log_likelihood == pytest.approx(float(row["log_likelihood"]), 1e-6)


def test_the_public_backtests(public):
    gcat, outcomes = read(public / "fleets/psatcat.tsv"), []
    for row in read_csv(public / "fleets/backtests.csv"):
        day, after = read_day(Entry(row["as_of"], "")), 365 * int(row["years"])
        (found,) = replay_from(gcat.select(row["programme"]), day, [after])
        working, actual = int(row["working"]), int(row["actual"])
        assert (found.forecast.working, found.actual) == (working, actual)
        intervals = found.forecast[3:], (int(row["plain_low"]), int(row["plain_high"]))
        scores = [(b - a + 20 * max(0, a - actual, actual - b)) / working for a, b in intervals]
        outcomes.append([found.held, *scores])
    held, score, plain = np.mean(outcomes, axis=0)
    assert 0.85 <= held <= 0.95
    assert score < 0.7 * plain


def test_python_names_arguments_and_a_notebook_keeps_text_as_text(write):
    file = write(FLEET.replace("Old", "<b>--as-of</b>"), "fleet.csv")
    with pytest.warns(tradespace.StudyWarning):
        lifetimes = tradespace.fit(file, by_kind=True)
    assert lifetimes.warnings[0].endswith("give its date with `as_of`")
    html = lifetimes._repr_html_()
    assert "&lt;b&gt;--as-of&lt;/b&gt;: 7 units" in html
    assert "<pre>" in html
