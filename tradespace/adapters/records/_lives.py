"""What one row of dated records says of its satellite."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from objectives._messages import Message, phrase
from tradespace.adapters.records._catalogues import NOT_PAYLOADS
from tradespace.adapters.records._layouts import DATES
from tradespace.adapters.records._satellites import (
    BOOKED,
    FAILURE,
    LAUNCH_FAILURE,
    NO_LAUNCH_DATE,
    NO_STATUS,
    RETIRED,
    STORED,
    WORKING,
)
from tradespace.adapters.records._words import (
    ANSWERS,
    CANCELLED,
    DATE_UNKNOWN,
    DEAD_ON_ARRIVAL,
    ENDED,
    LEFT_CENSORED,
    NO_END,
    STATES,
    UNKNOWN,
    state_in,
    word,
)
from tradespace.base._errors import StudyError, quote
from tradespace.tables._mapping import Line, Unmapped, as_typed
from tradespace.tables._reading import NOTHING
from tradespace.values._dates import Span, date_at
from tradespace.values._entries import Entry

Dates = Mapping[Entry, Span | None]  # None while the order of day and month is in doubt
_ENDS = {"ended": "", "failed": FAILURE, "retired": RETIRED}  # what a date there says of the cause
_TO_BE_SET = ("tbd", "tba", "tbc")


class Life(NamedTuple):
    launched: float = math.nan
    latest_launch: float = math.nan
    launch_as_typed: str = ""
    is_booked: bool = False
    has_flown: bool = False
    retires: float = math.nan
    cause: str = ""
    ended: float = math.nan
    earliest_end: float = math.nan
    latest_end: float = math.nan
    end_is_unknown: bool = False
    set_aside: str = ""  # why the row is no satellite with a launch date
    problem: Message | str = ""


class BadDate(StudyError):
    """`problem` leaves out the fix, which is of no use for a file that the user did not write."""

    def __init__(self, cell: Entry, problem: str, fix: str = "") -> None:
        self.problem = phrase("{where}: {problem}", where=cell.where, problem=problem)
        super().__init__(self.problem.within(after=fix and f"; {fix}"))


def check_cell(meaning: str, cell: Entry, dates: Dates, is_gcat: bool) -> None:
    """That it is a date or a word of its column, whatever the rest of its row says."""
    if meaning == "object_type" or (meaning in DATES and cell in dates):
        return
    text = word(cell.raw)
    if meaning not in DATES:
        if not (meaning == "status_code" and text in UNKNOWN):
            state_in(cell, yes=WORKING * (meaning == "censored"))
        return
    is_known = text in NO_END or text in UNKNOWN
    if meaning in _ENDS:
        is_known = cell.raw == "*" if is_gcat else is_known or text in STATES or text in ANSWERS
    if not (is_known or (meaning == "launched" and STATES.get(text) in (BOOKED, STORED))):
        fix = "write it as 2019-03-24" + ", or write yes or no" * (meaning == "failed")
        raise BadDate(cell, f"{quote(cell.raw)} is not a date", fix)


def life_of(
    cells: Mapping[str, Entry], dates: Dates, updated: int | None, known_until: float
) -> Life:
    """An end after `known_until` may be a planned one."""
    spans = {meaning: span for meaning, cell in cells.items() if (span := dates.get(cell))}
    ends = sorted((meaning for meaning in _ENDS if meaning in spans), key=spans.__getitem__)
    stated = _stated(cells, ends)
    if reason := _reason_to_set_aside(cells, spans, stated):
        return Life(set_aside=reason)
    launch = spans["launched"]
    launched = float(launch.start)

    def days(meaning: str) -> tuple[float, float]:
        """The first and last day that the cell may mean, from the launch on."""
        if spans[meaning].stop <= launched:
            problem = f"{quote(cells[meaning].raw)} is before the launch on {date_at(launched)}"
            raise BadDate(cells[meaning], problem, "correct one of them")
        return max(float(spans[meaning].start), launched), float(spans[meaning].stop - 1)

    life = Life(launched, launch.stop - 1.0, cells["launched"].raw * launch.vague)
    life = life._replace(
        is_booked=BOOKED in stated or STORED in stated, has_flown=WORKING in stated
    )
    if "retires" in spans:
        life = life._replace(retires=_middle(*days("retires")))
    last_dates = ends or ["decayed"] * ("decayed" in spans)
    if LAUNCH_FAILURE in stated:
        return _with_end(life, LAUNCH_FAILURE, launched, launched)
    if (serving := stated.get(WORKING) or stated.get(BOOKED) or stated.get(STORED)) and last_dates:
        if spans[last_dates[0]].stop <= known_until + 1:
            raise serving.error(
                f"says {quote(as_typed(serving.raw))}, but the row has an end date; "
                "remove that, or put a planned date under retires"
            )
        planned = _middle(*days(last_dates[0]))
        return life._replace(retires=min(planned, life.retires))  # min passes over a later NaN
    cause = _cause(stated, cells, serving)
    if ends:
        first, last = days(ends[0])
        last = min(last, updated) if updated is not None and first <= updated else last
        return _with_end(life, cause or FAILURE, first, last)
    if DEAD_ON_ARRIVAL in stated:
        return _with_end(life, FAILURE, launched, launched)
    if "decayed" in spans:  # it ended at some time before then
        last = days("decayed")[1]
        life = _with_end(life, cause or FAILURE, launched, last)
        return life._replace(ended=last, end_is_unknown=True)
    if cause:
        _refuse_without_date(stated)
        life = _with_end(life, cause, launched, launched)
        return life._replace(latest_end=math.inf, end_is_unknown=True)
    return life


def _with_end(life: Life, cause: str, first: float, last: float) -> Life:
    ended = min(_middle(first, last), last)
    return life._replace(
        cause=cause, ended=ended, earliest_end=first, latest_end=last, has_flown=True
    )


def _middle(first: float, last: float) -> float:
    return (first + last + 1) // 2


def _stated(cells: Mapping[str, Entry], ends: list[str]) -> dict[str, Entry]:
    """Each state that the row gives, and a cell that gives it."""
    stated: dict[str, Entry] = {}
    for meaning, cell in cells.items():
        if meaning in ends:
            stated[_ENDS[meaning] if cell.raw == cells[ends[0]].raw else ""] = cell
        elif word(cell.raw) in UNKNOWN:
            stated[(_ENDS[meaning] or ENDED) if meaning in _ENDS else ""] = cell
        elif meaning in ("cause", "status", "status_code"):
            stated[state_in(cell)] = cell
        elif meaning == "censored":
            stated[state_in(cell, RETIRED if ends else WORKING, FAILURE)] = cell
        elif meaning in _ENDS and word(cell.raw) not in NO_END - {"no"}:
            # Not failed, yet with an end, is retired.
            no = RETIRED if meaning == "failed" and ends else ""
            stated[state_in(cell, _ENDS[meaning] or ENDED, no)] = cell
        elif meaning == "launched":
            stated[STATES.get(word(cell.raw), "")] = cell
    stated.pop("", None)
    if WORKING in stated:  # then an unknown end is yet to come
        return {state: cell for state, cell in stated.items() if word(cell.raw) not in UNKNOWN}
    return stated


def _reason_to_set_aside(
    cells: Mapping[str, Entry], spans: Mapping[str, Span], stated: Mapping[str, Entry]
) -> str:
    if "object_type" in cells and word(cells["object_type"].raw) in NOT_PAYLOADS:
        return "not a payload"
    if CANCELLED in stated:
        return CANCELLED
    if "status_code" in cells and not stated and spans.keys() <= {"launched", "retires"}:
        return NO_STATUS
    if "launched" in spans:
        return ""
    launch = cells["launched"]
    if STORED in stated:
        return STORED
    if stated.keys() <= {BOOKED} and (stated or word(launch.raw) in _TO_BE_SET):
        return NO_LAUNCH_DATE
    problem = "is empty" if word(launch.raw) in NOTHING else f"{quote(launch.raw)} is not a date"
    raise BadDate(launch, problem, "give the launch date, or remove the row")


def _cause(stated: Mapping[str, Entry], cells: Mapping[str, Entry], serving: Entry | None) -> str:
    """Why it ended, if a cell says that it has."""
    failed = stated.keys() & {FAILURE, DEAD_ON_ARRIVAL, LEFT_CENSORED}
    if serving and (failed or stated.keys() & {RETIRED, ENDED}):
        raise serving.error(
            f"says {quote(as_typed(serving.raw))}, but the row also says that it ended; keep one"
        )
    # A satellite that fails is then retired, so only a stated cause can overrule the failure.
    if failed and RETIRED in stated and stated[RETIRED] is cells.get("cause"):
        raise stated[RETIRED].error("says retired, but the row also says failed; keep one")
    return FAILURE if failed else RETIRED if RETIRED in stated else FAILURE * (ENDED in stated)


def _refuse_without_date(stated: Mapping[str, Entry]) -> None:
    """Unless the row or the mapping says that the date is unknown, it was likely forgotten."""
    if any(word(c.raw) in UNKNOWN or c.raw.lower().endswith(DATE_UNKNOWN) for c in stated.values()):
        return
    state, cell = next(iter(stated.items()))
    typed, meaning = as_typed(cell.raw), state if state in (RETIRED, ENDED) else "failed"
    error = cell.error(
        f"says {quote(typed)}, but the row has no end date; add it, or say that it is unknown"
    )
    raise Unmapped(error, Line("words", typed, meaning + DATE_UNKNOWN))
