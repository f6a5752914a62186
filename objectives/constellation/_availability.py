"""Steady-state availability, from a birth-death chain over the number j of satellites up.

These are eq. 4-15 of the source that `objectives.constellation` names:

    alpha = (N - k) / N        beta = G / N
    μ_replace = alpha / To + (1 - alpha) beta / Tg
    Λ = λs + λl + λ            μ = Λ / (λs/μs + λl/μl + λ/μ_replace)
    j → j - 1 at the rate j Λ, and j → j + 1 at the rate min(m, N - j) μ

The published case has one repair channel, m = 1.
"""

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
    Outages,
    Performance,
    RepairChannels,
    RequiredSatellites,
    SatelliteReliability,
    Satellites,
    ShortOutageDuration,
    ShortOutageInterval,
    check_lead_time,
    count,
)
from objectives._satellites._outputs import SMALLEST
from objectives.constellation._reliability import loss_rate
from objectives.constellation._tails import tails

_STATES_AT_ONCE = 1 << 16


class SteadyState(NamedTuple):
    availability: Annotated[
        FloatArray,
        probability(
            "long-run probability that the requirement is met", complement="unavailability"
        ),
    ]
    unavailability: Annotated[FloatArray, probability("long-run probability that it is not")]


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

    Args:
        satellites: N, the satellites launched, on-orbit spares included.
        required_satellites: k, the satellites that must be up.
        satellite_reliability: R, the probability that one satellite outlives the mission life.
        mission_life: L, the time in days that R refers to.
        orbit_lead_time: To, the days to move an on-orbit spare into place.
        ground_spares: G, the spares kept on the ground.
        ground_lead_time: Tg, the days to put a ground spare into service. Needed if G > 0.
        short_outage_interval: 1/λs, the mean days between outages that clear themselves.
        short_outage_duration: 1/μs, their mean length in days. Give both or neither.
        long_outage_interval: 1/λl, the mean days between outages that need the operators.
        long_outage_duration: 1/μl, their mean length in days. Give both or neither.
        repair_channels: m, the satellites that can be recovering at once.
        performance: Rows of (j, q(j)), each holding until the next. By default q is 1 from k up.

    >>> f"{steady_state(40, 32, 0.75, 1095, 7, 0).unavailability:.3e}"
    '4.137e-05'
    """
    outages = Outages(
        short_outage_interval=short_outage_interval,
        short_outage_duration=short_outage_duration,
        long_outage_interval=long_outage_interval,
        long_outage_duration=long_outage_duration,
    ).downtime_ratio()
    losses = loss_rate(satellite_reliability, mission_life)
    downtime = _downtime_ratio(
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


@formula()
def repair_ratio(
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
) -> FloatArray:
    """μ/Λ = 1 / (λs/μs + λl/μl + λ/μ_replace), which is all that the chain needs of the rates.

    It is infinite where nothing ever fails, and 0 where losses are never replaced.

    Args:
        satellites: N, the satellites launched, on-orbit spares included.
        required_satellites: k, the satellites that must be up.
        satellite_reliability: R, the probability that one satellite outlives the mission life.
        mission_life: L, the time in days that R refers to.
        orbit_lead_time: To, the days to move an on-orbit spare into place.
        ground_spares: G, the spares kept on the ground.
        ground_lead_time: Tg, the days to put a ground spare into service. Needed if G > 0.
        short_outage_interval: 1/λs, the mean days between outages that clear themselves.
        short_outage_duration: 1/μs, their mean length in days. Give both or neither.
        long_outage_interval: 1/λl, the mean days between outages that need the operators.
        long_outage_duration: 1/μl, their mean length in days. Give both or neither.

    >>> round(float(repair_ratio(40, 32, 0.75, 1095, 7, 0)), 2)
    108.75
    """
    return 1 / _downtime_ratio(
        satellites,
        required_satellites,
        loss_rate(satellite_reliability, mission_life),
        orbit_lead_time,
        ground_spares,
        ground_lead_time,
        Outages(
            short_outage_interval=short_outage_interval,
            short_outage_duration=short_outage_duration,
            long_outage_interval=long_outage_interval,
            long_outage_duration=long_outage_duration,
        ).downtime_ratio(),
    )


def _downtime_ratio(
    satellites: FloatArray,
    required: FloatArray,
    losses: FloatArray,
    orbit_lead_time: FloatArray,
    ground_spares: FloatArray,
    ground_lead_time: FloatArray | None,
    outages: FloatArray,
) -> FloatArray:
    """Λ/μ = outages + λ/μ_replace."""
    check_lead_time(ground_spares, ground_lead_time)
    if ground_lead_time is None:
        ground_lead_time = np.ones(())
    in_orbit = np.maximum(satellites - required, 0) / satellites  # alpha
    on_ground = ground_spares / satellites  # beta
    # These cases would give 0/0 (no losses, no spares) or inf/inf (certain loss, instant spares).
    degenerate = (losses == 0) | np.isinf(losses)
    from_orbit = np.where(degenerate, 1, in_orbit / orbit_lead_time)
    from_ground = np.where(degenerate, 0, (1 - in_orbit) * on_ground)

    # The arithmetic is in place, because a search spends much of its time on these lines.
    ratio = np.empty(np.broadcast(from_orbit, from_ground, ground_lead_time, outages).shape)
    np.divide(from_ground, ground_lead_time, out=ratio)
    ratio += from_orbit  # μ_replace
    np.divide(losses, ratio, out=ratio)
    ratio += outages
    return ratio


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
        meets = _performance_at(performance, np.arange(size + 1))
        designs = np.flatnonzero((fleet == size) & (required <= size))
        at_once = max(1, _STATES_AT_ONCE // size)
        for start in range(0, len(designs), at_once):
            block = designs[start : start + at_once]
            weights = _weights(size, ratio[block], channels[block])
            met[block] = (weights * meets).sum(axis=1)
            missed[block] = (weights * (1 - meets)).sum(axis=1)
    total = met + missed
    return SteadyState(
        *(_flushed(part / total).reshape(columns[0].shape) for part in (met, missed))
    )


def state_probabilities(satellites: int, ratio: Any, repair_channels: Any = 1) -> FloatArray:
    """P(j) for j = 0..N satellites up, along a new last axis. `ratio` is `repair_ratio`.

    Args:
        satellites: N, the satellites launched, on-orbit spares included.
        ratio: μ/Λ, as `repair_ratio` gives it.
        repair_channels: m, the satellites that can be recovering at once.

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


def _performance_at(performance: FloatArray, up: Any) -> FloatArray:
    """q(j): 0 before the table's first row, then each row until the next."""
    counts, probabilities = performance.T
    row = np.searchsorted(counts, up, side="right")
    return np.concatenate([[0.0], probabilities])[row]


def _flushed(probabilities: FloatArray) -> FloatArray:
    """Subnormal numbers have lost their digits, so they are reported as 0."""
    return np.where(probabilities < SMALLEST, 0.0, probabilities)
