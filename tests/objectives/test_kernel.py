import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives.constellation import _tails


def both_ways(*arrays):
    found = []
    for spent in (-np.inf, np.inf):
        with pytest.MonkeyPatch.context() as patch, np.errstate(all="ignore"):
            patch.setattr(_tails._Budget, "spent", spent)
            found.append(np.array(_tails.tails(*(np.asarray(a, dtype=float) for a in arrays))))
    return found


@given(
    st.integers(0, 2**32),
    st.lists(st.sampled_from([1, 2, 3, 7]), max_size=2),
    st.sampled_from([1, 5, 600]),
)
def test_the_kernel_equals_numpy_to_the_last_bit(seed, sides, width):
    rng, shape = np.random.default_rng(seed), [*sides, width]

    def some(most):
        return rng.integers(1, most, [n if rng.random() < 0.5 else 1 for n in shape])

    downtime = 10 ** (rng.uniform(-1, 1, shape) * rng.choice([1, 30], shape, p=[0.8, 0.2]))
    downtime *= rng.choice([1, 0.01, 0, np.inf], shape, p=[0.5, 0.4, 0.05, 0.05])
    plain, compiled = both_ways(some(60), some(20), some(4), downtime)
    assert np.array_equal(plain, compiled)
    assert np.allclose(compiled.sum(axis=0), 1)


def test_and_so_it_does_for_the_largest_fleets():
    plain, compiled = both_ways(100_000, [[44_200], [90_000]], [[100_000], [1]], [1, 1 / 101_400])
    assert np.array_equal(plain, compiled)
    assert 1e-300 < compiled[1, 0, 0] < 1e-290
