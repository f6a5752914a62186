"""Whether the spares last, and a lead time of 0: closed forms, dense solves and the simulator."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import expm
from scipy.special import pdtr

from objectives import InputError
from objectives._satellites.chain import _layout, _uniformisation
from objectives._satellites.chain._cache import forget
from objectives.fleet import availability, lifecycle, never_short, spares_last, usage
from objectives.simulation import simulate
from tests.objectives.test_fleet import SMALL, Rules, designs
from tests.support import ROOT

CASE = ROOT / "tests/cases/spares-last/study.toml"
ZERO = ["--set=ground_lead_time=0 days"]
PRICES = {"cost_exponent": 1, "launch_price": 3, "launch_price_per_satellite": 1}
PRICES |= {"storage_price": 2, "discount_rate": 0.1, "learning_slope": 0.85}
PRICES |= {"learning_curve": "wright"}


def by_the_rules(design):
    rules = Rules(design)
    reorder = design.get("reorder_point", rules.slots - 1)
    kept = np.array([stock > 0 or min(counts) > reorder for counts, stock, *_ in rules.states])
    return (rules.start[kept] @ expm(rules.generator[np.ix_(kept, kept)] * rules.life)).sum()


def test_three_spares_for_three_mean_lives(cli):
    nearly, none = (cli("evaluate", CASE, "--json", *more) for more in ([], ZERO))
    for run in (nearly, none):
        assert run.json["designs"][0]["spares_last"] == pytest.approx(0.647232, abs=5e-7)
    assert "it is taken as 0" in nearly.err
    assert nearly.json["designs"][0]["never_short"] == pytest.approx(math.exp(-3))
    assert none.json["designs"][0]["never_short"] == pytest.approx(0.647232, abs=5e-7)
    assert (none.err, cli("simulate", CASE, *ZERO).status) == ("", 0)


def test_with_no_lead_time_the_losses_are_poisson():
    spares = np.arange(30)
    fleet = SMALL | {"satellites": 40, "ground_spares": spares, "ground_lead_time": 0}
    assert spares_last(**fleet) == pytest.approx(pdtr(spares, -40 * math.log(0.7)), abs=1e-13)


@pytest.mark.parametrize("compiling", [0, math.inf], ids=["kernel", "numpy"])
@settings(max_examples=25)
@given(designs())
def test_against_a_dense_solve(monkeypatch, compiling, design):
    forget()
    monkeypatch.setattr(_uniformisation, "_WORTH_COMPILING", compiling)
    assert spares_last(**design) == pytest.approx(by_the_rules(design), abs=1e-11)


@settings(max_examples=12)
@given(designs())
def test_a_negligible_lead_time_is_the_limit_of_short_ones(design):
    def figures(days):
        fleet = design | {"ground_lead_time": days, "lead_time_stages": 1}
        up = availability(**fleet)
        probabilities = up.mean_availability, up.final_availability, never_short(**fleet)
        costs = lifecycle(**fleet, **PRICES)
        return np.array([*probabilities, spares_last(**fleet), *usage(**fleet), *costs])

    assert figures(1e-6) == pytest.approx(2 * figures(0.5) - figures(1), rel=3e-4, abs=3e-4)


def test_the_simulator_agrees_with_no_lead_time():
    fleet = SMALL | {"ground_lead_time": 0, "launch_failure": 0.2, "build_time": 300}
    found = simulate(**fleet, cost_exponent=1, runs=20_000, confidence=0.9999)._asdict()
    exact = availability(**fleet)._asdict() | usage(**fleet)._asdict()
    exact["never_short"] = never_short(**fleet)
    for name in ("mean_availability", "never_short", "launches", "satellites_built"):
        assert found[f"{name}_low"] <= exact[name] <= found[f"{name}_high"], name


def test_planes_that_are_approximated(monkeypatch):
    fleet = SMALL | {"satellites": 24, "planes": 4, "required_per_plane": 5, "ground_spares": 8}
    exact = spares_last(**fleet)
    forget()
    monkeypatch.setattr(_layout, "MOST_LUMPED_STATES", 10)
    approximate = spares_last(**fleet)
    forget()
    assert 0 < abs(approximate - exact) < 0.02
    with pytest.raises(InputError, match="needs a longer ground_lead_time"):
        spares_last(**fleet | {"ground_lead_time": 0})


def test_a_premium_on_no_lead_time_is_refused():
    with pytest.raises(InputError, match="lead_time_premium: has no limit"):
        lifecycle(**SMALL | {"ground_lead_time": 0}, cost_exponent=1, lead_time_premium=1)
