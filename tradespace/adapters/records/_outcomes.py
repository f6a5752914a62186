"""What the user is told of records on one date: the rows by outcome, and what is in doubt."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from objectives._messages import Figure, Message, joined, note, phrase, warning
from objectives._satellites._wording import counted
from tradespace.adapters.records._satellites import (
    BOOKED,
    FAILURE,
    LAUNCH_FAILURE,
    NO_LAUNCH_DATE,
    NO_STATUS,
    RETIRED,
    STORED,
    UNUSABLE,
    WORKING,
    Satellites,
)
from tradespace.tables._mapping import Line
from tradespace.tables._reading import reading_note
from tradespace.values._dates import date_at

_OF_CAUSES = {FAILURE: "failed", RETIRED: "retired", LAUNCH_FAILURE: "lost at launch"}
_ORDER = (WORKING, *_OF_CAUSES.values(), BOOKED, STORED)
_CURRENT = 183  # days after its last launch for which a list of survivors is taken to hold


def date_figure(day: float) -> Figure:
    return Figure(str(date_at(day)), day)


def _outcomes(records: Satellites, as_of: float) -> list[str]:
    outcomes = np.array([_OF_CAUSES.get(cause, WORKING) for cause in records.cause.tolist()], "U20")
    if not records.undated:
        outcomes[~(records.ended <= as_of)] = WORKING
        outcomes[~records.flown(as_of) & (records.is_booked | (records.launched > as_of))] = BOOKED
    return outcomes.tolist()


def notes_at(records: Satellites, as_of: float) -> Iterator[Message]:
    """It also tells each file's reading what became of its rows."""
    outcomes, tally, start = _outcomes(records, as_of), Counter[str](), 0
    units = records.undated.count if records.undated else np.ones(len(outcomes))
    for outcome, count in zip(outcomes, units.tolist(), strict=True):
        tally[outcome] += round(count)
    for each in records.set_aside:
        tally[each.why] += each.units
    parts = [phrase("{n:,} {what}", n=tally[what], what=what) for what in _ORDER if tally[what]]
    parts += [
        phrase("{n:,} left out ({why})", n=count, why=why)
        for why, count in tally.items()
        if why not in _ORDER
    ]
    summary = phrase("{parts}", parts=joined(parts))
    for reading in records.readings:
        reading.details = partial(_details, records, outcomes, range(start, start + len(reading)))
        start += len(reading)
    remarks = dict.fromkeys(each for reading in records.readings for each in reading.remarks())
    yield from reading_note(records.file, summary, [*remarks])
    if stored := tally[STORED]:
        template = (
            "{units} in storage: not flown, unless a study gives them as the stock of a kind."
        )
        yield note("in-storage", template, units=counted(stored, "satellite"))


def _details(records: Satellites, outcomes: list[str], rows: range) -> dict[str, list[str]]:
    """For the rows of one file."""
    aside = {each.row: each.why for each in records.set_aside}
    place = {row: at for at, row in enumerate(records.row.tolist())}
    details = {
        "outcome": [outcomes[place[r]] if r in place else aside.get(r, "not chosen") for r in rows]
    }
    dates = {"from": records.launched, "to": records.ended, "until": records.retires}
    for name, days in dates.items():
        texts = ["" if np.isnan(day) else str(date_at(day)) for day in days.tolist()]
        for at in np.flatnonzero(records.end_is_unknown) if name == "to" else ():
            texts[at] = "unknown"
        if any(texts):
            details[name] = [texts[place[row]] if row in place else "" for row in rows]
    return details


def warnings_about_rows(records: Satellites) -> Iterator[Message]:
    templates = {
        UNUSABLE: "{rows} of {catalogue} cannot be used, and left out; see {first}",
        NO_STATUS: "{file}: the status is unknown in {rows}, left out; to count them as working, "
        "{line}",
        NO_LAUNCH_DATE: "{file}: a launch with no date is not flown, in {rows}; give the year, if "
        "it is known",
    }
    for why, template in templates.items():
        if own := [each for each in records.set_aside if each.why == why]:
            reading = records.readings[0]
            lines = [Line("words", typed, WORKING) for typed in ("", "?")]
            yield warning(
                "unusable-rows",
                template,
                file=records.file,
                catalogue=records.catalogue,
                rows=counted(len(own), "row"),
                first=own[0].problem,
                line=reading.mapping.to_paste(lines, reading.file),
            )


def warnings_about_dates(records: Satellites, as_of: float) -> Iterator[Message]:
    where = {"file": records.file, "as_of": date_figure(as_of)}
    if records.as_of is not None and as_of > records.as_of:
        yield warning(
            "records-out-of-date",
            "{file}: was last updated on {updated}, so losses from then to {as_of} are missing "
            "and lives seem too long; use that date",
            updated=date_figure(records.as_of),
            **where,
        )
    if records.lists_only_survivors and as_of > (last := records.last_launch) + _CURRENT:
        yield warning(
            "records-out-of-date",
            "{file}: its last launch is on {last}, so losses and launches from about then to "
            "{as_of} are missing; use the date of the list",
            last=date_figure(last),
            **where,
        )
    flown, (first, last_day) = records.flown(as_of), records.end_span.T
    # In a catalogue, a decay is past. Elsewhere a later one is predicted, and tells of no end.
    is_vague = ~records.end_is_unknown | ((last_day < np.inf) & bool(records.catalogue))
    counts = {
        "vague-end-dates": flown & (first <= as_of) & (as_of < last_day) & is_vague,
        "retirement-overdue": records.working(as_of) & (records.retires < as_of),
        "booking-overdue": flown & records.is_booked,
        "unknown-end-dates": flown & records.end_is_unknown & (records.ended <= as_of),
    }
    for kind, rows in counts.items():
        noun, template = _ABOUT_DATES[kind]
        if rows.any():
            yield warning(kind, template, some=counted(int(rows.sum()), noun), **where)


_ABOUT_DATES = {
    "vague-end-dates": (
        "vague end date",
        "{file}: {some} may lie on either side of {as_of}, so the number working is uncertain; "
        "give their days",
    ),
    "retirement-overdue": (
        "planned retirement",
        "{file}: {some} before {as_of} with no end by then, counted as working; fill in ended, or "
        "move retires",
    ),
    "booking-overdue": (
        "satellite",
        "{file}: {some} booked or in storage with a launch date before {as_of}, counted as "
        "working in orbit; remove or correct the date, or correct the status",
    ),
    "unknown-end-dates": (
        "satellite",
        "{file}: the end of service has no date for {some}. Such a failure may lie anywhere from "
        "the launch to {as_of}, or to the decay if that is given, so fitted lifetimes may be far "
        "off; add the dates under ended",
    ),
}
