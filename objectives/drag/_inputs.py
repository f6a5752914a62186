"""The inputs of the drag model, and the designs that it cannot take."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Diagnostic, ParameterGroup
from objectives._orbits._inputs import SHELL, START_OF_2025
from objectives._quantity import FloatArray, InputError, Quantity, interval
from objectives._satellites._diagnostics import refusal

HIGHEST_ALTITUDE = 2000  # km
LONGEST_TIME = 1000 * DAYS_A_YEAR
_FLATTENING_HEIGHT = 21.4  # km by which the poles lie lower than the equator

ALTITUDE = replace(SHELL["altitude"], meaning="height of the circular orbit above the equator")
INCLINATION = replace(SHELL["inclination"], meaning="inclination of the orbit")
SOLAR_ACTIVITY = '"low", "mean" or "high" for an 11-year cycle, or a constant F10.7'
_FROM_COVERAGE = "in place of {}, as `revisit` and `visibility` give it"
_OrbitAltitude = Annotated[Any, replace(ALTITUDE, meaning=_FROM_COVERAGE.format("altitude"))]
_OrbitInclination = Annotated[
    Any, replace(INCLINATION, meaning=_FROM_COVERAGE.format("inclination"))
]
_Epoch = Annotated[
    Any, replace(SHELL["epoch"], meaning="when it is in that orbit; else as_of, or 2025-01-01")
]
DryMass = Annotated[
    FloatArray, Quantity("mass without propellant", measure="kg", at_least=0.001, at_most=1e9)
]
_DragArea = Annotated[
    FloatArray,
    Quantity("mean cross-section that meets the air", measure="m2", at_least=0.0001, at_most=1e6),
]
MissionLife = Annotated[FloatArray, interval("time for which propulsion holds the orbit")]
DisposalTime = Annotated[Any, interval("time after mission_life within which it must re-enter")]
SpecificImpulse = Annotated[
    FloatArray, Quantity("specific impulse of the propulsion", measure="s", above=0, at_most=1e5)
]
DragDeltaV = Annotated[
    FloatArray, Quantity("velocity change to hold the orbit", measure="m/s", at_least=0)
]
DisposalDeltaV = Annotated[
    FloatArray, Quantity("velocity change to lower it afterwards", measure="m/s", at_least=0)
]


@dataclass(frozen=True, kw_only=True)
class Spacecraft(ParameterGroup):
    """A satellite in a circular orbit, as arrays over designs."""

    altitude: Annotated[Any, ALTITUDE] = None
    inclination: Annotated[Any, INCLINATION] = None
    epoch: _Epoch = None
    dry_mass: DryMass
    drag_area: _DragArea
    drag_coefficient: Annotated[Any, Quantity("drag coefficient", at_least=0.01, at_most=100)] = 2.2
    solar_activity: Any = "mean"  # whatever `solar_activity_of` takes
    orbit_altitude: _OrbitAltitude = None
    orbit_inclination: _OrbitInclination = None
    as_of: Annotated[Any, replace(SHELL["epoch"], meaning="in place of epoch")] = None

    @property
    def start(self) -> Any:
        return next(each for each in (self.epoch, self.as_of, START_OF_2025) if each is not None)

    def flown(self, name: str) -> FloatArray:
        for value in (getattr(self, name), getattr(self, f"orbit_{name}")):
            if value is not None:
                return value
        raise InputError(name, "is needed, also beside the option orbits; give it")

    @property
    def flattening(self) -> FloatArray:
        """The km by which the mean height over the ground exceeds the altitude."""
        return _FLATTENING_HEIGHT * np.sin(np.radians(self.flown("inclination"))) ** 2 / 2

    @property
    def height(self) -> FloatArray:
        return self.flown("altitude") + self.flattening

    @property
    def ballistic(self) -> FloatArray:
        """Cd A / m, in m²/kg."""
        return self.drag_coefficient * self.drag_area / self.dry_mass


def out_of_range(
    craft: Spacecraft, mission_life: Any = 0, disposal_time: Any = 0
) -> Iterator[Diagnostic]:
    yield refusal(
        craft.flown("altitude") > HIGHEST_ALTITUDE,
        "altitude",
        "drag covers orbits up to {most:,} km, not {given:,.0f} km",
        most=HIGHEST_ALTITUDE,
        given=craft.flown("altitude"),
    )
    for name, time in (("mission_life", mission_life), ("disposal_time", disposal_time)):
        yield refusal(np.greater(time, LONGEST_TIME), name, "drag covers up to 1,000 years")
