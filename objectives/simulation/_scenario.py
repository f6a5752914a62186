"""One design, reduced to the plain numbers that the kernel takes."""

import math
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import InputError
from objectives._satellites._inputs import MOST_SATELLITES
from objectives.life._life import Component
from objectives.simulation._continuation import Continuation, PlannedLaunch, Rows, Supply
from objectives.simulation._inputs import Specification

_CURVE_STEPS = 1000
_MOST_DAILY_STEPS = 50_000


class KernelFleet(NamedTuple):
    """One design as plain numbers. A depot is a stock with its lines and its launcher.

    Under a fleet-wide requirement there is one plane. An infinite time means never. A field of
    the type `Any` is a float, or an array with a float for each run.
    """

    planes: int
    slots: int  # of a plane, as are the next two
    required: int
    reorder_point: int
    launch_planes: int  # those that launches tell apart, even under a fleet-wide requirement
    planes_per_launch: int
    depots: int
    spares: int  # of a depot, as is the next
    lines: int
    batch: int
    deployment_batch: int
    launch_failure: Any
    lead_time: Any
    lead_stages: int  # 0 means a fixed time, here and in build_stages.
    build_time: Any
    build_stages: int
    most_restocked: float  # by all the depots
    storage_life: Any
    wear_out_scale: Any
    wear_out_power: Any  # 1 / shape
    end_of_life: Any
    horizon: float
    step: float
    bought: int  # before any is restocked
    learning: Any  # log2 of the slope
    crawford: bool
    discount: Any  # a day, continuous
    share_out: Any  # of a working satellite's time, in brief outages
    start: float  # of the requirement
    commissioning: Any
    first_launch: Any
    spacing: Any
    calendar: Any  # 0 for none
    slip_median: Any
    slip_sigma: Any
    shock_rate: Any
    shock_loss: Any
    transfer_time: Any

    def records(self) -> np.ndarray:
        """For the kernel: one for each run, or one for all."""
        records = np.empty(max(map(np.size, self)), _RECORD)
        for name, value in self._asdict().items():
            records[name] = value
        return records


_RECORD = np.dtype(
    [
        (n, np.int64 if t in (int, bool) else np.float64)
        for n, t in KernelFleet.__annotations__.items()
    ]
)


class Scenario(NamedTuple):
    """Everything that decides the outcome of the runs, and so the key under which it is cached."""

    fleet: KernelFleet
    lives: tuple[Component, ...]
    performance: Rows | None
    runs: int
    seed: int
    is_dated: bool  # whether it needs a timetable
    plans: tuple[tuple[PlannedLaunch, ...], ...]  # by run, or one for all
    continuation: Continuation | None
    by_run: bool  # whether its inputs may have a value for each run

    @property
    def planned(self) -> tuple[PlannedLaunch, ...]:
        """The launches with dates that are still to be paid for, if all runs share them."""
        (plan,) = self.plans
        return tuple(each for each in plan if not each.is_paid)

    @property
    def supply(self) -> Supply:
        return self.continuation.supply if self.continuation else Supply()


def scenario_of(
    design: Specification, continuation: Continuation | None = None, *, by_run: bool = False
) -> Scenario:
    """The scenario of one valid design, with its own continuation unless another is given."""
    if design.replan_every is not None:
        raise InputError("replan_every", "needs a launch plan to review; use the model schedule")
    table, continuation = design.curve.performance, continuation or design.continuation()
    planned = _planned(design) + (continuation.planned if continuation else ())
    built_for = (continuation.supply if continuation else Supply()).built_for
    fleet = _kernel_fleet(design, sum(built_for(each) for each in planned if not each.is_paid))
    given = (*vars(design.dates).values(), *vars(design.disruptions).values(), continuation)
    is_dated = any(each is not None for each in given)
    if is_dated:  # Availability is least on the day before a launch, so every day is looked at.
        horizon = fleet.horizon + bool(continuation and continuation.whole_days)
        if fleet.start >= horizon:
            raise InputError("service_start", "must be before the end of service_life; lower it")
        step = max(1 / math.ceil(_CURVE_STEPS / horizon), horizon / _MOST_DAILY_STEPS)
        fleet = fleet._replace(horizon=horizon, step=step)
    return Scenario(
        fleet=fleet,
        lives=() if continuation else design.lifetime.life().components,
        performance=None if table is None else tuple(map(tuple, table.tolist())),
        runs=int(design.runs),
        seed=int(design.seed),
        is_dated=is_dated,
        plans=(planned,),
        continuation=continuation,
        by_run=by_run,
    )


def _planned(design: Specification) -> tuple[PlannedLaunch, ...]:
    table, fleet = design.dates.planned_launches, design.fleet
    rows = [] if table is None else sorted(table.tolist(), key=lambda row: row[0])
    if rows and rows[-1][0] > fleet.horizon:
        raise InputError(
            "planned_launches",
            f"the launch at {rows[-1][0]:,g} days is after service_life; remove it, or check units",
        )
    if sum(aboard for _, aboard in rows) > MOST_SATELLITES:
        raise InputError(
            "planned_launches", f"carry over the limit of {MOST_SATELLITES:,} satellites"
        )
    planes, served = int(fleet.plane_count), int(min(fleet.planes_served, fleet.plane_count))
    return tuple(
        PlannedLaunch(
            time, tuple(((at * served + each % served) % planes, 0) for each in range(int(n)))
        )
        for at, (time, n) in enumerate(rows)
    )


def _or(value: Any, default: float) -> Any:
    return default if value is None else value


def _slip(design: Specification) -> tuple[Any, Any]:
    """The median and sigma of the lognormal law that has the given mean and standard deviation."""
    design.disruptions.check()
    mean, sd = _or(design.disruptions.launch_delay, 0.0), _or(design.disruptions.launch_delay_sd, 0)
    variance = np.log1p(np.minimum(sd / np.where(mean > 0, mean, np.inf), 1e150) ** 2)
    return mean * np.exp(-variance / 2), np.sqrt(variance)


def _kernel_fleet(design: Specification, planned: int) -> KernelFleet:
    fleet, lifetime, prices = design.fleet, design.lifetime, design.prices
    bought = int(design.purchase.satellites + fleet.ground_spares) + planned
    most = math.inf if design.max_satellites_built is None else design.max_satellites_built
    depots = int(fleet.plane_count) if fleet.has_stock_per_plane else 1
    spares = int(fleet.ground_spares) // depots
    lead_time = fleet.ground_lead_time if spares else None
    restocks = fleet.build_time is not None and spares > 0 and most > bought
    end_of_life, step = _or(lifetime.end_of_life, math.inf), fleet.horizon / _CURVE_STEPS
    if not np.ndim(end_of_life) and step < end_of_life < fleet.horizon:
        step = end_of_life / math.ceil(end_of_life / step)  # The curve includes each retirement.
    dates, disruptions, (slip_median, slip_sigma) = design.dates, design.disruptions, _slip(design)
    downtime = design.outages.downtime_ratio()
    return KernelFleet(
        planes=int(fleet.plane_count),
        slots=int(fleet.slots),
        required=int(fleet.required),
        reorder_point=int(fleet.reorder_level),
        launch_planes=int(fleet.pattern_planes),
        planes_per_launch=int(fleet.planes_served),
        depots=depots,
        spares=spares,
        lines=min(int(fleet.production_lines), spares) if restocks else 0,
        batch=int(fleet.launch_batch),
        deployment_batch=int(fleet.first_batch),
        launch_failure=fleet.launch_failure,
        lead_time=_or(lead_time, math.inf),
        lead_stages=0 if design.fixed_lead_time else int(fleet.lead_time_stages),
        build_time=_or(fleet.build_time, math.inf) if spares else math.inf,
        build_stages=0 if design.fixed_build_time else 1,
        most_restocked=most - bought,
        storage_life=_or(fleet.storage_life, math.inf),
        wear_out_scale=_or(lifetime.wear_out_scale, math.inf),
        wear_out_power=1 / _or(lifetime.wear_out_shape, 1.0),
        end_of_life=end_of_life,
        horizon=fleet.horizon,
        step=step,
        bought=bought,
        learning=np.log2(prices.learning_slope),
        crawford=bool(prices.is_crawford()),
        discount=prices.discount_per_day(),
        share_out=downtime / (1 + downtime),
        start=_or(dates.service_start, 0.0),
        commissioning=_or(dates.commissioning_time, 0.0),
        first_launch=_or(dates.first_launch, 0.0),
        spacing=_or(dates.launch_spacing, 0.0),
        calendar=_or(dates.launch_calendar, 0.0),
        slip_median=slip_median,
        slip_sigma=slip_sigma,
        shock_rate=_or(disruptions.shock_rate, 0.0),
        shock_loss=_or(disruptions.shock_loss, 0.0),
        transfer_time=_or(disruptions.spare_transfer_time, math.inf),
    )
