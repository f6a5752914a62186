"""The contract of an analysis: its findings list blocks, and shared renderers draw them.

`_text.py` draws them for the terminal, and `_html.py` for notebooks and the page. A block holds
plain text, the user's included. Text that names a flag or a command is a `phrase`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from objectives._messages import Message, Severity, Style
from tradespace.base._json import to_json
from tradespace.study._schema import FORMAT
from tradespace.values._format import shown

if TYPE_CHECKING:
    from tradespace.report._chart_spec import Chart

Text = str | Message
Tone = Literal["good", "doubtful", "bad"]
Columns = Mapping[str, Sequence[str]] | Sequence[tuple[str, Sequence[str]]]


@dataclass(frozen=True)
class Heading:
    text: Text


@dataclass(frozen=True)
class Sentence:
    """The terminal indents its later lines by `indent`; with None, it stays on one line."""

    text: Text
    indent: int | None = 2
    tone: Tone | None = None  # of an answer, which HTML colours


@dataclass(frozen=True)
class Verbatim:
    """Lines to paste into a file."""

    text: str


@dataclass(frozen=True)
class Table:
    """The first row has the headings. Columns are set to the right, except those in `left`."""

    rows: Sequence[Sequence[str]]
    left: Collection[int] = (0,)
    caption: Text = ""
    folds: bool = False  # whether the terminal folds long headings
    sideways: bool = False  # whether the headings are in the first column instead

    @staticmethod
    def of(
        columns: Columns, left: Collection[int] = (), caption: Text = "", few: int = 0
    ) -> "Table":
        """Up to a `few` records stand side by side; more run down the page."""
        pairs = columns.items() if isinstance(columns, Mapping) else columns
        lines = [[shown(heading), *cells] for heading, cells in pairs]
        if few and lines and len(lines[0]) - 1 <= few:
            return Table(lines, (0,), caption, sideways=True)
        return Table(list(zip(*lines, strict=True)), left, caption, folds=True)


@dataclass(frozen=True)
class Drawing:
    """A chart, made only for a figure or the page. If there can be none, `chart` raises why."""

    chart: "Callable[[], Chart]"


@dataclass(frozen=True)
class Collapsible:
    """HTML shows only the summary until it is clicked. The terminal shows only the blocks."""

    summary: str
    blocks: "Sequence[Block]"


# The terminal leaves a blank line between blocks, but not within a list of them.
Block = Heading | Sentence | Verbatim | Table | Drawing | Collapsible | list["Block"]


class Findings(ABC):
    """What an analysis found. The renderers add the `messages`, so the blocks leave them out."""

    messages: Sequence[Message] | None = None  # None if the document has them, case by case
    failed = False  # for exit status 1: nothing is feasible, or a check does not hold

    @abstractmethod
    def blocks(self) -> Iterable[Block]:
        """The first has the title."""

    @abstractmethod
    def document(self) -> dict[str, Any]:
        """What `--json` prints, between the `format` and the `messages`."""

    def to_json(self) -> str:
        document = {"format": FORMAT} | self.document()
        if self.messages is not None:
            document["messages"] = [each.document() for each in self.warnings + self.notes]
        return to_json(document)

    def chart(self) -> "Chart | None":
        """What `--figure` draws: the first drawing that is a block by itself."""
        return next((each.chart() for each in self.blocks() if isinstance(each, Drawing)), None)

    @property
    def warnings(self) -> list[Message]:
        return [each for each in self.messages or () if each.is_warning]

    @property
    def notes(self) -> list[Message]:
        """Every lesser severity, with what calls for action first."""
        notes = (each for each in self.messages or () if not each.is_warning)
        return sorted(notes, key=lambda each: each.severity is not Severity.ACTION)


def marked(message: Message) -> Message:
    """With the word that says how much it matters."""
    marks = {Severity.WARNING: "warning: ", Severity.ACTION: "action needed: "}
    return message.within(marks.get(message.severity, "note: "))


def spelled(text: Text, style: Style) -> str:
    return text if isinstance(text, str) else text.text(style)
