"""The birth-death chain over the number of satellites up."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, InputError, checked, probability
from objectives._satellites._inputs import (
    GroundLeadTime,
    GroundSpares,
    LongOutageDuration,
    LongOutageInterval,
    MissionLife,
    OrbitLeadTime,
    Performance,
    RepairChannels,
    RequiredSatellites,
    SatelliteReliability,
    Satellites,
    ShortOutageDuration,
    ShortOutageInterval,
    count,
)
from objectives.constellation._reliability import loss_rate
from objectives.constellation._repair import downtime_ratio, outage_ratio
from objectives.constellation._tails import SMALLEST, tails

_STATES_AT_ONCE = 1 << 16


class SteadyState(NamedTuple):
    availability: Annotated[
        FloatArray, probability("long-run chance that the need is met", complement="unavailability")
    ]
    unavailability: Annotated[FloatArray, probability("long-run chance that it is not")]


@formula(cost_estimate=25)
def steady_state(
    satellites: Satellites,
    required_satellites: RequiredSatellites,
    satellite_reliability: SatelliteReliability,
    mission_life: MissionLife,
    orbit_lead_time: OrbitLeadTime,
    ground_spares: GroundSpares,
    *,
    ground_lead_time: GroundLeadTime | None = None,
    short_outage_interval: ShortOutageInterval | None = None,
    short_outage_duration: ShortOutageDuration | None = None,
    long_outage_interval: LongOutageInterval | None = None,
    long_outage_duration: LongOutageDuration | None = None,
    repair_channels: RepairChannels | int = 1,
    performance: Performance | None = None,
) -> SteadyState:
    """Availability Σ P(j) q(j) and unavailability Σ P(j) (1 - q(j)), each from its own sum.

    Both are right to nine digits down to 1e-300. Fewer satellites than required give 0 and 1.

    >>> f"{steady_state(40, 32, 0.75, 1095, 7, 0).unavailability:.3e}"
    '4.137e-05'
    """
    outages = outage_ratio(
        short_outage_interval, short_outage_duration, long_outage_interval, long_outage_duration
    )
    losses = loss_rate(satellite_reliability, mission_life)
    downtime = downtime_ratio(
        satellites,
        required_satellites,
        losses,
        orbit_lead_time,
        ground_spares,
        ground_lead_time,
        outages,
    )
    channels = np.asarray(repair_channels, dtype=np.float64)
    if performance is None:
        return SteadyState(*tails(satellites, required_satellites, channels, downtime))
    return _weighted(satellites, required_satellites, channels, 1 / downtime, performance)


def _weighted(
    satellites: FloatArray,
    required: FloatArray,
    channels: FloatArray,
    ratio: FloatArray,
    performance: FloatArray,
) -> SteadyState:
    columns = np.broadcast_arrays(satellites, required, ratio, channels)
    fleet, required, ratio, channels = (column.ravel() for column in columns)
    met, missed = np.zeros(fleet.size), np.ones(fleet.size)
    for size in np.unique(satellites).astype(int):
        meets = _held(performance, np.arange(size + 1))
        designs = np.flatnonzero((fleet == size) & (required <= size))
        at_once = max(1, _STATES_AT_ONCE // size)
        for start in range(0, len(designs), at_once):
            some = designs[start : start + at_once]
            weights = _weights(size, ratio[some], channels[some])
            met[some] = (weights * meets).sum(axis=1)
            missed[some] = (weights * (1 - meets)).sum(axis=1)
    total = met + missed
    return SteadyState(
        *(_flushed(part / total).reshape(columns[0].shape) for part in (met, missed))
    )


def state_probabilities(satellites: int, ratio: Any, repair_channels: Any = 1) -> FloatArray:
    """P(j) for j = 0..N satellites up, along a new last axis. `ratio` is `repair_ratio`.

    >>> state_probabilities(2, 2.0).round(3).tolist()
    [0.2, 0.4, 0.4]
    """
    size = checked("satellites", count("satellites"), satellites)
    channels = checked("repair_channels", count("channels"), repair_channels)
    ratio = np.asarray(ratio, dtype=np.float64)
    if size.ndim:
        raise InputError("satellites", "must be one number, as it sets the number of states")
    if not (ratio >= 0).all():
        raise InputError("ratio", f"must be 0 or more, not {ratio[~(ratio >= 0)].flat[0]}")
    with np.errstate(over="ignore", under="ignore"):
        weights = _weights(int(size), *np.broadcast_arrays(ratio, channels))
        return _flushed(weights / weights.sum(axis=-1, keepdims=True))


def _weights(satellites: int, ratio: FloatArray, channels: FloatArray) -> FloatArray:
    """P(j) / P(likeliest state).

    Balance gives P(j+1)/P(j) = min(channels, N - j) · ratio / (j + 1), which falls as j grows.
    Multiplying outwards from where it passes 1 uses no factor above 1, so nothing overflows.
    """
    up = np.arange(satellites)
    growth = np.minimum(channels[..., None], satellites - up) * ratio[..., None] / (up + 1)
    weights = np.ones((*ratio.shape, satellites + 1))
    weights[..., 1:] = np.cumprod(np.minimum(growth, 1), axis=-1)
    weights[..., :-1] *= np.cumprod(1 / np.maximum(growth[..., ::-1], 1), axis=-1)[..., ::-1]
    return weights


def _held(performance: FloatArray, up: Any) -> FloatArray:
    """q(j): 0 before the table's first row, then each row until the next."""
    row = np.searchsorted(performance[:, 0], up, side="right")
    return np.concatenate([[0.0], performance[:, 1]])[row]


def _flushed(probabilities: FloatArray) -> FloatArray:
    """Subnormal numbers have lost their digits, so they are reported as 0."""
    return np.where(probabilities < SMALLEST, 0.0, probabilities)
