"""Written numbers are read back, and compared with decimal arithmetic."""

import math
from decimal import Context, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tradespace.values._format import known_digits, percent_change, shown, significant, with_ends

NUMBERS = st.floats(-1e14, 1e14).filter(lambda value: abs(value) > 1e-30)


def read(text):
    return Decimal(text.replace(",", "").removesuffix(" %"))


@given(NUMBERS, st.integers(1, 12))
def test_significant_digits_keep_the_whole_part(value, digits):
    exact = Decimal(value)
    kept = max(digits, exact.adjusted() + 1)
    assert read(significant(value, digits)) == Context(prec=kept).plus(exact)


@given(st.floats(1e-14, 1e-3))
def test_a_value_near_one_shows_its_distance_from_one(miss):
    assert float(1 - read(shown(1 - miss))) == pytest.approx(1 - (1 - miss), rel=0.06)


@given(NUMBERS)
def test_a_change_keeps_its_sign_and_two_digits(share):
    text = percent_change(share)
    assert text[0] == ("+" if share > 0 else "-")
    assert float(read(text)) == pytest.approx(100 * share, rel=0.05, abs=0)


@given(st.floats(-1e6, 1e6), st.floats(1e-5, 1e3))
def test_rounding_moves_an_interval_by_a_small_part_of_its_width(value, half):
    ends = (value, value - half, value + half)
    written = [float(read(text)) for text in with_ends(*ends)]
    assert written == pytest.approx(ends, abs=0.11 * half)


def test_digits_end_at_the_first_digit_of_the_error():
    assert known_digits(0.94763, 0.9446, 0.9506) == 3
    assert known_digits(5410.0, 1000, 9000) == 2
    assert known_digits(5410.0, math.nan, math.nan) > 15
