"""`tradespace risk` and `Study.risk`, against closed forms and the other models."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tradespace
from tests.servers import local_cluster
from tradespace import StudyError, StudyWarning

FLEET = {
    "satellites": 6,
    "required_satellites": 5,
    "satellite_reliability": 0.6,
    "mission_life": "5 years",
    "ground_spares": 2,
    "ground_lead_time": "4 months",
    "build_time": "1 year",
    "unit_cost": 20,
    "launch_price": 30,
}
MONEY = {
    "as_of": "2026-03-01",
    "fiscal_year_start": "10-01",
    "inflation": 0.03,
    "discount_rate": 0.06,
    "payment_period": "14 months",
    "payment_shares": [0.3, 0.7],
    "learning_slope": 0.9,
    "learning_curve": "crawford",
    "storage_price": 2,
    "operations_price": 5,
    "development_cost": 50,
    "lead_time_premium": 3,
    "cost_exponent": 1.1,
}
GOAL = {"minimize": ["lifecycle_cost"], "require": ["mean_availability >= 0.9"]}


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def study(model="fleet", parameters=FLEET, **sections):
    given = {n: v for n, v in parameters.items() if n not in sections.get("variables", ())}
    given = {n: v for n, v in given.items() if n not in sections.get("derived", ())}
    return {"format": 2, "models": [model] if model else [], "parameters": given, **sections}


def risk(*arguments, options=None, **sections):
    return tradespace.load(study(*arguments, **sections)).risk(**options or {})


def test_the_case_of_a_percentile_of_an_expected_cost(cli, copy_case):
    copy_case("percentile-of-expected-cost")
    run = cli("risk", "study.toml", "--json", "--strict")
    assert run.status == 0
    cost = run.case["cost"]
    assert (cost["p70"], cost["p90"]) == pytest.approx((601, 678), rel=0.015)
    assert cost["p70_low"] < cost["p70"] < cost["p70_high"]
    assert run.case["runs"] == 10_000
    assert run.case["drivers"][0]["name"] == "random events"
    assert [each["year"] for each in run.case["by_year"]] == [*range(1, 11)]
    warning = cli("evaluate", "study.toml").err
    assert "`tradespace risk`" in warning
    assert "realised_cost" in warning


def test_without_a_fleet_the_budgets_are_the_quantiles_and_the_intervals_hold_them():
    uncertain = {"price": {"distribution": "lognormal", "median": 100, "sigma": 0.3}}
    found = risk(None, {}, uncertain=uncertain, derived={"cost": "3 * price"})
    for confidence in (0.05, 0.7, 0.975):
        value, low, high = found.budget(confidence)
        exact = 300 * math.exp(0.3 * stats.norm.ppf(confidence))
        assert low < exact < high
        assert value == pytest.approx(exact, rel=2e-3)
    row = found.summary.iloc[0]
    assert (row.cost_nominal, row.cost_chance_within_nominal) == pytest.approx((300, 0.5), abs=1e-3)
    assert found.by_year.empty


def test_the_interval_of_a_budget_holds_the_true_one_as_often_as_it_says():
    loaded = tradespace.load(study(parameters=FLEET | {"storage_price": 4}))
    true = loaded.risk(runs=100_000, seed=999).budget(0.7)[0]
    intervals = [loaded.risk(runs=300, seed=seed).budget(0.7)[1:] for seed in range(40)]
    assert sum(low <= true <= high for low, high in intervals) >= 35


def test_with_nothing_uncertain_the_runs_are_those_of_simulate():
    loaded = tradespace.load(study())
    simulated, found = loaded.simulate().iloc[0], loaded.risk().summary.iloc[0]
    assert found.cost_p80 == pytest.approx(simulated.lifecycle_cost_p80, rel=1e-12)
    assert found.mean_availability == pytest.approx(simulated.mean_availability, rel=1e-12)
    assert 1 - found.chance_short == pytest.approx(simulated.never_short)


def test_spending_by_year_is_that_of_the_exact_model():
    loaded = tradespace.load(study(parameters=FLEET | MONEY))
    found, exact = (
        loaded.risk(runs=40_000),
        loaded.spending().groupby("year").sum(numeric_only=True),
    )
    years = found.by_year.set_index("year")
    assert years.spend.to_dict() == pytest.approx(exact.constant.to_dict(), rel=0.03)
    assert years.then_year_spend.to_dict() == pytest.approx(exact.then_year.to_dict(), rel=0.03)
    row = found.summary.iloc[0]
    assert row.cost_mean_low < exact.present.sum() == pytest.approx(row.cost_nominal)
    assert row.cost_nominal < row.cost_mean_high


def test_the_chance_of_a_shortfall_in_each_year_is_binomial_without_spares():
    found = risk(parameters=FLEET | {"ground_spares": 0})
    for year in found.by_year.itertuples():
        days = np.linspace(year.year - 1, year.year, 201)
        enough = stats.binom.sf(4, 6, 0.6 ** (days / 5))
        assert year.chance_short == pytest.approx(1 - enough[-1], abs=0.015)
        assert year.availability == pytest.approx(enough.mean(), abs=0.015)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("satellite_reliability", (0.3, 0.9)),
        ("ground_lead_time", ("10 days", "400 days")),
        ("discount_rate", (0, 0.3)),
        ("learning_slope", (0.7, 1)),
        ("inflation", (0, 0.2)),
        ("weibull_shape", (0.5, 3)),
        ("dead_on_arrival", (0.0, 0.3)),
        ("end_of_life", ("2 years", "4 years")),
        ("launch_delay", ("0 days", "200 days")),
        ("long_outage_duration", ("1 day", "40 days")),
        ("service_life", ("3 years", "6 years")),
        ("required_satellites", (4, 6)),
    ],
)
@pytest.mark.filterwarnings("ignore:too few runs")
def test_a_run_with_an_uncertain_input_is_the_run_with_that_value(name, values):
    """The prices of reliability and lead time are left out, as those are held."""
    given = FLEET | MONEY | {"cost_exponent": 1, "lead_time_premium": 0}
    given |= {"long_outage_interval": "1 year", "long_outage_duration": "1 day"}
    sections = {
        "uncertain": {"which": {"distribution": "bernoulli", "p": 0.5}},
        "derived": {name: f"where(which > 0.5, {values[1]}, {values[0]})"},
    }
    options = {"runs": 120}
    mixed = risk("simulate", given | {"runs": 200}, options=options, **sections).samples
    for which, value in enumerate(values):
        plain = risk("simulate", given | {name: value, "runs": 200}, options=options).samples
        rows = mixed.which == which
        assert 50 < rows.sum() < 70
        pd.testing.assert_frame_equal(mixed[rows][plain.columns], plain[rows], rtol=1e-9)


def test_an_uncertain_lognormal_life_is_a_mixture_of_binomials():
    given = {"satellites": 6, "required_satellites": 5, "ground_spares": 0, "lognormal_sigma": 0.8}
    uncertain = {"lognormal_median": uniform("5 years", "15 years")}
    found = risk("simulate", given | {"service_life": "4 years"}, uncertain=uncertain).summary
    survival = stats.lognorm.sf(4, 0.8, scale=np.linspace(5, 15, 2001))
    assert (
        found.chance_short_low[0]
        < stats.binom.cdf(4, 6, survival).mean()
        < found.chance_short_high[0]
    )


def test_a_satellite_that_proves_worse_is_paid_for_as_ordered():
    scattered = {"distribution": "normal", "mean": "satellite_reliability", "sd": 0.1}
    given = FLEET | {"ground_spares": 0, "cost_exponent": 1.5}
    found = risk(parameters=given, uncertain={"satellite_reliability": scattered})
    assert found.samples.lifecycle_cost.to_numpy() == pytest.approx(6 * (20 * 1.5 + 30))
    assert "In every run, lifecycle_cost is 360" in repr(found)


def test_an_input_of_the_simulator_may_be_uncertain_in_a_study_of_fleet(cli, write):
    given = FLEET | {"ground_spares": 0, "satellite_reliability": 1, "shock_loss": 1}
    file = write(
        study(parameters=given, uncertain={"shock_rate": uniform("0 per year", "0.4 per year")})
    )
    case = cli("risk", file, "--json").case
    assert case["chance_short_low"] < 1 - (1 - math.exp(-2)) / 2 < case["chance_short_high"]
    assert tradespace.load(file).risk().summary.chance_short[0] == case["chance_short"]
    assert cli("run", file).refused("nothing uses it")
    assert cli("simulate", file, "--json").json["designs"][0]["shock_rate"] == pytest.approx(
        0.2 / 365
    )


def test_ishigami_has_its_sobol_indices():
    uncertain = dict.fromkeys("abc", uniform(-math.pi, math.pi))
    derived = {"cost": "sin(a) + 7 * sin(b) ** 2 + 0.1 * c ** 4 * sin(a)"}
    shares = risk(None, {}, uncertain=uncertain, derived=derived).drivers.set_index("name").share
    assert [*shares.index] == ["b", "a", "interactions", "c"]
    assert [*shares] == pytest.approx([0.4424, 0.3139, 0.2437, 0], abs=0.005)


def test_the_shares_of_a_price_and_of_the_events_that_it_multiplies():
    """One satellite, whose one spare is launched with the probability p at the price x."""
    given = {"satellites": 1, "required_satellites": 1, "ground_spares": 1, "unit_cost": 1}
    given |= {"ground_lead_time": "0 days", "satellite_reliability": 0.5, "mission_life": "1 year"}
    found = risk(parameters=given, uncertain={"launch_price": uniform(5, 15)})
    of_price, of_events = 1.5**2 * 100 / 12, (100 + 100 / 12) / 4
    share = of_price / (of_price + of_events)
    assert found.drivers.set_index("name").share.to_dict() == pytest.approx(
        {"launch_price": share, "random events": 1 - share}, abs=0.02
    )


def test_correlated_inputs_share_what_they_cause_together():
    normal = {"distribution": "normal", "mean": 10, "sd": 1}
    sampling = {"correlations": [["a", "b", 0.6], ["a", "idle", 0.5]]}
    derived = {"cost": "a + 2 * b + 0 * idle"}
    uncertain = dict.fromkeys(("a", "b", "idle"), normal)
    found = risk(None, {}, uncertain=uncertain, derived=derived, sampling=sampling)
    together = 2 * 2 * math.sin(math.pi * 0.6 / 6)
    exact = np.array([4 + together, 1 + together, 0]) / (5 + 2 * together)
    assert found.drivers.share[:3].tolist() == pytest.approx(exact, abs=0.003)
    assert "half of what it causes together" in " ".join(repr(found).split())


def test_regret_is_against_the_cheapest_design_that_meets_the_requirement():
    """A size of 1, 2 or 3 costs 10 each, and must cover a need from 0 to 4."""
    found = risk(
        None,
        {},
        uncertain={"need": uniform(0, 4)},
        variables={"size": [1, 2, 3]},
        derived={"cost": "10 * size"},
        goal={"minimize": ["cost"], "require": ["chance(size >= need) >= 0.2"]},
    ).alternatives
    assert found["size"].tolist() == [1, 2, 3]
    assert found.chance_all_met.tolist() == pytest.approx([0.25, 0.5, 0.75], abs=0.002)
    assert found.chance_best.tolist() == pytest.approx([0.25] * 3, abs=0.002)
    assert found.mean_regret.tolist() == pytest.approx([0, 5, 10], abs=0.02)
    assert found.worst_regret.tolist() == [0, 10, 20]


def test_a_rival_meets_the_same_draws_as_it_would_alone():
    sections = {"uncertain": {"unit_cost": uniform(15, 25)}, "goal": GOAL}
    searched = tradespace.load(study(variables={"satellites": [6, 7, 8]}, **sections))
    rival = searched.risk(runs=500).alternatives.iloc[1]
    alone = searched.risk(runs=500, set={"satellites": int(rival.satellites)}).samples
    assert rival.mean_cost == pytest.approx(alone.lifecycle_cost.mean())
    assert (
        rival.chance_all_met == (alone.mean_availability >= 0.9).mean() == alone["all met"].mean()
    )


def test_an_objective_that_adds_to_the_fleets_cost_is_the_one_drawn():
    sections = {"uncertain": {"ground": uniform(0, 100)}, "money": ["total"]}
    sections |= {
        "derived": {"total": "lifecycle_cost + ground"},
        "goal": {"minimize": ["mean(total)"]},
    }
    runs = risk(**sections).samples
    assert runs.total.to_numpy() == pytest.approx(runs.lifecycle_cost + runs.ground)
    assert "total" not in risk(options={"output": "launches"}, **sections).samples


def test_two_fleets_add_their_costs_and_have_their_own_events():
    models = [{"use": "fleet", "name": name} for name in "ab"]
    found = tradespace.load(study() | {"models": models}).risk(runs=2000)
    runs = found.samples
    first, second = runs["a.lifecycle_cost"], runs["b.lifecycle_cost"]
    assert runs["a.lifecycle_cost + b.lifecycle_cost"].tolist() == (first + second).tolist()
    assert abs(first.corr(second)) < 0.08
    assert found.by_year.spend.sum() == pytest.approx((first + second).mean())


def test_the_result_does_not_depend_on_the_workers(cli, write):
    file = write(study(uncertain={"satellite_reliability": uniform(0.5, 0.7)}))
    alone = tradespace.load(file).risk(runs=12_000, seed=3).to_json()
    assert (
        cli("risk", file, "--runs=12000", "--seed=3", "--workers=2", "--json").out.strip()
        == alone.strip()
    )
    with local_cluster() as cluster:
        assert tradespace.load(file).risk(runs=12_000, seed=3, scheduler=cluster).to_json() == alone
    assert tradespace.load(file).risk(runs=12_000, seed=4).to_json() != alone


def test_the_samples_are_written_and_no_other_file_is_lost(cli, write):
    file = write(
        study(
            uncertain={"build_time": uniform("1 year", "2 years")}, sweep={"storage_price": [1, 2]}
        )
    )
    for _ in range(2):
        run = cli(
            "risk",
            file,
            "--runs=400",
            "--samples=runs.csv",
            "--confidence=85 %",
            "--figure=s.png",
            "--json",
        )
    table = pd.read_csv("runs.csv")
    assert table["build_time (days)"].between(365, 730).all()
    for case, (_, rows) in zip(run.json["cases"], table.groupby("storage_price"), strict=True):
        assert case["cost"]["p85"] == pytest.approx(np.sort(rows.lifecycle_cost)[339])
    write("a,b\n1,2\n", "mine.csv")
    assert cli("risk", file, "--samples=mine.csv").refused("left as it is")
    assert Path("mine.csv").read_text() == "a,b\n1,2\n"


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--runs=1", "--runs: must be a whole number from 2"),
        ("--confidence=100", "--confidence: must be a probability"),
        ("--confidence=high", "--confidence: must be a probability"),
        ("--set=confidence=0.7", "give --confidence"),
        ("--seed=-1", "--seed"),
        ("--output=lifecycle_kost", "did you mean lifecycle_cost"),
        ("--samples=runs.txt", "must end in .csv"),
        ("--set=shock_rate=0.1 per year", "shock_loss: is needed"),
        ("--set=launch_dealy=3 days", "did you mean launch_delay"),
    ],
)
def test_bad_input(cli, write, flag, words):
    assert cli("risk", write(study()), flag).refused(words)


def test_a_draw_that_leaves_an_inputs_range_is_an_error():
    sections = {"uncertain": {"x": uniform(0.5, 1.1)}, "derived": {"satellite_reliability": "x"}}
    with pytest.raises(StudyError, match="satellite_reliability: must be a number from 0 to 1"):
        risk(**sections)


def test_a_budget_that_rests_on_few_runs_is_warned_of():
    with pytest.warns(StudyWarning, match="99.9 % rests on 2 of the 2,000 runs"):
        risk(options={"runs": 2000, "confidence": 0.999})


def test_a_study_with_no_winner_says_why(cli, write):
    goal = GOAL | {"require": ["mean_availability >= 0.9999"]}
    run = cli("risk", write(study(variables={"satellites": [5, 6]}, goal=goal)))
    assert run.status == 1
    assert "infeasible" in run.out


def test_the_report_of_an_uncertain_study_has_the_s_curve(cli, write):
    sections = {"variables": {"satellites": [6, 7]}, "goal": GOAL}
    file = write(study(uncertain={"unit_cost": uniform(15, 25)}, **sections))
    assert cli("report", file, "--out=page.html").status == 0
    page, cost = Path("page.html").read_text("utf-8"), cli("risk", file, "--json").case["cost"]
    assert "S-curve of lifecycle cost" in page
    assert float(re.search(r"([\d.]+) in 70", page)[1]) == pytest.approx(cost["p70"], rel=1e-3)
    assert cli("report", write(study(**sections)), "--out=page.html").status == 0
    assert "S-curve" not in Path("page.html").read_text("utf-8")


def test_a_cost_that_is_a_long_run_mean_is_warned_of():
    spread = {"distribution": "lognormal", "median": "satellite_price", "sigma": 0.1}
    study = tradespace.load("direct-resupply").vary({"uncertain": {"satellite_price": spread}})
    with pytest.warns(StudyWarning, match="without the spread from random losses"):
        study.risk(runs=200)


def test_the_printed_seed_gives_the_same_result():
    loaded = tradespace.load(study(uncertain={"unit_cost": uniform(15, 25)}, sampling={"seed": 5}))
    found = loaded.risk(runs=200)
    assert "with seed 5" in repr(found)
    assert found.to_json() == loaded.risk(runs=200, seed=5).to_json()
    assert (
        found.samples.launches.tolist() != loaded.risk(runs=200, seed=0).samples.launches.tolist()
    )


@pytest.mark.filterwarnings("ignore:a percentile or a chance")
@pytest.mark.parametrize("requirement", ["spares_last >= 0.01", "reserve <= 1"])
def test_a_figure_that_one_run_does_not_have_is_left_out(requirement):
    sections = {"uncertain": {"unit_cost": uniform(15, 25)}, "sampling": {"samples": 128}}
    sections["derived"] = {"reserve": "percentile(lifecycle_cost, 90) - mean(lifecycle_cost)"}
    sections["goal"] = {"minimize": ["reserve"], "require": [requirement, "launches <= 2"]}
    with pytest.warns(StudyWarning, match=f"{requirement} says nothing of a single run"):
        runs = risk(options={"runs": 200}, **sections).samples
    assert runs["all met"].tolist() == (runs.launches <= 2).tolist()
    assert "reserve" not in runs
    with pytest.raises(StudyError, match="has no value in a single run"):
        risk(options={"output": requirement.split()[0]}, **sections)


def test_another_output_is_no_budget_and_has_no_regret():
    found = risk(
        variables={"satellites": [6, 7]}, goal=GOAL, options={"output": "mean_availability"}
    )
    assert found.alternatives.empty
    assert "budget at" not in repr(found)


def test_a_programme_that_has_ended_is_not_short():
    life = {"derived": {"service_life": "where(long > 0.5, 9 years, 2 years)"}}
    found = risk(uncertain={"long": {"distribution": "bernoulli", "p": 0.2}}, **life)
    long = risk(parameters=FLEET | {"service_life": "9 years"}).by_year.chance_short.iloc[-1]
    assert found.by_year.chance_short.iloc[-1] == pytest.approx(0.2 * long, abs=0.008)


def test_an_input_without_effect_has_no_share_even_if_it_is_correlated():
    uncertain = {"launch_price": uniform(20, 40), "satellite_reliability": uniform(0.4, 0.8)}
    sampling = {"correlations": [["launch_price", "satellite_reliability", 0.6]]}
    shares = risk(uncertain=uncertain, sampling=sampling).drivers.set_index("name")
    assert shares.availability_share["launch_price"] == 0
    assert shares.availability_share["satellite_reliability"] > 0.05


def test_an_objective_with_a_reserve_is_drawn_and_another_is_named():
    runs = risk(derived={"total": "1.2 * lifecycle_cost"}, goal={"minimize": ["total"]}).samples
    assert runs.total.to_numpy() == pytest.approx(1.2 * runs.lifecycle_cost)
    found = risk(goal={"minimize": ["then_year_spend"]})
    assert "not of the objective then_year_spend" in " ".join(repr(found).split())


def test_an_approximation_of_the_model_is_not_said_of_the_runs(cli, write):
    given = {"satellites": 24, "planes": 4, "required_satellites": 20, "ground_spares": 6}
    given |= {"satellite_reliability": 0.8, "mission_life": "5 years", "launch_batch": 3}
    given |= {"ground_lead_time": "60 days", "launch_price": 8}
    study = {"format": 2, "models": ["fleet"], "parameters": given}
    run = cli("risk", write(study | {"goal": {"minimize": "lifecycle_cost"}}), "--runs=100")
    (warning,) = (line for line in run.err.split("warning: ") if "approximate" in line)
    assert warning.startswith("for the nominal estimate")
