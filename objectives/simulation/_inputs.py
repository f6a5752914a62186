"""The simulator's inputs, and their reduction to the plain numbers that its kernel takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import ParameterGroup, declaration
from objectives._quantity import Quantity
from objectives._satellites._costs import Prices
from objectives._satellites._inputs import (
    Fleet,
    GeneralLifetime,
    IgnoredInputs,
    Outages,
    PerformanceCurve,
    WeibullComponent,
)

MOST_RUNS = 10_000_000
_CURVE_STEPS = 1000

Rows = tuple[tuple[float, ...], ...]

_Runs = Annotated[
    Any, Quantity("runs simulated for each design", whole=True, at_least=2, at_most=MOST_RUNS)
]
_Seed = Annotated[
    Any,
    Quantity(
        "random seed; designs with the same seed share common random numbers",
        whole=True,
        at_least=0,
        at_most=2**32 - 1,
    ),
]
_Confidence = Annotated[
    Any,
    Quantity("probability that an interval holds the true value", at_least=0.5, at_most=0.999999),
]
_FixedLeadTime = Annotated[
    Any, Quantity("whether every campaign takes exactly ground_lead_time", switch=True)
]
_FixedBuildTime = Annotated[
    Any, Quantity("whether every spare takes exactly build_time", switch=True)
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Specification(ParameterGroup):
    """All the inputs of `simulate`: the shared groups, and those that only it takes."""

    fleet: Fleet
    outages: Outages
    curve: PerformanceCurve
    lifetime: GeneralLifetime
    fixed_build_time: _FixedBuildTime = False
    fixed_lead_time: _FixedLeadTime = False
    prices: Prices
    runs: _Runs = 10_000
    seed: _Seed = 0
    confidence: _Confidence = 0.95
    ignored: IgnoredInputs


class KernelFleet(NamedTuple):
    """One design as plain numbers. A depot is a stock with its lines and its launcher.

    Under a fleet-wide requirement there is one plane. An infinite time means never.
    """

    planes: int
    slots: int  # of a plane, as are the next two
    required: int
    reorder_point: int
    depots: int
    spares: int  # of a depot, as is the next
    lines: int
    batch: int
    deployment_batch: int
    launch_failure: float
    lead_time: float
    lead_stages: int  # 0 means a fixed time, here and in build_stages.
    build_time: float
    build_stages: int
    storage_life: float
    wear_out_scale: float
    wear_out_power: float  # 1 / shape
    end_of_life: float
    horizon: float
    step: float
    # Only the prices of what differs between runs are here, so that more designs share their runs.
    unit_price: float
    learning: float  # log2 of the slope
    crawford: bool
    launch_price: float
    price_aboard: float
    storage_price: float  # a day
    discount: float  # a day, continuous


class Scenario(NamedTuple):
    """Everything that decides the outcome of the runs, and so the key under which it is cached."""

    fleet: KernelFleet
    lives: tuple[WeibullComponent, ...]
    outages: float  # the downtime ratio
    performance: Rows | None
    runs: int
    seed: int
    confidence: float


def designs_of(specification: Specification) -> tuple[tuple[int, ...], Iterator[Specification]]:
    """The shape that the inputs broadcast to, and each design in turn as plain values."""
    shape = np.broadcast_shapes(*_shapes(specification))
    return shape, (_design_at(specification, shape, at) for at in np.ndindex(shape))


@cache
def _tables(group: type) -> set[str]:
    """The fields of a group that hold one table for all designs, and so do not broadcast."""
    return {name for name, each in declaration(group).inputs.items() if each and each.columns}


def _shapes(group: Any) -> Iterator[tuple[int, ...]]:
    for name, value in vars(group).items():
        if isinstance(value, ParameterGroup):
            yield from _shapes(value)
        elif value is not None and name not in _tables(group.__class__):
            yield np.shape(value)


def _design_at(group: Any, shape: tuple[int, ...], at: tuple[int, ...]) -> Any:
    def pick(name: str, value: Any) -> Any:
        if isinstance(value, ParameterGroup):
            return _design_at(value, shape, at)
        if value is None:
            return None
        if name in _tables(group.__class__):
            return np.asarray(value, dtype=np.float64)
        plain = (np.broadcast_to(value, shape)[at] if np.ndim(value) else np.asarray(value)).item()
        # Numbers become floats, or the kernel would be compiled again for each mix of types.
        return plain if isinstance(plain, str) else float(plain)

    return type(group)(**{name: pick(name, value) for name, value in vars(group).items()})


def scenario_of(design: Specification) -> Scenario:
    """The scenario of one valid design from `designs_of`."""
    table = design.curve.performance
    return Scenario(
        fleet=_kernel_fleet(design),
        lives=design.lifetime.components(),
        outages=float(design.outages.downtime_ratio()),
        performance=None if table is None else tuple(map(tuple, table.tolist())),
        runs=int(design.runs),
        seed=int(design.seed),
        confidence=design.confidence,
    )


def _kernel_fleet(design: Specification) -> KernelFleet:
    fleet, lifetime, prices = design.fleet, design.lifetime, design.prices
    depots = int(fleet.plane_count) if fleet.has_stock_per_plane else 1
    spares = int(fleet.ground_spares) // depots
    restocks = fleet.build_time is not None and spares > 0
    end_of_life, step = lifetime.end_of_life or math.inf, fleet.horizon / _CURVE_STEPS
    if step < end_of_life < fleet.horizon:  # The curve must include each mass retirement.
        step = end_of_life / math.ceil(end_of_life / step)
    return KernelFleet(
        planes=int(fleet.plane_count),
        slots=int(fleet.slots),
        required=int(fleet.required),
        reorder_point=int(fleet.reorder_level),
        depots=depots,
        spares=spares,
        lines=min(int(fleet.production_lines), spares) if restocks else 0,
        batch=int(fleet.launch_batch),
        deployment_batch=int(fleet.first_batch),
        launch_failure=fleet.launch_failure,
        lead_time=float(fleet.ground_lead_time) if spares and fleet.ground_lead_time else math.inf,
        lead_stages=0 if design.fixed_lead_time else int(fleet.lead_time_stages),
        build_time=fleet.build_time if spares and fleet.build_time else math.inf,
        build_stages=0 if design.fixed_build_time else 1,
        storage_life=fleet.storage_life or math.inf,
        wear_out_scale=lifetime.wear_out_scale or math.inf,
        wear_out_power=1 / (lifetime.wear_out_shape or 1.0),
        end_of_life=end_of_life,
        horizon=fleet.horizon,
        step=step,
        unit_price=float(prices.first_unit(lifetime.satellite_reliability)) if restocks else 0.0,
        learning=math.log2(prices.learning_slope),
        crawford=bool(prices.is_crawford()),
        launch_price=prices.launch_price,
        price_aboard=prices.launch_price_per_satellite,
        storage_price=prices.storage_price / DAYS_A_YEAR,
        discount=float(prices.discount_per_day()),
    )
