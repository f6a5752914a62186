"""The exact fill rates, and designs that lose only on the published approximation."""

import tomllib

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import poisson

from objectives.resupply._inventory import drift_shortages, shortage
from tests.support import CASES

STUDY = CASES / "fill-rate" / "study.toml"


def requiring(text):
    study = tomllib.loads(STUDY.read_text())
    study["goal"]["require"] = [text]
    return study


@pytest.mark.parametrize(
    "text", ["plane_fill_rate >= 0.85", "system_fill_rate >= 85%", "1 - plane_fill_rate < 0.15"]
)
def test_the_design_that_lost_on_the_approximation_is_named(cli, write, text):
    found = cli("run", write(requiring(text)), "--json").case
    assert any("reorder_point = 3" in each and "0.857123" in each for each in found["warnings"])


def test_a_design_that_misses_exactly_is_not_named(cli, write):
    assert "may be feasible" not in cli("run", write(requiring("plane_fill_rate >= 0.86"))).err


@pytest.mark.parametrize("name", ["exact_plane_fill_rate", "exact_system_fill_rate"])
def test_the_exact_rate_gives_the_right_winner(cli, write, name):
    found = cli("run", write(requiring(f"{name} >= 0.85")), "--json").case
    assert found["best"]["reorder_point"] == 3
    assert found["best"][name] == pytest.approx(0.85712, abs=1e-5)
    assert not [each for each in found["warnings"] if "fill_rate" in each]


def by_position(order, point, fixed, waiting):
    """A demand is met if the demand of one lead time is below the position at its start."""
    positions = np.arange(point + 1, point + order + 1)

    def met(wait):
        return poisson.cdf(positions - 1, fixed + waiting * wait).mean() * np.exp(-wait)

    return quad(met, 0, np.inf)[0]


@pytest.mark.parametrize(("order", "point", "weeks"), [(1, 3, 0), (3, 0, 2), (5, 4, 6), (2, 1, 9)])
def test_the_exact_rate_agrees_with_the_inventory_position(cli, order, point, weeks):
    values = {"order_quantity": order, "reorder_point": point, "mean_launch_wait": f"{weeks} weeks"}
    run = cli("evaluate", STUDY, "--json", *(f"--set={n}={v}" for n, v in values.items()))
    (design,) = run.json["designs"]
    assert design["exact_plane_fill_rate"] == pytest.approx(by_position(order, point, 2, weeks))


def test_the_exact_parking_rate_agrees_with_the_inventory_position(cli):
    values = {"parking_orbits": 2, "parking_altitude": 720, "order_quantity": 4, "reorder_point": 3}
    values |= {"parking_order_quantity": 2, "parking_reorder_point": 3}
    run = cli(
        "evaluate", "parking-orbits", "--json", *(f"--set={n}={v}" for n, v in values.items())
    )
    (design,) = run.json["designs"]
    orders = 80 / 365 / (4 * 2)
    parked = by_position(2, 3, orders * 90, orders * 66.7)
    assert design["exact_parking_fill_rate"] == pytest.approx(parked)
    assert design["exact_plane_fill_rate"] > design["plane_fill_rate"]


def test_sharing_equal_demands_changes_nothing():
    random = np.random.default_rng(0)
    stock, *demands = random.integers(0, 6, 900) * 1.0, *random.choice([0.2, 0.5, 0.9], (3, 900))
    apart = shortage(drift_shortages, stock[:, None], *(each[:, None] for each in demands))
    assert shortage(drift_shortages, stock, *demands) == pytest.approx(apart[:, 0], rel=1e-13)
