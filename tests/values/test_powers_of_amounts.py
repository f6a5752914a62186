"""`3 m**2` is the square of 3 m, which a user may take for three square metres."""

import pytest

from tests.support import problem_of
from tradespace.analysis._evaluate import evaluate


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize(
    ("text", "value", "warns"),
    [
        ("3 m**2", 9, True),
        ("3 m/s ** 2", 9, True),
        ("(3 m)**2", 9, False),
        ("3 * 1 m ** 2", 3, False),
        ("3 m2", 3, False),
    ],
)
def test_a_power_that_seems_to_be_of_the_unit_alone(number, text, value, warns):
    evaluation = evaluate(problem_of({"format": number, "derived": {"y": text}}).source)
    assert evaluation.designs[0]["y"] == value
    assert [each.kind for each in evaluation.warnings] == ["power-of-amount"] * warns
