"""`drag` against NRLMSISE-00, numerical integration, closed forms and real re-entries."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from objectives import InputError
from objectives.drag import air_density, delta_v, orbit_lifetime, propellant
from objectives.drag._atmosphere import CYCLES, MONTH, solar_activity_of
from tests.decay import MU, RADIUS, density, integrated_lifetime
from tests.support import read_csv

CRAFT = {"inclination": 53, "dry_mass": 100, "drag_area": 1, "epoch": 9500}
OBSERVED = replace(solar_activity_of("mean"), listed=(70, 250, 90, 180) * 9, first=320)
ACTIVITIES = st.sampled_from(["low", "mean", "high", 70, 230, OBSERVED])


def test_the_density_is_that_of_nrlmsise_00():
    expected = [
        [9.58e-12, 2.46e-11, 4.10e-11],
        [9.26e-13, 3.81e-12, 7.82e-12],
        [1.23e-13, 7.52e-13, 1.87e-12],
        [2.33e-14, 1.74e-13, 5.08e-13],
        [7.26e-15, 4.72e-14, 1.54e-13],
    ]
    found = air_density(np.arange(300, 701, 100)[:, None], [70, 140, 200])
    assert found / expected == pytest.approx(np.ones((5, 3)), rel=0.015)


@settings(max_examples=25)
@given(
    altitude=st.integers(200, 650),
    inclination=st.integers(0, 180),
    epoch=st.integers(-3000, 12_000),
    drag_area=st.sampled_from([0.7, 4]),
    solar_activity=ACTIVITIES,
)
def test_the_lifetime_agrees_with_numerical_integration(**drawn):
    altitude, inclination, epoch, area, activity = map(
        drawn.get, ("altitude", "inclination", "epoch", "drag_area", "solar_activity")
    )
    expected = integrated_lifetime(altitude, inclination, epoch, 0.022 * area, activity, 1e-7)
    assert orbit_lifetime(**drawn, dry_mass=100) == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize("epoch", [-30_000, 9800])
def test_skipping_whole_cycles_keeps_a_lifetime_of_centuries(epoch):
    inputs = CRAFT | {"altitude": 850, "epoch": epoch, "solar_activity": OBSERVED}
    expected = integrated_lifetime(850, 53, epoch, 0.022, OBSERVED)
    assert expected > 200 * 365
    assert orbit_lifetime(**inputs) == pytest.approx(expected, rel=0.003)


@pytest.mark.parametrize(("altitude", "mass"), [(150, 0.01), (900, 100), (2000, 1e9)])
def test_a_constant_flux_gives_a_quadrature(altitude, mass):
    def days_a_km(height):
        rate = air_density(height, 120) * math.sqrt(MU * (RADIUS + 1000 * height)) * 2.2 / mass
        return 1 / (86.4 * rate)

    expected, _ = quad(days_a_km, 80, altitude, limit=500, epsrel=1e-5)
    inputs = CRAFT | {"inclination": 0, "dry_mass": mass, "solar_activity": 120}
    assert orbit_lifetime(**inputs, altitude=altitude) == pytest.approx(expected, rel=1e-3)


def test_it_broadcasts_over_any_mix_of_activities():
    altitudes, activities = np.arange(100, 2001, 50), ["high", "mean", "low"]
    found = orbit_lifetime(**CRAFT, altitude=altitudes[:, None], solar_activity=activities)
    assert (np.diff(found, axis=0) > 0).all()
    assert (np.diff(found[2:], axis=1) > 0).all()
    assert found[9, 2] == orbit_lifetime(**CRAFT, altitude=550, solar_activity="low")


@settings(max_examples=20)
@given(
    altitude=st.integers(350, 1500),
    mission_life=st.integers(10, 4000),
    disposal_time=st.sampled_from([100, 1825, 9125, 73_000]),
    solar_activity=ACTIVITIES,
)
def test_the_velocity_changes_hold_the_orbit_and_meet_the_deadline(**drawn):
    found, activity = delta_v(**CRAFT, **drawn), drawn["solar_activity"]
    radius, life = RADIUS + 1000 * drawn["altitude"], drawn["mission_life"]
    height = drawn["altitude"] + 10.7 * math.sin(math.radians(53)) ** 2
    days = 9500 + life * np.arange(0.5, 4000) / 4000
    air = np.mean([density(activity, day, height) for day in days])
    expected = air * MU / radius * 0.022 / 2 * life * 86_400
    assert found.drag_delta_v == pytest.approx(expected, rel=0.003)

    def transfer(low):
        """By the vis-viva equation."""
        speeds = [math.sqrt(MU * (2 / r - 2 / (radius + low))) for r in (radius, low)]
        return math.sqrt(MU / radius) - speeds[0] + speeds[1] - math.sqrt(MU / low)

    after = CRAFT | {"epoch": 9500 + life, "solar_activity": activity}
    if found.disposal_delta_v:
        low = brentq(lambda low: transfer(low) - found.disposal_delta_v, RADIUS, radius)
        lifetime = orbit_lifetime(**after, altitude=(low - RADIUS) / 1000)
        assert lifetime == pytest.approx(drawn["disposal_time"], rel=0.002)
    else:
        assert orbit_lifetime(**after, altitude=drawn["altitude"]) <= drawn["disposal_time"]


def test_the_rocket_equation():
    doubling = 220 * 9.80665 * math.log(2)
    assert propellant(100, doubling - 50, 50, 220) == pytest.approx((100, 200))


def test_the_cycles_are_the_least_mean_and_greatest_of_those_observed(public):
    rows = read_csv(public / "drag/solar-flux.csv")
    flux = {np.datetime64(row["month"][:7]): float(row["f107"]) for row in rows}
    minima = ["1954-04", "1964-10", "1976-03", "1986-09", "1996-08", "2008-12", "2019-12"]
    months = np.add.outer(np.array(minima, dtype="datetime64[M]"), np.arange(-6, 126))
    years = np.reshape([flux.get(each, np.nan) for each in months.flat], (7, 11, 12)).mean(axis=2)
    for name, of in (("low", np.nanmin), ("mean", np.nanmean), ("high", np.nanmax)):
        assert CYCLES[name] == pytest.approx(of(years, axis=0), abs=0.5)


def test_the_cycles_have_their_minimum_in_december_2019():
    for name in ("low", "mean", "high"):
        cycle = solar_activity_of(name).cycle
        assert len(cycle) * MONTH == pytest.approx(11 * 365.2425)
        assert np.argmin(cycle) == (19 * 12 + 11) % 132


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"altitude": 2500}, "up to 2,000 km"),
        ({"solar_activity": "strong"}, '"low", "mean", "high"'),
        ({"solar_activity": 20}, "from 60 to 350"),
        ({"inclination": None}, "inclination: is needed"),
    ],
)
def test_bad_inputs_are_named(change, words):
    with pytest.raises(InputError, match=words):
        orbit_lifetime(**CRAFT | {"altitude": 500} | change)
