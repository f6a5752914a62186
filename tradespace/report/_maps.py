"""A map as a chart panel: an area for each class of value, the coastlines and the targets.

The projection is equirectangular, so that a figure and the page can draw it as any other panel.
"""

import math
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from objectives._details import Listing, Map
from objectives._quantity import FloatArray, IntArray
from tradespace.report._chart_spec import COLOURS, INK, RAMP, Panel, Scale, Series
from tradespace.values._format import counted, shown

_NINES = (0.5, 0.9, 0.99, 0.999)
_FEWEST_LEVELS = 3
_MOST_NAMED = 12  # targets
_WORST_COLOUR = "#D7191C"
_CUTS = 16  # places along each segment of coast at which it may be cut off
_TICK_STEPS = (0.5, 1, 2, 5, 10, 15, 30, 60)  # degrees
_MOST_TICKS = 8
_USUAL_ASPECT = 0.33  # of a wide panel's axes, height to width
_MOST_STRETCH = 5
_TALLEST = 2.4  # against the usual height


def map_listing(detail: Map) -> Listing:
    """The centre of every cell, from the worst to the best."""
    up, across = ((edges[1:] + edges[:-1]) / 2 for edges in (detail.latitudes, detail.longitudes))
    centres = np.meshgrid(up, (across + 180) % 360 - 180, indexing="ij")
    rows = np.column_stack([each.ravel() for each in (*centres, detail.values)])
    order = np.argsort(rows[:, 2] * (1 if detail.more_is_better else -1), kind="stable")
    headers = ["latitude", "longitude", detail.label]
    caption = f"Cells from the worst to the best. {map_caption(detail)}"
    return Listing(detail.title, headers, rows[order].tolist(), caption)


class _Worst(NamedTuple):
    noun: str
    name: str
    latitude: float
    longitude: float
    value: float
    others: int  # that are as bad


def _worst(detail: Map) -> _Worst | None:
    """Among several targets, or else among the cells. None if all are alike."""
    up, across = ((edges[1:] + edges[:-1]) / 2 for edges in (detail.latitudes, detail.longitudes))
    noun, values = "cell", detail.values.ravel()
    places = np.stack(np.meshgrid(up, across, indexing="ij"), axis=-1).reshape(-1, 2)
    if detail.at_targets is not None and len(detail.targets) > 1:
        noun, values, places = "target", detail.at_targets, detail.targets
    at = values.argmin() if detail.more_is_better else values.argmax()
    count, (latitude, longitude) = int((values == values[at]).sum()), places[at].tolist()
    name = _target_names(detail)[at] if noun == "target" else _place(latitude, longitude)
    worst = _Worst(noun, name, latitude, longitude, float(values[at]), count - 1)
    return worst if count < len(values) else None


def _place(latitude: float, longitude: float) -> str:
    longitude = (longitude + 180) % 360 - 180
    up, across = (f"{round(abs(each), 1):g}°" for each in (latitude, longitude))
    return f"{up}{'NS'[latitude < 0]} {across}{'EW'[longitude < 0]}"


def _target_names(detail: Map) -> list[str]:
    """One that has no name goes by its coordinates."""
    pairs = zip_longest(detail.target_names, detail.targets.tolist())
    return [name or _place(*place) for name, place in pairs]


def map_caption(detail: Map) -> str:
    """With the worst place."""
    parts = [detail.caption]
    if worst := _worst(detail):
        noun, name, _, _, value, others = worst
        figure = f"{detail.label} {shown(value, 4)}" if math.isfinite(value) else detail.infinite
        alike = f", as at {counted(others, f'other {noun}')}" if others else ""
        parts.append(f"The worst {noun} is {name}: {figure}{alike}.")
    return " ".join(filter(None, parts))


def _marks(detail: Map) -> Iterator[Series]:
    north_of, east_of = detail.targets.T.tolist()
    if len(detail.targets) > _MOST_NAMED:
        yield Series("points", "targets", east_of, north_of, COLOURS[5])
    else:
        for at, (name, x, y) in enumerate(
            zip(_target_names(detail), east_of, north_of, strict=True), 1
        ):
            yield Series(
                "points", f"{at}: {name}", [x], [y], COLOURS[5], text=str(at), anchor=(x, y)
            )
    if worst := _worst(detail):
        name = f"worst {worst.noun}: {worst.name}"
        yield Series("star", name, [worst.longitude], [worst.latitude], _WORST_COLOUR)


def map_panel(detail: Map) -> Panel:
    classes, names = _classes(detail)
    steps = np.linspace(0, len(RAMP) - 1, len(names)).round().astype(int) if names[1:] else [4]
    colours = [RAMP[at] for at in (steps if detail.more_is_better else steps[::-1])]
    areas = [
        Series("area", name, [], [], colour)
        for name, colour in zip([*names, detail.infinite], [*colours, COLOURS[7]], strict=False)
    ]
    up, across = detail.latitudes.round(4).tolist(), detail.longitudes.round(4).tolist()
    for (south, north), row in zip(pairwise(up), classes.tolist(), strict=True):
        first = 0
        for which, run in groupby(row):
            west, first = across[first], first + len(list(run))
            areas[which].x += [west, across[first], across[first], west, west, math.nan]
            areas[which].y += [south, south, north, north, south, math.nan]
    aspect = (
        (up[-1] - up[0]) / (across[-1] - across[0]) / math.cos(math.radians(up[0] + up[-1]) / 2)
    )
    # A thin band is stretched so much that its coasts would be unrecognisable.
    coast = [_coast(up, across)] if aspect > _USUAL_ASPECT / _MOST_STRETCH else []
    return Panel(
        detail.title,
        _scale("longitude", across, "WE"),
        _scale("latitude", up, "SN"),
        [each for each in (*areas, *coast, *_marks(detail)) if each.x],
        legend_title=detail.label,
        wide=True,
        height=min(max(aspect / _USUAL_ASPECT, 1), _TALLEST),
    )


def _classes(detail: Map) -> tuple[IntArray, list[str]]:
    """Each cell's class, and the classes' names. Infinite values have the class after the last."""
    values = detail.values
    if detail.is_probability:
        edges = (math.ulp(0), *_NINES, 1)
        ranges = (f"{low:g} to {high:g}" for low, high in pairwise((0, *_NINES, 1)))
        return np.searchsorted(edges, values, side="right"), ["0 (never)", *ranges, "1 (always)"]
    is_finite = np.isfinite(values)
    rounded = _rounded(values, 2)
    if len(np.unique(rounded[is_finite])) < _FEWEST_LEVELS or (values == values.round()).all():
        rounded = _rounded(values, 3)
    # Each class has equally many of the levels that occur, so a few extreme cells hide nothing.
    levels = np.unique(rounded[is_finite])
    groups = [each for each in np.array_split(levels, len(RAMP)) if each.size]
    names = [f"{each[0]:g}" + f" to {each[-1]:g}" * (each.size > 1) for each in groups]
    return np.searchsorted([each[-1] for each in groups], rounded), names


def _rounded(values: FloatArray, digits: int) -> FloatArray:
    return np.reshape([float(f"{value:.{digits}g}") for value in values.flat], values.shape)


def _scale(label: str, edges: list[float], sides: str) -> Scale:
    low, high = edges[0], edges[-1]
    step = next(each for each in _TICK_STEPS if high - low <= each * _MOST_TICKS)
    ticks = [float(step * n) for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    wrapped = ((tick + 180) % 360 - 180 for tick in ticks)
    names = [f"{abs(at):g}°{sides[at > 0] if at % 180 else ''}" for at in wrapped]
    return Scale(label, ticks, names)


@cache
def _coastlines() -> FloatArray:
    """Rows of longitude and latitude, with NaN between paths."""
    lines = files("tradespace.report").joinpath("coastlines.txt").read_text("ascii").splitlines()
    words = " nan nan ".join(line for line in lines if not line.startswith("#")).split()
    return np.array([*words, "nan", "nan"], dtype=np.float64).reshape(-1, 2) / 10


def _coast(up: list[float], across: list[float]) -> Series:
    corners = np.concatenate([_coastlines() + np.array([turn, 0]) for turn in (-360, 0, 360, 720)])
    cuts = np.repeat(corners[:-1], _CUTS, axis=0).reshape(-1, _CUTS, 2)
    cuts[:, 1:] += np.diff(corners, axis=0)[:, None] * np.arange(1, _CUTS)[:, None] / _CUTS
    points = cuts.reshape(-1, 2)
    inside = ((points >= [across[0], up[0]]) & (points <= [across[-1], up[-1]])).all(axis=1)
    points[~inside] = np.nan
    after, before = np.roll(inside, 1), np.roll(inside, -1)
    is_corner = np.arange(len(points)) % _CUTS == 0
    x, y = points[np.where(inside, is_corner | ~after | ~before, after)].round(2).T.tolist()
    return Series("line", "", x, y, INK)
