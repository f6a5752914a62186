"""Turns what a search found into cases, with their margins, notes and warnings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from objectives._declare import is_internal
from objectives._messages import Figure, Message, Name, joined, note, phrase, warning
from objectives._quantity import IntArray
from tradespace.search._diagnostics import messages, near_miss_warning
from tradespace.search._fronts import FOR_A_POINT, describe_points, unreached_caps
from tradespace.search._proof import Proof, gap, gaps
from tradespace.search._records import Case, named_values
from tradespace.search._reducers import Accumulator, Point, Shortfall
from tradespace.study._axes import Continuous, Listed, ends, spaced
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, Setting
from tradespace.values._expressions import lookups_in, written
from tradespace.values._rounding import TIE, allowance
from tradespace.values._units import TEXT

_MOST_NAMED = 3  # of the outputs that are undefined

Lookup = Callable[[IntArray, IntArray], Batch]  # the designs of these cases at these positions


@dataclass
class Finding:
    setting: Setting
    accumulator: Accumulator
    covered: int
    shortfall: Shortfall | None = None


def best_of(problem: Problem, setting: Setting, tried: Batch) -> Case:
    """The case that follows from these designs alone. Of equal designs, the first is preferred."""
    finding = Finding(setting, Accumulator(), tried.size)
    finding.accumulator.add(problem, tried)
    if finding.accumulator.archive.entries is None:
        finding.shortfall = Shortfall(problem.goal)
        finding.shortfall.add(problem, tried)
    (case,) = explain(problem, [finding], lambda _, positions: tried.rows(positions))
    case.tried = tried
    return case


def explain(problem: Problem, findings: list[Finding], lookup: Lookup) -> list[Case]:
    """All cases are evaluated in one batch, so that a long sweep costs little more than one."""
    points = [_points(finding) for finding in findings]
    owners = np.array([at for at, own in enumerate(points) for _ in own], dtype=np.int64)
    tied = [(at, p) for at, own in enumerate(points) for point in own for p in point.positions[1:]]
    leaders = lookup(owners, np.array([p.positions[0] for own in points for p in own], np.int64))
    leading = iter(zip(problem.designs(leaders), _margins(problem, leaders), strict=True))
    tying = iter(problem.designs(lookup(*np.array(tied, dtype=np.int64).reshape(-1, 2).T)))
    edges = _Edges(problem)

    cases = []
    for at, (finding, own) in enumerate(zip(findings, points, strict=True)):
        case = Case(finding.setting, "best-found", method="", designs=finding.covered)
        case.warnings += [*problem.warnings, *_undefined(problem, finding.accumulator)]
        case.notes += problem.notes
        if reason := finding.accumulator.refusal:
            template = "designs that cannot exist count as infeasible; for one, {reason}"
            case.notes.append(note("invalid-designs", template, reason=reason))
        designs = [next(leading) for _ in own]
        case.ties = [next(tying) for point in own for _ in point.positions[1:]]
        case.front = [] if problem.has_front else None
        case.tie_count = sum(point.designs - 1 for point in own)
        if finding.shortfall:
            case.status, case.tie_count = "infeasible", 0
            if designs:
                case.nearest, case.margins = designs[0]
                case.blocking = list(_blocking(problem, finding.shortfall, at, lookup))
        elif problem.has_front:
            case.front = [design for design, _ in designs]
            case.points = describe_points(problem.goal, case.front, own)
            case.notes += unreached_caps(problem.goal, case.front)
        else:
            case.best, case.margins = designs[0]
            case.notes += edges.notes(case.best, case.ties)
        near_miss = None
        if (position := _best_near_miss(finding.accumulator)) is not None:
            near_miss = lookup(np.array([at]), np.array([position]))
            if doubt := near_miss_warning(problem, near_miss, finding.shortfall is None):
                case.warnings.append(doubt)
        if problem.makes_choices:
            case.proof = Proof(gap=next(_gaps(problem, finding, near_miss), None))
        cases.append(case)

    for owner, places, message in messages(problem, leaders, owners, problem.asked_for):
        case, count = cases[owner], len(places)
        is_particular = message.is_warning or any(isinstance(p, Figure) for p in message.parts)
        if case.front and (count < len(case.front) or (is_particular and count > 1)):
            first = places[0] - np.searchsorted(owners, owner)
            design = named_values(problem, {n: case.front[first][n] for n in problem.free})
            more = phrase(" and {others:,} more", others=count - 1) if count > 1 else ""
            template = FOR_A_POINT + "{first} ({design}){more}: "
            message = message.within(phrase(template, first=first + 1, design=design, more=more))
        if message.is_warning:
            case.warnings.append(message)
        elif case.status != "infeasible":
            case.notes.append(message)
    return cases


def _gaps(problem: Problem, finding: Finding, near_miss: Batch | None) -> Iterator[Message]:
    """A requirement that the choices do not serve leaves no gap if it excluded nothing better."""
    accumulator, relaxed = finding.accumulator, problem.relaxed_requirements
    if accumulator.unproved:
        yield accumulator.unproved
    for each in relaxed if near_miss else ():
        assert near_miss
        if not each.met(near_miss).all():
            (design,) = problem.designs(near_miss)
            names = (*problem.free, *(o.name for o in problem.goal.objectives), *each.names)
            values = named_values(problem, {n: design[n] for n in names if n not in problem.fixed})
            yield gap(
                problem, each, phrase(". The best that misses it has {values}", values=values)
            )
    # A case of a range was searched only at its middle.
    is_cleared = not (near_miss or problem.ranged) and accumulator.saw_choices
    yield from gaps(problem, finding.shortfall is None, cleared=relaxed if is_cleared else ())


def _points(finding: Finding) -> list[Point]:
    return (finding.shortfall or finding.accumulator).archive.points()


def _best_near_miss(accumulator: Accumulator) -> int | None:
    """The position of a design that would win, or join the front, if it were feasible."""
    misses, winners = accumulator.near_misses.entries, accumulator.archive.keys
    if misses is None:
        return None
    for at in np.lexsort((misses.positions, *misses.keys.T[::-1])):
        keys = misses.keys[at]
        if winners is None or not (winners <= keys + allowance(keys, TIE)).all(axis=1).any():
            return int(misses.positions[at])
    return None


def _margins(problem: Problem, batch: Batch) -> list[list[dict[str, Any]]]:
    rows: list[list[dict[str, Any]]] = [[] for _ in range(batch.size)]
    for requirement in problem.goal.requirements if rows else ():
        met, margins = (
            batch.flat(f(batch)).tolist() for f in (requirement.met, requirement.margin)
        )
        for row, is_met, margin in zip(rows, met, margins, strict=True):
            row.append({"requirement": requirement.text, "met": is_met, "margin": margin})
    return rows


def _blocking(
    problem: Problem, shortfall: Shortfall, case: int, lookup: Lookup
) -> Iterator[dict[str, Any]]:
    """The requirements that no design meets; failing that, those that cannot be met together."""
    requirements = problem.goal.requirements
    closest = [
        lookup(np.array([case]), np.array(archive.points()[0].positions))
        for archive in shortfall.closest
    ]
    alone = [not each.met(batch).all() for each, batch in zip(requirements, closest, strict=True)]
    for requirement, batch, blocks in zip(requirements, closest, alone, strict=True):
        if blocks or not any(alone):
            sides = requirement.sides(batch)
            yield {
                "requirement": requirement.text,
                "alone": blocks,
                "of": written(requirement.test.operands[0]) if sides else None,
                "closest": float(batch.flat(sides[0])[0]) if sides else None,
            }


def _undefined(problem: Problem, accumulator: Accumulator) -> Iterator[Message]:
    if accumulator.undefined:
        yield warning(
            "undefined-outputs",
            "{undefined:,} of {evaluated:,} designs evaluated count as infeasible, because {cause}",
            undefined=accumulator.undefined,
            evaluated=accumulator.evaluated,
            cause=undefined_outputs(problem, accumulator.undefined_outputs),
        )


def undefined_outputs(problem: Problem, names: set[str]) -> Message:
    """Names the outputs where a NaN first arises, not all that it spreads to."""
    names = {name for name in names if not is_internal(name)}
    first = [n for n in problem.producers if n in names and problem.upstream([n]) & names == {n}]
    tests = [f"the requirement {r.text}" for r in problem.goal.requirements if r.text in names]
    guards = {each for name in first for each in problem.producers[name].guards}
    # The cells of a catalogue were checked when they were read.
    guards -= {name for each in problem.catalogued.columns if not each.cells for name in each.names}
    guarded = sorted(guards & problem.producers.keys())
    hint = f" (is {' or '.join(guarded)} out of range there?)" if guarded else ""
    if tables := _sampled_tables(problem, first):
        hint = f" (does a sample lie outside the table {' or '.join(tables)}? Bound its keys)"
    more = [f"{len(first) - _MOST_NAMED} more outputs"] * (len(first) > _MOST_NAMED + 1)
    outputs = joined([*map(Name, first[:_MOST_NAMED] if more else first), *more, *tests])
    return phrase("{outputs} came out as NaN{hint}", outputs=outputs, hint=hint)


def _sampled_tables(problem: Problem, names: list[str]) -> list[str]:
    """Those in which the statistics among these names look a value up."""
    samplings = {name: each for name in names if (each := problem.producers[name].sampling)}
    parts = [each.statistics[name].operand for name, each in samplings.items()]
    behind = problem.steps_for(problem.resting_on(samplings))
    parts += [step.expression for step in behind if step.expression]
    return sorted(
        {str(table.value) for part in parts for table, _ in lookups_in(part) if table.read}
    )


class _Edges:
    """The ends of each range that could be moved outward."""

    def __init__(self, problem: Problem) -> None:
        self._names = problem.names
        self._edges: list[tuple[str, str, float, float]] = []
        for name, axis in problem.axes.items():
            low, high = ends(axis)
            if axis.unit == TEXT or low == high or (isinstance(axis, Listed) and len(axis) < 3):
                continue
            near = [0.0, 0.0]
            if isinstance(axis, Continuous):
                inner = spaced(low, high, 1001, axis.log)
                near = [inner[1] - low, high - inner[-2]]
            quantity = problem.quantities.get(name)
            if not (quantity and quantity.at_least == low):
                self._edges.append((name, "low", low, near[0]))
            if not (quantity and quantity.at_most == high):
                self._edges.append((name, "high", high, near[1]))

    def notes(self, design: Design, ties: list[Design]) -> list[Message]:
        """None for a variable that makes no difference, such as a lead time with no spares."""
        changed = ([name for name in self._names if tie[name] != design[name]] for tie in ties)
        irrelevant = {names[0] for names in changed if len(names) == 1}
        template = "{name} is at the {end} edge of its range; a wider range may do better"
        return [
            note("range-edge", template, name=Name(name), end=end)
            for name, end, edge, near in self._edges
            if abs(design[name] - edge) <= near and name not in irrelevant
        ]
