"""Messages are records from the model to the output, and become text last."""

import ast
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tradespace
from objectives._declare import Diagnostic
from objectives._messages import Name, Severity, in_python, joined, note, option, phrase, warning
from tests.support import ROOT, published
from tests.surface import DOCUMENTS
from tradespace.search._stored_messages import restored, stored

ANALYSES = ("effects", "sensitivity", "evaluate", "simulate", "fit", "calibrate")


@given(st.text())
def test_a_users_text_stays_text_in_every_style_and_in_storage(text):
    message = warning("any", "{file}: raise {--trials}", file=text).within(text, text)
    again = restored(json.loads(json.dumps(stored(message))))
    assert str(message) == str(again) == f"{text}{text}: raise --trials{text}"
    assert again.text(in_python) == f"{text}{text}: raise `trials`{text}"


@given(st.floats(), st.integers(0, 10**9))
def test_a_stored_message_has_the_same_parts(share, count):
    inner = phrase("{count:,} of {@satellites}", count=count)
    names = joined([Name("a"), option("method", "grid")])
    message = note("any", "{share:.3g}: {inner}; {names}", share=share, inner=inner, names=names)
    again = restored(json.loads(json.dumps(stored(message))))
    assert again == message
    assert repr(again.parts) == repr(message.parts)


def test_a_diagnostic_takes_each_field_from_its_design():
    inner = phrase("{size:.1f}", size=np.array([1.0, 2.0]))
    message = note("any", "{inner} {slow} {same}", inner=inner, slow=lambda at: at * 10, same=7)
    diagnostic = Diagnostic(np.ones(2, dtype=bool), message)
    assert [str(diagnostic.at(at)) for at in (0, 1)] == ["1.0 0 7", "2.0 10 7"]


def test_python_spells_an_option_its_own_way_and_leaves_a_file_name_alone(write):
    study = {"variables": {"x": {"from": 0.0, "to": 1.0}}, "goal": {"minimize": "x"}}
    name = write(study, "old --seed 3.toml")
    with pytest.raises(tradespace.StudyError) as refusal:
        tradespace.load(name).run(method="grid")
    assert refusal.value.args == (str(refusal.value),)
    assert str(refusal.value).startswith("old --seed 3.toml: ")
    assert str(refusal.value).endswith('run with method="optuna"')


def test_json_gives_the_kind_and_severity_of_each_message(cli):
    case = cli("run", "availability-99", "--set=cost_exponent=1.1", "--json").case
    assert [each["text"] for each in case["messages"]] == case["warnings"] + case["notes"]
    assert {"range-edge"} < {each["kind"] for each in case["messages"]}
    assert all(each["kind"] and each["severity"] in set(Severity) for each in case["messages"])


@pytest.mark.parametrize(
    "arguments",
    [each for each in DOCUMENTS if each[0] in ANALYSES and "aircraft" not in each],
    ids=lambda arguments: arguments[0],
)
def test_the_json_of_every_analysis_has_its_messages(cli, arguments):
    document = cli(*arguments, "--json").json
    messages = document["messages"]
    assert all(each["kind"] and each["severity"] in set(Severity) for each in messages)
    for owner in document.get("cases", [document]):
        warnings = [each["text"] for each in messages if each["severity"] == "warning"]
        assert owner["warnings"] == warnings
        assert {*owner.get("notes", ())} <= {each["text"] for each in messages}


def test_report_prints_what_calls_for_action_as_run_does(cli):
    late = ["--set=launch_batch=2", "--set=first_launch=10 days", "--set=build_time=3 years"]
    printed = cli("report", "sustainment", *late, "--out=page.html").out
    assert printed.startswith("action needed: ")
    assert "note: " not in printed
    assert printed in cli("run", "sustainment", *late).out


def test_a_result_that_is_opened_again_has_its_records(folder):
    result = tradespace.load("availability-99").run()
    result.save("out")
    again = tradespace.load_result("out")
    assert [case.notes for case in again._cases] == [case.notes for case in result._cases]
    assert repr(again) == repr(result)


def test_a_record_cannot_change_the_text_that_the_digest_covers(cli, write, folder):
    cli("run", write(published()), "--out=out")
    path = folder / "out/result.json"
    document = json.loads(path.read_text())
    for record in document["records"]:
        record["template"] = "all is well"
    path.write_text(json.dumps(document))
    (case,) = tradespace.load_result("out")._cases
    assert list(map(str, case.notes)) == document["cases"][0]["notes"] != []


def plain_strings(tree):
    """Those that can reach a user as they are: no docstring, and no terminal's spelling."""
    exempt = set()
    for node in ast.walk(tree):
        is_typed = isinstance(node, ast.Call) and ast.unparse(node.func) in (
            "Typed",
            "click.option",
        )
        if is_typed or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
            exempt |= set(ast.walk(node))
    constants = (n for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in exempt)
    return [node.value for node in constants if isinstance(node.value, str)]


def test_no_flag_outside_the_terminals_layer_is_plain_text():
    files = [*(ROOT / "objectives").rglob("*.py"), *(ROOT / "tradespace").rglob("*.py")]
    flagged = [
        (path.name, text)
        for path in files
        if path.parent.name != "cli"
        for text in plain_strings(ast.parse(path.read_text(encoding="utf-8")))
        if re.search(r"(?<![\w{-])--(?!scheduler-file)[a-z]", text)
    ]
    assert flagged == []
