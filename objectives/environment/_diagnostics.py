"""Invalid designs, and warnings where the 217Plus environment factor is outside its range."""

from collections.abc import Iterator
from typing import Any

from objectives._declare import Diagnostic
from objectives._messages import warning
from objectives._quantity import FloatArray

HOTTEST = 125.0  # degC: the top of the military temperature range
ROUGHEST = 20.0  # g RMS: the vibration term is almost constant beyond this


def invalid_temperatures(
    operating_temperature: FloatArray, dormant_temperature: FloatArray, **_: Any
) -> Iterator[Diagnostic]:
    message = warning(
        "swapped-temperatures",
        "{@operating_temperature} ({operating:g} degC) is below {@dormant_temperature} "
        "({dormant:g} degC), and 217Plus takes a rise; swap them",
        operating=operating_temperature,
        dormant=dormant_temperature,
    )
    yield Diagnostic(operating_temperature < dormant_temperature, message)


def stress_diagnostics(
    operating_temperature: FloatArray,
    moving_vibration: FloatArray,
    moving_share: FloatArray,
    **_: Any,
) -> Iterator[Diagnostic]:
    message = warning(
        "high-temperature",
        "{@operating_temperature} is {temperature:g} degC, outside the range of ordinary parts "
        "(to {most:g}); 217Plus counts only the rise, so the rate is too low. Check that it is "
        "not in kelvin",
        temperature=operating_temperature,
        most=HOTTEST,
    )
    yield Diagnostic(operating_temperature > HOTTEST, message)
    message = warning(
        "high-vibration",
        "{@moving_vibration} is {vibration:g} g RMS, outside the equation's range: "
        "it levels off by {most:g}, so the rate may be too low",
        vibration=moving_vibration,
        most=ROUGHEST,
    )
    rough, moves = moving_vibration > ROUGHEST, moving_share > 0
    yield Diagnostic(rough & moves, message)
    yield Diagnostic(rough & ~moves, message, outputs=("relative_to_moving",))
