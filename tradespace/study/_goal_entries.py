"""A study's goal as it was typed, on its way to becoming a `Goal`."""

from collections.abc import Iterator

from tradespace.study._goal import Goal, Objective, parse_tests, parse_tie_break, requirement
from tradespace.study._source import Source
from tradespace.study._steps import Step
from tradespace.values._dimensions import unit_of
from tradespace.values._entries import (
    Entry,
)
from tradespace.values._expressions import Expression, name_of, names_in, parse
from tradespace.values._units import TEXT


class GoalEntries:
    def __init__(self, source: Source) -> None:
        typed = {
            key: [source.entry(f"goal.{key}", text) for text in texts]
            for key, texts in source.goal.model_dump().items()
        }
        self.parsed: list[tuple[Entry, Expression]] = []
        self.objectives = [
            (entry, self._named(entry, entry.raw.strip()), key == "maximize")
            for key in ("minimize", "maximize")
            for entry in typed[key]
        ]
        tie_breaks = ((entry, *parse_tie_break(entry)) for entry in typed["break_ties"])
        self.tie_breaks = [(e, self._named(e, text), up) for e, text, up in tie_breaks]
        self.tests = [(entry, test) for entry in typed["require"] for test in parse_tests(entry)]
        self.parsed += self.tests

    def _named(self, entry: Entry, text: str) -> str:
        typed = Entry(text, entry.where)
        if (name := name_of(typed)) != text:
            self.parsed.append((entry, parse(typed)))
        return name

    def references(self) -> Iterator[tuple[Entry, str]]:
        yield from ((entry, name) for entry, name, _ in self.objectives + self.tie_breaks)
        yield from ((entry, name) for entry, test in self.tests for name in names_in(test))

    def goal(self, steps: list[Step], units: dict[str, str | None], variables: set[str]) -> Goal:
        complements = {
            name: name[: name.rfind(".") + 1] + quantity.complement
            for step in steps
            for name, quantity in step.outputs.items()
            if quantity and quantity.complement
        }
        computed = variables | {
            name for step in steps if not step.expression for name in step.outputs
        }
        for step in steps:
            if not computed.isdisjoint(step.inputs.values()):
                computed |= step.outputs.keys()
        for entry, test in self.tests:
            unit_of(test, units, entry)

        def ranked(entries: list[tuple[Entry, str, bool]]) -> tuple[Objective, ...]:
            found: dict[str, Objective] = {}
            for entry, name, maximize in entries:
                if name in found:
                    raise entry.error(f"{name} is named twice; keep one")
                if units[name] == TEXT:
                    raise entry.error(f"{name} is text, which has no order; name a number")
                found[name] = Objective(name, maximize, complements.get(name))
            return tuple(found.values())

        required = (requirement(test, computed, complements) for _, test in self.tests)
        return Goal(
            ranked(self.objectives), tuple(dict.fromkeys(required)), ranked(self.tie_breaks)
        )
