"""What a search returns, as plain records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from objectives._messages import Figure, Message, Name, Part, joined, note
from tradespace._version import __version__
from tradespace.search._proof import Proof
from tradespace.study._batch import Batch
from tradespace.study._problem import Design, Problem, Setting
from tradespace.study._schema import FORMAT
from tradespace.values._format import with_unit

if TYPE_CHECKING:
    import optuna


@dataclass
class Case:
    """The answer for one value of each swept input. Users get it as JSON or frames."""

    sweep: Setting
    status: str
    method: str
    designs: int
    proof: Proof = field(default_factory=Proof)
    best: Design | None = None
    ties: list[Design] = field(default_factory=list)
    tie_count: int = 0
    margins: list[dict[str, Any]] = field(default_factory=list)
    nearest: Design | None = None
    blocking: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)  # every lesser severity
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
        messages = {
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
            "messages": [each.document() for each in (*self.warnings, *self.notes)],
        }
        own = {key: value for key, value in vars(self).items() if key not in absent}
        proof = {"exhaustive": self.exhaustive, "proof": self.proof.document()}
        return interval | own | proof | messages

    @property
    def exhaustive(self) -> bool:
        return self.proof.is_exhaustive

    def claim(self, proof: Proof) -> None:
        """Set the status to what is proved, and warn of any gap."""
        self.proof = proof
        if self.status != "infeasible":
            self.status = "optimal" if proof.is_optimal else "best-found"
        if proof.gap:  # A model may have said the same of the winner.
            self.warnings = [proof.gap, *(w for w in self.warnings if w.kind != proof.gap.kind)]
            self.notes = [each for each in self.notes if each.kind != proof.gap.kind]

    @property
    def refusal(self) -> Any:
        """Why one of its designs cannot exist, as a field for another message, or None."""
        return next((n.fields["reason"] for n in self.notes if n.kind == "invalid-designs"), None)


@dataclass(frozen=True)
class Solution:
    """The answer to a whole study."""

    problem: Problem
    cases: list[Case]
    seed: int

    @property
    def warnings(self) -> list[Message]:
        return list(dict.fromkeys(each for case in self.cases for each in case.warnings))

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


def blocking_sentences(problem: Problem, case: Case) -> Iterator[Message]:
    if case.status != "infeasible":
        return

    def infeasible(template: str, **fields: Any) -> Message:
        none = case.proof.no_design
        return note("infeasible", "infeasible: {none} " + template, none=none, **fields)

    if not case.blocking and case.refusal:
        yield infeasible("can exist; for one, {reason}", reason=case.refusal)
    elif not case.blocking:
        yield infeasible("has all its outputs defined")
    elif not case.blocking[0]["alone"]:
        together = " and ".join(each["requirement"] for each in case.blocking)
        yield infeasible("meets {all} together, though each can be met alone", all=together)
    for each in filter(lambda each: each["alone"], case.blocking):
        closest = with_unit(each["closest"], problem.shown_units.get(each["of"], ""))
        if date := problem.as_date(each["of"], each["closest"]):
            closest = f"{date} ({closest})"
        reached = f"; the closest {each['of']} is {closest}" if each["of"] else ""
        yield infeasible("meets {requirement}{reached}", reached=reached, **each)


def by_case(problem: Problem, cases: Sequence[Case], which: str) -> Iterator[Message]:
    """Each of the "warnings", "notes" or "blocking" once, with the cases that it is about."""
    about: dict[Message, list[Case]] = {}
    for case in cases:
        own = blocking_sentences(problem, case) if which == "blocking" else getattr(case, which)
        for message in own:
            about.setdefault(message, []).append(case)
    for message, concerned in about.items():
        yield message.within(after=which_cases(problem, concerned, cases))


def which_cases(problem: Problem, concerned: Sequence[Case], cases: Sequence[Case]) -> list[Any]:
    """The end of a message that is not about every case."""
    if len(concerned) == len(cases):
        return []
    named = joined((named_values(problem, case.sweep) for case in concerned[:2]), "; ")
    more = f"; and {len(concerned) - 2:,} more" if len(concerned) > 2 else ""
    return [" (in the interval around " if problem.ranged else " (at ", named, more, ")"]


def named_values(problem: Problem, values: Mapping[str, Any]) -> list[Any]:
    """A design or a setting, as a field of a message."""
    return joined([Name(n), " = ", figure(problem, n, value)] for n, value in values.items())


def figure(problem: Problem, name: str, value: Any) -> Part:
    text = with_unit(value, problem.dimensions[name].label)
    if date := problem.as_date(name, value):
        text = f"{date} ({text})"
    return Figure(text, value) if isinstance(value, int | float) else text
