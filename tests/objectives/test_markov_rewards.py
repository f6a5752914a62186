"""Means over time, rewards and initial distributions, for each method against another."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

from objectives.markov import _elimination, _long_run, _resolvent
from objectives.markov._chain import Chain
from objectives.markov._long_run import long_run, long_run_reward, mttf
from objectives.markov._transient import (
    at_horizon,
    by_horizon,
    over_horizon,
    point_reward,
    reward_over_horizon,
)
from objectives.markov._uniformisation import Uniformised, solve_windowed
from objectives.markov._varying import up_and_down
from tests.objectives.test_markov_large import (
    LOSSES,
    REPAIRS,
    close,
    ladder,
    parts,
    probability_down,
)


def generator(chain, rates):
    matrix = chain.dense(rates[None])[0]
    return matrix - np.diag(matrix.sum(axis=1))


def by_expm(chain, rates, start, rewards, time):
    """The reward at `time` and its mean until then, from Van Loan's bordered matrix."""
    bordered = np.pad(generator(chain, rates) * time, (0, 1))
    bordered[:-1, -1] = rewards
    found = start @ expm(bordered)[:-1]
    return found[:-1] @ rewards, found[-1]


def random_chain(seed, size):
    """The sparse ones have absorbing states, several classes and parts that never meet."""
    draw = np.random.default_rng(seed)
    ends = draw.integers(size, size=(2, size * (1 + seed % 3)))
    start = draw.random(size) * (draw.random(size) < 0.4) + (np.arange(size) == 2)
    chain = Chain(*ends, np.arange(size) % 3 == 1)
    return chain, draw.uniform(0.5, 2, ends.shape[1]), start / start.sum(), draw.normal(1, 2, size)


@pytest.mark.parametrize(("seed", "size"), [*((n, 7) for n in range(12)), (0, 450), (2, 330)])
def test_every_measure_agrees_with_the_matrix_exponential(seed, size):
    chain, rates, start, rewards = random_chain(seed, size)
    asked = {"chain": chain, "rates": rates, "start": start}
    point, mean = by_expm(chain, rates, start, chain.down, 1.7)
    assert at_horizon(**asked, horizon=1.7).point_unavailability == close(point)
    assert over_horizon(**asked, horizon=1.7) == (close(1 - mean), close(mean))
    lasting = rates * ~chain.down[chain.sources]
    failed = by_expm(chain, lasting, start, chain.down, 1.7)[0]
    assert by_horizon(**asked, horizon=1.7).failure_probability == close(failed)
    point, mean = by_expm(chain, rates, start, rewards, 1.7)
    assert point_reward(**asked, horizon=1.7, rewards=rewards) == close(point)
    found = reward_over_horizon(**asked, horizon=1.7, rewards=rewards)
    assert found == (close(mean), close(1.7 * mean))
    limit = start @ expm(generator(chain, rates) * 1e4)
    assert long_run(**asked).unavailability == pytest.approx(limit @ chain.down, abs=1e-9)
    assert long_run_reward(**asked, rewards=rewards) == pytest.approx(limit @ rewards, abs=1e-8)


def test_mean_times_from_a_distribution():
    chain = Chain([0, 1, 2], [1, 2, 3], [False, False, True, False])
    starts = [[0.5, 0.3, 0.2, 0], [0, 0, 1, 0], [0.9, 0, 0, 0.1]]
    rates = np.tile([0.5, 0.25, 8], (3, 1))
    assert mttf(chain, rates, start=starts).tolist() == close([0.5 * 6 + 0.3 * 4, 0, np.inf])
    assert long_run(chain, rates, start=starts).mttr.tolist() == close([1 / 8] * 3)


def test_a_large_walk_from_a_distribution(monkeypatch):
    monkeypatch.setattr(_long_run, "FIRST_TRY_SECONDS", 0.01)
    chain, rates = ladder(4_000, 1, 1, 3_999)
    start = np.bincount([0, 2_000], [0.25, 0.75], 4_000)
    expected = 3_999 * 4_000 / 2 - 0.75 * 2_000 * 2_001 / 2
    assert mttf(chain, rates, start=start) == close(expected)


def test_each_design_has_its_own_start_rewards_and_horizon():
    chain = Chain([0, 1], [1, 0], [False, True])
    starts, rewards = [[1, 0], [0.25, 0.75], [0, 1]], [[1, 0], [8, -4], [0, 0]]
    found = reward_over_horizon(chain, [1, 4], [1e15, 0, 1], rewards, start=starts)
    assert found.mean_reward.tolist() == close([0.8, -1, 0])


def test_a_tiny_mean_keeps_its_digits():
    chain = Chain([0, 1], [1, 2], [False, False, True])
    assert over_horizon(chain, [1e-40, 1e-50], 3).mean_unavailability == close(1.5e-90, 1e-13)


def mean_down(losses, repairs, fatal, time):
    def at(log):
        return probability_down(losses, repairs, fatal, np.exp(log)) * np.exp(log)

    return quad(at, np.log(time) - 40, np.log(time), epsabs=0, epsrel=1e-12, limit=200)[0] / time


@pytest.mark.parametrize("eliminates", [True, False])
@pytest.mark.parametrize("time", [3, 1e6])
def test_the_resolvent_averages_a_stiff_chain(monkeypatch, eliminates, time):
    if not eliminates:
        monkeypatch.setattr(_elimination, "MOST_FILL", 0)
    chain, rates = parts(LOSSES, REPAIRS, 4)
    found = _resolvent.solve(chain.sparse(rates * time), chain.down, 5, averaged=True)
    assert found[1] == close(mean_down(LOSSES, REPAIRS, 4, time))


@pytest.mark.parametrize("averaged", [False, True])
def test_each_large_method_takes_a_start_and_weights(averaged):
    chain, rates = ladder(200, 90, 30, 150)
    start, weights = np.bincount([5, 60, 199], [0.2, 0.7, 0.1]), np.linspace(0, 0.5, 200) ** 2
    expected = close(by_expm(chain, rates, start, weights, 1)[averaged])
    given = chain.sparse(rates), weights
    assert Uniformised(*given, 1, start, averaged).run(1)[1] == expected
    assert solve_windowed(*given, 1, start, averaged)[1] == expected
    assert _resolvent.solve(*given, 5, start, averaged)[1] == expected


@pytest.mark.parametrize("time", [1e-3, 30, 1e5, 1e12])
def test_an_average_stops_early_only_when_it_may(time):
    repairs = np.linspace(1, 2, 9)
    chain, rates = parts(LOSSES, repairs, 4)
    found = Uniformised(chain.sparse(rates), chain.down, time, averaged=True).run(1)
    assert found[1] == close(mean_down(LOSSES, repairs, 4, time))


@pytest.mark.parametrize("loss", [1e-3, 1e-30])
@pytest.mark.parametrize("time", [20, 1e6, 1e8, 1e11])
@pytest.mark.parametrize("lost", [0, 0.1])
def test_an_average_to_a_first_failure_agrees_with_squaring(loss, time, lost):
    chain, rates = parts(np.full(6, loss), np.linspace(1, 2, 6), 3)
    rates, start = rates * ~chain.down[chain.sources], np.bincount([0, 63], [1 - lost, lost])
    expected = [*map(float, over_horizon(chain, rates, time, start=start))]
    found = Uniformised(chain.sparse(rates), chain.down, time, start, averaged=True).run(1)
    assert found.tolist() == close(expected)


@pytest.mark.parametrize(("count", "fastest"), [(3, 1e4), (6, 1), (6, 1e4)])
def test_rates_that_vary_against_the_parts_closed_forms(count, fastest):
    """Every rate grows as 1 + t, so each part's clock reads t + t² / 2. The weight counts parts."""
    losses, repairs = np.full(count, 0.01), np.geomspace(0.1, fastest, count)
    chain, rates = parts(losses, repairs, 2)
    weights = np.array([state.bit_count() / count for state in range(chain.size)])
    start = np.bincount([0, 1], [0.7, 0.3], chain.size)

    def lost(time):
        left = np.exp(-(losses + repairs) * (time + time**2 / 2))
        return (losses / (losses + repairs) * (1 - left)).mean() + 0.3 * left[0] / count

    given = chain, lambda _, t: rates * (1 + t[..., None]), np.array([[2.0], [0.0]])
    found = up_and_down(*given, averaged=True, start=start, weights=weights)[1]
    mean = quad(lost, 0, 2, points=[1e-4, 1e-3, 1e-2], epsabs=0)[0] / 2
    assert found.tolist() == close([mean, lost(0)], 1e-7)
    if fastest == 1:
        assert up_and_down(*given, start=start, weights=weights)[1, 0] == close(lost(2), 1e-7)
