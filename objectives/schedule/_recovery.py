"""What can be done when no plan exists: the shortest gap, and the least budget that has a plan."""

import bisect
import functools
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


def _part_of(limit: int | None) -> int:
    return max((limit or USUAL_LIMIT) // _SHARE_OF_THE_LIMIT, 1)


def _any_plan(programme: Programme, terms: Terms | None, limit: int | None) -> Schedule:
    return Search(programme, terms, limit, any_plan=True).run()


def cheapest(programme: Programme, terms: Terms | None, limit: int | None) -> Schedule:
    """A pattern that cannot be filled when it is due is filled as soon as it can be."""
    due = Search(programme, terms, limit).run()
    if due.unmet is None or due.is_too_large or programme.filled_on is None:
        return due
    unfilled = Search(replace(programme, fill=0), terms, limit).run()
    if unfilled.unmet is not None:
        return unfilled

    def can_fill(delay: int) -> bool:
        return _any_plan(replace(programme, fill_delay=delay), terms, _part_of(limit)).unmet is None

    low, high, most = 0, _STEP, programme.end - programme.deployed_by
    while not can_fill(min(high, most)):
        if high >= most:
            return unfilled
        low, high = high, 2 * high
    delay = bisect.bisect_left(range(min(high, most)), True, low + 1, key=can_fill)
    late = Search(replace(programme, fill_delay=min(delay, most)), terms, limit).run()
    return late if late.unmet is None else unfilled


def recovery(
    programme: Programme, terms: Terms | None, limit: int | None, failed: Schedule
) -> Schedule:
    """The cheapest plan if the requirement is waived where it must be."""
    unfilled = replace(programme, fill=0)
    found = _with_gaps(unfilled, terms, _part_of(limit), failed)
    if found is None:  # Without a tree, a search gets as far whatever is waived later.
        greedy = _any_plan(unfilled, terms, 0)._replace(unmet_is_proved=False)
        found = _with_gaps(unfilled, terms, 0, greedy)
    if found is None or found.unmet is not None:
        return found if found and found.is_too_large else failed
    best = found
    if terms or programme.fill:  # Otherwise there is only the one plan.
        best = cheapest(replace(programme, gaps=found.gaps), terms, limit)
        best = best if best.unmet is None else found._replace(is_proved=False, optimality_gap=1)
    return best._replace(gaps=found.gaps, gaps_are_proved=found.gaps_are_proved)


def _with_gaps(
    programme: Programme, terms: Terms | None, limit: int, attempt: Schedule
) -> Schedule | None:
    """Any plan with the shortest gaps. None if a search fails to get as far as an earlier one.

    A gap opens on the first day that cannot be met. It closes on the earliest day from which a
    year can be met, or the rest of the service. A later day that cannot be met opens another.
    """
    is_proved, after = True, programme.end + 1
    while (opens := attempt.unmet) is not None and not attempt.is_too_large:
        is_proved &= attempt.unmet_is_proved
        tried: dict[int, Schedule] = {}  # by the day on which this gap closes
        lasts = functools.partial(_lasts, programme, terms, limit, opens, tried)
        high = _first_chance(programme, opens)
        low = high - 1  # A gap that closes on this day does not last.
        while not lasts(high):
            unmet = tried[high].unmet
            assert unmet is not None
            if unmet < opens or high == after:
                return None
            if low < unmet - DAYS_A_YEAR and lasts(unmet - DAYS_A_YEAR):
                high = unmet - DAYS_A_YEAR
                break
            low, high = high, min(max(_first_chance(programme, unmet), high + _STEP), after)
        closes = bisect.bisect_left(range(high), True, low + 1, key=lasts)
        is_proved &= all(each.unmet_is_proved for day, each in tried.items() if day < closes)
        attempt = tried[closes]
        programme = replace(programme, gaps=(*programme.gaps, Gap(opens, closes)))
    return attempt._replace(gaps=programme.gaps, gaps_are_proved=is_proved)


def _lasts(
    programme: Programme,
    terms: Terms | None,
    limit: int,
    opens: int,
    tried: dict[int, Schedule],
    closes: int,
) -> bool:
    waived = replace(programme, gaps=(*programme.gaps, Gap(opens, closes)))
    tried[closes] = _any_plan(waived, terms, limit)
    unmet = tried[closes].unmet
    return unmet is None or unmet >= closes + DAYS_A_YEAR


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


def least_flat_budget(programme: Programme, terms: Terms, limit: int | None) -> Budget:
    """Infinite if no budget has a plan. It is what some plan needs, so it is not rounded."""
    budget, unpaid = terms.budget, [each for each in programme.manifest if not each.paid]
    assert budget

    def attempt(amount: float) -> Budget:
        """What a plan within this amount needs; infinite if there is none."""
        flat = replace(budget, limits=np.full(len(budget.years), amount))
        schedule = _any_plan(
            replace(programme, fill=0),
            terms._replace(budget=flat),
            limit if amount == math.inf else _part_of(limit),
        )
        if schedule.unmet is not None:
            return Budget(math.inf, schedule.is_proved)
        days = np.array([each.day for each in schedule.launches], dtype=np.int64)
        pricing = Pricing(terms, [each.load for each in schedule.launches], unpaid)
        bill = pricing.bill(days, np.arange(len(days)))
        return Budget(budget.flat_limit(budget.used(bill.days, bill.amounts)), True)

    low, (high, is_proved), is_halving = 0.0, attempt(math.inf), True
    if high == math.inf:
        return Budget(high, is_proved)
    while low < high * (1 - _PRECISION):
        probe = (low + high) / 2 if is_halving else high * (1 - _PRECISION)
        found, is_halving = attempt(probe), not is_halving
        if found.amount < high:
            high = found.amount
        else:
            low, is_proved = probe, found.is_proved
    return Budget(high, is_proved)
