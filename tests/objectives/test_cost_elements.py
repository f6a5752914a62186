"""The table of cost elements, and what follows from it in each model."""

import json
import math
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import gammainc

from objectives._satellites._cost_elements import ELEMENTS, CostDrivers
from objectives._satellites._costs import Prices
from objectives.fleet import lifecycle
from tests.support import ROOT
from tradespace.study._registry import load_model

# The models read the table when they are imported, so the toy needs a process of its own.
WITH_INSURANCE = """
import runpy
from objectives._satellites._cost_elements import ELEMENTS
from tests.objectives.toy_insurance import INSURANCE

ELEMENTS.append(INSURANCE)

runpy.run_module("tradespace", run_name="__main__")
"""
COMMON = {
    "required_satellites": 4,
    "launch_batch": 4,
    "mission_life": "1000 days",
    "unit_cost": 10,
    "launch_price": 7,
    "insurance_price": 3,
    "discount_rate": 0.1,
}
RETIRING = {"satellite_reliability": 1, "end_of_life": "400 days"}


def worth(day):
    return 1.1 ** (-day / 365)


@pytest.fixture
def insured(write):
    def evaluate(model, **parameters):
        study = Path(write({"models": [model], "parameters": COMMON | parameters})).resolve()
        command = [sys.executable, "-c", WITH_INSURANCE, "evaluate", study, "--json", "--details"]
        finished = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
        assert finished.returncode == 0, finished.stderr
        document = json.loads(finished.stdout)
        return document["designs"][0], json.dumps(document["details"])

    return evaluate


def test_fleet_prices_a_new_element(insured):
    design, details = insured(
        "fleet",
        satellites=4,
        satellite_reliability=math.exp(-0.5),
        ground_spares=2,
        ground_lead_time="0 days",
    )
    # Spare k is launched at the kth event of a Poisson process with a mean of 2 in the life.
    decay = -math.log(worth(1000))
    later = sum((2 / (2 + decay)) ** k * gammainc(k, 2 + decay) for k in (1, 2))
    assert design["insurance_part"] == pytest.approx(3 * (4 + later))
    assert design["committed_cost"] == pytest.approx(10 * 6 + 7 + 3 * 4)
    assert design["lifecycle_cost"] == pytest.approx(10 * 6 + 7 * (1 + later) + 3 * (4 + later))
    assert "insurance" in details


def test_simulate_prices_a_new_element(insured):
    design, details = insured(
        "simulate", **RETIRING, satellites=4, ground_spares=0, planned_launches=[["300 days", 2]]
    )
    insurance = 3 * (4 + 2 * worth(300))
    total = 10 * (4 + 2 * worth(300)) + 7 * (1 + worth(300)) + insurance
    assert design["insurance_part"] == pytest.approx(insurance)
    assert design["lifecycle_cost"] == design["lifecycle_cost_p80"] == pytest.approx(total)
    assert "insurance" in details


def test_simulate_prices_a_new_element_in_each_run(insured):
    lead_time = {"ground_lead_time": "50 days", "fixed_lead_time": True}
    design, _ = insured("simulate", **RETIRING, **lead_time, satellites=4, ground_spares=6)
    insurance = 3 * (4 + 4 * worth(450) + 2 * worth(900))
    total = 10 * (4 + 6) + 7 * (1 + worth(450) + worth(900)) + insurance
    assert design["insurance_part"] == pytest.approx(insurance)
    assert [design["lifecycle_cost"], design["lifecycle_cost_p80"]] == pytest.approx([total] * 2)


def test_schedule_prices_a_new_element(insured):
    design, _ = insured("schedule", **RETIRING, required_availability=0.9)
    launches = worth(0) + worth(400) + worth(800)
    assert design["insurance_part"] == pytest.approx(3 * 4 * launches)
    assert design["lifecycle_cost"] == pytest.approx((10 * 4 + 7 + 3 * 4) * launches)
    assert design["peak_annual_spend"] == pytest.approx(10 * 4 + 7 + 3 * 4)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 100), min_size=14, max_size=14))
def test_each_price_multiplies_its_own_driver(numbers):
    names = "development_cost unit_cost launch_price launch_price_per_satellite storage_price"
    names = [*names.split(), "operations_price", "lead_time_premium"]
    prices = Prices(**dict(zip(names, numbers[:7], strict=True)), cost_exponent=2)
    development, units, launch, aboard, storage, operations, premium = np.multiply(
        numbers[:7], numbers[7:]
    )
    assert prices.parts(CostDrivers(*numbers[7:]), reliability=0.7) == pytest.approx(
        {
            "development_part": development,
            "units_part": 4 * units,
            "launches_part": launch + aboard,
            "storage_part": storage,
            "operations_part": operations,
            "premium_part": premium,
            "other_part": 0,
        }
    )


def test_no_satellites_cost_nothing_even_at_a_price_that_overflows():
    prices = Prices(cost_exponent=1e300)
    costs = prices.total(CostDrivers(satellites_built=np.array([0, 1])), reliability=1.0)
    assert costs.tolist() == [0, math.inf]


def test_the_table_has_only_prices_that_keep_committed_cost_a_lower_bound():
    for element in ELEMENTS:
        assert element.drivers and element.drivers <= set(CostDrivers._fields)
        for price in (each.quantity for each in element.inputs.values() if each.per):
            amount = dict(price.columns).get("amount", price)
            assert 0 in (amount.at_least, amount.above)


def test_the_costs_of_a_fleet_can_be_pickled():
    costs = lifecycle(
        satellites=4,
        required_satellites=4,
        satellite_reliability=1,
        mission_life=9,
        ground_spares=0,
    )
    assert pickle.loads(pickle.dumps(costs)).units_part == 4


@pytest.mark.parametrize("model", ["constellation", "fleet", "simulate", "schedule", "resupply"])
def test_amounts_of_money_are_declared_as_such(model):
    for formula in load_model(model).formulas:
        for name, quantity in (formula.inputs | formula.outputs).items():
            if quantity:
                quantity = dict(quantity.columns).get("amount", quantity)
                is_amount = re.search(
                    r"cost(?!_exponent)|price(?!_year)|_part$|_spend$|_premium$|_budget$", name
                )
                assert quantity.money == bool(is_amount), name
