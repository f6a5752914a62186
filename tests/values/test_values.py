from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import problem_of, published
from tradespace.study._axes import Continuous, all_values, read_axis
from tradespace.values._entries import Entry
from tradespace.values._rounding import coarsened
from tradespace.values._units import parse_amount


@pytest.mark.parametrize(
    ("text", "number", "unit"),
    [
        *[(text, 1095, "days") for text in ("3 years", "3 yr", "3years", "3\u00a0y")],
        ("2 Hours", 2 / 24, "days"),
        ("90 min", 1 / 16, "days"),
        ("6 months", 182.5, "days"),
        ("1e-5 per hour", 24e-5, "per day"),
        ("73/year", 0.2, "per day"),
        ("71 %", 0.71, ""),
    ],
)
def test_units(text, number, unit):
    amount = parse_amount(text)
    assert (float(amount.number), amount.unit) == (number, unit)


@pytest.mark.parametrize("text", ["3 m", "3D", "years", "1,5 days", "1e999 days", "1 per 0 h"])
def test_not_amounts(text):
    assert parse_amount(text) is None


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(0, 60), st.integers(0, 4))
def test_ranges_step_in_decimal_and_include_both_ends(first, step, steps, places):
    expected = [float(Decimal(first + i * step).scaleb(-places)) for i in range(steps + 1)]
    typed = {"from": expected[0], "to": expected[-1], "step": float(Decimal(step).scaleb(-places))}
    warnings = []
    assert all_values(read_axis(Entry(typed, "x"), None, warnings)).tolist() == expected
    assert not warnings


def test_a_step_that_misses_the_end_is_warned_of():
    problem = problem_of(published(variables={"satellites": {"from": 32, "to": 70, "step": 4}}))
    assert all_values(problem.axes["satellites"])[-1] == 68
    assert "short of 70" in str(problem.warnings[0])


def test_the_declaration_decides_whether_a_range_is_whole():
    typed = {"satellites": {"from": 32.0, "to": 34}, "satellite_reliability": {"from": 0, "to": 1}}
    axes = problem_of(published(variables=typed)).axes
    assert all_values(axes["satellites"]).tolist() == [32, 33, 34]
    assert axes["satellite_reliability"] == Continuous(0, 1, "")


@given(st.lists(st.floats(allow_nan=False) | st.floats(0.999999, 1.000001), min_size=2))
def test_coarsening_keeps_order(values):
    coarse = coarsened(np.sort(values))
    assert (coarse[1:] >= coarse[:-1]).all()


def test_coarsening_merges_rounding_and_nothing_else():
    left, right = np.array([(1.1 * 48, 52.8), (1 - 1e-16, 1), (1 - 9e-13, 1 - 1e-13)]).T
    assert (coarsened(left) == coarsened(right)).tolist() == [True, True, False]
