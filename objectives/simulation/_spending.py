"""The mean spending of one simulated design in each year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtrit

from objectives._details import Spending
from objectives._quantity import FloatArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import committed_drivers
from objectives._satellites._spending import (
    Flow,
    Priced,
    Spend,
    Years,
    by_year,
    on_days,
    spend,
    spending_detail,
    standing_flows,
    years_of,
)
from objectives.simulation._flows import flow_of
from objectives.simulation._inputs import RANDOM_DRIVERS, Specification
from objectives.simulation._planned import planned_flows
from objectives.simulation._runs import Outcome, batch_sizes, times
from objectives.simulation._scenario import Scenario


def constant_by_year(priced: Sequence[Priced], years: Years) -> FloatArray:
    """By year and column of the flows. The prices may have a value for each column."""
    amounts = (
        prices.total(by_year(flows, replace(prices, discount_rate=0), years)[0], reliability)
        for flows, prices, reliability in priced
    )
    return np.asarray(sum(amounts))


@dataclass(frozen=True)
class SimulatedSpending:
    design: Specification
    scenario: Scenario
    outcome: Outcome

    def present(self, discounted: FloatArray) -> CostDrivers:
        """From a row for each of `RANDOM_DRIVERS`, discounted from when it is needed."""
        prices, flow = self.design.prices, self._mean_flow
        drivers = dict(zip(RANDOM_DRIVERS, discounted, strict=True))
        if prices.payment_period and prices.discount_rate:
            factors = prices.paid_ahead((flow.starts + flow.ends) / 2, flow.drivers)._asdict()
            drivers = {name: amounts * factors[name].item() for name, amounts in drivers.items()}
        return CostDrivers(**drivers)

    @property
    def totals(self) -> Spend:
        flows = [*self._certain_flows, self._mean_flow]
        totals = spend(flows, self.design.prices, self._years, self._reliability, self._planned)
        return Spend._make(each[0] for each in totals)

    def table(self, parts: Mapping[str, Any]) -> Spending:
        """A year's interval is Student's, from the means of the batches of runs."""
        design, flows = self.design, [*self._certain_flows, self._flow(self.outcome.flows)]
        batches = constant_by_year(
            [Priced(flows, design.prices, self._reliability), *self._planned], self._years
        )
        count, mean = batches.shape[1], batches @ self._weights
        reach = stdtrit(count - 1, (1 + design.confidence) / 2) * batches.std(axis=1, ddof=1)
        reach /= np.sqrt(count)
        return spending_detail(
            [*self._certain_flows, self._mean_flow],
            design.prices,
            self._years,
            self._reliability,
            also=self._planned,
            parts=parts,
            interval=(np.maximum(mean - reach, 0), mean + reach),
            caption=f"These are the means of {self.scenario.runs:,} runs, and low to high is the "
            f"{100 * design.confidence:g} % confidence interval of a year's mean.",
        )

    @property
    def _reliability(self) -> Any:
        return self.design.lifetime.satellite_reliability

    @cached_property
    def _years(self) -> Years:
        design, last = self.design, max((each.time for each in self.scenario.planned), default=0)
        return years_of(design.prices, design.calendar, design.fleet.horizon, last)

    @property
    def _weights(self) -> FloatArray:
        return batch_sizes(self.scenario.runs) / self.scenario.runs

    @cached_property
    def _mean_flow(self) -> Flow:
        return self._flow(np.tensordot(self._weights, self.outcome.flows, 1)[None])

    def _flow(self, means: FloatArray) -> Flow:
        fleet = self.scenario.fleet
        return flow_of(means, times(self.scenario), fleet.depots * fleet.spares)

    @cached_property
    def _certain_flows(self) -> list[Flow]:
        fleet, prices = self.design.purchase, self.design.prices
        return [
            *standing_flows(prices, fleet.horizon),
            on_days(0, committed_drivers(fleet, prices)),
        ]

    @cached_property
    def _planned(self) -> list[Priced]:
        return planned_flows(self.design, self.scenario)
