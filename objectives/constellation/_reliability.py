"""The reliability of one satellite, and of k out of N with no replacement.

These are eq. 1-2 and eq. 3 of the source that `objectives.constellation` names.
"""

from typing import Annotated

import numpy as np
from scipy.special import betainc, betaincc

from objectives._declare import formula
from objectives._quantity import BoolArray, FloatArray, Quantity, duration, probability
from objectives._satellites._inputs import (
    MissionLife,
    RequiredSatellites,
    SatelliteReliability,
    Satellites,
)

_LARGEST_EXACT_COUNT = 2.0**52


@formula()
def loss_rate(satellite_reliability: SatelliteReliability, mission_life: MissionLife) -> FloatArray:
    """Losses per day of one satellite: λ = -ln R / L.

    Args:
        satellite_reliability: R, the probability that one satellite outlives the mission life.
        mission_life: L, the time in days that R refers to.

    >>> round(float(loss_rate(0.8, 3 * 365)), 7)
    0.0002038
    """
    return np.abs(np.log(satellite_reliability)) / mission_life


@formula()
def reliability_at(
    time: Annotated[FloatArray, duration("time since launch")],
    satellite_reliability: SatelliteReliability,
    mission_life: MissionLife,
) -> FloatArray:
    """Probability that one satellite outlives `time`: exp(-λt) = R^(t/L).

    Args:
        time: t, the days since launch.
        satellite_reliability: R, the probability that one satellite outlives the mission life.
        mission_life: L, the time in days that R refers to.

    >>> round(float(reliability_at(6 * 365, 0.8, 3 * 365)), 2)
    0.64
    """
    return np.power(satellite_reliability, time / mission_life)


@formula()
def satellite_availability(
    satellite_reliability: SatelliteReliability,
    mission_life: MissionLife,
    repair_rate: Annotated[FloatArray, Quantity("repairs", unit="per day", at_least=0)],
) -> FloatArray:
    """Long-run share of time that one satellite is up: μ / (λ + μ), and 1 if it is never lost.

    Args:
        satellite_reliability: R, the probability that one satellite outlives the mission life.
        mission_life: L, the time in days that R refers to.
        repair_rate: μ, in repairs per day.

    >>> round(float(satellite_availability(0.8, 3 * 365, 1 / 30)), 4)
    0.9939
    """
    losses = loss_rate(satellite_reliability, mission_life)
    return 1 / (1 + losses / np.where(losses == 0, 1, repair_rate))


@formula(cost_estimate=200)
def mission_reliability(
    satellites: Satellites,
    required_satellites: RequiredSatellites,
    satellite_reliability: SatelliteReliability,
) -> Annotated[
    FloatArray, probability("probability that enough satellites outlive the mission, none replaced")
]:
    """Σ C(N,i) R^i (1-R)^(N-i) over i = k..N, as the incomplete beta function I_R(k, N-k+1).

    Args:
        satellites: N, the satellites launched, on-orbit spares included.
        required_satellites: k, the satellites that must be up.
        satellite_reliability: R, the probability that one satellite outlives the mission life.

    >>> round(float(mission_reliability(41, 32, 0.8)), 3)
    0.704
    """
    surplus = satellites - required_satellites
    tail = betainc(required_satellites, np.maximum(surplus, 0) + 1, satellite_reliability)
    return np.where(surplus < 0, 0.0, tail)


@formula()
def fewest_satellites(
    required_satellites: RequiredSatellites,
    satellite_reliability: SatelliteReliability,
    target: Annotated[
        FloatArray, Quantity("mission reliability to reach", above=0, at_most=1, probability=True)
    ],
) -> FloatArray:
    """The least N whose mission reliability reaches `target`; infinite where no N does.

    Args:
        required_satellites: k, the satellites that must be up.
        satellite_reliability: R, the probability that one satellite outlives the mission life.
        target: The mission reliability to reach.

    >>> fewest_satellites(32, [0.5, 0.8, 0.0], 0.7).tolist()
    [68.0, 41.0, inf]
    """
    required, reliability, target = np.broadcast_arrays(
        required_satellites, satellite_reliability, target
    )

    def reaches(surplus: FloatArray) -> BoolArray:
        # The smaller tail is compared, because it has the better relative precision.
        return np.where(
            target > 0.5,
            betaincc(required, surplus + 1, reliability) <= 1 - target,
            betainc(required, surplus + 1, reliability) >= target,
        )

    too_few = np.full(target.shape, -1.0)
    enough = np.zeros(target.shape)
    possible = (reliability == 1) | ((reliability > 0) & (target < 1))
    while (short := possible & ~reaches(enough)).any():
        too_few = np.where(short, enough, too_few)
        enough = np.where(short, 2 * enough + 1, enough)
        possible = possible & (enough < _LARGEST_EXACT_COUNT)
    while (possible & (enough - too_few > 1)).any():
        middle = np.ceil((too_few + enough) / 2)
        reached = reaches(middle)
        too_few, enough = np.where(reached, too_few, middle), np.where(reached, middle, enough)
    return np.where(possible, required + enough, np.inf)
