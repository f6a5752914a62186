"""The notes and warnings about a design's plan."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Message, Name, action, assumption, note, phrase, warning
from objectives._satellites._cost_elements import ELEMENTS, elements_of
from objectives._satellites._costs import Prices
from objectives._satellites._spending import Calendar, Spend, money_diagnostics
from objectives._satellites._wording import counted, diagnostics_of
from objectives.schedule._costs import DRIVERS
from objectives.schedule._fitted import fit_messages
from objectives.schedule._inputs import (
    REQUIREMENTS,
    kinds_of,
    milestones,
    snapshot_of,
)
from objectives.schedule._lives import LIFETIME, MOST_SAMPLES, SAMPLES_IN_THE_TAIL
from objectives.schedule._manifest import manifest_messages
from objectives.schedule._pattern import pattern_messages
from objectives.schedule._planner import Plan
from objectives.schedule._programme import Programme, day_from
from objectives.schedule._shortfalls import dated, missed, unproved, why_no_schedule

_OF_LAUNCHES = elements_of(("satellites_built", "launches", "satellites_launched"))
_COSTS = ("lifecycle_cost", *Spend._fields, *(each.part for each in _OF_LAUNCHES))
_UNUSED_PRICES = [
    name
    for element in ELEMENTS
    for name, each in element.inputs.items()
    if each.per and each.per not in DRIVERS
]
# The availability of a schedule is exact, whether or not a better schedule exists.
_OF_THE_OPTIMUM = ("launches", "next_launch", "last_launch", "satellites_built", *_COSTS)
_SCOPES: dict[str, dict[str, Any]] = {
    "schedule-not-proved": {"outputs": _OF_THE_OPTIMUM},
    "reliability-not-priced": {"warns_if_chosen": ("satellite_reliability",)},
}
_IMPLAUSIBLE_HAZARD = 7  # Fewer than 1 in 1,000 satellites survive this.


def refusal(plans: Sequence[Plan]) -> Diagnostic:
    message = note("no-schedule", "{why}", why=lambda at: why_no_schedule(plans[at]))
    return Diagnostic(np.array([plan.has_no_schedule for plan in plans]), message)


def diagnostics(by_design: Sequence[Iterable[Message]]) -> Iterator[Diagnostic]:
    """From the `plan_messages` of each design."""
    for each in diagnostics_of(by_design):
        yield replace(each, **_SCOPES.get(each.message.kind, {}))


def plan_messages(plan: Plan, prices: Prices, calendar: Calendar) -> Iterator[Message]:
    yield _next_launch(plan)
    if plan.programme.adds_launches:
        yield _spread(plan)
    yield from missed(plan)
    yield from unproved(plan)
    if 0 < (gap := plan.schedule.optimality_gap) < 1:
        template = "no other plan for this design saves more than {percent:.1f} % of its cost"
        yield note("optimality-gap", template, percent=math.ceil(1000 * gap) / 10)
    yield from plan.catalogues.messages
    yield from manifest_messages(plan)
    yield from pattern_messages(plan)
    yield from _records(plan)
    yield from _fits(plan)
    yield from _unused_inputs(plan)
    yield from _prices(plan, prices)
    yield from (each.message for each in money_diagnostics(prices, calendar) if each.applies)


def _prices(plan: Plan, prices: Prices) -> Iterator[Message]:
    if booked := len(plan.programme.booked) + sum(each.paid for each in plan.programme.manifest):
        yield note(
            "booked-launches-paid",
            "the costs leave out {booked} and the satellites aboard, which count as paid for",
            booked=counted(booked, "booked launch"),
        )
    for name in _UNUSED_PRICES:
        if getattr(prices, name):
            yield note(
                "unused-price",
                "{price} has no effect: a schedule keeps no spares on the ground",
                price=Name(name),
            )
    if plan.question.lifetime.satellite_reliability is not None and prices.cost_exponent is None:
        yield assumption(
            "reliability-not-priced",
            "without {@cost_exponent}, a satellite costs {@unit_cost} whatever its reliability",
        )


def _next_launch(plan: Plan) -> Message:
    if not plan.launches:
        return note(
            "no-launch-needed",
            "no new launch is {why}, so {@next_launch} and {@last_launch} are inf",
            why="planned" if plan.summary.days_short else "needed",
        )
    first, build_time = plan.launches[0], plan.question.build_time
    built = next(filter(plan.built_for, plan.launches), None)
    ordered = (built or first).day - day_from(build_time)
    dates = {"due": dated(plan, first.day), "ordered": dated(plan, ordered)}
    is_held = first in plan.programme.manifest
    template = "the manifest's next launch is on" if is_held else "the next new launch is due by"
    template += " {due}"
    if not (built and build_time):
        return note("next-launch", template, **dates)
    whose = (
        ", with its order placed" if built is first else ", from storage. The first order is due"
    )
    template += whose + " by {ordered}"
    if ordered >= 0:
        return note("next-launch", template, **dates)
    template += ", which has passed"
    template += (
        "" if built in plan.programme.manifest else ": {@first_launch} is below {@build_time}"
    )
    return action("order-date-passed", template, **dates)


def overridden(plan: Plan, given: Collection[str]) -> Iterator[Message]:
    """Of the inputs that the study gives, those that every row of a catalogue has of its own."""
    programme, used = plan.programme, {"mission_life", "launch_spacing"}  # They do more than that.
    if programme.booked:
        used.add("launch_failure")
    if any(each.law == 0 for each in programme.existing):
        used |= LIFETIME.keys()
    for option in ("launchers", "new_kinds"):
        rows = getattr(plan.catalogues, option)
        # A launcher without a date of its own takes the study's, whatever the kind.
        names = set(given) - used - ({"first_launch"} if option == "new_kinds" else set())
        for name in sorted(each for each in names if all(each in row.values for row in rows)):
            yield warning(
                "input-overridden",
                "{name} has no effect on the plan, as every row of {option} has its own. To vary a "
                "row's figure, write a name of the study in its cell",
                name=Name(name),
                option=option,
            )


def _spread(plan: Plan) -> Message:
    if plan.question.forecast_spread:
        return assumption(
            "plan-covers-spread",
            "{@forecast_spread} is on, so this one fixed plan covers futures unlike the past. An "
            "operator who plans again as losses occur will usually need fewer launches",
        )
    wider = plan.under_spread
    day = wider.launches[0].day if wider.launches else np.inf
    which = "first added" if plan.programme.manifest else "next"
    if wider.unmet is not None:
        outcome = phrase(
            "even launching as early as allowed misses the requirement on {date}",
            date=dated(plan, wider.unmet),
        )
    elif day == np.inf:
        outcome = phrase("no new launch is needed")
    elif not plan.added:
        outcome = phrase("a launch is due by {date}", date=dated(plan, day))
    elif (sooner := plan.added[0].day - int(day)) > 0:
        outcome = phrase(
            "the {which} launch is due by {date}, {sooner} earlier",
            which=which,
            date=dated(plan, day),
            sooner=counted(sooner, "day"),
        )
    else:
        outcome = phrase("the {which} launch is no earlier", which=which)
    template = "if future losses may differ from the past (forecast_spread = true), {outcome}"
    decided, end = plan.schedule.deciding_day, plan.programme.end
    if plan.question.launch_spacing and wider.unmet is None and wider.deciding_day <= decided < end:
        template += " (for the requirement up to {decided})"
    return note("next-launch-with-spread", template, outcome=outcome, decided=dated(plan, decided))


def _records(plan: Plan) -> Iterator[Message]:
    if plan.history is None:
        return
    question, programme, file = plan.question, plan.programme, plan.history.file
    snapshot = snapshot_of(question, plan.history)
    # What is only about a fit, or about satellites that the plan cannot use.
    is_fitted = any(kind.is_fitted for kind in kinds_of(question, plan.history))
    has_stock = any("stock" in row.values for row in plan.catalogues.new_kinds)
    idle = {"unknown-end-dates": not is_fitted, "in-storage": has_stock}
    yield from (each for each in snapshot.messages if not idle.get(each.kind))
    in_orbit = [each for each in programme.existing if each.launcher < 0]
    working = sum(each.size for each in in_orbit)
    yield note(
        "starting-fleet",
        "on {date}, {file} has {working} working and {booked:,} booked",
        date=dated(plan, 0),
        file=file,
        working=counted(working, "satellite"),
        booked=len(snapshot.satellites) - working,
    )
    if overdue := sum(each.size for each in in_orbit if each.leaves <= 0):
        yield warning(
            "retirement-overdue",
            "{file} has {overdue} past {@end_of_life} or the date under retires, counted as out "
            "of service from day 0. If that is wrong, move the date, or give their kind its own "
            "lifetime",
            file=file,
            overdue=counted(overdue, "working satellite"),
        )
    yield from implausible_ages(programme, file)
    if question.launch_failure and any(each.launched == 0 for each in in_orbit):
        yield note(
            "launched-on-day-zero",
            "a launch on {@as_of} in {file} is taken to have succeeded; if it is still to come, "
            "give its rows the status booked",
            file=file,
        )
    aboard = Counter[int]()
    for each in programme.existing:
        aboard[each.launcher] += each.size * (each.launcher >= 0)
    launcher, most = next(iter(aboard.most_common(1)), (-1, 0))
    has_ids = any(each.launch_id for each in snapshot.satellites)
    if (
        question.launch_failure
        and most > max(each.batch for each in programme.launchers)
        and not has_ids
    ):
        yield note(
            "booked-launch-shared",
            "the {most:,} satellites booked for {date} are taken to share a launcher, and to fail "
            "together; if they do not, tell their launches apart in a column launch_id",
            most=most,
            date=dated(plan, programme.booked[launcher]),
        )
    can_fail = any(each.failure for each in programme.launchers)
    if programme.booked and can_fail and not question.launch_failure:
        yield warning(
            "booked-launches-never-fail",
            "the launches booked in {file} have the study's {@launch_failure}, which is 0; give "
            "it, or move them to the manifest with their launcher",
            file=file,
        )
    if snapshot.failed_launches and not question.launch_failure and not can_fail:
        yield note(
            "launch-failures-ignored",
            "{@launch_failure} is 0, though {failed:,} of the {launches:,} launches in {file} "
            "failed",
            failed=snapshot.failed_launches,
            launches=snapshot.launches,
            file=file,
        )


def implausible_ages(programme: Programme, file: str) -> Iterator[Message]:
    implausible = sum(
        each.size
        for each in programme.existing
        if each.launcher < 0 < each.leaves
        and programme.laws[each.law].hazard(np.array(-each.launched)).min() > _IMPLAUSIBLE_HAZARD
    )
    if implausible:
        yield warning(
            "implausible-age",
            "{file} has {satellites} at an age that under 1 in 1,000 would reach with this "
            "lifetime; check the lifetime, and the column ended",
            file=file,
            satellites=counted(implausible, "working satellite"),
        )


def _fits(plan: Plan) -> Iterator[Message]:
    kinds, programme = kinds_of(plan.question, plan.history), plan.programme
    yield from fit_messages(plan.question, plan.history, programme, programme.cohorts(plan.added))
    tail = (1 - plan.question.required_availability) * MOST_SAMPLES
    if any(kind.is_fitted for kind in kinds) and tail < SAMPLES_IN_THE_TAIL:
        yield warning(
            "too-few-fit-samples",
            "{@required_availability} is too near 1 for the {samples:,} samples of the fit, so "
            "availability may be overstated; lower it, or give a cautious lifetime instead",
            samples=MOST_SAMPLES,
        )


def _unused_inputs(plan: Plan) -> Iterator[Message]:
    question, life = plan.question, plan.question.lifetime
    given = ["satellite_reliability"] * (life.satellite_reliability is not None) + life.law_inputs
    if question.lifetimes == "fit" and given:
        yield warning(
            "fit-replaces-lifetime",
            'lifetimes = "fit" takes the place of {given}. To fit only the satellites in the '
            'records, give the model kinds = {{ "*" = "fit" }} instead',
            given=" and ".join(given),
        )
    elif life.in_place_of_reliability and life.satellite_reliability is not None:
        yield warning(
            "reliability-sets-only-price",
            "{law} sets the lifetime, so {@satellite_reliability} changes only the price",
            law=Name(life.in_place_of_reliability),
        )
    if question.past_retirements and not any(k.is_fitted for k in kinds_of(question, plan.history)):
        template = '{@past_retirements} has no effect without lifetimes = "fit"'
        yield warning("nothing-fitted", template)
    # Beside a pattern, the coverage model gives both.
    has_both = question.performance is not None and question.required_satellites is not None
    if has_both and question.satellites is None:
        yield note(
            "performance-replaces-count",
            "the performance table takes the place of {@required_satellites}",
        )
    if (question.planes or 1) > 1 and plan.programme.planes == 1:
        yield (warning if question.performance is None else assumption)(
            "planes-pooled",
            "any satellite stands in for any other, whatever its plane. If each plane has its own "
            "requirement, give required_per_plane",
        )
    if question.carry_over and question.annual_budget is None:
        yield warning("nothing-to-carry-over", "{@carry_over} has no effect without annual_budget")
    programme = plan.programme
    for name in REQUIREMENTS:
        days = list(milestones(question, name)) if np.ndim(getattr(question, name)) else []
        if days and days[-1] > programme.end:
            yield warning(
                "milestone-after-service",
                "{requirement} has a milestone after {@service_life} ends on {end}, which is not "
                "planned for; lengthen that",
                requirement=Name(name),
                end=dated(plan, programme.end),
            )
        if any(0 < day < programme.start for day in days):
            yield warning(
                "milestone-before-service",
                "{requirement} has a milestone before {@service_start}, and nothing is required "
                "until {start}",
                requirement=Name(name),
                start=dated(plan, programme.start),
            )
