"""Reads the points of a GeoJSON file (RFC 7946) as the columns of a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import Stored
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.values._angles import COORDINATES
from tradespace.values._entries import Entry

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_IN_DEGREES = re.compile(r"CRS:?84|\b(4326|4979|4258|4269|4737)\b")

_Point = tuple[str, list[Any], dict[str, Any]]  # where it is in the file, its position, properties


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*["}]', text))


def point_columns(text: str, file: str) -> list[Column]:
    """Latitude, longitude, and a column for each property. A position has its longitude first."""
    try:
        document = json.loads(text)
        points = list(_points(document, file, {}))
    except (json.JSONDecodeError, RecursionError) as error:
        raise StudyError(
            f"{file}: is not valid JSON ({str(error)[:100]}); export it again"
        ) from None
    if document.get("crs") and not _IN_DEGREES.search(str(document["crs"])):
        raise StudyError(f"{file}: its crs is not longitude and latitude; export it in WGS 84")
    if not points:
        raise StudyError(f"{file}: has no points; add some")
    rows = [
        {key: value for key, value in properties.items() if split_header(key)[0] not in COORDINATES}
        | {"longitude": position[0], "latitude": position[1]}
        for _, position, properties in points
    ]
    return [
        Column(
            key,
            [
                Entry(_text(row.get(key)), f"{where}, {key[:80]}")
                for row, (where, _, _) in zip(rows, points, strict=True)
            ],
            place=place,
        )
        for place, key in enumerate(dict.fromkeys(key for row in rows for key in row))
    ]


def _text(value: Any) -> str:
    return "" if value is None else Stored(value) if isinstance(value, float) else str(value)


def _points(node: Any, where: str, properties: dict[str, Any]) -> Iterator[_Point]:
    kind = str(node.get("type")) if isinstance(node, dict) else "None"
    if kind in _MEMBERS and isinstance(members := node.get(_MEMBERS[kind]), list):
        word = "feature" if kind == "FeatureCollection" else "geometry"
        for number, member in enumerate(members, 1):
            yield from _points(member, f"{where}: {word} {number}", properties)
    elif kind == "Feature":
        own = node.get("properties")
        yield from _points(node.get("geometry"), where, own if isinstance(own, dict) else {})
    elif kind in ("Point", "MultiPoint"):
        given = node.get("coordinates")
        for position in given if kind == "MultiPoint" and isinstance(given, list) else [given]:
            if not isinstance(position, list) or len(position) < 2:
                raise StudyError(
                    f"{where}: coordinates must be [longitude, latitude]; correct them"
                )
            yield where, position, properties
    elif kind == "None" or kind in _MEMBERS:
        raise StudyError(f"{where}: is no GeoJSON point; give it a Point geometry, or remove it")
    else:
        raise StudyError(
            f"{where}: is a {quote(kind)}, but only points are read; for an area, give a region"
        )
