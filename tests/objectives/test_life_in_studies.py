"""Whatever can be fitted can be planned with and simulated. SciPy gives the true values."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from objectives import InputError
from objectives.life._inputs import GeneralLifetime
from objectives.life._law import Law
from objectives.life._laws import LAWS, DeadOnArrival, Lognormal, Weibull
from objectives.life._life import Component, Life
from objectives.simulation import simulate
from tests.objectives.toy_law import Gompertz
from tests.schedules import AGES, plan_of

LOGNORMAL = {"lognormal_sigma": 0.8, "lognormal_median": 2000}
IN_A_STUDY = LOGNORMAL | {"lognormal_median": "2000 days"}
TRUE = stats.lognorm(0.8, scale=2000)
SURE = {"runs": 20_000, "confidence": 0.9999}
FLEET = {"satellites": 20, "required_satellites": 14, "ground_spares": 0, "service_life": 1200}
RECORDS = "kind,launched,ended\n" + "old,2021-01-01,\n" * 3 + "new,2025-01-01,\n" * 3
OLD, NEW = 1826, 365  # their ages
CONTINUED = {"as_of": "2026-01-01", "service_life": "1000 days", "required_satellites": 3}
WITH_GOMPERTZ = """
from objectives.life._laws import LAWS
from tests.objectives.toy_law import Gompertz
LAWS[Gompertz.name] = Gompertz
from tradespace.cli._app import main
main()
"""
positive = st.floats(0.1, 10)


def holds(design, name, value):
    return design[f"{name}_low"] <= value <= design[f"{name}_high"]


def study_of(write, use, parameters, **options):
    model = {"use": use, "records": write(RECORDS, "fleet.csv"), **options}
    own = SURE if use == "simulate" else {"required_availability": 1e-6}
    goal = {"minimize": ["lifecycle_cost"]}
    return write({"models": [model], "parameters": CONTINUED | own | parameters, "goal": goal})


def three_left(old, new):
    """The final availability of the fleet in `RECORDS`, if each kind has this law."""
    alive = [law.sf(age + 1000) / law.sf(age) for law, age in ((old, OLD), (new, NEW))]
    return stats.poisson_binom(alive * 3).sf(2)


def pasted(output):
    return tomllib.loads(output.split("):\n")[1].split("\n\n")[0])


# The hazard of early losses has a plateau, on which an inverse keeps fewer digits.
@pytest.mark.parametrize(
    "family", [*(law for law in LAWS.values() if law is not DeadOnArrival), Gompertz]
)
@given(values=st.tuples(positive, positive, positive), hazard=st.floats(1e-9, 30))
def test_a_laws_inverse_and_rate_are_those_of_its_hazard(family, values, hazard):
    law = family(*values[: len(family.parameters())])
    with np.errstate(over="ignore"):
        age = law.age_at(hazard)
        assert Law.age_at(law, np.array([hazard])) == pytest.approx(age, rel=1e-9)
    assert law.cumulative_hazard(age) == pytest.approx(hazard, rel=1e-9)
    assert law.log_hazard_rate(age) == pytest.approx(Law.log_hazard_rate(law, age), abs=1e-4)


@pytest.mark.parametrize("family", LAWS.values())
def test_a_laws_inputs_give_the_same_law(family):
    law, ages = family(*(0.2, 1.5, 2.5, 3.5)[-len(family.parameters()) :]), np.array([0, 0.4, 7])
    life = GeneralLifetime(**law.inputs()).life()
    assert life.hazard(ages)[:, 0] == pytest.approx(law.cumulative_hazard(ages))


def test_a_share_can_be_dead_on_arrival():
    law = Lognormal(0.8, 2000)
    life = Life((Component(0.1, law, np.inf), Component(0.9, law)))
    assert np.exp(-life.hazard([0, 1e-9, 900])[:, 0]) == pytest.approx([1, 0.9, 0.9 * TRUE.sf(900)])


def test_a_lognormal_plan_is_available_and_no_launch_can_be_later():
    law, inputs = stats.lognorm(0.5, scale=5000), {"lognormal_sigma": 0.5, "lognormal_median": 5000}
    needs = {"service_life": 1500, "required_satellites": 22, "required_availability": 0.9}
    plan = plan_of(inputs | needs, AGES)
    days = [each.day for each in plan.launches]

    def available(day, launches):
        ages = np.array([*AGES, *(-each for each in launches)])
        return stats.poisson_binom(law.sf(ages + day) / law.sf(np.maximum(ages, 0))).sf(21)

    assert len(days) >= 3
    for done, day in enumerate(days):
        assert available(day - 1, days[:done]) >= 0.9 > available(day, days[:done])
    assert plan.summary[2] == pytest.approx(available(1500, days), rel=1e-9)


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        (LOGNORMAL, TRUE.sf),
        ({"lognormal_sigma": 9, "lognormal_median": 1e5}, stats.lognorm(9, scale=1e5).sf),
        ({"lognormal_sigma": 0.001, "lognormal_median": 600}, stats.lognorm(0.001, scale=600).sf),
        (
            LOGNORMAL
            | {"lifetime_mixture": [[0.1, 1, 50]], "wear_out_shape": 3, "wear_out_scale": 3000},
            lambda t: (0.1 * np.exp(-t / 50) + 0.9 * TRUE.sf(t)) * np.exp(-((t / 3000) ** 3)),
        ),
    ],
)
def test_a_simulated_lognormal_fleet_without_spares_is_k_out_of_n(life, survival):
    design = simulate(**FLEET | SURE | life)._asdict()

    def exact(time):
        return stats.binom.sf(13, 20, survival(time))

    mean = integrate.quad(exact, 0, 1200, points=[1, 598, 602])[0] / 1200
    assert holds(design, "mean_availability", mean)
    assert holds(design, "final_availability", exact(1200))


def test_lognormal_replacements_are_a_renewal_process():
    one = {"satellites": 1, "required_satellites": 1, "ground_spares": 30, "ground_lead_time": 100}
    design = simulate(**one | LOGNORMAL | SURE, fixed_lead_time=True, service_life=9000)
    launches = np.cumsum(TRUE.rvs((100_000, 30), random_state=1) + 100, axis=1)
    assert design.launches == pytest.approx((launches < 9000).sum(axis=1).mean(), rel=0.015)


def test_laws_with_the_same_numbers_do_not_share_their_runs():
    assert Weibull(0.8, 2000) != Lognormal(0.8, 2000)
    weibull = simulate(**FLEET, weibull_shape=0.8, weibull_scale=2000)
    assert weibull.final_availability < simulate(**FLEET | LOGNORMAL).final_availability - 0.3


def test_a_kind_can_have_another_law_than_the_study(cli, write):
    weibull, kinds = {"weibull_shape": 2, "weibull_scale": "1500 days"}, {"old": IN_A_STUDY}
    true = three_left(TRUE, stats.weibull_min(2, scale=1500))
    planned, simulated = (
        cli("evaluate", study_of(write, use, weibull, kinds=kinds), "--json").json["designs"][0]
        for use in ("schedule", "simulate")
    )
    assert planned["final_availability"] == pytest.approx(true, rel=1e-9)
    assert holds(simulated, "final_availability", true)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"weibull_scale": 900}, "lognormal_median: is of another lifetime law than weibull_scale"),
        ({"weibull_shape": 2}, "lognormal_median: is of another lifetime law than weibull_shape"),
        ({"lognormal_sigma": None}, "lognormal_sigma: is needed with lognormal_median"),
    ],
)
def test_two_laws_or_half_of_one_are_refused(changes, problem):
    with pytest.raises(InputError, match=problem):
        simulate(**FLEET | LOGNORMAL | changes)
    with pytest.raises(InputError, match=problem):
        _ = plan_of(FLEET | LOGNORMAL | changes | {"required_availability": 0.9}).launches


@pytest.mark.parametrize("use", ["schedule", "simulate"])
def test_a_law_beside_a_reliability_or_a_fit_is_not_passed_over(cli, write, use):
    reliability = {"satellite_reliability": 0.99, "mission_life": "5 years"}
    run = cli("evaluate", study_of(write, use, IN_A_STUDY | reliability), "--json")
    assert any("lognormal_median" in each for each in run.json["warnings"])
    run = cli("evaluate", study_of(write, use, IN_A_STUDY | {"lifetimes": "fit"}))
    assert "lognormal_sigma" in run.err
    study = study_of(write, use, IN_A_STUDY, kinds={"old": IN_A_STUDY | reliability})
    assert cli("evaluate", study).refused("lognormal_median and satellite_reliability")


def ages_from(law, write):
    ages = law.ppf((np.arange(300) + 0.5) / 300)
    rows = "".join(f"{age},yes\n" for age in ages)
    return ages, write("age (days),failed\n" + rows, "ages.csv")


def test_a_lognormal_fit_is_pasted_into_a_study(cli, write):
    ages, file = ages_from(TRUE, write)
    law = stats.lognorm(*stats.lognorm.fit(ages, floc=0))
    study = study_of(write, "schedule", pasted(cli("fit", file).out))
    (design,) = cli("evaluate", study, "--json").json["designs"]
    assert design["final_availability"] == pytest.approx(three_left(law, law), rel=1e-4)


def test_a_new_law_needs_one_file_and_one_line(write, folder):
    def cli(*arguments):
        run = subprocess.run(
            [sys.executable, "-c", WITH_GOMPERTZ, *arguments],
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
            capture_output=True,
            text=True,
            check=True,
        )
        assert "RuntimeWarning" not in run.stderr
        return run.stdout

    ages, file = ages_from(stats.gompertz(0.1, scale=900), write)
    law = stats.gompertz(*stats.gompertz.fit(ages, 0.1, floc=0, scale=900))
    inputs = pasted(cli("fit", file, "--figure=fit.png"))
    assert list(inputs) == ["gompertz_rate", "gompertz_growth_time"]
    (planned,) = json.loads(cli("evaluate", study_of(write, "schedule", inputs), "--json"))[
        "designs"
    ]
    assert planned["final_availability"] == pytest.approx(three_left(law, law), rel=1e-3)

    deployed = FLEET | SURE | inputs | {"service_life": "1200 days"}
    goal = {"minimize": ["lifecycle_cost"]}
    study = write({"models": ["simulate"], "parameters": deployed, "goal": goal})
    (simulated,) = json.loads(cli("evaluate", study, "--json"))["designs"]
    assert holds(simulated, "final_availability", stats.binom.sf(13, 20, law.sf(1200)))
