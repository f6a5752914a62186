"""How fast a satellite comes back, against how fast it goes down."""

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, InputError
from objectives._satellites._inputs import (
    GroundLeadTime,
    GroundSpares,
    LongOutageDuration,
    LongOutageInterval,
    MissionLife,
    OrbitLeadTime,
    RequiredSatellites,
    SatelliteReliability,
    Satellites,
    ShortOutageDuration,
    ShortOutageInterval,
)
from objectives.constellation._reliability import loss_rate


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

    >>> round(float(repair_ratio(40, 32, 0.75, 1095, 7, 0)), 2)
    108.75
    """
    return 1 / downtime_ratio(
        satellites,
        required_satellites,
        loss_rate(satellite_reliability, mission_life),
        orbit_lead_time,
        ground_spares,
        ground_lead_time,
        outage_ratio(
            short_outage_interval, short_outage_duration, long_outage_interval, long_outage_duration
        ),
    )


def downtime_ratio(
    satellites: FloatArray,
    required: FloatArray,
    losses: FloatArray,
    orbit_lead_time: FloatArray,
    ground_spares: FloatArray,
    ground_lead_time: FloatArray | None,
    outages: FloatArray,
) -> FloatArray:
    """Λ/μ = outages + λ/μ_replace."""
    if ground_lead_time is None:
        if ground_spares.any():
            raise InputError(
                "ground_lead_time", 'is needed with ground spares; give it, as "30 days"'
            )
        ground_lead_time = np.ones(())
    in_orbit = np.maximum(satellites - required, 0) / satellites  # alpha
    on_ground = ground_spares / satellites  # beta
    # Keep 0/0 (no losses, no spares) and inf/inf (certain loss, instant spares) out of it.
    moot = (losses == 0) | np.isinf(losses)
    from_orbit = np.where(moot, 1, in_orbit / orbit_lead_time)
    from_ground = np.where(moot, 0, (1 - in_orbit) * on_ground)

    # In place, because a search spends much of its time on these four lines.
    ratio = np.empty(np.broadcast(from_orbit, from_ground, ground_lead_time, outages).shape)
    np.divide(from_ground, ground_lead_time, out=ratio)
    ratio += from_orbit  # μ_replace
    np.divide(losses, ratio, out=ratio)
    ratio += outages
    return ratio


def outage_ratio(
    short_interval: FloatArray | None,
    short_duration: FloatArray | None,
    long_interval: FloatArray | None,
    long_duration: FloatArray | None,
) -> FloatArray:
    """λs/μs + λl/μl: time out over time up, for a working satellite."""
    short = _of_one_kind("short", short_interval, short_duration)
    return short + _of_one_kind("long", long_interval, long_duration)


def _of_one_kind(kind: str, interval: FloatArray | None, duration: FloatArray | None) -> FloatArray:
    """λ/μ of one kind of outage."""
    if interval is None and duration is None:
        return np.zeros(())
    if interval is None or duration is None:
        missing, given = ("interval", "duration") if interval is None else ("duration", "interval")
        raise InputError(
            f"{kind}_outage_{missing}",
            f"is needed with {kind}_outage_{given}; give both or neither",
        )
    return duration / interval
