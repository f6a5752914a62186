"""How fast a satellite comes back, against how fast it goes down."""

import numpy as np

from objectives._declare import FloatArray, InputError, formula
from objectives.constellation._inputs import (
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
    outages = _downtime("short", short_outage_interval, short_outage_duration)
    outages = outages + _downtime("long", long_outage_interval, long_outage_duration)
    losses = loss_rate(satellite_reliability, mission_life)

    in_orbit = np.maximum(satellites - required_satellites, 0) / satellites  # alpha
    on_ground = ground_spares / satellites  # beta
    replacements = in_orbit / orbit_lead_time
    if ground_lead_time is not None:
        replacements = replacements + (1 - in_orbit) * on_ground / ground_lead_time
    elif ground_spares.any():
        raise InputError("ground_lead_time", 'is needed with ground spares; give it, as "30 days"')
    else:
        replacements = replacements + on_ground  # all zero; keeps the broadcast shape

    # Keep 0/0 (no losses, no spares) and inf/inf (certain loss, instant spares) out of it.
    replacements = np.where((losses == 0) | np.isinf(losses), 1, replacements)
    return 1 / (outages + losses / replacements)


def _downtime(kind: str, interval: FloatArray | None, duration: FloatArray | None) -> FloatArray:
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
