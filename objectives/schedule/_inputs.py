"""The inputs of `schedule`, and what they select from a fleet's records."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Added, ParameterGroup
from objectives._quantity import DATE, InputError, Quantity, money, or_date, probability
from objectives._satellites._inputs import Outages, Performance, PlanesPerLaunch, count
from objectives.life._data import LifeData
from objectives.life._inputs import GeneralLifetime
from objectives.life._supported import with_retirements_as_losses
from objectives.schedule._history import History, Kind, Snapshot, day_name
from objectives.schedule._programme import (
    day_until,
)

MOST_DAYS = 100 * DAYS_A_YEAR
REQUIREMENTS = ("required_satellites", "required_per_plane")
_MOST_AT_ONCE = 50_000
_DATES = (-36_524, 73_049)  # the years 1900 to 2199


def _time(meaning: str, *, at_least: float = 0) -> Quantity:
    return Quantity(meaning, unit="days", at_least=at_least, at_most=MOST_DAYS)


def _satellites(meaning: str, at_least: int = 1) -> Quantity:
    return Quantity(meaning, whole=True, at_least=at_least, at_most=_MOST_AT_ONCE)


MILESTONES = Quantity(
    "milestones: from each date, so many satellites must be up",
    columns=(
        ("date", Quantity("first day of this requirement", measure=DATE)),
        ("count", _satellites("satellites needed up", at_least=0)),
    ),
)
_AsOf = Annotated[Any, Quantity("date of day 0; needed with records or milestones", measure=DATE)]
_Lifetimes = Annotated[
    Any,
    Quantity(
        "whether lifetimes follow the inputs, or a fit to the records with its uncertainty",
        choices=("given", "fit"),
    ),
]
_PastRetirements = Annotated[
    Any,
    Quantity(
        "how a fit counts them; else as losses, unless end_of_life gives the rule",
        choices=("losses", "censored"),
    ),
    Added(3),
]
_ForecastSpread = Annotated[
    Any,
    Quantity(
        "whether to plan for a future that may differ from the past, as fit does", switch=True
    ),
]
_RequiredAvailability = Annotated[
    Any,
    Quantity(
        "least probability of meeting the requirement, on any day",
        above=0,
        at_most=1 - 1e-9,
        probability=True,
    ),
]
_RequiredSatellites = Annotated[
    Any, _satellites("satellites needed up; or a table of dates and counts, for milestones")
]
_RequiredPerPlane = Annotated[
    Any, _satellites("satellites needed up in every plane; or a table of dates and counts")
]
_FirstLaunch = Annotated[
    Any, or_date(_time("time or date of the earliest new launch; else build_time"))
]
_LaunchCalendar = Annotated[
    Any, _time("launches are only at first_launch plus multiples of this", at_least=1)
]
BUDGETS = Quantity(
    "most that may be spent in each year, in then-year money; a row holds until the next",
    columns=(
        ("year", Quantity("year, as spending is shown", whole=True, at_least=-100, at_most=2299)),
        ("amount", money("most that may be spent in it")),
    ),
)
_AnnualBudget = Annotated[
    Any,
    money(
        "most spent in a year, in then-year money; or a table of years and amounts", per_year=True
    ),
    Added(3),
]
_ProductionRate = Annotated[
    Any,
    Quantity("most satellites built in a year of spending", at_least=0, per_year=True),
    Added(3),
]
_SearchLimit = Annotated[
    Any,
    Quantity("most partial plans tried for a proof", whole=True, at_least=1, at_most=1e9),
    Added(3),
]


def _switch(meaning: str) -> Quantity:
    return Quantity(meaning, switch=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Question(ParameterGroup):
    """All that decides a schedule. Each field holds the plain value of one design."""

    as_of: _AsOf | None = None
    service_life: (
        Annotated[Any, or_date(_time("last day that is checked; else mission_life"))] | None
    ) = None
    service_start: Annotated[
        Any, or_date(_time("time or date at which the requirement begins"), early=True)
    ] = 0
    required_satellites: _RequiredSatellites | None = None
    required_availability: _RequiredAvailability
    planes: Annotated[Any, count("orbital planes; else those in the records")] | None = None
    required_per_plane: _RequiredPerPlane | None = None
    performance: Performance | None = None
    lifetimes: _Lifetimes = "given"
    past_retirements: _PastRetirements | None = None
    forecast_spread: _ForecastSpread = False
    lifetime: GeneralLifetime
    outages: Outages
    launch_batch: Annotated[
        Any, replace(_satellites("satellites on each new launch"), ordered=True)
    ] = 1
    launch_failure: Annotated[Any, probability("probability that a launch loses all aboard")] = 0
    commissioning_time: Annotated[Any, _time("time from launch to service")] = 0
    build_time: Annotated[Any, _time("time from order to launch")] = 0
    first_launch: _FirstLaunch | None = None
    launch_spacing: Annotated[Any, _time("least gap between launches, booked ones too")] = 0
    launch_calendar: _LaunchCalendar | None = None
    partial_loads: Annotated[
        Any, _switch("whether a launch may carry fewer than launch_batch"), Added(3)
    ] = False
    planes_per_launch: PlanesPerLaunch = None
    add_launches: Annotated[
        Any, _switch("whether launches are added to the manifest and the booked ones"), Added(3)
    ] = True
    annual_budget: _AnnualBudget | None = None
    carry_over: Annotated[
        Any, _switch("whether money that a year does not spend stays available"), Added(3)
    ] = False
    production_rate: _ProductionRate | None = None
    allow_gap: Annotated[
        Any, _switch("whether to give the best recovery if no plan meets every day"), Added(3)
    ] = False
    plan_search_limit: _SearchLimit | None = None
    # It is an input only beside a coverage model with a Walker pattern.
    satellites: Annotated[Any, count("slots of the pattern")] | None = None

    @property
    def day_zero(self) -> float | None:
        """The date of day 0, without any time of day."""
        if self.as_of is not None and not _DATES[0] <= self.as_of < _DATES[1]:
            raise InputError("as_of", "must lie in the years 1900 to 2199")
        return None if self.as_of is None else math.floor(self.as_of)

    @property
    def last_day(self) -> int:
        life = self.lifetime.mission_life if self.service_life is None else self.service_life
        if life is None or life > MOST_DAYS:
            raise InputError("service_life", 'is needed; give the time to plan for, as "15 years"')
        return day_until(float(life))

    def day_name(self, day: float) -> str:
        return day_name(self.day_zero, day)


def snapshot_of(question: Question, history: History | None) -> Snapshot:
    if history is None:
        return Snapshot()
    if question.day_zero is None:
        raise InputError("as_of", 'is needed with records; give their date, as "2026-01-01"')
    return history.snapshot(question.day_zero)


def milestones(question: Question, name: str) -> dict[int, int]:
    """The count that one of `REQUIREMENTS` demands from each day on, by rising day."""
    given, day_zero = getattr(question, name), question.day_zero
    if not np.ndim(given):
        return {} if given is None else {0: int(given)}
    if day_zero is None:
        raise InputError("as_of", f'is needed with the dates in {name}; give it, as "2026-01-01"')
    return {max(math.floor(date) - int(day_zero), 0): int(n) for date, n in given.tolist()}


def kinds_of(question: Question, history: History | None) -> list[Kind]:
    """By `Satellite.law`. The first is the study's own, and has no name."""
    own = Kind("", question.lifetime, question.lifetimes == "fit")
    return [own, *(history.kinds if history else ())]


def counts_retirements(question: Question, history: History, place: int) -> bool:
    """Whether a fit takes past retirements as losses, because nothing else says when they come."""
    if question.past_retirements:
        return bool(question.past_retirements == "losses")
    own = [each for each in snapshot_of(question, history).satellites if each.law == place]
    # New satellites, which have the first lifetime, have no dates.
    all_have_dates = place > 0 and all(each.retires < math.inf for each in own)
    return kinds_of(question, history)[place].lifetime.end_of_life is None and not all_have_dates


def fitted_data(question: Question, history: History, place: int) -> LifeData:
    data = snapshot_of(question, history).lives[place]
    is_counted = counts_retirements(question, history, place)
    return with_retirements_as_losses(data) if is_counted else data
