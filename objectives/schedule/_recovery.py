"""What can be done when no plan exists: the shortest gap, and the least budget that has a plan."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives.schedule._programme import TOLERANCE, Gap, Programme, Schedule
from objectives.schedule._search import USUAL_LIMIT, Search
from objectives.schedule._terms import Pricing, Terms

_SHARE_OF_THE_LIMIT = 100  # Each of the many searches gets one such part.
_STEP = 30  # days
_PRECISION = 1e-6  # of a budget


class Budget(NamedTuple):
    amount: float
    is_proved: bool


def _any_plan(programme: Programme, terms: Terms | None, limit: int | None) -> Schedule:
    part = max((limit or USUAL_LIMIT) // _SHARE_OF_THE_LIMIT, 1)
    return Search(programme, terms, part, any_plan=True).run()


def recovery(
    programme: Programme, terms: Terms | None, limit: int | None, failed: Schedule
) -> Schedule:
    """The cheapest plan if the requirement is waived where it must be.

    A gap opens on the first day that cannot be met. It closes on the earliest day from which a
    year can be met, or the rest of the service. A later day that cannot be met opens another.
    """
    attempt, is_proved = failed, failed.is_proved
    while (opens := attempt.unmet) is not None:
        if attempt.is_too_large:
            return attempt
        before = programme

        def closing_on(day: int, before: Programme = before, opens: int = opens) -> Programme:
            return replace(before, gaps=(*before.gaps, Gap(opens, day)))

        def lasts(schedule: Schedule, day: int) -> bool:
            return schedule.unmet is None or schedule.unmet >= day + DAYS_A_YEAR

        high = min(_first_chance(programme, opens), programme.end + 1)
        low = high - 1  # A gap that closes on this day does not last.
        while not lasts(attempt := _any_plan(closing_on(high), terms, limit), high):
            assert attempt.unmet is not None
            if high > programme.end:  # What is held fixed is over a limit.
                return failed
            low = high
            high = min(max(_first_chance(programme, attempt.unmet), low + _STEP), programme.end + 1)
            is_proved &= attempt.is_proved
        while high - low > 1:
            middle = (low + high) // 2
            if lasts(other := _any_plan(closing_on(middle), terms, limit), middle):
                high, attempt = middle, other
            else:
                low, is_proved = middle, is_proved and other.is_proved
        programme = closing_on(high)
        is_proved &= attempt.unmet is None or attempt.is_proved
    if len(programme.choices) * programme.planes > 1 or (terms and terms.budget):
        cheapest = Search(programme, terms, limit).run()
        attempt = (
            cheapest
            if cheapest.unmet is None
            else attempt._replace(is_proved=False, optimality_gap=1)
        )
    return attempt._replace(gaps=programme.gaps, gaps_are_proved=is_proved)


def _first_chance(programme: Programme, opens: int) -> int:
    """Until something can enter service, or the requirement changes, a gap stays open."""
    new = max(programme.earliest_launch + programme.delay, opens + 1)
    if programme.ceiling(programme.phase_on(opens)) < programme.required_availability - TOLERANCE:
        new = programme.end + 1
    events = [
        *(each.enters for each in programme.cohorts([])),
        *(e.start for e in programme.phases),
    ]
    later = min(day for day in (new, *events, programme.end + 1) if day > opens)
    return later if programme.is_monotone else opens + 1


def least_flat_budget(programme: Programme, terms: Terms, limit: int | None) -> Budget | None:
    """None if no budget has a plan. It is what some plan needs, so it is not rounded."""
    budget, unpaid = terms.budget, [each for each in programme.manifest if not each.paid]
    assert budget

    def attempt(amount: float) -> Budget:
        """What a plan within this amount needs; infinite if there is none."""
        flat = replace(budget, limits=np.full(len(budget.years), amount))
        schedule = _any_plan(programme, terms._replace(budget=flat), limit)
        if schedule.unmet is not None:
            return Budget(math.inf, schedule.is_proved)
        days = np.array([each.day for each in schedule.launches], dtype=np.int64)
        pricing = Pricing(terms, [each.load for each in schedule.launches], unpaid)
        bill = pricing.bill(days, np.arange(len(days)))
        return Budget(budget.flat_limit(budget.used(bill.days, bill.amounts)), True)

    low, high, is_proved, is_halving = 0.0, attempt(math.inf).amount, True, True
    if high == math.inf:
        return None
    while low < high * (1 - _PRECISION):
        probe = (low + high) / 2 if is_halving else high * (1 - _PRECISION)
        found, is_halving = attempt(probe), not is_halving
        if found.amount < high:
            high = found.amount
        else:
            low, is_proved = probe, found.is_proved
    return Budget(high, is_proved)
