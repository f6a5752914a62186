"""One random programme for each run, where each run may have inputs of its own.

Such inputs are arrays with a value for each run. The kernel takes those in `PER_RUN` as they are.
Runs that differ in any other input are played apart, which is slower.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import declaration, with_flat_inputs
from objectives._quantity import FloatArray, InputError, IntArray, Quantity, checked
from objectives._satellites._cost_elements import CostDrivers
from objectives._satellites._costs import (
    Prices,
    added,
    committed_drivers,
    committed_parts,
)
from objectives._satellites._diagnostics import raise_if_any, validate
from objectives._satellites._inputs import Outages
from objectives._satellites._spending import Flow, Priced, Years, standing_flows, years_of
from objectives.life._inputs import GeneralLifetime
from objectives.simulation._flows import MISSED, SHORT, WORST, Tallies, flow_of
from objectives.simulation._inputs import RANDOM_DRIVERS, Disruptions, Specification, over_the_limit
from objectives.simulation._planned import planned_flows, with_planned
from objectives.simulation._runs import DRIVER_RECORDS, Record, blocks_of
from objectives.simulation._scenario import Scenario, scenario_of
from objectives.simulation._spending import constant_by_year
from objectives.simulation._timetable import timetable_of

# A figure is an output's name, or one of `YEARLY` with a year. It has a value for each run.
Figures = dict[str | tuple[str, int], FloatArray]
YEARLY = SPEND, THEN_YEAR, UNAVAILABILITY, IS_SHORT = ("spend", "then_year", "missed", "short")
WITHIN_BUDGET = "spending stays within annual_budget"

_PERIODS_A_YEAR = 24  # if payments are spread, and so depend on when in the year a launch is
_RUNS_AT_ONCE = 5000


@with_flat_inputs
def _vectorised(
    lifetime: GeneralLifetime, outages: Outages, prices: Prices, disruptions: Disruptions
) -> None:
    """The groups of inputs of which nearly all may differ between runs."""


_VECTORISED = declaration(_vectorised)
PER_RUN = frozenset(
    {*_VECTORISED.inputs, *_VECTORISED.nominal, "inflation", "launch_failure", "storage_life"}
    | {"ground_lead_time", "build_time", "commissioning_time", "first_launch", "launch_spacing"}
) - {"mission_life", "learning_curve", "payment_period", "development_period", "as_of"}


def alike(
    inputs: Mapping[str, Any], tables: Collection[str], per_run: Collection[str], runs: int
) -> Iterator[tuple[IntArray, dict[str, Any]]]:
    """The places of runs that differ only in `per_run`, and their inputs.

    An input is one value, or has one for each run. A value that the runs share becomes plain.
    """

    def plain(value: Any) -> Any:
        own = np.ravel(value)
        if len(own) > 1 and (own != own[0]).any():
            return own
        return own[0].item() if own.dtype.kind == "U" else float(own[0])

    computed = [
        name
        for name in tables
        if np.asarray(inputs.get(name, 0)).dtype.kind == "O" and np.ndim(inputs[name])
    ]
    given = {n: v if n in tables or v is None else plain(v) for n, v in inputs.items()}
    varying = [n for n, v in given.items() if n not in tables and isinstance(v, np.ndarray)]
    keys = [np.unique(given[n], return_inverse=True)[1] for n in varying if n not in per_run]
    for name in computed:  # A model gave a `Table` for each run.
        given[name] = np.broadcast_to(given[name], runs)
        seen: dict[Any, int] = {}
        keys.append(np.array([seen.setdefault(each, len(seen)) for each in given[name]]))
        if None in seen:
            raise InputError(name, "cannot be computed in some runs; narrow the distributions")
    order = np.lexsort(keys) if keys else np.arange(runs)
    changes: Any = np.flatnonzero(np.diff(np.array(keys)[:, order]).any(axis=0)) + 1 if keys else []
    for group in np.split(order, changes):
        for start in range(0, len(group), _RUNS_AT_ONCE):
            places = group[start : start + _RUNS_AT_ONCE]
            own = {name: plain(given[name][places]) for name in varying}
            yield places, given | own | {name: given[name][places[0]].rows for name in computed}


def gathered(parts: Iterator[tuple[IntArray, Figures]], runs: int) -> Figures:
    """The figures of all the runs. One that a run lacks, such as a year of another, is NaN."""
    whole: Figures = {}
    for places, figures in parts:
        for key, values in figures.items():
            if key not in whole:
                whole[key] = np.full(runs, np.nan)
            whole[key][places] = values
    return whole


def check_draws(quantities: Mapping[str, Quantity | None], inputs: Mapping[str, Any]) -> None:
    """A value that is computed from uncertain inputs may leave its range in some runs."""
    for name, value in inputs.items():
        if (quantity := quantities.get(name)) and not quantity.columns and np.size(value) > 1:
            checked(name, quantity, value)


class AnnualBudget(NamedTuple):
    """A limit on each year's spending in then-year money."""

    amounts: Any  # one, or one for each run, or rows of a year and the amount from then on
    carries_over: bool

    def holds(self, spent: FloatArray, years: list[int]) -> FloatArray:
        """For each run, from its spending by year and run."""
        limits = self.amounts
        if np.ndim(limits) == 2:
            limits = limits[np.searchsorted(limits[:, 0], years, side="right") - 1, 1:]
        excess = spent - limits * (1 + 1e-9)
        return np.asarray(
            (excess.cumsum(axis=0) if self.carries_over else excess).max(axis=0) <= 0, float
        )


@dataclass(frozen=True)
class Programmes:
    """The runs with these numbers, of one design whose inputs may differ in `PER_RUN`."""

    design: Specification
    scenario: Scenario
    numbers: IntArray
    budget: AnnualBudget | None = None

    @cached_property
    @np.errstate(all="ignore")  # A price that overflows gives NaN, which is reported.
    def parts(self) -> dict[str, Any]:
        """Of the present cost."""
        prices, (records, _), flow = self.design.prices, self._played, self._random_flow
        drivers = dict(zip(RANDOM_DRIVERS, records[DRIVER_RECORDS], strict=True))
        if prices.payment_period:
            middles = (flow.starts + flow.ends)[:, None] / 2
            for name in drivers:
                ahead, when_needed = (
                    (prices.discount(middles, period) * getattr(flow.drivers, name)).sum(axis=0)
                    for period in (prices.period_of(name), 0)
                )
                drivers[name] = drivers[name] * np.where(when_needed > 0, ahead / when_needed, 1)
        parts = committed_parts(self.design.purchase, prices)
        parts = added(parts, prices.parts(CostDrivers(**drivers), self._reliability))
        return with_planned(parts, self._planned)

    @property
    def cost(self) -> FloatArray:
        return np.asarray(sum(self.parts.values()))

    @np.errstate(all="ignore")
    def figures(self) -> Figures:
        """The outputs of `simulate` as each run turned out, and the same by year."""
        (records, tallies), fleet = self._played, self.design.purchase
        plans = [[each for each in plan if not each.is_paid] for plan in self.scenario.plans]
        constant, worst = self._spending(), tallies.service[..., WORST].max(axis=1)
        then_year = constant * self._years.growth.T.reshape(len(constant), -1)
        aboard = np.array([sum(map(self.scenario.supply.built_for, plan)) for plan in plans])
        outputs = self.parts | {
            "mean_availability": 1 - records[Record.MEAN_MISSED],
            "mean_unavailability": records[Record.MEAN_MISSED],
            "least_availability": 1 - worst,
            "least_unavailability": worst,
            "final_availability": records[Record.FINAL_MET],
            "final_unavailability": records[Record.FINAL_MISSED],
            "days_short": tallies.service[..., SHORT].sum(axis=1),
            "never_short": records[Record.NEVER_SHORT],
            "launches": records[Record.LAUNCHES] + [*map(len, plans)],
            "deployment_launches": fleet.deployment_launches,
            "satellites_built": records[Record.RESTOCKED] + aboard + self._bought,
            "satellites_never_flown": records[Record.NEVER_FLOWN],
            "lifecycle_cost": self.cost,
            "total_spend": constant.sum(axis=0),
            "then_year_spend": then_year.sum(axis=0),
            "peak_annual_spend": then_year.max(axis=0),
        }
        figures: Figures = {name: values for name, values in outputs.items()}  # noqa: C416
        if self.budget:
            figures[WITHIN_BUDGET] = self.budget.holds(then_year, self._years.names)
        edges = self._edges
        days = np.diff(np.maximum(edges, self.scenario.fleet.start))
        # A last day that begins a year belongs to the year before.
        last = math.nextafter(self.design.fleet.horizon, 0)
        years = np.minimum(self._years.of(np.minimum(edges[:-1], last)), len(constant) - 1)
        for at, year in enumerate(self._years.names):
            figures[SPEND, year], figures[THEN_YEAR, year] = constant[at], then_year[at]
            if served := days[own := years == at].sum():
                service = tallies.service[:, own]
                figures[UNAVAILABILITY, year] = np.minimum(service[..., MISSED].sum(1) / served, 1)
                figures[IS_SHORT, year] = np.sign(service[..., SHORT].sum(axis=1))
        return figures

    def _spending(self) -> FloatArray:
        """By year and run, in constant money."""
        prices, fleet = self.design.prices, self.design.purchase
        first = committed_drivers(fleet, prices)
        first = CostDrivers._make(e if e is None else np.reshape(e, (1, -1)) for e in first)
        flows = [*standing_flows(prices, fleet.horizon), Flow(np.zeros(1), np.zeros(1), first)]
        flows += [self._random_flow] * bool(self.scenario.fleet.spares)
        priced = [Priced(flows, prices, self._reliability), *self._planned]
        return constant_by_year(priced, self._years)

    @cached_property
    def _played(self) -> tuple[FloatArray, Tallies]:
        tallies = Tallies.by_period(len(self.numbers), self._edges)
        blocks = blocks_of(self.scenario, timetable_of(self.scenario), self.numbers, tallies)
        return np.hstack([records for records, _ in blocks]), tallies

    @cached_property
    def _years(self) -> Years:
        """Its growth is by run and year, if inflation differs between runs."""
        design, plans = self.design, self.scenario.plans
        last = max((each.time for plan in plans for each in plan if not each.is_paid), default=0)
        calendar = replace(
            design.calendar, inflation=np.reshape(design.calendar.inflation, (-1, 1))
        )
        return years_of(design.prices, calendar, design.fleet.horizon, last)

    @cached_property
    def _edges(self) -> FloatArray:
        """Of periods that each lie within one year."""
        f, edges = self.scenario.fleet, self._years.edges[1:-1]
        if f.spares and self.design.prices.payment_period:
            step = max(DAYS_A_YEAR, f.horizon / len(self._years.names)) / _PERIODS_A_YEAR
            edges = np.append(edges, np.arange(0, f.horizon, step))
        return np.unique(np.clip([0, *edges, f.horizon], 0, f.horizon))

    @cached_property
    def _random_flow(self) -> Flow:
        f = self.scenario.fleet
        return flow_of(self._played[1].flows, self._edges, f.depots * f.spares)

    @cached_property
    def _planned(self) -> list[Priced]:
        return planned_flows(self.design, self.scenario)

    @property
    def _bought(self) -> Any:
        return self.design.purchase.satellites + self.design.fleet.ground_spares

    @property
    def _reliability(self) -> Any:
        return self.design.lifetime.satellite_reliability


class Realiser:
    """Plays single programmes of a simulator, from its flat inputs."""

    def __init__(self, group: type[Specification], per_run: Collection[str] = ()) -> None:
        """`per_run` has any inputs besides `PER_RUN` that the group takes for each run."""
        self._per_run = PER_RUN | {*per_run}

        def build(specification: Specification) -> Specification:
            return specification

        build.__annotations__["specification"] = group
        self._build: Callable[..., Specification] = with_flat_inputs(build)
        declared = declaration(self._build)
        self.inputs, self.nominal = declared.inputs, declared.nominal
        self._tables = {name for name, each in self.inputs.items() if each and each.columns}

    def designs(
        self, inputs: Mapping[str, Any], runs: int
    ) -> Iterator[tuple[IntArray, Specification]]:
        # Without a service_life, mission_life is the horizon.
        per_run = self._per_run | ({"mission_life"} if "service_life" in inputs else set())
        for places, own in alike(inputs, self._tables, per_run, runs):
            design = self._build(**own)
            validate(design.fleet, design.curve)
            raise_if_any(over_the_limit(design))
            yield places, design

    def programmes(
        self, inputs: Mapping[str, Any], numbers: IntArray
    ) -> Iterator[tuple[IntArray, Programmes]]:
        """Each input is one value, or has one for each of the runs with these numbers."""
        check_draws(self.inputs, inputs)
        for places, design in self.designs(inputs, len(numbers)):
            yield places, Programmes(design, scenario_of(design, by_run=True), numbers[places])

    def __call__(self, sample: Any = 0, **inputs: Any) -> FloatArray:
        """`realised_cost`. The inputs broadcast with the number of the sample."""
        arrays = {n: v for n, v in inputs.items() if n not in self._tables and np.ndim(v)}
        shape = np.broadcast_shapes(np.shape(sample), *map(np.shape, arrays.values()))
        flat = {name: np.broadcast_to(value, shape).ravel() for name, value in arrays.items()}
        numbers, costs = np.broadcast_to(sample, shape).flatten(), np.empty(math.prod(shape))
        for places, each in self.programmes({**inputs, **flat}, numbers):
            costs[places] = each.cost
        return costs.reshape(shape)
