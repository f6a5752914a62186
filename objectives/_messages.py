"""What a user is told, as a record. It becomes text last, for the terminal, Python or the page.

A template is written as for `str.format`, and never holds a user's text: that goes in a field.
Two more marks are `{@name}`, for a name of the study, and `{--flag}`, for an option.

>>> advice = warning("few-trials", "{@cost} may fall by {share:.0%}; raise {--trials}", share=0.2)
>>> str(advice)
'cost may fall by 20%; raise --trials'
>>> advice.text(in_python)
'cost may fall by 20%; raise `trials`'
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from numbers import Real
from string import Formatter
from typing import Any, NamedTuple


class Severity(StrEnum):
    WARNING = "warning"  # a figure may be wrong
    ACTION = "action"  # the figures are right, and the user must act on them
    NOTE = "note"  # a fact about this result
    ASSUMPTION = "assumption"  # true of the model, whichever design wins


class Name(NamedTuple):
    """A name of the study. The page shows its label."""

    text: str


class Figure(NamedTuple):
    """A number or a date. Messages that differ only in their figures can be shown as one."""

    text: str
    value: float


class Typed(NamedTuple):
    """What a user types: `text` in the terminal, and `python` in Python."""

    text: str
    python: str


Part = str | Name | Figure | Typed
Style = Callable[[Part], str]


def in_terminal(part: Part) -> str:
    return part if isinstance(part, str) else part.text


def in_python(part: Part) -> str:
    return part.python if isinstance(part, Typed) else in_terminal(part)


@dataclass(frozen=True, eq=False)
class Message:
    """A field is a part, a number, another message, a list of those, or else plain text."""

    kind: str
    severity: Severity
    template: str
    fields: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        parts: list[Part] = []
        for literal, mark, layout, _ in Formatter().parse(self.template):
            parts.append(literal)
            if mark and mark.startswith("@"):
                parts.append(Name(mark[1:]))
            elif mark and mark.startswith("--"):
                parts.append(option(mark[2:]))
            elif mark:
                parts += parts_of(self.fields[mark], layout or "")
        return tuple(part for part in parts if part != "")

    @property
    def layouts(self) -> dict[str, str]:
        """The format of each field that the template shows."""
        marks = Formatter().parse(self.template)
        return {mark: layout or "" for _, mark, layout, _ in marks if mark and mark in self.fields}

    @property
    def is_warning(self) -> bool:
        return self.severity is Severity.WARNING

    def text(self, style: Style = in_terminal) -> str:
        return "".join(map(style, self.parts))

    def field_text(self, name: str) -> str:
        return "".join(map(in_terminal, parts_of(self.fields[name], self.layouts[name])))

    def within(self, before: Any = "", after: Any = "") -> "Message":
        """The same message with something before or after it, such as the design it is about."""
        depth = len(self.fields)
        around = {f"before_{depth}": before, f"after_{depth}": after}
        template = f"{{before_{depth}}}{self.template}{{after_{depth}}}"
        return replace(self, template=template, fields={**self.fields, **around})

    def document(self) -> dict[str, str]:
        return {"kind": self.kind, "severity": self.severity.value, "text": self.text()}

    def __str__(self) -> str:
        return self.text()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[str, Severity, str]:
        return self.kind, self.severity, self.text()


def parts_of(value: Any, layout: str) -> Iterator[Part]:
    if isinstance(value, Message):
        yield from value.parts
    elif isinstance(value, Name | Figure | Typed):
        yield value
    elif isinstance(value, list):
        yield from (part for each in value for part in parts_of(each, layout))
    elif isinstance(value, Real):
        yield Figure(format(value, layout), float(value))
    else:
        yield str(value)


def warning(kind: str, template: str, /, **fields: Any) -> Message:
    return Message(kind, Severity.WARNING, template, fields)


def action(kind: str, template: str, /, **fields: Any) -> Message:
    return Message(kind, Severity.ACTION, template, fields)


def note(kind: str, template: str, /, **fields: Any) -> Message:
    return Message(kind, Severity.NOTE, template, fields)


def assumption(kind: str, template: str, /, **fields: Any) -> Message:
    return Message(kind, Severity.ASSUMPTION, template, fields)


def phrase(template: str, /, **fields: Any) -> Message:
    """Words with no kind of their own: a piece of a message, an error, or a sentence."""
    return Message("", Severity.NOTE, template, fields)


def joined(pieces: Iterable[Any], separator: str = ", ") -> list[Any]:
    """A field of several pieces."""
    return [each for piece in pieces for each in (separator, piece)][1:]


def option(name: str, value: object = None) -> Typed:
    """A flag of the terminal, which is an argument in Python. A switch has the value True.

    >>> option("method", "grid"), option("allow-code", True).python
    (Typed(text='--method grid', python='method="grid"'), 'allow_code=True')
    """
    argument = name.replace("-", "_")
    if value is None:
        return Typed(f"--{name}", f"`{argument}`")
    literal = f'"{value}"' if isinstance(value, str) else value
    return Typed(f"--{name}" if value is True else f"--{name} {value}", f"{argument}={literal}")


def option_key(name: str, item: str = "") -> Typed:
    """Where an error is, if that is an option, or one item of an option such as `--set`."""
    argument = name.replace("-", "_")
    return Typed(f"--{name} {item}".rstrip(), f'{argument}["{item}"]' if item else argument)


def command(name: str, python: str = "") -> Typed:
    """A command, which in Python is the method of a study with the same name, or `python`."""
    return Typed(f"`tradespace {name}`", f"`{python or f'Study.{name}'}`")
