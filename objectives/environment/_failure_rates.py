"""The failure rate of equipment, by two methods that must not be multiplied.

The 217Plus system model puts one factor on the whole parts-count rate. MIL-HDBK-217F has a factor
for each kind of part and each environment.
"""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, Quantity, probability, rate

# The 217F factors for ground fixed and ground mobile, as in the published case.
FACTORS: dict[str, tuple[float, float]] = {
    "microcircuit": (2, 4),
    "diode_low_frequency": (6, 9),
    "diode_high_frequency": (2, 5),
    "transistor_low_frequency_bipolar": (6, 9),
    "transistor_high_frequency_fet": (2, 5),
    "optoelectronic_detector": (2, 8),
    "travelling_wave_tube": (1.5, 7),
    "magnetron": (2, 4),
    "other_tube": (1, 14),
    "laser": (1, 4),
    "resistor": (4, 16),
    "capacitor": (10, 20),
    "coil": (6, 12),
    "resolver": (2, 12),
    "time_meter": (2, 12),
    "mechanical_relay": (2, 15),
    "solid_state_relay": (3, 12),
    "switch": (3, 18),
    "circuit_breaker": (2, 15),
    "connector": (1, 8),
    "socket": (3, 14),
    "quartz_crystal": (3, 10),
    "lamp": (2, 3),
    "electronic_filter": (2, 6),
    "fuse": (2, 8),
}


def _temperature(meaning: str) -> Quantity:
    return Quantity(meaning, measure="degC", at_least=-273.15, at_most=1000)


def _grade(cause: str) -> Quantity:
    return Quantity(f"217Plus grade for {cause}", at_least=0)


OperatingTemperature = Annotated[FloatArray, _temperature("temperature when switched on")]
DormantTemperature = Annotated[FloatArray, _temperature("temperature when switched off")]
MovingVibration = Annotated[
    FloatArray, Quantity("vibration while moving", measure="g RMS", at_least=0)
]
MovingShare = Annotated[FloatArray, probability("share of the time spent moving")]
PartsFailureRate = Annotated[FloatArray, rate("parts-count failure rate, before any factor")]
SoftwareFailureRate = Annotated[FloatArray, rate("failure rate of the software")]
SystemFactor = Annotated[FloatArray, Quantity("217Plus factor on the parts' rate", at_least=0)]


class SystemFactors(NamedTuple):
    environment_factor: Annotated[FloatArray, Quantity("217Plus factor for heat and vibration")]
    system_factor: SystemFactor
    relative_to_moving: Annotated[
        FloatArray, Quantity("system_factor over its value when always moving")
    ]


class Equipment(NamedTuple):
    equipment_failure_rate: Annotated[FloatArray, rate("failure rate by 217Plus, with software")]
    equipment_mttf: Annotated[FloatArray, Quantity("one over that", unit="days")]


@formula()
def environment_factor(
    operating_temperature: OperatingTemperature,
    dormant_temperature: DormantTemperature,
    moving_vibration: MovingVibration,
    moving_share: MovingShare,
) -> FloatArray:
    """ΠE = 0.855 [0.8 (1 - exp(-0.065 (ΔT + 0.6)^0.6)) + 0.2 (1 - exp(-0.046 G^1.71))] / 0.205.

    ΔT is the operating minus the dormant temperature, and the result is NaN where it is negative.
    G = moving_vibration · √moving_share is the RMS vibration over all time.

    Args:
        operating_temperature: Temperature when switched on, in degC.
        dormant_temperature: Temperature when switched off, in degC.
        moving_vibration: Vibration while moving, in g RMS.
        moving_share: Share of the time spent moving, from 0 to 1.

    >>> round(float(environment_factor(55, 14, 10, 1)), 3)
    2.277
    """
    rise = operating_temperature - dormant_temperature
    heat = -np.expm1(-0.065 * (np.where(rise < 0, np.nan, rise) + 0.6) ** 0.6)
    vibration = -np.expm1(-0.046 * (moving_vibration * np.sqrt(moving_share)) ** 1.71)
    return 0.855 * (0.8 * heat + 0.2 * vibration) / 0.205


@formula(cost_estimate=120)
def system_factors(
    operating_temperature: OperatingTemperature,
    dormant_temperature: DormantTemperature,
    moving_vibration: MovingVibration,
    moving_share: MovingShare,
    *,
    pi_parts: Annotated[FloatArray, _grade("parts")],
    pi_design: Annotated[FloatArray, _grade("design")],
    pi_manufacture: Annotated[FloatArray, _grade("manufacture")],
    pi_management: Annotated[FloatArray, _grade("system management")],
    pi_induced: Annotated[FloatArray, _grade("induced failures")],
    pi_no_defect: Annotated[FloatArray, _grade("failures with no defect found")],
    pi_wear_out: Annotated[FloatArray, _grade("wear-out")],
    pi_infant_mortality: Annotated[Any, _grade("infant mortality")] = 1,
    pi_growth: Annotated[Any, _grade("reliability growth")] = 1,
) -> SystemFactors:
    """The 217Plus system factor, ΠP ΠIM ΠE + ΠD ΠG + ΠM ΠIM ΠE ΠG + ΠS ΠG + ΠI + ΠN + ΠW.

    Args:
        operating_temperature: Temperature when switched on, in degC.
        dormant_temperature: Temperature when switched off, in degC.
        moving_vibration: Vibration while moving, in g RMS.
        moving_share: Share of the time spent moving, from 0 to 1.
        pi_parts: ΠP, the grade for parts.
        pi_design: ΠD, the grade for design.
        pi_manufacture: ΠM, the grade for manufacture.
        pi_management: ΠS, the grade for system management.
        pi_induced: ΠI, the grade for induced failures.
        pi_no_defect: ΠN, the grade for failures with no defect found.
        pi_wear_out: ΠW, the grade for wear-out.
        pi_infant_mortality: ΠIM, the grade for infant mortality.
        pi_growth: ΠG, the grade for reliability growth.
    """
    stressed = pi_infant_mortality * (pi_parts + pi_manufacture * pi_growth)
    steady = (pi_design + pi_management) * pi_growth + pi_induced + pi_no_defect + pi_wear_out
    actual, moving = (
        environment_factor(operating_temperature, dormant_temperature, moving_vibration, share)
        for share in (moving_share, np.ones(()))
    )
    factor, if_moving = stressed * actual + steady, stressed * moving + steady
    never_fails = if_moving == 0  # Moving then changes nothing, so the ratio is 1.
    return SystemFactors(actual, factor, (factor + never_fails) / (if_moving + never_fails))


@formula(cost_estimate=5)
def equipment(
    system_factor: SystemFactor,
    parts_failure_rate: PartsFailureRate,
    software_failure_rate: SoftwareFailureRate | float = 0,
) -> Equipment:
    """λ = λ_parts · system_factor + λ_software."""
    failures = parts_failure_rate * system_factor + software_failure_rate
    return Equipment(failures, 1 / failures)


class PartsLine(NamedTuple):
    """One line of a parts list. Its rate is for one part, per day, before any factor."""

    kind: str
    quantity: float
    failure_rate: float
    ground_fixed: float
    ground_mobile: float


class HandbookRates(NamedTuple):
    handbook_fixed_rate: Annotated[
        FloatArray, rate("failure rate by 217F if never moved, with software")
    ]
    handbook_mobile_rate: Annotated[FloatArray, rate("the same if always moving")]
    handbook_failure_rate: Annotated[FloatArray, rate("the two, weighted by moving_share")]


class PartsList:
    """The rate of each line of a parts list: before any factor, and by 217F if fixed or mobile."""

    def __init__(self, parts: Sequence[PartsLine]) -> None:
        self.parts = parts
        self.base = np.array([part.quantity * part.failure_rate for part in parts])
        self.fixed = self.base * [part.ground_fixed for part in parts]
        self.mobile = self.base * [part.ground_mobile for part in parts]

    def handbook_rates(self, moving_share: FloatArray, software: Any) -> HandbookRates:
        """λ = Σ quantity · rate · πE + λ_software in each environment, then weighted by time."""
        still, moving = self.fixed.sum() + software, self.mobile.sum() + software
        return HandbookRates(still, moving, (1 - moving_share) * still + moving_share * moving)
