"""The cheapest plan: branch and bound over the sequence of loads.

Each sequence has one latest schedule, which is its cheapest. A partial plan is the latest schedule
of the first few loads, up to the first day that needs another. Later loads can only move these
launches earlier, so its cost is a lower bound on theirs. The search starts from the best plans that
repeat one load, improves the best of them a launch at a time, and then tries to prove it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import IntArray
from objectives.schedule._arrays import Arrays, within_limits
from objectives.schedule._bounds import NO_DATES, Bounds
from objectives.schedule._counts import expected_counts
from objectives.schedule._latest import (
    Dates,
    cohorts_of,
    helps,
    last_allowed,
    latest_dates,
    period_on,
    weakest_plane,
)
from objectives.schedule._programme import (
    MOST_LAUNCHES,
    MOST_NEW_SATELLITES,
    ROUNDING,
    Launch,
    Programme,
    Schedule,
    Shortage,
)
from objectives.schedule._terms import Pricing, Terms

USUAL_LIMIT = 200_000  # partial plans
_ALWAYS_TRIED = 400
_HOPELESS = 300  # times the limit, in the projected size of the tree
_OPERATIONS_A_PLAN = 100_000  # A partial plan counts for more if its availability takes longer.
_TIE = 1e-9  # of the cost


class _Partial(NamedTuple):
    dates: Dates
    launched: IntArray  # the satellites on them, by kind
    cost: float
    parent: "_Partial | None"


class _Branch(NamedTuple):
    bound: float
    parent: _Partial
    load: int
    share: float  # of the whole tree, if all that is not yet cut off were equally large


class Search:
    """Without `terms` every plan is free, which is enough where there is only one load.

    The search ends after `limit` partial plans. Without a limit it takes the usual one, and ends
    sooner if that is clearly too small. With `any_plan`, the first plan that is found will do.
    """

    def __init__(
        self,
        programme: Programme,
        terms: Terms | None = None,
        limit: int | None = None,
        *,
        any_plan: bool = False,
    ) -> None:
        self._programme, self._limit, self._any_plan = programme, limit, any_plan
        self._choices, self._planes = programme.choices, programme.planes
        self._loads = [
            programme.load(*each) for each in product(self._choices, range(self._planes))
        ]
        self._arrays = arrays = Arrays(programme)
        self._fleet, self._needs = arrays.fleet, arrays.requirement()
        self._rules = arrays.rules(self._loads)
        unpaid = [each for each in programme.manifest if not each.paid]
        self._pricing = terms and Pricing(terms, self._loads, unpaid)
        self._stock = np.array([each.stock for each in programme.kinds], dtype=np.float64)
        for _, kind, size in (p for each in programme.manifest for p in each.load.payloads):
            self._stock[kind] = max(self._stock[kind] - size, 0)
        self._best: _Partial | None = None
        self._to_beat = math.inf
        self._reached = programme.start  # by the attempt that got furthest
        self._shortage: Shortage | None = None  # that stopped it
        self._tried, self._is_too_large = 0, False
        # Set by a step that may have passed over a plan.
        self._has_guessed = False
        self._may_reach_further = False

    def run(self) -> Schedule:
        with within_limits():
            root = self._root()
            if root is None or root.dates.missed < 0:
                self._offer(root)
                return self._schedule(0.0 if self._has_guessed else math.inf)
            for preferred in self._starts():
                self._follow(root, [], preferred)
            if self._best and self._any_plan:
                return self._schedule(math.inf)
            if not self._programme.is_monotone or (self._is_too_large and not self._best):
                return self._schedule(0.0)
            if len(self._loads) <= 1 and not self._has_guessed:
                return self._schedule(math.inf)
            self._improve()
            return self._schedule(self._prove(root))

    def following(self, launches: Sequence[Launch], *, only_first: bool) -> Schedule:
        """The latest schedule of the loads of these launches, and then of any that help."""
        choices = [self._loads.index(each.load) // self._planes for each in launches]
        with within_limits():
            root = self._root()
            assert root
            self._follow(root, choices, choices[-1:], most=1 if only_first else math.inf)
        return self._schedule(math.inf)

    @property
    def _work(self) -> float:
        return self._tried + int(self._fleet.operations[0]) / _OPERATIONS_A_PLAN

    def _schedule(self, bound: float) -> Schedule:
        """No plan that was passed over costs less than the `bound`."""
        best, end = self._best, self._programme.end
        if best is None:
            is_proved = bound == math.inf and not self._is_too_large
            return Schedule(
                launches=(),
                unmet=self._reached,
                deciding_day=end,
                is_proved=is_proved,
                shortage=self._shortage,
                is_too_large=self._is_too_large,
                work=self._work,
                unmet_is_proved=is_proved and not self._may_reach_further,
            )
        times, loads, *_ = best.dates
        launches = tuple(map(Launch, times.tolist(), (self._loads[each] for each in loads)))
        deciding, later = end, best
        while (earlier := later.parent) and deciding == end:
            if earlier.dates.times[:1].tolist() != later.dates.times[:1].tolist():
                deciding = earlier.dates.missed
            later = earlier
        found = Schedule(
            launches, None, deciding, work=self._work, filled_on=self._programme.filled_on
        )
        if bound >= self._to_beat and (self._programme.is_monotone or not launches):
            return found
        total = best.cost + (self._pricing.terms.standing if self._pricing else 0)
        gap = (best.cost - bound) / total if self._programme.is_monotone and total else 1.0
        return found._replace(is_proved=False, optimality_gap=gap)

    def _root(self) -> _Partial | None:
        dates = latest_dates(self._fleet, self._needs, self._rules, NO_DATES, 0, 0, 0)
        return self._partial(dates, np.zeros(len(self._stock), np.int64), None)

    def _extended(self, plan: _Partial, load: int) -> _Partial | None:
        _, kind, aboard = self._choices[load // self._planes]
        launched = plan.launched.copy()
        launched[kind] += aboard
        if launched[kind] > self._stock[kind]:
            return None
        if len(plan.dates.times) == MOST_LAUNCHES or sum(launched.tolist()) > MOST_NEW_SATELLITES:
            self._is_too_large = self._has_guessed = True
            return None
        self._tried += 1
        dates = latest_dates(self._fleet, self._needs, self._rules, plan.dates, 0, load, 1)
        return self._partial(dates, launched, plan)

    def _partial(
        self, dates: Dates, launched: IntArray, parent: _Partial | None
    ) -> _Partial | None:
        """Moves launches until every year is within its limits."""
        pricing, cost, first_shortage = self._pricing, 0.0, None
        while dates.is_possible and pricing:
            bill = pricing.bill(np.ceil(dates.times - ROUNDING).astype(np.int64), dates.loads)
            for quota, amounts in pricing.quotas(bill):
                if overrun := quota.overrun(quota.used(bill.days, amounts)):
                    break
            else:
                cost = float(bill.amounts @ pricing.terms.discount[bill.days])
                break
            first_shortage = first_shortage or Shortage(quota.name, quota.years[overrun.first])
            # With learning, a launch that is added may make a later one of the manifest cheaper.
            can_fall = pricing.learns_from_manifest and quota is pricing.terms.budget
            self._has_guessed |= can_fall if parent is None else can_fall or not quota.is_exact
            added = slice(pricing.fixed, None)
            dates = self._moved(dates, quota.move(bill.days[added], amounts[added], overrun))
        if not dates.is_possible:
            if first_shortage and (parent is None or parent.dates.missed == self._reached):
                self._shortage = self._shortage or first_shortage
            return None
        if dates.missed > self._reached:
            self._reached, self._shortage = dates.missed, None
        return _Partial(dates, launched, cost, parent)

    def _moved(self, dates: Dates, move: tuple[int, int] | None) -> Dates:
        if (
            move is None
            or (time := last_allowed(self._rules, dates.loads[move[0]], 1.0 * move[1])) < 0
        ):
            return dates._replace(is_possible=False)
        times = dates.times.copy()
        resume = math.ceil(times[move[0]] - ROUNDING) + self._rules.delay
        times[move[0]] = time
        self._tried += 1
        given = Dates(times, dates.loads, -1, True)
        return latest_dates(self._fleet, self._needs, self._rules, given, resume, 0, 0)

    def _offer(self, plan: _Partial | None) -> None:
        if plan and plan.cost < self._to_beat:
            self._best, self._to_beat = plan, plan.cost * (1 - _TIE)
            if self._any_plan:
                self._to_beat = -math.inf

    @cached_property
    def _by_price(self) -> list[int]:
        """The choices worth trying, by the price of each satellite in orbit."""
        if self._pricing is None or len(self._choices) < 2:
            return list(range(len(self._choices)))
        terms = self._pricing.terms
        unit = terms.per_satellite + terms.first_unit
        prices = [terms.per_launch[own, k] / n + unit[own, k] for own, k, n in self._choices]
        kept: dict[tuple[int, int], list[int]] = {}  # the launchers, by kind and number aboard
        ranked = []
        for at in np.argsort(prices, kind="stable").tolist():
            launcher, kind, aboard = self._choices[at]
            cheaper = kept.setdefault((kind, aboard), [])
            if not any(self._can_stand_in(each, launcher) for each in cheaper):
                cheaper.append(launcher)
                ranked.append(at)
        return ranked

    def _can_stand_in(self, launcher: int, other: int) -> bool:
        """Whether any plan stays as good if it takes this launcher in place of the other."""
        programme = self._programme
        own, rival = programme.launchers[launcher], programme.launchers[other]
        has_same_days = (own.first, own.calendar) == (rival.first, rival.calendar)
        is_spaced_alike = own.spacing == rival.spacing == programme.rules.spacing
        may_fly = has_same_days or (
            not own.calendar and not rival.calendar and own.first <= rival.first
        )
        return (
            is_spaced_alike and may_fly and own.failure <= rival.failure and programme.is_monotone
        )

    def _starts(self) -> Iterator[list[int]]:
        """Each choice alone, and after what is cheaper but runs out."""
        ranked = self._by_price
        for place, choice in enumerate(ranked):
            yield [choice]
            if scarce := [
                c for c in ranked[:place] if self._stock[self._choices[c].kind] < math.inf
            ]:
                yield [*scarce, choice]

    def _follow(
        self, plan: _Partial, script: Sequence[int], preferred: list[int], most: float = math.inf
    ) -> None:
        """Takes the choices of the script in turn, and then the preferred ones, where it can."""
        order, first = [*dict.fromkeys([*preferred, *self._by_price])], len(plan.dates.times)
        while plan.dates.missed >= 0 and len(plan.dates.times) < most:
            step, plane = len(plan.dates.times) - first, self._weakest_plane(plan)
            loads = (each * self._planes + plane for each in (*script[step : step + 1], *order))
            helpful = (load for load in loads if self._helps(plan, load))
            extended = next(filter(None, (self._extended(plan, load) for load in helpful)), None)
            if extended is None or extended.cost >= self._to_beat:
                return
            plan = extended
        self._offer(plan)

    def _cohorts(self, plan: _Partial) -> Any:
        return cohorts_of(self._rules, plan.dates.times, plan.dates.loads)

    def _weakest_plane(self, plan: _Partial) -> int:
        if self._planes == 1:
            return 0
        return int(weakest_plane(self._fleet, self._needs, self._cohorts(plan), plan.dates.missed))

    def _helps(self, plan: _Partial, load: int) -> bool:
        day, needs = plan.dates.missed, self._needs
        if not needs.is_monotone:  # A table that falls may be high enough below its last row.
            period = needs.periods[period_on(needs, day)]
            working = expected_counts(self._fleet, self._cohorts(plan), day).sum()
            if period["ceiling"] < needs.target and working >= period["most"]:
                return False
        return bool(helps(self._fleet, needs, self._rules, load, day))

    def _improve(self) -> None:
        """Changes one launch of the best plan, or all from that one on, while that is cheaper."""
        until, before = self._work + (self._limit or USUAL_LIMIT) / 40, None
        while self._best is not before and len(self._choices) > 1:
            before = later = self._best
            assert before and later
            script = (before.dates.loads // self._planes).tolist()
            while plan := later.parent:
                own, *rest = script[len(plan.dates.times) :]
                for choice in (each for each in self._by_price if each != own):
                    if self._work > until:
                        return
                    self._follow(plan, [choice, *rest], script[-1:])
                    self._follow(plan, [], [choice])
                later = plan

    def _prove(self, root: _Partial) -> float:
        """Depth first. Gives a lower bound on the plans that it has not ruled out."""
        assert self._pricing
        bounds = Bounds(self._programme, self._arrays, self._rules, self._pricing)
        limit, start = USUAL_LIMIT if self._limit is None else self._limit, self._work
        waiting = self._branches(root, bounds, 0.0, 1.0)
        least = min((each.bound for each in waiting), default=math.inf)
        if len(self._loads) == 1:  # Its one sequence has been tried.
            self._may_reach_further = bool(waiting)
            return least
        if least == math.inf and self._limit is None:  # Only the day that is unmet is in doubt.
            limit //= 100
        seen, closed, passed_over = set[Any](), 0.0, math.inf
        is_rigid = self._is_rigid()
        while waiting:
            work = self._work - start
            is_hopeless = self._limit is None and work > max(
                _ALWAYS_TRIED, _HOPELESS * limit * closed
            )
            if work >= limit or is_hopeless:
                self._may_reach_further = True
                return min(passed_over, *(each.bound for each in waiting))
            bound, parent, load, share = waiting.pop()
            self._has_guessed, branches = False, []
            if self._may_win(bound) and (plan := self._extended(parent, load)):
                if plan.dates.missed < 0:
                    self._offer(plan)
                elif not is_rigid or _is_new(self._state(plan), seen):
                    branches = self._branches(plan, bounds, bound, share)
            if self._has_guessed:
                passed_over, self._may_reach_further = min(passed_over, bound), True
            waiting += branches
            closed += 0 if branches else share
        return passed_over

    def _may_win(self, bound: float) -> bool:
        """With no plan yet, a branch that leads to none may still show how far one can get."""
        return bound < self._to_beat or self._best is None

    def _branches(
        self, plan: _Partial, bounds: Bounds, bound: float, share: float
    ) -> list[_Branch]:
        """The most promising is the last."""
        costs, unmet = bounds.outlook(plan.dates, plan.launched, self._stock - plan.launched)
        if unmet is not None and unmet <= self._reached:
            return []
        rest = costs.tolist()
        totals = [(max(plan.cost + rest[at], bound), at) for at in self._by_price]
        totals = sorted((each for each in totals if self._may_win(each[0])), reverse=True)
        if not any(self._helps(plan, each * self._planes) for _, each in totals):
            return []
        planes = self._distinct_planes(plan)
        loads = {  # A load that fills its planes evenly is the same from whichever it starts.
            self._loads[load]: (own, load)
            for own, choice in totals
            for load in (choice * self._planes + plane for plane in planes)
        }
        return [_Branch(own, plan, load, share / len(loads)) for own, load in loads.values()]

    def _distinct_planes(self, plan: _Partial) -> Iterable[int]:
        """Of planes that are still empty, one stands for all. The weakest plane is the last."""
        if self._planes == 1:
            return [0]
        weakest, used = self._weakest_plane(plan), set(self._cohorts(plan)["plane"].tolist())
        others = [each for each in range(self._planes) if each != weakest]
        if self._programme.planes_per_launch == 1:
            empty = [each for each in others if each not in used][: int(weakest in used)]
            others = [*(each for each in others if each in used), *empty]
        return [*others, weakest]

    def _is_rigid(self) -> bool:
        """Whether no launch ever moves another, so that the order within a day does not matter."""
        launchers, terms = self._programme.launchers, self._pricing and self._pricing.terms
        has_calendars = len(launchers) > 1 and any(each.calendar for each in launchers)
        has_quota = terms and (terms.budget or terms.production)
        return not (self._rules.gaps.any() or has_calendars or has_quota)

    def _state(self, plan: _Partial) -> Any:
        return tuple(sorted(zip(plan.dates.times.tolist(), plan.dates.loads.tolist(), strict=True)))


def _is_new(state: Any, seen: set[Any]) -> bool:
    size = len(seen)
    seen.add(state)
    return len(seen) > size
