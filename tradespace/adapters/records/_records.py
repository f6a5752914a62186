"""The records of a fleet, and what they showed on a given date."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from objectives._messages import Figure, Message, warning
from objectives._quantity import BoolArray, FloatArray, TextArray
from objectives._satellites._wording import counted
from objectives.life._data import LifeData, life_data
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.tables._dates import vague_booking
from tradespace.values._dates import date_at

FAILURE, RETIRED, LAUNCH_FAILURE = "failure", "retired", "launch failure"
LEAST_AGE = 0.5  # days; an age of 0 counts as this


def date_figure(day: float) -> Figure:
    return Figure(str(date_at(day)), day)


def _matches(kind: str, pattern: str) -> bool:
    return kind.lower() == pattern.lower() or fnmatchcase(kind.lower(), pattern.lower())


@dataclass(frozen=True, eq=False)
class Records:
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
    as_of: float | None = None  # the date that the file gives itself
    undated: LifeData | None = None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()  # about the whole file; see also `warnings_at`
    left_out: tuple[tuple[str, Message | str], ...] = ()  # each unusable GCAT row's kind, and why

    @property
    def kinds(self) -> list[str]:
        return sorted(set(self.kind.tolist()))

    def select(self, *patterns: str) -> "Records":
        """The kinds that match any of these names or shell wildcards, in upper or lower case."""
        chosen: set[str] = set()
        kinds = self.kinds
        for pattern in patterns:
            if not any(kinds):
                raise StudyError(f"{self.file}: has no kinds to choose from; add a column kind")
            if not any(_matches(kind, pattern) for kind in kinds):
                fix = suggest(pattern, filter(None, kinds))
                raise StudyError(f"{self.file}: no kind matches {quote(pattern)}; {fix}")
            every = (*kinds, *(kind for kind, _ in self.left_out))
            chosen.update(kind for kind in every if _matches(kind, pattern))
        return self.of_kinds(*chosen) if patterns else self

    def of_kinds(self, *kinds: str) -> "Records":
        """Exactly these kinds."""
        rows = np.isin(self.kind, kinds)
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays: dict[str, Any] = {n: v[rows] for n, v in values.items() if type(v) is np.ndarray}
        return replace(
            self,
            **arrays,
            undated=self.undated and self.undated.rows(rows),
            left_out=tuple(each for each in self.left_out if each[0] in kinds),
        )

    def at(self, as_of: float) -> "Records":
        """As seen on that date: a launch that may be yet to come is on the last day it may be."""
        moved = self._counts_from_last_day(as_of)
        if not moved.any():
            return self
        first = int(moved.argmax())
        return replace(
            self,
            launched=np.where(moved, self.latest_launch, self.launched),
            notes=(
                *self.notes,
                vague_booking(str(self.launch_as_typed[first]), self.latest_launch[first]),
            ),
        )

    def _counts_from_last_day(self, as_of: float) -> BoolArray:
        may_be_ahead = as_of <= np.where(self.has_flown, self.launched, self.latest_launch)
        return (self.is_booked | may_be_ahead) & (self.launched < self.latest_launch)

    def flown(self, as_of: float) -> BoolArray:
        """Launched before that date. The others are booked."""
        if self.undated:
            raise StudyError(f"{self.file}: has ages and no dates; give launched and ended")
        return self.at(as_of).launched < as_of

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
        return self.flown(as_of) & (self.cause != LAUNCH_FAILURE)

    def life_data(self, as_of: float) -> LifeData:
        """The ages as they were known on that date, without launch failures. It may be empty."""
        if self.undated:
            return self.undated
        rows = self.in_life_data(as_of)
        working = self.working(as_of)[rows]
        last_seen = np.where(working, as_of, self.ended[rows])
        return life_data(
            np.maximum(last_seen - self.launched[rows], LEAST_AGE),
            ~working & (self.cause[rows] == FAILURE),
            in_service=working,
            elapsed=as_of - last_seen,
        )

    def warnings_at(self, as_of: float) -> Iterator[Message]:
        """`warnings`, and those that depend on the date or on the kinds selected."""
        yield from self.warnings
        if self.left_out:
            yield warning(
                "unusable-rows",
                "{rows} of GCAT cannot be used, and left out; see {first}",
                rows=counted(len(self.left_out), "row"),
                first=self.left_out[0][1],
            )
        if self.undated:
            return
        where = {"file": self.file, "as_of": date_figure(as_of)}
        if self.as_of is not None and as_of > self.as_of:
            yield warning(
                "records-out-of-date",
                "{file}: was last updated on {updated}, so losses from then to {as_of} are missing "
                "and lives seem too long; use that date",
                updated=date_figure(self.as_of),
                **where,
            )
        first, last = self.end_span.T
        if unsure := int((self.flown(as_of) & (first <= as_of) & (as_of < last)).sum()):
            yield warning(
                "vague-end-dates",
                "{file}: {unsure} may lie on either side of {as_of}, so the number working is "
                "uncertain; give their days",
                unsure=counted(unsure, "vague end date"),
                **where,
            )
        if overdue := int((self.working(as_of) & (self.retires < as_of)).sum()):
            yield warning(
                "retirement-overdue",
                "{file}: {overdue} before {as_of} with no end by then, counted as working; fill in "
                "ended, or move retires",
                overdue=counted(overdue, "planned retirement"),
                **where,
            )
