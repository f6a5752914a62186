"""Invalid designs, and warnings where the 217Plus environment factor is outside its range."""

from collections.abc import Iterator
from typing import Any

from objectives._declare import Diagnostic
from objectives._quantity import FloatArray

HOTTEST = 125.0  # degC: the top of the military temperature range
ROUGHEST = 20.0  # g RMS: the vibration term is almost constant beyond this


def invalid_temperatures(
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


def stress_diagnostics(
    operating_temperature: FloatArray,
    moving_vibration: FloatArray,
    moving_share: FloatArray,
    **_: Any,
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

    def too_rough(at: int) -> str:
        return (
            f"moving_vibration is {moving_vibration[at]:g} g RMS, outside the equation's range: "
            f"it levels off by {ROUGHEST:g}, so the rate may be too low"
        )

    rough, moves = moving_vibration > ROUGHEST, moving_share > 0
    yield Diagnostic(rough & moves, too_rough, is_warning=True)
    yield Diagnostic(rough & ~moves, too_rough, is_warning=True, outputs=("relative_to_moving",))
