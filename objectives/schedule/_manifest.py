"""A plan as a manifest that can be read back, and the rules that a user's own manifest breaks."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from objectives._details import Listing
from objectives._messages import Message, Name, phrase, warning
from objectives.schedule._planner import Plan
from objectives.schedule._programme import ROUNDING, Launch, Programme, day_from
from objectives.schedule._shortfalls import dated
from objectives.schedule._terms import Pricing


def manifest_of(plan: Plan) -> Listing:
    """Every launch but those of the records. One with several payloads has a row for each."""
    programme, day_zero = plan.programme, plan.question.day_zero
    launches = sorted([*programme.manifest, *plan.added], key=lambda each: each.day)
    rows: list[dict[str, str | float]] = [
        {
            "date": f"{launch.day} days"
            if day_zero is None
            else plan.question.day_name(launch.day),
            "satellites": size,
            "launcher": programme.launchers[launch.load.launcher].name,
            "kind": programme.kinds[kind].name,
            "plane": programme.plane_names[plane] if programme.plane_names else "",
            "paid": "yes" if launch.paid else "",
            "launch_id": f"launch {number}" if launch.load.payloads[1:] else "",
        }
        for number, launch in enumerate(launches, 1)
        for plane, kind, size in launch.load.payloads
    ]
    rows = rows or [{"date": "0 days", "satellites": 0}]  # A table must have a row.
    headers = [*dict.fromkeys(["date", "satellites", *(n for r in rows for n in r if r[n])])]
    return Listing("manifest", headers, [[row[name] for name in headers] for row in rows])


def manifest_messages(plan: Plan) -> Iterator[Message]:
    programme = plan.programme
    broken: dict[Message, list[int]] = {}
    for at, launch in enumerate(programme.manifest):
        for problem in _broken_rules(plan, launch, programme.manifest[:at]):
            broken.setdefault(problem, []).append(launch.day)
    for problem, (first, *others) in broken.items():
        yield warning(
            "manifest-breaks-rule",
            "the manifest's launch on {date}{more} {problem}; it is flown as it stands",
            date=dated(plan, first),
            more=f" (and {len(others):,} more)" if others else "",
            problem=problem,
        )
    flown = Counter[int]()
    for _, kind, size in (p for each in programme.manifest for p in each.load.payloads):
        flown[kind] += size
    for kind, count in flown.items():
        if count > programme.kinds[kind].stock:
            yield warning(
                "manifest-over-stock",
                "the manifest flies {count:,} of {kind}, whose stock is {stock:,.0f}",
                count=count,
                kind=programme.kinds[kind].name,
                stock=programme.kinds[kind].stock,
            )
    if not programme.adds_launches:
        yield from _over_limits(plan)


def _broken_rules(plan: Plan, launch: Launch, earlier: tuple[Launch, ...]) -> Iterator[Message]:
    programme, own = plan.programme, launch.load.launcher
    rules, kinds = programme.launchers[own], [programme.kinds[p.kind] for p in launch.load.payloads]
    if launch.day > programme.end:
        yield phrase("is after {@service_life} ends, so it is paid for and serves no day")
    if launch.day in programme.booked:
        yield phrase("has the date of one that the records book, so it may count twice")
    # The default of 1 says nothing about a launcher's size.
    is_stated = "launch_batch" in plan.catalogues.launchers[own].values
    if launch.load.aboard > rules.batch and (rules.batch > 1 or is_stated):
        yield phrase("carries more than the {@launch_batch} of {batch:,}", batch=rules.batch)
    if launch.paid:
        return
    if launch.day < day_from(first := max(rules.first, *(each.first for each in kinds))):
        yield phrase(
            "is before the earliest new launch on {first}", first=dated(plan, day_from(first))
        )
    if rules.calendar and not _is_on_calendar(programme, launch):
        yield phrase("is not on the {@launch_calendar}")
    others = [
        *((day, None) for day in programme.booked),
        *((e.day, e.load.launcher) for e in earlier),
    ]
    # Whole days may lie up to a day closer than the times of a calendar.
    slack = 1 - ROUNDING if rules.calendar else 0
    if any(abs(launch.day - day) + slack < programme.spacing(own, other) for day, other in others):
        yield phrase("is closer to another than {@launch_spacing}")


def _is_on_calendar(programme: Programme, launch: Launch) -> bool:
    rules = programme.launchers[launch.load.launcher]
    assert rules.calendar
    slot = (launch.day - rules.first + ROUNDING) // rules.calendar
    return day_from(rules.first + slot * rules.calendar) == launch.day


def _over_limits(plan: Plan) -> Iterator[Message]:
    if (terms := plan.terms) is None:
        return
    pricing, none = Pricing(terms, [], plan.launches), np.zeros(0, np.int64)
    bill = pricing.bill(none, none)
    for quota, amounts in pricing.quotas(bill):
        if overrun := quota.overrun(quota.used(bill.days, amounts)):
            yield warning(
                "manifest-over-limit",
                "the plan is over the {limit} of the year {year}, by {excess:.4g}",
                limit=Name(quota.name),
                year=quota.years[overrun.first],
                excess=overrun.excess[overrun.first],
            )
