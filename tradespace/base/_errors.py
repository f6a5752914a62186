"""What the user hears when something is wrong."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class StudyError(ValueError):
    """Bad input. The message names the file, the key or row, and the fix."""


class MissingInput(StudyError):
    """An input has no value yet; a table of designs may still bring it."""


class StudyWarning(UserWarning):
    """A figure of a result may be wrong."""


@contextmanager
def needs_extra(extra: str, what: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise StudyError(
            f'{what}: needs an extra; in your clone of tradespace, run: pip install ".[{extra}]"'
        ) from None


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The fix for an unknown name: the nearest known one, or else the choice."""
    choices = list(known)
    if match := nearest(name, choices):
        return f"did you mean {match}?"
    if not choices:
        return "remove it"
    return f"choose from {', '.join(choices[:12])}{', ...' if len(choices) > 12 else ''}"


def quote(value: object) -> str:
    """A bad value as the user typed it, cut short."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."
