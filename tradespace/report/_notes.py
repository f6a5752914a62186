"""The notes of all cases, each said once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from objectives._messages import (
    Figure,
    Message,
    Name,
    Part,
    Severity,
    in_terminal,
    joined,
    note,
    phrase,
)
from tradespace.analysis._ties import fold_ties
from tradespace.report._labels import listed
from tradespace.search._records import Case, by_case, which_cases
from tradespace.study._problem import Problem

_EDGE = "range-edge"
_MOST_SIDE_BY_SIDE = 4


def merged_notes(problem: Problem, cases: Sequence[Case]) -> list[Message]:
    """What calls for action comes first, then what the models say, ties, and the ranges' edges."""
    others = [
        replace(case, notes=[*(n for n in case.notes if n.kind != _EDGE), *_ties(problem, case)])
        for case in cases
    ]
    notes = list(by_case(problem, _with_figures_joined(others), "notes"))
    notes.sort(key=lambda each: each.severity is not Severity.ACTION)
    return notes + _one_edge_note(problem, cases)


def distinct_ties(problem: Problem, case: Case) -> int:
    """Ties that differ from a listed design only in a variable with no effect are not counted."""
    if not case.best or case.tie_count > len(case.ties):
        return case.tie_count
    return len(fold_ties(problem, [case.best, *case.ties])) - 1


def _ties(problem: Problem, case: Case) -> Iterator[Message]:
    if not (case.best and case.ties):
        return
    for name, values in fold_ties(problem, [case.best, *case.ties])[0].no_effect.items():
        is_any = name in problem.grid and len(values) == len(problem.grid[name])
        which = "any of its values gives" if is_any else "{count:,} of its values give"
        template = "{name} makes no difference to the best design: " + which + " the same"
        yield note("no-effect", template, name=Name(name), count=len(values))


def _with_figures_joined(cases: list[Case]) -> list[Case]:
    """Notes that differ only in their figures become one, with the figures of each case."""
    alike: dict[tuple[object, ...], list[Message]] = {}
    keys: list[list[tuple[object, ...]]] = [[] for _ in cases]
    for case, own in zip(cases, keys, strict=True):
        for each in case.notes:
            key = (each.kind, *(None if isinstance(p, Figure) else p for p in each.parts))
            own.append((*key, len(own)) if key in own else key)
            alike.setdefault(own[-1], []).append(each)
    as_one = {key: _as_one(notes) for key, notes in alike.items()}
    return [replace(c, notes=[as_one[k] for k in own]) for c, own in zip(cases, keys, strict=True)]


def _as_one(notes: list[Message]) -> Message:
    """A few figures stand in the order of the cases, as 1/2/3; many give their range."""
    parts: list[Part] = []
    column: tuple[Any, ...]
    for column in zip(*(each.parts for each in notes), strict=True):
        if len(set(map(in_terminal, column))) == 1:
            parts.append(column[0])
        elif len(column) <= _MOST_SIDE_BY_SIDE:
            parts += joined(column, "/")
        else:
            low, *_, high = sorted(column, key=lambda figure: figure.value)
            parts += ["[", low, " to ", high, "]"]
    return replace(notes[0], template="{parts}", fields={"parts": parts})


def _one_edge_note(problem: Problem, cases: Sequence[Case]) -> list[Message]:
    about: dict[Message, list[Case]] = {}
    for case in cases:
        for each in (each for each in case.notes if each.kind == _EDGE):
            about.setdefault(each, []).append(case)
    if len(about) < 2:
        return [each.within(after=which_cases(problem, at, cases)) for each, at in about.items()]
    names: dict[str, dict[Message, list[str]]] = {}
    for each, concerned in about.items():
        where = phrase("{cases}", cases=which_cases(problem, concerned, cases))
        name, end = edge_of(each)
        names.setdefault(end, {}).setdefault(where, []).append(name)
    edges = [
        [f"the {end} edge ", joined(([f"of {listed(n)}", at] for at, n in own.items()), ", and ")]
        for end, own in names.items()
    ]
    template = "a wider range may do better past {edges}"
    return [note("range-edges", template, edges=joined(edges, "; and past "))]


def edge_of(message: Message) -> tuple[str, str]:
    """The variable and the end of its range, "low" or "high"."""
    return message.field_text("name"), message.field_text("end")
