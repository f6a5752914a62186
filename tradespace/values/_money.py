"""Amounts of money as they are quoted, converted to the study's currency."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from tradespace.base._errors import quote
from tradespace.values._entries import Entry
from tradespace.values._units import exact, plain

_CODES = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₩": "KRW", "₹": "INR"}
_CODES |= {code: code for code in (*_CODES.values(), "AUD", "CAD", "CHF", "CNY", "SEK")}
_SCALES = {"": 1, "k": 10**3, "thousand": 10**3, "m": 10**6, "mn": 10**6, "million": 10**6}
_SCALES |= {"b": 10**9, "bn": 10**9, "billion": 10**9}
_CODE = "|".join(map(re.escape, sorted(_CODES, key=len, reverse=True)))
_AMOUNT = re.compile(
    r"(?P<before>\D*?) ?(?P<number>[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|\d{1,30}(?:\.\d+)?)"
    r" ?(?P<after>\D*?)(?P<rate> ?(?:per |/) ?\w+)?"
)


class Currency(NamedTuple):
    code: str  # empty if only a scale is named, as in "million"
    scale: int


def currency_of(text: str) -> Currency | None:
    """
    >>> currency_of("$M"), currency_of("kEUR"), currency_of("kg")
    (Currency(code='USD', scale=1000000), Currency(code='EUR', scale=1000), None)
    """
    codes = re.findall(_CODE, text)
    scale = _SCALES.get(re.sub(rf"{_CODE}|\s", "", text).lower())
    if scale is None or len(codes) > 1:
        return None
    return Currency(_CODES[codes[0]] if codes else "", scale)


def has_currency(text: str) -> bool:
    return re.search(_CODE, text) is not None


def in_currency(entry: Entry, currency: str) -> Entry:
    """With each amount such as "$4M", also in a list or a range, as a number in `currency`."""

    def converted(raw: Any) -> Any:
        if isinstance(raw, list):
            return [converted(each) for each in raw]
        if isinstance(raw, dict):
            return type(raw)({key: converted(each) for key, each in raw.items()})
        match = (
            _AMOUNT.fullmatch(plain(raw)) if isinstance(raw, str) and has_currency(raw) else None
        )
        if not match or not (typed := currency_of(match["before"] + match["after"])):
            return raw
        wanted = currency_of(currency) if currency else None
        if wanted is None or wanted.code != typed.code:
            if wanted and wanted.code:
                raise entry.error(
                    f"{quote(raw)} has a currency, but the study's currency is {currency}; "
                    "convert the amount, as no exchange rate is known"
                )
            fix = f"the study's currency is {currency}" if currency else "the study names none"
            raise entry.error(
                f"{quote(raw)} has a currency, but {fix}; write the bare number, or set "
                'currency at the top of the study, as in currency = "$M"'
            )
        number = exact(float(match["number"].replace(",", ""))) * Fraction(
            typed.scale, wanted.scale
        )
        return f"{float(number)!r}{match['rate'] or ''}"

    return entry._replace(raw=converted(entry.raw))
