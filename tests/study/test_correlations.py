"""Rank correlations between uncertain inputs."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace
from tradespace import StudyError, StudyWarning
from tradespace.study._identity import identity

UNCERTAIN = {
    "a": {"distribution": "lognormal", "median": 3, "sigma": 1},
    "b": {"distribution": "triangular", "low": 0, "mode": 1, "high": 9},
    "c": {"distribution": "uniform", "low": 0, "high": 1},
    "d": {"distribution": "uniform", "low": 0, "high": 1},
}


def load(correlations, uncertain=UNCERTAIN, **sections):
    study = {"format": 2, "uncertain": uncertain, "derived": {"cost": "a + b + c + d"}}
    return tradespace.load(study | {"sampling": {"correlations": correlations}} | sections)


@settings(max_examples=10)
@given(st.floats(-1, 1), st.floats(-1, 1))
def test_the_samples_have_the_correlations_and_keep_their_distributions(first, second):
    samples = load([["a", "b", first], ["d", "c", second]]).risk(runs=4096).samples
    ranks = samples[[*"abcd"]].corr("spearman")
    assert (ranks.a.b, ranks.c.d, ranks.a.c) == pytest.approx((first, second, 0), abs=0.01)
    assert (samples.a.median(), samples.b.mean()) == pytest.approx((3, 10 / 3), rel=0.01)


def test_other_inputs_keep_their_samples():
    before, after = (load(each).risk(runs=200).samples for each in ([], [["a", "b", 0.7]]))
    assert after.c.tolist() == before.c.tolist()


def test_a_search_sees_them_and_its_result_reopens(folder):
    """Half of each costs less at the 90th percentile than all of one, unless they move together."""
    normal = {"distribution": "normal", "mean": 10, "sd": 1}
    sections = {
        "variables": {"share": [0, 0.5]},
        "derived": {"cost": "share * (a + 0.3) + (1 - share) * b"},
        "goal": {"minimize": ["percentile(cost, 90)"]},
    }
    apart, together = (
        load([["a", "b", r]], dict.fromkeys("ab", normal), **sections) for r in (0.2, 0.9)
    )
    spread = math.sqrt((1 + 2 * math.sin(math.pi * 0.2 / 6)) / 2)
    best = apart.run().best.iloc[0]
    assert (best.share, best["percentile 90 of cost"]) == pytest.approx(
        (0.5, 10.15 + 1.2816 * spread), abs=0.02
    )
    result = together.run()
    assert result.best.share[0] == 0
    assert identity(apart._problem()) != identity(together._problem())
    result.save("stored")
    assert tradespace.load("stored/resolved-study.toml").run().to_json() == result.to_json()


@pytest.mark.parametrize(
    ("correlations", "words"),
    [
        (
            [["a", "b", 0.9], ["b", "d", 0.9], ["a", "d", -0.9], ["c", "a", 0.1]],
            "those of a, b and d cannot hold together;",
        ),
        (
            [["a", "b", 0.9], ["b", "c", 0.9]],
            "a, b and c cannot hold together, as a pair that is not",
        ),
        ([["a", "b", 0.7], ["a", "c", 0.7]], "cannot be drawn together from a Gaussian copula"),
        ([["a", "b", 1.2]], "must be a number from -1 to 1"),
        ([["a", "b", "0.5"]], "must be a number from -1 to 1"),
        ([["a", "b", math.nan]], "must be a number from -1 to 1"),
        ([["a", "b"]], "must be two names and a number"),
        ([0.5], "must be two names and a number"),
        ([["a", "a", 0.5]], "paired with itself"),
        ([["a", "b", 0.5], ["b", "a", 0.5]], "paired twice"),
        ([["a", "bb", 0.5]], "is not under .uncertain."),
        ("a", "must be a list"),
    ],
)
def test_bad_correlations(correlations, words):
    with pytest.raises(StudyError, match=f"sampling.correlations: .*{words}"):
        load(correlations)


def test_an_input_that_is_set_leaves_its_correlations():
    with pytest.warns(StudyWarning, match="a is set") as caught:
        load([["a", "b", 0.5]]).risk(set={"a": 1}, runs=200)
    assert len(caught) == 1


def test_ties_that_weaken_a_correlation_are_warned_of():
    coin = {"distribution": "bernoulli", "p": 0.1}
    with pytest.warns(StudyWarning, match="not 0.9, because many of them are equal"):
        load([["a", "b", 0.9]], UNCERTAIN | {"a": coin}).risk()
