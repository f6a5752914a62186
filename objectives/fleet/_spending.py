"""The expected spending of a fleet in each year."""

from typing import Any

import numpy as np

from objectives._declare import formula
from objectives._details import Detail
from objectives._satellites._costs import Prices, committed_drivers
from objectives._satellites._diagnostics import validate
from objectives._satellites._inputs import ExponentialFleet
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
from objectives.fleet._flows import accruing, alike_in_time
from objectives.fleet._lifecycle import PresentCost, present_cost


@formula(cost_estimate=60_000)
def spending(fleet: ExponentialFleet, prices: Prices, calendar: Calendar) -> Spend:
    """The totals of the expected spending, and its peak."""
    validate(fleet)
    shape, groups = alike_in_time(fleet, prices, calendar)
    totals = np.empty((len(Spend._fields), np.prod(shape, dtype=int)))
    for places, (own, own_prices, own_calendar) in groups:
        years = years_of(own_prices, own_calendar, float(own.horizon))
        flows = _flows(own, own_prices, years)
        totals[:, places] = spend(flows, own_prices, years, own.lifetime.satellite_reliability)
    return Spend(*totals.reshape(-1, *shape))


def spending_table(fleet: ExponentialFleet, prices: Prices, calendar: Calendar) -> list[Detail]:
    _, ((_, (fleet, prices, calendar)),) = alike_in_time(fleet, prices, calendar)
    years = years_of(prices, calendar, float(fleet.horizon))
    detail = spending_detail(
        _flows(fleet, prices, years),
        prices,
        years,
        fleet.lifetime.satellite_reliability,
        parts=dict(zip(PresentCost._fields[1:], present_cost(fleet, prices)[1:], strict=True)),
        caption="These are expected values; one programme may spend more or less.",
    )
    return [detail]


def _flows(fleet: ExponentialFleet, prices: Prices, years: Years) -> list[Flow]:
    bought: Any = committed_drivers(fleet, prices)
    first = bought._make(None if each is None else np.reshape(each, (1, -1)) for each in bought)
    later = accruing(fleet, prices, years.edges)
    return [*standing_flows(prices, float(fleet.horizon)), on_days(0, first), on_days(*later)]
