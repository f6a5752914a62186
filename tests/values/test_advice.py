"""What a message about units tells the user to write is right when it is pasted."""

import math
import re

import pytest

from tests.support import problem_of
from tradespace import StudyError
from tradespace.analysis._evaluate import evaluate

OWN = {"bus": "100 kg", "payload": "30000 g", "look": "45 deg", "width": "50 cm", "wait": "2 h"}
FLEET = {"satellites": 4, "required_satellites": 3, "satellite_reliability": 0.8}
FLEET |= {"mission_life": "5 years", "ground_spares": 0, "cost_exponent": 1}
FLEET |= {"discount_rate": 0.05, "operations_price": 8}
ORBIT = {"satellites": 1, "planes": 1, "latitude": 30, "longitude": 0, "window": "1 day"}
ORBIT |= {"altitude": 600, "inclination": 50}


def outcome(number, name, text, **derived):
    """The value, which is None if it is refused, and what is said of the study."""
    on_orbit = name in ("swath", "field_of_regard") or "inclination" in text
    model, fixed = ("revisit", ORBIT) if on_orbit else ("fleet", FLEET)
    fixed = fixed | {own: value for own, value in OWN.items() if own in text}
    study = {"format": number, "models": [model], "derived": {name: text} | derived}
    try:
        problem = problem_of(study | {"parameters": {n: v for n, v in fixed.items() if n != name}})
    except StudyError as error:
        return None, str(error)
    return problem.listed({}, 1)[name].item(), " ".join(map(str, problem.warnings))


def pasted(number, name, template, term):
    advice = re.search("write `(.*?)`", outcome(number, name, template.format(term))[1])[1]
    return template.format(advice)


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize(
    ("name", "template", "term", "right"),
    [
        ("swath", "{}", "1200 * tan(look)", 1200),
        ("unit_cost", "{}", "0.05 * (bus + payload)", 6.5),
        ("unit_cost", "{}", "1 / (2 per day)", 0.5),
        ("y", "2 ** {}", "width", 2**50),
        ("y", "(1 + discount_rate) ** {}", "mission_life", 1.05**5),
        ("y", "exp({})", "-discount_rate * mission_life", math.exp(-0.25)),
        ("field_of_regard", "{}", "pi / 2", 90),
        ("y", "{} <= pi / 2", "inclination", 1),
        ("y", "bus + {}", "3/4 kg", 100.75),
    ],
)
def test_the_advice_is_right_in_the_same_format(number, name, template, term, right):
    text = pasted(number, name, template, term)
    assert outcome(number, name, text) == (pytest.approx(right), "")


@pytest.mark.parametrize("number", [1, 2])
def test_a_yearly_amount_is_counted_for_a_year(number):
    text = pasted(number, "y", "{} + 0.5 * satellites", "operations_price")
    assert outcome(2, "y", text) == (pytest.approx(10), "")
    assert "format = 2" in outcome(1, "y", "operations_price + 0.5 * satellites")[1]


def test_a_time_of_unknown_use_may_be_in_days_or_years():
    said = outcome(2, "y", "satellites + 3 * (wait + 1 year)")[1]
    assert "`(3 * (wait + 1 year)) / 1 day` (or the same with 1 year" in said


def test_no_message_shows_a_conversion(write):
    said = outcome(1, "y", "sqrt(width * 2 m) <= 1.5 m")[1]
    assert re.findall("`(.*?)`", said) == ["sqrt(width * 2 m) <= 1.5 m"]
    side = {"side": {"from": "10 cm", "to": "200 cm"}}
    study = {"format": 2, "variables": side, "goal": {"require": "side == 1.5 m"}}
    assert "abs(side - 1.5 m)" in str(problem_of(study).warnings[0])
    write("from,to,rate\nup,down,2 * t * mass\n", "chain.csv")
    chain = {"use": "markov", "transitions": "chain.csv", "initial": "up", "down": ["down"]}
    study = {"format": 2, "models": [chain | {"rate_unit": "per hour"}]}
    with pytest.raises(StudyError, match=re.escape("`((2 * t) * mass) / 1 kg`")):
        problem_of(study | {"parameters": {"mass": "2 kg", "horizon": "1 day"}})


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize(
    ("name", "text", "right"),
    [
        ("y", "100 / (1 + discount_rate) ** 3", 100 / 1.05**3),
        ("y", "(1 + discount_rate) ** (mission_life / 1 year)", 1.05**5),
        ("y", "discount_rate <= 10 %", 1),
        ("y", "discount_rate <= 0.04 per year", 0),
        ("y", "log1p(discount_rate)", math.log(1.05)),
        ("discount_rate", "0.03 per year + 0.02 per year", 0.05),
        ("discount_rate", "3 % + 2 %", 0.05),
    ],
)
def test_a_discount_rate_is_a_pure_number(number, name, text, right):
    assert outcome(number, name, text) == (pytest.approx(right), "")


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize(
    ("text", "value", "warns"),
    [
        ("2 * quarter", math.pi / 2, True),
        ("0.5 * 180 / pi", 90 / math.pi, False),
        ("120 * sin(quarter) ** 2", 60, False),
        ("pi / 2 * 1 rad", 90, False),
    ],
)
def test_pi_in_an_input_in_degrees(number, text, value, warns):
    computed, said = outcome(number, "field_of_regard", text, quarter="pi / 4")
    assert (computed, "degrees(" in said, bool(said)) == (pytest.approx(value), warns, warns)


def test_a_fraction_of_a_measure_keeps_its_number_only_in_format_1():
    (old, warning), (new, error) = (outcome(number, "y", "3/4 kg") for number in (1, 2))
    assert (old, new) == (0.75, None)
    assert all("3/4 kg is ambiguous" in said for said in (warning, error))
    assert outcome(2, "y", "bus * 3 / 4 kg") == (75, "")


@pytest.mark.parametrize(
    ("typed", "unit", "right"),
    [
        ("0.6 kg/m2", "1 g per cm2", 0.06),
        ("2.7 g/cm3", "1 kg per m3", 2700),
        ("9.81 m/s2", "1 cm per s2", 981),
        ("36 km/h", "1 m/s", 10),
        ("2 deg/s", "1 deg per min", 120),
        ("73/year", "1 per day", 0.2),
    ],
)
def test_a_unit_with_a_slash_is_respelt(typed, unit, right):
    text = pasted(2, "y", f"({{}}) / ({unit})", typed)
    assert outcome(2, "y", text) == (pytest.approx(right), "")


def test_a_bare_number_is_given_a_unit_that_an_expression_can_read():
    study = {"format": 2, "parameters": {"density": "2.7 g/cm3"}}
    with pytest.raises(StudyError, match="write 3 g per cm3"):
        problem_of(study | {"derived": {"y": "density <= 3"}})
    source = problem_of(study | {"derived": {"y": "density <= 3 g per cm3"}}).source
    assert evaluate(source).designs[0]["y"] == 1
