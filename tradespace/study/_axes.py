"""The values that a variable may take."""

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._messages import Message
from objectives._quantity import DATE, IntArray, Quantity
from tradespace.base._errors import quote, suggest
from tradespace.values import _units as units
from tradespace.values._entries import Entry, InOption, Scalar, read_value, read_values
from tradespace.values._measures import in_measure

RANGE_KEYS = ("from", "to", "step")
SPACING_KEYS = ("log", "points")
_OTHER_RANGE_KEYS = {"min": "from", "max": "to", "low": "from", "high": "to"}
MOST_VALUES = 10_000_000
_LOG = Quantity("", switch=True)
_POINTS = Quantity("", whole=True, at_least=2, at_most=100_000)
_WITH_UNIT = re.compile(rf"\s*([+-]?(?>{units.NUMBER}))\s*(.*)")


class Interval(dict[str, Any]):
    """A range typed as `1..2`, which is continuous unless its name is declared a count."""


@dataclass(frozen=True)
class Listed:
    choices: tuple[Scalar, ...]
    unit: str
    log: bool = field(default=False, compare=False)  # which only a chart shows

    def __len__(self) -> int:
        return len(self.choices)

    def take(self, places: IntArray) -> NDArray[Any]:
        return np.array(self.choices)[places]

    def place_of(self, value: Scalar) -> int:
        return self.choices.index(value)

    def __str__(self) -> str:
        return str(list(self.choices))


@dataclass(frozen=True)
class Stepped:
    first: Fraction
    step: Fraction
    count: int
    unit: str
    whole: bool
    log: bool = False  # for a count, whose every value it still has

    def __len__(self) -> int:
        return self.count

    def take(self, places: IntArray) -> NDArray[Any]:
        """Steps are added as whole numbers and divided once, so 0.5 + 2 * 0.05 is 0.6."""
        scale = math.lcm(self.first.denominator, self.step.denominator)
        first, step = int(self.first * scale), int(self.step * scale)
        if max(abs(first) + step * self.count, scale) <= 2**53:
            scaled = first + step * places
            return scaled if self.whole else scaled / scale
        return np.array([(first + step * int(place)) / scale for place in places])

    def place_of(self, value: Scalar) -> int:
        return min(max(round((Fraction(value) - self.first) / self.step), 0), self.count - 1)

    def __str__(self) -> str:
        return "{} to {} in steps of {}".format(*ends(self), float(self.step)) + ", log" * self.log


@dataclass(frozen=True)
class Continuous:
    low: float
    high: float
    unit: str
    log: bool = False

    def __str__(self) -> str:
        return f"{self.low} to {self.high}" + ", log" * self.log


Discrete = Listed | Stepped
Axis = Discrete | Continuous


def all_values(axis: Discrete) -> NDArray[Any]:
    return axis.take(np.arange(len(axis)))


def ends(axis: Axis) -> tuple[Any, Any]:
    if isinstance(axis, Continuous):
        return axis.low, axis.high
    if isinstance(axis, Listed):
        return min(axis.choices), max(axis.choices)
    low, high = axis.take(np.array([0, axis.count - 1])).tolist()
    return low, high


def spaced(low: float, high: float, count: int, log: bool) -> NDArray[Any]:
    """With both ends, in equal ratios or equal steps."""
    return (np.geomspace if log else np.linspace)(low, high, count)


def thinned(axis: Axis, most: int) -> Discrete:
    """At most this many of its values, evenly spread and with both ends."""
    if isinstance(axis, Continuous):
        inner = spaced(axis.low, axis.high, most, axis.log)[1:-1]
        values = [axis.low, *(float(f"{value:.12g}") for value in inner), axis.high]
        return Listed(tuple(dict.fromkeys(values)), axis.unit, axis.log)
    if len(axis) <= most:
        return axis
    if isinstance(axis, Stepped) and axis.log:
        counts = spaced(*ends(axis), most, log=True).round().astype(np.int64)
        return Listed(tuple(dict.fromkeys(counts.tolist())), axis.unit, log=True)
    return Listed(tuple(axis.take(spread(len(axis), most)).tolist()), axis.unit, axis.log)


def spread(count: int, most: int) -> IntArray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def with_usual_range_keys(section: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """`{ min = 1, max = 2 }` as `{ from = 1, to = 2 }`, at any depth of prefixes."""
    if depth and not any(isinstance(each, list | dict) for each in section.values()):
        renamed = {_OTHER_RANGE_KEYS.get(key, key): each for key, each in section.items()}
        return renamed if len(renamed) == len(section) and renamed != section else section
    return {
        key: with_usual_range_keys(each, depth + 1)
        if isinstance(each, dict) and depth < 9
        else each
        for key, each in section.items()
    }


def read_axis(entry: Entry, quantity: Quantity | None, warnings: list[Message]) -> Axis:
    if quantity and quantity.measure == DATE:
        raise entry.error("is a date, which cannot vary; give one under [parameters]")
    # In a study file, each value of a list stands alone.
    is_option = isinstance(entry.where, InOption)
    if quantity and isinstance(entry.raw, (dict, list) if is_option else dict):
        warnings += _bare_beside_a_unit(entry, quantity)
    if isinstance(entry.raw, dict):
        return _read_range(entry, quantity, warnings)
    if not isinstance(entry.raw, list):
        raise entry.error(
            f"{quote(entry.raw)} is one value; write a list [1, 2] or a range "
            "{ from = 1, to = 2 }, or move it to [parameters]"
        )
    if not entry.raw:
        raise entry.error("the list is empty; give at least one value")
    values = read_values([entry._replace(raw=raw) for raw in entry.raw], quantity)
    seen: set[Scalar] = set()
    for raw, value in zip(entry.raw, values, strict=True):
        if value.scalar in seen:
            raise entry.error(f"{quote(raw)} is listed twice; remove one")
        seen.add(value.scalar)
    return Listed(tuple(value.scalar for value in values), values[0].unit)


def _bare_beside_a_unit(entry: Entry, quantity: Quantity) -> list[Message]:
    """In `0.3..0.6 m` the 0.3 seems to be in metres too, but has the unit of the name."""
    if not (own := "per year" if quantity.per_year else quantity.measure):
        return []
    raws = [entry.raw.get(k) for k in RANGE_KEYS] if isinstance(entry.raw, dict) else entry.raw
    typed = [m.groups() for raw in raws if (m := _WITH_UNIT.fullmatch(str(raw).replace(",", "")))]

    def is_converted(unit: str) -> bool:
        if quantity.per_year and (rate := units.parse_unit(unit)):
            return rate.unit == units.RATE and rate != units.parse_unit(own)
        return in_measure(f"1 {unit}", own) not in (None, 1)

    bare = next((number for number, unit in typed if not unit and float(number)), None)
    other = next((unit for _, unit in typed if is_converted(unit)), None)
    if not (bare and other):
        return []
    fix = f'"{bare} {other}" or "{bare} {own}"'
    if isinstance(entry.where, InOption):
        raise entry.error(f"{bare} needs a unit, as another value has one; write {fix}")
    template = "{number} is read as {number} {own}, though another value has a unit; write {fix}"
    return [entry.warning("bare-beside-unit", template, number=bare, own=own, fix=fix)]


def _read_range(entry: Entry, quantity: Quantity | None, warnings: list[Message]) -> Axis:
    for key in entry.raw:
        if key not in RANGE_KEYS + SPACING_KEYS:
            raise entry.error(
                f"a range has no key {key}; {suggest(key, RANGE_KEYS + SPACING_KEYS)}"
            )
    for key in ("from", "to"):
        if key not in entry.raw:
            raise entry.error(f"the range has no `{key}`; write {{ from = ..., to = ... }}")
    parts = {key: entry.inner(key, raw) for key, raw in entry.raw.items() if key in RANGE_KEYS}
    values = {key: read_value(parts[key], quantity, in_range=key != "step") for key in parts}
    unit = values["from"].unit
    exact: dict[str, Fraction] = {}
    for key, value in values.items():
        if not isinstance(value.exact, Fraction):
            raise parts[key].error(f"must be a number, not {quote(parts[key].raw)}")
        if value.unit != unit:
            raise parts[key].error(f"must be {units.KIND[unit]}, as `from` is")
        exact[key] = value.exact
    whole = all(value.whole for value in values.values())
    if isinstance(entry.raw, Interval) and quantity is None and "step" not in values:
        whole = False
    first, last, step = exact["from"], exact["to"], exact.get("step", Fraction(1))

    if last < first:
        raise entry.error("the range runs backward; swap `from` and `to`")
    if step <= 0 or (whole and step.denominator != 1):
        kind = "a whole number" if whole else "a step"
        raise parts["step"].error(f"must be {kind} above 0, not {quote(parts['step'].raw)}")
    log = bool(read_value(entry.inner("log", entry.raw.get("log", False)), _LOG).scalar)
    if "step" in exact and (log or "points" in entry.raw):
        raise entry.error("`step` goes with neither `log` nor `points`; for a grid, keep `points`")
    if log and first <= 0:
        raise parts["from"].error("must be above 0 in a logarithmic range; raise it, or drop `log`")
    if "points" in entry.raw:
        points = int(read_value(entry.inner("points", entry.raw["points"]), _POINTS).scalar)
        listed = thinned(Continuous(float(first), float(last), unit, log), points)
        if not (quantity and quantity.whole):
            return listed
        return Listed(tuple(dict.fromkeys(map(round, all_values(listed).tolist()))), unit, log)
    if "step" not in exact and not whole and first < last:
        return Continuous(float(first), float(last), unit, log)

    # The allowance lets a step typed as 0.3333333333333333 or 0.16666666666666666 reach the end.
    steps = (last - first) / step
    count = math.floor(steps + Fraction(1, 10**9)) + 1
    if count > MOST_VALUES:
        raise entry.error(f"has more than the limit of {MOST_VALUES:,} values; take a larger step")
    axis = Stepped(first, step, count, unit, whole, log)
    if steps - (count - 1) > Fraction(1, 10**9):
        warnings.append(
            entry.warning(
                "range-ends-short",
                "the steps end at {end:.15g}, short of {to}; change `to` or `step` to include it",
                end=ends(axis)[1],
                to=quote(entry.raw["to"]),
            )
        )
    elif count > 1:
        axis = Stepped(first, (last - first) / (count - 1), count, unit, whole, log)
    return axis
