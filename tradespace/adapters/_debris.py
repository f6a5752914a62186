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
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.tables._layout import Layout
from tradespace.tables._mapping import TableFile, mapping_of
from tradespace.tables._read import is_workbook, read_table
from tradespace.tables._reading import Reading
from tradespace.tables._unused import doubts_for
from tradespace.values._entries import Entry
from tradespace.values._units import RATE, parse_amount, parse_unit

MODEL = debris_model()
OPTIONS = {
    "flux": "a table of cumulative flux by size, as from ORDEM or MASTER, in place of a breakup",
    "shells": "a table of tracked fragments by altitude, in place of FengYun-1C's",
}
MOST_ROWS = 50_000

_HEIGHT = Quantity("", measure="km", at_least=0, at_most=1e6)
_AMOUNT = Quantity("", at_least=0, at_most=1e30)
_SHELLS = Layout(
    dict.fromkeys(("from_km", "to_km", "tracked_fragments", "tracked_objects"), ""),
    needed=["from_km", "to_km", "tracked_fragments"],
    doubt=doubts_for(MODEL),
)
_PERIODS = ("year", "yr", "y", "day", "s")
_FLUX = Layout(
    {
        "size": "diameter size_m diameter_m",
        "flux": "cumulative_flux "
        + " ".join(f"{a}flux_per_m2_{b}" for a in ("", "cumulative_") for b in _PERIODS),
        "altitude": "",
    },
    needed=["size", "flux"],
    doubt=doubts_for(MODEL),
)
_UNIT_IN_NAME = re.compile(r"\w+?_(m|per_m2_\w+)")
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
    return debris_model(read(request.source.read(entry.raw, entry), entry.raw))


def _table(content: bytes, file: str, layout: Layout) -> Reading:
    table = read_table(content, file, layout)
    if len(table) > MOST_ROWS:
        raise StudyError(f"{file}: is over the limit of {MOST_ROWS:,} rows; thin it")
    return table


def _shells(content: bytes, file: str) -> Shells:
    with _table(content, file, _SHELLS) as table:
        # The header may go on to say which objects, or on which date.
        objects = [each for each in table.unused if each.name.startswith("tracked_objects")]
        if len(objects) + ("tracked_objects" in table) > 1:
            table.refuse("has several columns of tracked_objects; keep one")
        table.used.update(zip(["tracked_objects"], objects, strict=False))
        counts, starts = (
            table.numbers("tracked_fragments", _AMOUNT),
            table.numbers("from_km", _HEIGHT),
        )
        # A last row with no to_km has no volume, but its fragments count in the total.
        bottoms, tops = table["from_km"], table["to_km"]
        bounded = len(table) - (not tops.cells[-1].raw)
        ends = table.numbers("to_km", _HEIGHT, rows=bounded)
        background = table.numbers("tracked_objects", _AMOUNT, rows=bounded)
    if not any(counts[:bounded]):
        raise StudyError(f"{file}: has no tracked_fragments in a shell with a to_km; add some")
    for row, end in enumerate(ends):
        if end <= starts[row]:
            raise tops.cells[row].error(f"must be above from_km, which is {starts[row]:g}")
        if row + 1 < len(starts) and starts[row + 1] < end:
            raise bottoms.cells[row + 1].error(
                f"is below the row before, which ends at {end:g}; list the shells upwards"
            )
    return Shells(
        np.array(starts[:bounded], dtype=float),
        np.array(ends, dtype=float),
        np.array(counts[:bounded], dtype=float),
        float(sum(counts[bounded:])),
        np.array(background, dtype=float) if "tracked_objects" in table else None,
    )


def _flux_table(content: bytes, file: str) -> FluxTable:
    with _table(_as_csv(content, file), file, _FLUX) as table:
        for name, column in table.used.items():
            if named := _UNIT_IN_NAME.fullmatch(column.name):
                table.used[name] = column._replace(header=f"{name} ({named[1]})")
        sizes, fluxes, size = table["size"], table["flux"], length("")
        table.used["flux"] = fluxes._replace(header="flux")
        counts, altitudes = table.numbers("flux", _AMOUNT), table.numbers("altitude", _HEIGHT)
        diameters = table.numbers("size", size)
        for row, cell in enumerate(table.entries(sizes, size)):
            if cell and parse_amount(cell.raw):  # ORDEM and MASTER give metres, the model takes cm
                fix = f'head the column "{sizes.name} (m)", (cm) or (mm)'
                table.report(cell.error(f"needs a unit; {fix}"), row)
        yearly = _per_year(fluxes, file) * np.array(counts)
    points = list(map(_Point, diameters, yearly, fluxes.cells))
    if "altitude" not in table:
        return FluxTable((_curve(points),))
    by_altitude = defaultdict(list)
    for altitude, point in zip(altitudes, points, strict=True):
        by_altitude[float(altitude)].append(point)
    heights = sorted(by_altitude)
    return FluxTable(tuple(_curve(by_altitude[each]) for each in heights), np.array(heights))


def _as_csv(content: bytes, file: str) -> bytes:
    """ORDEM lines its columns up with spaces, under a rule. Rows keep their line numbers."""
    text = "" if is_workbook(content) else decode(content, file)
    if not (header := _ORDEM_HEADER.search(text)):
        return content
    rows = [
        line.split()[:2] if line.strip("-= \t") else [] for line in text[header.end() :].split("\n")
    ]
    above = "\n" * text.count("\n", 0, header.start())
    text = above + "size (m),flux" + "\n".join(map(",".join, rows))
    return TableFile.of(text.encode(), mapping_of(content))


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
