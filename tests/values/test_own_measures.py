"""A name of the user's own keeps its unit in overrides, tables, tests and distributions."""

import pytest

from tests.support import problem_of
from tradespace.analysis._evaluate import evaluate

STUDY = {
    "format": 2,
    "parameters": {"bus": "100 kg", "price": "0.02 per kg", "aperture": "40 cm"},
    "derived": {"mass": "bus + 400 kg per m2 * aperture ** 2", "total": "price * mass"},
}
VARIED = STUDY | {
    "parameters": {"bus": "100 kg", "price": "0.02 per kg"},
    "variables": {"aperture": ["30 cm", "0.5 m"]},
    "goal": {"maximize": "total"},
}


@pytest.mark.parametrize(("price", "total"), [("0.02 per g", 3280), ("20 per t", 3.28)])
def test_an_override_in_another_compound_unit(write, cli, price, total):
    run = cli("evaluate", write(STUDY), f"--set=price={price}", "--json")
    assert run.json["designs"][0]["total"] == pytest.approx(total)


@pytest.mark.parametrize("price", ["2 per m", "2 per year"])
def test_an_override_that_does_not_convert_names_the_unit(write, cli, price):
    assert cli("evaluate", write(STUDY), f"--set=price={price}").err.strip().endswith("per kg")


@pytest.mark.parametrize(
    ("table", "mass"),
    [
        ("aperture (cm)\n50", 200),
        ("aperture (m)\n0.5", 200),
        ("aperture\n500 mm", 200),
        ("aperture,bus\nm,lb\n0.5,1000", 553.59237),
        ("bus [t],price (per t)\n0.2,20", 264),
        ("aperture,mass\n40,0.2 t", 200),
        ("mass (t)\n0.2", 200),
    ],
)
def test_a_table_of_designs(write, table, mass):
    evaluation = evaluate(problem_of(STUDY).source, write(table + "\n", "designs.csv"))
    assert (evaluation.designs[0]["total"], evaluation.warnings) == (pytest.approx(mass / 50), [])


def test_a_recomputed_column_is_compared_in_its_unit(write):
    source = problem_of(STUDY).source
    for cell, warns in (("0.164", False), ("164", True)):
        table = write(f"aperture,bus,mass (t)\n40,100,{cell}\n", "designs.csv")
        assert bool(evaluate(source, table).warnings) == warns


@pytest.mark.parametrize("number", [1, 2])
def test_an_export_is_read_again(write, cli, number):
    loaded = {"parameters": {"bus": "100 kg"}, "derived": {"mass": "bus + 500 g"}}
    study = write(loaded | {"format": number})
    table = write(cli("evaluate", study, "--set=bus=90 kg", "--csv").out, "export.csv")
    run = cli("evaluate", study, f"--designs={table}", "--json").json
    assert (run["designs"][0]["mass"], run["warnings"]) == (90.5, [])


@pytest.mark.parametrize(
    "test", ["aperture == 30 cm", "0.3 m == aperture", "aperture == usual", "aperture == '30 cm'"]
)
def test_equality(test):
    study = {"format": 2, "sweep": {"aperture": ["30 cm", "50 cm"]}, "derived": {"y": test}}
    study["parameters"] = {"usual": "0.3 m"} if "usual" in test else {}
    assert evaluate(problem_of(study).source).columns["y"] == [1, 0]


@pytest.mark.parametrize("mean", ["0.1 t", "2 * 0.05 t"])
def test_a_percentage_is_a_share_of_a_mean_with_a_unit(mean):
    def p84(number):
        spread = {"distribution": "normal", "mean": mean, "sd": "10 %"}
        study = {"uncertain": {"bus": spread}, "derived": {"y": "percentile(bus, 84.13)"}}
        evaluation = evaluate(problem_of(study | {"format": number}).source)
        return evaluation.designs[0]["y"], [each.kind for each in evaluation.warnings]

    assert p84(2) == (pytest.approx(0.11, rel=1e-3), [])
    assert p84(1) == (pytest.approx(0.2, rel=1e-2), ["absolute-percentage"])


@pytest.mark.parametrize(
    "flag",
    [
        "--set=aperture=0.3..0.6 m:0.05",
        "--set=aperture=0.3 m..0.6 m:0.05",
        "--over=aperture=0.3..0.6 m",
        "--over=aperture=0.3,0.6 m",
    ],
)
def test_a_bare_number_beside_another_unit_is_refused_in_an_option(write, cli, flag):
    run = cli("sweep" if "over" in flag else "run", write(VARIED), flag)
    assert (run.status, "needs a unit" in run.err) == (2, True)


def test_a_bare_number_beside_the_names_own_unit(write, cli):
    run = cli("run", write(VARIED), "--set=aperture=30..60 cm:5", "--json")
    assert (run.case["best"]["aperture"], run.case["warnings"]) == (60, [])


def test_a_bare_number_beside_another_unit_is_warned_of_in_a_file():
    stepped = {"from": "30 cm", "to": "0.5 m", "step": 0.4}
    (warning,) = problem_of(VARIED | {"variables": {"aperture": stepped}}).warnings
    assert "0.4 is read as 0.4 cm" in str(warning)
