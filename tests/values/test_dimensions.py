"""The analysis of units against Pint, which shares no code with it."""

import math
import operator

import numpy as np
import pint
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tradespace import StudyError
from tradespace.study._formats import Format, Format1
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import YEARLY, Dimension, measured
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


def read(rules, text, warnings):
    entry = Entry(text, "here")
    return rules.read(parse(entry), KNOWN, entry, warnings)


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
