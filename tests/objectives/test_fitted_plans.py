"""A plan uses the lifetime that its records support, or says that they do not."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from objectives.life._data import life_data
from objectives.life._fits import fit_laws
from objectives.life._laws import DeadOnArrival, Lognormal
from objectives.life._likelihood import Likelihood
from objectives.life._samples import samples_around
from objectives.life._supported import better_than_weibull, supported_law
from objectives.schedule import _lives
from tests.lifetime_trials import STATED, trial
from tests.schedules import DAY_ZERO, plan_of
from tests.support import CASES
from tradespace.adapters.records import read_records


def planned(cli, *changes):
    document = cli("evaluate", "study.toml", "--json", *(f"--set={each}" for each in changes)).json
    return document["designs"][0], {each["kind"]: each for each in document["messages"]}


def warnings(messages):
    return {kind for kind, each in messages.items() if each["severity"] == "warning"}


def test_early_losses_do_not_hide_wear_out(cli, copy_case):
    copy_case("dead-on-arrival")
    design, messages = planned(cli)
    assert 9 <= design["launches"] <= 11
    assert 2 * 365 <= design["next_launch"] < 3 * 365 + 1
    assert "dead on arrival + Weibull law" in messages["fitted-lifetime"]["text"]
    fit = cli("fit", "fleet.csv", "--as-of=2026-01-01", "--forecast=2 years")
    assert "dead_on_arrival = 0.0666667" in fit.out
    assert "clearly follow the dead on arrival + Weibull law" in fit.err


@pytest.mark.parametrize("spread", ["false", "true"])
def test_the_simulator_agrees_with_the_planner_on_another_law(cli, copy_case, monkeypatch, spread):
    copy_case("dead-on-arrival")
    monkeypatch.setattr(_lives, "SAMPLES", _lives.MOST_SAMPLES)  # as many as the simulator has
    common = (f"forecast_spread={spread}", "service_life=5 years")
    exact, _ = planned(cli, *common, "required_availability=1e-9")
    text = Path("study.toml").read_text().partition("[goal]")[0].replace('"schedule"', '"simulate"')
    Path("study.toml").write_text(text.replace("required_availability=0.9", "runs=40000"))
    simulated, _ = planned(cli, *common, "confidence=0.999")
    assert exact["launches"] == 0
    low, high = (simulated[f"final_availability_{end}"] for end in ("low", "high"))
    assert 0.1 < low < exact["final_availability"] < high < 0.9


def test_retirements_count_as_losses_unless_the_study_says_otherwise(cli, copy_case):
    copy_case("deorbited")
    design, messages = planned(cli)
    assert (21 <= design["launches"] <= 23, design["next_launch"] < 365) == (True, True)
    assert "counts 28 retirements as losses" in messages["retirements-are-losses"]["text"]
    assert not warnings(messages)

    design, messages = planned(cli, "past_retirements=censored")
    assert design["launches"] <= 3
    assert "retirements-are-censored" in messages

    design, messages = planned(cli, "end_of_life=3.5 years")
    assert 10 < design["launches"] < 21  # All 15 retire, and few of the new ones.
    assert "retirements-are-censored" in messages
    assert "retired-before-end-of-life" in warnings(planned(cli, "end_of_life=8 years")[1])


def test_a_fixed_retirement_age_that_no_law_follows_is_warned_of(cli, write):
    rows = [
        f"{2000 + at // 8}-01-01,{2000 + at // 8 + (3 if at % 2 else 9)}-01-{1 + at % 7:02}"
        for at in range(120)
    ]
    write("\n".join(["launched,ended", *rows]), "fleet.csv")
    parameters = {"as_of": "2026-01-01", "service_life": "3 years", "required_satellites": 1}
    parameters |= {"required_availability": 0.9, "lifetimes": "fit"}
    write({"models": [{"use": "schedule", "records": "fleet.csv"}], "parameters": parameters})
    assert "poor-fit" in warnings(planned(cli)[1])


@pytest.mark.parametrize(
    ("fleet", "kind"),
    [
        ("two blocks, the later one shorter-lived", "unlike-satellites"),
        ("wear-out beyond the ages seen", "fit-extrapolated"),
    ],
)
def test_records_that_cannot_support_a_plan_are_warned_of(fleet, kind):
    worst, kinds = trial(fleet, seed=1)
    assert worst < 0.8
    assert kind in kinds


@pytest.mark.parametrize("fleet", ["wear-out, 10 % dead on arrival", "retired at about 5 years"])
def test_a_plan_from_drawn_records_has_about_its_stated_availability(fleet):
    trials = [trial(fleet, seed, units=30) for seed in range(3)]
    assert not any(each.warnings for each in trials)
    assert np.mean([each.worst for each in trials]) == pytest.approx(STATED, abs=0.09)


@pytest.mark.parametrize("shape", [0.5, 3, 30])
@pytest.mark.parametrize(
    "given", ["satellite_mtbf=10 years", "satellite_failure_rate=0.1 per year"]
)
def test_an_mtbf_is_the_mean_life_for_any_shape(cli, copy_case, shape, given):
    copy_case("mtbf-with-shape")
    text = Path("study.toml").read_text().replace('satellite_mtbf = "10 years"\n', "")
    Path("study.toml").write_text(text)
    common = ("launch_batch=1", f"weibull_shape={shape}")
    law = stats.weibull_min(shape, scale=3650 / stats.weibull_min(shape).mean())
    design, _ = planned(cli, *common, given)
    same, _ = planned(cli, *common, f"weibull_scale={law.kwds['scale']} days")
    assert design["satellite_reliability"] == pytest.approx(law.sf(365))
    assert design["mean_availability"] == pytest.approx(same["mean_availability"], abs=1e-9)
    assert shape != 3 or design["launches"] == 11


def test_the_simulator_takes_an_mtbf_and_a_share_that_is_dead_on_arrival(cli, write):
    parameters = {"satellites": 1, "required_satellites": 1, "ground_spares": 0, "runs": 40_000}
    parameters |= {"satellite_mtbf": "10 years", "weibull_shape": 3, "dead_on_arrival": 0.2}
    parameters |= {"mission_life": "1 year", "service_life": "40 years"}
    study = write({"models": ["simulate"], "parameters": parameters})
    (design,) = cli("evaluate", study, "--json").json["designs"]
    assert design["mean_availability_low"] < 0.8 * 10 / 40 < design["mean_availability_high"]


def test_a_satellite_that_is_dead_on_arrival_does_not_count_on_its_first_day(cli, write):
    inputs = {"service_life": 10, "required_satellites": 1, "required_availability": 0.99}
    plan = plan_of(inputs | {"weibull_scale": 1e15, "dead_on_arrival": 0.2})
    assert [each.day for each in plan.launches] == [0, 0, 0]
    assert plan.summary.least == pytest.approx(1 - 0.2**3)


def test_the_law_with_early_losses_is_its_mixture_and_is_recovered():
    law, ages = DeadOnArrival(0.1, 20.0, 4.0, 3000.0), np.array([1.0, 30, 900, 4000])
    early, later = stats.expon(scale=20), stats.weibull_min(4, scale=3000)
    survival = 0.1 * early.sf(ages) + 0.9 * later.sf(ages)
    density = 0.1 * early.pdf(ages) + 0.9 * later.pdf(ages)
    assert np.exp(-law.cumulative_hazard(ages)) == pytest.approx(survival, rel=1e-12)
    assert np.exp(law.log_hazard_rate(ages)) == pytest.approx(density / survival, rel=1e-12)
    shares = (np.arange(900) + 0.5) / 900
    lives = np.r_[early.ppf(shares[4::9]), later.ppf(shares)]
    (name, fit), *_ = fit_laws(life_data(np.minimum(lives, 3500), lives < 3500)).fitted.items()
    assert (name, fit.law.values) == ("dead_on_arrival", pytest.approx(law.values, rel=0.02))


@pytest.mark.parametrize("units", [8, 400])
def test_the_samples_of_any_law_follow_its_posterior(units):
    """Against a sum over a grid."""
    lives = stats.lognorm(0.8, scale=1000).ppf((np.arange(units) + 0.5) / units)
    data = life_data(np.minimum(lives, 1500).round(), lives < 1500)
    fitted = fit_laws(data).fitted["lognormal"].law
    offsets = np.linspace(-1, 1, 61) * min(3, 8 / math.sqrt(units))
    steps = np.array([each.ravel() for each in np.meshgrid(offsets, offsets)])
    grid = Lognormal(*(np.array(fitted.values)[:, None] * np.exp(steps))[..., None])
    log_density = Likelihood(data)(grid) - (steps**2).sum(axis=0) / 2
    weights = np.exp(log_density - log_density.max())
    exact = np.exp(-grid.cumulative_hazard(2500.0))[:, 0]
    mean = np.average(exact, weights=weights)
    spread = math.sqrt(np.average((exact - mean) ** 2, weights=weights))
    samples = samples_around(fitted, data, 256, favours_recent=False)
    sampled = np.exp(-samples.cumulative_hazard(2500.0))
    assert sampled.mean() == pytest.approx(mean, abs=0.1 * spread)
    assert sampled.std() == pytest.approx(spread, rel=0.1)


def test_the_check_of_a_fleet_with_another_shape_keeps_its_mtbf(cli, write):
    parameters = {"satellites": 1, "required_satellites": 1, "ground_spares": 0}
    parameters |= {
        "satellite_mtbf": "10 years",
        "mission_life": "1 year",
        "service_life": "40 years",
    }
    study = write({"models": ["fleet"], "parameters": parameters})
    run = cli("simulate", study, "--set=weibull_shape=3")
    (line,) = (each for each in run.out.splitlines() if each.startswith("mean_availability"))
    assert float(line.split()[1]) == pytest.approx(10 / 40, abs=0.005)


def test_a_more_hopeful_law_needs_decisive_evidence():
    """The lognormal law ranks first by 8.6 here, and would buy a fifth fewer satellites."""
    file = CASES / "fitted-fleet/r400.csv"
    data = read_records(file.read_bytes(), file.name).life_data(DAY_ZERO)
    assert better_than_weibull(fit_laws(data)).name == "lognormal"
    assert supported_law(data).name == "weibull"
