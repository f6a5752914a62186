"""Slips, shocks, transfers and launches to several planes, in the simulator."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tradespace
from objectives import InputError
from objectives.simulation import simulate
from tests.risk.plain import agrees, estimates, one_fleet

YEAR = 365
FLEET = {
    "satellites": 6,
    "required_satellites": 5,
    "weibull_scale": 8 * YEAR,
    "service_life": 5 * YEAR,
    "ground_spares": 4,
    "ground_lead_time": 90,
    "fixed_lead_time": True,
}
PLANES = {n: v for n, v in FLEET.items() if n != "required_satellites"} | {
    "satellites": 15,
    "planes": 5,
    "required_per_plane": 2,
    "weibull_scale": 14 * YEAR,
    "weibull_shape": 1.5,
    "ground_lead_time": 500,
    "ground_spares": 2,
    "service_life": 7 * YEAR,
}
SPREAD = {
    "weibull_scale": 5 * YEAR,
    "ground_spares": 12,
    "launch_batch": 4,
    "ground_lead_time": 300,
}
SHOCKED = {
    "satellites": 30,
    "required_satellites": 24,
    "weibull_scale": 50 * YEAR,
    "service_life": 5 * YEAR,
    "ground_spares": 0,
    "runs": 40_000,
}


def holds(found, name, value):
    return getattr(found, f"{name}_low") <= value <= getattr(found, f"{name}_high")


def test_the_shock_example():
    def enough(shocks):
        return stats.binom.sf(23, 30, math.exp(-0.1) * 0.8**shocks)

    exact = sum(stats.poisson.pmf(n, 0.5) * enough(n) for n in range(30))
    assert (exact, enough(0)) == pytest.approx((0.667187, 0.979788), abs=1e-6)
    assert holds(
        simulate(**SHOCKED, shock_rate=0.1 / YEAR, shock_loss=0.2), "final_availability", exact
    )
    assert holds(simulate(**SHOCKED), "final_availability", enough(0))


def test_a_shock_that_destroys_all_spares_only_what_is_launched_later():
    fleet = SHOCKED | {"satellites": 1, "required_satellites": 2, "weibull_scale": 1e12}
    fleet |= {"required_satellites": 1, "planned_launches": [[4 * YEAR, 1]], "runs": 5000}
    found = simulate(**fleet, shock_rate=1 / YEAR, shock_loss=1)
    assert holds(found, "final_availability", math.exp(-1))


@pytest.mark.parametrize(
    ("fleet", "change"),
    [
        (FLEET, {"launch_delay": 150, "launch_delay_sd": 250}),
        (FLEET, {"shock_rate": 0.6 / YEAR, "shock_loss": 0.25}),
        (PLANES, {"spare_transfer_time": 60}),
        (PLANES | {"commissioning_time": 50}, {"spare_transfer_time": 10}),
        (PLANES | SPREAD, {"planes_per_launch": 3}),
        (
            FLEET | SPREAD | {"satellites": 12, "required_satellites": 9, "planes": 4},
            {"planes_per_launch": 1},
        ),
    ],
)
def test_each_agrees_with_a_plain_simulation_and_has_an_effect(fleet, change):
    served, launches = estimates(one_fleet, 1000, fleet | change)
    found = simulate(**fleet | change, runs=20_000)
    assert agrees(found.mean_availability, served)
    assert agrees(found.launches, launches)
    assert not agrees(simulate(**fleet).mean_availability, served)


def test_a_planned_launch_slips_by_a_lognormal_time_and_is_paid_as_planned():
    fleet = {"satellites": 1, "required_satellites": 2, "weibull_scale": 1e12, "ground_spares": 0}
    fleet |= {"service_life": 200, "planned_launches": [[100, 1]], "discount_rate": 0.2}
    found = simulate(**fleet, launch_delay=80, launch_delay_sd=60)
    law = stats.lognorm(math.sqrt(math.log(1 + 0.75**2)), scale=80 / 1.25)
    assert (law.mean(), law.std()) == pytest.approx((80, 60))
    assert holds(found, "final_availability", law.cdf(100))
    assert found.lifecycle_cost == simulate(**fleet).lifecycle_cost


@pytest.mark.parametrize(
    "off",
    [
        {"launch_delay": 0},
        {"launch_delay": 0, "launch_delay_sd": 30},
        {"shock_rate": 0, "shock_loss": 0.5},
        {"shock_rate": 0.01, "shock_loss": 0},
        {"planes_per_launch": 1},
    ],
)
def test_switched_off_they_leave_every_run_as_it_was(off):
    fleet = PLANES | {"runs": 300, "launch_price": 3, "launch_failure": 0.1}
    before, after = simulate(**fleet), simulate(**fleet, **off)
    for name in ("mean_availability", "never_short", "launches", "lifecycle_cost_p80"):
        assert getattr(after, name) == pytest.approx(getattr(before, name), rel=1e-12)


def test_a_fixed_slip_is_a_longer_lead_time():
    slipped, longer = (
        simulate(**FLEET, launch_delay=40),
        simulate(**FLEET | {"ground_lead_time": 130}),
    )
    assert slipped.mean_availability == pytest.approx(longer.mean_availability, rel=1e-12)


def test_spares_that_move_at_once_make_the_requirement_fleet_wide():
    fleet = PLANES | {"ground_spares": 0, "weibull_shape": 1}
    found = simulate(**fleet, spare_transfer_time=0)
    assert holds(found, "final_availability", stats.binom.sf(9, 15, math.exp(-0.5)))


def test_without_spares_in_orbit_nothing_moves():
    fleet = PLANES | {"satellites": 10, "runs": 300}
    moved = simulate(**fleet, spare_transfer_time=30)
    assert moved.mean_availability == pytest.approx(simulate(**fleet).mean_availability, rel=1e-12)


def test_a_spare_takes_the_time_for_each_plane_that_it_crosses():
    """All 5 planes need one. The first has three more, and the others lose theirs on day 100."""
    fleet = {"satellites": 5, "planes": 5, "required_per_plane": 1, "weibull_scale": 1e12}
    fleet |= {"end_of_life": 100, "planned_launches": [[90, 5]], "ground_spares": 0}
    found = simulate(**fleet, service_life=180, spare_transfer_time=15, runs=2)
    assert found.mean_unavailability * 180 == pytest.approx(2 * 15)


def test_a_deployment_launch_fails_for_all_its_planes():
    fleet = {"satellites": 8, "planes": 4, "required_per_plane": 1, "weibull_scale": 1e12}
    fleet |= {"ground_spares": 0, "service_life": 10, "launch_failure": 0.3, "deployment_batch": 4}
    for served, launches in ((1, 4), (2, 2)):
        found = simulate(**fleet, planes_per_launch=served)
        assert found.deployment_launches == launches
        assert holds(found, "never_short", 0.7**launches)


@settings(max_examples=40)
@given(
    st.fixed_dictionaries(
        {
            "planes": st.sampled_from([1, 3, 5]),
            "required_per_plane": st.integers(1, 6),
            "ground_spares": st.integers(0, 9),
            "ground_lead_time": st.sampled_from([0, 200]),
            "launch_batch": st.integers(1, 9),
            "planes_per_launch": st.integers(1, 6),
            "launch_failure": st.sampled_from([0, 0.4]),
            "commissioning_time": st.sampled_from([0, 400]),
            "spare_transfer_time": st.sampled_from([0, 30, 9000]),
            "planned_launches": st.sampled_from([[[0, 1]], [[300, 12], [900, 2]]]),
            "shock_rate": st.sampled_from([0, 0.003]),
            "shock_loss": st.sampled_from([0.3, 1]),
            "launch_delay": st.sampled_from([0, 100]),
            "launch_delay_sd": st.sampled_from([0, 500]),
        }
    )
)
def test_all_together_no_satellite_is_made_or_lost_in_the_books(changes):
    found = simulate(**PLANES | changes, runs=40)
    assert np.isfinite(found.lifecycle_cost)
    assert 0 <= found.never_short <= found.mean_availability + 1e-12 <= 1 + 2e-12
    flown = changes["ground_spares"] - found.satellites_never_flown
    campaigns = found.launches - len(changes["planned_launches"])
    assert campaigns - 1e-9 <= flown <= campaigns * changes["launch_batch"] + 1e-9


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"shock_rate": 0.01}, "shock_loss: is needed with shock_rate"),
        ({"launch_delay_sd": 5}, "launch_delay: is needed"),
        ({"shock_rate": 1e4, "shock_loss": 0.1}, "check its unit"),
    ],
)
def test_inputs_that_do_not_go_together(change, words):
    with pytest.raises(InputError, match=words):
        simulate(**FLEET | change)


def test_a_transfer_time_without_planes_is_warned_of(cli):
    for command in ("simulate", "risk"):
        run = cli(command, "fleet-99", "--set=spare_transfer_time=30 days", "--runs=200", "--json")
        assert "idle-transfer-time" in [each["kind"] for each in run.json["messages"]]


def test_in_the_bundled_study_moving_spares_matters():
    study = tradespace.load("plane-spares")
    best = study.run().best.iloc[0]
    assert best.spares_in_each_plane > 0
    design = {name: best[name] for name in ("spares_in_each_plane", "ground_spares")}
    fixed = study.vary({"parameters": {"spare_transfer_time": None}}).evaluate(design)
    assert fixed.mean_availability[0] < best.mean_availability
