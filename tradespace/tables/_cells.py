"""What one cell of a table says: its guard against formulas, and its number in any locale."""

import re
from collections.abc import Iterable

from tradespace.base._errors import quote
from tradespace.values._entries import Entry
from tradespace.values._measures import in_measure
from tradespace.values._units import parse_unit, plain

# The full-width forms start a formula in East Asian spreadsheets.
FORMULA_STARTS = (*"=+-@\t\r\n", *"\uff1d\uff0b\uff0d\uff20")
NO_UNIT = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "#", "1", "count")

_MEASURES = ("km", "m2", "km/s", "deg", "kg", "g/cm3", "ksi", "degC")
_NUMBER = re.compile(r"([+-]?)((?:[\d.,]|(?<=\d)[ '\u2019](?=\d{3}(?!\d)))*\d)([eE][+-]?\d+)?(.*)")
_MARK = re.compile(r"(?:\[(?:([a-z]{1,2})|(?:note |n |nb )?\d{1,4}|[a-z ]+ needed)\]|[†‡])$")
_ORDINARY = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")  # 1,200: a thousand and more, or 1.2?
_DECIMAL = re.compile(r"\d*([.,])\d+")
_GROUPED = re.compile(r"([1-9]\d{0,2}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")


class Stored(str):
    """A number that a workbook held as a number, so that its decimal point is unambiguous."""

    __slots__ = ()


class Disguised(Stored):
    """A stored number that its format scales, or shows with a word that is no known unit."""

    shown: str
    is_scaled: bool

    @classmethod
    def of(cls, digits: str, shown: str, is_scaled: bool) -> "Disguised":
        number = cls(digits)
        number.shown, number.is_scaled = shown, is_scaled
        return number


def guarded(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    return "'" + text if text.lstrip("' ").startswith(FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and text.lstrip("' ").startswith(FORMULA_STARTS) else text


def without_marks(text: str) -> str:
    """A number, a date or a word without its footnote marks. A name may have brackets of its own.

    >>> [without_marks(each) for each in ("550[3][note 2]", "14 May 2012 [a]†", "5 [h]")]
    ['550', '14 May 2012', '5 [h]']
    """
    while (mark := _MARK.search(text)) and mark.start():
        if mark[1] and is_unit(mark[1]) and _ORDINARY.fullmatch(text[: mark.start()].strip()):
            break
        text = text[: mark.start()].rstrip()
    return text


def is_unit(text: str) -> bool:
    return bool(parse_unit(text)) or any(in_measure(f"1 {text}", each) for each in _MEASURES)


def _parts(text: str) -> tuple[str, str, str, str] | None:
    """Sign, digits with their marks, exponent and unit, if that is all there is."""
    match = _NUMBER.fullmatch(plain(without_marks(text)))
    if not match or (match[4] and not is_unit(match[4].strip())):
        return None
    return match[1], match[2], match[3] or "", match[4]


def is_number(text: str) -> bool:
    return _parts(text) is not None


def lacks_unit(text: str) -> bool:
    """Whether it is a number that a unit could still be given to."""
    return (parts := _parts(text)) is not None and parts[3].strip() in ("", "%")


def marks_shown(cells: Iterable[str]) -> str:
    """The marks that these cells show to be decimal: 0,75 does, while 1,200 proves nothing."""
    shown = set()
    for text in cells:
        new = ("." in text and "." not in shown) or ("," in text and "," not in shown)
        if not new or isinstance(text, Stored) or not (parts := _parts(text)):
            continue
        if decimal := _DECIMAL.fullmatch(parts[1]):
            shown |= {decimal[1]} if parts[2] or not _AMBIGUOUS.fullmatch(parts[1]) else set()
        elif grouped := _GROUPED.fullmatch(parts[1]):
            shown.add(grouped[3] or "")
    return "".join(sorted(shown))


def with_point(cell: Entry, decimal_mark: str, thousands_mark: str = "") -> str:
    """The cell's number with a decimal point and no grouping; any other text as it is.

    >>> [with_point(Entry(text, ""), ",") for text in ("1.234,5 h", "1 200", "1,200", "A,1")]
    ['1234.5 h', '1200', '1.200', 'A,1']
    """
    text = str(cell.raw)
    as_it_is = isinstance(cell.raw, Stored) or (decimal_mark == "." and _ORDINARY.fullmatch(text))
    if as_it_is or not (parts := _parts(text)):
        return text
    sign, digits, exponent, unit = parts
    ambiguous = None if exponent else _AMBIGUOUS.fullmatch(digits)
    if ambiguous and ambiguous[1] not in (decimal_mark, thousands_mark):
        raise cell.error(
            f"the {ambiguous[1]} in {quote(text)} may mark thousands or decimals; "
            "leave it out, or add a fourth decimal"
        )
    if _DECIMAL.fullmatch(digits) and not (ambiguous and ambiguous[1] == thousands_mark):
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = grouped[1].replace(grouped[2], "") + (f".{grouped[4]}" if grouped[4] else "")
    elif not digits.isdecimal():
        return text
    return sign + digits + exponent + unit
