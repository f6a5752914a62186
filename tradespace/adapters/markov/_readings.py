"""Reads an expression that must come to a known dimension, as in a chain or a fault tree.

`1/8 h` may be a rate or a time. The dimension that is wanted decides, for each such fraction.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress

from objectives._messages import Message
from tradespace.base._errors import StudyError, quote
from tradespace.values._dimensions import Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import Expression, parse, written
from tradespace.values._units import NUMBER, RATE, parse_amount

Units = Mapping[str, Dimension]

_FRACTION = re.compile(
    r""""[^"]*"|'[^']*'|(?<![\w.])(?<!\d )"""
    rf"(?P<above>{NUMBER}) ?/ ?(?P<below>{NUMBER})(?P<unit> ?(?:per )?[A-Za-z]+\b)"
)
_MOST_CHOICES = 6  # fractions whose readings are tried in every combination
_LARGEST_DENOMINATOR = 12  # of a time; where one is wanted, `1/5000 h` is a rate by mistake


def _spellings(match: re.Match[str]) -> list[str]:
    """The fraction with its unit below the line, and then above it if that is plausible."""
    above, below, unit = match["above"], match["below"], match["unit"]
    amount = parse_amount(below + unit) if above else None
    if not (amount and amount.unit):
        return [match[0]]
    is_plausible = amount.unit == RATE or float(below) <= _LARGEST_DENOMINATOR
    return [f"{above} / ({below}{unit})", f"({above} {unit} / {below})"][: 1 + is_plausible]


def readings(entry: Entry) -> Iterator[Expression]:
    """Each way to read the text. The first has every unit below the line.

    >>> [written(each) for each in readings(Entry("1/2 week", ""))]
    ['1 / 14 days', '7 days / 2']
    """
    as_parsed = parse(entry)  # first, so that an error quotes what was typed
    text = " ".join(entry.raw.split())
    choices = [_spellings(match) for match in _FRACTION.finditer(text)]
    if all(len(each) == 1 for each in choices):
        yield as_parsed
        return
    combinations: Iterable[Iterable[str]] = itertools.product(*choices)
    if sum(len(each) > 1 for each in choices) > _MOST_CHOICES:
        combinations = ([each[end] for each in choices] for end in (0, -1))
    for chosen in combinations:
        yield parse(entry._replace(raw=_with_spellings(text, iter(chosen))))


def _with_spellings(text: str, spellings: Iterator[str]) -> str:
    return _FRACTION.sub(lambda _: next(spellings), text)


def fitting(
    entry: Entry,
    convert: Callable[[Expression, list[Message]], Expression],
    warnings: list[Message],
) -> Expression:
    """The first reading that `convert` accepts, converted. It refuses by raising `StudyError`."""
    fits: dict[Expression, Expression] = {}
    for reading in readings(entry):
        with suppress(StudyError):
            own: list[Message] = []
            fits[reading] = convert(reading, own)
            warnings += own if len(fits) == 1 else ()
    if not fits:
        return convert(parse(entry), warnings)
    first = next(iter(fits))
    if len(fits) > 1:
        warnings.append(
            entry.warning(
                "ambiguous-fraction",
                "{typed} is read as {reading}; put each fraction in brackets, as in `(1 week / 2)` "
                "or `1 / (2 weeks)`, to say which is meant",
                typed=quote(entry.raw),
                reading=quote(written(first)),
            )
        )
    return fits[first]
