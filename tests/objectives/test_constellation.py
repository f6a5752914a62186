import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from objectives import InputError
from objectives import constellation as model
from tests.support import PUBLISHED_RATES, REFERENCE, dense_states, read_csv


def published(satellites, reliability, spares, **changes):
    inputs = PUBLISHED_RATES | {"ground_lead_time": 30} | changes
    return model.steady_state(
        satellites, satellite_reliability=reliability, ground_spares=spares, **inputs
    )


def with_ratio(n, k, ratio, channels=1):
    """No losses and one kind of outage, so that the chain's ratio is exactly the one given."""
    outage = {"short_outage_interval": ratio, "short_outage_duration": 1}
    return model.steady_state(n, k, 1, 1, 1, 0, repair_channels=channels, **outage)


def exact_tails(n, k, ratio, channels=1):
    with mpmath.workdps(40):
        weights, ratio = [mpmath.mpf(1)], mpmath.mpf(ratio)
        for j in range(n):
            weights.append(weights[-1] * min(channels, n - j) * ratio / (j + 1))
        total = mpmath.fsum(weights)
        return float(mpmath.fsum(weights[k:]) / total), float(mpmath.fsum(weights[:k]) / total)


@pytest.mark.parametrize(
    ("n", "r", "spares", "unavailability", "reliability"),
    [
        (40, 0.75, 4, 7.245085217277228e-3, 0.2998322997148652),
        (68, 0.8, 8, 3.376721105546001e-11, 0.9999999996266589),
        (200, 0.9, 0, 5.766956768864193e-19, 1),
        (32, 0.8, 4, 0.9994370462367467, 7.922816251426434e-4),
    ],
)
def test_published_values(n, r, spares, unavailability, reliability):
    assert published(n, r, spares).unavailability == pytest.approx(unavailability, 1e-12, 0)
    assert model.mission_reliability(n, 32, r) == pytest.approx(reliability, 1e-12, 0)


@pytest.mark.parametrize(
    ("n", "k", "ratio", "channels"),
    [
        (1, 1, 1e299, 1),
        (1, 1, 1e-3, 1),
        (1000, 1, 690.0, 1),
        (100_000, 100_000, 1e5, 1),
        (100_000, 90_000, 101_400.0, 1),
        (100_000, 49_000, 1.0, 100_000),
        (100_000, 44_200, 1.0, 100_000),
        (100_000, 61_000, 700.0, 100),
        (5000, 4990, 1e30, 1),
    ],
)
def test_nine_digits_at_the_extremes(n, k, ratio, channels):
    availability, unavailability = exact_tails(n, k, ratio, channels)
    computed = with_ratio(n, k, ratio, channels)
    assert computed.unavailability == pytest.approx(unavailability, 1e-10, 0)
    assert computed.availability == pytest.approx(availability, 1e-10, 0)


@given(st.data(), st.integers(1, 400), st.floats(-3, 6))
def test_both_tails_match_forty_digit_arithmetic(data, n, log_ratio):
    k, channels = data.draw(st.integers(1, n)), data.draw(st.integers(1, n + 1))
    expected = exact_tails(n, k, 10**log_ratio, channels)
    assert with_ratio(n, k, 10**log_ratio, channels) == pytest.approx(expected, 1e-11, 1e-305)


@given(st.data(), st.integers(2, 40), st.floats(0.05, 0.99), st.integers(1, 6), st.floats(1, 400))
def test_matches_a_dense_solve(data, n, r, spares, lead):
    k, channels = data.draw(st.integers(1, n)), data.draw(st.integers(1, n))
    states = dense_states(n, k, r, spares, lead, 1095, 7, [(15, 2 / 24), (365, 1)], channels)
    inputs = PUBLISHED_RATES | {"required_satellites": k, "ground_lead_time": lead}
    ratio = model.repair_ratio(n, satellite_reliability=r, ground_spares=spares, **inputs)
    assert model.state_probabilities(n, ratio, channels) == pytest.approx(states, abs=1e-9)
    computed = published(n, r, spares, repair_channels=channels, **inputs)
    assert computed.availability == pytest.approx(states[k:].sum(), abs=1e-9)


def test_independent_repair_is_binomial():
    assert with_ratio(648, 588, 12.0, 648).availability == pytest.approx(
        model.mission_reliability(648, 588, 12 / 13), 1e-11
    )


def test_each_performance_row_holds_until_the_next():
    states = dense_states(40, 32, 0.75, 4, 30, 1095, 7, [(15, 2 / 24), (365, 1)])
    expected = 0.25 * states[30:33].sum() + 0.9 * states[33:38].sum() + states[38:].sum()
    computed = published(40, 0.75, 4, performance=[(33, 0.9), (30, 0.25), (38, 1)])
    assert computed == pytest.approx((expected, 1 - expected), 1e-9)
    plain = tuple(map(float, published(200, 0.9, 0)))
    assert published(200, 0.9, 0, performance={32: 1}) == pytest.approx(plain, rel=1e-12, abs=0)


def test_edges():
    assert published(31, 0.9, 4) == (0, 1)
    assert published(32, 0.9, 0) == (0, 1)
    assert published(40, 0, 4) == (0, 1)
    assert model.steady_state(32, 32, 1, 1095, 7, 0) == (1, 0)
    assert published(32, 1, 0) == pytest.approx(exact_tails(32, 32, 1 / (1 / 180 + 1 / 365)))
    assert model.mission_reliability([31, 32, 32], 32, [1, 0, 1]).tolist() == [0, 0, 1]
    assert model.satellite_availability([1, 0.5, 0], 10, [0, 0, 1]).tolist() == [1, 0, 0]


def test_no_nan_or_floating_point_error_at_any_corner():
    tiny, huge = 5e-324, 1e308
    n, k, r, life, move, spares, lead, interval, length, channels = np.ix_(
        [1, 2, 50], [1, 2], [0, tiny, 0.5, 1 - 1e-16, 1], *[[tiny, 1, huge]] * 2, [0, 3],
        *[[tiny, huge]] * 2, [0, tiny, huge], [1, 60],
    )  # fmt: skip
    rest = {"ground_lead_time": lead, "repair_channels": channels}
    outage = {"long_outage_interval": interval, "long_outage_duration": length}
    with np.errstate(all="raise"):
        up, down = model.steady_state(n, k, r, life, move, spares, **rest, **outage)
    assert np.allclose(up + down, 1)
    assert min(up.min(), down.min()) >= 0


def test_broadcasting_gives_each_design_its_own_answer():
    together = published([[36], [44]], [0.5, 0.6, 0.7], 4).unavailability
    alone = [[published(n, r, 4).unavailability for r in (0.5, 0.6, 0.7)] for n in (36, 44)]
    assert together == pytest.approx(np.array(alone), 1e-13)


@given(st.data(), st.integers(1, 200), st.integers(1, 999))
def test_k_out_of_n_matches_exact_fractions(data, n, thousandths):
    k, r = data.draw(st.integers(1, n)), Fraction(thousandths, 1000)
    exact = sum(math.comb(n, i) * r**i * (1 - r) ** (n - i) for i in range(k, n + 1))
    assert model.mission_reliability(n, k, float(r)) == pytest.approx(float(exact), 1e-10, 1e-290)


@given(st.integers(1, 300), st.floats(0.05, 1), st.floats(1e-6, 0.999999))
def test_fewest_satellites_is_the_first_that_reaches_the_target(k, r, target):
    n = model.fewest_satellites(k, r, target)
    assert model.mission_reliability(n, k, r) >= target * (1 - 1e-12)
    assert n == k or model.mission_reliability(n - 1, k, r) < target * (1 + 1e-12)


def test_certainty_needs_perfect_satellites():
    assert model.fewest_satellites(3, [0.999, 1], 1).tolist() == [math.inf, 3]


def test_published_fleet_sizes():
    for row in read_csv(REFERENCE / "fleet-size.csv"):
        fewest = model.fewest_satellites(32, float(row["satellite_reliability"]), 0.7)
        assert fewest == int(row["printed_satellites"])


def test_one_satellite():
    assert model.reliability_at(400, 0.7, 1095) == pytest.approx(
        math.exp(-400 * model.loss_rate(0.7, 1095))
    )
    assert model.satellite_availability(math.exp(-1), 100, 0.09) == pytest.approx(0.9)


def test_cost():
    assert model.cost(56, 4, 0.6, 1.2) == pytest.approx(72)
    assert model.cost(3, 1, 0.9, 2, 5, 0.8, 0.05) == pytest.approx(5 * 2**2 * 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: model.mission_reliability(40, 32, [0.5, 1.5]), "satellite_reliability.*not 1.5"),
        (lambda: model.mission_reliability(40.5, 32, 0.5), "satellites.*whole.*not 40.5"),
        (lambda: model.cost(40, 4, math.nan, 1.1), "not nan"),
        (lambda: model.steady_state(40, 32, 0.8, 1095, 7, 4), "ground_lead_time"),
        (lambda: published(40, 0.8, 4, long_outage_duration=None), "long_outage_duration"),
        (lambda: published(40, 0.8, 4, performance=[(30, 0.5), (30, 1)]), "two rows"),
        (lambda: published(40, 0.8, 4, performance=[(30, 80)]), "probability.*not 80"),
    ],
)
def test_bad_input_is_quoted(call, message):
    with pytest.raises(InputError, match=message):
        call()
