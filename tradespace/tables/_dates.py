"""The dates of launches that are yet to come."""

from objectives._messages import Message, assumption
from tradespace.base._errors import quote
from tradespace.tables._column import Column
from tradespace.values._dates import date_at, order_in, read_dates


def booked_days(column: Column) -> tuple[list[int], list[Message]]:
    """The last day that each cell may mean, and a note if that matters. No cell may be empty.

    >>> from tradespace.values._entries import Entry
    >>> days, notes = booked_days(Column("date", [Entry("Q4 2026", ""), Entry("2027", "")]))
    >>> [str(date_at(day)) for day in days], len(notes)
    (['2026-12-31', '2027-12-31'], 1)
    """
    spans = read_dates(column.cells, order_in(column.header))
    vague = [(cell, span) for cell, span in zip(column.cells, spans, strict=True) if span.vague]
    notes = [vague_booking(cell.raw, span.stop - 1) for cell, span in vague[:1]]
    return [span.stop - 1 for span in spans], notes


def vague_booking(typed: str, last_day: float) -> Message:
    return assumption(
        "vague-booking",
        "A launch booked for a vague date counts from its last day: {typed} is {date}.",
        typed=quote(typed),
        date=date_at(last_day),
    )
