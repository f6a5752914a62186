"""q(j), against every subset of a small pattern."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from objectives import InputError
from objectives._declare import with_flat_inputs
from objectives._orbits._intervals import wilson
from objectives.revisit import _survivors, revisit, survivors
from objectives.revisit._gaps import gaps_between
from objectives.revisit._inputs import geometries
from objectives.revisit._kernel import survivors_gaps
from objectives.revisit._passes import Passes, passes_of
from objectives.revisit._survivors import RevisitEstimate, estimate_performance

HOUR = 1 / 24
WATCH = {
    "satellites": 8,
    "planes": 4,
    "phasing": 1,
    "altitude": 800,
    "inclination": 50,
    "targets": [[40, 10], [25, 100]],
    "min_elevation": 10,
    "window": 2,
}


def gaps_left(passes, kept, window):
    return gaps_between(Passes(*(each[np.isin(passes[0], kept)] for each in passes)), window)


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 39), st.integers(1, 40)), max_size=14),
    st.permutations(range(5)),
)
def test_one_sweep_equals_merging_each_set_of_survivors(drawn, places):
    satellites, starts, lengths = np.array(sorted(drawn, key=lambda p: p[1]), int).reshape(-1, 3).T
    ends = np.minimum(starts + lengths, 40)
    figures = np.empty((3, 1, 6))
    timeline = satellites.copy(), starts.copy(), ends, np.arange(41.0)
    survivors_gaps(np.array([places], dtype=np.int32), *timeline, True, *figures)
    for j in range(6):
        kept = np.flatnonzero(np.array(places) < j)
        mean, longest, coverage, _, count, *_ = gaps_left((satellites, starts, ends), kept, 40)
        with_ends = 40 * (1 - coverage) / (count + 1)
        assert figures[:, 0, j] == pytest.approx([mean, longest, with_ends])


@pytest.mark.parametrize("across_targets", ["worst", "average"])
@pytest.mark.parametrize(("mean", "longest"), [(2 * HOUR, None), (None, 4 * HOUR), (HOUR, 0.15)])
def test_q_agrees_with_every_subset(across_targets, mean, longest):
    requirement = {"required_mean_revisit": mean, "required_max_revisit": longest}
    inputs = WATCH | requirement | {"across_targets": across_targets, "survivor_samples": 4000}
    arrays = {name: np.asarray(value, dtype=float) for name, value in WATCH.items()}
    targets = passes_of(with_flat_inputs(geometries)(**arrays).item())
    across = np.max if across_targets == "worst" else np.mean

    def meets(kept):
        figures = across([gaps_left(passes, kept, 2)[:2] for passes in targets], axis=0)
        return all(figures <= [mean or np.inf, longest or np.inf])

    exact = np.array(
        [np.mean([meets(kept) for kept in itertools.combinations(range(8), j)]) for j in range(9)]
    )
    assert ((exact > 0.05) & (exact < 0.95)).any()
    found = survivors(**inputs)
    up, q = found.performance.item().rows.T
    assert up.tolist() == list(range(9))
    assert (np.abs(q - exact) <= 4 * np.sqrt(exact * (1 - exact) / 4000)).all()
    assert 0 < found.performance_error < 1 / np.sqrt(4000)


def test_the_whole_pattern_meets_a_requirement_equal_to_its_own_revisit():
    own = revisit(**WATCH).mean_revisit
    found = survivors(**WATCH, required_mean_revisit=[own, np.nextafter(own, 0)])
    assert [table.rows[-1, 1] for table in found.performance] == [1, 0]
    assert found.satellites_needed.tolist() == [8, np.inf]


def test_a_requirement_of_zero_asks_for_unbroken_cover():
    high = {"satellites": 24, "planes": 6, "altitude": 20_200, "inclination": 55}
    q = survivors(**WATCH | high, required_max_revisit=0).performance.item().rows[:, 1]
    assert (q[1], q[24]) == (0, 1)
    assert (np.diff(q) >= 0).all()


def test_satellites_needed_looks_past_a_dip():
    estimate = RevisitEstimate(*[np.array([0, 0.2, 0.96, 0.9, 0.97, 1])] * 4)
    assert [estimate.fewest(level) for level in (0.1, 0.9, 0.95, 1)] == [1, 2, 4, 5]


@pytest.mark.parametrize("hits", [0, 3, 250, 500])
def test_the_interval_is_wilsons(hits):
    expected = binomtest(hits, 500).proportion_ci(method="wilson")
    assert wilson(np.array(hits / 500), 500) == pytest.approx(expected, abs=1e-8)


def test_a_seed_repeats_and_another_differs():
    inputs = WATCH | {"required_mean_revisit": HOUR, "survivor_seed": [0, 1]}
    first, other = (table.rows for table in survivors(**inputs).performance)
    estimate_performance.cache_clear()
    assert np.array_equal(survivors(**inputs).performance[0].rows, first)
    assert not np.array_equal(first, other)


def test_refuses_no_requirement_and_too_much_work(monkeypatch):
    with pytest.raises(InputError, match="or required_max_revisit"):
        survivors(**WATCH)
    monkeypatch.setattr(_survivors, "MOST_STEPS", 1000)
    with pytest.raises(InputError, match="over the limit"):
        survivors(**WATCH, required_mean_revisit=0.123)
