"""Why a design has no schedule, and the notes and warnings about one that has."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from objectives._satellites._costs import Prices
from objectives.schedule._inputs import (
    MOST_SAMPLES,
    REQUIREMENTS,
    SAMPLES_IN_THE_TAIL,
    kinds_of,
    milestones,
    snapshot_of,
)
from objectives.schedule._planner import Plan
from objectives.schedule._programme import day_from

_COSTS = ("lifecycle_cost", "peak_annual_spend", "units_part", "launches_part")
_NOT_OPTIMISED = ("peak_annual_spend", "mean_availability", "final_availability")
# The availability of a schedule is exact, whether or not a better schedule exists.
_OF_THE_OPTIMUM = ("launches", "next_launch", "last_launch", "satellites_built", *_COSTS)
_IMPLAUSIBLE_HAZARD = 7  # Fewer than 1 in 1,000 satellites survive this.
_FEW_FAILURES = 3
_LIFE_INPUTS = ("satellite_reliability", "weibull_scale", "lifetime_mixture", "wear_out_scale")


class Message(NamedTuple):
    text: str
    is_warning: bool = False
    outputs: tuple[str, ...] = ()
    warns_if_chosen: tuple[str, ...] = ()


def has_no_schedule(plan: Plan) -> bool:
    return plan.programme.start > plan.programme.end or plan.schedule.unmet is not None


def why_no_schedule(plan: Plan) -> str:
    programme, named = plan.programme, plan.question.day_name
    if programme.start > programme.end:
        return (
            f"the requirement begins on day {programme.start:,}, after service_life ends on day "
            f"{programme.end:,}; lengthen that, or move service_start or the first milestone"
        )
    unmet, start = plan.schedule.unmet, plan.earliest_start
    assert unmet is not None
    is_dated = plan.question.day_zero is not None
    rules = programme.rules
    # A search quotes this for one of its designs, so it says which.
    which = f"with launch_batch = {rules.batch}"
    which += f" and launch_spacing = {rules.spacing:.5g} days" * (rules.spacing > 0)
    verdict = f"exists {which}" if programme.is_proved else f"was found {which}, but one may exist"
    text = (
        f"no schedule {verdict}: the requirement cannot be met on {named(unmet)}"
        f"{f' (day {unmet})' * is_dated}. "
    )
    if start is None:
        return text + (
            "No later service_start helps; check the lifetime, launch_failure and the "
            "requirement, or allow more or larger launches"
        )
    return text + (
        f'The earliest service_start that can be met is "{start} days"'
        f"{f' ({named(start)})' * is_dated}; or allow earlier, closer or larger launches"
    )


def messages(plan: Plan, prices: Prices, bounded: Collection[str]) -> Iterator[Message]:
    """`bounded` names the outputs that the goal compares with a number."""
    yield _next_launch(plan)
    yield from _spread(plan)
    yield from _proof(plan)
    yield from _records(plan)
    yield from _fits(plan)
    yield from _unused_inputs(plan)
    yield from _prices(plan, prices)
    for name in filter(bounded.__contains__, _NOT_OPTIMISED):
        yield Message(
            f"{name} is that of each design's latest schedule. A design that misses the goal on it "
            "might meet it with earlier launches, which are not tried"
        )


def _prices(plan: Plan, prices: Prices) -> Iterator[Message]:
    if booked := len(plan.programme.rules.booked):
        yield Message(
            f"the costs leave out {_counted(booked, 'booked launch')} and the satellites aboard, "
            "which count as paid for",
        )
    for name in ("storage_price", "lead_time_premium"):
        if getattr(prices, name):
            yield Message(f"{name} has no effect: a schedule keeps no spares on the ground")
    if plan.question.lifetime.satellite_reliability is not None and prices.cost_exponent is None:
        yield Message(
            "without cost_exponent, a satellite costs unit_cost whatever its reliability",
            warns_if_chosen=("satellite_reliability",),
        )


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('ch') else 's'}"


def _next_launch(plan: Plan) -> Message:
    question, launches = plan.question, plan.launches
    if not launches:
        return Message("no new launch is needed, so next_launch and last_launch are inf")
    first, named = launches[0].day, question.day_name
    text = f"the next new launch is due by {named(first)}"
    if question.build_time:
        ordered = first - day_from(question.build_time)
        text += f", with its order placed by {named(ordered)}"
        if ordered < 0:
            return Message(f"{text}, which has passed: first_launch is below build_time")
    return Message(text)


def _spread(plan: Plan) -> Iterator[Message]:
    question, named = plan.question, plan.question.day_name
    if question.forecast_spread:
        yield Message(
            "forecast_spread is on, so this one fixed plan covers futures unlike the past. An "
            "operator who plans again as losses occur will usually need fewer launches",
        )
        return
    opening = "if future losses may differ from the past (forecast_spread = true), "
    wider, day = plan.under_spread, plan.next_launch_with_spread
    if wider.unmet is not None:
        ending = (
            f"even launching as early as allowed misses the requirement on {named(wider.unmet)}"
        )
    elif day == np.inf:
        ending = "no new launch is needed"
    elif not plan.launches:
        ending = f"a launch is due by {named(day)}"
    elif (sooner := plan.launches[0].day - int(day)) > 0:
        ending = f"the next launch is due by {named(day)}, {_counted(sooner, 'day')} earlier"
    else:
        ending = "the next launch is no earlier"
    decided, end = plan.schedule.deciding_day, plan.programme.end
    if question.launch_spacing and wider.unmet is None and wider.deciding_day <= decided < end:
        ending += f" (for the requirement up to {named(decided)})"
    yield Message(opening + ending)


def _proof(plan: Plan) -> Iterator[Message]:
    programme = plan.programme
    if not programme.is_proved and plan.launches:
        cause = "required_per_plane" if programme.is_monotone else "a performance table that falls"
        yield Message(
            f"with {cause}, this schedule is not proved to be the cheapest. It meets the "
            "requirement and its availability is exact, but fewer or later launches may do",
            is_warning=True,
            outputs=_OF_THE_OPTIMUM,
        )


def _records(plan: Plan) -> Iterator[Message]:
    if plan.history is None:
        return
    question, programme, file = plan.question, plan.programme, plan.history.file
    snapshot = snapshot_of(question, plan.history)
    yield from (Message(text, is_warning=True) for text in snapshot.warnings)
    yield from (Message(text) for text in snapshot.notes)
    in_orbit = [each for each in programme.existing if each.launcher < 0]
    working = sum(each.size for each in in_orbit)
    yield Message(
        f"on {question.day_name(0)}, {file} has {_counted(working, 'satellite')} working and "
        f"{len(snapshot.satellites) - working:,} booked",
    )
    if overdue := sum(each.size for each in in_orbit if each.leaves <= 0):
        yield Message(
            f"{file} has {_counted(overdue, 'working satellite')} past end_of_life or the date "
            "under retires, counted as out of service from day 0. If that is wrong, move the date, "
            "or give their kind its own lifetime",
            is_warning=True,
        )
    implausible = sum(
        each.size
        for each in in_orbit
        if each.leaves > 0
        and programme.laws[each.law].hazard(np.array(-each.launched)).min() > _IMPLAUSIBLE_HAZARD
    )
    if implausible:
        yield Message(
            f"{file} has {_counted(implausible, 'working satellite')} at an age that under 1 in "
            "1,000 would reach with this lifetime; check the lifetime, and the column ended",
            is_warning=True,
        )
    if snapshot.failed_launches and not question.launch_failure:
        yield Message(
            f"launch_failure is 0, though {snapshot.failed_launches:,} of the "
            f"{snapshot.launches:,} launches in {file} failed",
        )


def _fits(plan: Plan) -> Iterator[Message]:
    kinds = kinds_of(plan.question, plan.history)
    for place, kind in enumerate(kinds):
        if kind.is_fitted:
            data = snapshot_of(plan.question, plan.history).lives[place]
            whose = f"the lifetime of {kind.name}" if place else "the lifetime"
            text = (
                f"{whose} is a Weibull law fitted to {_counted(data.units, 'satellite')} with "
                f"{_counted(data.failures, 'failure')}, and the uncertainty of the fit is included"
            )
            if few := data.failures < _FEW_FAILURES:
                text += (
                    ". So few failures say little about wear-out, and the plan rests on the prior "
                    "of the shape; compare it with a design life, as end_of_life"
                )
            yield Message(text, is_warning=few)
    tail = (1 - plan.question.required_availability) * MOST_SAMPLES
    if any(kind.is_fitted for kind in kinds) and tail < SAMPLES_IN_THE_TAIL:
        yield Message(
            f"required_availability is too near 1 for the {MOST_SAMPLES:,} samples of the fit, so "
            "availability may be overstated; lower it, or give a cautious lifetime instead",
            is_warning=True,
        )


def _unused_inputs(plan: Plan) -> Iterator[Message]:
    question, life = plan.question, plan.question.lifetime
    given = [name for name in _LIFE_INPUTS if getattr(life, name) is not None]
    given += ["weibull_shape"] * (life.weibull_shape != 1)
    if question.lifetimes == "fit" and given:
        yield Message(
            f'lifetimes = "fit" takes the place of {" and ".join(given)}. To fit only the '
            'satellites in the records, give the model kinds = { "*" = "fit" } instead',
            is_warning=True,
        )
    elif life.weibull_scale is not None and life.satellite_reliability is not None:
        yield Message(
            "weibull_scale sets the lifetime, so satellite_reliability changes only the price",
            is_warning=True,
        )
    if question.performance is not None and question.required_satellites is not None:
        yield Message("the performance table takes the place of required_satellites")
    if (question.planes or 1) > 1 and question.required_per_plane is None:
        yield Message(
            "any satellite stands in for any other, whatever its plane. If each plane has its own "
            "requirement, give required_per_plane",
            is_warning=question.performance is None,
        )
    programme = plan.programme
    for name in REQUIREMENTS:
        days = list(milestones(question, name)) if np.ndim(getattr(question, name)) else []
        if days and days[-1] > programme.end:
            yield Message(
                f"{name} has a milestone after service_life ends on "
                f"{question.day_name(programme.end)}, which is not planned for; lengthen that",
                is_warning=True,
            )
        if any(0 < day < programme.start for day in days):
            yield Message(
                f"{name} has a milestone before service_start, and nothing is required until "
                f"{question.day_name(programme.start)}",
                is_warning=True,
            )
