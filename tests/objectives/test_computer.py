import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from objectives import InputError
from objectives.computer import service, survival

BOTH = np.array(["simplex", "all-voting-tmr"])
# The formulas hold in any one unit of time; here it is the hour.
HARDWARE = (2e-5, 5e-5, 1e-6, 1e-7)


def hardware_reliability(architecture, hardware, t):
    *units, output_voter = hardware
    if architecture == "simplex":
        return math.exp(-(units[0] + units[1]) * t)
    two_of_three = (3 * math.exp(-2 * rate * t) - 2 * math.exp(-3 * rate * t) for rate in units)
    return math.prod(two_of_three) * math.exp(-output_voter * t)


def renewal_availability(architecture, hardware, a, b, mu, t):
    """Repairs come as a Poisson stream; it is up if nothing has failed since the last one."""

    def lasts(age):
        faults = a * (math.exp(-b * (t - age)) - math.exp(-b * t))
        return hardware_reliability(architecture, hardware, age) * math.exp(-faults - mu * age)

    oldest = min(t, 40 / mu) if mu else t
    return lasts(t) + mu * quad(lasts, 0, oldest, epsabs=0, epsrel=1e-12, limit=200)[0]


@pytest.mark.parametrize(
    ("a", "b", "t", "expected"),
    [
        (2, 0.001, 1000, [0.26335796, 0.28014914, 0.91915603, 0.92492401]),
        (2, 0.001, 5000, [0.09666305, 0.11688501, 0.99157568, 0.99832595]),
        (2, 0.0001, 1000, [0.77080091, 0.81994565, 0.97534904, 0.98188188]),
        (10, 0.0001, 5000, [0.01377785, 0.01666018, 0.93613157, 0.94215188]),
    ],
)
def test_the_table(a, b, t, expected):
    unrepaired = survival(BOTH, *HARDWARE, a, b, t)
    repaired = service(BOTH, *HARDWARE, a, b, 0.01, t)
    found = [*unrepaired.reliability, *repaired.point_availability]
    assert found == pytest.approx(expected, abs=5e-9)
    assert (unrepaired.safety == unrepaired.reliability).all()


@settings(max_examples=15)
@given(
    architecture=st.sampled_from(BOTH.tolist()),
    hardware=st.tuples(*[st.sampled_from([0, 1e-7, 3e-5, 1e-3])] * 4),
    a=st.sampled_from([0, 0.5, 20]),
    b=st.sampled_from([0, 1e-4, 1e-2]),
    mu=st.sampled_from([0, 1e-3, 1, 3600]),
    t=st.sampled_from([1, 500, 20_000]),
)
def test_against_closed_forms(architecture, hardware, a, b, mu, t):
    expected = hardware_reliability(architecture, hardware, t) * math.exp(a * math.expm1(-b * t))
    found = survival(architecture, *hardware, a, b, t)
    assert found.reliability == pytest.approx(expected, rel=1e-11, abs=0)
    assert found.failure_probability == pytest.approx(1 - expected, abs=1e-12)
    expected = renewal_availability(architecture, hardware, a, b, mu, t)
    found = service(architecture, *hardware, a, b, mu, t)
    assert found.point_availability == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_tiny_chance_of_failure_keeps_its_digits():
    rates = ("all-voting-tmr", 1e-12, 0, 0, 0, 0, 0)
    assert survival(*rates, 1).failure_probability == pytest.approx(3e-24, rel=1e-9, abs=0)
    assert service(*rates, 0, 1).point_unavailability == pytest.approx(3e-24, rel=1e-7, abs=0)


def test_faults_that_all_show_at_once_are_not_stepped_over():
    found = service("simplex", 0, 0, 0, 0, 2, 1e6, 0, 1e5).point_availability
    assert found == pytest.approx(math.exp(-2), rel=1e-8)


def test_outages_of_a_simplex_with_sound_software():
    loss, mu, t = 7e-5, 0.01, 300
    found = service("simplex", *HARDWARE, 0, 0, mu, t)
    total = loss + mu
    assert found.outage_interval == pytest.approx(1 / loss, rel=1e-8)
    assert found.mean_availability == pytest.approx(
        mu / total - loss * math.expm1(-total * t) / (total**2 * t), rel=1e-10
    )
    assert service("simplex", 0, 0, 0, 0, 0, 0, mu, t).outage_interval == math.inf


def test_a_figure_does_not_depend_on_the_rest_of_the_batch():
    lives = np.array([10, 3000])
    together = service(BOTH[:, None], *HARDWARE, 2, 0.001, 0.01, lives).point_availability
    assert together[1, 0] == service(BOTH[1], *HARDWARE, 2, 0.001, 0.01, 10).point_availability


def test_an_unknown_architecture_is_refused():
    with pytest.raises(InputError, match="all-voting-tmr"):
        survival("duplex", *HARDWARE, 2, 0.001, 1)


def test_the_search_chooses_the_architecture(cli):
    best = cli("run", "computer", "--set", "mission_life=100 hours", "--json").case["best"]
    assert best["architecture"] == "all-voting-tmr"
    assert best["maintainability"] == pytest.approx(1 - math.exp(-1))
    assert best["outage_duration"] == pytest.approx(100 / 24)
    # Over a long life, a triple is the likelier to have lost two units.
    best = cli("run", "computer", "--set", "mission_life=5 years", "--json").case["best"]
    assert best["architecture"] == "simplex"


def test_the_details_show_both_architectures(cli):
    shown = cli("evaluate", "computer", "--set", "architecture=simplex", "--details")
    assert "0.263358 0.280149" in shown.words
    assert "0.919156 0.924924" in shown.words


@pytest.mark.parametrize(("architecture", "rate"), [("simplex", 7e-5), ("all-voting-tmr", 1e-7)])
def test_a_curve_may_start_at_time_0(cli, architecture, rate):
    fixed = [f"architecture={architecture}", "software_faults=2", "mission_life=0 hours"]
    fixed.append("fault_detection_rate=0.001 per hour")
    found = cli("evaluate", "computer", *(f"--set={each}" for each in fixed), "--json")
    design = found.json["designs"][0]
    assert design["reliability"] == design["point_availability"] == design["mean_availability"] == 1
    assert design["outage_interval"] == pytest.approx(1 / (0.002 + rate) / 24)
