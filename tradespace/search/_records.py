"""What a search returns, as plain records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tradespace._version import __version__
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, Setting
from tradespace.study._schema import FORMAT
from tradespace.values._format import assignments, with_unit

if TYPE_CHECKING:
    import optuna

INVALID = "designs that cannot exist count as infeasible; for one, "  # starts a note


@dataclass
class Case:
    """The answer for one value of each swept input. Users get it as JSON or frames."""

    sweep: Setting
    status: str
    method: str
    designs: int
    exhaustive: bool = False  # whether the method accounted for every design
    best: Design | None = None
    ties: list[Design] = field(default_factory=list)
    tie_count: int = 0
    margins: list[dict[str, Any]] = field(default_factory=list)
    nearest: Design | None = None
    blocking: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sampler: str | None = None
    nominal: dict[str, Any] | None = None  # with uncertain inputs, the winner without them
    # With several objectives, in place of `best`:
    front: list[Design] | None = None
    points: list[dict[str, Any]] = field(default_factory=list)
    hypervolume: dict[str, Any] | None = None
    # In a range sweep, the interval that this case stands in the middle of:
    span: tuple[float, float] | None = None
    exact: bool = True
    tried: Batch | None = None  # by a method that is not exhaustive
    optuna_study: "optuna.Study | None" = None

    def document(self) -> dict[str, Any]:
        absent = {"optuna_study", "span", "exact", "tried", *(() if self.nominal else ["nominal"])}
        absent |= {"front", "points", "hypervolume"} if self.front is None else {"best"}
        interval = (
            {"from": self.span[0], "to": self.span[1], "exact": self.exact} if self.span else {}
        )
        return interval | {key: value for key, value in vars(self).items() if key not in absent}


@dataclass(frozen=True)
class Solution:
    """The answer to a whole study."""

    problem: Problem
    cases: list[Case]
    seed: int

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for case in self.cases for text in case.warnings))

    def document(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "title": self.problem.source.title,
            "seed": self.seed,
            "units": {name: unit for name, unit in self.problem.shown_units.items() if unit},
            "segments" if self.problem.ranged else "cases": [
                case.document() for case in self.cases
            ],
        }


def blocking_sentences(problem: Problem, case: Case) -> Iterator[str]:
    if case.status != "infeasible":
        return
    none = "no design" if case.exhaustive else "no design tried"
    if not case.blocking:
        reasons = [note.removeprefix(INVALID) for note in case.notes if note.startswith(INVALID)]
        yield f"infeasible: {none} " + (
            f"can exist; for one, {reasons[0]}" if reasons else "has all its outputs defined"
        )
    elif not case.blocking[0]["alone"]:
        together = " and ".join(each["requirement"] for each in case.blocking)
        yield f"infeasible: {none} meets {together} together, though each can be met alone"
    for each in filter(lambda each: each["alone"], case.blocking):
        closest = with_unit(each["closest"], problem.shown_units.get(each["of"], ""))
        reached = f"; the closest {each['of']} is {closest}" if each["of"] else ""
        yield f"infeasible: {none} meets {each['requirement']}{reached}"


def by_case(problem: Problem, cases: Sequence[Case], kind: str) -> Iterator[str]:
    """Each warning, note or blocking requirement once, with the cases that it is about."""
    about: dict[str, list[Case]] = {}
    for case in cases:
        for text in (
            blocking_sentences(problem, case) if kind == "blocking" else getattr(case, kind)
        ):
            about.setdefault(text, []).append(case)
    for text, some in about.items():
        if len(some) == len(cases):
            yield text
        else:
            named = [assignments(case.sweep, problem.shown_units) for case in some[:2]]
            more = f"; and {len(some) - 2:,} more" if len(some) > 2 else ""
            yield f"{text} (at {'; '.join(named)}{more})"
