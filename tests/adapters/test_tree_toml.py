import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives import InputError
from objectives.fault_tree import cut_sets, importance
from tests.support import ROOT, damaged
from tradespace.adapters.fault_tree._reader import load_fault_tree
from tradespace.base._errors import StudyError

EVENTS = "[events]\na = 0.1\nb = { probability = '20 %' }\nc = { reliability = 0.7, label = 'C' }\n"


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


def gate(top, rest=EVENTS):
    return f"[gates]\nlost = {top}\n{rest}"


def event(law):
    return gate("{ or = ['pump'] }", f"[events]\npump = {law}")


@pytest.fixture
def study(write):
    def written(tree, options=None, **sections):
        model = {"use": "fault-tree", "files": [write(tree, "tree.toml")], **(options or {})}
        return write({"models": [model], **sections})

    return written


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("{ series = ['a', 'b'] }", 0.28),
        ("{ parallel = ['a', 'b'] }", 0.02),
        ("{ at_least = 3, of = ['a', 'b', 'c'] }", 0.006),
        ("{ need = 3, of = ['a', 'b', 'c'] }", 0.496),
        ("{ and = ['a', { not = 'b' }] }", 0.08),
        ("{ xor = ['a', { or = ['a', 'b'] }] }", 0.18),
        ("{ series = 'a', count = 3 }", 0.271),
        ("{ parallel = { series = ['a', 'b'] }, count = '1 + 1' }", 0.28**2),
        ("{ need = 2, count = 3, of = 'b' }", 0.104),
        ("{ parallel = 'a', count = 2, beta = 0.2 }", 0.02 + 0.98 * 0.08**2),
    ],
)
def test_forms(write, top, expected):
    assert load_fault_tree(write(gate(top), "tree.toml")).failure_probability() == close(expected)


def test_a_threshold_may_be_a_name(write):
    by_failures = load_fault_tree(write(gate("{ at_least = 'k', of = ['a', 'b', 'c'] }"), "f.toml"))
    by_need = load_fault_tree(write(gate("{ need = 'k', of = ['a', 'b', 'c'] }"), "n.toml"))
    assert by_failures.failure_probability(k=range(5)) == close([1, 0.496, 0.098, 0.006, 0])
    assert by_need.failure_probability(k=range(5)) == close([0, 0.006, 0.098, 0.496, 1])
    assert cut_sets(by_need, 1, k=2) == (3, [(("b", "c"), close(0.06))])


def test_a_group_is_a_block_with_the_same_beta(write):
    events = "[events]\na = { mttf = '1 day' }\nb = { mttf = '24 hours' }\n"
    group = "[common_cause]\nboth = { members = ['a', 'b'], beta = 'beta' }"
    tree = load_fault_tree(write(gate("{ and = ['a', 'b'] }", events + group), "tree.toml"))
    assert tree.mttf(beta=[0, 0.1, 1]) == close([1.5, 2 - 1 / 1.9, 1])


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("flight-control", 487.020599),
        ("signal-selector", 890.572052),
        ("radio-control", 98550),
        ("idle", 313.841462),
    ],
)
def test_the_published_aircraft(name, hours):
    tree = load_fault_tree(ROOT / "studies" / "data" / f"aircraft-{name}.toml")
    assert round(float(tree.mttf()) * 24, 6) == hours


def test_a_search_chooses_counts_and_rates(cli, study):
    tree = gate(
        "{ need = 2, count = 'pumps', of = 'pump' }",
        "[events]\npump = { rate = \"base * where(grade == 'space', 1, 4)\" }",
    )
    file = study(
        tree,
        {"name": "bus"},
        parameters={"mission_life": "1 year", "base": "0.05 per year"},
        variables={"pumps": [1, 2, 3, 4, 5, 6], "grade": ["space", "industrial"]},
        derived={"price": "pumps * where(grade == 'space', 3, 2)"},
        goal={"minimize": ["price"], "require": ["bus.reliability >= 0.99"]},
    )
    best = cli("run", file, "--json").case["best"]
    assert (best["pumps"], best["grade"]) == (3, "space")
    assert best["bus.reliability"] == close(3 * math.exp(-0.1) - 2 * math.exp(-0.15))
    assert best["bus.mttf"] == close(365 * 20 * 5 / 6)
    assert "bus.constant_failure_rate" not in best


def test_infinite_values_are_reported_as_such(cli, study):
    file = study(event("{ rate = 'wear' }"), parameters={"mission_life": "1 day", "wear": "0 / h"})
    (design,) = cli("evaluate", file, "--json").json["designs"]
    assert (design["mttf"], design["constant_failure_rate"]) == ("inf", 0)
    assert "undefined" in cli("evaluate", file, "--details").out
    details = cli("evaluate", file, "--details", "--set", "wear=1 per day").words
    assert "pump 0.632121 1 1 1.58198 inf" in details


def test_details_survive_a_design_too_large_to_write_out(cli, study):
    file = study(gate("{ need = 90000, count = 100000, of = 'a' }", "[events]\na = 0.1"))
    assert "over the limit of 50,000 parts" in cli("evaluate", file, "--details").words


def test_a_tree_without_rates_still_takes_a_mission_life(cli, study):
    file = study(
        event("0.25"),
        variables={"mission_life": ["1 day", "2 days"]},
        goal={"maximize": ["reliability"]},
    )
    case = cli("run", file, "--json").case
    assert (case["best"]["reliability"], len(case["ties"])) == (0.75, 1)


def test_an_event_in_no_gate_is_warned_of(cli, study):
    finished = cli("evaluate", study(gate("{ or = ['a', 'b'] }")))
    assert finished.status == 0
    assert "tree.toml: events.c: is in no gate" in finished.err


def test_files_build_on_each_other(write):
    inner = write("top = 'lost'\n" + gate("{ and = ['a', 'b'] }", ""), "parts/inner.toml")
    write(EVENTS, "parts/events.toml")
    write("include = ['events.toml', './events.toml']", "parts/all.toml")
    xml = '<define-gate name="top"><or><gate name="lost"/><event name="c"/></or></define-gate>'
    outer = write(f'<opsa-mef>{xml}<define-basic-event name="c"/></opsa-mef>', "outer.xml")
    assert load_fault_tree(inner, "parts/all.toml").failure_probability() == close(0.02)
    assert load_fault_tree(outer, inner, "parts/all.toml").failure_probability() == close(0.314)


REFUSED = [
    (
        gate("{ or = ['g'] }\ng = { and = ['a', 'lost'] }"),
        "lost: is in a cycle (lost -> g -> lost)",
    ),
    (gate("{ or = ['a', 'pump'] }"), "gates.lost: pump is not defined"),
    (gate("{ and = ['a', 'a'] }"), "lists a twice"),
    (gate("{ or = [] }"), "is empty"),
    (gate("{ pand = ['a'] }"), '"pand" is not supported'),
    (gate("{ or = ['a'], and = ['b'] }"), "lost.and: is no key"),
    (gate("{ at_least = 3, of = ['a', 'b'] }"), "from 1 to its 2 inputs"),
    (gate("{ need = 3, count = 2, of = 'a' }"), "3 must work"),
    (gate("{ parallel = 'a' }"), "needs `count`"),
    (gate("{ parallel = ['a', 'b'], beta = 0.1 }"), "goes with `count`"),
    (gate("{ parallel = 'a', count = 1.5 }"), "count: must be a whole number"),
    (gate("{ or = ['a', { parallel = { or = ['a', 'b'] }, count = 2 }] }"), "copies a, which"),
    (gate("{ parallel = { and = ['a', 'b'] }, count = 2, beta = 0.1 }"), "events in series"),
    (gate("{ not = " * 120 + "'a'" + " }" * 120), "limit of 100"),
    (
        gate("{ or = ['a'] }") + "[common_cause]\ng = { members = ['a', 'b'], beta = 0 }",
        "b differs",
    ),
    (gate("{ or = ['a'] }") + "lost = 0.1", "lost is defined twice"),
    (gate("{ or = ['a'] }") + "[gate]", "did you mean gates?"),
    ("include = 'tree.toml'", "includes itself"),
    ("top = 'losst'\n" + gate("{ or = ['a'] }"), "top: losst is not defined; did you mean lost?"),
    (event("80085"), "events.pump: must be a number from 0 to 1, not 80085"),
    (event("{ rate = '-1 per hour' }"), "events.pump.rate: must be a rate of 0 or more"),
    (event("{ rate = 1e-5 }"), "needs a unit"),
    (event("{ rate = '2 * 1e-5' }"), "must be a rate"),
    (event("{ rate = '2 * mission_life' }"), "must be a rate"),
    (event("{ rate = '-1 / mission_life' }"), "pump: rate: must be a rate of 0 or more, not -1"),
    (event("{ probability = 'exp(-mission_life)' }"), "exp() needs a pure number"),
    (event("{ rate = '1 per day', mttf = '1 day' }"), "pump.mttf: is no key"),
    (event("{ scale = '1 day' }"), "needs `shape`"),
]


@pytest.mark.parametrize(("tree", "said"), REFUSED, ids=[said for _, said in REFUSED])
def test_bad_trees_are_refused_with_their_place(cli, study, tree, said):
    file = study(tree, parameters={"mission_life": "1 day"})
    assert cli("evaluate", file).refused("tree.toml", said)


def test_a_missing_include_names_the_file_that_asks_for_it(write):
    with pytest.raises(StudyError, match=r"tree\.toml: include: absent\.toml: cannot be read"):
        load_fault_tree(write("include = 'absent.toml'", "tree.toml"))


RICH = """top = 'lost'
[gates]
lost = { or = ['wheels', 'vote', { and = ['on', { parallel = ['c', 'd'] }] }] }
vote = { at_least = 'n - 1', of = ['a', 'b', 'c'] }
wheels = { need = 2, count = 'n', of = 'wheel', beta = 0.1 }
[events]
wheel = { scale = '9 days', shape = 2, delay = '1 hour' }
a = { rate = '1 per year' }
b = { rate = '1 per year' }
c = { mttf = 'n * mission_life' }
d = { mttf = '1 day' }
on = { occurs = 'n > 2' }
[common_cause]
pair = { members = ['a', 'b'], beta = 0.1 }
"""
_WORD = re.compile(r"'[^']*'|\[[^\[\]=\n]*,[^\[\]=\n]*\]|\b[\w.]+\b")
_SWAPS = [
    *("0", "-1", "1", "1e308", "nan", "true", "[]", "{}", "[[1]]", "2027-01-01", "''", "9" * 400),
    *("'a'", "'lost'", "'n'", "'1 / 0'", "'1e-300 days'", "'1e300 days'", "'n ** n'", "'\"x\"'"),
    *("not", "xor", "count", "rate", "occurs", "label", "include", "events"),
]


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 999), st.sampled_from(_SWAPS)), min_size=1, max_size=2))
def test_a_damaged_tree_gives_a_result_or_our_own_error(write, changes):
    text = damaged(RICH, _WORD, changes)
    try:
        tree = load_fault_tree(write(text, "tree.toml"))
        inputs = dict.fromkeys(tree.inputs, 3.0)
        assert 0 <= tree.failure_probability(**inputs) <= 1
        assert not tree.has_mttf or not tree.mttf(**inputs) < 0
        assert cut_sets(tree, **inputs).total <= 2 ** len(importance(tree, **inputs))
    except (StudyError, InputError) as error:
        assert "tree.toml" in str(error) or "top event" in str(error)
