"""The words that people use in records for the state of a satellite."""

import functools
import re

from tradespace.adapters.records._satellites import (
    BOOKED,
    FAILURE,
    LAUNCH_FAILURE,
    RETIRED,
    STORED,
    WORKING,
)
from tradespace.base._errors import nearest, quote
from tradespace.tables._cells import without_marks
from tradespace.tables._mapping import IGNORE, TO_CHOOSE, Line, Unmapped, as_typed
from tradespace.tables._reading import NOTHING
from tradespace.values._entries import Entry
from tradespace.values._units import plain

ENDED = "ended"  # which does not say how
DEAD_ON_ARRIVAL, CANCELLED, LEFT_CENSORED = "dead on arrival", "cancelled", "left censored"
DATE_UNKNOWN = ", date unknown"  # after a word for an end, in a mapping


def _meanings(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


STATES = _meanings(
    {
        FAILURE: "failure failed fail f lost loss dead died anomaly destroyed failed_in_orbit "
        "failed_on_orbit in_orbit_failure on_orbit_failure total_loss lost_contact contact_lost "
        "spacecraft_failure satellite_failure 고장",
        DEAD_ON_ARRIVAL: "doa dead_on_arrival",
        RETIRED: "retired retirement decommissioned deorbited de_orbited disposed withdrawn "
        "graveyard graveyard_orbit deactivated passivated switched_off 퇴역",
        LAUNCH_FAILURE: "launch_failure launch_failed failed_launch lost_at_launch launch_loss "
        "lost_on_launch launchfailure failed_to_orbit failed_to_reach_orbit destroyed_at_launch "
        "destroyed_on_launch lost_in_launch_failure launch_vehicle_failure",
        WORKING: "working active operational operating in_service alive ok healthy spare running "
        "still_working in_orbit on_orbit censored right_censored suspended suspension s survived "
        "nominal in_operation functional fully_operational partially_operational degraded "
        "semi_operational usable reserve in_reserve backup standby stand_by in_orbit_spare "
        "on_orbit_spare orbital_spare on_orbit_storage in_orbit_storage extended_mission "
        "commissioning in_commissioning under_commissioning testing in_testing in_orbit_testing "
        "orbit_raising 운용 운용중 정상",
        BOOKED: "booked planned scheduled manifested awaiting_launch to_be_launched upcoming "
        "not_yet_launched on_order ordered in_production under_construction 예정",
        STORED: "stored in_storage storage ground_spare ground_storage in_ground_storage "
        "available_for_launch in_stock",
        ENDED: "ended inactive non_operational nonoperational not_operational out_of_service "
        "inoperative defunct decayed reentered re_entered mission_ended end_of_life",
        CANCELLED: "cancelled canceled never_launched",
        LEFT_CENSORED: "left_censored",
        "": "success successful launched",  # of the launch, which says nothing of the satellite
    }
)
ANSWERS = _meanings({"yes": "yes y true 1 1.0 ja oui 예", "no": "no n false 0 0.0 nein non 아니오"})
NO_END = NOTHING | {"present", "ongoing", "no", "tbd", "tba", "tbc"}
UNKNOWN = frozenset({"unknown", "?", "unk"})
_CHOICES = f"working, failed, retired, launch failure, booked, stored or {IGNORE}"


@functools.lru_cache(maxsize=4096)
def word(text: str) -> str:
    """As the tables above spell it.

    >>> [word(each) for each in ("In-orbit spare[2]", "-1", "N/A", "Retired, date unknown")]
    ['in_orbit_spare', '-1', 'n/a', 'retired']
    """
    lower = plain(without_marks(text)).lower().removesuffix(DATE_UNKNOWN)
    return lower if lower in NOTHING else re.sub(r"(?<=\w)[-\s]+", "_", lower.rstrip(".*"))


def state_in(cell: Entry, yes: str = "", no: str = "") -> str:
    """One of the meanings in `STATES`, or "". `yes` and `no` are those of the two answers."""
    text = word(cell.raw)
    if text in NOTHING:
        return ""
    if yes and text in ANSWERS:
        return yes if ANSWERS[text] == "yes" else no
    if text not in STATES:
        raise not_understood(cell, f"yes or no, or {_CHOICES}" if yes else _CHOICES)
    return STATES[text]


def not_understood(cell: Entry, choices: str = _CHOICES, is_misspelt: bool = True) -> Unmapped:
    respelt = is_misspelt and nearest(word(cell.raw), STATES, cutoff=0.88)
    line = Line("words", as_typed(cell.raw), respelt.replace("_", " ") if respelt else TO_CHOOSE)
    problem = "is not understood" if is_misspelt else "is ambiguous beside the column's other words"
    return Unmapped(cell.error(f"{quote(cell.raw)} {problem}; write {choices}"), line)
