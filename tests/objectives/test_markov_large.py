"""Each method for large chains, against chains of independent parts, whose answers are known."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import poisson

from objectives.markov import _elimination, _long_run, _resolvent
from objectives.markov._chain import Chain, Unsolved
from objectives.markov._iterative import Bounds, aggregated_means
from objectives.markov._long_run import long_run, mttf
from objectives.markov._transient import at_horizon, by_horizon
from objectives.markov._uniformisation import Uniformised, solve_windowed
from objectives.markov._varying import up_and_down

LOSSES, REPAIRS = np.geomspace(1e-9, 1e-5, 9), np.geomspace(1e-2, 1e2, 9)


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def parts(losses, repairs, fatal):
    """A state for each set of lost parts; down with `fatal` or more of them."""
    states, bits = np.arange(2 ** len(losses)), 1 << np.arange(len(losses))
    lost = (states[:, None] & bits) > 0
    targets = (states[:, None] ^ bits).ravel()
    chain = Chain(np.repeat(states, len(losses)), targets, lost.sum(axis=1) >= fatal)
    return chain, np.where(lost, repairs, losses).ravel()


def probability_down(losses, repairs, fatal, time=math.inf):
    counts = [1.0]
    for lost in -np.expm1(-(losses + repairs) * time) * losses / (losses + repairs):
        counts = np.convolve(counts, [1 - lost, lost])
    return counts[fatal:].sum()


def ladder(size, up, back, first_down):
    steps = np.arange(size - 1)
    chain = Chain([*steps, *steps + 1], [*steps + 1, *steps], np.arange(size) >= first_down)
    return chain, np.concatenate(np.broadcast_arrays(up, back, steps)[:2]).astype(float)


def test_a_stiff_chain_keeps_the_digits_of_a_tiny_unavailability():
    chain, rates = parts(LOSSES, REPAIRS, 5)
    expected = probability_down(LOSSES, REPAIRS, 5)
    assert expected < 1e-30
    assert long_run(chain, rates).unavailability == close(expected, 1e-12)
    found = at_horizon(chain, rates, 50).point_unavailability
    assert found == close(probability_down(LOSSES, REPAIRS, 5, 50))


def test_a_hundred_thousand_states_whose_probabilities_span_more_than_floating_point():
    chain, rates = ladder(100_000, 1, 2, 100)
    found = long_run(chain, rates)
    assert (found.unavailability, found.mttr) == (close(0.5**100), close(1))
    assert mttf(chain, rates) == close(2.0**101 - 102)


def test_a_slow_walk_is_eliminated(monkeypatch):
    monkeypatch.setattr(_long_run, "FIRST_TRY_SECONDS", 0.01)
    assert mttf(*ladder(5_000, 1, 1, 4_999)) == close(4_999 * 5_000 / 2)


def test_the_likeliest_state_may_lie_anywhere():
    towards_middle = np.where(np.arange(280) < 140, 1e3, 1e-3)
    chain, rates = ladder(281, towards_middle, 1 / towards_middle, 141)
    assert long_run(chain, rates).unavailability == close(1e-6 / (1 + 1e-6))


def test_two_wells_keep_their_shares_across_a_valley_deeper_than_floating_point():
    outwards = np.where(np.arange(280) < 140, 1e-3, 1e3)
    assert long_run(*ladder(281, outwards, 1 / outwards, 141)).availability == close(0.5)


def test_the_bounds_close_on_the_answer():
    chain, rates = parts(LOSSES, REPAIRS, 3)
    bounds = Bounds(chain.sparse(rates), np.column_stack([~chain.down, chain.down]))
    assert bounds.gap > 0.1
    bounds.tighten(0.1)
    assert bounds.gap <= 1e-12
    assert bounds.means[1] / bounds.means.sum() == close(
        probability_down(LOSSES, REPAIRS, 3), 1e-11
    )


def test_a_densely_connected_chain_with_parts_of_every_speed_is_aggregated(monkeypatch):
    monkeypatch.setattr(_long_run, "FIRST_TRY_SECONDS", 0.01)
    monkeypatch.setattr(_elimination, "MOST_FILL", 200_000)
    losses, repairs = np.geomspace(1e-9, 1, 12), np.geomspace(1e-8, 1e2, 12)
    found = long_run(*parts(losses, repairs, 8)).unavailability
    assert found == close(probability_down(losses, repairs, 8))


def test_aggregation_is_not_fooled_by_a_well_that_it_takes_for_a_slope():
    # Up to state 60, two ways back outweigh the fastest way, which is on.
    steps = np.arange(2, 120)
    sources = [*range(119), 1, *steps, *steps]
    targets = [*range(1, 120), 0, *steps - 1, *steps - 2]
    rates = np.concatenate([np.ones(119), [0.5], np.tile(np.where(steps > 60, 0.01, 0.9), 2)])
    chain = Chain(sources, targets, np.arange(120) > 60)
    found = aggregated_means(chain.sparse(rates), chain.down[:, None], 2)
    assert found is None


def test_a_chain_that_no_method_settles_is_refused(monkeypatch):
    monkeypatch.setattr(_long_run, "FIRST_TRY_SECONDS", 1e-4)
    monkeypatch.setattr(_long_run, "MOST_SECONDS", 1e-3)
    with pytest.raises(Unsolved, match="4,096 states"):
        long_run(*parts(np.geomspace(1e-9, 1, 12), np.geomspace(1e-8, 1e2, 12), 3))


@pytest.mark.parametrize("time", [1e-3, 30, 1e12])
def test_stepping_stops_early_only_when_it_may(time):
    repairs = np.linspace(1, 2, 9)
    chain, rates = parts(LOSSES, repairs, 4)
    found = Uniformised(chain.sparse(rates), chain.down, time).run(1)
    assert found[1] == close(probability_down(LOSSES, repairs, 4, time))


@pytest.mark.parametrize("time", [20, 1e4, 1e9, 1e11])
def test_stepping_to_a_first_failure_agrees_with_squaring(time):
    chain, rates = parts(np.full(6, 1e-3), np.linspace(1, 2, 6), 3)
    lasting = chain.sparse(rates * ~chain.down[chain.sources])
    expected = [*map(float, by_horizon(chain, rates, time))]
    assert Uniformised(lasting, chain.down, time).run(1).tolist() == close(expected, 1e-8)


@pytest.mark.parametrize("eliminates", [True, False])
@pytest.mark.parametrize("time", [3, 200, 1e6])
def test_the_resolvent_keeps_small_figures(monkeypatch, eliminates, time):
    if not eliminates:
        monkeypatch.setattr(_elimination, "MOST_FILL", 0)
    chain, rates = parts(LOSSES, REPAIRS, 4)
    found = _resolvent.solve(chain.sparse(rates * time), chain.down, 5)
    assert found[1] == close(probability_down(LOSSES, REPAIRS, 4, time), 1e-8)


def test_thirteen_parts_of_very_different_speeds_need_no_elimination(monkeypatch):
    monkeypatch.delattr(_resolvent, "Factors")
    losses, repairs = np.geomspace(1e-9, 1e-4, 13), np.geomspace(1 / 720, 60, 13)
    found = at_horizon(*parts(losses, repairs, 3), 87_600).point_unavailability
    assert found == close(probability_down(losses, repairs, 3, 87_600))


def test_iteration_gives_way_to_elimination_where_parts_cycle_fast(monkeypatch):
    monkeypatch.setattr(_resolvent, "_CHEAP_SECONDS", 0)
    losses, repairs = np.array([1e9, 1e-7, 1e-3, 1]), np.array([1e9, 1e-7, 1, 1])
    chain, rates = parts(losses, repairs, 3)
    found = _resolvent.solve(chain.sparse(rates), chain.down, 5)
    assert found[1] == close(probability_down(losses, repairs, 3, 1), 1e-8)


def test_the_resolvent_does_not_take_an_oscillation_for_a_steady_state():
    size, jumps = 400, 30 * 400 + 100
    states = np.arange(size)
    ring = sparse.csr_array((np.full(size, float(jumps)), (states, (states + 1) % size)))
    counts = np.arange(2 * jumps)
    expected = poisson.pmf(counts, jumps)[counts % size >= 200].sum()
    assert abs(expected - 0.5) > 0.1
    found = _resolvent.solve(ring, states >= 200, 0.2)
    assert found is None


@pytest.mark.parametrize("first_down", [1_500, 3_000, 3_100, 4_200])
def test_a_drifting_chain_is_followed_where_it_is_likely(first_down):
    chain, rates = ladder(20_000, 3_000, 0, first_down)
    found = solve_windowed(chain.sparse(rates), chain.down, 1)
    expected = poisson.cdf(first_down - 1, 3_000), poisson.sf(first_down - 1, 3_000)
    assert found.tolist() == close(expected)


def test_a_walk_both_ways_in_shuffled_states_agrees_with_stepping_backwards():
    chain, rates = ladder(3_000, 4_000, 2_000, 2_200)
    order = np.append(0, 1 + np.random.default_rng(0).permutation(2_999))
    rates, down = chain.sparse(rates)[order][:, order], chain.down[order]
    assert solve_windowed(rates, down, 1).tolist() == close(Uniformised(rates, down, 1).run(5))


def test_a_window_that_would_take_too_long_is_given_up():
    chain, rates = ladder(20_000, 1e9, 1e9, 10_000)
    assert solve_windowed(chain.sparse(rates), chain.down, 60) is None


def test_many_closed_classes_are_weighed_from_the_initial_state():
    steps = np.arange(1_000)
    ends = steps + 1_001
    chain = Chain([*steps, *steps], [*steps + 1, *ends], np.isin(np.arange(2_001), ends[::2]))
    rates = np.repeat([0.99, 0.01], 1_000)
    assert long_run(chain, rates).unavailability == close((0.01 * 0.99 ** steps[::2]).sum())
    assert mttf(chain, rates) == math.inf


@pytest.mark.parametrize(("count", "fastest"), [(4, 1e4), (6, 1), (6, 1e4)])
def test_rates_that_all_grow_with_time_only_rescale_it(count, fastest):
    losses, repairs = np.full(count, 1e-3), np.geomspace(0.1, fastest, count)
    chain, rates = parts(losses, repairs, 2)
    found = up_and_down(
        chain, lambda _, t: rates * (1 + t[..., None]), np.array([[2.0]]), stop_when_down=False
    )
    assert found[1, 0] == close(probability_down(losses, repairs, 2, 4), 1e-7)
