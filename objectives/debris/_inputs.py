"""The inputs that the debris formulas share, each declared once."""

from dataclasses import dataclass
from typing import Annotated

from objectives._declare import ParameterGroup
from objectives._quantity import FloatArray, Quantity, TextArray, interval

ALUMINIUM = 2.71  # g/cm3
FLUX = "per m2 per year"

# These limits are far above real values, and low enough to catch a value typed in m/s or kg/m3.
MOST_LENGTH = 10_000
MOST_SPEED = 100
MOST_DENSITY = 25


def length(meaning: str) -> Quantity:
    return Quantity(meaning, measure="cm", above=0, at_most=MOST_LENGTH)


def density(meaning: str) -> Quantity:
    return Quantity(meaning, measure="g/cm3", above=0, at_most=MOST_DENSITY)


def flux(meaning: str) -> Quantity:
    return Quantity(meaning, measure=FLUX, at_least=0)


WallThickness = Annotated[FloatArray, length("thickness of the wall that must not be pierced")]
BumperThickness = Annotated[
    FloatArray,
    Quantity(
        "thickness of the bumper; 0 for a single wall",
        measure="cm",
        at_least=0,
        at_most=MOST_LENGTH,
    ),
]
ShieldGap = Annotated[FloatArray, length("gap from bumper to wall; needed if there is a bumper")]
WallDensity = Annotated[FloatArray, density("density of the wall")]
BumperDensity = Annotated[FloatArray, density("density of the bumper")]
ParticleDensity = Annotated[FloatArray, density("density of the debris; steel is 7.86")]
WallYieldStress = Annotated[
    FloatArray, Quantity("yield stress of the wall", measure="ksi", above=0, at_most=1000)
]
ImpactSpeed = Annotated[
    FloatArray,
    Quantity(
        "speed of the debris, seen from the wall", measure="km/s", above=0, at_most=MOST_SPEED
    ),
]
ImpactAngle = Annotated[
    FloatArray, Quantity("angle of impact; 0 is head on", measure="deg", at_least=0, at_most=89)
]
ThinBumperRule = Annotated[
    TextArray,
    Quantity(
        "whether a bumper over 0.2 diameters thick escapes the thin-bumper factor, as is usual",
        choices=("usual", "published"),
    ),
]
MissionLife = Annotated[FloatArray, interval("length of one satellite's mission")]
ExposedArea = Annotated[FloatArray, Quantity("area that faces the debris", measure="m2", above=0)]
Altitude = Annotated[
    FloatArray, Quantity("height of the orbit above the equatorial radius", measure="km", above=0)
]
BreakupMass = Annotated[
    FloatArray, Quantity("mass of the object that broke up", measure="kg", above=0)
]
FragmentMass = Annotated[
    FloatArray, Quantity("mass above which fragments are counted", measure="g", above=0)
]
HitDiameter = Annotated[FloatArray, length("size above which a particle counts as a hit")]
CriticalDiameter = Annotated[
    FloatArray, Quantity("size above which a particle pierces the wall", measure="cm", above=0)
]
HitFlux = Annotated[FloatArray, flux("flux of particles above hit_diameter")]
PunctureFlux = Annotated[FloatArray, flux("flux of particles above critical_diameter")]


@dataclass(frozen=True, kw_only=True)
class Breakup(ParameterGroup):
    """An explosion, and the orbit that passes through its fragments."""

    breakup_mass: BreakupMass
    altitude: Altitude
    impact_speed: ImpactSpeed
