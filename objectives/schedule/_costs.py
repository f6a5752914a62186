"""What a schedule costs. Satellites and their launch are paid for on the day of the launch.

With launch i on day dᵢ, a batch of n, and U(k) the price of the first k satellites,

    lifecycle_cost = development + operations + Σ v^dᵢ (U(i n) - U((i - 1) n) + launch price),

where v^d = (1 + discount_rate)^(-d / 365). Booked launches count as already paid for.
"""

from typing import NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray, IntArray
from objectives._satellites._costs import Prices, first_units
from objectives.schedule._planner import Plan


class Spending(NamedTuple):
    by_launch: FloatArray  # not discounted
    by_year: FloatArray  # not discounted; a year is 365 days, and the first starts on day 0
    present_parts: tuple[float, float, float, float]  # development, units, launches, operations


def launch_days(plan: Plan) -> IntArray:
    return np.array([each.day for each in plan.launches], dtype=np.int64)


def spending(plan: Plan, prices: Prices) -> Spending:
    """For the prices of one design."""
    days, batch, end = launch_days(plan), plan.programme.rules.batch, plan.programme.end
    built = batch * np.arange(len(days) + 1)
    first_unit = prices.first_unit(plan.question.lifetime.satellite_reliability)
    units = first_unit * np.diff(first_units(built, prices.learning_slope, prices.is_crawford()))
    launch = prices.of_launches(1, batch)

    years = max(-(-end // DAYS_A_YEAR), days.max(initial=0) // DAYS_A_YEAR + 1)
    operated = np.clip(end / DAYS_A_YEAR - np.arange(years), 0, 1)
    by_year = prices.operations_price * operated
    by_year += np.bincount(days // DAYS_A_YEAR, units + launch, years)
    by_year[0] += prices.development_cost

    discounts = np.exp(-prices.discount_per_day() * days)
    parts = (
        float(prices.development_cost),
        float(units @ discounts),
        float(launch * discounts.sum()),
        float(prices.operations_price * prices.discounted_years(end)),
    )
    return Spending(units + launch, by_year, parts)
