"""The plots and tables of one design's plan."""

import math
from collections import Counter

import numpy as np

from objectives._details import CONSTANT, Curves, Detail, Listing, Span, Spending, Timeline
from objectives._quantity import FloatArray, date_at
from objectives._satellites._costs import Prices
from objectives._satellites._spending import Calendar
from objectives.schedule._costs import PricedPlan
from objectives.schedule._inputs import booked_launches, cohort_of, plane_names, snapshot_of
from objectives.schedule._planner import Plan
from objectives.schedule._programme import Cohort, Programme, day_from

_DAYS_IN_THE_FAN = 240
_MOST_BARS = 90  # Beyond this, like satellites share a bar.
_LONGEST_LIFE = 1 << 17  # days; a later end counts as never
_GROUPS = ("in orbit", "booked", "planned")


def details(plan: Plan, prices: Prices, calendar: Calendar) -> list[Detail]:
    spent = PricedPlan(plan, prices, calendar)
    spending = spent.table
    return [
        _launches(plan, spent),
        _by_year(plan, spent, spending),
        _availability(plan),
        _fan(plan),
        _lives(plan),
        spending,
    ]


def _time_axis(plan: Plan) -> tuple[str, str]:
    """The label of an axis of days, and the date of day 0 if it has one."""
    day_zero = plan.question.day_zero
    return ("time (days)", "") if day_zero is None else ("date", date_at(day_zero).isoformat())


def _launches(plan: Plan, spent: PricedPlan) -> Listing:
    question, programme, named = plan.question, plan.programme, plan.question.day_name
    planes, rules = plane_names(question, plan.history), programme.rules
    delay, lead = day_from(rules.commissioning), day_from(question.build_time)
    entries: list[tuple[int, str, int, list[int], str, str | float]] = []
    for launcher, day in enumerate(rules.booked):
        aboard = [each for each in programme.existing if each.launcher == launcher]
        total, visited = sum(each.size for each in aboard), {each.plane for each in aboard}
        entries.append((int(day), "booked", total, sorted(visited), "-", "-"))
    for number, (new, price) in enumerate(zip(plan.launches, spent.by_launch, strict=True), 1):
        ordered = named(new.day - lead)
        entries.append((new.day, f"new {number}", rules.batch, [new.plane], ordered, float(price)))
    headers = ["launch", "order_by", "date", "in_service", "day", "satellites", "cost"]
    rows = [
        [
            *(name, ordered, named(day), named(day + delay), day, total, price),
            *([", ".join(planes[each] for each in visited)] if planes else []),
        ]
        for day, name, total, visited, ordered, price in sorted(entries, key=lambda each: each[0])
    ]
    if not plan.launches:
        caption = "No new launch is needed."
    elif programme.is_proved:
        caption = (
            "Each new launch is on the last day that it can be. No schedule of such launches has "
            "fewer, or a lower lifecycle cost."
        )
    else:
        caption = "This schedule meets the requirement, but is not proved to be the cheapest."
    if plan.launches:
        caption += " A launch's cost is in constant money, undiscounted."
    if plan.launches and not lead:
        caption += " Give build_time to have orders placed before their launches."
    return Listing("Launch plan", [*headers, *["plane"] * bool(planes)], rows, caption)


def _by_year(plan: Plan, spent: PricedPlan, spending: Spending) -> Listing:
    programme, forecast, years = plan.programme, plan.forecast, spent.years
    batch, launched = programme.rules.batch, Counter(years.of(spent.days))
    ordered = Counter(years.of(np.maximum(spent.days - day_from(plan.question.build_time), 0)))
    booked = Counter[int]()
    for each in programme.existing:
        booked[years.of(each.launched)] += each.size * (each.launcher >= 0)
    rows: list[list[str | float]] = []
    for at, (year, paid) in enumerate(zip(years.names, spending.total(CONSTANT), strict=True)):
        first, last = years.edges[at], min(years.edges[at + 1] - 1, programme.end)
        working, new = forecast.expected_working(int(last)).sum(), batch * launched[at]
        counts = (batch * ordered[at], new, new + booked[at])
        in_service = round(working, 1) if first <= programme.end else "-"
        rows.append([year, plan.question.day_name(first), in_service, *counts, paid])
    return Listing(
        "Year by year",
        ["year", "from", "working", "ordered", "built", "launched", "spent"],
        rows,
        "Counts are of satellites; working is the expected number in service at the year's end. "
        "What is spent is in constant money, undiscounted, and booked launches count as paid.",
    )


def _availability(plan: Plan) -> Curves:
    programme, daily = plan.programme, plan.forecast.daily()
    label, day_zero = _time_axis(plan)
    worst = plan.question.day_name(programme.start + int(daily.argmin()))
    return Curves(
        "Availability against the requirement",
        label,
        "availability",
        np.arange(programme.start, programme.end + 1, dtype=np.float64),
        {"availability": daily.round(12)},  # Later digits are rounding error.
        is_probability=True,
        levels={"required": programme.required_availability},
        day_zero=day_zero,
        jagged=True,
        caption="The probability that enough satellites are up on each day. It rises as a launch "
        f"enters service, and is lowest on {worst}.",
    )


def _fan(plan: Plan) -> Curves:
    programme, forecast = plan.programme, plan.forecast
    evenly = np.linspace(0, programme.end, _DAYS_IN_THE_FAN).astype(np.int64)
    days = np.union1d(evenly, np.ravel(forecast.intervals(0, smooth=True)))
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95]) - 1e-9
    low, lower, median, upper, high = np.array(
        [(each.cumsum() < levels[:, None]).sum(axis=1) for each in forecast.working(days)], float
    ).T
    lines = {"median": median}
    if plan.question.performance is None:
        lines["required"] = np.array([_required(programme, day) for day in days.tolist()], float)
    label, day_zero = _time_axis(plan)
    per_plane = " The requirement is drawn as a total over the planes." * (programme.planes > 1)
    return Curves(
        "Satellites working",
        label,
        "satellites in service",
        days.astype(np.float64),
        lines,
        bands={"90 % range": (low, high), "50 % range": (lower, upper)},
        day_zero=day_zero,
        jagged=True,
        fan=True,
        caption="The number in service if the plan is followed whatever happens. A satellite in a "
        f"brief outage counts as working.{per_plane}",
    )


def _required(programme: Programme, day: int) -> int:
    if day < programme.start:
        return 0
    phase = programme.phase_on(day)
    return max(phase.fleet_wide[0][0], phase.per_plane * programme.planes)


def _lives(plan: Plan) -> Timeline:
    question, programme = plan.question, plan.programme
    planes, rules = plane_names(question, plan.history), programme.rules
    booked, named = booked_launches(question, plan.history), list[tuple[str, Cohort]]()
    for each in sorted(snapshot_of(question, plan.history).satellites, key=lambda s: s.launched):
        cohort = cohort_of(each, question, programme.laws, planes, booked)
        named.append((each.name or question.day_name(cohort.launched), cohort))
    together = len(named) + len(plan.launches) * rules.batch > _MOST_BARS
    if together:
        alike = sorted(programme.existing)
        named = [(f"{question.day_name(each.launched)} ({each.size:,})", each) for each in alike]
    for number, launch in enumerate(plan.launches):
        cohort = programme.cohort_of(launch, number)
        if together or rules.batch == 1:
            named.append((f"new {number + 1}" + f" ({rules.batch:,})" * (rules.batch > 1), cohort))
        else:
            named += [(f"new {number + 1}.{at + 1}", cohort) for at in range(rules.batch)]
    cohorts = [cohort for _, cohort in named]
    spans = [
        Span(name, _GROUPS[(c.launcher >= 0) + (c.launcher >= len(rules.booked))], c.launched, *end)
        for (name, c), end in zip(named, _ends(programme, cohorts).tolist(), strict=True)
    ]
    label, day_zero = _time_axis(plan)
    whose = "a group of satellites launched together" if together else "one satellite"
    return Timeline(
        "Each satellite's life",
        label,
        spans,
        groups=_GROUPS,
        range_name="80 % range of its end",
        until=programme.end,
        day_zero=day_zero,
        caption=f"Each bar is {whose}, from launch to the median end of life, given that it works "
        "today or that its launch succeeds. Bars are cut off at the end of service_life.",
    )


def _ends(programme: Programme, cohorts: list[Cohort]) -> FloatArray:
    """The first days on which survival is down to 0.5, 0.9 and 0.1, by bisection."""
    ends = np.empty((len(cohorts), 3))
    for place, law in enumerate(programme.laws):
        own = [at for at, each in enumerate(cohorts) if each.law == place]
        launched = np.array([cohorts[at].launched for at in own], dtype=np.float64)
        low, step = np.tile(np.maximum(launched, 0)[:, None], 3), _LONGEST_LIFE
        while step := step // 2:
            survival = (law.survival(launched, low + step) * programme.weights).sum(axis=-1)
            low += step * (survival > [0.5, 0.9, 0.1])
        ends[own] = low + 1
    ends = np.minimum(ends, np.array([max(each.leaves, 0) for each in cohorts])[:, None])
    return np.where(ends < _LONGEST_LIFE, ends, math.inf)
