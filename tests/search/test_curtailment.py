import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import solved
from tradespace.study._uncertainty import Sampler

TESTS = [
    "chance(y >= 3) >= {p}",
    "{p} < chance(y >= 3)",
    "chance(y < 3) <= 1 - {p}",
    "safe >= {p}",
    "mean(y >= 3) >= {p}",
    "percentile(y, {q}) >= 3",
    "percentile(-y, {q}) < -3",
    "chance(sqrt(y + 1) >= 2) >= {p}",
]


def study(test, objective, samples=256):
    return {
        "variables": {"a": {"from": 0, "to": 11}, "b": {"from": 0, "to": 7}},
        "uncertain": {"x": {"distribution": "norm"}},
        "derived": {"y": "a / 2 + (1 + b / 8) * x + b / 3", "safe": "chance(y >= 3)", "c": "a + b"},
        "sampling": {"samples": samples},
        "goal": objective | {"require": [test]},
    }


@settings(max_examples=25)
@given(
    test=st.sampled_from(TESTS),
    hits=st.integers(0, 256),
    objective=st.sampled_from(
        [{"minimize": "c"}, {"minimize": "percentile(y, 80)"}, {"maximize": "chance(y < 6)"}]
    ),
    chunk=st.sampled_from([2000, 1 << 18]),
)
def test_the_answer_is_that_of_all_the_samples(test, hits, objective, chunk):
    typed = study(test.format(p=hits / 256, q=max(1, hits / 2.56)), objective)
    (early,), (whole,) = (solved(typed, chunk=chunk, shortcuts=s)._cases for s in (True, False))
    np.testing.assert_equal(
        [early.best, early.ties, early.nearest], [whole.best, whole.ties, whole.nearest]
    )


@pytest.mark.parametrize("test", ["chance(y >= 3) >= 0.95", "percentile(y, 5) >= 3"])
def test_a_losing_design_takes_few_samples(monkeypatch, test):
    drawn, real = [], Sampler._samples

    def counting(*arguments):
        found = real(*arguments)
        drawn.append(found[0].size)
        return found

    monkeypatch.setattr(Sampler, "_samples", counting)
    typed = study(test, {"minimize": "c"}, samples=4096)
    typed["derived"].pop("safe")
    best = solved(typed, compares_nominal=False)._cases[0].best
    # With z = 1.645, a / 2 + b / 3 - z (1 + b / 8) >= 3 first holds at a = 10, b = 0.
    assert (best["a"], best["b"]) == (10, 0)
    feasible = sum(a / 2 + b / 3 - 1.645 * (1 + b / 8) >= 3 for a in range(12) for b in range(8))
    assert sum(drawn) < 4096 * (1.5 * feasible + (96 - feasible) / 8)
