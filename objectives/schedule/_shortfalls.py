"""What a user is told when the requirement is not met, or a plan is not proved."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from objectives._messages import Figure, Message, Name, joined, phrase, warning
from objectives._satellites._wording import counted
from objectives.schedule._planner import Plan
from objectives.schedule._programme import MOST_LAUNCHES, MOST_NEW_SATELLITES, Gap, Schedule

_MOST_GAPS_LISTED = 3


def dated(plan: Plan, day: float) -> Figure:
    return Figure(plan.question.day_name(day), day)


def why_no_schedule(plan: Plan) -> Message:
    programme = plan.programme
    if programme.start > programme.end:
        return phrase(
            "the requirement begins on day {start:,}, after {@service_life} ends on day {end:,}; "
            "lengthen that, or move service_start or the first milestone",
            start=programme.start,
            end=programme.end,
        )
    plan = plan.nominal or plan
    if plan.schedule.is_too_large:
        return phrase(
            "with at most {batch:,} on each launch, the schedule passes the limit of {launches:,} "
            "launches or {satellites:,} new satellites; check the lifetime and the requirement, "
            "raise launch_batch, or shorten service_life",
            batch=max(each.batch for each in programme.launchers),
            launches=MOST_LAUNCHES,
            satellites=MOST_NEW_SATELLITES,
        )
    return phrase(
        "{verdict}{budget}. {recovery}",
        verdict=_verdict(plan),
        budget=_budget(plan),
        recovery=_way_out(plan),
    )


def _verdict(plan: Plan) -> Message:
    (rules, *others), failed = plan.programme.launchers, plan.strict
    assert failed.unmet is not None
    # A search quotes this for one of its designs, so it says which.
    which = " with launch_batch = {batch}" + " and launch_spacing = {spacing:.5g} days" * (
        rules.spacing > 0
    )
    which = "" if others else which
    template = (
        f"no schedule exists{which}"
        if failed.is_proved
        else f"no schedule was found{which}, but one may exist"
    )
    if failed.shortage and plan.recovery.unmet is not None and not plan.recovery.is_too_large:
        template += ": {fixed} over the {limit} of the year {year}"
    else:
        template += (
            ": the requirement cannot be met on {date}"
            if failed.unmet_is_proved
            else ": no attempt meets {date}"
        )
        template += " (day {unmet})" * (plan.question.day_zero is not None)
        template += ", as the {limit} of the year {year} falls short" * bool(failed.shortage)
    limit, year = failed.shortage or ("", 0)
    fields = {"unmet": failed.unmet, "date": dated(plan, failed.unmet), "year": year}
    fields["fixed"] = (
        "the manifest and the other fixed costs are"
        if plan.programme.manifest
        else "what must be paid in any case is"
    )
    return phrase(template, batch=rules.batch, spacing=rules.spacing, limit=Name(limit), **fields)


def _budget(plan: Plan) -> Message | str:
    if plan.question.annual_budget is None:
        return ""
    least = plan.least_budget
    assert least
    if least.amount == math.inf:
        return (
            ". A larger budget alone would not help"
            if least.is_proved
            else ". None was found with a larger budget"
        )
    # Rounded up, so that the amount shown has a plan.
    shown = float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(f"{least.amount:.11g}"))
    which = "that has a plan" if least.is_proved else "for which a plan was found"
    return phrase(". The least flat {@annual_budget} " + which + " is {amount:.10g}", amount=shown)


def _way_out(plan: Plan) -> Message:
    recovery, end = plan.recovery, plan.programme.end
    if recovery.unmet is not None:
        return phrase("Check the limits, the lifetime and the requirement")
    runs_out = all(each.stock < math.inf for each in plan.programme.kinds)
    summary = plan.forecast_of(recovery.launches).summary()
    if recovery.gaps[0].closes > end:
        return phrase(
            "{never}, and availability falls to {least:.3g}. {advice}; allow_gap = true gives the "
            "plan up to that day",
            advice="Check the stock; without partial_loads, a launch takes a full launch_batch"
            if runs_out
            else "Check the lifetime, launch_failure and the requirement, or allow more launches",
            never="The requirement cannot be met again for a whole year, or to the end"
            if recovery.gaps_are_proved
            else "No recovery was found",
            least=summary.least,
        )
    template = (
        "The best recovery {found}has {gaps}, and availability falls to {least:.3g}. Set "
        "allow_gap = true for that plan, or allow earlier, closer or larger launches"
    )
    if not recovery.gaps[1:]:
        template += ', or set service_start = "{closes}"'
    found = "" if recovery.gaps_are_proved else "found "
    gaps, day = _gaps(plan, recovery), recovery.gaps[0].closes
    closes = f"{day} days" if plan.question.day_zero is None else plan.question.day_name(day)
    return phrase(template, found=found, gaps=gaps, least=summary.least, closes=closes)


def _gaps(plan: Plan, schedule: Schedule) -> list[Message | str]:
    listed = [_gap(plan, schedule, each) for each in schedule.gaps[:_MOST_GAPS_LISTED]]
    more = len(schedule.gaps) - len(listed)
    parts = [*listed, *([counted(more, "further gap")] if more else [])]
    return joined(parts, ", and ")


def _gap(plan: Plan, schedule: Schedule, gap: Gap) -> Message:
    opens, programme = dated(plan, gap.opens), plan.programme
    if gap.closes > programme.end:
        return phrase("a gap from {opens} that never closes", opens=opens)
    launches = (*schedule.launches, *programme.manifest)
    days = sorted(e.day for e in launches if gap.opens < e.day + programme.delay <= gap.closes)
    template = "a gap from {opens} to {last}"
    if days:
        template += ", closed by {launches} " + (
            "from {first} to {final}" if days[-1] > days[0] else "on {first}"
        )
    return phrase(
        template,
        opens=opens,
        last=dated(plan, gap.closes - 1),
        launches=counted(len(days), "launch"),
        first=dated(plan, min(days, default=0)),
        final=dated(plan, max(days, default=0)),
    )


def missed(plan: Plan) -> Iterator[Message]:
    """Of a plan that is a result although it misses the requirement."""
    schedule = plan.schedule
    if (plan.programme.adds_launches and not schedule.gaps) or not plan.summary.days_short:
        return
    template = "the requirement is missed on {days}, first on {first}, and availability falls to "
    template += "{least:.3g}"
    if schedule.gaps:
        template += ". The plan has {gaps}"
        template += "" if schedule.gaps_are_proved else "; a shorter gap may be possible"
        template += ". A design with a longer gap may cost less, so compare {@days_short} too"
    yield warning(
        "requirement-missed",
        template,
        days=counted(plan.summary.days_short, "day"),
        first=dated(plan, plan.summary.gap_opens),
        least=plan.summary.least,
        gaps=_gaps(plan, schedule),
    )


def unproved(plan: Plan) -> Iterator[Message]:
    """It gives no figure, as a search quotes it for all its designs."""
    programme, schedule = plan.programme, plan.schedule
    if schedule.is_proved and schedule.gaps_are_proved:
        return
    if schedule.is_too_large:
        yield warning(
            "schedule-not-proved", "a design is left out, as {why}", why=why_no_schedule(plan)
        )
        return
    question, budget = plan.question, plan.money and plan.question.annual_budget is not None
    if not programme.is_monotone:
        cause = phrase("with a performance table that falls")
    elif budget and plan.money and question.carry_over and plan.money[1].inflation > 0:
        cause = phrase("with {@carry_over} and {@inflation}")
    elif budget and plan.money and not question.carry_over and plan.money[0].payment_period:
        cause = phrase("with an {@annual_budget}, a {@payment_period} and no {@carry_over}")
    elif budget and plan.money and programme.manifest and plan.money[0].learning_slope < 1:
        cause = phrase("with an {@annual_budget}, a manifest and learning")
    else:
        cause = phrase("within the {@plan_search_limit}")
    if schedule.unmet is not None:
        outcome = phrase("a design with no schedule may have one")
    elif schedule.is_proved:
        outcome = phrase("a gap is not proved to be the shortest")
    elif not programme.is_monotone:
        outcome = phrase(
            "a schedule is not proved to be the cheapest. Its availability is exact, but fewer or "
            "later launches may do"
        )
    else:
        outcome = phrase(
            "a schedule is not proved to be the cheapest. Its availability is exact, and "
            "{@optimality_gap} is the most that another may save"
        )
    yield warning("schedule-not-proved", "{cause}, {outcome}", cause=cause, outcome=outcome)
