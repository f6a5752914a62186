"""For models that work on one design at a time, and so word their messages for one design."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Message, phrase


def counted(number: int, noun: str) -> Message:
    """
    >>> str(counted(1200, "booked launch"))
    '1,200 booked launches'
    """
    ending = "" if number == 1 else "es" if noun.endswith("ch") else "s"
    return phrase("{number:,} {noun}", number=number, noun=noun + ending)


def diagnostics_of(by_design: Sequence[Iterable[Message]]) -> Iterator[Diagnostic]:
    """Designs share a diagnostic only if its text is the same, or one's date would mislead."""
    designs: dict[Message, list[int]] = {}
    for design, messages in enumerate(by_design):
        for message in messages:
            designs.setdefault(message, []).append(design)
    for message, concerned in designs.items():
        yield Diagnostic(np.isin(np.arange(len(by_design)), concerned), message)
