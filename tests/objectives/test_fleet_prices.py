"""Prices as they are quoted, and the inputs that a study may leave out."""

import math

import pytest

from objectives import InputError
from objectives.fleet import lifecycle, usage
from objectives.simulation import simulate

FLEET = {
    "satellites": 12,
    "required_satellites": 9,
    "satellite_reliability": 0.6,
    "mission_life": 1825,
    "ground_spares": 6,
    "ground_lead_time": 90,
}
BUSY = {
    "launch_batch": 3,
    "launch_failure": 0.1,
    "build_time": 400,
    "storage_life": 3000,
    "discount_rate": 0.08,
}
PLANES = {"planes": 3, "required_per_plane": 3}
STUDY = {
    "models": ["fleet"],
    "parameters": FLEET | {"mission_life": "5 years", "ground_lead_time": "90 days"},
}


def study(model, **changes):
    given = STUDY["parameters"] | changes
    return {"models": [model], "parameters": {n: v for n, v in given.items() if v is not None}}


@pytest.mark.parametrize("more", [{}, BUSY | {"launch_batch": 1}, PLANES])
def test_with_one_satellite_a_launch_the_two_launch_prices_are_the_same(more):
    each = lifecycle(**FLEET | more, launch_price_per_satellite=7).launches_part
    assert each == pytest.approx(lifecycle(**FLEET | more, launch_price=7).launches_part, rel=1e-8)


def test_the_approximate_chain_counts_the_satellites_aboard_too():
    large = FLEET | {"satellites": 112, "planes": 8, "required_per_plane": 13, "build_time": 400}
    part = lifecycle(**large, launch_price_per_satellite=1).launches_part
    assert part == pytest.approx(112 + usage(**large).launches, rel=1e-6)


@pytest.mark.parametrize("more", [{}, PLANES, PLANES | {"ground_stock": "per-plane"}])
def test_the_chain_and_the_simulator_agree_on_the_satellites_aboard(more):
    given = FLEET | BUSY | more | {"launch_price_per_satellite": 30, "launch_price": 2}
    found = simulate(**given, confidence=0.999)
    assert found.lifecycle_cost_low < lifecycle(**given).lifecycle_cost < found.lifecycle_cost_high


@pytest.mark.parametrize("model", ["fleet", "simulate"])
def test_a_price_without_the_cost_law_is_fixed_and_says_so(cli, write, model):
    run = cli("evaluate", write(study(model, unit_cost=5)), "--json")
    (design,) = run.json["designs"]
    assert design["cost"] == design["lifecycle_cost"] == 90
    assert "whatever its reliability" in run.out
    assert run.err == ""
    stated = cli("evaluate", write(study(model, unit_cost=5, cost_exponent=1)))
    assert "whatever its reliability" not in stated.words


@pytest.mark.parametrize("model", ["fleet", "simulate"])
@pytest.mark.parametrize("name", ["reference_reliability", "reliability_step"])
def test_a_part_of_the_cost_law_needs_the_exponent(cli, write, model, name):
    assert cli("evaluate", write(study(model, **{name: 0.7}))).refused("cost_exponent", name)


def test_the_published_model_keeps_its_cost_law(cli, write):
    run = cli("evaluate", write(study("constellation", orbit_lead_time="7 days")))
    assert run.refused("needs cost_exponent")


def test_a_weibull_scale_needs_no_reliability(cli, write):
    given = study("simulate", satellite_reliability=None, mission_life=None, ground_spares=0)
    given["parameters"] |= {"weibull_scale": "10 years", "service_life": "5 years"}
    given["parameters"] |= {"satellites": 1, "required_satellites": 1}
    (design,) = cli("evaluate", write(given), "--json").json["designs"]
    assert design["final_availability"] == pytest.approx(math.exp(-0.5), abs=0.02)


@pytest.mark.parametrize(
    ("changes", "needed"),
    [
        ({"satellite_reliability": None}, "satellite_reliability"),
        ({"mission_life": None, "service_life": 9}, "mission_life"),
        ({"mission_life": None, "weibull_scale": 9}, "service_life"),
        ({"satellite_reliability": None, "weibull_scale": 9, "cost_exponent": 2}, "satellite_rel"),
    ],
)
def test_the_simulator_asks_for_what_the_question_uses(changes, needed):
    with pytest.raises(InputError, match=f"^{needed}.*: is needed"):
        simulate(**FLEET | changes)
