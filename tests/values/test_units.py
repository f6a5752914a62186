import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives._quantity import Quantity
from tradespace.base._errors import StudyError
from tradespace.values._entries import Entry, read_value
from tradespace.values._units import parse_amount

SPELLINGS = {
    (1095, "days"): ["3 Years", "3 YRS.", "3 Y", "36 mths", "3년", "\uff13 y", "2.5 y, 6 months"],
    (0.0625, "days"): ["1h30min", "1 hour and 30 minutes", "5.4e6 ms", "1.5 H", "90분"],
    (24e-6, "per day"): [
        "1000 FIT",
        "1 FPMH",
        "1 per million hours",
        "1 failure per 1,000,000 h",
        "1 failures/10⁶ h",
        "1e-6 1/h",
        "10⁻⁶ h⁻¹",
        "0.1 x 10^-5 h^-1",
        "1E\N{MINUS SIGN}6 / Hr",
    ],
    (0.2, "per day"): ["73 per annum", "1/5 days"],
    (0.71, ""): ["71%", "71 percent", "71\uff05"],
}


@pytest.mark.parametrize(
    ("text", "expected"), [(text, each) for each, texts in SPELLINGS.items() for text in texts]
)
def test_usual_spellings(text, expected):
    amount = parse_amount(text)
    assert (float(amount.number), amount.unit) == expected


@pytest.mark.parametrize(
    "text",
    ["100 W", "2H", "2³", "1½ h", "1 h 30", "1 h 2 days", "-1 h 30 min", "1 h per day", "2 3 h"],
)
def test_what_could_mean_something_else_is_no_amount(text):
    assert parse_amount(text) is None


words = ["per ", "h", "day", "yr", "FIT", "million", "10^", "e308", "e-320", "and ", "km", "inf"]
texts = st.lists(st.sampled_from([*"0159 .,_e+-/%^x²⁻٣İ", *words]), max_size=9).map("".join)
quantities = [
    None,
    Quantity("", unit="days"),
    Quantity("", unit="per day"),
    Quantity("", measure="m"),
]


@settings(max_examples=300)
@given(st.sampled_from(["", "1", "2 "]), texts, st.sampled_from(quantities))
def test_any_text_gives_a_value_or_our_error(start, text, quantity):
    try:
        value = read_value(Entry(start + text, "here"), quantity).scalar
    except StudyError as error:
        assert str(error).startswith("here: ")
    else:
        assert (quantity is None and isinstance(value, str)) or math.isfinite(value)
