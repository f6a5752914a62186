"""Columns of latitudes and longitudes, under their usual headers."""

import re

from tradespace.tables._cells import Stored
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.values._angles import LOOKALIKES, AngleError, degrees_of, sign_of
from tradespace.values._entries import Entry

_STEMS = {
    "latitude": ("latitude", "lat", "breite", "breitengrad", "latitud", "위도"),
    "longitude": (
        "longitude", "lon", "long", "lng", "länge", "längengrad", "longitud", "경도",
    ),
}  # fmt: skip
_FORMS = ("{}", "{}_dd", "{}_dms", "{}_wgs84", "decimal_{}", "gps_{}", "geodetic_{}")
SPELLINGS = {"lat": "latitude", "lon": "longitude", "lng": "longitude"}
SPELLINGS |= {form.format(s): name for name in _STEMS for s in _STEMS[name] for form in _FORMS}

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
    header = column.header.translate(LOOKALIKES)
    side = _DEGREES_IN_HEADER.sub("", split_header(header)[1]).lower()
    usual = 1 if side in _SIGNED_UNITS else sign_of(side, coordinate)
    if usual is None:  # such as radians
        return column
    cells = [_converted(cell, coordinate, usual) for cell in column.cells]
    return column._replace(header=f"{column.name} (deg)", cells=cells)


def _converted(cell: Entry, coordinate: str, usual: int) -> Entry:
    try:
        degrees = degrees_of(cell.raw, coordinate, usual) if isinstance(cell.raw, str) else None
    except AngleError as error:
        raise cell.error(str(error)) from None
    return cell if degrees is None else Entry(Stored(f"{degrees!r} deg"), cell.where)
