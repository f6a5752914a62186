"""The columns of records, and which unused ones could change the answer."""

import re
from collections.abc import Mapping

from objectives._spelling import likely_names
from tradespace.adapters.records._words import ANSWERS, NO_END, STATES, word
from tradespace.tables._cells import is_number
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.tables._layout import Doubt, Layout
from tradespace.values._dates import is_serial, readings

DATES = ("launched", "ended", "failed", "retired", "retires", "decayed")
STATED = ("cause", "status", "status_code", "censored")
_LABELS = {
    "name": "satellite satellite_name sat sat_name spacecraft spacecraft_name s/c object_name "
    "vehicle unit serial id",
    "kind": "block type model design generation series program programme",
    "plane": "orbital_plane orbit_plane",
}
_SHARED = {
    "cause": "reason end_cause cause_of_end end_reason outcome fate",
    "status": "state | current_status operational_status ops_status mission_status "
    "satellite_status 상태",
    "censored": "suspended | right_censored is_censored",
    "count": "quantity qty number_of_units number_of_satellites satellites units | no_of_units "
    "no_of_satellites",
}
_FAILED = "failure lost died event event_observed"
# Life that is measured in something else than time, by the spellings of each unit.
USAGE = {"cycles": "cycles", "cycle": "cycles", "kilocycles": "kilocycles", "orbits": "orbits"}
USAGE |= dict.fromkeys(("km", "kilometres", "kilometers"), "km")
USAGE |= {"miles": "miles", "mi": "miles", "revolutions": "revolutions", "starts": "starts"}
UNITS_AS_HEADERS = ("hours", "days", "weeks", "months", "years", *USAGE)

_OF_A_DATE = re.compile(
    r"date|year|day|end|until|since|eo[lms]|retire|fail|lost|gone|last|decay|dead"
)
_OF_A_STATE = re.compile(r"status|state$|health|condition|operational|active|working|alive|censor")
SPEAKS_OF_AN_END = re.compile(
    r"fail|dead|died|lost|retir|decommission|de-?orbit|decayed|re-?enter", re.I
)
_OF_A_COUNT = re.compile(r"n|num|total|how_many|batch(_size)?|weight(ing)?s?|freq(uency)?|sats")


def holds_dates(column: Column) -> bool:
    """Most cells are dates. A bare number is one only under a header that suggests it."""
    texts = [cell.raw for cell in column.cells if word(cell.raw) not in NO_END][:200]
    takes_numbers = bool(_OF_A_DATE.search(column.name))
    dates = [
        t for t in texts if readings(t) and (takes_numbers or not (is_serial(t) or is_number(t)))
    ]
    return 2 * len(dates) > len(texts)


def _holds_states(column: Column) -> bool:
    words = {word(cell.raw) for cell in column.cells} - NO_END
    known = {each for each in words if STATES.get(each)}
    return 2 * len(known) >= len(words) > 0 and (len(known) > 1 or len(min(known)) > 1)


def _fits(meaning: str, column: Column) -> bool:
    words = {word(cell.raw) for cell in column.cells} - NO_END
    if meaning in DATES:
        return not words or holds_dates(column)
    if meaning in STATED:
        return 2 * sum(each in STATES or each in ANSWERS or each == "c" for each in words) >= len(
            words
        )
    if meaning == "count":
        return not split_header(column.header)[1] and all(c.raw.isdecimal() for c in column.cells)
    return True


def _follows_the_ends(column: Column, used: Mapping[str, Column]) -> bool:
    """It has two values: one in every row with an end, and in few of the others."""
    ends = [used[each] for each in ("ended", "failed", "retired") if each in used]
    values: dict[bool, list[str]] = {True: [], False: []}
    for row, cell in enumerate(column.cells):
        values[any(word(each.cells[row].raw) not in NO_END for each in ends)].append(cell.raw)
    ended, others = values[True], values[False]
    is_one_value = len(ended) > 1 and len(set(ended)) == 1 and len({*ended, *others}) == 2
    return is_one_value and bool(ended[0]) and 0 < 2 * others.count(ended[0]) <= len(others)


def _doubt_about_states(column: Column, used: Mapping[str, Column]) -> Doubt | None:
    free = [meaning for meaning in ("status", "cause") if meaning not in used]
    if _holds_states(column):
        effect = "" if len(free) < 2 else ", so every end counts as a failure"
        return Doubt(f"{effect}, though it says what became of the units", [*free, ""][0])
    words = {word(cell.raw) for cell in column.cells} - (NO_END - {"no"})
    if _OF_A_STATE.search(column.name) or (len(words) > 1 and words <= ANSWERS.keys()):
        return Doubt("; if it says which units work, map it as status, and its words too")
    if len(free) == 2 and _follows_the_ends(column, used):
        return Doubt(
            ", though it goes with the ends; if it says which units work, map it as status"
        )
    texts = (column.name, *(cell.raw for cell in column.cells))
    if len(free) == 2 and any(map(SPEAKS_OF_AN_END.search, texts)):
        return Doubt(", though it speaks of ends; if it gives their causes, map it as cause")
    return None


def _doubt_in_dated(column: Column, used: Mapping[str, Column]) -> Doubt | None:
    if holds_dates(column):
        return Doubt("; if its dates are ends of life, map it as ended, or retires if planned")
    if all(cell.raw.isdecimal() for cell in column.cells if cell.raw) and (
        _OF_A_COUNT.fullmatch(column.name) or likely_names(column.name, ["count", "satellites"])
    ):
        return Doubt("; if it is the number of units in each row, map it as count")
    return _doubt_about_states(column, used)


def _doubt_in_ages(column: Column, used: Mapping[str, Column]) -> Doubt | None:
    if any(is_number(cell.raw) for cell in column.cells):
        return Doubt("; if it is a count, entry_age or last_working_age, map it as that")
    return _doubt_about_states(column, used)


DATED = Layout(
    {
        "launched": "launch launch_date date_launched date_of_launch launched_on launch_day "
        "launch_time ldate launch_date/time launch_date_and_time launch_date_&_time 발사일 | "
        "actual_launch launch_year planned_launch planned_launch_date",
        "ended": "end end_date date_ended ended_on end_of_service end_of_operations end_of_mission "
        "mission_end out_of_service end_year top 종료일 | end_of_ops end_of_operation "
        "mission_end_date service_end",
        "failed": f"{_FAILED} failure_date fail_date failed_date date_failed date_of_failure "
        "failed_on loss_date date_lost 고장일",
        "retired": "retired_on date_retired retired_date decommissioned decommission_date "
        "decommissioning_date date_decommissioned deorbited deorbit_date",
        "retires": "planned_retirement planned_retirement_date retirement retirement_date "
        "planned_end planned_end_date planned_end_of_life planned_eol | expected_eol "
        "expected_end expected_end_date expected_end_of_life projected_eol",
        "decayed": "| decay_date date_of_decay decay reentry_date re_entry_date reentry re_entry",
        **_SHARED,
        **_LABELS,
        "launch_id": "",
        "status_code": "ops_status_code",
        "object_type": "",
    },
    needed=["launched"],
    labels=[*_LABELS, "launch_id"],
    unitless=[*DATES, *STATED],
    worded=[*DATES, *STATED],
    coded=["status", "status_code", "censored"],
    fit=_fits,
    doubt=_doubt_in_dated,
)
AGES = Layout(
    {
        "age": "time duration life lifetime time_to_failure age_at_failure | failure_time ttf "
        "hours_to_failure cycles_to_failure " + " ".join(UNITS_AS_HEADERS) + " distance mileage",
        "failed": _FAILED,
        **_SHARED,
        "status": _SHARED["status"] + " category f/s f_or_s state_f_or_s",
        "count": _SHARED["count"] + " frequency freq number_in_state",
        "entry_age": "entry age_at_entry",
        "last_working_age": "last_working",
        **_LABELS,
    },
    needed=["age"],
    labels=_LABELS,
    unitless=["failed", *STATED],
    worded=["failed", *STATED],
    coded=["status", "status_code", "censored"],
    fit=_fits,
    doubt=_doubt_in_ages,
)
