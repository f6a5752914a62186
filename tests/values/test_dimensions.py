"""The analysis of units against Pint, which shares no code with it."""

import math
import operator
import random
import re

import numpy as np
import pint
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tradespace import StudyError
from tradespace.study._formats import Format, Format1
from tradespace.values._analysis import Wanted
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import PURE, YEARLY, Dimension, measured
from tradespace.values._entries import Entry
from tradespace.values._expressions import parse

# Pint takes an angle for a pure number and a year for 365.25 days, so those two are defined anew.
REGISTRY = pint.UnitRegistry()
REGISTRY.define("turn_ = [plane_angle]")
REGISTRY.define("deg_ = turn_ / 360")
REGISTRY.define(f"rad_ = turn_ / {2 * math.pi!r}")
BASES = ("[length]", "[mass]", "[time]", "[plane_angle]")
IN_PINT = {"deg": "deg_", "rad": "rad_", "year": "common_year", "per kg": "1/kg", "nmi": "nmi"}
IN_PINT |= {"m2": "m**2", "km/s": "km/s", "g/cm3": "g/cm**3", "per year": "1/common_year"}
KINDS = [
    ("km", "m", "cm", "ft", "nmi"),
    ("kg", "g", "lb", "t"),
    ("deg", "rad"),
    ("h", "days", "year"),
    ("m2",),
    ("km/s",),
    ("per kg",),
    ("per year",),
    ("",),
]
NAMES = {
    "altitude": (550, measured("km"), "km"),
    "wall": (1.5, measured("mm"), "mm"),
    "mass": (12, measured("kg"), "kg"),
    "tilt": (53, measured("deg"), "deg_"),
    "density": (2.7, measured("g/cm3"), "g/cm**3"),
    "strength": (40, measured("ksi"), "ksi"),
    "flux": (0.2, measured("per m2 per year"), "1/m**2/common_year"),
    "upkeep": (8, YEARLY, "1/common_year"),
    "wait": (10, Dimension(1), "day"),
}
VALUES = {name: value for name, (value, _, _) in NAMES.items()}
KNOWN = {name: dimension for name, (_, dimension, _) in NAMES.items()}


def amount(number, unit):
    return f"({number} {unit})", REGISTRY.Quantity(float(number), IN_PINT.get(unit, unit))


def applied(template, function, *operands):
    """The text, and Pint's value of it, which is None if Pint refuses."""
    texts, values = zip(*operands, strict=True)
    try:
        value = None if any(each is None for each in values) else function(*values)
    except pint.DimensionalityError:
        value = None
    return template.format(*texts), value


def pure(function, unit=""):
    return lambda x: REGISTRY.Quantity(function(x.m_as("")), unit)


def cosine(x):
    radians = x.m_as("" if x.dimensionless else "rad_")
    assume(radians < 100)
    return REGISTRY.Quantity(2 + math.cos(radians))


def greater(x, y):
    assume(abs((x / y.to(x.units)).m - 1) > 1e-6)
    return REGISTRY.Quantity(1.0 + (x > y))


UNARY = [
    ("sqrt({})", np.sqrt),
    ("({} ** 2)", lambda x: x**2),
    ("({} ** -1)", lambda x: x**-1),
    ("({} ** 1.5)", lambda x: x**1.5),
    ("log1p({})", pure(math.log1p)),
    ("atan({})", pure(math.atan, "rad_")),
    ("(2 + cos({}))", cosine),
]
PRODUCTS = [("({} * {})", operator.mul), ("({} / {})", operator.truediv)]
SUMS = [
    ("({} + {})", operator.add),
    ("max({}, {})", lambda x, y: max(x, y.to(x.units))),
    ("(1 + ({} > {}))", greater),
]
NUMBERS = st.sampled_from([0.5, 2, 7, 24, 180, 365, 1000])
LEAVES = st.builds(amount, NUMBERS, st.sampled_from([unit for kind in KINDS for unit in kind]))
LEAVES |= st.sampled_from([(n, REGISTRY.Quantity(float(v), u)) for n, (v, _, u) in NAMES.items()])


def grown(inner):
    def call(forms, *operands):
        return st.builds(lambda form, *given: applied(*form, *given), forms, *operands)

    @st.composite
    def fitting_sum(draw):
        """Random terms seldom fit, so this one is the other times a ratio of like units."""
        term, units = draw(inner), st.sampled_from(draw(st.sampled_from(KINDS)))
        above, below = (amount(draw(NUMBERS), draw(units)) for _ in range(2))
        other = applied("({} * {} / {})", lambda a, x, b: a * x / b, above, term, below)
        return applied(*draw(st.sampled_from(SUMS)), *draw(st.permutations([term, other])))

    return st.one_of(
        call(st.sampled_from(UNARY), inner),
        call(st.sampled_from(PRODUCTS), inner, inner),
        call(st.sampled_from(PRODUCTS + SUMS), inner, inner),
        fitting_sum(),
    )


EXPRESSIONS = st.recursive(LEAVES, grown, max_leaves=6)


def read(rules, text, warnings, wanted=None, known=KNOWN):
    entry = Entry(text, "here")
    return rules.read(parse(entry), known, entry, warnings, wanted)


@settings(max_examples=500)
@given(EXPRESSIONS)
def test_values_units_and_refusals_are_those_of_pint(example):
    text, expected = example
    if expected is None:
        with pytest.raises(StudyError, match=r"^here: "):
            read(Format(), text, [])
        return
    term = read(Format(), text, [])
    exponents = [float(each) for each in term.dimension.exponents[:4]]
    assert exponents == pytest.approx([expected.dimensionality.get(base, 0) for base in BASES])
    unit = REGISTRY.Unit("")
    for own, power in term.dimension.with_days:
        unit *= REGISTRY.Unit(IN_PINT.get(own.spelling, own.spelling)) ** float(power)
    assert evaluate(term.expression, VALUES) == pytest.approx(expected.m_as(unit), rel=1e-9, abs=0)


@settings(max_examples=300)
@given(EXPRESSIONS)
def test_format_1_is_silent_only_where_format_2_agrees(example):
    warnings = []
    try:
        released = read(Format1(), example[0], warnings)
    except StudyError:
        return
    if not warnings:
        exact = evaluate(read(Format(), example[0], []).expression, VALUES)
        assert evaluate(released.expression, VALUES) == pytest.approx(exact, rel=1e-9, abs=0)


ALIKE = [
    ("altitude", "wall", "700 m", "2 m", "35 cm", "2 km"),
    ("mass", "500 g", "2 t"),
    ("tilt", "2 rad"),
    ("wait", "2 years", "12 h"),
    ("upkeep", "3 per year"),
    ("3", "0.5", "100", "365", "1000"),
]
OF_ONE_KIND = [
    "{a} + {b}",
    "max({a}, {b}, 0)",
    "sqrt({a} * {b})",
    "({a} * {b}) ** 0.5",
    "{a} ** 2 / {b}",
    "{a} * {x} / {y}",
    "{a} * sqrt({x} / {y})",
    "{a} * exp(-{x} / ({x} + {y}))",
    "where({x} < {y}, {a}, {b})",
    "{a} * (1 + {x} // {y})",
    "{a} * atan2({x}, {y}) / 1 rad",
]


def of_kind(rng, kind, depth):
    """An expression with no conflict, and with many units to convert."""
    if not depth or rng.random() < 0.4:
        return f"({rng.choice(kind)})"
    kinds = dict(zip("abxy", [kind] * 2 + [rng.choice(ALIKE)] * 2, strict=True))
    parts = {key: of_kind(rng, each, depth - 1) for key, each in kinds.items()}
    return f"({rng.choice(OF_ONE_KIND).format(**parts)})"


def test_conversions_that_format_1_leaves_out_never_cancel_unseen():
    rng, silent = random.Random(21), 0
    for _ in range(1500):
        kind = rng.choice([ALIKE[0], *ALIKE])
        text = f"{of_kind(rng, kind, 2)} {rng.choice(['/', '+', '<='])} {of_kind(rng, kind, 1)}"
        warnings = []
        try:
            released = read(Format1(), text, warnings)
        except StudyError:
            continue
        if not warnings:
            silent += 1
            exact = evaluate(read(Format(), text, []).expression, VALUES)
            assert evaluate(released.expression, VALUES) == pytest.approx(exact, rel=1e-9), text
    assert silent > 500


# A place that needs a certain unit, the input that it feeds, and the value given a pure number.
PLACES = [
    ("{}", Wanted("it", PURE), lambda x: x.m_as("")),
    ("{}", Wanted("it", measured("km")), lambda x: x.m_as("km")),
    ("{}", Wanted("it", YEARLY), lambda x: x.m_as("1/common_year")),
    ("2 * 3 + {}", None, lambda x: 6 + x.m_as("")),
    ("log1p({})", None, lambda x: math.log1p(x.m_as(""))),
    ("0.5 ** {}", None, lambda x: 0.5 ** x.m_as("")),
    ("{} ** (wait / 5 days)", None, lambda x: x.m_as("") ** 2),
]
ADDED_UNIT = r" ([*/]) 1 (\w+)(?: \*\* ([\d.]+))?"


@settings(max_examples=400)
@given(EXPRESSIONS, st.sampled_from(PLACES), st.sampled_from([Format, Format1]))
def test_pasted_advice_gives_the_value_in_the_units_that_it_names(example, place, rules):
    (text, expected), (template, wanted, value_of), said = example, place, []
    assume(expected is not None)
    try:
        read(rules(), template.format(text), said, wanted)
    except StudyError as error:
        said.append(error)
    advice = said and re.search(rf"write `(.*?((?:{ADDED_UNIT})+)\)?)`", str(said[0]))
    assume(advice)
    for sign, unit, power in re.findall(ADDED_UNIT, advice[2]):
        one = REGISTRY.Quantity(1.0, IN_PINT.get(unit, unit)) ** float(power or 1)
        expected = expected * one if sign == "*" else expected / one
    for pasted_in in (Format, Format1):
        warnings = []
        try:
            term = read(pasted_in(), template.format(advice[1]), warnings, wanted)
        except StudyError:
            assert pasted_in is Format1
            continue
        if pasted_in is Format or not warnings:
            assert evaluate(term.expression, VALUES) == pytest.approx(value_of(expected), rel=1e-9)
