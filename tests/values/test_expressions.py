import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tradespace import StudyError
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry
from tradespace.values._expressions import parse, written


def parsed(text):
    return parse(Entry(text, "here"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * x ** 2", 19),
        ("-x ** 2", -9),
        ("x ** -1", 1 / 3),
        ("x ** 50", 3.0**50),
        ("bus.mass / 4", 2.5),
        ("min(x, 2, 5) + max(x, 4)", 6),
        ("where(x > 2, 10, 20)", 10),
        ("1 if kind == 'tmr' else 2", 1),
        ("1 < x <= 3 and not kind != 'tmr'", 1),
        ("36 hours + '1 week'", 8.5),
        ("2 per year * 365 days", 2),
        ("x * 50 %", 1.5),
        ("7 % x", 1),
        ("floor(0.6 / 0.1) + 0.6 // 0.1 + 0.6 % 0.1", 12),
        ("1.1 * 48 <= 52.8", 1),
        ("1.1 * 48 > 52.8", 0),
        ("x \N{MULTIPLICATION SIGN} 2 ≥ 6 AND NOT (x² ≠ 9)", 1),
        ("2 * lambda", 8),
        ("1 / 0", math.inf),
        ("sqrt(-x) > 0", math.nan),
        ("where(log(-1), 1, 2)", math.nan),
    ],
)
def test_values(text, expected):
    values = {"x": np.int64(3), "bus.mass": 10, "kind": "tmr", "lambda": 4}
    assert evaluate(parsed(text), values) == pytest.approx(expected, nan_ok=True)
    assert parsed(written(parsed(text))) == parsed(text)


@pytest.mark.parametrize(
    "text",
    [
        *("open('x')", "x.y()", "[x]", "x[0]", "lambda: 1", "x := 1", "f'{x}'", "x ^ 2", "x = 1"),
        *("1j", "1e999", "sqrt(1, 2)", "max(1)", "x in y", "x # + 1", "", "1+" * 500 + "1"),
        "(" * 3000 + ")" * 3000,
    ],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(StudyError, match=r"^here: "):
        parsed(text)


ARITHMETIC = st.recursive(
    st.integers(1, 9).map(lambda n: (str(n), float(n))),
    lambda inner: st.tuples(inner, inner).flatmap(
        lambda pair: st.sampled_from(
            [
                (f"({pair[0][0]} + {pair[1][0]})", pair[0][1] + pair[1][1]),
                (f"({pair[0][0]} - {pair[1][0]})", pair[0][1] - pair[1][1]),
                (f"{pair[0][0]} * ({pair[1][0]})", pair[0][1] * pair[1][1]),
                (f"max({pair[0][0]}, {pair[1][0]})", max(pair[0][1], pair[1][1])),
            ]
        )
    ),
    max_leaves=10,
)


@given(ARITHMETIC)
def test_random_arithmetic(example):
    assert evaluate(parsed(example[0]), {}) == example[1]
