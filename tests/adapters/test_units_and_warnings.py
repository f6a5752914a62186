"""Units in chains and fault trees, and warnings of input that may not be what was meant."""

import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace
from tests.adapters.test_open_psa import (
    ABC,
    TIME,
    define,
    group,
    model,
    one_event,
    parameter,
    tag,
)
from tests.support import CASES, read_csv
from tradespace import StudyWarning

YEARS = '<system-mission-time unit="years"/>'
A_YEAR = -math.expm1(-0.0876)  # at 1e-5 per hour


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.fixture
def evaluate(cli, write):
    """The one design of a study, and its warnings."""

    def run(entry, parameters, **sections):
        study = {"models": [entry], "parameters": parameters, **sections}
        finished = cli("evaluate", write(study), "--json")
        assert finished.status == 0, finished.err
        return finished.json["designs"][0], finished.json["warnings"]

    return run


@pytest.fixture
def chain(evaluate, write):
    def run(rate, **parameters):
        write(f'from,to,rate\nup,down,"{rate}"\ndown,up,1\n', "c.csv")
        entry = {"use": "markov", "transitions": "c.csv", "rate_unit": "per hour"}
        return evaluate(entry | {"initial": "up", "down": "down"}, parameters)

    return run


@pytest.fixture
def tree(evaluate, write):
    def run(law, derived=(), **parameters):
        file = write(f"[gates]\ntop = {{ or = ['a'] }}\n[events]\na = {{ {law} }}", "t.toml")
        entry = {"use": "fault-tree", "files": [file]}
        return evaluate(entry, {"mission_life": "1 year"} | parameters, derived=dict(derived))

    return run


@pytest.fixture
def load(write):
    """The probability after a year, and the warnings, as Python gives them."""

    def run(text, name="t.xml"):
        with warnings.catch_warnings(record=True, action="always", category=StudyWarning) as said:
            loaded = tradespace.load_fault_tree(write(text, name))
        return float(loaded.failure_probability(mission_life=365)), [str(w.message) for w in said]

    return run


@pytest.mark.parametrize(
    ("case", "expected", "said"),
    [
        ("tree-units", 0.0838727, None),
        ("tree-bare-rate", 0.0838727, "read per hour"),
        ("tree-histogram", 0.494058, "tools differ"),
        ("tree-repeated-input", 0.1, "lists a twice"),
    ],
)
def test_the_cases(cli, load, write, case, expected, said):
    text = (CASES / case / "t.xml").read_text()
    probability, from_python = load(text)
    evaluated = cli("evaluate", CASES / case / "study.toml", "--json").json
    assert probability == close(expected, 1e-6)
    assert evaluated["designs"][0]["failure_probability"] == close(expected, 1e-6)
    search = {
        "models": [{"use": "fault-tree", "files": ["t.xml"]}],
        "variables": {"mission_life": ["1 year", "2 years"]},
        "goal": {"maximize": ["reliability"]},
    }
    searched = cli("run", write(search), "--json").case
    for given_warnings in (from_python, evaluated["warnings"], searched["warnings"]):
        assert {said in each for each in given_warnings} == ({True} if said else set())


VALUES = {
    "mttf_h": (1e5, "hours"),
    "mttf_y": (1e5 / 8760, "years"),
    "rate_h": (1e-5, "hours-1"),
    "rate_y": (0.0876, "years-1"),
    "rate_fit": (1e4, "fit"),
    "year": (1, "years"),
}
MTTF_H, MTTF_Y, RATE_H, RATE_Y, RATE_FIT, YEAR = map(parameter, VALUES)
DEFINED = [define("parameter", name, value, unit=unit) for name, (value, unit) in VALUES.items()]


def by_hand(*hazard):
    return tag("sub", 1, tag("exp", tag("neg", tag("mul", *hazard))))


@pytest.mark.parametrize("time", [TIME, YEARS, YEAR, tag("mean", TIME, YEARS)])
@pytest.mark.parametrize(
    "rate",
    [
        tag("div", 1, MTTF_H),
        tag("div", 1, MTTF_Y),
        tag("pow", MTTF_Y, -1),
        tag("div", tag("add", RATE_H, RATE_Y, RATE_FIT), 3),
        tag("sub", tag("mul", 2, RATE_FIT), RATE_Y),
        tag("abs", tag("neg", RATE_Y)),
        tag("min", RATE_FIT, tag("mul", 2, RATE_Y)),
        tag("max", RATE_Y, 0),
        tag("sqrt", tag("mul", RATE_Y, RATE_FIT)),
        tag("mod", RATE_Y, tag("mul", 3, RATE_H)),
        tag("mul", RATE_H, tag("div", MTTF_Y, MTTF_H)),
        tag("mul", RATE_H, tag("floor", tag("div", tag("mul", 1.5, MTTF_Y), MTTF_H))),
        tag("ite", tag("gt", MTTF_Y, TIME), RATE_FIT, RATE_Y),
        tag("switch", tag("case", tag("df", YEARS, TIME), 0), RATE_Y),
        tag("uniform-deviate", RATE_Y, tag("mul", 1.0000000001, RATE_FIT)),
        tag("normal-deviate", RATE_Y, RATE_FIT),
        tag("lognormal-deviate", tag("div", 1, MTTF_Y), 3, 0.95),
        tag("gamma-deviate", 1, RATE_FIT),
    ],
)
def test_units_survive_every_operator(load, rate, time):
    for law in (tag("exponential", rate, time), by_hand(rate, time)):
        assert load(one_event(law, *DEFINED)) == (close(A_YEAR), [])


@pytest.mark.parametrize(
    ("law", "said"),
    [
        (tag("exponential", tag("mul", 2, 5e-6), YEARS), "read per hour"),
        (tag("exponential", RATE_Y, 8760), "read in hours"),
        (tag("Weibull", 1e5, 1, 0, YEARS), "read in hours"),
        (tag("GLM", 0, 1e-5, 0, YEARS), "read per hour"),
        (tag("periodic-test", RATE_Y, 9000, 9000, TIME), "read in hours"),
        (tag("exponential", tag("mean", RATE_FIT, 1e-5), TIME), "read in hours-1"),
        (by_hand(1e-5, YEARS), "a bare rate is per hour"),
        (tag("exponential", tag("div", 8760, MTTF_H), YEARS), "by hand"),
        (tag("exponential", tag("div", RATE_Y, 365, 24), TIME), "by hand"),
        (tag("exponential", RATE_Y, tag("div", TIME, 8760)), "by hand"),
        (by_hand(RATE_FIT, 1e-9, YEARS), "by hand"),
        (by_hand(RATE_FIT, tag("pow", 10, -9), TIME), "by hand"),
        (tag("exponential", tag("mul", 1e-10, MTTF_H), TIME), "not as a rate"),
    ],
)
def test_an_assumed_unit_is_warned_of(load, law, said):
    probability, given_warnings = load(one_event(law, *DEFINED))
    assert probability == close(A_YEAR)
    assert said in given_warnings[0]


@pytest.mark.parametrize(
    ("value", "unit", "is_warned_of"),
    [
        (tag("div", 1, MTTF_Y), "hours-1", False),
        (tag("div", 1, MTTF_H), "years-1", False),
        (tag("div", 8760, MTTF_H), "years-1", False),
        (tag("div", RATE_Y, 8760), "hours-1", False),
        (tag("mul", RATE_FIT, 1e-9), "hours-1", False),
        (tag("div", RATE_FIT, 1e3, 1e6), "hours-1", False),
        (tag("div", tag("sub", tag("mul", 2, RATE_Y), RATE_Y), 8760), "hours-1", False),
        (tag("mul", tag("mean", RATE_H, 1e-5), 8760), "years-1", True),
        (tag("mul", RATE_FIT, 0.5, 2e-9), "hours-1", False),
        (tag("mul", 0.0876, tag("div", MTTF_Y, MTTF_H)), "years-1", False),
        (tag("mean", RATE_Y, 0.0876), "years-1", True),
        (tag("ite", tag("lt", MTTF_Y, 12), 1e-5, 1), "hours-1", True),
    ],
)
def test_a_stated_unit_converts_once(load, value, unit, is_warned_of):
    stated = define("parameter", "x", value, unit=unit)
    found = load(one_event(tag("exponential", parameter("x"), TIME), stated, *DEFINED))
    assert (found[0], bool(found[1])) == (close(A_YEAR), is_warned_of)


@pytest.mark.parametrize(
    ("numbers", "mean"),
    [
        ((0, 1, 1e-5, 4, 2e-5), 1.75e-5),
        ((0, 0.5, 1e-5, 1, 2e-5), 1.5e-5),
        ((0, 2e-5, 3, 4e-5, 1), 1.5e-5),
        ((0, 2e-5, 0.3, 4e-5, 0.1), 1.5e-5),
    ],
)
def test_a_histogram_is_read_as_it_is_plainly_meant(load, numbers, mean):
    rate = tag("histogram", numbers[0], tag("bin", *numbers[1:3]), tag("bin", *numbers[3:]))
    probability, (said,) = load(one_event(tag("exponential", rate, TIME)))
    assert probability == close(-math.expm1(-mean * 8760))
    assert "tools differ" in said


def test_what_is_not_under_the_top_event_is_not_warned_of(load):
    unused = define("basic-event", "spare", tag("exponential", 1e-5, YEARS))
    assert load(one_event(0.1, unused)) == (0.1, [])


@pytest.mark.parametrize(
    "formula",
    [
        tag("and", "a", "a"),
        tag("or", "a", "b", "a"),
        tag("xor", "a", "a", "b"),
        tag("nand", "a", "a"),
        tag("cardinality", "a", "a", "b", min=1, max=2),
        tag("and", tag("or", "a", "b"), tag("or", "b", "a")),
    ],
)
def test_a_repeated_input_is_warned_of(load, formula):
    (said,) = load(model(define("gate", "top", formula), *ABC))[1]
    assert "always fail together" in said


@pytest.mark.parametrize(
    ("gates", "is_repeated"),
    [
        ("top = { parallel = [{ series = ['a', 'b'] }, { series = ['b', 'a'] }] }", True),
        ("top = { series = [{ parallel = ['a', 'b'] }, { parallel = ['a', 'b'] }] }", True),
        ("top = { need = 2, of = ['a', 'g', 'b'] }\ng = { or = ['a'] }", True),
        ("top = { and = ['g', 'h'] }\ng = { or = ['a', 'b'] }\nh = { or = ['a', 'b'] }", True),
        ("top = { and = [{ series = 'a', count = 2 }, { series = 'a', count = 2 }] }", False),
        ("top = { and = [{ or = ['a', 'b'] }, 'a'] }", False),
    ],
)
def test_one_event_written_twice_in_toml(load, gates, is_repeated):
    assert len(load(f"[blocks]\n{gates}\n[events]\na = 0.1\nb = 0.2", "t.toml")[1]) == is_repeated


@pytest.mark.parametrize(("factors", "count"), [((0.9, 0.2, 0.1), 1), ((0.95, 0.033, 0.016), 0)])
def test_alpha_factors_add_up_to_1(load, factors, count):
    top = define("gate", "top", tag("and", *"abc"))
    said = load(model(top, group("alpha-factor", *factors)))[1]
    assert ["add up to 1.2" in each for each in said] == [True] * count


def test_the_public_trees_gain_no_warning(public):
    for row in read_csv(public / "open-psa" / "expected.csv"):
        if not row["files"].startswith("Aralia"):  # which are slow
            tradespace.load_fault_tree(*(public / "open-psa" / f for f in row["files"].split(";")))


@pytest.mark.parametrize(
    ("rate", "parameters", "hours"),
    [
        ("1/8 h", {}, 8),
        ("1/2 week", {}, 336),
        ("1/8 per hour", {}, 8),
        ("0.5/4 per hour", {}, 8),
        ("1 / (1/2 week)", {}, 84),
        ("k * 1/8 h", {"k": 2}, 4),
        ("1/8 h + 1/8 per hour", {}, 4),
        ("where(wait < 1/2 day, 1/8 h, 1/4 h)", {"wait": "11 h"}, 8),
        ("(100% + 25%) / life", {"life": "10 h"}, 8),
        ("sin(30 deg) / 4 h", {}, 8),
        ("cos(pi / 3) / life", {"life": "4 h"}, 8),
        ("pi / 16 h", {"pi": 2}, 8),
        ("(500 m / 1 km) / 4 h", {}, 8),
    ],
)
def test_a_rate_means_the_same_in_a_chain_and_a_tree(chain, tree, rate, parameters, hours):
    for design, said in (chain(rate, **parameters), tree(f"rate = '{rate}'", **parameters)):
        assert (design["mttf"] * 24, said) == (close(hours), [])


@pytest.mark.parametrize(
    ("text", "parameters", "days"),
    [
        ("1/2 year", {}, 182.5),
        ("1/12 year", {}, 365 / 12),
        ("1 1/2 years", {}, 547.5),
        ("k * 1/2 year", {"k": 2}, 365),
        ("life + 1/2 week", {"life": "1 day"}, 4.5),
        ("life * life * 1/2 week", {"life": "14 days"}, 14),
    ],
)
def test_a_fraction_is_a_time_where_one_is_wanted(tree, text, parameters, days):
    design, said = tree(f"mttf = '{text}'", **parameters)
    assert (design["mttf"], said) == (close(days), [])


def test_a_rate_is_not_taken_for_a_very_short_life(write):
    with pytest.raises(tradespace.StudyError, match="must be a time"):
        tradespace.load_fault_tree(write("[events]\na = { mttf = '1/5000 h' }", "t.toml"))


def test_python_reads_fractions_and_pi(write):
    loaded = tradespace.load_fault_tree(write("[events]\na = { mttf = 'pi * 1/2 day' }", "t.toml"))
    assert (loaded.mttf(), loaded.mttf(pi=4)) == (close(math.pi / 2), close(2))


def test_doubtful_spellings_are_warned_of(chain, tree, load):
    rate = "min(2000, 1,500) / 8 h"
    toml = f"[events]\na = {{ rate = '{rate}' }}"
    for _, said in (chain(rate), tree(f"rate = '{rate}'"), load(toml, "t.toml")):
        assert "1,500 is read as the separate values" in said[0]
    assert "is read as" in tree("probability = '1/2 week / (1/2 day)'")[1][0]


def test_a_time_counted_in_days_keeps_its_number_and_is_warned_of(tree):
    design, said = tree("occurs = '2 * mission_life > 700'")
    assert design["failure_probability"] == 1
    assert "700 days" in said[0]
    design, said = tree("probability = 'n / 10'", {"n": "ceil(mission_life / 365)"})
    assert design["failure_probability"] == close(0.1)
    assert "counted in days" in said[0]


def test_a_seasonal_rate(chain):
    design, _ = chain("1e-4 * (1 + sin(2 * pi * t / 24))", horizon="246 h")
    assert design["reliability"] == close(math.exp(-1e-4 * (246 + 12 / math.pi)), 1e-7)


@pytest.mark.parametrize(
    ("rows", "goal", "is_warning"),
    [
        ("down,Up,1", "availability", True),
        ("down,Up,1", "reliability", False),
        ("up,Up,1", "reliability", True),
    ],
)
def test_a_misspelt_state_is_a_warning_where_it_matters(cli, write, rows, goal, is_warning):
    write(f"from,to,rate\nup,down,x\n{rows}\n", "c.csv")
    entry = {"use": "markov", "transitions": "c.csv", "rate_unit": "per day"}
    study = {
        "models": [entry | {"initial": "up", "down": "down"}],
        "parameters": {"horizon": "1 day"},
        "variables": {"x": [1, 2]},
        "goal": {"maximize": [goal]},
    }
    assert bool(cli("run", write(study), "--json").case["warnings"]) == is_warning


def test_a_chain_that_cannot_fail_is_warned_of(write, evaluate):
    write("from,to,rate\nworking,down,1/h\ndown,up,1/h\n", "c.csv")
    _, said = evaluate(
        {"use": "markov", "transitions": "c.csv", "initial": "up", "down": "down"}, {}
    )
    assert "no down state can be reached" in said[0]


def test_the_advice_for_repair_works(cli, tree, chain):
    finished = cli("evaluate", CASES / "suggestions" / "repair-study.toml")
    law = 'probability = "5 h / (100 h + 5 h)"'
    assert finished.refused("repair.toml", law, "markov", "`up,down,1 / life`")
    assert tree(law)[0]["failure_probability"] == close(5 / 105)
    assert chain("1 / life", life="20 h")[0]["unavailability"] == close(5 / 105)


def test_the_advice_for_standby_works(cli, write, evaluate):
    finished = cli("evaluate", CASES / "suggestions" / "standby-study.toml")
    assert finished.refused("standby.toml", "markov", "`2,1,1 / life` and `1,0,1 / life`")
    write("from,to,rate\n2,1,1 / life\n1,0,1 / life\n", "c.csv")
    entry = {"use": "markov", "transitions": "c.csv", "initial": 2, "down": [0]}
    design, _ = evaluate(entry, {"life": "10000 h", "horizon": "8760 h"})
    assert design["reliability"] == close(1.876 * math.exp(-0.876))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[blocks]\nx = { cold_standby = 'a', count = 2 }", "no standby"),
        ("[blocks]\nx = { parallel = 'a', count = 2, spares = 1 }", "no standby"),
        ("[spares]", "no standby"),
        ("[events]\na = { rate = '1/h', repair_rate = '1/h' }", "no repair"),
        ("[events]\na = { MTTR = '1 h' }", "no repair"),
        ("[events]\na = { unavailability = 0.1 }", "no repair"),
        ("[events]\na = { unreliability = 0.1 }", "did you mean probability?"),
        ("[events]\na = { scale = '1 h', beta = 2 }", "did you mean shape?"),
        ("[events]\na = { probabilty = 0.1 }", "did you mean probability?"),
        ("[gates]\nx = { nor = ['a'] }", "not = { or"),
        ("[gates]\nx = { pand = ['a'] }", "order of failures"),
        ("[gates]\nx = { band = ['a'] }", "choose from"),
    ],
)
def test_only_what_means_the_same_is_suggested(write, text, said):
    with pytest.raises(tradespace.StudyError) as refusal:
        tradespace.load_fault_tree(write(text, "t.toml"))
    assert said in str(refusal.value)


HOURS = {"min": 1 / 60, "h": 1, "days": 24, "weeks": 168, "months": 730, "years": 8760}
LIVES = st.floats(1e2, 1e6) | st.sampled_from([24, 365, 4380, 8760, 87600])
SPELLINGS = st.sampled_from(["{1} per {2}", "1 / {0} {2}", "50% * 2 / ({0} {2})", "1 / life"])


@settings(max_examples=25)
@given(LIVES, st.sampled_from(list(HOURS)), SPELLINGS)
def test_another_unit_never_changes_a_chain_or_a_toml_tree(chain, tree, hours, unit, spelling):
    life = hours / HOURS[unit]
    rate = spelling.format(life, 1 / life, unit)
    named = {"life": f"{life} {unit}"} if "life" in rate else {}
    year = f"{8760 / HOURS[unit]} {unit}"
    for design, said in (
        chain(rate, horizon=year, **named),
        tree(f"rate = '{rate}'", mission_life=year, **named),
        tree(f"mttf = '{life} {unit}'"),
    ):
        assert (design["failure_probability"], said) == (close(-math.expm1(-8760 / hours)), [])


IN_HOURS = {"hours": 1, "years": 8760, "hours-1": 1, "years-1": 8760, "fit": 1e9}
LAWS = {
    "exponential": "r",
    "Weibull": "t2t",
    "GLM": "0rr",
    "periodic-test": "rrtt",
}


@settings(max_examples=100)
@given(
    st.sampled_from(list(LAWS)),
    st.lists(st.tuples(LIVES, st.sampled_from(list(IN_HOURS))), min_size=4, max_size=4),
    st.sampled_from([TIME, YEARS]),
)
def test_another_unit_never_changes_an_open_psa_tree(load, law, values, clock):
    bare, written, defined = [], [], []
    for place, (kind, (hours, unit)) in enumerate(zip(LAWS[law], values, strict=False)):
        is_rate, name = unit not in ("hours", "years"), f"p{place}"
        value = IN_HOURS[unit] / hours if is_rate else hours / IN_HOURS[unit]
        defined.append(define("parameter", name, value, unit=unit))
        fitted = parameter(name) if is_rate == (kind == "r") else tag("div", 1, parameter(name))
        bare.append(int(kind) if kind.isdigit() else 1 / hours if kind == "r" else hours)
        written.append(int(kind) if kind.isdigit() else fitted)
    expected, _ = load(one_event(tag(law, *bare, TIME)))
    found = load(one_event(tag(law, *written, clock), *defined))
    assert found == (pytest.approx(expected, rel=1e-8, abs=1e-25), [])
