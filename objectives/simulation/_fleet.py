"""One design, as the plain numbers that the kernel takes."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc

from objectives._constants import DAYS_A_YEAR
from objectives._quantity import FloatArray, InputError
from objectives.constellation._cost import unit_price
from objectives.constellation._repair import outage_ratio
from objectives.fleet import _prices as prices
from objectives.fleet._inputs import NO_NEED

Design = SimpleNamespace  # each input of `simulate` as a plain value, or None
Rows = tuple[tuple[float, ...], ...]

_TABLES = ("performance", "lifetime_mixture")
_STEPS = 1000  # of the curve over time


class Fleet(NamedTuple):
    """A pool is one plane. A depot is a stock with its lines and its launcher. inf means never."""

    planes: int
    slots: int  # of a plane, as are the next two
    need: int
    reorder_point: int
    depots: int
    spares: int  # of a depot, as is the next
    lines: int
    batch: int
    deployment_batch: int
    launch_failure: float
    lead_time: float
    lead_stages: int  # 0 for a fixed time, as in the next but one
    build_time: float
    build_stages: int
    storage_life: float
    wear_out_scale: float
    wear_out_power: float  # 1 / shape
    end_of_life: float
    horizon: float
    step: float
    # Only the prices of what differs from run to run, so that designs can share their runs.
    unit_price: float
    learning: float  # log2 of the slope
    crawford: bool
    launch_price: float
    storage_price: float  # a day
    discount: float  # a day, continuous


class Scenario(NamedTuple):
    """All that decides the outcome of the runs, and so the key to remember it by."""

    fleet: Fleet
    # Each kind of satellite as (share, t, H, shape): it outlives age x with exp(-H (x/t)^shape).
    lives: Rows
    outages: float  # time out over time up
    performance: Rows | None
    runs: int
    seed: int
    confidence: float


def designs_of(inputs: Mapping[str, Any]) -> tuple[tuple[int, ...], Iterator[Design]]:
    """The shape that the inputs broadcast to, and each design in turn."""
    whole = {n: None if v is None else _array(v) for n, v in inputs.items()}
    arrays = {n: v for n, v in whole.items() if v is not None and n not in _TABLES}
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    spread = {name: np.broadcast_to(array, shape) for name, array in arrays.items()}
    return shape, (
        Design(**whole | {name: array[at].item() for name, array in spread.items()})
        for at in np.ndindex(shape)
    )


def _array(given: Any) -> Any:
    """Numbers become floats, or the kernel would be compiled again for each mix of types."""
    array = np.asarray(given)
    return array if array.dtype.kind == "U" else array.astype(np.float64, copy=False)


def scenario_of(d: Design) -> Scenario:
    _check(d)
    outages = outage_ratio(
        d.short_outage_interval,
        d.short_outage_duration,
        d.long_outage_interval,
        d.long_outage_duration,
    )
    table = None if d.performance is None else tuple(map(tuple, d.performance.tolist()))
    sampling = int(d.runs), int(d.seed), d.confidence
    return Scenario(_fleet_of(d), lives_of(d), float(outages), table, *sampling)


def _check(d: Design) -> None:
    if d.required_per_plane is None and d.required_satellites is None:
        raise InputError("required_satellites", NO_NEED)
    if d.required_per_plane is not None and d.planes is None:
        raise InputError("planes", "is needed with required_per_plane; give it")
    if d.required_per_plane is not None and d.performance is not None:
        raise InputError("performance", "describes a pool; remove it or required_per_plane")
    if d.ground_spares and d.ground_lead_time is None:
        raise InputError("ground_lead_time", 'is needed with ground spares; give it, as "30 days"')
    if (d.wear_out_scale is None) != (d.wear_out_shape is None):
        missing, given = ("scale", "shape") if d.wear_out_scale is None else ("shape", "scale")
        raise InputError(f"wear_out_{missing}", f"is needed with wear_out_{given}; give both")


def _fleet_of(d: Design) -> Fleet:
    planes = 1 if d.required_per_plane is None else int(d.planes)
    depots = planes if d.ground_stock == "per-plane" else 1
    slots, spares = int(d.satellites) // planes, int(d.ground_spares) // depots
    restocks = d.build_time is not None and spares > 0
    horizon, end_of_life = d.service_life or d.mission_life, d.end_of_life or math.inf
    step = horizon / _STEPS
    if step < end_of_life < horizon:  # so that the curve has the moment of each mass retirement
        step = end_of_life / math.ceil(end_of_life / step)
    return Fleet(
        planes=planes,
        slots=slots,
        need=int(d.required_per_plane or d.required_satellites),
        reorder_point=slots - 1 if d.reorder_point is None else int(d.reorder_point),
        depots=depots,
        spares=spares,
        lines=min(int(d.production_lines), spares) if restocks else 0,
        batch=int(d.launch_batch),
        deployment_batch=int(d.deployment_batch or d.launch_batch),
        launch_failure=d.launch_failure,
        lead_time=d.ground_lead_time if spares else math.inf,
        lead_stages=0 if d.fixed_lead_time else int(d.lead_time_stages),
        build_time=d.build_time if restocks else math.inf,
        build_stages=0 if d.fixed_build_time else 1,
        storage_life=d.storage_life or math.inf,
        wear_out_scale=d.wear_out_scale or math.inf,
        wear_out_power=1 / (d.wear_out_shape or 1.0),
        end_of_life=end_of_life,
        horizon=horizon,
        step=step,
        unit_price=_first_price(d) if restocks else 0.0,
        learning=math.log2(d.learning_slope),
        crawford=bool(prices.is_crawford(d.learning_slope, d.learning_curve)),
        launch_price=d.launch_price,
        storage_price=d.storage_price / DAYS_A_YEAR,
        discount=float(prices.discount_per_day(d.discount_rate)),
    )


@np.errstate(over="ignore", under="ignore")
def _first_price(d: Design) -> float:
    law = d.cost_exponent, d.unit_cost, d.reference_reliability, d.reliability_step
    return float(unit_price(d.satellite_reliability, *law))


def lives_of(d: Design) -> Rows:
    mixture = [] if d.lifetime_mixture is None else d.lifetime_mixture.tolist()
    rest = 1 - math.fsum(share for share, _, _ in mixture)
    if rest < -1e-9:
        raise InputError("lifetime_mixture", f"its shares add up to {1 - rest:g}; keep them to 1")
    hazard = abs(math.log(d.satellite_reliability)) if d.satellite_reliability else math.inf
    usual = (d.mission_life, hazard) if d.weibull_scale is None else (d.weibull_scale, 1.0)
    kinds = [(share, scale, 1.0, shape) for share, shape, scale in mixture]
    return tuple(kind for kind in (*kinds, (rest, *usual, d.weibull_shape)) if kind[0] > 1e-15)


@lru_cache(maxsize=16)
def service_of(slots: int, need: int, outages: float, performance: Rows | None) -> FloatArray:
    """For each working count of a plane, the chances that it meets the need and that it misses.

    Each row of `performance` adds its step in q times a binomial tail.
    """
    rows = performance if performance and need <= slots else ((need, 1.0),)
    out, service, reached = outages / (1 + outages), np.zeros((slots + 1, 2)), 0.0
    for count, chance in rows:
        step, reached, fewest = chance - reached, chance, int(count)
        if step:
            enough = np.arange(fewest, slots + 1)
            service[fewest:, 0] += step * bdtr(enough - fewest, enough, out)
            service[fewest:, 1] += step * bdtrc(enough - fewest, enough, out)
            service[:fewest, 1] += step
    service[:, 1] += 1 - reached
    return np.clip(service, 0, 1)
