import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from objectives import InputError
from objectives.fault_tree import Copies, Exponential, FaultTree, Fixed, Gate, House, Weibull
from objectives.fault_tree._laws import inspected, inspected_then_repaired, repaired


def close(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


def gate(kind, **events):
    return FaultTree({"top": Gate(kind, list(events)), **events}, "top")


@given(st.floats(-12, 6), st.floats(-12, 6))
def test_mttf_of_a_pair_however_unlike(log_a, log_b):
    a, b = 10**log_a, 10**log_b
    assert gate("and", a=Exponential(a), b=Exponential(b)).mttf() == close(
        1 / a + 1 / b - 1 / (a + b)
    )


def test_mttf_of_k_out_of_n_is_a_harmonic_sum():
    tree = FaultTree({"top": Copies("unit", "n", need="k"), "unit": Exponential(1e-3)}, "top")
    fitted, needed = [1, 3, 40, 5000, 5000, 2, 2], [1, 2, 32, 2500, 1, 3, 0]
    sums = [
        sum(1e3 / i for i in range(k, n + 1)) for n, k in zip(fitted, needed[:-1], strict=False)
    ]
    assert tree.mttf(n=fitted, k=needed) == close([*sums, np.inf])
    assert tree.mttf(n=40, k=32) == tree.mttf(n=fitted, k=needed)[2]


def test_mttf_of_a_weibull_is_a_gamma_function():
    shapes = [0.1, 0.5, 1, 3.5, 200]
    tree = gate("or", a=Weibull(100, "shape", "delay"))
    for delay in (0, 30):
        means = [delay + 100 * math.gamma(1 + 1 / shape) for shape in shapes]
        assert tree.mttf(shape=shapes, delay=delay) == close(means)
    assert np.isnan(tree.mttf(shape=0.005, delay=0))


def test_mttf_across_the_kinks_of_delays():
    tree = gate("or", a=Weibull(50, 0.5, 10), b=Weibull(20, 2, 70), c=Exponential(0.01))

    def survival(t):
        return mpmath.exp(-((max(t - 10, 0) / 50) ** 0.5) - (max(t - 70, 0) / 20) ** 2 - t / 100)

    assert tree.mttf() == close(float(mpmath.quad(survival, [0, 10, 70, 120, 400])))


def test_a_repeated_event_counts_once_in_a_series():
    nodes = {"top": Gate("or", ["a", "rest"]), "rest": Gate("or", ["a", "b"])}
    tree = FaultTree(nodes | {"a": Exponential(1), "b": Exponential(mttf=0.5)}, "top")
    assert tree.mttf() == close(1 / 3)


def test_an_event_that_may_never_come_has_an_infinite_mttf():
    assert gate("or", a=Exponential(0)).mttf() == np.inf
    assert gate("and", a=Exponential(0), b=Weibull(1, 2)).mttf() == np.inf
    assert gate("and", a=Exponential(2), b=House("on")).mttf(on=[0, 1]) == close([np.inf, 0.5])
    assert gate("or", a=Exponential(2), b=House(True)).mttf() == 0


def test_there_is_no_mttf_with_a_fixed_or_negated_event():
    for tree in (
        gate("or", a=Exponential(1), b=Fixed(0.1)),
        gate("xor", a=Exponential(1), b=Exponential(1)),
    ):
        with pytest.raises(InputError, match="lifetime law"):
            tree.mttf()


@pytest.mark.parametrize(("rate", "repair"), [(0.01, 0.2), (0.05, 0.05), (0.3, 0), (0, 0)])
def test_repair_laws_agree_with_their_chains(rate, repair):
    def arrays(*values):
        return map(np.float64, values)

    up, down = np.array([0.9, 0.1]) @ expm(7 * np.array([[-rate, rate], [repair, -repair]]))
    assert repaired(*arrays(0.1, rate, repair, 7)) == close((down, up))

    generator = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])  # up, hidden, found
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    state = expm(4 * generator)[0]
    for length in (10, 10, 3):
        state = state @ test @ expm(length * generator)
    found = inspected_then_repaired(*arrays(rate, repair, 10, 4, 27))
    assert found == close((state[1:].sum(), state[0]))

    times = np.array([3, 4, 14, 27])
    assert inspected(*arrays(rate, 10, 4), times)[1] == close(
        np.exp(-rate * np.array([3, 4, 10, 3]))
    )
