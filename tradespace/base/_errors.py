"""What the user hears when something is wrong.

`objectives` is imported only on use, since it loads NumPy, which would slow --help.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from objectives._messages import Message, Typed


class StudyError(ValueError):
    """Bad input. The message names the file, the key or row, and the fix."""


def message_of(error: Exception) -> "Message | str":
    """To quote an error in another message. It is a record if it names an option or a command."""
    return error.args[0] if isinstance(error, StudyError) and error.args else str(error)


class MissingInput(StudyError):
    """An input has no value yet; a table of designs may still bring it."""


class StudyWarning(UserWarning):
    """A figure of a result may be wrong."""


class StrictError(StudyError, StudyWarning):
    """A warning, raised because the caller asked for `strict`."""


def issue_warnings(texts: list[str], strict: bool) -> None:
    """For a public function, whose caller the warnings are then attributed to."""
    if strict and texts:
        raise StrictError("; and ".join(texts))
    for text in texts:
        warnings.warn(text, StudyWarning, stacklevel=3)


@contextmanager
def needs_extra(extra: str, what: "str | Typed | Message") -> Iterator[None]:
    try:
        yield
    except ImportError:
        from objectives._messages import phrase

        fix = f'in your clone of tradespace, run: pip install ".[{extra}]"'
        raise StudyError(phrase("{what}: needs an extra; {fix}", what=what, fix=fix)) from None


def nearest(name: str, known: Iterable[str], cutoff: float = 0) -> str | None:
    """The known name that means the same, if its text is at least `cutoff` alike (0 to 1)."""
    from objectives._spelling import alike, same_meaning

    return next((each for each in same_meaning(name, known) if alike(name, each) >= cutoff), None)


def suggest(name: str, known: Iterable[str]) -> str:
    """The fix for an unknown name: those that may mean the same, or else the choice."""
    from objectives._spelling import same_meaning

    choices = list(known)
    if matches := same_meaning(name, choices):
        return f"did you mean {' or '.join(matches[:3])}?"
    if not choices:
        return "remove it"
    return f"choose from {', '.join(choices[:12])}{', ...' if len(choices) > 12 else ''}"


def quote(value: object) -> str:
    """A bad value as the user typed it, cut short."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."
