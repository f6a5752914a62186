"""The satellites of a fleet's records, as arrays."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from objectives._messages import Message
from objectives._quantity import BoolArray, FloatArray, IntArray, TextArray
from objectives.life._data import LifeData, life_data
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import wildcards
from tradespace.tables._reading import Reading

FAILURE, RETIRED, LAUNCH_FAILURE = "failure", "retired", "launch failure"
WORKING, BOOKED, STORED = "working", "booked", "in storage"
# Why a row is set aside, other than in storage.
UNUSABLE, NO_STATUS, NO_LAUNCH_DATE = "unusable", "status unknown", "booked with no date"

LEAST_AGE = 0.5  # days; an age of 0 counts as this


class SetAside(NamedTuple):
    """A row that is in none of the arrays of the records."""

    row: int
    kind: str
    why: str
    units: int
    problem: Message | str = ""


@dataclass(frozen=True, eq=False)
class Satellites:
    """One element for each satellite. Dates are days since 2000-01-01, or NaN; absent text is "".

    `cause` is empty where there is no end. A launch failure ends on the day of its launch.
    A file of plain life data has no dates: its rows are in `undated`.
    """

    file: str
    name: TextArray
    launched: FloatArray
    ended: FloatArray
    cause: TextArray
    kind: TextArray
    plane: TextArray
    launch_id: TextArray  # tells apart launches that share a date
    is_booked: BoolArray  # whether its status says so
    retires: FloatArray
    end_span: FloatArray  # two columns: the first and last day that a vague end may be
    latest_launch: FloatArray  # the last day that a vague launch date may be
    launch_as_typed: TextArray  # if it is vague
    has_flown: BoolArray  # whether its status or its end says so
    # If so, `end_span` bounds it, and `ended` is the day from which it no longer counts as working.
    end_is_unknown: BoolArray
    row: IntArray  # among the rows of all the readings
    readings: tuple[Reading, ...]
    as_of: float | None = None  # the date that the file gives itself
    undated: LifeData | None = None
    unit: str = "days"  # of those ages
    catalogue: str = ""  # the public one that it is, if any. None of them lists launch failures.
    lists_only_survivors: bool = False
    last_launch: float = math.nan  # of any kind
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()  # about the whole file; see also `warnings_at`
    set_aside: tuple[SetAside, ...] = ()

    @property
    def kinds(self) -> list[str]:
        return sorted(set(self.kind.tolist()))

    @property
    def stored(self) -> dict[str, int]:
        """How many satellites of each kind are in storage, with no launch date."""
        counts = Counter[str]()
        for each in (each for each in self.set_aside if each.why == STORED):
            counts[each.kind] += each.units
        return dict(counts)

    def select(self, *patterns: str) -> Self:
        """The kinds that match any of these names, with * and ? as wildcards, in either case."""
        chosen: set[str] = set()
        kinds = sorted({*self.kinds, *(each.kind for each in self.set_aside)})
        for pattern in patterns:
            if not any(kinds):
                raise StudyError(f"{self.file}: has no kinds to choose from; add a column kind")
            if not (matches := [*filter(_matcher(pattern), kinds)]):
                fix = suggest(pattern, filter(None, kinds))
                raise StudyError(f"{self.file}: no kind matches {quote(pattern)}; {fix}")
            chosen.update(matches)
        return self.of_kinds(*chosen) if patterns else self

    def of_kinds(self, *kinds: str) -> Self:
        """Exactly these kinds."""
        rows, chosen = np.isin(self.kind, kinds), set(kinds)
        arrays: dict[str, Any] = {name: each[rows] for name, each in arrays_of(self).items()}
        return replace(
            self,
            **arrays,
            undated=self.undated and self.undated.rows(rows),
            set_aside=tuple(each for each in self.set_aside if each.kind in chosen),
        )

    def _counts_from_last_day(self, as_of: float) -> BoolArray:
        may_be_ahead = as_of <= np.where(self.has_flown, self.launched, self.latest_launch)
        return (self.is_booked | may_be_ahead) & (self.launched < self.latest_launch)

    def flown(self, as_of: float) -> BoolArray:
        """Launched before that date. The others are booked."""
        if self.undated:
            raise StudyError(f"{self.file}: has ages and no dates; give launched and ended")
        return (
            np.where(self._counts_from_last_day(as_of), self.latest_launch, self.launched) < as_of
        )

    def working(self, as_of: float) -> BoolArray:
        """Flown, with no end up to and including that date."""
        return self.flown(as_of) & ~(self.ended <= as_of)

    def launches(self, as_of: float) -> tuple[int, int]:
        """The launches before that date, and how many failed. A date and an id make a launch."""
        flown = self.flown(as_of)
        launches, reached_orbit = (
            set(zip(self.launched[rows], self.launch_id[rows], strict=True))
            for rows in (flown, flown & (self.cause != LAUNCH_FAILURE))
        )
        return len(launches), len(launches - reached_orbit)

    def in_life_data(self, as_of: float) -> BoolArray:
        has_no_age = self.end_is_unknown & (self.cause == RETIRED) & (self.ended <= as_of)
        return self.flown(as_of) & (self.cause != LAUNCH_FAILURE) & ~has_no_age

    def life_data(self, as_of: float) -> LifeData:
        """The ages as they were known on that date, without launch failures. It may be empty."""
        if self.undated:
            return self.undated
        rows = self.in_life_data(as_of)
        working = self.working(as_of)[rows]
        is_bounded = self.end_is_unknown[rows] & ~working
        ended = np.where(is_bounded, np.minimum(self.end_span[rows, 1], as_of), self.ended[rows])
        last_seen = np.where(working, as_of, ended)
        age = np.maximum(last_seen - self.launched[rows], LEAST_AGE)
        return life_data(
            age,
            ~working & (self.cause[rows] == FAILURE),
            last_working=np.where(is_bounded, 0, age),
            in_service=working,
            elapsed=as_of - last_seen,
        )


def arrays_of(of: Satellites | LifeData) -> dict[str, Any]:
    values = {field.name: getattr(of, field.name) for field in fields(of)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def _matcher(pattern: str) -> Callable[[str], bool]:
    """Kinds that differ only in their spaces are one."""
    matches, squeezed = wildcards(pattern), pattern.replace(" ", "").casefold()
    return lambda kind: matches(kind) or kind.replace(" ", "").casefold() == squeezed
