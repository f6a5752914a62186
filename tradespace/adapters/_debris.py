"""Builds `debris` on a breakup's altitude shells, or on the user's table of flux by size."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Model
from objectives._quantity import Quantity
from objectives.debris._flux import FluxBySize, FluxTable, Shells
from objectives.debris._inputs import length
from objectives.debris._model import debris_model
from tradespace.base._errors import StudyError, quote
from tradespace.base._text import decode
from tradespace.study._request import Request
from tradespace.tables._columns import Column, is_workbook, read_columns, split_header
from tradespace.tables._unused import table_warnings, warning_of
from tradespace.values._entries import Entry, read_value
from tradespace.values._units import RATE, parse_amount, parse_unit

MODEL = debris_model()
OPTIONS = {
    "flux": "a table of cumulative flux by size, as from ORDEM or MASTER, in place of a breakup",
    "shells": "a table of tracked fragments by altitude, in place of FengYun-1C's",
}
MOST_ROWS = 50_000

_HEIGHT = Quantity("", measure="km", at_least=0, at_most=1e6)
_AMOUNT = Quantity("", at_least=0, at_most=1e30)
_SIZE_COLUMNS = ("diameter", "size")
_FLUX_COLUMNS = ("flux", "cumulative_flux")
_UNIT_IN_NAME = re.compile(r"(diameter|size|altitude|flux|cumulative_flux)_(\w?m|per_m2_\w+)")
_PER_AREA = re.compile(r"(?:#|1|no\.?|impacts)?/m2/?([a-z]+)|m-2([a-z]+)-1")
_ORDEM_HEADER = re.compile(r"^[ \t]*Size \(m\) +Flux\b[^,;\t|\n]*$", re.MULTILINE)


class _Point(NamedTuple):
    diameter: float
    flux: float
    cell: Entry


def build(request: Request) -> Model:
    if not request.options:
        return MODEL
    if len(request.options) > 1:
        raise request.entry.error("a `flux` table replaces the breakup and its `shells`; keep one")
    ((key, entry),) = request.options.items()
    if not isinstance(entry.raw, str):
        raise entry.error(f'must be the name of a file, as {key} = "{key}.csv"')
    read = _flux_table if key == "flux" else _shells
    table, used, others = read(request.source.read(entry.raw, entry), entry.raw)
    warnings = table_warnings(used, others, entry.raw, MODEL)
    return warning_of(debris_model(table), ("puncture_flux", "hit_flux", "fragment_flux"), warnings)


def _split(columns: dict[str, Column], used: list[Column]) -> tuple[list[Column], list[Column]]:
    names = {column.name for column in used}
    return used, [column for name, column in columns.items() if name not in names]


def _columns(content: bytes, file: str, expected: tuple[str, ...]) -> dict[str, Column]:
    columns = {}
    for column in read_columns(content, file, expected):
        if len(column.cells) > MOST_ROWS:
            raise StudyError(f"{file}: is over the limit of {MOST_ROWS:,} rows; thin it")
        if named := _UNIT_IN_NAME.fullmatch(column.name):
            column = column._replace(header=f"{named[1]} ({named[2]})")
        if column.name in columns:
            raise StudyError(f"{file}: has two columns of {column.name}; remove one")
        columns[column.name] = column
    return columns


def _column(columns: dict[str, Column], file: str, *spellings: str) -> Column:
    matches = [columns[name] for name in spellings if name in columns]
    if len(matches) != 1:
        raise StudyError(f"{file}: needs just one column headed {' or '.join(spellings)}")
    return matches[0]


def _numbers(column: Column, quantity: Quantity) -> list[float]:
    return [float(read_value(cell, quantity).scalar) for cell in column.values(quantity)]


def _shells(content: bytes, file: str) -> tuple[Shells, list[Column], list[Column]]:
    names = ("from_km", "to_km", "tracked_fragments")
    columns = _columns(content, file, names)
    bottoms, tops, fragments = (_column(columns, file, name) for name in names)
    # A last row with no to_km has no volume, but its fragments count in the total.
    bounded = len(bottoms.cells) - (not tops.cells[-1].raw)

    def closed(column: Column, quantity: Quantity) -> list[float]:
        return _numbers(column._replace(cells=column.cells[:bounded]), quantity)

    counts, starts = _numbers(fragments, _AMOUNT), _numbers(bottoms, _HEIGHT)
    ends = closed(tops, _HEIGHT)
    if not any(counts[:bounded]):
        raise StudyError(f"{file}: has no tracked_fragments in a shell with a to_km; add some")
    for row, end in enumerate(ends):
        if end <= starts[row]:
            raise tops.cells[row].error(f"must be above from_km, which is {starts[row]:g}")
        if row + 1 < len(starts) and starts[row + 1] < end:
            raise bottoms.cells[row + 1].error(
                f"is below the row before, which ends at {end:g}; list the shells upwards"
            )
    objects = [column for name, column in columns.items() if name.startswith("tracked_objects")]
    if len(objects) > 1:
        raise StudyError(f"{file}: has several columns of tracked_objects; keep one")
    shells = Shells(
        np.array(starts[:bounded]),
        np.array(ends),
        np.array(counts[:bounded]),
        sum(counts[bounded:]),
        np.array(closed(objects[0], _AMOUNT)) if objects else None,
    )
    return shells, *_split(columns, [bottoms, tops, fragments, *objects])


def _flux_table(content: bytes, file: str) -> tuple[FluxTable, list[Column], list[Column]]:
    spelled = ("diameter_cm", "diameter_mm", "diameter_m", "flux_per_m2_year")
    columns = _columns(_as_csv(content, file), file, (*_SIZE_COLUMNS, *_FLUX_COLUMNS, *spelled))
    sizes, fluxes = (_column(columns, file, *names) for names in (_SIZE_COLUMNS, _FLUX_COLUMNS))
    size = length("")
    for cell in sizes.values(size):
        if parse_amount(cell.raw):  # ORDEM and MASTER give metres, but the model takes cm.
            raise cell.error(f'needs a unit; head the column "{sizes.name} (m)", (cm) or (mm)')
    yearly = _per_year(fluxes, file) * np.array(
        _numbers(fluxes._replace(header=fluxes.name), _AMOUNT)
    )
    points = list(map(_Point, _numbers(sizes, size), yearly, fluxes.cells))
    if "altitude" not in columns:
        return FluxTable((_curve(points),)), *_split(columns, [sizes, fluxes])
    by_altitude = defaultdict(list)
    for altitude, point in zip(_numbers(columns["altitude"], _HEIGHT), points, strict=True):
        by_altitude[altitude].append(point)
    altitudes = sorted(by_altitude)
    table = FluxTable(tuple(_curve(by_altitude[each]) for each in altitudes), np.array(altitudes))
    return table, *_split(columns, [sizes, fluxes, columns["altitude"]])


def _as_csv(content: bytes, file: str) -> bytes:
    """ORDEM lines its columns up with spaces, under a rule. Rows keep their line numbers."""
    text = "" if is_workbook(content) else decode(content, file)
    if not (header := _ORDEM_HEADER.search(text)):
        return content
    rows = [
        line.split()[:2] if line.strip("-= \t") else [] for line in text[header.end() :].split("\n")
    ]
    above = "\n" * text.count("\n", 0, header.start())
    return (above + "size (m),flux" + "\n".join(map(",".join, rows))).encode()


def _per_year(fluxes: Column, file: str) -> float:
    """The factor from the header's unit to per m2 per year."""
    unit = split_header(fluxes.header)[1]
    plain = re.sub(r"[\s_^*]", "", unit.lower().replace("\N{MINUS SIGN}", "-")).replace("per", "/")
    match = _PER_AREA.fullmatch(plain or "/m2/year")
    rate = match and parse_unit(f"per {match[1] or match[2]}")
    if not rate or rate.unit != RATE:
        raise StudyError(
            f"{file}: the flux's unit {quote(unit)} is unknown; write it as (per m2 per year)"
        )
    return float(rate.number * DAYS_A_YEAR)


def _curve(points: list[_Point]) -> FluxBySize:
    points = sorted(points, key=lambda point: point.diameter)
    for smaller, larger in pairwise(points):
        if larger.diameter == smaller.diameter:
            raise larger.cell.error(
                f"is a second flux for {larger.diameter:g} cm; keep one, or add an altitude column"
            )
        if larger.flux > smaller.flux:
            raise larger.cell.error(
                f"is above the flux at the smaller size {smaller.diameter:g} cm; give the "
                "cumulative flux, of all particles larger than each size"
            )
    # A tool writes 0 where it ran out of particles, which is where the table ends.
    positive = [(point.diameter, point.flux) for point in points if point.flux > 0]
    if len(positive) < 2:
        raise points[0].cell.error("needs two or more sizes with a flux above 0; add rows")
    return FluxBySize(*np.array(positive).T)
