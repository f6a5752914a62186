"""An analysis is one file, toy_analysis.py, and one line of registration."""

from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.cli.toy_analysis import dearest
from tests.support import problem_of
from tradespace.api._findings import Facade
from tradespace.cli import _flags as flags
from tradespace.cli._analyses import AnalysisCommand
from tradespace.cli._app import app
from tradespace.report._answers import Answers
from tradespace.report._blocks import Collapsible, Heading, Sentence, Table, Verbatim
from tradespace.report._html import for_notebook
from tradespace.report._page_charts import Charts
from tradespace.search._options import Options

ATTACK = "<img src=x onerror=alert(1)>{0}"
STUDY = {
    "title": ATTACK,
    "labels": {"cost": "Price <b>paid</b>"},
    "variables": {"n": [1, 2, 3, 4]},
    "derived": {"cost": "10 * n"},
}


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def toy(cli, write, monkeypatch):
    command = AnalysisCommand("tests.cli.toy_analysis:dearest", "List the dearest.", flags.study)
    monkeypatch.setitem(app.commands, "dearest", command)
    return lambda *arguments: cli("dearest", write(STUDY), *arguments)


def test_it_has_a_command_with_help(toy, cli):
    assert "dearest List the dearest." in cli("--help").words
    words = toy("--help").words
    assert "List the dearest. It looks at every design." in words
    assert all(flag in words for flag in ("--top", "--set", "--strict", "--figure", "--json"))


def test_its_text_has_actions_before_notes(toy):
    run = toy("--top=2")
    assert (run.status, run.err) == (0, "")
    assert run.out.splitlines() == [
        ATTACK,
        "",
        f"For more of {ATTACK}, raise --top.",
        "",
        f"rank  {ATTACK}",
        f"1     {'40':>{len(ATTACK)}}",
        f"2     {'30':>{len(ATTACK)}}",
        "",
        "action needed: ask why",
        f"note: {ATTACK} has more",
    ]


def test_its_json_and_figure(toy, folder):
    run = toy("--set=n=2..3", "--json", "--figure=f.svg")
    messages = [
        {"kind": "ask", "severity": "action", "text": "ask why"},
        {"kind": "listed", "severity": "note", "text": f"{ATTACK} has more"},
    ]
    assert run.json == {"format": 1, "costs": [30, 20], "messages": messages}
    assert "<!-- rank -->" in (folder / "f.svg").read_text()
    assert toy("--figure=f.gif").refused(".png or .svg")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [("--strict", 0), ("--limit=35", 0), ("--limit=35 --strict", 3), ("--limit=5", 1)],
)
def test_its_exit_status(toy, arguments, status):
    run = toy(*arguments.split())
    assert (run.status, run.out.splitlines()[0]) == (status, ATTACK)
    assert ("warning: cost reaches 40; raise --limit" in run.err) == ("limit" in arguments)


def test_its_python_result():
    result = Facade(dearest(problem_of(STUDY).source, Options(), limit=35))
    assert result.warnings == ["cost reaches 40; raise `limit`"]
    assert "raise `top`." in repr(result)
    assert '"costs"' in result.to_json()
    assert [bar.get_width() for bar in result.figure().axes[0].patches] == [40, 30, 20]
    html = Parsed(result._repr_html_())
    assert (html.text.count(ATTACK), html.tags.count("tr"), "img" in html.tags) == (4, 4, False)
    order = [html.text.index(mark) for mark in ("Warning: ", "Action needed: ", "`top`", "Note: ")]
    assert order == sorted(order)


def test_its_blocks_on_the_page():
    problem = problem_of(STUDY)
    findings, charts = (
        dearest(problem.source, Options(), limit=35),
        Charts(problem, Answers(problem)),
    )
    text = charts.html.whole(findings.blocks(), findings.warnings + findings.notes)
    html = Parsed(text)
    assert html.text.count(ATTACK) == 4
    assert "Warning: Price <b>paid</b> reaches 40" in html.text
    assert not {"img", "b"} & set(html.tags)
    assert 'data-panel="0"' in text
    assert charts.panels[0]["series"][0]["x"] == [40, 30, 20]


@given(st.text("<>&\"'$/ab;#", min_size=1))
def test_no_text_of_a_block_becomes_markup(text):
    def page(text):
        inner = [Sentence(text, tone="bad"), Verbatim(text), Table([[text], [text]], caption=text)]
        return Parsed(for_notebook([Heading(text), Collapsible(text, inner)]))

    hostile = page(text)
    assert hostile.text == 7 * text
    assert [tag for tag in hostile.tags if tag != "span"] == page("a").tags
