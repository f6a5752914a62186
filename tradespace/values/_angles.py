"""Latitudes and longitudes as people write them: with hemispheres, minutes and seconds."""

import re

from tradespace.base._errors import quote
from tradespace.values._units import plain

_SIDES = {
    "latitude": {"n": 1, "north": 1, "northern": 1, "s": -1, "south": -1, "southern": -1},
    "longitude": {"e": 1, "east": 1, "eastern": 1, "w": -1, "west": -1, "western": -1},
}
_SIDES["latitude"] |= {"북": 1, "북위": 1, "남": -1, "남위": -1}
_SIDES["longitude"] |= {"동": 1, "동경": 1, "서": -1, "서경": -1}
LOOKALIKES = str.maketrans(
    dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}도", "°")
    | dict.fromkeys("\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}분", "'")
    | dict.fromkeys("\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}초", '"')
)
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""(?P<before>[^\W\d]+\.?)?\ ?(?P<sign>[+-]?)\ ?{_PART}
    (?:(?:\ ?(?:°|deg|d|:)\ ?|[ -]){_PART}
        (?:\ ?m\ ?{_PART}\ ?(?-i:s)|(?:\ ?['m:]\ ?|[ -]){_PART}\ ?(?:"|'')?|\ ?['m])?
    |\ ?(?:°|deg(?:rees?)?))?
    \ ?(?P<after>[^\W\d]+\.?)?""",
    re.VERBOSE | re.IGNORECASE,
)
COORDINATES = tuple(_SIDES)


class AngleError(ValueError):
    """Text that looks like an angle, and is none."""


def letters_of(header: str) -> str:
    return re.sub(r"[\W\d_]", "", header.lower()).removeprefix("gps")


def sign_of(text: str, coordinate: str) -> int | None:
    """
    >>> [sign_of(text, "longitude") for text in ("W", "east", "S/W", "NE", "N", "Wales")]
    [-1, 1, -1, 1, None, None]
    """
    letters, (north, east) = letters_of(text), _SIDES.values()
    for cut in range(1, min(len(letters), 9)):
        if letters[:cut] in north and letters[cut:] in east:
            return north[letters[:cut]] if coordinate == "latitude" else east[letters[cut:]]
    return _SIDES[coordinate].get(letters)


def degrees_of(text: str, coordinate: str, usual: int = 1) -> float | None:
    """Signed degrees; None for a plain number or other text. `usual` is the sign with no letter.

    >>> degrees_of("116°54'W", "longitude"), degrees_of("35.4", "latitude")
    (-116.9, None)
    """
    match = _ANGLE.fullmatch(plain(text.translate(LOOKALIKES)))
    if not match:
        if usual < 0 and text:
            raise AngleError(f"must be degrees, as 116.9 or 116°54', not {quote(text)}")
        return None
    parts = [part for part in match.groups()[2:-1] if part]
    letters = [each for each in match.group("before", "after") if each]
    signs = [sign_of(each, coordinate) for each in letters]
    if None in signs or len(signs) > 1:
        other = next(each for each in COORDINATES if each != coordinate)
        if any(sign_of(each, other) for each in letters):
            raise AngleError(f"{quote(text)} is a {other}; swap the two")
        return None
    is_negative = match["sign"] == "-"
    if is_negative and (signs == [1] or (not signs and usual < 0)):
        raise AngleError(
            f"the sign of {quote(text)} contradicts its hemisphere; remove one of them"
        )
    if len(parts) == 1 and not signs and usual > 0 and "°" not in text.translate(LOOKALIKES):
        return None
    degrees, *rest = (float(part.replace(",", ".")) for part in parts)
    if any(each >= 60 for each in rest) or not all(part.isdecimal() for part in parts[:-1]):
        raise AngleError(
            f"{quote(text)} is no angle: minutes and seconds are below 60, and only the last "
            "part may have decimals"
        )
    degrees += sum(each / 60**place for place, each in enumerate(rest, 1))
    sign = -1 if is_negative else signs[0] or 1 if signs else usual
    return round(sign * degrees, 12)
