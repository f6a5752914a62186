"""The searches behind a page, and the bounds and memos that make them quick."""

from dataclasses import replace

import numpy as np
import pytest

from tests.report.studies import NARROWED_PARKING, bundled
from tradespace.analysis import _exploration
from tradespace.analysis._trades import Winners, trades_of
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.search.grid._search import show_grid
from tradespace.study._read import read_source
from tradespace.study._resolve import resolve


@pytest.fixture
def problem_of(write):
    return lambda study: resolve(read_source(write(study)))


@pytest.mark.parametrize(
    "required",
    ["system_fill_rate >= 0.95", "system_fill_rate > 0.3", "exact_system_fill_rate >= 0.99"],
)
@pytest.mark.parametrize("orbits", [[2, 3, 4], [0, 1, 12]])
def test_bounds_change_no_answer_or_warning(problem_of, required, orbits):
    study = bundled("parking-orbits") | {"variables": NARROWED_PARKING | {"parking_orbits": orbits}}
    problem = problem_of(study | {"goal": {"minimize": ["annual_cost"], "require": [required]}})
    quick, plain = (
        solve(problem, Options(chunk=2048, shortcuts=s)).cases[0] for s in (True, False)
    )
    assert (quick.best, quick.warnings) == (plain.best, plain.warnings)


def test_winners_are_those_of_a_search_at_every_threshold(problem_of):
    """Many designs tie, some are undefined, and they arrive in many small batches."""

    def study(need):
        return {
            "variables": {"a": {"from": 1, "to": 9}, "b": {"from": 1, "to": 9}},
            "derived": {
                "cost": "a + b // 3",
                "reach": "(a * 7 + b * 5) % 11 + a",
                "odd": "sqrt((a + b) % 5 - 1)",
            },
            "goal": {
                "minimize": ["cost"],
                "require": [f"reach >= {need}", "b != 4"],
                "break_ties": ["max a"],
            },
        }

    problem = problem_of(study(5))
    winners = Winners(*trades_of(problem))
    show_grid(problem, [({}, winners)], Options(chunk=28), "")
    designs = problem.at_positions(winners.positions)
    for need in range(1, int(winners.values.max()) + 1):
        best, at = (
            solve(problem_of(study(need)), Options()).cases[0].best,
            np.argmax(winners.values >= need),
        )
        assert (best["a"], best["b"]) == (designs["a"][at], designs["b"][at])


def test_a_page_does_not_depend_on_what_the_search_left_in_memory(problem_of, monkeypatch):
    """Workers, and the process that stored a result, keep their memos to themselves."""
    monkeypatch.setattr(_exploration, "_WORK", 1e7)  # enough with full memos only
    monkeypatch.setattr(_exploration, "_SENSITIVITY_SECONDS", (0.1, 0.1))
    variables = {"satellites": {"from": 40, "to": 50}, "ground_spares": [2, 4, 6]}
    study = bundled("fleet-99")
    study["variables"] |= variables | {"ground_lead_time": ["30 days"]}
    here = solve(problem_of(study), Options())
    elsewhere = replace(here, problem=problem_of(study))
    first, second = (_exploration.explore(each) for each in (here, elsewhere))
    assert first.summaries == second.summaries
    one, other = (each.positions[0].sensitivity for each in (first, second))
    assert (one.parameters, one.skipped, one.notes) == (
        other.parameters,
        other.skipped,
        other.notes,
    )


def test_memos_are_reused_only_where_they_hold(problem_of):
    problem = problem_of(bundled("parking-orbits") | {"variables": NARROWED_PARKING})
    step, memo = next(iter(problem.memos().items()))
    again = replace(problem, reuses_memos=True)
    assert again.memos()[step] is memo
    assert replace(again, fixed=problem.fixed | {"planes": 20}).memos()[step] is not memo

    thin, name = again.coarser(1e5), next(iter(step.outputs))
    through, direct = (thin.whole_grid(memos=memos)[name] for memos in (thin.memos(), {}))
    assert np.allclose(through, direct, rtol=1e-12, atol=0)
    assert 0 < vars(memo)["_known"].sum() < problem.span(step.outputs)
    assert problem.memos()[step] is not memo  # a new search starts afresh
