"""The headers and words that people use in records."""

from tradespace.adapters.records._records import FAILURE, LAUNCH_FAILURE, RETIRED
from tradespace.values._units import plain

WORKING, ENDED = "working", "ended"  # ENDED does not say how


def _meanings(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


# Where several headers have one meaning, the first is the likeliest.
HEADERS = _meanings(
    {
        "launched": "launched launch launch_date date_launched date_of_launch launched_on "
        "launch_day launch_time launch_year ldate 발사일",
        "ended": "ended end end_date date_ended ended_on end_of_service end_of_operations "
        "end_of_mission mission_end out_of_service end_year top 종료일",
        "failed": "failed failure failure_date fail_date failed_date date_failed date_of_failure "
        "failed_on lost loss_date date_lost died event event_observed 고장일",
        "retired": "retired retired_on date_retired retired_date decommissioned "
        "decommission_date decommissioning_date date_decommissioned deorbited deorbit_date",
        "retires": "retires planned_retirement planned_retirement_date retirement retirement_date "
        "planned_end planned_end_date planned_end_of_life planned_eol",
        "cause": "cause reason end_cause cause_of_end end_reason outcome fate",
        "status": "status state",
        "censored": "censored suspended",
        "name": "name satellite satellite_name sat spacecraft vehicle unit serial id",
        "kind": "kind block type model design generation series program programme",
        "plane": "plane orbital_plane orbit_plane",
        "launch_id": "launch_id",
        "count": "count quantity qty number_of_units number_of_satellites satellites units",
        "age": "age time duration life lifetime time_to_failure age_at_failure",
        "entry_age": "entry_age entry age_at_entry",
        "last_working_age": "last_working_age last_working",
    }
)
STATES = _meanings(
    {
        FAILURE: "failure failed fail f lost loss dead died anomaly",
        RETIRED: "retired retirement decommissioned deorbited de_orbited disposed withdrawn "
        "graveyard",
        LAUNCH_FAILURE: "launch_failure launch_failed failed_launch lost_at_launch launch_loss "
        "lost_on_launch launchfailure",
        WORKING: "working active operational operating in_service alive ok healthy spare running "
        "still_working in_orbit on_orbit planned booked scheduled censored suspended suspension s",
        ENDED: "ended inactive non_operational out_of_service",
    }
)
BOOKED = ("planned", "booked", "scheduled")
ANSWERS = _meanings({"yes": "yes y true 1 1.0 ja oui 예", "no": "no n false 0 0.0 nein non 아니오"})
NOTHING = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "*", "n/a", "na", "nan",
    "nat", "none", "null"})  # fmt: skip
NO_END = NOTHING | {"present", "ongoing", "no"}


def word(text: object) -> str:
    """As the tables above spell it."""
    lower = plain(str(text)).lower()
    return lower if lower in NOTHING else "_".join(lower.rstrip(".").replace("-", " ").split())
