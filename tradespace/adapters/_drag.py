"""Builds `drag` on the option `solar_activity`, which may name a file of solar flux."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from objectives._declare import Model
from objectives._messages import warning
from objectives._quantity import InputError, Quantity, date_at
from objectives.drag._atmosphere import FLUX, SolarActivity, solar_activity_of
from objectives.drag._inputs import SOLAR_ACTIVITY
from objectives.drag._model import drag_model
from tradespace.base._errors import StudyError
from tradespace.study._request import Request
from tradespace.tables._layout import Layout
from tradespace.tables._read import read_table
from tradespace.tables._reading import NOTHING, Reading
from tradespace.tables._unused import doubts_for
from tradespace.values._dates import Span, order_in, readings
from tradespace.values._entries import read_value

MODEL = drag_model()
OPTIONS = {
    "solar_activity": (
        f"{SOLAR_ACTIVITY}, which may also be given as an input; or a file: CelesTrak's "
        "SW-All.csv, or a table of month and f107, which the mean cycle continues"
    )
}

_OWN = Layout(
    {"month": "date", "f107": "f10.7 f10.7_obs f107_obs", "year": ""},
    needed=["month", "f107"],
    doubt=doubts_for(MODEL),
)
_CELESTRAK = replace(
    _OWN,
    signature=["f10.7_obs"],
    known="".join(f"kp{n} ap{n} " for n in range(1, 9))
    + "bsrn nd kp_sum ap_avg cp c9 isn f10.7_adj f10.7_data_type f10.7_obs_center81 "
    "f10.7_obs_last81 f10.7_adj_center81 f10.7_adj_last81",
)
_ONE_DAY = Quantity("", measure="sfu", above=0)  # A flare can take a day far beyond `FLUX`.
_MONTH_ALONE = re.compile(r"\d\d?|[^\W\d]+")
_SHORT_YEAR = re.compile(r"([^\W\d]+)[- ](\d\d)")
_FILE_NAME = re.compile(r".*\.[A-Za-z]\w*")


def build(request: Request) -> Model:
    source, entry = request.source, request.options.get("solar_activity")
    inputs = source.parameters | source.variables | source.derived | source.uncertain
    given = inputs.get("solar_activity")
    if given and entry:
        raise given.error("is also an option of the model drag; remove one of the two")
    if given and _FILE_NAME.fullmatch(str(given.raw)):
        raise given.error(
            "a file is an option of the model; move it there, as models = "
            '[{ use = "drag", solar_activity = ... }]'
        )
    if entry is None:
        return MODEL
    if not (isinstance(entry.raw, str) and _FILE_NAME.fullmatch(entry.raw)):
        try:
            return drag_model(solar_activity_of(str(entry.raw)))
        except InputError as error:
            raise entry.error(error.problem) from None
    return drag_model(_in_file(request.source.read(entry.raw, entry), entry.raw))


def _in_file(content: bytes, file: str) -> SolarActivity:
    """Days are averaged by month. Months without a value are interpolated."""
    if content.lstrip().startswith(b"DATATYPE CssiSpaceWeather"):
        raise StudyError(f"{file}: is CelesTrak's older text format; download SW-All.csv instead")
    with read_table(content, file, _CELESTRAK, _OWN) as table:
        dates, fluxes = table["month"], table["f107"]
        rows = [at for at, cell in enumerate(fluxes.cells) if cell.raw.lower() not in NOTHING]
        if not rows:
            raise StudyError(f"{file}: has no value under {fluxes.header}; fill it in")
        numbers = np.array(table.numbers("f107", _ONE_DAY, math.nan))[rows]
        cells, spans = [fluxes.cells[at] for at in rows], _spans(table, rows)

    months: defaultdict[int, list[int]] = defaultdict(list)
    seen = set()
    for at, span in enumerate(spans):
        if span in seen:
            raise dates.cells[rows[at]].error("is there twice; keep one row")
        seen.add(span)
        for month in range(_month_of(span.start), _month_of(span.stop - 1) + 1):
            months[month].append(at)
    known, means = sorted(months), []
    for month in known:
        mean = float(numbers[months[month]].mean())
        means.append(read_value(cells[months[month][0]]._replace(raw=mean), FLUX).scalar)
    listed = np.interp(np.arange(known[0], known[-1] + 1), known, np.array(means))
    if missing := len(listed) - len(known):
        template = "{file}: has no flux for {count:,} of its months, so they are interpolated"
        table.tell([warning("solar-flux-gaps", template, file=file, count=missing)])
    activity = replace(solar_activity_of("mean"), listed=tuple(listed.tolist()), first=known[0])
    return replace(activity, name=f"the flux in {PureWindowsPath(file).name}")


def _spans(table: Reading, rows: list[int]) -> list[Span]:
    """Under `month`, Jan-26 is January 2026, and 1/2/2026 is a first day if all such cells are."""
    dates, years = table["month"], table.used.get("year")
    cells, order = [dates.cells[at] for at in rows], order_in(dates.header)
    if dates.name == "month":
        for place, cell in enumerate(cells):
            if years and _MONTH_ALONE.fullmatch(cell.raw):
                cells[place] = cell._replace(raw=f"{years.cells[rows[place]].raw} {cell.raw}")
            elif short := _SHORT_YEAR.fullmatch(cell.raw):
                cells[place] = cell._replace(raw=f"1 {short[1]} {short[2]}")
        for each in () if order else ("dmy", "mdy"):
            spans = (readings(cell.raw).get(each) for cell in cells)
            order = each if all(span and date_at(span.start).day == 1 for span in spans) else order
    return table.dates(dict(zip(rows, cells, strict=True)), order)


def _month_of(day: int) -> int:
    date = date_at(day)
    return 12 * (date.year - 2000) + date.month - 1
