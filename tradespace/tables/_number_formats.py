"""What a workbook's number format adds to a number: a unit, a percentage or a scale."""

import operator
import re
from decimal import Decimal

from tradespace.tables._cells import Disguised, Stored, is_unit

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]')
_SECTION_END = re.compile(rf"{_LITERAL.pattern}|(?P<end>;)")
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([+-]?\d*\.?\d+(?:[eE][+-]?\d+)?)\s*\]")
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# Each comma that follows a digit and precedes none divides what is shown by 1,000.
_SCALING = re.compile(r"(?<=[0#?.]),+(?![,0#?])")
_MULTIPLES = {
    1: re.compile(r"(k|thousands?|tsd\.?|천)(?![a-z/])", re.IGNORECASE),
    2: re.compile(r"(m[mn]?|mio\.?|mil|millions?|백만)(?![a-z/])", re.IGNORECASE),
    3: re.compile(r"(bn?|g|mrd\.?|billions?)(?![a-z/])", re.IGNORECASE),
}
_DECORATION = re.compile(r"[$€£¥₩()+~]|^\s*-")
_HEMISPHERE = re.compile(r"°?\s*([NSEW])")


def as_shown(value: float, number_format: str) -> Stored:
    """The number with every digit, in the unit that a spreadsheet shows beside it.

    >>> as_shown(48, '[<2]0" hours";0" days"'), as_shown(48000, '0.0," h"')
    ('48 days', '48 h')
    >>> as_shown(4_500_000, '$0.0,,"M"')
    '4500000'
    """
    digits = repr(value).removesuffix(".0")
    if number_format == "General":
        return Stored(digits)
    section = _section(value, number_format)
    codes, label = _LITERAL.sub("", section), _label(section)
    if "%" in codes:
        return Stored(f"{Decimal(digits).scaleb(2):f}%")
    commas = sum(map(len, _SCALING.findall(codes)))
    if commas in _MULTIPLES and (multiple := _MULTIPLES[commas].match(label)):
        label, commas = label[multiple.end() :].strip(), 0
    scaled = f"{Decimal(digits).scaleb(-3 * commas).normalize():f}" if commas else digits
    side = _HEMISPHERE.fullmatch(label)
    if side and not commas and (value == 0 or (value < 0) == (side[1] in "SW")):
        return Stored(digits)
    if label and is_unit(label):
        return Stored(f"{scaled} {label}")
    if commas or (any(map(str.isalpha, label)) and re.search(r"[0#?]|General", codes)):
        is_scaled = bool(commas or _MULTIPLES[1].match(label))
        return Disguised.of(digits, f"{scaled} {label}".strip(), is_scaled)
    return Stored(digits)


def _label(section: str) -> str:
    return _DECORATION.sub("", "".join(map("".join, _LITERAL.findall(section)))).strip()


def _section(value: float, number_format: str) -> str:
    """The part of the format that applies: by its conditions, or else by the number's sign."""
    ends = [each.start() for each in _SECTION_END.finditer(number_format) if each["end"]]
    spans = zip([-1, *ends], [*ends, len(number_format)], strict=True)
    sections = [number_format[start + 1 : end] for start, end in spans][:3]
    sections[1:] = [each for each in sections[1:] if "@" not in _LITERAL.sub("", each)]
    conditions = [_CONDITION.search(re.sub(r'"[^"]*"', "", each)) for each in sections]
    by_sign = (value > 0, value < 0, True) if len(sections) == 3 else (value >= 0, True)
    for section, condition, usual in zip(sections, conditions, by_sign, strict=False):
        if _TESTS[condition[1]](value, float(condition[2])) if condition else usual:
            # A section for zero or negative numbers often leaves the unit out.
            is_bare = not _label(section) and "%" not in section
            return sections[0] if is_bare and not any(conditions) else section
    return ""
