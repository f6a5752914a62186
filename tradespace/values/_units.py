"""Numbers with units, read exactly. Times become days and rates become per day."""

import functools
import math
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

PLAIN, TIME, RATE, TEXT = "", "days", "per day", "text"
KIND = {PLAIN: "a plain number", TIME: "a time", RATE: "a rate", TEXT: "text"}
DAYS_IN_A_YEAR = 365
SPELLINGS = "seconds, minutes, hours, days, weeks, months or years"
NUMBER = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"

_DAYS_IN = {
    spelling: days
    for spellings, days in (
        ("ms msec millisecond milliseconds", Fraction(1, 86_400_000)),
        ("s sec secs second seconds 초", Fraction(1, 86400)),
        ("min mins minute minutes 분", Fraction(1, 1440)),
        ("h H hr hrs hour hours 시간", Fraction(1, 24)),
        ("d D day days 일", Fraction(1)),
        ("w wk wks week weeks 주", Fraction(7)),
        ("mo mos mth mths month months 개월", Fraction(365, 12)),
        ("y Y yr yrs year years annum 년", Fraction(365)),
    )
    for spelling in spellings.split()
}
_SHORTHAND = {"fit": "per 1e9 h", "fits": "per 1e9 h", "fpmh": "per 1e6 h"}
_PERCENT = ("%", "percent", "per cent", "pct")
_COUNTS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_LONGEST_UNIT = 60
SIMPLE_DENOMINATOR = 10

_SUPERSCRIPTS = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_TIMES_TEN = re.compile(r"(?<=\d) ?[x\N{MULTIPLICATION SIGN}*·] ?10\^(?=[+-]?\d)")
_TEN = re.compile(r"(?<![\w.,^])10\^(?=[+-]?\d)")
_AMOUNT = re.compile(rf"([+-]?{NUMBER})( ?)(.*)")
_RATE = re.compile(
    r"(?:(?:1|failures?|events?|losses|times) ?)?(?:per |/ ?)"
    rf"({NUMBER}|\d{{1,3}}(?:,000){{2,}}|{'|'.join(_COUNTS)})? ?([^\W\d]+\.?)",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"(?:(\d{1,15}) )?(\d{1,15})( ?/ ?)(\d{1,15}) ?([^\W\d].*)")
_SCALED = re.compile(
    r"(?:[x\N{MULTIPLICATION SIGN}] ?)?(?:1?e|10\^)-(\d\d?) ?(.+)", re.IGNORECASE
)  # 1e-6/h
_INVERSE = re.compile(r"([^\W\d]+)\^?-1")
_AND_MORE = re.compile(r"([^\W\d]+),? ?(?:and )?(\d.*)")  # what follows the 1 of "1 h 30 min"


class Amount(NamedTuple):
    number: Fraction
    unit: str


def exact(number: float) -> Fraction:
    """The decimal that was typed, not the binary number nearest to it."""
    return Fraction(number) if isinstance(number, int) else Fraction(repr(float(number)))


def plain(text: str) -> str:
    """With ordinary digits, signs and single spaces. A raised digit stays an exponent.

    >>> plain("2.5 \N{MULTIPLICATION SIGN} 10⁻⁶  h⁻¹")
    '2.5e-6 h^-1'
    """
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text))
        text = text.replace("\N{MINUS SIGN}", "-").replace("\N{ZERO WIDTH SPACE}", "")
    text = " ".join(text.split())
    return _TEN.sub("1e", _TIMES_TEN.sub("e", text)) if "^" in text else text


@functools.lru_cache(maxsize=256)
def parse_unit(text: str) -> Amount | None:
    """What one of this unit amounts to; None if it is not a unit.

    >>> parse_unit("per 30 min")
    Amount(number=Fraction(48, 1), unit='per day')
    """
    text = plain(text)
    text = _SHORTHAND.get(text.lower(), text)
    if len(text) > _LONGEST_UNIT:
        return None
    if not text or text.lower() in _PERCENT:
        return Amount(Fraction(1, 100 if text else 1), PLAIN)
    if days := days_in(text):
        return Amount(days, TIME)
    if (inverse := _INVERSE.fullmatch(text)) and (days := days_in(inverse[1])):
        return Amount(1 / days, RATE)
    if (
        (scaled := _SCALED.fullmatch(text))
        and (each := parse_unit(scaled[2]))
        and each.unit == RATE
    ):
        return Amount(each.number / 10 ** int(scaled[1]), RATE)
    if (rate := _RATE.fullmatch(text)) and (days := days_in(rate[2])):
        typed = (rate[1] or "1").casefold().replace(",", "")
        count = _COUNTS.get(typed) or (float(typed) if re.fullmatch(NUMBER, typed) else 0)
        if 0 < count < math.inf:
            return Amount(1 / (exact(count) * days), RATE)
    return None


def days_in(spelling: str) -> Fraction | None:
    # Of the lone capitals, W and S are other units.
    spelling = spelling.removesuffix(".")
    return _DAYS_IN.get(spelling.lower() if len(spelling) > 1 else spelling)


def parse_amount(text: str) -> Amount | None:
    """A finite number with an optional unit; None for any other text.

    >>> parse_amount("2 Hours"), float(parse_amount("1 day 12 h").number)
    (Amount(number=Fraction(1, 12), unit='days'), 1.5)
    """
    if readings := fraction_readings(text):
        return next((each for each in readings if each.unit == RATE), readings[0])
    match = _AMOUNT.fullmatch(plain(text))
    if not match or not math.isfinite(number := float(match[1])):
        return None
    if not match[2] and len(match[3]) == 1 and match[3].isupper():
        return None  # "3D" is a label
    unit = parse_unit(match[3])
    amount = Amount(exact(number) * unit.number, unit.unit) if unit else _compound(number, match[3])
    return amount if amount and abs(amount.number) < 10**308 else None


def fraction_readings(text: str) -> list[Amount]:
    """What a fraction with a unit may mean, the usual meaning first.

    `1/2 week` is usually half a week, but `1/5000 h` and `1 / 2 h` are usually rates.

    >>> [(float(each.number), each.unit) for each in fraction_readings("1/2 day")]
    [(0.5, 'days'), (0.5, 'per day')]
    """
    match = _FRACTION.fullmatch(plain(text))
    if not match or not (unit := parse_unit(match[5])) or not unit.unit or not int(match[4]):
        return []
    whole, above, below = (int(match[at] or 0) for at in (1, 2, 4))
    share = Amount((whole + Fraction(above, below)) * unit.number, unit.unit)
    if match[1] or unit.unit == RATE:
        return [share]
    rate = Amount(above / (below * unit.number), RATE)
    is_simple = " " not in match[3] and above < below <= SIMPLE_DENOMINATOR
    return [share, rate] if is_simple else [rate, share]


def _compound(number: float, rest: str) -> Amount | None:
    """A time in several units, each smaller than the one before."""
    match = _AND_MORE.fullmatch(rest) if len(rest) <= _LONGEST_UNIT else None
    if not match or math.copysign(1, number) < 0 or not (days := days_in(match[1])):
        return None
    more = parse_amount(match[2])
    if not more or more.unit != TIME or more.number >= days:
        return None
    return Amount(exact(number) * days + more.number, TIME)


def example(unit: str, number: object = 30) -> str:
    return f'"{number} {unit}"' if unit in (TIME, RATE) else str(number)
