"""What a schedule costs. Satellites and their launch are needed on the day of the launch.

If launch i on day dᵢ takes its kind from nᵢ₋₁ to nᵢ built, and U(k) is the price of k of them,

    lifecycle_cost = development + operations + other + Σ v(dᵢ) (U(nᵢ) - U(nᵢ₋₁) + launch),

where v(d) is the present value of 1 that is needed on day d. Booked launches count as paid for.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._details import Spending
from objectives._quantity import FloatArray, InputError, IntArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import Prices, added, first_units
from objectives._satellites._spending import (
    Calendar,
    Priced,
    Spend,
    Years,
    on_days,
    spend,
    spending_detail,
    standing_flows,
    years_of,
)
from objectives.schedule._catalogues import Catalogues
from objectives.schedule._inputs import Question
from objectives.schedule._programme import MOST_NEW_SATELLITES, Launch, Programme
from objectives.schedule._terms import Quota, Terms

# A schedule keeps no spares on the ground, so it has no other drivers.
STANDING_DRIVERS = ("programmes", "service_years", "other_amounts")
LAUNCH_DRIVERS = ("launches", "satellites_launched", "satellites_built")
DRIVERS = (*LAUNCH_DRIVERS, *STANDING_DRIVERS)


@dataclass(frozen=True, eq=False)
class PriceList:
    """The study's prices, and those that its launchers and kinds have of their own."""

    question: Question
    catalogues: Catalogues
    prices: Prices
    calendar: Calendar
    # The kinds as they were ordered, whatever reliability a sample delivers.
    ordered: Catalogues

    def of(self, launcher: int, kind: int) -> tuple[Prices, Any]:
        """With the reliability that is paid for."""
        cells = {
            **self.catalogues.launchers[launcher].values,
            **self.catalogues.new_kinds[kind].values,
        }
        own = {name: value for name, value in cells.items() if name in vars(self.prices)}
        if (
            reliability := self.ordered.new_kinds[kind].values.get("satellite_reliability")
        ) is not None:
            own["_ordered_reliability"] = reliability
        return replace(self.prices, **own) if own else self.prices, self.reliability

    @property
    def reliability(self) -> Any:
        return self.question.lifetime.satellite_reliability


@dataclass(frozen=True, eq=False)
class PricedPlan:
    """One design, with the `launches` that are to be paid for, in order."""

    price_list: PriceList
    programme: Programme
    launches: Sequence[Launch]

    @property
    def prices(self) -> Prices:
        return self.price_list.prices

    @cached_property
    def days(self) -> IntArray:
        return np.array([each.day for each in self.launches], dtype=np.int64)

    @cached_property
    def years(self) -> Years:
        last = self.days.max(initial=0)
        return years_of(self.prices, self.price_list.calendar, self.programme.end, last)

    @property
    def by_launch(self) -> FloatArray:
        """In constant money."""
        costs = (
            prices.total(drivers, reliability) for drivers, prices, reliability in self.drivers
        )
        return sum(costs, np.zeros(len(self.days)))

    @property
    def present_parts(self) -> dict[str, float]:
        standing = CostDrivers(**self.prices.standing_drivers(self.programme.end))
        parts = self.prices.parts(standing, self.price_list.reliability)
        for drivers, prices, reliability in self.drivers:
            parts = added(parts, prices.parts(prices.present(drivers, self.days), reliability))
        return parts

    @property
    def spend(self) -> Spend:
        flows, reliability = (
            standing_flows(self.prices, self.programme.end),
            self.price_list.reliability,
        )
        totals = spend(flows, self.prices, self.years, reliability, also=self._flows)
        return Spend._make(each[0] for each in totals)

    @property
    def table(self) -> Spending:
        is_booked = self.programme.booked or any(each.paid for each in self.programme.manifest)
        return spending_detail(
            standing_flows(self.prices, self.programme.end),
            self.prices,
            self.years,
            self.price_list.reliability,
            also=self._flows,
            caption="Booked launches count as paid for." if is_booked else "",
        )

    @cached_property
    def drivers(self) -> list[tuple[CostDrivers, Prices, Any]]:
        """By launch, for each launcher and kind, with their prices and the reliability paid for."""
        aboard = np.zeros((len(self.programme.kinds), len(self.launches)))
        for at, launch in enumerate(self.launches):
            for _, kind, size in launch.load.payloads:
                aboard[kind, at] += size
        launchers = np.array([each.load.launcher for each in self.launches], dtype=np.int64)
        leading = np.array([each.load.payloads[0].kind for each in self.launches], dtype=np.int64)
        pairs = {(e.load.launcher, p.kind) for e in self.launches for p in e.load.payloads}
        priced = []
        for launcher, kind in sorted(pairs):
            (prices, reliability), own = self.price_list.of(launcher, kind), launchers == launcher
            built = np.concatenate([[0], aboard[kind].cumsum()])
            units = np.diff(first_units(built, prices.learning_slope, prices.is_crawford()))
            drivers = CostDrivers(
                satellites_built=own * units,
                launches=1.0 * own * (leading == kind),
                satellites_launched=own * aboard[kind],
            )
            priced.append((drivers, prices, reliability))
        return priced

    @property
    def _flows(self) -> list[Priced]:
        return [Priced([on_days(self.days, drivers)], *terms) for drivers, *terms in self.drivers]


def terms_of(price_list: PriceList, programme: Programme) -> Terms:
    question, prices = price_list.question, price_list.prices
    shape = len(programme.launchers), len(programme.kinds)
    table = np.empty((len(LAUNCH_DRIVERS), *shape))
    for launcher, kind in product(*map(range, shape)):
        own, reliability = price_list.of(launcher, kind)
        each = (own.total(CostDrivers(**{name: 1.0}), reliability) for name in LAUNCH_DRIVERS)
        table[:, launcher, kind] = list(each)
    of_kinds = (price_list.of(0, kind)[0] for kind in range(shape[1]))
    curves = tuple((float(each.learning_slope), bool(each.is_crawford())) for each in of_kinds)
    last = max([programme.end, *(each.day for each in programme.manifest)])
    days, standing = np.arange(last + 1), PricedPlan(price_list, programme, ())
    terms = Terms(
        prices.discount(days, prices.payment_period),
        per_launch=table[0],
        per_satellite=table[1],
        first_unit=table[2],
        units=_units(curves) if any(slope != 1 for slope, _ in curves) else None,
        standing=float(sum(standing.present_parts.values())),
        is_built=np.array(
            [1.0 - price_list.ordered.is_in_storage(kind) for kind in range(shape[1])]
        ),
    )
    if question.annual_budget is None and question.production_rate is None:
        return terms
    years = years_of(prices, price_list.calendar, programme.end, last)
    at_launch = 1.0 * np.equal.outer(years.of(days), np.arange(len(years.names)))
    if question.production_rate is not None:
        limits = np.full(len(years.names), float(question.production_rate))
        terms = terms._replace(
            production=Quota("production_rate", years.names, limits, 0 * limits, at_launch)
        )
    if question.annual_budget is None:
        return terms
    return terms._replace(budget=_budget(price_list, programme, years, at_launch))


@functools.lru_cache(maxsize=16)
def _units(curves: tuple[tuple[float, bool], ...]) -> FloatArray:
    """Enough for a manifest and a plan that are both as large as they may be."""
    counts = np.arange(2 * MOST_NEW_SATELLITES + 1)
    return np.array([first_units(counts, *curve) for curve in curves])


def _budget(price_list: PriceList, programme: Programme, years: Years, shares: FloatArray) -> Quota:
    """`shares` are those of payment at launch."""
    question, prices = price_list.question, price_list.prices
    if period := prices.payment_period:
        days, until = np.arange(len(shares))[:, None], np.append(years.edges[1:-1], np.inf)
        shares = np.diff(prices.paid_by(until, days - period, days, prices.shares)[0], prepend=0)
    flows = standing_flows(prices, programme.end)
    standing = spending_detail(flows, prices, years, price_list.reliability).total("then_year")
    # Money that is carried over does not grow, so with inflation an early payment may fit better.
    is_exact = price_list.calendar.inflation <= 0 if question.carry_over else not period
    limits = _amounts(question.annual_budget, years)
    shares = shares * years.growth
    return Quota(
        "annual_budget", years.names, limits, standing, shares, bool(question.carry_over), is_exact
    )


def _amounts(budget: Any, years: Years) -> FloatArray:
    if not np.ndim(budget):
        return np.full(len(years.names), float(budget))
    first, is_numbered = int(budget[0, 0]), years.label == "year"
    if is_numbered and budget[-1, 0] > DAYS_A_YEAR:
        raise InputError(
            "annual_budget",
            f"has the year {budget[-1, 0]:.0f}, but this study numbers its years from 1; give "
            'as_of and fiscal_year_start, as "01-01" for calendar years',
        )
    if first > years.names[0] or (not is_numbered and budget[-1, 0] <= DAYS_A_YEAR):
        raise InputError(
            "annual_budget",
            f"begins in the year {first}, but spending may begin in the {years.label} "
            f"{years.names[0]}; add a row for that",
        )
    return np.asarray(budget[np.searchsorted(budget[:, 0], years.names, side="right") - 1, 1])
