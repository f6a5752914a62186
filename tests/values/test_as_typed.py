import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives import Quantity
from tradespace import StudyError
from tradespace.values._entries import Entry, read_column, read_value, read_values

KM, TIME, PLAIN = Quantity("", measure="km"), Quantity("", unit="days"), Quantity("", at_least=0)


@pytest.mark.parametrize(
    ("typed", "quantity", "value"),
    [
        ("1,200 km", KM, 1200),
        ("35 786 km", KM, 35786),
        ("300 nmi", KM, 555.6),
        ("300 nautical miles", KM, 555.6),
        ("1 1/2 years", TIME, 547.5),
        ("10,000 h", TIME, 10000 / 24),
        ("36:00:00", TIME, 1.5),
        ("1,234,567.5", PLAIN, 1234567.5),
        ("1,200", None, 1200),
        ("1,200 series", None, "1,200 series"),
    ],
)
def test_read(typed, quantity, value):
    assert read_value(Entry(typed, "here"), quantity).scalar == value


@pytest.mark.parametrize(
    ("typed", "quantity", "cause"),
    [
        ("0,750", PLAIN, "with a point"),
        ("1,5 years", TIME, "with a point"),
        ("1:30", TIME, "hours or minutes"),
        ("12 kg", KM, "its unit may be km, m"),
        ("300 nm", KM, "nmi"),
        ("12 kg", PLAIN, "it has no unit"),
    ],
)
def test_refused_by_its_cause(typed, quantity, cause):
    with pytest.raises(StudyError, match=cause):
        read_value(Entry(typed, "here"), quantity)


@settings(max_examples=15)
@given(
    kind=st.sampled_from([("", PLAIN), ("", None), (" days", TIME), (" h", TIME), (" m", KM)]),
    odd=st.sampled_from(["7", "2e3", "5 %", "-1", "x", "1e999"]),
    digits=st.sampled_from([0, 6]),
)
def test_a_long_column_reads_as_its_cells_do(kind, odd, digits):
    numbers = [f"{each:.{digits}f}" for each in np.random.default_rng(0).uniform(0, 1e5, 1100)]
    texts = [*numbers, odd, *numbers[:9]]
    entries = [Entry(text + kind[0], f"row {at}") for at, text in enumerate(texts)]
    try:
        values = read_values(entries, kind[1])
    except StudyError:
        with pytest.raises(StudyError, match="row 1100"):
            read_column(entries, kind[1])
    else:
        column, unit = read_column(entries, kind[1])
        expected = np.array([value.scalar for value in values])
        np.testing.assert_array_equal(column, expected, strict=True)
        assert unit == values[0].unit
