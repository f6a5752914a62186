"""The inputs of `schedule`, and the `Programme` that one design's inputs and records describe."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from scipy.special import ndtri

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Added, ParameterGroup
from objectives._quantity import DATE, InputError, Quantity, date_at, or_date, probability
from objectives._satellites._inputs import Outages, Performance, count
from objectives.life._data import LifeData
from objectives.life._inputs import GeneralLifetime
from objectives.life._law import Law
from objectives.life._life import Component, Life
from objectives.life._samples import SAMPLES
from objectives.life._supported import sampled_law, with_retirements_as_losses
from objectives.schedule._counts import Steps
from objectives.schedule._history import History, Kind, Satellite, Snapshot, day_name
from objectives.schedule._programme import (
    Cohort,
    LaunchRules,
    Phase,
    Programme,
    day_from,
    day_until,
    leaving_day,
)
from objectives.schedule._spread import hazard_factors, spread_quadrature

MOST_DAYS = 100 * DAYS_A_YEAR
MOST_SAMPLES, SAMPLES_IN_THE_TAIL = 4096, 10
REQUIREMENTS = ("required_satellites", "required_per_plane")
_MOST_PLANES = 1000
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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Question(ParameterGroup):
    """All that decides a schedule. Each field holds the plain value of one design."""

    as_of: _AsOf | None = None
    service_life: (
        Annotated[Any, or_date(_time("last day that is checked; else mission_life"))] | None
    ) = None
    service_start: Annotated[
        Any, or_date(_time("time or date at which the requirement begins"))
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


def programme_of(question: Question, history: History | None) -> Programme:
    """The programme may have no day to check, in which case its start is after its end."""
    snapshot = snapshot_of(question, history)
    phases, planes = _phases(question), plane_names(question, history)
    laws, weights = _laws(question, history, phases, max(len(planes), 1))
    booked = booked_launches(question, history)
    rules = LaunchRules(
        batch=int(question.launch_batch),
        failure=question.launch_failure,
        commissioning=question.commissioning_time,
        first=question.build_time if question.first_launch is None else question.first_launch,
        spacing=question.launch_spacing,
        calendar=question.launch_calendar,
        booked=tuple(day for day, _ in booked),
    )
    alike = Counter(cohort_of(each, question, laws, planes, booked) for each in snapshot.satellites)
    return Programme(
        existing=tuple(cohort._replace(size=number) for cohort, number in alike.items()),
        laws=laws,
        weights=weights,
        share_up=float(1 / (1 + question.outages.downtime_ratio())),
        planes=max(len(planes), 1),
        phases=phases,
        start=max(day_from(question.service_start), phases[0].start),
        end=question.last_day,
        required_availability=question.required_availability,
        rules=rules,
    )


def snapshot_of(question: Question, history: History | None) -> Snapshot:
    if history is None:
        return Snapshot()
    if question.day_zero is None:
        raise InputError("as_of", 'is needed with records; give their date, as "2026-01-01"')
    return history.snapshot(question.day_zero)


def booked_launches(question: Question, history: History | None) -> list[tuple[float, str]]:
    """The day and the id of each, in order."""
    day_zero = question.day_zero or 0
    booked = (s for s in snapshot_of(question, history).satellites if s.awaits_launch(day_zero))
    return sorted({(each.launched - day_zero, each.launch_id) for each in booked})


def cohort_of(
    satellite: Satellite,
    question: Question,
    laws: tuple[Life, ...],
    planes: list[str],
    booked: list[tuple[float, str]],
) -> Cohort:
    """One satellite of the records, with its dates as days."""
    day_zero = question.day_zero or 0
    launched, is_booked = satellite.launched - day_zero, satellite.awaits_launch(day_zero)
    retires = min(satellite.retires - day_zero, launched + laws[satellite.law].end_of_life)
    return Cohort(
        launched=launched,
        size=1,
        law=satellite.law,
        plane=planes.index(satellite.plane) if planes else 0,
        enters=day_from(launched + question.commissioning_time),
        leaves=leaving_day(retires),
        launcher=booked.index((launched, satellite.launch_id)) if is_booked else -1,
    )


def plane_names(question: Question, history: History | None) -> list[str]:
    """Those of the records, then any that are still empty. None for a fleet-wide requirement."""
    if question.required_per_plane is None:
        return []
    satellites, file = snapshot_of(question, history).satellites, history and history.file
    for each in satellites:
        if not each.plane:
            which = f"{each.name[:60] or 'a satellite'}, launched {date_at(each.launched)},"
            raise InputError(
                "required_per_plane", f"{which} has no plane in {file}; fill in the column plane"
            )
    names = sorted({each.plane for each in satellites}, key=lambda name: (len(name), name))
    # A plane whose satellites have all ended still has its requirement.
    names += [] if history is None else [each for each in history.planes if each not in names]
    if question.planes is None and not names:
        raise InputError("planes", "is needed with required_per_plane; give it")
    wanted = len(names) if question.planes is None else int(question.planes)
    if wanted < len(names):
        listed = ", ".join(name[:20] for name in names[:12])
        raise InputError(
            "planes", f"is {wanted}, but {file} names {len(names)} ({listed}); correct one of them"
        )
    if wanted > _MOST_PLANES:
        raise InputError("planes", f"{wanted:,} is over the limit of {_MOST_PLANES:,}; give fewer")
    unused = (f"new {n}" if names else str(n) for n in range(1, 2 * wanted + 1))
    return [*names, *[name for name in unused if name not in names][: wanted - len(names)]]


def _phases(question: Question) -> tuple[Phase, ...]:
    table = question.performance
    if all(getattr(question, name) is None for name in (*REQUIREMENTS, "performance")):
        raise InputError(
            "required_satellites", "is needed; or give required_per_plane, or a performance table"
        )
    if table is not None and question.required_per_plane is not None:
        raise InputError(
            "performance", "describes a fleet-wide requirement; remove it or required_per_plane"
        )
    if table is not None:
        if isinstance(question.required_satellites, np.ndarray):
            raise InputError(
                "performance",
                "is one requirement for all dates; remove it, or the milestones in "
                "required_satellites",
            )
        return (Phase(0, tuple((int(least), value) for least, value in table.tolist()), 0),)
    fleet_wide, per_plane = (milestones(question, name) for name in REQUIREMENTS)

    def on(day: int, counts: dict[int, int]) -> int:
        return next((counts[start] for start in reversed(counts) if start <= day), 0)

    def at_least(required: int) -> Steps:
        return ((required, 1.0),)

    starts = sorted(fleet_wide.keys() | per_plane.keys())
    return tuple(Phase(day, at_least(on(day, fleet_wide)), on(day, per_plane)) for day in starts)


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


def _laws(
    question: Question, history: History | None, phases: tuple[Phase, ...], planes: int
) -> tuple[tuple[Life, ...], Any]:
    """The laws, and the weights of the parameter samples that they share."""
    kinds, spread = kinds_of(question, history), bool(question.forecast_spread)
    weights, factors = np.ones(1), np.ones(1)
    if any(kind.is_fitted for kind in kinds):
        size = _sample_count(question.required_availability)
        weights = np.full(size, 1 / size)
        if spread:  # in the order of `forecast_samples`, so that every kind shares the factor
            factors = hazard_factors(ndtri((np.arange(size) + 0.5) / size))
    elif spread:
        most = max(max(each.fleet_wide[-1][0], each.per_plane * planes) for each in phases)
        factors, weights = spread_quadrature(most)
    laws = []
    for place, (_, lifetime, is_fitted) in enumerate(kinds):
        if is_fitted:
            law, has_factors = _fitted(question, history, place, len(weights))
            own = factors if spread and not has_factors else 1.0
            laws.append(Life((Component(1.0, law),), None, lifetime.end_of_life or math.inf, own))
        else:
            laws.append(lifetime.life(factors))
    return tuple(laws), weights


def _sample_count(required_availability: float) -> int:
    """Enough that several samples lie in the share of futures that may miss the requirement."""
    enough = 2 ** math.ceil(math.log2(SAMPLES_IN_THE_TAIL / (1 - required_availability)))
    return int(min(max(SAMPLES, enough), MOST_SAMPLES))


def counts_retirements(question: Question, history: History, place: int) -> bool:
    """Whether a fit takes past retirements as losses, because nothing else says when they come."""
    if question.past_retirements:
        return bool(question.past_retirements == "losses")
    own = [each for each in snapshot_of(question, history).satellites if each.law == place]
    # New satellites, which have the first lifetime, have no dates.
    all_have_dates = place > 0 and all(each.retires < math.inf for each in own)
    return not (kinds_of(question, history)[place].lifetime.end_of_life or all_have_dates)


def fitted_data(question: Question, history: History, place: int) -> LifeData:
    data = snapshot_of(question, history).lives[place]
    is_counted = counts_retirements(question, history, place)
    return with_retirements_as_losses(data) if is_counted else data


def _fitted(question: Question, history: History | None, place: int, size: int) -> tuple[Law, bool]:
    """As `sampled_law` gives it."""
    if history is None:
        raise InputError(
            "lifetimes",
            '"fit" needs records; name them, as models = [{ use = "schedule", records = '
            '"fleet.csv" }]',
        )
    data = fitted_data(question, history, place)
    if not data.units:
        name = kinds_of(question, history)[place].name
        which = f"of the kind {name[:60]} " if place else "without a lifetime of its own "
        raise InputError(
            "kinds" if place else "lifetimes",
            f"{history.file} has no satellite {which if history.kinds else ''}that flew before "
            f"{question.day_name(0)}, so nothing can be fitted; check as_of, or give the lifetime",
        )
    spread = bool(question.forecast_spread)
    law, has_factors = sampled_law(data, size, with_spread=spread)
    # Kinds are fitted apart, so their errors are independent. With a spread, they share its factor.
    order = np.random.default_rng(place).permutation(size) if place and not spread else slice(None)
    return type(law)(*(values[order] for values in law.values)), has_factors
