"""Latitudes and longitudes as people write them: with hemispheres, minutes and seconds."""

import re

from tradespace.base._errors import quote
from tradespace.tables._cells import Stored
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.tables._hemispheres import COORDINATES, sign_of
from tradespace.values._entries import Entry
from tradespace.values._units import plain

_STEMS = {
    "latitude": ("latitude", "lat", "breite", "breitengrad", "latitud", "위도"),
    "longitude": (
        "longitude", "lon", "long", "lng", "länge", "längengrad", "longitud", "경도",
    ),
}  # fmt: skip
_FORMS = ("{}", "{}_dd", "{}_dms", "{}_wgs84", "decimal_{}", "gps_{}", "geodetic_{}")
SPELLINGS = {"lat": "latitude", "lon": "longitude", "lng": "longitude"}
SPELLINGS |= {form.format(s): name for name in _STEMS for s in _STEMS[name] for form in _FORMS}

_LOOKALIKES = str.maketrans(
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
_DEGREES_IN_HEADER = re.compile(
    r"°|decimal|deg(rees?)?|d?dms?|dd|wgs.?84|[\s_,.'\"]", re.IGNORECASE
)
_SIGNED_UNITS = ("", "n/s", "e/w", "+n", "+e", "n+", "e+")


def in_degrees(column: Column, coordinate: str) -> Column:
    """The column as signed decimal degrees. A cell in any other form is left for its reader.

    >>> cells = [Entry(text, "") for text in ("116°54'W", "W 116.9", "116 54 00 W", "-116:54")]
    >>> {cell.raw for cell in in_degrees(Column("lon", cells), "longitude").cells}
    {'-116.9 deg'}
    """
    header = column.header.translate(_LOOKALIKES)
    side = _DEGREES_IN_HEADER.sub("", split_header(header)[1]).lower()
    usual = 1 if side in _SIGNED_UNITS else sign_of(side, coordinate)
    if usual is None:  # such as radians
        return column
    cells = [_converted(cell, coordinate, usual) for cell in column.cells]
    return column._replace(header=f"{column.name} (deg)", cells=cells)


def _converted(cell: Entry, coordinate: str, usual: int) -> Entry:
    if not isinstance(cell.raw, str):
        return cell
    match = _ANGLE.fullmatch(plain(cell.raw.translate(_LOOKALIKES)))
    if not match:
        if usual < 0 and cell.raw:
            raise cell.error(f"must be degrees, as 116.9 or 116°54', not {quote(cell.raw)}")
        return cell
    parts = [part for part in match.groups()[2:-1] if part]
    letters = [each for each in match.group("before", "after") if each]
    signs = [sign_of(each, coordinate) for each in letters]
    if None in signs or len(signs) > 1:
        other = next(each for each in COORDINATES if each != coordinate)
        if any(sign_of(each, other) for each in letters):
            raise cell.error(f"{quote(cell.raw)} is a {other}; swap the columns or their headers")
        return cell
    is_negative = match["sign"] == "-"
    if is_negative and (signs == [1] or (not signs and usual < 0)):
        raise cell.error(
            f"the sign of {quote(cell.raw)} contradicts its hemisphere; remove one of them"
        )
    if len(parts) == 1 and not signs and usual > 0 and "°" not in cell.raw.translate(_LOOKALIKES):
        return cell
    degrees, *rest = (float(part.replace(",", ".")) for part in parts)
    if any(each >= 60 for each in rest) or not all(part.isdecimal() for part in parts[:-1]):
        raise cell.error(
            f"{quote(cell.raw)} is no angle: minutes and seconds are below 60, and only the last "
            "part may have decimals"
        )
    degrees += sum(each / 60**place for place, each in enumerate(rest, 1))
    sign = -1 if is_negative else signs[0] or 1 if signs else usual
    return Entry(Stored(f"{round(sign * degrees, 12)!r} deg"), cell.where)
