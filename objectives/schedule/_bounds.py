"""A lower bound on what the rest of a plan costs.

Ease the problem: let any satellite stand in for any other, and launch single satellites of the best
life on any day, with no failure. The latest schedule of these gives a deadline for the first
further satellite of any real plan, for the second, and so on. The cheapest way to meet those
deadlines with real loads follows by dynamic programming. Where all loads are alike but for their
planes, the real load gives tighter deadlines than the single satellite.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from objectives._compiled import compiled
from objectives._quantity import FloatArray, IntArray
from objectives.schedule._arrays import Arrays
from objectives.schedule._latest import Dates, Rules, latest_dates
from objectives.schedule._programme import ROUNDING, Phase, Programme
from objectives.schedule._terms import Pricing

NO_DATES = Dates(np.zeros(0), np.zeros(0, np.int64), -1, True)
_MOST_DEADLINES = 3000  # The work grows with their square, and fewer give a bound too.
_OFFER = np.dtype(
    [("kind", "i8"), ("aboard", "i8"), ("first", "f8"), ("launch", "f8"), ("first_unit", "f8")]
)


class Outlook(NamedTuple):
    costs: FloatArray  # by the choice for the next launch; infinite if that leads to no plan
    unmet: int | None  # a day that no continuation meets, with those before it


class Bounds:
    def __init__(
        self, programme: Programme, arrays: Arrays, rules: Rules, pricing: Pricing
    ) -> None:
        self._programme, self._rules, self._terms = programme, rules, pricing.terms
        self._fleet, self._needs = arrays.pooled_fleet, arrays.requirement(pooled=True)
        terms, choices = pricing.terms, programme.choices
        self._load, self._aboard = (
            (len(rules.loads) - 1, 1) if choices[1:] else (0, choices[0].aboard)
        )
        offers = [
            (
                *(kind, aboard, max(programme.kinds[kind].first, programme.launchers[own].first)),
                terms.per_launch[own, kind] + aboard * terms.per_satellite[own, kind],
                terms.first_unit[own, kind],
            )
            for own, kind, aboard in choices
        ]
        self._offers, self._built = np.array(offers, _OFFER), pricing.units_in_manifest
        units = terms.units
        self._marginal = np.ones((len(self._built), 1)) if units is None else np.diff(units)
        self._most = _MOST_DEADLINES
        self._by_plane = self._deadlines_by_plane()

    def outlook(self, dates: Dates, launched: IntArray, stock: FloatArray) -> Outlook:
        """`launched` counts the satellites on these dates by kind, and `stock` what remains."""
        count, missed = len(dates.times), dates.missed
        given = Dates(dates.times, dates.loads, -1, True) if self._programme.planes > 1 else dates
        eased = latest_dates(
            self._fleet, self._needs, self._rules, given, missed, self._load, self._most
        )
        if not count:  # No partial plan needs many more than the empty one.
            self._most = min(len(eased.times) + 16, _MOST_DEADLINES)
        costs = _least_costs(
            _deadlines(
                eased.times[count:],
                self._aboard,
                self._by_plane[launched.sum() :],
                missed - self._rules.delay,
            ),
            self._terms.discount,
            self._offers,
            self._marginal,
            self._built + launched,
            stock,
        )
        return Outlook(costs, None) if eased.is_possible else Outlook(costs + np.inf, eased.missed)

    def _deadlines_by_plane(self) -> FloatArray:
        """Each plane must meet its own requirement, whatever the others do."""
        whole = self._programme
        if whole.planes == 1:
            return np.zeros(0)
        is_alike = len(whole.choices) == 1 == whole.planes_per_launch
        phases = tuple(Phase(each.start, ((each.per_plane, 1.0),), 0) for each in whole.phases)
        fixed, known = whole.cohorts([]), dict[Any, FloatArray]()
        times = []
        for plane in range(whole.planes):
            own = tuple(each._replace(plane=0) for each in fixed if each.plane == plane)
            if own not in known:
                # The manifest is among these cohorts, and no longer holds other launches apart.
                alone = replace(
                    whole, existing=own, manifest=(), phases=phases, planes=1, slots=None
                )
                arrays = Arrays(alone)
                rules = arrays.rules([alone.load(each, 0) for each in alone.choices])
                load, most = 0 if is_alike else len(alone.choices), self._most // whole.planes
                dates = latest_dates(
                    arrays.fleet, arrays.requirement(), rules, NO_DATES, 0, load, max(most, 2)
                )
                known[own] = np.repeat(dates.times, self._aboard if is_alike else 1)
            times.append(known[own])
        return np.sort(np.concatenate(times))


@compiled
def _deadlines(times: FloatArray, aboard: int, by_plane: FloatArray, next_by: int) -> IntArray:
    """The last day for each further satellite. At least one is needed, by the day `next_by`."""
    days = np.empty(max(len(times) * aboard, len(by_plane), 1), np.int64)
    for at in range(len(days)):
        time = times[at // aboard] if at < len(times) * aboard else math.inf
        time = min(time, by_plane[at]) if at < len(by_plane) else time
        days[at] = math.ceil((time if at else min(time, next_by)) - ROUNDING)
    return days


@compiled
def _least_costs(
    deadlines: IntArray,
    discount: FloatArray,
    offers: Any,
    marginal: FloatArray,
    built: IntArray,
    stock: FloatArray,
) -> FloatArray:
    """By the first offer taken. The kinds that can run out are taken to share their stock."""
    needed = len(deadlines)
    shared = int(stock[stock < needed].sum())
    rest = np.zeros((needed + 1, shared + 1))  # by the satellites launched, and the stock left
    costs = np.empty(len(offers))
    for done in range(needed - 1, -1, -1):
        for left in range(shared + 1):
            for at in range(len(offers)):
                offer = offers[at]
                taken = offer.aboard if stock[offer.kind] < needed else 0
                costs[at] = math.inf
                if offer.aboard > stock[offer.kind] or taken > left:
                    continue
                if offer.first <= deadlines[done] + ROUNDING:
                    last = min(built[offer.kind] + done + offer.aboard, marginal.shape[1]) - 1
                    units = offer.aboard * offer.first_unit * marginal[offer.kind, last]
                    after = rest[min(done + offer.aboard, needed), left - taken]
                    costs[at] = (offer.launch + units) * discount[deadlines[done]] + after
            rest[done, left] = costs.min()
    return costs
