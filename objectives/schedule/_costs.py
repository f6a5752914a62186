"""What a schedule costs. Satellites and their launch are paid for on the day of the launch.

With launch i on day dᵢ, a batch of n, and U(k) the price of the first k satellites,

    lifecycle_cost = development + operations + Σ v^dᵢ (U(i n) - U((i - 1) n) + launch price),

where v^d = (1 + discount_rate)^(-d / 365). Booked launches count as already paid for.
"""

from typing import NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray, IntArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import Prices, planned_drivers
from objectives.schedule._planner import Plan

# A schedule keeps no spares on the ground, so it has no other drivers.
DRIVERS = ("programmes", "satellites_built", "launches", "satellites_launched", "service_years")


class Spending(NamedTuple):
    by_launch: FloatArray  # not discounted
    by_year: FloatArray  # not discounted; a year is 365 days, and the first starts on day 0
    present_parts: dict[str, float]


def launch_days(plan: Plan) -> IntArray:
    return np.array([each.day for each in plan.launches], dtype=np.int64)


def spending(plan: Plan, prices: Prices) -> Spending:
    """For the prices of one design."""
    days, batch, end = launch_days(plan), plan.programme.rules.batch, plan.programme.end
    reliability = plan.question.lifetime.satellite_reliability
    launched = planned_drivers(np.full(len(days), batch), 0, prices)
    by_launch = prices.total(launched, reliability)

    years = np.arange(max(-(-end // DAYS_A_YEAR), days.max(initial=0) // DAYS_A_YEAR + 1))
    yearly = CostDrivers(
        programmes=years == 0, service_years=np.clip(end / DAYS_A_YEAR - years, 0, 1)
    )
    by_year = prices.total(yearly, reliability)
    by_year += np.bincount(days // DAYS_A_YEAR, by_launch, len(years))

    present = prices.present(launched, days)
    present = present._replace(programmes=1, service_years=prices.discounted_years(end))
    return Spending(by_launch, by_year, prices.parts(present, reliability))
