"""What a search has proved. Every output words its claim from this one record."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from objectives._declare import Choices
from objectives._messages import Message, Name, phrase, warning
from tradespace.study._goal import Objective, Requirement
from tradespace.study._problem import Problem


class Proof(NamedTuple):
    is_exhaustive: bool = False  # whether the method accounts for every design
    covers_all: bool = False  # whether every design was accounted for, if only by luck
    # Why a design may do better than its figures, with other choices than its model made.
    gap: Message | None = None

    @property
    def holds(self) -> bool:
        """Whether nothing can be better. A warning may still put the figures in doubt."""
        return self.covers_all and self.gap is None

    @property
    def is_optimal(self) -> bool:
        """Whether the status may say so."""
        return self.is_exhaustive and self.gap is None

    @property
    def no_design(self) -> str:
        """The subject of a sentence on what is infeasible."""
        if self.gap:
            return "no design was found that"
        return "no design" if self.is_exhaustive else "no design tried"

    def document(self) -> dict[str, Any]:
        return {"holds": self.holds, "gap": self.gap and str(self.gap)}


def gaps(
    problem: Problem, has_winner: bool = True, cleared: Collection[Requirement] = ()
) -> Iterator[Message]:
    """Each part of the goal that the models' own choices may serve less well than others would."""
    for objective in problem.goal.objectives if has_winner and problem.makes_choices else ():
        if not problem.optimality.serves(objective):
            yield gap(problem, objective)
    for each in (each for each in problem.unserved_requirements if each not in cleared):
        # A case with no winner has no notes, so this one goes with the warning.
        is_sampled = any(step.is_statistic for step in problem.steps_for(each.names))
        held = [". Note that ", _choices(problem, each).held]
        yield gap(problem, each, held if is_sampled and not has_winner else "")
    for step in problem.steps if problem.makes_choices else ():
        for name in filter(problem.optimality.bears_on, (*step.refuses_on, *step.guards)):
            yield warning(
                "not-proved",
                "the answer is not proved: {name} follows from one plan, and decides whether a "
                "design can exist in another model. A design that is left out may exist with "
                "another plan",
                name=Name(name),
            )


def gap(problem: Problem, part: Objective | Requirement, example: Any = "") -> Message:
    choices = _choices(problem, part)
    if isinstance(part, Requirement):
        better = phrase("may meet {requirement}", requirement=Name(part.text))
    else:
        way = "higher" if part.maximize else "lower"
        better = phrase("may have a {way} {name}", way=way, name=Name(part.name))
    return warning(
        "not-proved",
        "the answer is not proved: each design has only {made}, and {other} {better}{example}",
        made=choices.made,
        other=choices.other,
        better=better,
        example=example,
    )


def _choices(problem: Problem, part: Objective | Requirement) -> Choices:
    steps = problem.steps_for(problem.resting_on(part.names))
    return next(step.declared.choices for step in steps if step.declared.choices)
