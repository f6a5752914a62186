"""The 217Plus system model: a factor on a parts-count failure rate."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._declare import Diagnostic, formula
from objectives._quantity import FloatArray, Quantity, probability, rate

HOTTEST = 125.0  # degC: the top of the military temperature range
ROUGHEST = 20.0  # g RMS: the vibration term is all but level beyond this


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

    G = moving_vibration · √moving_share, the RMS over all time. NaN where ΔT is negative.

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
    """ΠP ΠIM ΠE + ΠD ΠG + ΠM ΠIM ΠE ΠG + ΠS ΠG + ΠI + ΠN + ΠW."""
    stressed = pi_infant_mortality * (pi_parts + pi_manufacture * pi_growth)
    steady = (pi_design + pi_management) * pi_growth + pi_induced + pi_no_defect + pi_wear_out
    actual, moving = (
        environment_factor(operating_temperature, dormant_temperature, moving_vibration, share)
        for share in (moving_share, np.ones(()))
    )
    factor, if_moving = stressed * actual + steady, stressed * moving + steady
    never_fails = if_moving == 0  # then moving changes nothing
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


def colder_when_on(
    operating_temperature: FloatArray, dormant_temperature: FloatArray, **_: Any
) -> Iterator[Diagnostic]:
    yield Diagnostic(
        operating_temperature < dormant_temperature,
        lambda at: (
            f"operating_temperature ({operating_temperature[at]:g} degC) is below "
            f"dormant_temperature ({dormant_temperature[at]:g} degC), and 217Plus takes a rise; "
            "swap them"
        ),
    )


def stress_limits(
    operating_temperature: FloatArray, moving_vibration: FloatArray, **_: Any
) -> Iterator[Diagnostic]:
    yield Diagnostic(
        operating_temperature > HOTTEST,
        lambda at: (
            f"operating_temperature is {operating_temperature[at]:g} degC, outside the range of "
            f"ordinary parts (to {HOTTEST:g}); 217Plus counts only the rise, so the rate is too "
            "low. Check that it is not in kelvin"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        moving_vibration > ROUGHEST,
        lambda at: (
            f"moving_vibration is {moving_vibration[at]:g} g RMS, outside the equation's range: "
            f"it levels off by {ROUGHEST:g}, so the rate may be too low"
        ),
        is_warning=True,
    )
