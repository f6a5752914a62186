import math
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives import InputError
from objectives.fault_tree import cut_sets
from tests.support import damaged, read_csv
from tradespace.adapters.fault_tree._reader import load_fault_tree
from tradespace.base._errors import StudyError

TIME = "<system-mission-time/>"
XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


def tag(name, *inner, **attributes):
    """Numbers become <float>s, and bare words references to events."""

    def written(part):
        if not isinstance(part, str):
            return f'<float value="{part}"/>'
        return part if part.startswith("<") else f'<event name="{part}"/>'

    keys = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{keys}>{''.join(map(written, inner))}</{name.split()[0]}>"


def define(kind, name, *inner, **attributes):
    return tag(f'define-{kind} name="{name}"', *inner, **attributes)


def parameter(name):
    return f'<parameter name="{name}"/>'


def model(*definitions):
    return "\n".join([f"<opsa-mef {XI}>", *definitions, "</opsa-mef>"])


def one_event(law, *more):
    return model(define("gate", "top", "pump"), define("basic-event", "pump", law), *more)


ABC = [define("basic-event", name, p) for name, p in zip("abc", (0.1, 0.2, 0.3), strict=True)]


def group(kind, *factors, members="abc", law=0.1):
    listed = tag("members", *(f'<basic-event name="{name}"/>' for name in members))
    factors = tag("factors", *(tag("factor", factor) for factor in factors))
    return define("CCF-group", "alike", listed, tag("distribution", law), factors, model=kind)


@pytest.fixture
def solve(write):
    def probability(text, hours=100, top=None):
        tree = load_fault_tree(write(text, "tree.xml"), top=top)
        return float(tree.failure_probability(mission_life=hours / 24))

    return probability


def test_public_trees_give_their_known_answers(public, cli, write):
    folder = public / "open-psa"
    rows = read_csv(folder / "expected.csv")
    assert rows
    for row in rows:
        files = [str(folder / file) for file in row["files"].split(";")]
        hours = row["mission_life_hours"]
        study = {"models": [{"use": "fault-tree", "files": files}]}
        study["parameters"] = {"mission_life": f"{hours} hours"} if hours else {}
        (design,) = cli("evaluate", write(study), "--json").json["designs"]
        shown = f"{design['failure_probability']:.{row['good_digits']}g}"
        assert float(shown) == float(row["failure_probability"]), row
        if row["minimal_cut_sets"]:
            tree = load_fault_tree(*files, top=row["top"])
            assert cut_sets(tree, mission_life=1).total == int(row["minimal_cut_sets"]), row


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (tag("nand", "a", "b"), 0.98),
        (tag("nor", "a", "b"), 0.72),
        (tag("xor", "a", "b", "c"), 0.404),
        (tag("iff", "a", "b"), 0.74),
        (tag("imply", "a", "b"), 0.92),
        (tag("and", "a", tag("not", "b")), 0.08),
        (tag("atleast", "a", "b", "c", min=2), 0.098),
        (tag("cardinality", "a", "b", "c", min=1, max=2), 0.49),
        (tag("cardinality", "a", "b", "c", min=0, max=3), 1),
        (tag("and", '<event name="a" type="basic-event"/>', tag("constant", value="true")), 0.1),
        (tag("or", "a", '<house-event name="unset"/>'), 0.1),
        (tag("constant", value="false"), 0),
    ],
)
def test_connectives(solve, formula, expected):
    notes = '<label>any <b>text</b></label><attributes><attribute name="x" value="y"/></attributes>'
    top = define("gate", "top", notes, formula)
    assert solve(model(top, *ABC, define("house-event", "unset"))) == close(expected)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (tag("exponential", 1e-20, TIME), 1e-18),
        (tag("exponential", 1e-3, 50), -math.expm1(-0.05)),
        (tag("Weibull", 200, 2, 20, TIME), -math.expm1(-0.16)),
        (tag("GLM", 0.1, 0.01, 0.03, TIME), 0.25 - 0.15 * math.exp(-4)),
        (tag("periodic-test", 1e-3, 30, 5, TIME), -math.expm1(-0.005)),
        (tag("periodic-test", 1e-3, 30, 100, TIME), -math.expm1(-0.1)),
        (tag("sub", 1, tag("exp", tag("neg", tag("div", TIME, 50)))), -math.expm1(-2)),
        (tag("div", tag("pi"), 2, tag("pow", 2, 3)), math.pi / 16),
        (tag("ite", tag("gt", TIME, 100), 0.5, 0.25), 0.25),
        (
            tag("switch", tag("case", tag("lt", 2, 1), 0.1), tag("case", tag("eq", 1, 1), 0.2), 1),
            0.2,
        ),
        (tag("uniform-deviate", 0.1, 0.3), 0.2),
        (tag("normal-deviate", 0.1, 0.01), 0.1),
        (tag("lognormal-deviate", 0.01, 3, 0.95), 0.01),
        (tag("lognormal-deviate", -5, 2), math.exp(-3)),
        (tag("gamma-deviate", 2, 0.05), 0.1),
        (tag("beta-deviate", 1, 3), 0.25),
    ],
)
def test_expressions(solve, law, expected):
    assert solve(one_event(law)) == close(expected)


def test_a_multiple_of_the_mission_time_is_still_a_lifetime(write):
    text = one_event(tag("exponential", 1e-3, tag("mul", 20, TIME)))
    assert load_fault_tree(write(text, "tree.xml")).mttf() == close(50 / 24)


@pytest.mark.parametrize(("unit", "rate"), [("hours-1", 1e-4), ("years-1", 0.876), ("fit", 1e5)])
def test_units_are_converted_once(solve, unit, rate):
    inner = define("parameter", "inner", tag("lognormal-deviate", rate, 3, 0.9), unit=unit)
    outer = define("parameter", "outer", parameter("inner"), unit="years-1")
    for name in ("inner", "outer"):
        for time in (TIME, '<system-mission-time unit="years"/>'):
            law = tag("exponential", parameter(name), time)
            assert solve(one_event(law, inner, outer)) == close(-math.expm1(-0.01))


@pytest.mark.parametrize(
    ("kind", "factors", "single", "double", "triple"),
    [
        ("beta-factor", [0.2], 0.08, 0, 0.02),
        ("MGL", [0.2, 0.25], 0.08, 0.0075, 0.005),
        ("MGL", [0.2], 0.08, 0.01, 0),
        ("alpha-factor", [0.7, 0.2, 0.1], 0.07 / 1.4, 0.02 / 1.4, 0.03 / 1.4),
        ("phi-factor", [0.7, 0.2, 0.1], 0.07, 0.02, 0.01),
    ],
)
def test_common_cause_models(solve, kind, factors, single, double, triple):
    text = model(define("gate", "top", tag("atleast", *"abc", min=2)), group(kind, *factors))
    at_most_one = (1 - single) ** 3 + 3 * single * (1 - single) ** 2
    assert solve(text) == close(1 - at_most_one * (1 - double) ** 3 * (1 - triple))


def test_private_names_belong_to_their_container(solve):
    inner = define("gate", "g", "a"), define("basic-event", "a", 0.5)
    component = define("component", "part", *inner, role="private")
    text = model(
        define("fault-tree", "T", define("gate", "top", tag("and", "a", "part.g")), component), *ABC
    )
    assert solve(text) == solve(text, top="T.top") == close(0.05)
    assert solve(text, top="T.part.g") == 0.5
    with pytest.raises(StudyError, match=r"did you mean T\.part\.g\?"):
        solve(text.replace("part.g", "g"))


def test_includes_are_relative_to_the_file_that_has_them(solve, write):
    write(model('<xi:include href="more%20data.xml"/>'), "parts/data.xml")
    write(tag("model-data", *ABC), "parts/more data.xml")
    include = '<xi:include href="parts/data.xml" xpointer="xpointer(/opsa-mef/*)"/>'
    assert solve(model(define("gate", "top", tag("and", "a", "b")), include)) == close(0.02)


def test_includes_have_limits(solve, write):
    for i in range(25):
        write(model(f'<xi:include href="deep{i + 1}.xml"/>'), f"deep{i}.xml")
        write(model(f'<xi:include href="wide{i + 1}.xml"/>' * 9 * (i < 9)), f"wide{i}.xml")
    with pytest.raises(StudyError, match="includes nest past the limit of 20"):
        solve(model('<xi:include href="deep0.xml"/>'))
    with pytest.raises(StudyError, match="limit of 2,000 files"):
        solve(model('<xi:include href="wide0.xml"/>'))


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [
        *(
            (name, name)
            for name in ("utf-8", "utf-16", "utf-16-be", "utf-32", "cp1251", "shift_jis")
        ),
        ("utf-8", "utf-8-sig"),
        ("utf-8", "utf-16"),
        ("utf-16", "utf-8"),
    ],
)
def test_encodings(folder, declared, encoding):
    head = f'\r\n<?xml version="1.0" encoding="{declared}"?>\r\n<!DOCTYPE opsa-mef>'
    Path("tree.opsa").write_bytes((head + one_event(0.1).replace("pump", "насос")).encode(encoding))
    assert cut_sets(load_fault_tree("tree.opsa")).likeliest == [(("насос",), 0.1)]


IN_YEARS = define("parameter", "rate", 0.1, unit="years-1")
CHAIN = [define("parameter", f"p{i}", parameter(f"p{i + 1}")) for i in range(300)]
REFUSED = [
    (
        model(define("gate", "top", "g"), define("gate", "g", tag("or", "top"))),
        "2, top: is in a cycle",
    ),
    (model(define("gate", "top", "pumb"), define("basic-event", "pump", 0.1)), "2: event pumb"),
    (model(define("gate", "top", '<gate name="a"/>'), *ABC), "there is a basic-event of that name"),
    (model(define("gate", "top", "a"), define("basic-event", "a")), "3: a has no probability"),
    (model(define("gate", "top", tag("atleast", *"ab", min=3)), *ABC), "from 0 to 2"),
    (model(define("gate", "top", tag("not", *"ab")), *ABC), "<not> holds 2"),
    (model(define("gate", "top", tag("priority-and", *"ab")), *ABC), "<priority-and> is not"),
    (model(define("gate", "top", tag("or", *"ab", min=2)), *ABC), '"min" is not supported'),
    (model(define("gate", "top", "<not>" * 999 + "</not>" * 999)), "limit of 100"),
    (one_event(80085), "3: the probability of pump must be from 0 to 1, not 80085"),
    (one_event('<float value="0,1"/>'), '"0,1"'),
    (one_event(tag("div", 0, 0)), "not nan"),
    (one_event(tag("exponential", -1, TIME)), "3: the failure rate of pump must be"),
    (one_event(tag("mul", 0.5, TIME)), "3, pump: probability: must be a number from 0 to 1"),
    (one_event(tag("periodic-test", *[1] * 11)), "<periodic-test> with 11 values"),
    (one_event(tag("extern-function")), "<extern-function> is not supported"),
    (one_event(parameter("rate"), IN_YEARS), "cannot be in years-1"),
    (one_event(tag("Weibull", parameter("rate"), 2, 0, TIME), IN_YEARS), "life of pump cannot be"),
    (one_event(0.1, define("parameter", "p", 1, unit="days")), "choose from hours, years"),
    (one_event(parameter("p"), define("parameter", "p", parameter("p"))), "cycle of parameters"),
    (one_event(parameter("p0"), *CHAIN), "limit of 200"),
    (one_event(0.1, define("gate", "pump", "top")), "4: pump is defined twice"),
    (one_event(0.1, define("alignment", "x")), "4: <define-alignment> is not supported"),
    (one_event(0.1, define("substitution", "x")), "<define-substitution> is not supported"),
    (one_event(0.1, group("gamma-factor", 0.1)), '"gamma-factor" is not supported'),
    (one_event(0.1, group("phi-factor", 0.5, 0.2)), "must add up to 1"),
    (one_event(0.1, group("beta-factor", 0.1, 0.1)), "one factor too many"),
    (
        one_event(0.1, group("MGL", *[0.1] * 20, members=map("m{}".format, range(40)))),
        "5,000 causes",
    ),
    (one_event(0.1, '<xi:include href="file:parts.xml"/>'), "nothing is fetched"),
    (one_event(0.1, '<xi:include href="tree.xml"/>'), "includes itself"),
    (one_event(0.1, '<xi:include href="absent.xml"/>'), "absent.xml: cannot be read"),
    ('<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>' + one_event(0.1), "declares the entity p"),
    ('<!DOCTYPE opsa-mef SYSTEM "x.dtd">' + one_event('<float value="0.&p;1"/>'), "the entity p"),
    ('<?xml version="1.0" encoding="rot13"?>' + one_event(0.1), "cannot be read as rot13"),
    (one_event(0.1)[:-5], "line 4: is not valid XML"),
    ("<html/>", "not an Open-PSA model"),
]


@pytest.mark.parametrize(("text", "said"), REFUSED, ids=[said for _, said in REFUSED])
def test_bad_files_are_refused_by_name(cli, write, text, said):
    study = {"models": [{"use": "fault-tree", "files": [write(text, "tree.xml")]}]}
    study["parameters"] = {"mission_life": "100 hours"}
    assert cli("evaluate", write(study)).refused("tree.xml", said)


def test_several_tops_need_a_choice(solve):
    text = model(define("gate", "one", "a"), define("gate", "two", "b"), *ABC)
    assert solve(text, top="two") == close(0.2)
    with pytest.raises(StudyError, match=r"2 top events \(one, two\)"):
        solve(text)


RICH = model(
    define("gate", "top", tag("or", tag("atleast", *"abc", min=2), tag("xor", "d", "e"), "h")),
    group("MGL", 0.2, 0.3, law=tag("exponential", parameter("rate"), TIME)),
    define("basic-event", "d", tag("Weibull", 500, 2, 10, tag("mul", 2, TIME))),
    define("basic-event", "e", tag("periodic-test", 1e-3, 0.1, 30, 5, TIME)),
    define("house-event", "h", tag("constant", value="false")),
    define("parameter", "rate", tag("histogram", 0, tag("bin", 0.2, 3)), unit="years-1"),
)
_WORD = re.compile(r"""(?<=")[^"=<> ]+(?=")|(?<=<)[\w-]+(?=[^<>]*/>)|<[^<>]*/>""")
_VALUES = [
    "",
    "0",
    "-1",
    "1",
    "1e308",
    "1e-320",
    "nan",
    "a",
    "top",
    "rate",
    "years",
    "fit",
    "9" * 30,
]
_SWAPS = [*_VALUES, "gate", "parameter", "int", "pi", "label", TIME, tag("div", 1, 0), tag("and")]


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 999), st.sampled_from(_SWAPS)), min_size=1, max_size=2))
def test_a_damaged_file_gives_a_result_or_our_own_error(solve, changes):
    text = damaged(RICH, _WORD, changes)
    try:
        assert 0 <= solve(text) <= 1
    except (StudyError, InputError) as error:
        assert "tree.xml" in str(error) or "top event" in str(error)


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
@given(st.integers(0, len(RICH)), st.binary(max_size=4), st.sampled_from(["utf-8", "utf-16"]))
def test_stray_bytes_give_a_result_or_our_own_error(folder, place, stray, encoding):
    content = RICH.encode(encoding)
    Path("tree.xml").write_bytes(content[:place] + stray + content[place:])
    try:
        assert load_fault_tree("tree.xml").inputs == ("mission_life",)
    except StudyError as error:
        assert "tree.xml" in str(error)
