"""Small chains, against exact fractions and closed forms."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives.markov._chain import Chain
from objectives.markov._long_run import long_run, mttf
from objectives.markov._transient import at_horizon, by_horizon

RATES = st.sampled_from([0, 0, 1e-12, 1e-6, 0.3, 1, 7, 1e5])


@st.composite
def chains(draw):
    size = draw(st.integers(2, 6))
    state = st.integers(0, size - 1)
    rows = draw(st.lists(st.tuples(state, state, RATES), min_size=size, max_size=4 * size))
    sources, targets, rates = zip(*rows, strict=True)
    down = [False, *draw(st.lists(st.booleans(), min_size=size - 2, max_size=size - 2)), True]
    return Chain(sources, targets, down, draw(st.sampled_from([0, 0, 0, 1]))), rates


def generator(chain, rates, stop_when_down=False):
    matrix = [[Fraction(0)] * chain.size for _ in range(chain.size)]
    for i, j, rate in zip(chain.sources, chain.targets, rates, strict=True):
        if not (stop_when_down and chain.down[i]):
            matrix[i][j] += Fraction(rate)
            matrix[i][i] -= Fraction(rate)
    return matrix


def discounted_times(chain, matrix, discount):
    """Solves x (discount - Q) = the initial state, exactly. It needs no analysis of classes."""
    states = range(chain.size)
    rows = [
        [*(discount * (i == j) - matrix[j][i] for j in states), Fraction(int(i == chain.initial))]
        for i in states
    ]
    for k in states:
        rows[k] = [value / rows[k][k] for value in rows[k]]
        for i in set(states) - {k}:
            rows[i] = [a - rows[i][k] * b for a, b in zip(rows[i], rows[k], strict=True)]
    return np.array([row[-1] for row in rows])


def limit(value):
    """Of a figure as the discount goes to 0: what grows with 1 / discount is infinite."""
    return math.inf if value > 10**200 else 0 if value < Fraction(1, 10**200) else float(value)


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=1e-300)


@settings(max_examples=80)
@given(chains())
def test_long_run_measures_equal_exact_fractions(case):
    chain, rates = case
    discount, matrix = Fraction(1, 10**400), generator(chain, rates)
    times = discounted_times(chain, matrix, discount)
    up, down = np.flatnonzero(~chain.down), np.flatnonzero(chain.down)
    found = long_run(chain, rates)
    assert found.availability == close(limit(discount * times[up].sum()))
    assert found.unavailability == close(limit(discount * times[down].sum()))

    spells = int(chain.down[chain.initial]) + sum(times[i] * matrix[i][j] for i in up for j in down)
    if found.mttr < math.inf:
        assert found.mttr == close(limit(times[down].sum() / spells) if spells else 0)
    else:  # some down state that it reaches must lead to no up one
        starts = (Chain(chain.sources, chain.targets, chain.down, i) for i in down if times[i])
        assert any(not discounted_times(each, matrix, 1)[up].any() for each in starts)

    lasting = discounted_times(chain, generator(chain, rates, stop_when_down=True), discount)
    assert mttf(chain, rates) == close(limit(lasting[up].sum()))


@settings(max_examples=20)
@given(chains(), st.sampled_from([1e-9, 0.5, 1e4, 1e9]), st.booleans())
def test_transient_measures_equal_the_exponential_in_long_arithmetic(case, time, stops):
    chain, rates = case
    with mpmath.workdps(150):
        matrix = mpmath.matrix(generator(chain, rates, stops))
        probabilities = np.array(mpmath.expm(matrix * time)[chain.initial, :].tolist()[0])
        expected = [float(probabilities[kind].sum()) for kind in (~chain.down, chain.down)]
    found = (by_horizon if stops else at_horizon)(chain, rates, time)
    assert [*map(float, found)] == pytest.approx(expected, rel=1e-11, abs=1e-120)


@settings(max_examples=8)
@given(chains(), st.data())
def test_a_batch_equals_its_designs_one_by_one(case, data):
    chain, rates = case
    row = st.lists(RATES, min_size=len(rates), max_size=len(rates))
    batch = np.array([rates, *data.draw(st.lists(row, min_size=3, max_size=3)), rates])

    def figures(some):
        return np.array([*long_run(chain, some), mttf(chain, some), *by_horizon(chain, some, 2)])

    assert close(np.array([figures(each) for each in batch]), rel=1e-14) == figures(batch).T


def test_a_far_state_keeps_its_digits():
    steps = np.arange(60)
    chain = Chain(steps, steps + 1, np.arange(61) == 60)
    expected = float(mpmath.gammainc(60, 0, 0.01, regularized=True))
    assert expected < 1e-200
    assert by_horizon(chain, np.ones(60), 0.01).failure_probability == close(expected)


def test_a_spell_that_cannot_end_makes_the_mttr_infinite():
    chain = Chain([0, 0, 1, 3], [1, 2, 3, 1], [False, False, True, True])
    found = long_run(chain, [3, 1, 1, 1])
    assert (found.availability, found.mttr) == (close(0.375), math.inf)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Chain([0], [2], [False, True]),
        lambda: mttf(Chain([0], [1], [False, True]), [-1]),
        lambda: mttf(Chain([0], [1], [False, True]), [1, 2]),
        lambda: at_horizon(Chain([0], [1], [False, True]), [1], -1),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(ValueError, match=r"not|must"):
        call()
