"""Questions about prices solve nothing again, and their exactness is checked by other means."""

import math

import numpy as np
import pytest

import tradespace
from objectives._price_laws import LINEAR_PRICES, PRICES
from objectives.fleet import _lifecycle
from objectives.schedule._search import Search
from tests.support import problem_of, solved
from tradespace.analysis._exploration import _sensitivity
from tradespace.analysis._sensitivity import case_sensitivity
from tradespace.search._options import Options
from tradespace.search._solve import solve

PRICED = {"cost_exponent": 1.2, "unit_cost": 1.5, "launch_price": 0.4, "development_cost": 2.0}
PRICED |= {"launch_price_per_satellite": 0.1, "operations_price": 0.3, "discount_rate": 0.05}
PRICED |= {"learning_slope": 0.9, "learning_curve": "wright"}
NEED = {"required_satellites": 4, "mission_life": "3 years"}
STOCK = {"storage_price": 0.05, "lead_time_premium": 0.2, "build_time": "200 days"}


def fleet(model="fleet", **parameters):
    return {
        "format": 2,
        "models": [model],
        "parameters": NEED | PRICED | STOCK | parameters,
        "variables": {
            "satellites": [4, 5, 6, 8],
            "satellite_reliability": [0.4, 0.5, 0.7, 0.9],
            "ground_spares": [0, 1, 3],
            "ground_lead_time": ["30 days", "200 days"],
        },
        "goal": {"minimize": "lifecycle_cost", "require": ["mean_availability >= 0.93"]},
    }


def schedule():
    plan = {"as_of": "2026-01-01", "service_life": "4 years", "required_availability": 0.9}
    return {
        "format": 2,
        "models": ["schedule"],
        "parameters": NEED | PRICED | plan | {"service_start": "1 year"},
        "variables": {"launch_batch": [1, 2, 4], "satellite_reliability": [0.5, 0.7, 0.9]},
        "goal": {"minimize": "lifecycle_cost"},
    }


def simulated():
    study = fleet("simulate", runs=50, satellites=6, ground_lead_time="30 days")
    study["variables"] = {"satellite_reliability": [0.5, 0.7, 0.9], "ground_spares": [1, 3]}
    return study


def over(study, name, values):
    parameters = {n: value for n, value in study["parameters"].items() if n != name}
    return study | {"parameters": parameters, "sweep": {name: values}}


def check_against_every_design(study, name, low, high, **options):
    """Just inside each end of each interval, and at 150 other values. Returns the cases."""
    cases = solved(over(study, name, {"from": low, "to": high}), **options)._cases
    assert all(case.exact for case in cases)
    inside = [a + (b - a) * share for a, b in (c.span for c in cases) for share in (1e-5, 1 - 1e-5)]
    values = np.array([*inside, *np.linspace(low, high, 152)[1:-1]])
    problem = problem_of(over(study, name, [low, high]))
    grid = problem.grid_points(np.arange(problem.size)[:, None], {})
    grid.values[name], grid.shape = values, (problem.size, len(values))
    keys = np.where(problem.feasible(grid), problem.goal.objectives[0].key(grid), np.inf)
    for value, column in zip(values, keys.T, strict=True):
        best = next(case.best for case in cases if value <= case.span[1])
        (position,) = problem.positions_of({each: [best[each]] for each in problem.grid})
        assert column[position] == pytest.approx(column.min(), rel=1e-12)
    return cases


@pytest.mark.parametrize("seed", range(6))
def test_each_winner_is_that_of_a_fresh_search(seed):
    random = np.random.default_rng(seed)
    linear = sorted(LINEAR_PRICES)
    study = fleet(
        **{name: random.uniform(0.05, 2) for name in linear},
        learning_slope=random.uniform(0.8, 1),
        learning_curve=("wright", "crawford")[seed % 2],
        discount_rate=random.uniform(0, 0.15),
        build_time=f"{random.integers(60, 400)} days",
    )
    name = "cost_exponent" if seed < 4 else linear[random.integers(len(linear))]
    for case in check_against_every_design(study, name, 0.6, 3.0):
        fresh = study | {"parameters": study["parameters"] | case.sweep}
        assert solved(fresh, shortcuts=False)._cases[0].best == pytest.approx(case.best)


@pytest.mark.parametrize("study", [schedule, simulated])
@pytest.mark.parametrize("name", ["cost_exponent", "launch_price"])
def test_plans_and_simulations_are_swept_exactly(study, name):
    cases = solved(over(study(), name, {"from": 0.3, "to": 3.0}))._cases
    listed = solved(over(study(), name, np.linspace(0.31, 2.99, 12).tolist()))._cases
    assert all(case.exact for case in cases)
    for each in listed:
        best = next(case.best for case in cases if each.sweep[name] <= case.span[1])
        assert all(best[n] == each.best[n] for n in study()["variables"])


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("cost_exponent", "lifecycle_cost + 3 * cost - 0.5 * launches"),
        ("cost_exponent", "(lifecycle_cost + satellites / cost_exponent) / mean_availability"),
        ("unit_cost", "lifecycle_cost + cost"),
        ("launch_price", "2 * launches_part + units_part"),
    ],
)
def test_sums_with_other_terms(name, total):
    study = fleet() | {"derived": {"total": total}}
    study["goal"]["minimize"] = "total"
    assert len(check_against_every_design(study, name, 0.2, 4.0, chunk=1 << 15)) > 1


def two_designs(gap):
    """Without spares, the costs are 4 c² + 4 L and 8 c + 8 L': they cross at c = 1.37 ± gap."""
    centre = 1.37
    premium = 4 * (centre**2 - gap**2)
    return {
        "format": 2,
        "models": ["fleet"],
        "parameters": NEED | {"ground_spares": 0, "satellites": 4, "cost_exponent": 1.1},
        "variables": {"i": [0, 1]},
        "derived": {
            "satellite_reliability": "0.6 + 0.1 * i",
            "unit_cost": f"where(i == 1, 1, {2 * centre})",
            "development_cost": f"i * {premium!r}",
        },
        "goal": {"minimize": "lifecycle_cost"},
    }


@pytest.mark.parametrize("gap", [0.1, 1e-3, 1e-5])
def test_a_design_wins_between_two_crossings(gap):
    cases = check_against_every_design(two_designs(gap), "cost_exponent", 1.0, 2.0)
    assert [case.best["i"] for case in cases] == [0, 1, 0]
    assert cases[1].span == pytest.approx((1.37 - gap, 1.37 + gap), abs=1e-8)


def limits(study, name, budget=20):
    result = solve(problem_of(study), Options())
    (each,) = case_sensitivity(result.problem, result.cases[0], [name], budget).parameters
    return each


def test_a_limit_stops_at_the_first_of_two_crossings():
    limit = limits(two_designs(1e-3), "cost_exponent").up
    assert (limit.outcome, limit.basis, limit.successor) == ("overtaken", "exact", {"i": 1})
    assert limit.value == pytest.approx(1.369, abs=3e-5)


@pytest.mark.parametrize("seed", range(8))
def test_any_sum_of_powers(seed):
    random = np.random.default_rng(seed)
    terms = [f"{random.uniform(0.5, 2)} * t ** (x - {random.uniform(1, 3)})", "(x - y) ** 2 / 3"]
    terms += ["t ** (y / 2 - 1) * y", f"-{random.uniform(0, 0.3)} * x * t"][: 1 + seed % 2]
    study = {
        "parameters": {},
        "variables": {"x": {"from": 0, "to": 4, "step": 0.5}, "y": [1, 2, 3, 4]},
        "derived": {"f": " + ".join(terms), "g": "-f"},
        "goal": {"minimize": "f"} if seed < 4 else {"maximize": "g"},
    }
    check_against_every_design(study, "t", 0.01, 30.0)


@pytest.mark.parametrize(
    "changes",
    [
        {"goal": {"minimize": "lifecycle_cost", "require": ["lifecycle_cost >= 12"]}},
        {"goal": {"minimize": "satellites", "break_ties": ["min lifecycle_cost"]}},
        {"goal": {"minimize": "f"}, "derived": {"f": "lifecycle_cost * cost"}},
        {"derived": {"reference_lead_time": "cost_exponent * 1 year"}},
    ],
)
def test_what_is_not_proved_is_not_exact(monkeypatch, changes):
    monkeypatch.setattr("tradespace.search.grid._ranges._PROBES_IF_INEXACT", 3)
    study = over(fleet() | changes, "cost_exponent", {"from": 1.2, "to": 1.2001})
    assert not any(case.exact for case in solved(study)._cases)


def test_an_overflow_is_not_exact(monkeypatch):
    monkeypatch.setattr("tradespace.search.grid._ranges._PROBES_IF_INEXACT", 3)
    study = over(two_designs(0.1), "cost_exponent", {"from": 2.0, "to": 1e200})
    assert not any(case.exact for case in solved(study)._cases)


@pytest.mark.parametrize("study", [fleet, schedule, simulated])
def test_every_declared_law_holds(study):
    problem = problem_of(study())
    design = problem.grid_points(np.array([problem.size - 1]), {})
    for name in sorted(PRICES & problem.fixed.keys()):
        values = np.array([0.3, 0.5, 0.9])
        batch = design.varied({name: values}, problem.downstream([name]))
        batch.shape = (3,)
        for step in problem.steps:
            for output, laws in step.declared.laws.items():
                low, middle, high = batch.flat(batch[output])
                if name in laws.unaffected_by:
                    assert low == middle == high, (output, name)
                elif name in (*laws.linear_in, *laws.through):
                    law = laws.through.get(name)
                    x = law(**step.arguments(batch)) if law else values
                    expected = low + (high - low) * (x[1] - x[0]) / (x[2] - x[0])
                    assert math.isclose(middle, expected, rel_tol=1e-12), (output, name)


@pytest.mark.parametrize(
    ("study", "module", "solver"),
    [(fleet, _lifecycle, "_accrued"), (schedule, Search, "run")],
)
def test_no_design_is_solved_for_each_price(monkeypatch, study, module, solver):
    real, sizes = getattr(module, solver), []

    def counted(*arguments, **options):
        result = real(*arguments, **options)
        sizes.append(np.size(result.launches) if solver == "_accrued" else not options)
        return result

    def solves(question):
        sizes.clear()
        question()
        return sum(sizes)

    monkeypatch.setattr(module, solver, counted)
    size = problem_of(study()).size
    both = over(study(), "cost_exponent", {"from": 1.0, "to": 2.0})
    both["sweep"]["development_cost"] = [1.0, 2.0, 3.0]
    del both["parameters"]["development_cost"]
    uncertain = study() | {
        "uncertain": {"launch_price": {"distribution": "uniform", "low": 0.2, "high": 0.6}}
    }
    uncertain |= {"goal": {"minimize": "mean(lifecycle_cost)"}, "sampling": {"samples": 16}}
    assert solves(lambda: solved(both)) <= size
    assert solves(lambda: solved(uncertain)) <= size
    # The sensitivity keeps memos of its own, which it fills from the cache of chains.
    assert solves(lambda: limits(study(), "launch_price")) <= (2 if study is fleet else 1) * size


def test_the_stages_give_what_the_function_does_and_nothing_else():
    study = fleet() | {"models": [{"use": "fleet", "name": "a"}]}
    study["goal"] = {"minimize": "a.lifecycle_cost", "require": ["a.mean_availability >= 0.93"]}
    result = solved(study)
    assert "<" not in result.to_json()
    (best,) = (case.best for case in result._cases)
    given = {name: best[name] for name in (*study["parameters"], *study["variables"])}
    for name, value in _lifecycle.lifecycle(**given)._asdict().items():
        assert best[f"a.{name}"] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("study", ["sustainment", "fleet-99"])
def test_the_limits_of_prices_are_exact_on_the_budget_of_a_page(study):
    problem = tradespace.load(study)._problem()
    (case,) = solve(problem, Options()).cases
    found = _sensitivity(problem, case, 1, Options()).parameters
    prices = [each for each in found if problem.is_price(each.name)]
    assert {limit.basis for each in prices for limit in (each.down, each.up)} == {"exact"}


@pytest.mark.parametrize("goal", ["lifecycle_cost", "total_spend", "then_year_spend"])
@pytest.mark.parametrize("name", ["cost_exponent", "launch_price"])
def test_a_sweep_stays_exact_with_terms_of_payment(goal, name):
    terms = {"as_of": "2026-03-01", "payment_period": "1 year", "inflation": 0.04}
    study = fleet(**terms, other_costs=[["licence", "2027-01-01", 2]])
    study["goal"]["minimize"] = goal
    assert len(check_against_every_design(study, name, 0.6, 3.0)) > 1


def test_a_limit_on_the_peak_leaves_a_sweep_inexact():
    study = fleet()
    study["goal"]["require"].append("peak_annual_spend <= 30")
    cases = solved(over(study, "cost_exponent", {"from": 1, "to": 1.5}))._cases
    assert not any(case.exact for case in cases)


def test_a_near_miss_at_the_end_of_an_interval_is_warned_of():
    parameters = {"required_satellites": 4, "mission_life": "5 years", "service_life": "7 years"}
    parameters |= {"ground_lead_time": "4 months", "build_time": "1 year", "runs": 400}
    parameters |= {"unit_cost": 6, "cost_exponent": 1.5, "storage_price": 0.4}
    parameters |= {"learning_slope": 0.9, "learning_curve": "wright", "discount_rate": 0.06}
    study = fleet("simulate") | {"parameters": parameters | {"satellite_reliability": 0.5}}
    study["variables"] = {"satellites": [6, 7], "ground_spares": [1, 2]}
    study["goal"]["require"] = ["mean_availability >= 0.95"]

    def near_misses(values):
        cases = solved(over(study, "launch_price", values))._cases
        return [[w for w in case.warnings if w.kind == "near-miss"] for case in cases]

    assert list(map(len, near_misses([0, 4]))) == [1, 0]
    ((message,),) = near_misses({"from": 0, "to": 8})
    assert str(message).startswith("at launch_price = 0: a better design may be feasible")


def test_the_cost_of_a_single_interval_is_said_to_be_that_of_its_middle(cli, write):
    study = write(over(fleet(), "cost_exponent", {"from": 1.2, "to": 1.202}))
    assert "at the middle of the interval (cost exponent 1.201)" in cli("sweep", study).words


def test_a_design_that_only_touches_the_winner_at_the_middle_does_not_win():
    study = two_designs(0)
    study["goal"]["break_ties"] = ["max mean_availability"]
    study = over(study, "cost_exponent", {"from": 1, "to": 1.74})
    study["sweep"]["operations_price"] = [1, 2]
    wide = [case for case in solved(study)._cases if case.span[1] - case.span[0] > 1e-6]
    assert {(case.best["i"], case.exact) for case in wide} == {(0, True)}


def test_no_message_names_what_passes_between_two_stages():
    study = fleet()
    del study["parameters"]["development_cost"], study["parameters"]["build_time"]
    study["derived"] = {"development_cost": "3 * slip", "build_time": "slip * 200 days"}
    study["uncertain"] = {"slip": {"distribution": "uniform", "low": 0.8, "high": 1.6}}
    study["goal"]["minimize"], study["sampling"] = "mean(lifecycle_cost)", {"samples": 4}
    warnings = [str(each) for each in solved(study)._cases[0].warnings]
    assert warnings
    assert not [each for each in warnings if "'s <" in each]
