import pandas as pd
import pytest

import tradespace
from tests.support import published

HEADER = "name,satellites,satellite_reliability,ground_spares,ground_lead_time (days)\n"
CLEAN = HEADER + "first,40,0.75,4,30\nsecond,68,0.8,8,30\n"
UNAVAILABILITY = pytest.approx([7.245085217277228e-3, 3.376721105546001e-11], rel=1e-12, abs=0)


@pytest.fixture
def evaluate(cli, write, folder):
    def run(content, *flags):
        (folder / "d.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("evaluate", write(published()), "--designs=d.csv", *flags)

    return run


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "My designs, as of May\n\n" + CLEAN.replace("\n", ",,\n\n"),
        CLEAN.replace("ground_lead_time (days)", "Ground Lead Time [hours]").replace(",30", ",720"),
        CLEAN.replace(" (days)", "").replace(",30", ",30 days").replace("0.75", "75 %"),
    ],
)
def test_tables_as_people_save_them(evaluate, content):
    designs = evaluate(content, "--json").json["designs"]
    assert [design["unavailability"] for design in designs] == UNAVAILABILITY
    assert [design["name"] for design in designs] == ["first", "second"]


@pytest.mark.parametrize(
    ("content", "mentions"),
    [
        (CLEAN.replace(" (days)", ""), ["row 2", "ground_lead_time", "needs a unit"]),
        (CLEAN.replace("(days)", "(furlongs)"), ["furlongs"]),
        (CLEAN.replace("0.8", "80"), ["row 3", "satellite_reliability", "from 0 to 1"]),
        (CLEAN.replace("0.8", ""), ["row 3", "empty"]),
        (CLEAN.replace("0.8", "0,8"), ["row 3", "decimal comma"]),
        (CLEAN.replace("name", "satellites"), ["two columns"]),
        (CLEAN.replace("name", "cost_exponnt"), ["mean cost_exponent"]),
        (CLEAN.replace(",", ";").replace(";30", ";1,200"), ["row 2", "thousands"]),
        (CLEAN.replace(",", ";").replace(".", ",").replace(";30", ";1.200"), ["thousands"]),
        (HEADER, ["no rows"]),
        ("a,b\n1,2\n", ["no header"]),
    ],
)
def test_bad_tables(evaluate, content, mentions):
    assert evaluate(content).refused("d.csv", *mentions)


def test_a_label_does_not_become_a_formula_and_reads_back(evaluate):
    exported = evaluate(CLEAN.replace("first", "=1+1"), "--csv").out
    assert "\n'=1+1," in exported
    assert evaluate(exported, "--json").json["designs"][0]["name"] == "=1+1"


def test_a_table_may_bring_inputs_that_the_study_leaves_out(write):
    study = published()
    del study["variables"], study["goal"]
    loaded = tradespace.load(write(study))
    designs = pd.read_csv(write(CLEAN, "d.csv"))
    assert loaded.evaluate(designs).unavailability.tolist() == UNAVAILABILITY
    assert loaded.evaluate("d.csv").equals(loaded.evaluate(designs.to_dict("records")))
