import jsonschema
import pytest

import tradespace
from tests.support import problem_of, published
from tradespace.report._answers import Answers
from tradespace.report._labels import Labels
from tradespace.report._vocabulary import vocabulary
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._identity import identity, provenance
from tradespace.study._read import read_source
from tradespace.study._registry import load_model
from tradespace.study._resolve import resolve

WORDED = {
    "currency": "$M",
    "money": ["doubled"],
    "labels": {"cost": "Price of the fleet"},
    "derived": {"doubled": "2 * cost", "in_won": "1300 * cost", "total": "cost + satellites"},
}


def answered(study, **options):
    result = solve(problem_of(study), Options(**options))
    return Answers(result.problem), result.cases[0]


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("cost", 178.85123, "$178.9M"),
        ("cost", 12345.6, "$12,346M"),
        ("total", -3.0, "-$3M"),
        ("doubled", 2.0, "$2M"),
        ("in_won", 2.0, "2"),  # a product may be in another currency
        ("cost_exponent", 1.0512345, "1.0512345"),
        ("availability", 0.992755, "99.28 %"),
        ("availability", 0.99999123, "99.99912 %"),
        ("availability", 1 - 1e-13, "over 99.9999999 %"),
        ("availability", 0.9899996, "98.99996 %"),  # not the 99 % that is required
        ("unavailability", 3.3e-11, "3.3e-11"),
        ("mission_life", 1095.0, "3 years"),
        ("mission_life", 365.0, "1 year"),
        ("ground_lead_time", 91.25, "3 months"),
        ("short_outage_duration", 2 / 24, "2 hours"),
        ("cost", float("nan"), "-"),
    ],
)
def test_values(name, value, text):
    assert Labels(problem_of(published(**WORDED))).value(name, value) == text


def test_a_sampled_figure_has_only_the_digits_of_its_interval():
    study = {"parameters": {"x": 1}, "derived": {"y": "x", "y_low": "x", "y_high": "x"}}
    labels = Labels(problem_of(study))
    assert labels.value("y", 13.2345, {"y_low": 12.9, "y_high": 13.5}) == "13.2"
    assert labels.label("y_low") == "Lower bound of y"


def test_the_answer_and_its_proof():
    labels, case = answered(published(**WORDED))
    assert labels.answer(case) == (
        "The lowest price of the fleet is $52.8M, with 44 satellites, satellite reliability 60 %, "
        "4 ground spares and ground lead time 30 days."
    )
    assert labels.proof(case).startswith("Proved")
    assert labels.verdicts(case) == [("Availability", "at least 99 %", "99.01 %", True)]
    labels, case = answered(published(), trials=20, sampler="random")
    assert labels.answer(case).startswith("The lowest cost found is")
    assert labels.proof(case).startswith("Not proved")


def test_infeasible_in_the_models_terms():
    labels, case = answered(published(variables={"satellites": [30]}))
    assert labels.answer(case) == (
        "No design has availability at least 99 %; the closest is 0 %. In the nearest design, "
        "availability is 0: satellites is below required satellites."
    )


def test_the_new_keys_are_stored_and_change_no_identity(cli, write):
    worded, bare = published(**WORDED), published(derived=WORDED["derived"])
    for describe in (identity, provenance):
        assert describe(problem_of(worded)) == describe(problem_of(bare))
    jsonschema.validate(worded, cli("schema").json)
    cli("run", write(worded), "--out=stored")
    assert "price of the fleet is $52.8M" in repr(tradespace.load_result("stored"))
    source = tradespace.load("stored/resolved-study.toml")._source
    assert (source.currency, source.money, source.labels) == ("$M", ("doubled",), WORDED["labels"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"labels": {"cots": "Price"}}, "labels: unknown name cots; did you mean cost"),
        ({"labels": {"cost": 3}}, "labels.cost: must be text"),
        ({"money": ["nothing"]}, "money: unknown name nothing"),
        ({"currency": 5}, "currency: must be text"),
    ],
)
def test_bad_words(cli, write, change, message):
    assert cli("run", write(published(**change))).refused("study.toml", message)


def test_the_vocabulary_names_real_outputs():
    for name, known in vocabulary()["models"].items():
        outputs = {output for each in load_model(name).formulas for output in each.outputs}
        assert set(known.get("main", ())) <= outputs


def test_a_model_that_it_does_not_know(monkeypatch):
    monkeypatch.delitem(vocabulary()["models"], "constellation")
    labels = Labels(problem_of(published()))
    assert labels.assumptions() == {"constellation": [load_model("constellation").summary]}
    assert "unavailability" in labels.main_outputs


def test_a_trees_probability_and_a_price_per_kg():
    labels = Labels(resolve(read_source("satellite-design")))
    assert labels.value("computer.failure_probability", 0.0123) == "1.23 %"
    assert labels.value("shield_price_per_kg", 0.02) == "0.02 million per kg"
