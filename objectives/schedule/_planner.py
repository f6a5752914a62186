"""The plan of each design of a study, made once however many formulas ask for it."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from objectives._declare import Nominal, declaration, with_flat_inputs
from objectives._satellites._costs import Prices
from objectives._satellites._spending import Calendar
from objectives.schedule._assembly import programme_of
from objectives.schedule._catalogues import Catalogues
from objectives.schedule._costs import PricedPlan, PriceList, terms_of
from objectives.schedule._history import History
from objectives.schedule._inputs import Question
from objectives.schedule._programme import (
    ROUNDING,
    Choice,
    Cohort,
    Launch,
    Programme,
    Schedule,
    day_from,
)
from objectives.schedule._terms import Terms

if TYPE_CHECKING:  # These load Numba, so they are imported when a plan is first needed.
    from objectives.schedule._availability import Forecast, Summary
    from objectives.schedule._recovery import Budget

_MOST_KEPT = 4096
_LIMIT_AT_A_REVIEW = 200  # partial plans


@dataclass(frozen=True, eq=False)
class Plan:
    """One design. Each figure is computed when it is first asked for."""

    question: Question
    history: History | None
    catalogues: Catalogues
    money: tuple[Prices, Calendar] | None = None  # only if the plan depends on prices
    # In a sample of uncertain inputs, the plan for the nominal values, which this one carries out.
    nominal: "Plan | None" = None

    @cached_property
    def programme(self) -> Programme:
        question = self.question
        if self.nominal:
            # The pattern is settled, and the time to build does not move the calendar.
            names = ("build_time", "planes", "satellites", "planes_per_launch")
            question = replace(question, **{n: getattr(self.nominal.question, n) for n in names})
        return programme_of(question, self.history, self.catalogues)

    @property
    def _is_limited(self) -> bool:
        return self.question.annual_budget is not None or self.question.production_rate is not None

    @property
    def terms(self) -> Terms | None:
        return self._terms_of(self.programme)

    def _terms_of(self, programme: Programme) -> Terms | None:
        """None if there is one load and no limit on a year, as prices then decide nothing."""
        if self.money and (self._is_limited or len(programme.choices) * programme.planes > 1):
            return terms_of(self._price_list(*self.money), programme)
        return None

    @cached_property
    def strict(self) -> Schedule:
        """With no day waived."""
        programme = self.programme
        if programme.start > programme.end or not programme.adds_launches:
            return Schedule((), None, programme.end)
        if programme.is_too_large:
            return Schedule((), programme.start, programme.end, is_proved=False, is_too_large=True)
        from objectives.schedule._recovery import cheapest

        return cheapest(programme, self.terms, self.question.plan_search_limit)

    @cached_property
    def recovery(self) -> Schedule:
        if self.strict.unmet is None or self.strict.is_too_large:
            return self.strict
        from objectives.schedule._recovery import recovery

        return recovery(self.programme, self.terms, self.question.plan_search_limit, self.strict)

    @cached_property
    def least_budget(self) -> "Budget | None":
        """The least flat budget that has a plan; None if there is no budget."""
        from objectives.schedule._recovery import least_flat_budget

        terms, limit = self.terms, self.question.plan_search_limit
        return least_flat_budget(self.programme, terms, limit) if terms and terms.budget else None

    @cached_property
    def schedule(self) -> Schedule:
        if self.nominal:
            return self.nominal.schedule._replace(launches=tuple(self._as_flown(self.nominal)))
        return self.recovery if self.question.allow_gap else self.strict

    def _as_flown(self, nominal: "Plan") -> Iterator[Launch]:
        """No launch is earlier or larger than planned. It slips if this sample forbids its day."""
        programme, latest = self.programme, dict[int, float]()
        overrun = max(self.question.build_time - nominal.question.build_time, 0)
        rules = (programme.rules, *programme.launchers)
        longest = 2 * (1 + max(each.spacing + (each.calendar or 0) for each in rules))
        count = 1 + len(nominal.added) + len(programme.booked) + len(programme.manifest)
        firsts = [each.first for each in rules] + [each.first for each in programme.kinds]
        until = max(nominal.programme.end, *firsts) + overrun + longest * count
        used = {each.load.launcher for each in nominal.added}
        allowed = {each: programme.allowed_times(each, until) for each in used}
        for time, load, _ in nominal.added:
            own, (plane, kind, _) = load.launcher, load.payloads[0]
            apart = (at + programme.spacing(own, other) for other, at in latest.items())
            earliest = max(time + overrun, programme.kinds[kind].first, *apart)
            latest[own] = float(allowed[own][np.searchsorted(allowed[own], earliest - ROUNDING)])
            if load.aboard > (batch := programme.launchers[own].batch):
                load = programme.load(Choice(own, kind, batch), plane)
            yield Launch(latest[own], load)

    @property
    def has_no_schedule(self) -> bool:
        if self.programme.start > self.programme.end:
            return True
        return self.nominal.has_no_schedule if self.nominal else self.schedule.unmet is not None

    @property
    def added(self) -> tuple[Launch, ...]:
        """The launches that the search chose."""
        return self.schedule.launches

    @cached_property
    def launches(self) -> tuple[Launch, ...]:
        """All that are paid for, in order: the added ones, and the manifest's unpaid ones."""
        unpaid = (each for each in self.programme.manifest if not each.paid)
        return tuple(sorted([*unpaid, *self.added], key=lambda each: each.day))

    @property
    def ordered(self) -> Catalogues:
        """The launchers and kinds as they were ordered, whatever a sample delivers."""
        return (self.nominal or self).catalogues

    def built_for(self, launch: Launch) -> int:
        """Its satellites that do not come from storage."""
        payloads = launch.load.payloads
        return sum(each.size for each in payloads if not self.ordered.is_in_storage(each.kind))

    def _price_list(self, prices: Prices, calendar: Calendar) -> PriceList:
        return PriceList(self.question, self.catalogues, prices, calendar, self.ordered)

    def priced(self, prices: Prices, calendar: Calendar) -> PricedPlan:
        return PricedPlan(self._price_list(prices, calendar), self.programme, self.launches)

    def forecast_of(self, added: Sequence[Launch]) -> "Forecast":
        from objectives.schedule._availability import Forecast

        return Forecast(self.programme, added)

    @property
    def forecast(self) -> "Forecast":
        return self.forecast_of(self.added)

    @cached_property
    def summary(self) -> "Summary":
        return self.forecast.summary()

    @cached_property
    def under_spread(self) -> Schedule:
        """The schedule of the same loads with `forecast_spread`, and with no limit on a year.

        It covers only the days that decide the next launch, because the plan will have been made
        again before the later ones.
        """
        if self.question.forecast_spread or not self.programme.adds_launches:
            return self.schedule
        from objectives.schedule._search import Search

        question = replace(self.question, forecast_spread=True)
        wider = programme_of(question, self.history, self.catalogues)
        filled_on = self.schedule.filled_on
        wider = replace(
            wider,
            gaps=self.schedule.gaps,
            fill=0 if filled_on is None else wider.fill,
            fill_delay=0 if filled_on is None else filled_on - wider.deployed_by,
        )
        if any(each.spacing for each in (wider.rules, *wider.launchers)):  # so one may move another
            shorter = Search(replace(wider, end=self.schedule.deciding_day))
            early = shorter.following(self.added, only_first=False)
            if early.launches or early.unmet is not None:
                return early
        return Search(wider).following(self.added, only_first=True)

    @property
    def next_launch_with_spread(self) -> float:
        if self.nominal:
            return self.nominal.next_launch_with_spread
        programme, wider = self.programme, self.under_spread
        # A launch that is held fixed, or that a limit brings forward, stays where it is.
        held = self.launches if self._is_limited else programme.manifest
        days = [each.day for each in (*wider.launches, *held) if not each.paid]
        if wider.unmet is not None:
            days.append(programme.earliest_launch)
        return min(days, default=math.inf)

    def replanned(
        self,
        day: int,
        working: Sequence[Cohort],
        ordered: Sequence[Launch],
        until: float = math.inf,
        notice: float = 0,
    ) -> tuple[Launch, ...]:
        """The further launches that a review on this day plans, with the nominal assumptions.

        `working` are the satellites then in orbit and at work, and `ordered` all the added launches
        that have flown or are on order. Days that can no longer be met are waived. Launches after
        the day `until` may be left out. None is within `build_time` or the `notice` of the review.
        """
        from objectives.schedule._recovery import cheapest, recovery

        if self.nominal:
            return self.nominal.replanned(day, working, ordered, until, notice)
        whole, ready = self.programme, day + max(self.question.build_time, notice)
        booked = (each for each in whole.existing if each.launcher >= 0 and each.launched >= day)
        programme = replace(
            whole,
            existing=(*(each._replace(launcher=-1, failure=0.0) for each in working), *booked),
            manifest=tuple(sorted([*whole.manifest, *ordered], key=lambda each: each.time)),
            kinds=tuple(each._replace(first=max(each.first, ready)) for each in whole.kinds),
            start=max(whole.start, day_from(ready) + whole.delay),
            end=int(min(whole.end, until + whole.delay)) if self._is_myopic else whole.end,
            fill=whole.fill * (ready + whole.delay <= whole.deployed_by),
            adds_launches=True,
            known_on=day,
        )
        terms = self._terms_for_reviews
        if programme.start > programme.end:
            return ()
        schedule = cheapest(programme, terms, _LIMIT_AT_A_REVIEW)
        if schedule.unmet is None:
            return schedule.launches
        return recovery(programme, terms, _LIMIT_AT_A_REVIEW, schedule).launches

    @cached_property
    def _is_myopic(self) -> bool:
        """Whether no launch depends on the days after it enters service."""
        programme = self.programme
        return not (self._terms_for_reviews or any(each.spacing for each in programme.launchers))

    @cached_property
    def _terms_for_reviews(self) -> Terms | None:
        """A review may add launches even if the plan may not, and then has choices to price."""
        return self._terms_of(replace(self.programme, adds_launches=True))


@with_flat_inputs
def question_from(question: Question) -> Question:
    """Takes the inputs by name."""
    return question


@with_flat_inputs
def _money_from(prices: Prices, calendar: Calendar) -> tuple[Prices, Calendar]:
    return prices, calendar


QUESTION, MONEY = declaration(question_from), declaration(_money_from)


def nominal_arguments(names: Sequence[str]) -> dict[str, Nominal]:
    return {f"_nominal_{name}": Nominal(name) for name in names}


class Planner:
    """Plans for one fleet's records, or for none. `tables` names the inputs that are tables."""

    def __init__(
        self, history: History | None, tables: frozenset[str], catalogues: Catalogues | None = None
    ) -> None:
        self.history, self.catalogues = history, catalogues or Catalogues()
        links = [row.links for row in (*self.catalogues.launchers, *self.catalogues.new_kinds)]
        links += [each.links for each in history.kinds] if history else []
        self.linked = {name for each in links for name in each.values()}
        self.inputs = [*dict.fromkeys([*QUESTION.inputs, *sorted(self.linked)])]  # but no prices
        self._prices = [name for name in MONEY.inputs if name not in self.inputs]
        self._nominal = nominal_arguments([*self.inputs, *self._prices])
        self._tables = tables | {name for name, each in self._nominal.items() if each.of in tables}
        self._kept: dict[tuple[Any, ...], Plan] = {}

    @property
    def has_own_prices(self) -> bool:
        rows = (*self.catalogues.launchers, *self.catalogues.new_kinds)
        cells = {name for row in rows for name in (*row.values, *row.links)}
        return not cells.isdisjoint([*MONEY.inputs, "satellite_reliability"])

    def has_choices(self, given: Container[str]) -> bool:
        """Whether one launch may differ from another, in a study that gives these inputs."""
        has_rows = len(self.catalogues.launchers) * len(self.catalogues.new_kinds) > 1
        names = ("partial_loads", "required_per_plane", "satellites")
        return has_rows or any(name in given for name in names)

    def needs_prices(self, given: Container[str]) -> bool:
        return self.has_choices(given) or "annual_budget" in given or "production_rate" in given

    def plan(self, inputs: Mapping[str, Any]) -> Plan:
        """Of one design. Inputs that do not decide its schedule are ignored."""
        plain = self._plain(inputs, self.inputs)
        held = {each.of: inputs[name] for name, each in self._nominal.items() if name in inputs}
        nominal = (
            self.plan({n: v for n, v in inputs.items() if n not in self._nominal} | held)
            if held
            else None
        )
        if nominal and held.keys().isdisjoint(self.inputs):
            return nominal
        given = {name for name, value in plain.items() if name != "partial_loads" or value}
        if has_prices := not nominal and self.needs_prices(given):
            plain |= self._plain(inputs, self._prices)
        key = (nominal, *((n, v.tobytes() if n in self._tables else v) for n, v in plain.items()))
        if key not in self._kept:
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            history = self.history and self.history.filled(plain)
            money = _money_from(**plain) if has_prices else None
            catalogues = self.catalogues.filled(plain)
            self._kept[key] = Plan(question_from(**plain), history, catalogues, money, nominal)
        return self._kept[key]

    def _plain(self, inputs: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
        given = ((name, value) for name in names if (value := inputs.get(name)) is not None)
        return {
            n: v.item() if hasattr(v, "item") and n not in self._tables else v for n, v in given
        }

    def shape(self, inputs: Mapping[str, Any]) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(inputs[n]) for n in inputs.keys() - self._tables))

    def designs(self, inputs: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """The plain inputs of each design, in the order of a flat array of that `shape`."""
        shape = self.shape(inputs)
        tables = {name: inputs[name] for name in inputs.keys() & self._tables}
        names = [name for name in inputs if name not in tables]
        arrays = (np.asarray(inputs[name]) for name in names)
        spread = (each if each.shape == shape else np.broadcast_to(each, shape) for each in arrays)
        columns = (each.ravel().tolist() for each in spread)
        for values in zip(*columns, strict=True):
            yield tables | dict(zip(names, values, strict=True))
