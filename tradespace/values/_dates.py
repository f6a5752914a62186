"""Dates as people write them, as whole days since 2000-01-01."""

import calendar
import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from objectives._messages import Message, note
from objectives._quantity import DATE_EPOCH, Quantity
from objectives._quantity import date_at as date_at
from tradespace.base._errors import quote
from tradespace.values._entries import Entry
from tradespace.values._units import parse_amount, plain

_EPOCH = DATE_EPOCH.toordinal()
_SERIAL_EPOCH = datetime.date(1899, 12, 30).toordinal() - _EPOCH  # day 0 of a spreadsheet
_YEARS = range(1900, 2200)
_FIRST_SHORT_YEAR = 57  # two digits mean 1957 to 2056
_MONTHS = {
    spelling: number
    for number, spellings in enumerate(
        (
            "january jan januar janvier janv enero ene",
            "february feb februar février févr febrero",
            "march mar märz mär mrz mars marzo",
            "april apr avril avr abril abr",
            "may mai mayo",
            "june jun juni juin junio",
            "july jul juli juillet juil julio",
            "august aug août agosto ago",
            "september sep sept septembre septiembre",
            "october oct oktober okt octobre octubre",
            "november nov novembre noviembre",
            "december dec dezember dez décembre déc diciembre dic",
        ),
        1,
    )
    for spelling in spellings.split()
}
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?,? ?")
_TIME = re.compile(
    r"(?:(?<=\d)t|,? (?:at |오전 |오후 )?)(?:[01]?\d|2[0-3]):[0-5]\d(?::\d\d(?:[.,]\d+)?)?"
    r" ?(?:[ap]\.?m\.?)? ?(?:z|utc?|gmt)? ?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_ROUGHLY = re.compile(r"^(?:~|(?:c|ca|circa|about|net|early|mid|late)\b[-.]?) ?")
_UNKNOWN_PARTS = re.compile(r"(?:[-/.](?:xx|\?\?))+$|^(?:(?:xx|\?\?)[-/. ])+|(?<=^\d{4})-00-00$")
_GCAT_TIME = re.compile(r"(\d{4} [a-z]{3} \d\d?)(?: \d{4}(?::\d\d(?:\.\d+)?)?|\.\d+)")
_FILLER = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[-/.,'\u2019년월일年月日\u2010-\u2014]"
)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Span(NamedTuple):
    """The days from `start` up to, and not including, `stop`. A vague date names several."""

    start: int
    stop: int

    @property
    def vague(self) -> bool:
        return self.stop - self.start > 1


DayZero = int | Callable[[], int]  # the day from which a time counts, or how to find it


def day_of(date: datetime.date) -> int:
    return date.toordinal() - _EPOCH


def read_day(entry: Entry) -> int:
    """One date, which must name its day.

    >>> read_day(Entry("3 Feb 2000", "as_of"))
    33
    """
    (span,) = read_dates([entry])
    if span.vague:
        raise entry.error(f"{quote(entry.raw)} names no one day; write it as {date_at(span.start)}")
    return span.start


def is_date(raw: object) -> bool:
    """Whether what is given for a time is a date. A time has a unit, so a year alone is one.

    >>> [is_date(each) for each in ("Q4 2026", 2027, "2027 days", "2027-02-30", 90)]
    [True, True, False, True, False]
    """
    if not isinstance(raw, str | int | datetime.date):
        return False
    amount = parse_amount(text := str(raw))
    return not (amount and amount.unit) and bool(readings(text) or _ISO.fullmatch(text.strip()))


def day_meant(span: Span, quantity: Quantity) -> int:
    """A vague date is its last day, unless the quantity is declared `early`."""
    return span.start if quantity.early else span.stop - 1


def as_time(entry: Entry, span: Span, quantity: Quantity, day_zero: DayZero | None) -> Entry:
    """A date as the time from `day_zero`."""
    if day_zero is None:
        raise entry.error(
            f'can be a date only with {quantity.counted_from}; give a time, as "2 years"'
        )
    origin = day_zero() if callable(day_zero) else day_zero
    if span.stop <= origin:
        raise entry.error(
            f"{entry.raw} is before {quantity.counted_from}, which is {date_at(origin)}; "
            "give a later date"
        )
    return entry._replace(raw=f"{max(day_meant(span, quantity) - origin, 0)} days")


def how_read(entry: Entry, span: Span, day: int) -> list[Message]:
    """What to say of a date that is given for a time. A bare number may just lack its unit."""
    date = str(date_at(day))
    if parse_amount(str(entry.raw)):
        template = '{typed} has no unit, so it is read as a date; write "{date}", or give its unit'
        return [entry.warning("number-as-date", template, typed=entry.raw, date=date)]
    template, typed = "{where}: {typed} is read as {date}", quote(entry.raw)
    return [note("vague-date", template, where=entry.place, typed=typed, date=date)] * span.vague


def read_dates(entries: Sequence[Entry], order: str = "") -> list[Span]:
    """The dates of one file. 03/04/2019 is an error, unless the others or `order` settle it.

    A time of day is dropped, so the date is the one that was written.

    >>> [str(date_at(s.start)) for s in read_dates([Entry("3/4/2019", ""), Entry("4/13/2019", "")])]
    ['2019-03-04', '2019-04-13']
    """
    texts = {text: readings(text) for text in {str(entry.raw) for entry in entries}}
    orders, witness = {order} if order else set(_ORDERS), "the header"
    for entry in entries:
        by_order = texts[str(entry.raw)]
        if not by_order:
            fault = "is not a date" + " (it is not in the calendar)" * bool(
                _ISO.fullmatch(str(entry.raw))
            )
            raise entry.error(f"{quote(entry.raw)} {fault}; write it as 2019-03-24")
        if "" in by_order or orders <= by_order.keys():
            continue
        if not orders & by_order.keys():
            raise entry.error(
                f"{quote(entry.raw)} has the {_ORDERS[next(iter(by_order))]}, unlike {witness}; "
                "write every date as 2019-03-24"
            )
        orders, witness = orders & by_order.keys(), quote(entry.raw)
    spans = []
    for entry in entries:
        by_order = texts[str(entry.raw)]
        span, *others = sorted({span for key, span in by_order.items() if not key or key in orders})
        if others:
            raise entry.error(
                f"{quote(entry.raw)} is ambiguous: it may be {date_at(span.start)} or "
                f"{date_at(others[0].start)}; write it in one of those ways"
                + (", or add (dd/mm/yyyy) or (mm/dd/yyyy) to the header" if entries[1:] else "")
            )
        spans.append(span)
    return spans


def order_in(header: str) -> str:
    """The order that a header states, if any.

    >>> order_in("Launched (DD/MM/YYYY)"), order_in("launched (UTC)")
    ('dmy', '')
    """
    match = re.search(r"\b([dmy])\1*[-/. ]?([dmy])\2*[-/. ]?([dmy])\3*\b", header.lower())
    return order if match and (order := "".join(match.groups())) in _ORDERS else ""


def is_serial(text: str) -> bool:
    """Whether it is a spreadsheet's day number, from 1954 to 2119."""
    return bool(_SERIAL.fullmatch(text))


def readings(text: str) -> dict[str, Span]:
    """What the text means in each order of day, month and year; under "" if it needs none."""
    text = plain(text).lower()
    if len(text) > 60:
        return {}
    text = _UNKNOWN_PARTS.sub("", _ROUGHLY.sub("", text)).rstrip("? ")
    if is_serial(text):
        day = int(text[:5]) + _SERIAL_EPOCH
        return {"": Span(day, day + 1)}
    text = _TIME.sub("", _WEEKDAY.sub("", text))
    if timed := _GCAT_TIME.fullmatch(text):
        text = timed[1]
    if re.fullmatch(r"\d{4}[.,]\d", text):  # a decimal year, or a month
        return {}
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:t\d{4,6}z?)?", text):
        text = " ".join(compact.groups())
    words = re.findall(r"q[1-4]|h[12]|[0-9]+|[^\s0-9]+", _FILLER.sub(" ", text))
    spans = {}
    for order, parts in _arrangements(words, re.search("[년年]", text) is not None).items():
        try:
            spans[order] = _span(*parts)
        except ValueError:
            continue
    return spans


def _arrangements(words: list[str], year_first: bool) -> dict[str, tuple[str, ...]]:
    """The words as (year, month, day), or as many of those as there are."""
    form = "".join(
        "M" if word in _MONTHS else
        "Q" if re.fullmatch("q[1-4]|h[12]", word) else
        "s" if word == "s" else
        {1: "n", 2: "n", 3: "D", 4: "Y"}.get(len(word), "?") if word.isdecimal() else "?"
        for word in words
    )  # fmt: skip
    if form in ("Y", "Ys", "YQ", "YM", "Yn", "YD", "YMn", "Ynn") or (form == "nnn" and year_first):
        return {"": tuple(words)}
    if form in ("QY", "MY", "nY", "nMY", "nMn"):
        return {"": tuple(reversed(words))}
    if form in ("MnY", "Mnn"):
        return {"": (words[2], words[0], words[1])}
    if form in ("nnY", "nnn"):
        first, second, third = words
        return {
            "dmy": (third, second, first),
            "mdy": (third, first, second),
            "ymd": (first, second, third),
        }
    return {}


def _span(year_text: str, part: str = "", day: str = "") -> Span:
    year = int(year_text)
    if len(year_text) == 2:
        year += 1900 if year >= _FIRST_SHORT_YEAR else 2000
    if year not in _YEARS or (part == "s" and year % 10):
        raise ValueError(year_text)

    def months(first: int, count: int) -> Span:
        more_years, stop = divmod(first - 1 + count, 12)
        after = datetime.date(year + more_years, stop + 1, 1)
        return Span(day_of(datetime.date(year, first, 1)), day_of(after))

    if part in ("", "s"):
        return months(1, 120 if part else 12)
    if part.startswith("q"):
        return months(3 * int(part[1]) - 2, 3)
    if part in ("h1", "h2"):
        return months(6 * int(part[1]) - 5, 6)
    if part.isdecimal() and len(part) == 3:  # the day of the year
        if not 1 <= int(part) <= 365 + calendar.isleap(year):
            raise ValueError(part)
        start = months(1, 1).start + int(part) - 1
    elif day:
        start = day_of(datetime.date(year, _MONTHS.get(part) or int(part), int(day)))
    else:
        return months(_MONTHS.get(part) or int(part), 1)
    return Span(start, start + 1)
