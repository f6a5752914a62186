"""Spending by year, against a reference, day-by-day sums, and between `fleet` and `simulate`."""

import datetime
from collections import Counter
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace
from objectives._details import Spending
from objectives._satellites import _spending
from objectives._satellites._payments import Payments
from objectives.fleet import _spending as of_fleet
from objectives.simulation import _runs
from tests.schedules import AS_OF, B
from tests.support import problem_of
from tradespace.analysis._evaluate import evaluate

TIMES = ("service_life", "weibull_scale", "wear_out_scale", "commissioning_time")
PLAN = {name: f"{value} days" if name in TIMES else value for name, value in B.items()}
PLAN |= {"as_of": "2026-01-01", "unit_cost": 100, "launch_price": 80, "discount_rate": 0.04}
H = {"payment_period": "270 days", "fiscal_year_start": "10-01", "inflation": 0.03}
FLEET = {
    "required_satellites": 10,
    "satellites": 12,
    "ground_spares": 3,
    "satellite_reliability": 0.7,
    "mission_life": "5 years",
    "service_life": "8 years",
    "ground_lead_time": "3 months",
    "build_time": "1 year",
    "production_lines": 2,
    "launch_batch": 2,
    "launch_failure": 0.1,
    "unit_cost": 20,
    "cost_exponent": 1.1,
    "launch_price": 10,
    "launch_price_per_satellite": 2,
    "storage_price": 1,
    "operations_price": 5,
    "development_cost": 50,
    "discount_rate": 0.06,
}
PHASED = {"payment_period": "18 months", "payment_shares": [0.2, 0.5, 0.3], "inflation": 0.03}


def spending_of(model, parameters, **sections):
    study = {"format": 2, "models": [model], "parameters": parameters} | sections
    evaluation = evaluate(problem_of(study).source)
    (table,) = (each for each in evaluation.details[0] if isinstance(each, Spending))
    return evaluation.designs[0], table


@pytest.fixture
def schedule(write):
    write("launched,ended,count\n" + "".join(f"{y}-07-01,,2\n" for y in range(2012, 2026)), "f.csv")
    return {"use": "schedule", "records": "f.csv"}


def test_the_reference(schedule):
    design, table = spending_of(schedule, PLAN | H | {"price_year": 2026})
    assert (table.year_label, table.years[0]) == ("fiscal year", 2026)
    assert table.total("constant")[:2] == pytest.approx([314.2222, 427.2593], abs=1e-4)
    names = ("total_spend", "then_year_spend", "peak_annual_spend", "lifecycle_cost")
    expected = (5040, 6205.3118, 502.5649, 3884.471)
    assert [design[name] for name in names] == pytest.approx(expected, abs=1e-3)
    totals = [table.total(money).sum() for money in ("constant", "then_year", "present")]
    assert totals == pytest.approx([design[n] for n in (*names[:2], names[3])], rel=1e-12)


def test_years_are_calendar_years_in_format_2_and_365_days_in_format_1(schedule):
    evaluation = evaluate(problem_of({"models": [schedule], "parameters": PLAN}).source)
    days = [row[4] for row in evaluation.details[0][0].rows]
    for number, year_of in (
        (1, lambda day: 1 + day // 365),
        (2, lambda day: (AS_OF + datetime.timedelta(day)).year),
    ):
        design, table = spending_of(schedule, PLAN, format=number)
        launches = Counter(map(year_of, days))
        assert table.total("constant").tolist() == [280 * launches[year] for year in table.years]
        assert design["lifecycle_cost"] == pytest.approx(3828.3942, abs=1e-4)


@settings(max_examples=25)
@given(
    day=st.integers(0, 900),
    part=st.integers(1, 200),
    weights=st.lists(st.integers(0, 5), min_size=1, max_size=4).filter(any),
    rate=st.sampled_from([0, 0.3]),
    as_of=st.sampled_from([None, 9497]),
    until=st.integers(-100, 900),
)
def test_a_phased_payment_is_the_sum_of_its_hours(day, part, weights, rate, as_of, until):
    shares = np.divide(weights, sum(weights))
    amounts = np.repeat(shares / (24 * part), 24 * part)
    times = day - (np.arange(len(amounts))[::-1] + 0.5) / 24
    times = times if as_of is None else np.maximum(times, 0)
    paid = amounts * (times < until)
    terms = Payments(discount_rate=rate, as_of=as_of, payment_shares=shares)
    computed = terms.paid_by(until, day - part * len(shares), day, shares)
    assert computed == pytest.approx((paid.sum(), paid @ (1 + rate) ** (-times / 365)), abs=1e-8)
    whole = amounts @ (1 + rate) ** (-times / 365)
    assert terms.discount(day, part * len(shares)) == pytest.approx(whole, rel=1e-8)


FLEETS = {
    "plain": {},
    "dated": PHASED | {"as_of": "2026-03-15", "fiscal_year_start": "10-01"},
    "undated": PHASED | {"development_period": "3 years", "storage_life": "10 years"},
    "learning": PHASED
    | {"learning_slope": 0.85, "learning_curve": "crawford", "as_of": "2026-01-01"},
    "stocks": {"planes": 3, "required_per_plane": 4, "ground_stock": "per-plane"}
    | {"learning_slope": 0.9, "learning_curve": "wright"},
    "shared stock": PHASED | {"planes": 3, "required_per_plane": 4, "as_of": "2026-01-01"},
    "instant": {"ground_lead_time": "0 days", "launch_failure": 0.3},
}


@pytest.mark.parametrize("name", FLEETS)
def test_the_years_of_fleet_lie_within_the_simulators_intervals(name, monkeypatch):
    def unscaled(*arguments, parts, **options):
        return _spending.spending_detail(*arguments, **options)

    monkeypatch.setattr(of_fleet, "spending_detail", unscaled)
    design, exact = spending_of("fleet", FLEET | FLEETS[name])
    assert exact.total("present").sum() == pytest.approx(design["lifecycle_cost"], rel=1e-7)
    assert exact.total("constant").sum() == pytest.approx(design["total_spend"], rel=1e-12)

    sampling = {"runs": 20_000, "confidence": 0.9999}
    mean, simulated = spending_of("simulate", FLEET | FLEETS[name] | sampling)
    low, high = simulated.interval
    assert simulated.years == exact.years
    assert np.all(
        (low - 1e-9 <= exact.total("constant")) & (exact.total("constant") <= high + 1e-9)
    )
    assert np.all(high - low < 0.1 * exact.total("constant").mean())
    assert mean["lifecycle_cost_low"] < design["lifecycle_cost"] < mean["lifecycle_cost_high"]
    assert simulated.total("present").sum() == pytest.approx(mean["lifecycle_cost"], rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_undiscounted_spending_is_the_lifecycle_cost(seed):
    choices = {
        "planes": [1, 3, 5],
        "ground_stock": ["shared", "per-plane"],
        "ground_spares": [0, 15],
        "ground_lead_time": ["0 days", "2 months"],
        "lead_time_stages": [1, 3],
        "learning_slope": [1, 0.9],
    }
    random = Random(seed)
    own = {name: random.choice(values) for name, values in choices.items()}
    own |= {"satellites": 15, "required_per_plane": 10 // own["planes"], "required_satellites": 9}
    design, _ = spending_of(
        "fleet", FLEET | PHASED | own | {"discount_rate": 0, "learning_curve": "wright"}
    )
    assert design["total_spend"] == pytest.approx(design["lifecycle_cost"], rel=1e-5)


def test_simulate_takes_the_calendar_of_a_fleet(cli, write):
    terms = {"as_of": "2026-01-01", "inflation": 0.1, "fiscal_year_start": "10-01"}
    exact, _ = spending_of("fleet", FLEET | terms)
    goal = {"require": [f"then_year_spend <= {exact['total_spend'] * 1.05}"]}
    study = write({"format": 2, "models": ["fleet"], "parameters": FLEET | terms, "goal": goal})
    assert "is missed" in cli("simulate", study, "--runs=500").words


@pytest.mark.parametrize(
    ("model", "derived", "name"),
    [
        ({"use": "fleet", "name": "leo"}, {}, "leo.then_year_spend"),
        ("fleet", {"total_spend": "2 * lifecycle_cost"}, "fleet.then_year_spend"),
    ],
)
def test_simulate_takes_the_calendar_under_any_names(cli, write, model, derived, name):
    terms = FLEET | {"as_of": "2026-01-01", "inflation": 0.1}
    exact, _ = spending_of("fleet", terms)
    goal = {"require": [f"{name} <= {exact['total_spend'] * 1.05}"]}
    study = {"format": 2, "models": [model], "parameters": terms, "derived": derived, "goal": goal}
    assert "is missed" in cli("simulate", write(study), "--runs=500").words


def test_simulate_does_not_take_a_studys_own_total_spend_for_its_own(cli, write):
    exact, _ = spending_of("fleet", FLEET)
    study = {"format": 2, "models": ["fleet"], "parameters": FLEET}
    study["derived"] = {"total_spend": "3 * lifecycle_cost"}
    study["goal"] = {"require": [f"total_spend <= {2 * exact['lifecycle_cost']}"]}
    assert "is missed" in cli("simulate", write(study), "--runs=500").words


def test_a_cost_named_total_and_one_after_the_end(cli, write):
    terms = {"as_of": "2026-01-01", "service_life": "3 years", "weibull_scale": "15 years"}
    terms |= {"required_satellites": 2, "required_availability": 0.9}
    terms |= {"other_costs": [["total", "2031-06-01", 25]]}
    study = write({"format": 2, "models": ["schedule"], "parameters": terms})
    details = cli("evaluate", study, "--details", "--json").json["details"][0]
    assert [row[2] for row in details[1]["rows"][-3:]] == ["-"] * 3
    sums = dict(zip(details[-1]["headers"], details[-1]["rows"][-1], strict=True))
    assert sums["total (constant)"] == sums["units (constant)"] + sums["other: total (constant)"]


def test_paying_ahead_with_no_date_adds_years_before_the_first():
    terms = {"ground_spares": 0, "payment_period": "2 years", "development_period": "3 years"}
    design, table = spending_of("fleet", FLEET | terms)
    assert table.years[:4] == [-2, -1, 0, 1]
    assert table.amounts["constant"]["development"][:4] == pytest.approx([50 / 3] * 3 + [0])
    assert design["development_part"] == pytest.approx(50 * (1.06**3 - 1) / (3 * np.log(1.06)))


@pytest.mark.parametrize("model", ["fleet", "simulate"])
def test_designs_with_other_terms_are_priced_as_each_alone(model):
    parameters = FLEET | FLEETS["dated"] | ({"runs": 100} if model == "simulate" else {})
    sweep = {"payment_period": ["0 days", "1 year"], "satellites": [11, 12], "inflation": [0, 0.05]}
    fixed = {name: value for name, value in parameters.items() if name not in sweep}
    study = {"format": 2, "models": [model], "parameters": fixed, "sweep": sweep}
    for design in evaluate(problem_of(study).source).designs[1::3]:
        own = {name: design[name] for name in sweep}
        own["payment_period"] = f"{own['payment_period']} days"
        alone, _ = spending_of(model, fixed | own)
        for name in ("lifecycle_cost", "total_spend", "then_year_spend", "peak_annual_spend"):
            assert design[name] == pytest.approx(alone[name], rel=1e-10)


def test_another_price_needs_no_new_runs(monkeypatch):
    first, _ = spending_of("simulate", FLEET | {"runs": 123})
    monkeypatch.setattr(_runs, "_played", lambda _: pytest.fail("it simulated again"))
    second, _ = spending_of("simulate", FLEET | {"runs": 123, "launch_price": 15, "unit_cost": 9})
    assert second["units_part"] == pytest.approx(first["units_part"] * 9 / 20)


@pytest.mark.parametrize(
    "rows",
    [
        [["=ground", "2027-01-01", "$30M"], ["units", "2 years", 3], ["=ground", "3 years", 1]],
        [
            {"name": "=ground", "time": datetime.date(2027, 1, 1), "amount": 30},
            {"name": "units", "time": "2028-01-01", "amount": 3},
            {"name": "=ground", "time": "3 years", "amount": 1},
        ],
        "other.csv",
    ],
)
def test_other_costs_keep_their_names_and_are_stored(write, rows):
    text = "name,time,amount\n=ground,2027-01-01,$30M\nunits,2 years,3\n=ground,3 years,1\n"
    write(text, "other.csv")
    parameters = FLEET | {"as_of": "2026-01-01", "other_costs": rows}
    sections = {"currency": "$M", "goal": {"minimize": "lifecycle_cost"}}
    design, table = spending_of("fleet", parameters, **sections)
    assert design["other_part"] == pytest.approx(30 / 1.06 + 3 / 1.06**2 + 1 / 1.06**3)
    assert table.amounts["constant"]["=ground"][:4].tolist() == [0, 30, 1, 0]  # 2028 has 366 days.
    assert table.amounts["constant"]["other: units"].sum() == 3

    tradespace.load(
        {"format": 2, "models": ["fleet"], "parameters": parameters} | sections
    ).run().save("out")
    study = tradespace.load({"format": 2, "models": ["fleet"], "parameters": parameters} | sections)
    assert study.evaluate("out/designs.csv").other_part[0] == design["other_part"]
    reopened = tradespace.load_result("out")._problem.fixed["other_costs"].rows
    assert (reopened.labels, reopened[:, 0].tolist()) == (
        ("=ground", "units", "=ground"),
        [365, 730, 1095],
    )


@pytest.mark.parametrize(
    "text",
    [
        "name,date,amount\na,14/03/2027,30.5\nb,01/02/2028,3\n",
        "name;time;amount\na;14.03.2027;30,5\nb;01.02.2028;3,0\n",
        "name,time (mm/dd/yyyy),amount ($k)\na,03/14/2027,30500\nb,02/01/2028,3000\n",
        "name,time (days),amount\na,437,30.5\nb,761,3\n",
    ],
)
def test_other_costs_as_a_spreadsheet_saves_them(write, text):
    write(text, "other.csv")
    parameters = FLEET | {"as_of": "2026-01-01", "other_costs": "other.csv"}
    design, _ = spending_of("fleet", parameters, currency="$M")
    present = 30.5 / 1.06 ** (437 / 365) + 3 / 1.06 ** (761 / 365)
    assert design["other_part"] == pytest.approx(present)


@pytest.mark.parametrize(
    ("changes", "mentions"),
    [
        ({"payment_shares": [0.5, 0.4], "payment_period": "1 year"}, ["payment_shares", "0.9"]),
        ({"fiscal_year_start": "02-30"}, ["fiscal_year_start", '"10-01"']),
        ({"fiscal_year_start": "10-01"}, ["as_of", "fiscal_year_start"]),
        ({"price_year": 2026}, ["as_of", "price_year"]),
        ({"other_costs": [["licence", "2027-01-01", 3]]}, ["other_costs", "row 1", "as_of"]),
        ({"other_costs": [["licence", "1 year", "three"]]}, ["other_costs", "row 1", "amount"]),
        ({"other_costs": [{"name": "licence", "amount": 3}]}, ["other_costs", "row 1", "time"]),
    ],
)
def test_bad_terms_are_refused(cli, write, changes, mentions):
    study = write({"format": 2, "models": ["fleet"], "parameters": FLEET | changes})
    assert cli("evaluate", study).refused("study.toml", *mentions)


def test_one_cost_is_shown_unless_another_is_asked_for(cli, write):
    study = write({"format": 2, "models": ["fleet"], "parameters": FLEET})
    run = cli("evaluate", study)
    names = {line.split()[0] for line in run.out.splitlines() if line}
    assert {"cost", "committed_cost", "lifecycle_cost"} & names == {"lifecycle_cost"}
    assert "lifecycle_cost is the present value on day 0" in run.words
    assert "committed_cost" in cli("evaluate", study, "--output=committed_cost").out
    assert {"cost", "committed_cost"} < cli("evaluate", study, "--json").json["designs"][0].keys()
