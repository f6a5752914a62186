"""What the page says at each printed limit is what a fresh search finds there."""

import re

import pytest

from tradespace.analysis._exploration import explore
from tradespace.report._labels import Labels
from tradespace.report._page_sensitivity import sensitivity_section
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._read import read_source
from tradespace.study._resolve import resolve


def statements(problem, position):
    """The input, its limit as a reader would type it, and what is said to happen there."""
    labels = Labels(problem)
    section = sensitivity_section(problem, labels, position)
    names = {labels.label(each.name): each.name for each in position.sensitivity.parameters}
    for label, _, *ends in [
        *section["ranked"],
        *(r for _, rows in section["others"] for r in rows),
    ]:
        for end in ends:
            typed = re.sub(r" \(.*|[*†‡,$]|M\b| million", "", end.limit)
            yield names[label], typed, end.consequence


@pytest.mark.parametrize("study", ["availability-99", "direct-resupply", "debris-shield"])
def test_each_printed_limit_holds(cli, study):
    problem = resolve(read_source(study))
    exploration, labels = explore(solve(problem, Options())), Labels(problem)
    position, seen = exploration.positions[exploration.opening], set()
    winner = position.case.best
    for name, typed, said in statements(problem, position):
        sets = [f"--set={n}={v}" for n, v in (position.case.sweep | {name: typed}).items()]
        finished = cli("run", study, *sets, "--json")
        assert finished.status < 2, finished.err
        best, which = finished.case["best"], (name, typed, said)
        differs = [n for n in problem.axes if not best or best[n] != winner[n]]
        seen.add(said.split()[0])
        if said.startswith("another wins"):
            assert said == f"another wins: {labels.design(best, differs)}", which
        elif said.startswith(("still wins", "it can go no")):
            assert not differs, which
        else:
            sets += [f"--set={n}={winner[n]} {problem.shown_units[n]}" for n in problem.axes]
            is_feasible = cli("run", study, *sets).status == 0
            assert is_feasible != said.startswith(("fails", "the design cannot")), which
            assert differs or not said.startswith("beaten"), which
    assert len(seen) > 1
    size = re.search(
        r"A change of ([\d.]+) %", sensitivity_section(problem, labels, position)["lead"]
    )
    first, winners = position.sensitivity.parameters[0], []
    for sign in (-1, 1):
        value = first.value * (1 + sign * float(size[1]) / 100)
        moved = {first.name: f"{value} {problem.shown_units[first.name]}"}
        sets = [f"--set={n}={v}" for n, v in (position.case.sweep | moved).items()]
        winners.append(cli("run", study, *sets, "--json").case["best"] or {})
    assert any(each.get(n) != winner[n] for each in winners for n in problem.axes)
