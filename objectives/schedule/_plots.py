"""The plots and tables of one design's plan."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._details import CONSTANT, Curves, Detail, Listing, Span, Spending, Timeline
from objectives._quantity import FloatArray, date_at
from objectives._satellites._costs import Prices
from objectives._satellites._spending import Calendar
from objectives.schedule._assembly import booked_launches, cohort_of
from objectives.schedule._costs import PricedPlan
from objectives.schedule._inputs import snapshot_of
from objectives.schedule._planner import Plan
from objectives.schedule._programme import Cohort, Launch, Programme, day_from

_DAYS_IN_THE_FAN = 240
_DECIMALS = 9  # of a probability, beyond which the daily curve is not exact
_MOST_BARS = 90  # Beyond this, like satellites share a bar.
_LONGEST_LIFE = 1 << 17  # days; a later end counts as never
_GROUPS = ("in orbit", "booked", "planned")


def details(plan: Plan, prices: Prices, calendar: Calendar) -> list[Detail]:
    spent = plan.priced(prices, calendar)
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
    programme, named = plan.programme, plan.question.day_name
    planes, lead = programme.plane_names, day_from(plan.question.build_time)

    def row(name: str, day: int, by_plane: Counter[int], **cells: str | float) -> dict[str, Any]:
        plane = ", ".join(planes[each] for each in sorted(by_plane)) if planes else ""
        own = {"launch": name, "order_by": "-", "date": named(day)}
        own |= {"in_service": named(day + programme.delay)}
        figures = {"day": day, "satellites": by_plane.total(), "cost": "-", "plane": plane}
        return {**own, **figures, "launcher": "-", "kind": "-", "built": "-", **cells}

    def row_of(name: str, launch: Launch, **cells: str | float) -> dict[str, Any]:
        payloads = launch.load.payloads
        by_plane = sum((Counter({each.plane: each.size}) for each in payloads), Counter[int]())
        kinds = dict.fromkeys(programme.kinds[each.kind].name for each in payloads)
        launcher = programme.launchers[launch.load.launcher].name
        return row(name, launch.day, by_plane, launcher=launcher, kind=", ".join(kinds), **cells)

    rows = []
    for launcher, day in enumerate(programme.booked):
        aboard = (Counter({c.plane: c.size}) for c in programme.existing if c.launcher == launcher)
        rows.append(row("booked", int(day), sum(aboard, Counter[int]())))
    rows += [row_of("booked", each) for each in programme.manifest if each.paid]
    for (name, new), price in zip(_named(plan), spent.by_launch, strict=True):
        rows.append(
            row_of(
                name,
                new,
                order_by=named(new.day - lead) if plan.built_for(new) else "-",
                cost=float(price),
                built=plan.built_for(new),
            )
        )
    headers = ["launch", "order_by", "date", "in_service", "day", "satellites", "cost"]
    shown = {
        "plane": planes,
        "launcher": programme.launchers[0].name,
        "kind": programme.kinds[0].name,
        # Only a launch with both new and stored satellites leaves any doubt.
        "built": any(0 < plan.built_for(each) < each.load.aboard for each in plan.launches),
    }
    headers += [name for name, is_shown in shown.items() if is_shown]
    cells = [[each[name] for name in headers] for each in sorted(rows, key=lambda r: r["day"])]
    caption = _claim(plan)
    if plan.launches:
        caption += " A launch's cost is in constant money, undiscounted."
    if plan.launches and not lead:
        caption += " Give build_time to have orders placed before their launches."
    return Listing("Launch plan", headers, cells, caption)


def _named(plan: Plan) -> Iterator[tuple[str, Launch]]:
    """Each of the plan's `launches`, numbered within the manifest or among the added ones."""
    held, numbers = set(map(id, plan.programme.manifest)), Counter[str]()
    for launch in plan.launches:
        word = "manifest" if id(launch) in held else "new"
        numbers[word] += 1
        yield f"{word} {numbers[word]}", launch


def _claim(plan: Plan) -> str:
    programme, schedule, question = plan.programme, plan.schedule, plan.question
    if not programme.adds_launches:
        return "These launches are held fixed, and none is added."
    if not plan.added:
        return (
            "The best recovery found adds no launch."
            if schedule.gaps
            else "No new launch is needed."
        )
    met = "the requirement outside the gap" if schedule.gaps else "the requirement"
    if not schedule.is_proved:
        return f"This schedule meets {met}, but is not proved to be the cheapest."
    limits = ["the budget"] * (question.annual_budget is not None)
    limits += ["the production rate"] * (question.production_rate is not None)
    within = f" within {' and '.join(limits)}" if limits else ""
    conditions = [f"meets {met}"] * bool(schedule.gaps)
    if schedule.filled_on is not None:
        conditions.append(f"fills the pattern by {question.day_name(schedule.filled_on)}")
    within += f" that {' and '.join(conditions)}" if conditions else ""
    if len(programme.choices) * programme.planes > 1:
        return f"No schedule of the launches on offer{within} has a lower lifecycle cost."
    return (
        f"Each new launch is on the last day that it can be. No schedule of such launches{within} "
        "has fewer, or a lower lifecycle cost."
    )


def _by_year(plan: Plan, spent: PricedPlan, spending: Spending) -> Listing:
    programme, forecast, years = plan.programme, plan.forecast, spent.years
    lead, (ordered, built, launched) = (
        day_from(plan.question.build_time),
        np.zeros((3, len(years.names) + 1), int),
    )
    for launch in plan.launches:
        new = plan.built_for(launch)
        ordered[years.of(max(launch.day - lead, 0))] += new
        built[years.of(launch.day)] += new
    for each in programme.cohorts(plan.added):
        launched[years.of(max(each.launched, 0))] += each.size * (each.launcher >= 0)
    daily, lowest = forecast.daily(), [day for _, day in forecast.intervals(programme.start)]
    rows: list[list[str | float]] = []
    for at, (year, paid) in enumerate(zip(years.names, spending.total(CONSTANT), strict=True)):
        first, last = int(years.edges[at]), int(min(years.edges[at + 1] - 1, programme.end))
        working = round(forecast.expected_working(last).sum(), 1) if first <= programme.end else "-"
        counts = (int(each[at]) for each in (ordered, built, launched))
        checked = np.arange(max(first, programme.start), last + 1)
        risks: list[str | float] = ["-"] * 3
        if checked.size:
            own, ends = daily[checked - programme.start], np.isin(checked, [*lowest, last])
            worst, bound = 1 - own.min(), np.minimum((1 - own[ends]).sum(), 1)
            risks = np.round([own.mean(), worst, max(worst, bound)], _DECIMALS).tolist()
        rows.append([year, plan.question.day_name(first), working, *counts, paid, *risks])
    headers = ["year", "from", "working", "ordered", "built", "launched", "spent"]
    headers += ["availability", "short_on_worst_day", "short_at_most"]
    caption = (
        "Counts are of satellites; working is the expected number in service at the year's end. "
        "What is spent is in constant money, undiscounted, and booked launches count as paid. "
        "Availability is the year's mean."
    )
    # Otherwise a shortfall can come and go between launches, and the sum is no bound.
    if programme.share_up < 1 or plan.question.performance is not None:
        caption += " The last column is the probability of a shortfall on the year's worst day."
        return Listing("Year by year", headers[:-1], [row[:-1] for row in rows], caption)
    caption += (
        " The probability of a shortfall at some time in the year lies between the last two "
        "columns, and `tradespace risk` estimates it."
    )
    return Listing("Year by year", headers, rows, caption)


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
    booked, named = booked_launches(question, plan.history), list[tuple[str, str, Cohort]]()
    for each in sorted(snapshot_of(question, plan.history).satellites, key=lambda s: s.launched):
        cohort = cohort_of(each, question, programme.laws, programme.plane_names, booked)
        name = each.name or question.day_name(cohort.launched)
        named.append((name, _GROUPS[cohort.launcher >= 0], cohort))
    launches = [*(("booked", each) for each in programme.manifest if each.paid), *_named(plan)]
    together = len(named) + sum(each.load.aboard for _, each in launches) > _MOST_BARS
    if together:
        named = [
            (f"{question.day_name(c.launched)} ({c.size:,})", _GROUPS[c.launcher >= 0], c)
            for c in sorted(programme.existing)
        ]
    for name, launch in launches:
        group, aboard = _GROUPS[1 if launch.paid else 2], list(programme.cohorts_of(launch, 0))
        if together or launch.load.aboard == 1:
            sizes = {c.law: sum(o.size for o in aboard if o.law == c.law) for c in aboard}
            alike = {c.law: c for c in aboard}
            named += [(name + f" ({n:,})" * (n > 1), group, alike[law]) for law, n in sizes.items()]
        else:
            singles = (c for c in aboard for _ in range(c.size))
            named += [(f"{name}.{at}", group, c) for at, c in enumerate(singles, 1)]
    ends = _ends(programme, [cohort for *_, cohort in named]).tolist()
    spans = [
        Span(name, group, c.launched, *end)
        for (name, group, c), end in zip(named, ends, strict=True)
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
