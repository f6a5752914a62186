"""The plots and tables that a formula can show of one design, besides its outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray

MONEYS = CONSTANT, THEN_YEAR, PRESENT = ("constant", "then_year", "present")


@dataclass(frozen=True)
class Curves:
    """Named lines over one axis. A label has its unit: "time (years)"."""

    title: str
    x_label: str
    y_label: str
    x: FloatArray
    lines: Mapping[str, FloatArray]
    _: KW_ONLY
    bands: Mapping[str, tuple[FloatArray, FloatArray]] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)  # level lines, such as a requirement
    marks: Mapping[str, float] = field(default_factory=dict)  # upright lines
    is_probability: bool = False  # if so, the page gives the lines as percentages
    log_x: bool = False
    log_y: bool = False
    caption: str = ""
    day_zero: str = ""  # a date, as 2026-01-01; `x` is then in days from it, and shown as dates
    jagged: bool = False  # whether the peaks and troughs must survive thinning
    fan: bool = False  # whether the bands are ranges of the first line, the widest first


class Span(NamedTuple):
    """One bar of a `Timeline`. Its end is uncertain, and may be infinite."""

    name: str
    group: str
    start: float
    end: float
    earliest_end: float
    latest_end: float


@dataclass(frozen=True)
class Timeline:
    """Bars along an axis of days, coloured by group, and drawn no further than `until`."""

    title: str
    x_label: str
    spans: Sequence[Span]
    _: KW_ONLY
    groups: Sequence[str]
    range_name: str  # of the line from the earliest end to the latest
    until: float
    day_zero: str = ""  # as for `Curves`
    caption: str = ""


@dataclass(frozen=True)
class Bars:
    """Named amounts in one unit, such as the parts of a price."""

    title: str
    label: str
    amounts: Mapping[str, float]
    caption: str = ""
    is_money: bool = False


@dataclass(frozen=True)
class Listing:
    """A small table. Headers are JSON keys too, so they are written like_this."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str | float]]
    caption: str = ""


@dataclass(frozen=True)
class Spending:
    """What is paid in each year, for each cost element, in each of `MONEYS`."""

    title: str
    years: Sequence[int]
    year_label: str  # "calendar year", "fiscal year", or "year" if they are only numbered
    amounts: Mapping[str, Mapping[str, FloatArray]]  # by money and element, a value for each year
    _: KW_ONLY
    # For a simulation, the confidence interval of each year's total in constant money.
    interval: tuple[FloatArray, FloatArray] | None = None
    caption: str = ""

    def total(self, money: str) -> FloatArray:
        return sum(self.amounts[money].values(), np.zeros(len(self.years)))


@dataclass(frozen=True)
class Map:
    """A figure over cells of the Earth. `values` has a row for each band of latitude."""

    title: str
    label: str
    latitudes: FloatArray  # the cells' edges in degrees, rising
    longitudes: FloatArray  # which may run past 180
    values: FloatArray
    _: KW_ONLY
    targets: FloatArray  # rows of latitude and longitude, which are marked
    target_names: Sequence[str] = ()  # if the user's table has them
    at_targets: FloatArray | None = None  # the figure at each, so that the worst can be marked
    more_is_better: bool = False
    is_probability: bool = False  # if so, the colours tell its nines apart
    infinite: str = "infinite"  # what an infinite value is called
    caption: str = ""


Detail = Curves | Bars | Timeline | Map | Listing | Spending
