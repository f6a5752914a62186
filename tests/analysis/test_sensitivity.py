"""Every limit and every next best design is checked against fresh searches."""

import itertools
import math
import random
import sys
import time
from types import SimpleNamespace
from typing import Annotated

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives._declare import Diagnostic, Model, declaration
from objectives._messages import warning
from objectives._quantity import Quantity
from tests.support import (
    OWN_STUDY,
    VARIABLES,
    chosen,
    own_study_by_brute_force,
    problem_of,
    published,
    solved,
)
from tradespace.analysis._sensitivity import case_sensitivity
from tradespace.analysis._ties import fold_ties
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._registry import MODEL_MODULES
from tradespace.study._resolve import resolve
from tradespace.values._entries import spelled

AMPLE = 1000  # a budget that no test comes near


def analysed(study, names=(), budget=AMPLE, **options):
    problem = problem_of(study)
    (case,) = solve(problem, Options(**options)).cases
    return problem, case_sensitivity(problem, case, names, budget)


def fresh_winner(problem, name, value):
    fixed = resolve(problem.source.fixing({name: spelled(value, problem.units[name])}))
    (case,) = solve(fixed, Options()).cases
    return case.best and {each: case.best[each] for each in problem.axes}


def toy(parameters, derived, require=(), x=(1, 2, 3, 4, 5, 6, 7, 8, 9), **more):
    goal = {"minimize": ["y"], "require": list(require)}
    study = {"parameters": parameters, "variables": {"x": list(x)}, "derived": derived}
    return study | {"goal": goal} | more


@pytest.mark.parametrize("study", [published(), OWN_STUDY], ids=["published", "own"])
def test_fresh_searches_agree_on_both_sides_of_each_limit(study):
    problem, result = analysed(study)
    winner = {name: result.case.best[name] for name in problem.axes}
    assert {each.name for each in result.parameters} == set(study["parameters"])
    assert (ranges := [each.relative_range for each in result.parameters]) == sorted(ranges)
    for each in result.parameters:
        for limit in (each.down, each.up):
            assert limit.basis in ("exact", "sampled")
            assert fresh_winner(problem, each.name, limit.value) == winner
            if limit.outcome != "holds":
                assert fresh_winner(problem, each.name, limit.beyond) == limit.successor != winner
                assert abs(limit.beyond - limit.value) <= max(2e-5 * limit.value, 1)
                assert bool(limit.missed) == (limit.outcome == "fails")


def test_a_price_has_exact_limits_in_closed_form():
    _, result = analysed(published(), ["cost_exponent", "unit_cost"])
    exponent, price = result.parameters
    assert exponent.down.value == pytest.approx((48 / 44) ** (1 / 1.5), rel=2e-5)
    assert exponent.up.value == pytest.approx(56 / 48, rel=2e-5)
    assert (price.down.outcome, price.up.value, price.relative_range) == ("holds", 4, math.inf)
    assert {limit.basis for p in result.parameters for limit in (p.down, p.up)} == {"exact"}


def test_a_threshold_is_exact_and_may_leave_nothing_feasible():
    _, result = analysed(toy({"need": 8.5}, {"y": "x"}, ["x >= need"]))
    (need,) = result.parameters
    assert (need.down.value, need.up.value) == pytest.approx((8, 9), rel=2e-5)
    assert (need.down.outcome, need.down.successor) == ("overtaken", {"x": 8})
    assert (need.up.outcome, need.up.successor, need.up.basis) == ("fails", None, "exact")


def test_a_distant_design_is_found_by_the_full_search():
    """Design 40 is no neighbour, and is infeasible until p is 1.5."""
    study = toy({"p": 1.0}, {"y": "where(x == 40, 0, x)"}, ["x < 40 or p >= 1.5"], range(1, 41))
    (p,) = analysed(study)[1].parameters
    assert (p.up.value, p.up.successor) == (pytest.approx(1.5, rel=2e-5), {"x": 40})


def test_a_limit_that_could_miss_a_narrow_change_is_not_called_exact():
    study = toy({"p": 1.0}, {"y": "where(x == 9 and abs(p - 1.2345) < 1e-6, 0, x)"})
    (p,) = analysed(study)[1].parameters
    assert (p.up.outcome, p.up.basis, p.up.searches) == ("holds", "sampled", 16)


def test_the_next_best_designs_are_those_of_brute_force():
    _, result = analysed(OWN_STUDY, ["unit_cost"])
    by_price = {}
    for cost, _, design in own_study_by_brute_force():
        by_price.setdefault(design[:3], (cost, design))  # the lead time costs nothing
    (least, _), *others = itertools.islice(by_price.values(), 6)
    assert [chosen(each.design) for each in result.alternatives] == [design for _, design in others]
    assert [each.changes["cost"] for each in result.alternatives] == pytest.approx(
        [cost - least for cost, _ in others]
    )


def test_the_next_best_by_a_probability_that_rounds_to_one():
    goal = {"minimize": None, "maximize": ["availability"], "break_ties": None}
    study = published(goal=goal, parameters={"repair_channels": 100})
    problem, result = analysed(study, ["unit_cost"])
    every = problem.whole_grid(memos={})
    least = sorted(every.flat(every["unavailability"]).tolist())[1:6]
    assert [each.design["unavailability"] for each in result.alternatives] == pytest.approx(
        least, rel=1e-9, abs=0
    )


def test_ties_in_a_variable_with_no_effect_are_one_design(cli, write):
    study = published(variables={"ground_spares": [0]})
    _, result = analysed(study, ["unit_cost"])
    assert (result.winner.count, list(result.winner.no_effect)) == (12, ["ground_lead_time"])
    assert len({chosen(each.design, VARIABLES[:2]) for each in result.alternatives}) == 5
    words = cli("run", write(study)).words
    assert "ground_lead_time makes no difference" in words
    assert "that tie" not in words


def test_designs_that_only_share_their_outputs_stay_apart():
    study = toy({}, {"y": "x + z + 0 * idle"}, ["x + z >= 3"], x=(1, 2))
    study["variables"] |= {"z": [1, 2], "idle": [1, 2, 3]}
    problem = problem_of(study)
    (case,) = solve(problem, Options()).cases
    folded = fold_ties(problem, [case.best, *case.ties])
    assert [(each.design["x"], each.count) for each in folded] == [(1, 3), (2, 3)]


def test_a_spent_budget_is_told_and_claims_nothing():
    _, result = analysed(published(), budget=1e-9)
    assert (result.parameters, result.alternatives) == ([], [])
    assert set(result.skipped) == set(published()["parameters"])
    assert "budget" in str(result.notes[0])


@settings(max_examples=15)
@given(st.floats(0.01, 0.3))
def test_whatever_the_budget_a_searched_limit_agrees_with_a_fresh_search(budget):
    problem, result = analysed(OWN_STUDY, ["cost_exponent", "orbit_lead_time"], budget)
    winner = {name: result.case.best[name] for name in problem.axes}
    assert len(result.parameters) + len(result.skipped) == 2
    for each in result.parameters:
        for limit in each.limits.values():
            if limit.basis in ("exact", "sampled"):
                assert fresh_winner(problem, each.name, limit.value) == winner
            if limit.beyond is not None:
                assert fresh_winner(problem, each.name, limit.beyond) != winner


@pytest.mark.parametrize(
    "command", [("sensitivity", "--budget=0.15", "--json"), ("report", "--out=page.html")]
)
def test_the_output_depends_on_no_clock_or_worker(cli, write, folder, monkeypatch, command):
    def output(study, *flags):
        finished = cli(command[0], study, *command[1:], *flags)
        assert finished.status == 0
        return finished.out + "".join(each.read_text() for each in folder.glob("*.html"))

    study = write(published())
    usual = output(study)
    assert "report" in command or "raise --budget" in usual  # the budget decided something
    assert output(study, "--workers=2") == usual
    steps = random.Random(0)
    for clock in ("process_time", "perf_counter", "monotonic", "thread_time"):
        readings = itertools.accumulate(steps.uniform(0, 100) for _ in itertools.count())
        monkeypatch.setattr(time, clock, readings.__next__)
    assert output(study) == usual


@pytest.fixture
def with_model(monkeypatch):
    """Registers these formulas as the model "own"."""

    def register(*formulas):
        monkeypatch.setitem(sys.modules, "own", SimpleNamespace(MODEL=Model("Own.", formulas)))
        monkeypatch.setitem(MODEL_MODULES, "own", "own")

    return register


def test_a_budget_buys_the_designs_that_the_estimate_allows(with_model):
    sizes = []

    def f(x, p) -> Annotated[np.ndarray, Quantity("f")]:
        sizes.append(np.broadcast(x, p).size)
        return x + p

    with_model(declaration(f, cost_estimate=1e7))
    problem = problem_of(toy({"p": 1.0}, {"y": "f"}, x=range(1, 101), models=["own"]))
    (case,) = solve(problem, Options()).cases
    sizes.clear()
    case_sensitivity(problem, case, (), budget=10)
    assert sum(sizes) == pytest.approx(10 / 0.01, rel=0.2)


def test_further_work_is_counted_once_for_each_result(with_model):
    values = set()

    def f(x, p) -> Annotated[np.ndarray, Quantity("f")]:
        values.add(float(p))
        return x + p

    with_model(declaration(f, further_work=lambda x, p: {repr(float(p)): 1e9}))
    result = analysed(toy({"p": 1.0}, {"y": "f"}, models=["own"]), budget=20)[1]
    assert (len(values), len(result.parameters)) == (20, 1)


def test_the_reason_for_a_refusal_is_worked_out_once(with_model):
    asked = []

    def f(x, p) -> Annotated[np.ndarray, Quantity("f")]:
        return x + 0 * p

    def refuse(x, p):
        message = warning("far", "p is {p:.2f}", p=lambda at: asked.append(at) or p[at])
        yield Diagnostic(p > 2, message)

    with_model(declaration(f, refuse=refuse))
    (p,) = analysed(toy({"p": 1.0}, {"y": "f"}, models=["own"]))[1].parameters
    assert (p.up.outcome, p.up.value) == ("invalid", pytest.approx(2, rel=2e-5))
    assert (str(p.up.reason), len(asked)) == ("p is 2.00", 1)


def test_python_is_told_of_arguments_and_not_of_flags():
    sensitivity = solved(published()).sensitivity(budget=0.15)
    for text in (repr(sensitivity), sensitivity._repr_html_()):
        assert "raise `budget`, or name fewer `parameters`" in " ".join(text.split())
    assert "<table>" in sensitivity._repr_html_()


def test_after_optuna_only_the_winner_is_followed():
    _, result = analysed(published(), ["orbit_lead_time"], trials=60, sampler="random")
    (lead,) = result.parameters
    assert (lead.up.basis, lead.up.outcome, lead.up.successor) == ("winner-only", "fails", None)
    assert result.notes[0].kind == "not-exhaustive"
    costs = [each.design["cost"] for each in result.alternatives]
    assert costs
    assert costs == sorted(costs)


def test_a_model_that_refuses_ends_the_walk_and_says_why(write):
    write("def f(x, p):\n    assert p.max() < 2, 'too far'\n    return x\n", "m.py")
    study = toy({"p": 1.0, "zero": 0}, {"y": "f + zero"}, models=["m.py:f"])
    result = analysed(study)[1]
    (p,) = result.parameters
    assert (p.up.outcome, p.up.beyond, p.up.value < 2) == ("unknown", None, True)
    assert p.up.reason
    assert "no scale" in str(result.skipped["zero"])


def test_the_command(cli, folder):
    one = ["sensitivity", "availability-99", "--set=cost_exponent=1.1"]
    run = cli(*one, "--parameter=cost_exponent", "--figure=limits.svg")
    assert (run.status, run.err) == (0, "")
    assert "cost_exponent 1.1 1.06 -3.7 % below: another design wins exact" in run.words
    assert "cost_exponent 1.1 1.166 +6.1 % above" in run.words  # 1.1667, rounded inward
    assert (folder / "limits.svg").exists()
    cli("run", *one[1:], "--out=stored")
    case = cli("sensitivity", "stored", "--parameter=cost_exponent", "--json").case
    assert case["parameters"][0]["up"]["successor"]["satellites"] == 52
    assert cli(*one, "--set=satellites=32").status == 1
    assert cli(*one, "--parameter=mision_life").refused("did you mean mission_life")
    assert cli(*one, "--parameter=satellites").refused("--set")
    assert cli(*one, "--budget=0").refused("--budget")
    assert cli("sensitivity", "cost-availability-front").refused("no one winner")
