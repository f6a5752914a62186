"""What every result of the library can do."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Generic, TypeVar

from objectives._messages import Message, in_python
from tradespace.base._errors import StudyError, message_of
from tradespace.report._blocks import Findings, spelled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

F = TypeVar("F", bound=Findings)


class Facade(Generic[F]):
    """The findings of an analysis, for Python. A subclass adds its frames."""

    def __init__(self, findings: F) -> None:
        self._findings = findings

    @property
    def warnings(self) -> list[str]:
        """Why any of the figures may be wrong."""
        return python_texts(self._findings.warnings)

    def figure(self) -> "Figure":
        """The chart that `--figure` draws."""
        from tradespace.report._figures import draw

        with python_errors():
            chart = self._findings.chart()
        if chart is None:
            raise StudyError("figure: this result has nothing to draw")
        return draw(chart)

    def to_json(self) -> str:
        """The document that `--json` prints."""
        return self._findings.to_json()

    def __repr__(self) -> str:
        from tradespace.report._text import as_text

        return as_text(self._findings, in_python)

    def _repr_html_(self) -> str:
        from tradespace.report._html import for_notebook

        findings = self._findings
        return for_notebook(findings.blocks(), findings.warnings + findings.notes)


def python_texts(messages: Iterable[Message]) -> list[str]:
    return [each.text(in_python) for each in messages]


@contextmanager
def python_errors() -> Iterator[None]:
    """An error names arguments and methods, where the terminal's names flags and commands."""
    try:
        yield
    except StudyError as error:
        error.args = (spelled(message_of(error), in_python),)
        raise
