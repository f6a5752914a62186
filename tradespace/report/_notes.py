"""The notes of all cases, each said once."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tradespace.analysis._ties import fold_ties
from tradespace.report._labels import listed
from tradespace.search._records import Case, by_case
from tradespace.study._problem import Problem

_NUMBER = re.compile(r"(?<![\w.,-])(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?)(?!\w)")
_EDGE = re.compile(r"(\S+) is at the (low|high) edge of its range; a wider range may do better(.*)")
_MOST_SIDE_BY_SIDE = 4


def merged_notes(problem: Problem, cases: Sequence[Case]) -> list[str]:
    """What the models say comes first, then ties, then the edges of the ranges."""
    said = [replace(case, notes=[*case.notes, *_tie_notes(problem, case)]) for case in cases]
    texts = list(by_case(problem, _with_figures_joined(said), "notes"))
    edges = [match for text in texts if (match := _EDGE.fullmatch(text))]
    return [text for text in texts if not _EDGE.fullmatch(text)] + _one_edge_note(edges)


def distinct_ties(problem: Problem, case: Case) -> int:
    """Ties that differ from a listed design only in a variable with no effect are not counted."""
    if not case.best or case.tie_count > len(case.ties):
        return case.tie_count
    return len(fold_ties(problem, [case.best, *case.ties])) - 1


def _tie_notes(problem: Problem, case: Case) -> Iterator[str]:
    if not (case.best and case.ties):
        return
    for name, values in fold_ties(problem, [case.best, *case.ties])[0].no_effect.items():
        is_any = name in problem.grid and len(values) == len(problem.grid[name])
        which = "any of its values" if is_any else f"{len(values):,} of its values"
        yield f"{name} makes no difference to the best design: {which} give{'s' * is_any} the same"


def _with_figures_joined(cases: list[Case]) -> list[Case]:
    """Notes that differ only in their figures become one, with the figures of each case."""
    alike: dict[tuple[object, ...], dict[int, list[str]]] = {}
    keys: list[list[tuple[object, ...]]] = []
    for at, case in enumerate(cases):
        keys.append([])
        for text in case.notes:
            parts = _NUMBER.split(text)
            key: tuple[object, ...] = tuple(parts[::2])
            key = (*key, len(keys[at])) if key in keys[at] else key
            keys[at].append(key)
            alike.setdefault(key, {})[at] = parts
    joined = {key: _joined(parts) for key, parts in alike.items()}
    return [replace(c, notes=[joined[k] for k in own]) for c, own in zip(cases, keys, strict=True)]


def _joined(parts: dict[int, list[str]]) -> str:
    """A few figures stand in the order of the cases, as 1/2/3; many give their range."""
    columns = list(zip(*parts.values(), strict=True))
    if len(parts) > _MOST_SIDE_BY_SIDE:
        return "".join(c[0] if len(set(c)) == 1 else _extremes(c) for c in columns)
    return "".join(c[0] if len(set(c)) == 1 else "/".join(c) for c in columns)


def _extremes(figures: Sequence[str]) -> str:
    low, *_, high = sorted(figures, key=lambda text: float(text.replace(",", "")))
    return f"[{low} to {high}]"


def _one_edge_note(edges: list[re.Match[str]]) -> list[str]:
    if len(edges) < 2:
        return [match[0] for match in edges]
    names: dict[str, dict[str, list[str]]] = {}
    for name, end, cases in (match.groups() for match in edges):
        names.setdefault(end, {}).setdefault(cases, []).append(name)
    parts = [
        f"the {end} edge " + ", and ".join(f"of {listed(n)}{cases}" for cases, n in some.items())
        for end, some in names.items()
    ]
    return [f"a wider range may do better past {'; and past '.join(parts)}"]
