"""What a schedule costs. Satellites and their launch are needed on the day of the launch.

With launch i on day dᵢ, a batch of n, and U(k) the price of the first k satellites,

    lifecycle_cost = development + operations + other + Σ v(dᵢ) (U(i n) - U((i - 1) n) + launch),

where v(d) is the present value of 1 that is needed on day d. Booked launches count as paid for.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from objectives._details import Spending
from objectives._quantity import FloatArray, IntArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import Prices, planned_drivers
from objectives._satellites._spending import (
    Calendar,
    Flow,
    Spend,
    Years,
    on_days,
    spend,
    spending_detail,
    standing_flows,
    years_of,
)
from objectives.schedule._planner import Plan

# A schedule keeps no spares on the ground, so it has no other drivers.
STANDING_DRIVERS = ("programmes", "service_years", "other_amounts")
DRIVERS = ("satellites_built", "launches", "satellites_launched", *STANDING_DRIVERS)


@dataclass(frozen=True)
class PricedPlan:
    """One design."""

    plan: Plan
    prices: Prices
    calendar: Calendar

    @cached_property
    def days(self) -> IntArray:
        return np.array([each.day for each in self.plan.launches], dtype=np.int64)

    @cached_property
    def years(self) -> Years:
        return years_of(
            self.prices, self.calendar, self.plan.programme.end, self.days.max(initial=0)
        )

    @property
    def by_launch(self) -> FloatArray:
        """In constant money."""
        return self.prices.total(self._launched, self._reliability)

    @property
    def present_parts(self) -> dict[str, float]:
        standing = self.prices.standing_drivers(self.plan.programme.end)
        present = self.prices.present(self._launched, self.days)._replace(**standing)
        return self.prices.parts(present, self._reliability)

    @property
    def spend(self) -> Spend:
        totals = spend(self._flows, self.prices, self.years, self._reliability)
        return Spend._make(each[0] for each in totals)

    @property
    def table(self) -> Spending:
        caption = "Booked launches count as paid for." if self.plan.programme.rules.booked else ""
        return spending_detail(
            self._flows, self.prices, self.years, self._reliability, caption=caption
        )

    @property
    def _reliability(self) -> Any:
        return self.plan.question.lifetime.satellite_reliability

    @cached_property
    def _launched(self) -> CostDrivers:
        aboard = np.full(len(self.days), self.plan.programme.rules.batch)
        return planned_drivers(aboard, 0, self.prices)

    @property
    def _flows(self) -> list[Flow]:
        standing = standing_flows(self.prices, self.plan.programme.end)
        return [*standing, on_days(self.days, self._launched)]
