"""Why a design has no schedule, and the notes and warnings about one that has."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Figure, Message, Name, action, assumption, note, phrase, warning
from objectives._satellites._cost_elements import ELEMENTS, elements_of
from objectives._satellites._costs import Prices
from objectives._satellites._spending import Calendar, Spend, money_diagnostics
from objectives._satellites._wording import counted, diagnostics_of
from objectives.schedule._costs import DRIVERS
from objectives.schedule._fitted import fit_messages
from objectives.schedule._inputs import (
    MOST_SAMPLES,
    REQUIREMENTS,
    SAMPLES_IN_THE_TAIL,
    kinds_of,
    milestones,
    snapshot_of,
)
from objectives.schedule._planner import Plan
from objectives.schedule._programme import Programme, day_from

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


def why_no_schedule(plan: Plan) -> Message:
    programme, rules = plan.programme, plan.programme.rules
    if programme.start > programme.end:
        return phrase(
            "the requirement begins on day {start:,}, after {@service_life} ends on day {end:,}; "
            "lengthen that, or move service_start or the first milestone",
            start=programme.start,
            end=programme.end,
        )
    unmet, start = plan.schedule.unmet, plan.earliest_start
    assert unmet is not None
    is_dated = plan.question.day_zero is not None
    # A search quotes this for one of its designs, so it says which.
    which = "with launch_batch = {batch}"
    which += " and launch_spacing = {spacing:.5g} days" * (rules.spacing > 0)
    verdict = f"exists {which}" if programme.is_proved else f"was found {which}, but one may exist"
    template = "no schedule " + verdict + ": the requirement cannot be met on {date}"
    template += " (day {unmet}). " if is_dated else ". "
    if start is None:
        template += (
            "No later service_start helps; check the lifetime, launch_failure and the "
            "requirement, or allow more or larger launches"
        )
    else:
        template += 'The earliest service_start that can be met is "{start} days"'
        template += " ({start_date})" * is_dated + "; or allow earlier, closer or larger launches"
    days = {"unmet": unmet, "start": start}
    dates = {"date": _date(plan, unmet), "start_date": _date(plan, start or 0)}
    return phrase(template, batch=rules.batch, spacing=rules.spacing, **days, **dates)


def diagnostics(by_design: Sequence[Iterable[Message]]) -> Iterator[Diagnostic]:
    """From the `plan_messages` of each design."""
    for each in diagnostics_of(by_design):
        yield replace(each, **_SCOPES.get(each.message.kind, {}))


def plan_messages(plan: Plan, prices: Prices, calendar: Calendar) -> Iterator[Message]:
    yield _next_launch(plan)
    yield _spread(plan)
    yield from unproved(plan)
    yield from _records(plan)
    yield from _fits(plan)
    yield from _unused_inputs(plan)
    yield from _prices(plan, prices)
    yield from (each.message for each in money_diagnostics(prices, calendar) if each.applies)


def _date(plan: Plan, day: float) -> Figure:
    return Figure(plan.question.day_name(day), day)


def _prices(plan: Plan, prices: Prices) -> Iterator[Message]:
    if booked := len(plan.programme.rules.booked):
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
            "no new launch is needed, so {@next_launch} and {@last_launch} are inf",
        )
    first, build_time = plan.launches[0].day, plan.question.build_time
    ordered = first - day_from(build_time)
    dates = {"due": _date(plan, first), "ordered": _date(plan, ordered)}
    template = "the next new launch is due by {due}"
    template += ", with its order placed by {ordered}" if build_time else ""
    if ordered < 0:
        template += ", which has passed: {@first_launch} is below {@build_time}"
        return action("order-date-passed", template, **dates)
    return note("next-launch", template, **dates)


def _spread(plan: Plan) -> Message:
    if plan.question.forecast_spread:
        return assumption(
            "plan-covers-spread",
            "{@forecast_spread} is on, so this one fixed plan covers futures unlike the past. An "
            "operator who plans again as losses occur will usually need fewer launches",
        )
    wider, day = plan.under_spread, plan.next_launch_with_spread
    if wider.unmet is not None:
        outcome = phrase(
            "even launching as early as allowed misses the requirement on {date}",
            date=_date(plan, wider.unmet),
        )
    elif day == np.inf:
        outcome = phrase("no new launch is needed")
    elif not plan.launches:
        outcome = phrase("a launch is due by {date}", date=_date(plan, day))
    elif (sooner := plan.launches[0].day - int(day)) > 0:
        outcome = phrase(
            "the next launch is due by {date}, {sooner} earlier",
            date=_date(plan, day),
            sooner=counted(sooner, "day"),
        )
    else:
        outcome = phrase("the next launch is no earlier")
    template = "if future losses may differ from the past (forecast_spread = true), {outcome}"
    decided, end = plan.schedule.deciding_day, plan.programme.end
    if plan.question.launch_spacing and wider.unmet is None and wider.deciding_day <= decided < end:
        template += " (for the requirement up to {decided})"
    return note("next-launch-with-spread", template, outcome=outcome, decided=_date(plan, decided))


def unproved(plan: Plan) -> Iterator[Message]:
    programme = plan.programme
    if programme.is_proved or programme.start > programme.end:
        return
    if plan.launches or plan.has_no_schedule:
        falling = "a performance table that falls"
        yield warning(
            "schedule-not-proved",
            "with {cause}, a schedule is not proved to be the cheapest. Its availability is exact, "
            "but fewer or later launches may do, and a design with no schedule may have one",
            cause=Name("required_per_plane") if programme.is_monotone else falling,
        )


def fleet_size(plan: Plan) -> int:
    """The size that the plan maintains in its last phase: its fewest expected to work, on a day."""
    programme, last = plan.programme, plan.programme.phase_on(plan.programme.end)
    intervals = plan.forecast.intervals(max(programme.start, last.start))
    fewest = min(plan.forecast.expected_working(day).sum() for _, day in intervals)
    required = 0 if plan.question.performance is not None else last.fleet_wide[0][0]
    return max(math.floor(fewest + 1e-6), required, last.per_plane * programme.planes)


def launches_to_several_planes(plan: Plan, planes: float) -> Iterator[Message]:
    """`planes` are those of the coverage model, if any."""
    question, batch = plan.question, plan.programme.rules.batch
    planes = question.planes or planes
    if question.required_per_plane is None and planes > 1 and batch > 1 and plan.launches:
        yield warning(
            "launch-fills-several-planes",
            "a launch of {batch} is taken to fill empty slots in any of the {planes:.0f} planes. "
            "If it reaches only one, more launches are needed; give launch_batch = 1, or "
            "required_per_plane",
            batch=batch,
            planes=planes,
        )


def _records(plan: Plan) -> Iterator[Message]:
    if plan.history is None:
        return
    question, programme, file = plan.question, plan.programme, plan.history.file
    snapshot = snapshot_of(question, plan.history)
    yield from snapshot.messages
    in_orbit = [each for each in programme.existing if each.launcher < 0]
    working = sum(each.size for each in in_orbit)
    yield note(
        "starting-fleet",
        "on {date}, {file} has {working} working and {booked:,} booked",
        date=_date(plan, 0),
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
    if question.launch_failure and most > programme.rules.batch and not has_ids:
        yield note(
            "booked-launch-shared",
            "the {most:,} satellites booked for {date} are taken to share a launcher, and to fail "
            "together; if they do not, tell their launches apart in a column launch_id",
            most=most,
            date=_date(plan, programme.rules.booked[launcher]),
        )
    if snapshot.failed_launches and not question.launch_failure:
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
    yield from fit_messages(
        plan.question, plan.history, programme, programme.cohorts(plan.launches)
    )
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
    if question.performance is not None and question.required_satellites is not None:
        yield note(
            "performance-replaces-count",
            "the performance table takes the place of {@required_satellites}",
        )
    if (question.planes or 1) > 1 and question.required_per_plane is None:
        yield (warning if question.performance is None else assumption)(
            "planes-pooled",
            "any satellite stands in for any other, whatever its plane. If each plane has its own "
            "requirement, give required_per_plane",
        )
    programme = plan.programme
    for name in REQUIREMENTS:
        days = list(milestones(question, name)) if np.ndim(getattr(question, name)) else []
        if days and days[-1] > programme.end:
            yield warning(
                "milestone-after-service",
                "{requirement} has a milestone after {@service_life} ends on {end}, which is not "
                "planned for; lengthen that",
                requirement=Name(name),
                end=_date(plan, programme.end),
            )
        if any(0 < day < programme.start for day in days):
            yield warning(
                "milestone-before-service",
                "{requirement} has a milestone before {@service_start}, and nothing is required "
                "until {start}",
                requirement=Name(name),
                start=_date(plan, programme.start),
            )
