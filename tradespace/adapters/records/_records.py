"""The records of a fleet, and what they showed on a given date."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from objectives._messages import Message, assumption, note, warning
from objectives._satellites._wording import counted
from objectives.life._data import LifeData
from tradespace.adapters.records._outcomes import (
    date_figure,
    notes_at,
    warnings_about_dates,
    warnings_about_rows,
)
from tradespace.adapters.records._satellites import LAUNCH_FAILURE, RETIRED, Satellites, arrays_of
from tradespace.base._errors import quote

_VAGUE_BOOKING = "A launch booked for a vague date counts from its last day: {typed} is {date}."
_LATER_ENDS = "{some} after {date}, not used; correct the date, or put a planned one under retires"


class Records(Satellites):
    """With what the user is told of them."""

    def at(self, as_of: float, hindsight: float = -math.inf) -> "Records":
        """As seen on that date, with the notes on how they were read.

        A launch that may be yet to come is on the last day that it may be. A later retirement is
        a planned one, unless it is by `hindsight`: the user has then gone back in time on purpose.
        """
        moved = self._counts_from_last_day(as_of)
        later = (
            (self.end_span[:, 0] > as_of) & (self.cause != LAUNCH_FAILURE) & (not self.catalogue)
        )
        is_past = self.ended <= max(hindsight, self.as_of or -math.inf)
        planned = later & ~is_past & (self.cause == RETIRED)
        seen = replace(
            self,
            launched=np.where(moved, self.latest_launch, self.launched),
            retires=np.where(planned, np.fmin(self.retires, self.ended), self.retires),
        )
        messages = [*notes_at(seen, as_of), *self.notes, *self.warnings]
        for first in np.flatnonzero(moved)[:1]:
            typed, last = quote(str(self.launch_as_typed[first])), date_figure(seen.launched[first])
            messages.append(assumption("vague-booking", _VAGUE_BOOKING, typed=typed, date=last))
        for rows, message, template in (
            (planned, assumption, "{some} after {date}, taken as planned retirements."),
            (later & is_past, note, "{some} after {date}, not used."),
            (later & ~is_past & ~planned, warning, _LATER_ENDS),
        ):
            if rows.any():
                some, date = counted(int(rows.sum()), "end date"), date_figure(as_of)
                messages.append(
                    message(
                        "later-end-dates",
                        "{file}: " + template,
                        file=self.file,
                        some=some,
                        date=date,
                    )
                )
        messages = [*dict.fromkeys(messages)]
        notes = tuple(each for each in messages if not each.is_warning)
        return replace(seen, notes=notes, warnings=tuple(m for m in messages if m.is_warning))

    def warnings_at(self, as_of: float) -> Iterator[Message]:
        """`warnings`, and those that depend on the date or on the kinds selected."""
        yield from self.warnings
        yield from warnings_about_rows(self)
        if not self.undated:
            yield from warnings_about_dates(self, as_of)


def together(parts: Sequence[Records]) -> Records:
    """Of several files. They are as up to date as the oldest."""

    def joined(each: Sequence[Records | LifeData]) -> dict[str, Any]:
        return {n: np.concatenate([getattr(one, n) for one in each]) for n in arrays_of(each[0])}

    starts = accumulate((len(part.readings[0]) for part in parts), initial=0)
    placed = [*zip(parts, starts, strict=False)]
    arrays = joined([replace(part, row=part.row + start) for part, start in placed])
    ages = [part.undated for part in parts if part.undated]
    return Records(
        " and ".join(part.file for part in parts),
        **arrays,
        readings=tuple(part.readings[0] for part in parts),
        as_of=min((part.as_of for part in parts if part.as_of is not None), default=None),
        undated=LifeData(**joined(ages)) if ages else None,
        unit=parts[0].unit,
        catalogue=max(part.catalogue for part in parts),
        lists_only_survivors=any(part.lists_only_survivors for part in parts),
        last_launch=arrays["launched"].max(initial=-math.inf),
        notes=tuple(dict.fromkeys(each for part in parts for each in part.notes)),
        warnings=tuple(each for part in parts for each in part.warnings),
        set_aside=tuple(s._replace(row=s.row + at) for part, at in placed for s in part.set_aside),
    )
