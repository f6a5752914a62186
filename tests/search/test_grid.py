import itertools
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import OWN_STUDY, chosen, own_study_by_brute_force, published, solved


@pytest.mark.parametrize("options", [{"method": "grid"}, {"method": "optuna", "trials": 120}])
def test_another_study_agrees_with_a_loop_over_dense_solves(options):
    feasible = own_study_by_brute_force()
    cost, availability, design = feasible[0]
    (case,) = solved(OWN_STUDY, **options)._cases
    assert chosen(case.best) == design
    assert (case.best["cost"], case.best["availability"]) == pytest.approx((cost, availability))
    assert [chosen(tie) for tie in case.ties] == [d for c, _, d in feasible[1:] if c < cost + 1e-8]


@pytest.mark.parametrize("chunk", [7, 60, 1000])
@pytest.mark.parametrize("need", [0.7, 0.9999999999999])
def test_chunking_changes_nothing(chunk, need):
    study = published(
        goal={"require": ["availability >= 0.99", f"mission_reliability >= {need}"]},
        sweep={"cost_exponent": [1.05, 1.2]},
    )
    assert solved(study, chunk=chunk).to_json() == solved(study).to_json()


@given(
    st.tuples(*[st.integers(1, 7)] * 3),
    st.tuples(*[st.integers(-2, 2)] * 3),
    st.integers(0, 12),
    st.integers(1, 50),
)
def test_winner_and_ties_match_whole_number_arithmetic(sides, weights, need, chunk):
    study = {
        "variables": {n: {"from": 1, "to": side} for n, side in zip("xyz", sides, strict=True)},
        # Tenths, so that ties hold only up to rounding.
        "derived": {
            "f": "9 + 0.1 * {} * x + 0.1 * {} * y + 0.1 * {} * z".format(*weights),
            "g": "(x * y + z) % 3",
        },
        "goal": {"minimize": "f", "require": f"x + y + z >= {need}", "break_ties": "max g"},
    }
    ranked = sorted(
        (sum(w * v for w, v in zip(weights, d, strict=True)), -((d[0] * d[1] + d[2]) % 3), d)
        for d in itertools.product(*(range(1, side + 1) for side in sides))
        if sum(d) >= need
    )
    (case,) = solved(study, chunk=chunk)._cases
    if not ranked:
        assert (case.status, chosen(case.nearest, "xyz")) == ("infeasible", sides)
        return
    tied = [design for value, _, design in ranked if value == ranked[0][0]]
    assert [chosen(design, "xyz") for design in (case.best, *case.ties)] == tied[:101]
    assert case.tie_count == len(tied) - 1


def flat_study(side):
    return {
        "variables": {name: {"from": 1, "to": side} for name in "xy"},
        "derived": {"f": "0 * x + 0 * y", "g": "x + y"},
        "goal": {"minimize": "f", "break_ties": "max g"},
    }


def test_ties_are_capped_but_all_counted():
    (case,) = solved(flat_study(300), chunk=5000)._cases
    assert (case.best["g"], len(case.ties), case.tie_count) == (600, 100, 300 * 300 - 1)


def test_no_array_grows_with_the_grid():
    tracemalloc.start()
    solved(flat_study(1500), chunk=5000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1500 * 1500  # not even a byte a design


def test_nan_makes_a_design_infeasible_and_is_counted():
    study = {
        "variables": {"x": {"from": 1, "to": 10}, "y": [1, 2]},
        "derived": {"root": "sqrt(x - 4)", "twice": "2 * root", "f": "x + y"},
        "goal": {"minimize": "f"},
    }
    for chunk, evaluated in ((20, 20), (3, 8)):  # small chunks let it skip what cannot win
        (case,) = solved(study, chunk=chunk)._cases
        assert case.best["x"] == 4
        assert list(map(str, case.warnings)) == [
            f"6 of {evaluated} designs evaluated count as infeasible, because root came out as NaN"
        ]


def test_availabilities_that_round_to_one_are_told_apart():
    fleets = {"satellites": [200, 400, 300], "satellite_reliability": [0.9, 0.95]}
    goal = {"minimize": None, "maximize": ["availability"], "break_ties": None}
    (case,) = solved(published(variables=fleets, goal=goal))._cases
    assert (case.best["availability"], case.tie_count) == (1, 0)
    assert chosen(case.best) == (400, 0.95, 8, 30)
    certain = published(variables=fleets, goal={"require": ["availability >= 1"]})
    assert solved(certain)._cases[0].status == "infeasible"


def test_a_threshold_near_one_gets_no_loose_tolerance():
    best = solved(published(goal={"require": ["availability >= 0.9999999999"]}))._cases[0].best
    assert best["unavailability"] <= 1e-10


def test_the_method_follows_the_space():
    def method(**variables):
        return solved(published(variables=variables), trials=None)._cases[0].method

    assert method() == "grid"
    assert method(satellite_reliability={"from": 0.5, "to": 0.8}) == "optuna"
    fine = {"from": "1 day", "to": "400 days", "step": "1 min"}
    assert method(ground_lead_time=fine, ground_spares={"from": 0, "to": 99_999}) == "optuna"
