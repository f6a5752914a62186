"""The mean spending of one simulated design in each year."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtrit

from objectives._details import Spending
from objectives._quantity import FloatArray
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import committed_drivers, planned_drivers
from objectives._satellites._spending import (
    Flow,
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
from objectives.simulation._runs import Outcome, batch_sizes, times
from objectives.simulation._scenario import Scenario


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
        totals = spend(flows, self.design.prices, self._years, self._reliability)
        return Spend._make(each[0] for each in totals)

    def table(self, parts: Mapping[str, Any]) -> Spending:
        """A year's interval is Student's, from the means of the batches of runs."""
        design, flows = self.design, [*self._certain_flows, self._flow(self.outcome.flows)]
        batches = design.prices.total(
            by_year(flows, design.prices, self._years)[0], self._reliability
        )
        count, mean = batches.shape[1], batches @ self._weights
        reach = stdtrit(count - 1, (1 + design.confidence) / 2) * batches.std(axis=1, ddof=1)
        reach /= np.sqrt(count)
        return spending_detail(
            [*self._certain_flows, self._mean_flow],
            design.prices,
            self._years,
            self._reliability,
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
        flows = [
            *standing_flows(prices, fleet.horizon),
            on_days(0, committed_drivers(fleet, prices)),
        ]
        if self.scenario.planned:
            days, aboard = np.array([(e.time, e.satellites) for e in self.scenario.planned]).T
            bought = fleet.satellites + fleet.ground_spares
            flows.append(on_days(days, planned_drivers(aboard, bought, prices)))
        return flows
