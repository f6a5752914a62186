"""The page's section on the sensitivity of the winner, as plain text for its template."""

import math
from typing import Any, NamedTuple

from tradespace.analysis._exploration import Position
from tradespace.analysis._limits import REACH, Limit, Parameter
from tradespace.analysis._sensitivity import CaseSensitivity
from tradespace.report._labels import Labels, listed
from tradespace.report._page_answer import values_in_words
from tradespace.study._problem import Design, Problem
from tradespace.values._expressions import Name
from tradespace.values._format import percent_change
from tradespace.values._rounding import compare

_MOST_RANKED = 10
_SIGNS = {"exact": "", "sampled": "*", "nearby": "\N{DAGGER}", "winner-only": "\N{DOUBLE DAGGER}"}
_BASES = {
    "sampled": "All designs were searched at some values up to this limit, but not between them.",
    "nearby": "Only similar designs were compared, so another design may win sooner.",
    "winner-only": "No other design was compared, so another design may win sooner.",
}


class End(NamedTuple):
    """One end of a parameter's bar."""

    outcome: str
    within: str  # what is known of the design up to the limit
    place: float  # from 0 at the least value tried, through 50 at the study's, to 100
    limit: str
    consequence: str


def sensitivity_section(problem: Problem, labels: Labels, position: Position) -> dict[str, Any]:
    result, best = position.sensitivity, position.case.best
    if result is None or best is None:
        return {"measured": False}
    moving = sum(each.relative_range < math.inf for each in result.parameters)  # they come first
    rows = [
        (
            labels.label(each.name),
            labels.value(each.name, each.value),
            *(_end(problem, labels, best, each, limit) for limit in (each.down, each.up)),
        )
        for each in result.parameters
    ]
    ranked = min(moving, _MOST_RANKED)
    # The rest are folded away, each under a heading that claims only what was compared.
    folded: dict[str, list[int]] = {}
    for at, each in list(enumerate(result.parameters))[ranked:]:
        heading = "There is a wider range for" if at < moving else "No limit was found for"
        if at >= moving and not all(limit.is_searched for limit in each.limits.values()):
            heading = "Not every design was compared, so the winner may change with"
        folded.setdefault(heading, []).append(at)
    notes = [each for each in result.notes if each.kind != "weak-basis"]  # the signs say as much
    return {
        "measured": True,
        "lead": _lead(problem, labels, result),
        "alternatives": _alternatives(problem, labels, result),
        "ranked": rows[:ranked],
        "others": [
            (
                f"{heading} {listed([labels.phrase(result.parameters[at].name) for at in places])}",
                [rows[at] for at in places],
            )
            for heading, places in folded.items()
        ],
        "has_uncompared": bool(result.bases & {"nearby", "winner-only"}),
        "reach": REACH,
        "bases": [
            f"{_SIGNS[basis]} {text}" for basis, text in _BASES.items() if basis in result.bases
        ],
        "warnings": list(map(labels.sentence, result.warnings)),
        "notes": list(map(labels.sentence, notes)),
        "skipped": [
            f"{listed([*map(labels.phrase, names)])}: {labels.plain(str(reason))}"
            for reason, names in result.skipped_by_reason.items()
        ],
        "skipped_count": len(result.skipped),
    }


def _lead(problem: Problem, labels: Labels, result: CaseSensitivity) -> str:
    name, best, parts = problem.goal.objectives[0].name, result.case.best, []
    assert best
    for runner_up in result.alternatives[:1]:
        value, base = runner_up.design[name], best[name]
        gap = "the same" if compare(value, "==", base) else "different"
        if gap == "different" and math.isfinite(value - base):
            gap = f"{labels.difference(name, value, base)} {'higher' if value > base else 'lower'}"
        parts.append(f"In the next best design, {labels.phrase(name)} is {gap}.")
    for each in (each for each in result.parameters[:1] if each.relative_range < math.inf):
        # Rounded up, as a smaller change is not enough.
        share = max(each.relative_range, 1e-12) * (1 + 1e-9)
        step = 10.0 ** (math.floor(math.log10(share)) - 1)
        size = percent_change(math.ceil(share / step) * step, coarse=True).lstrip("+")
        parts.append(
            f"A change of {size} in {labels.phrase(each.name)} is enough to change the winner."
        )
    if result.skipped and not result.parameters:
        parts.append("This page did not vary the inputs.")
    elif result.skipped:
        count = len(result.parameters)
        parts.append(f"This page varied only {count} of the {count + len(result.skipped)} inputs.")
    return " ".join(parts)


def _alternatives(
    problem: Problem, labels: Labels, result: CaseSensitivity
) -> dict[str, Any] | None:
    goal, best = problem.goal, result.case.best
    assert best
    tested = (each.test.operands[0] for each in goal.requirements)
    names = [goal.objectives[0].name, *(each.name for each in tested if isinstance(each, Name))]
    names = list(dict.fromkeys([*names, *(each.name for each in goal.tie_breaks)]))
    names = [n for n in names if isinstance(best[n], int | float) and n not in problem.fixed]

    def cells(design: Design) -> list[tuple[str, str]]:
        changes = ("" if design is best else labels.change(n, design[n], best[n]) for n in names)
        return [
            (labels.value(n, design[n], design), c) for n, c in zip(names, changes, strict=True)
        ]

    rows = [("The winner", "", cells(best))]
    for each in result.alternatives:
        idle = [
            f"{labels.phrase(n)} ({values_in_words(labels, n, v)})"
            for n, v in each.no_effect.items()
        ]
        text = labels.design(each.design, each.differs)
        note = f"No effect: {listed(idle)}" if idle else ""
        rows.append((text[:1].upper() + text[1:], note, cells(each.design)))
    return {"headings": [*map(labels.label, names)], "rows": rows} if result.alternatives else None


def _end(problem: Problem, labels: Labels, best: Design, parameter: Parameter, limit: Limit) -> End:
    name, value = parameter.name, limit.value if limit.beyond is None else limit.beyond
    change = value / parameter.value - 1
    place = 50 + math.copysign(
        50 * math.log(limit.value / parameter.value, REACH), change * parameter.value
    )
    digits = min(6, max(3, 2 - math.floor(math.log10(abs(change))))) if change else None
    # What is said of the limit must be true of the figure that is printed.
    is_outward = limit.beyond is not None
    printed = _rounded(labels, name, value, digits, (value > parameter.value) == is_outward)
    text = labels.value(name, printed, digits=digits)
    text += f" ({percent_change(printed / parameter.value - 1, coarse=True)})" if change else ""
    missed = [each for each in problem.goal.requirements if each.text in limit.missed]
    tested = [each.test.operands[0] for each in missed]
    phrases = [
        labels.phrase(t.name) if isinstance(t, Name) else each.text
        for t, each in zip(tested, missed, strict=True)
    ]
    differs = [n for n in problem.axes if limit.successor and limit.successor[n] != best[n]]
    rival = "another wins" if limit.is_searched else "beaten by"  # which may itself be beaten
    consequence = {
        "overtaken": f"{rival}: {labels.design(limit.successor or {}, differs)}",
        "fails": f"fails on {listed(phrases)}",
        "invalid": "the design cannot exist",
        "holds": "still wins" if change else "it can go no further",
        "feasible": "still feasible, but may not win",
        "unknown": "the model goes no further",
    }[limit.outcome]
    within = "wins" if limit.is_searched else "uncompared"
    place = round(min(max(place, 0), 100), 1)
    return End(limit.outcome, within, place, text + _SIGNS[limit.basis], consequence)


def _rounded(labels: Labels, name: str, value: float, digits: int | None, up: bool) -> float:
    """To the digits that are shown, in one direction."""
    factor = labels.unit(name, [value]).factor
    if not (digits and value):
        return value
    step = min(10.0 ** (math.floor(math.log10(abs(value) * factor)) + 1 - digits), 1)
    steps = round(value * factor / step, 7)
    return (math.ceil(steps) if up else math.floor(steps)) * step / factor
