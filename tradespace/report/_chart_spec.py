"""A chart as plain data, which a figure and the page both draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from tradespace.report._labels import short_unit
from tradespace.study._problem import Design, Problem
from tradespace.values._format import labelled, shown
from tradespace.values._units import TIME

# Okabe and Ito's colours, and steps of viridis: both hold up under colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
RAMP = ("#440154", "#443983", "#31688E", "#21918C", "#35B779", "#90D743", "#E8C800")
INK = "#222222"

_MOST_NINES = 16  # all that a probability can show without its complement


@dataclass
class Scale:
    label: str
    ticks: list[float] | None = None
    tick_labels: list[str] | None = None
    log: bool = False
    name: str = ""  # in the study, so that a page can give it a readable label and unit
    in_nines: bool = False
    factor: float = 1  # from the places to the numbers that the axis shows


@dataclass
class Series:
    """A NaN breaks a line. A band runs from `y` to `top`. An area's corners are `x` and `y`.

    Bars lie on their sides, `x` long. A series with no name stays out of the legend.
    """

    kind: Literal["line", "steps", "points", "ring", "star", "rule", "band", "area", "bars"]
    name: str
    x: list[float]
    y: list[float]
    colour: str = COLOURS[0]
    top: Sequence[float] = ()
    marked: bool = False
    text: str = ""  # written at the anchor, so that colour is not the only key
    anchor: tuple[float, float] | None = None


@dataclass
class Panel:
    title: str
    x: Scale
    y: Scale
    series: list[Series] = field(default_factory=list)
    legend_title: str = ""
    wide: bool = False  # whether it needs a row to itself
    height: float = 1  # of a wide panel, against the usual


@dataclass
class Chart:
    title: str
    panels: list[Panel]


class Ruler:
    """Places the values of one name along an axis: plainly, in nines, or as categories."""

    def __init__(self, problem: Problem, name: str, nines: bool = True) -> None:
        self._name, self._label = name, labelled(name, problem.shown_units[name])
        quantity = problem.quantities.get(name)
        complement = quantity.complement if quantity and nines else None
        self._complement = complement and name[: name.rfind(".") + 1] + complement
        self._is_log, self._is_time = problem.is_log(name), problem.shown_units[name] == TIME
        self._categories: dict[Any, int] = {}
        self._placed: list[float] = []

    def place(self, values: Sequence[Any]) -> list[float]:
        if self._complement:
            return self._in_nines([max(1 - value, 10**-_MOST_NINES) for value in values])
        if any(isinstance(value, str | bool) for value in values):
            return [self._categories.setdefault(value, len(self._categories)) for value in values]
        self._placed += values
        return [value if math.isfinite(value) else math.nan for value in values]

    def place_designs(self, designs: Sequence[Design]) -> list[float]:
        if not self._complement:
            return self.place([design[self._name] for design in designs])
        misses = [design[self._complement] for design in designs]
        least = min([miss / 10 for miss in misses if miss > 0] + [10**-_MOST_NINES])
        return self._in_nines([miss or least for miss in misses])

    def _in_nines(self, misses: list[float]) -> list[float]:
        nines = [abs(math.log10(miss)) if miss > 0 else math.nan for miss in misses]
        self._placed += [each for each in nines if math.isfinite(each)]
        return nines

    def scale(self) -> Scale:
        """Once all the values have been placed."""
        scale = replace(self._scale(), name=self._name, in_nines=bool(self._complement))
        if self._is_time and not scale.ticks and (unit := short_unit(self._name, self._placed)):
            return replace(scale, label=labelled(self._name, unit.text), factor=unit.factor)
        return scale

    def _scale(self) -> Scale:
        if self._categories:
            return Scale(self._label, [*self._categories.values()], [*map(shown, self._categories)])
        if not self._placed:
            return Scale(self._label)
        if self._is_log and not self._complement:
            return Scale(self._label, log=True)
        if not self._complement:
            few = sorted(set(self._placed))
            whole = all(isinstance(value, int) for value in few) and few[-1] - few[0] < 8
            return Scale(self._label, *((few, [*map(str, few)]) if whole else ()))
        low, high = math.floor(min(self._placed)), math.ceil(max(self._placed))
        ticks: list[float] = list(range(low, high + 1, max(1, math.ceil((high - low) / 8))))
        labels = [f"0.{'9' * int(n)}".rstrip(".") if n <= 5 else f"{n} nines" for n in ticks]
        if high - low <= 2:
            halves = [n + math.log10(factor) for n in range(low, high) for factor in (2, 5)]
            ticks += [n for n in halves if n < 5]
            labels += [f"{1 - 10**-n:.6g}" for n in halves if n < 5]
        return Scale(f"{self._label} (in nines)", ticks, labels)
