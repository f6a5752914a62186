"""The inputs that several models share, each declared once."""

from typing import Annotated, Any

from objectives._quantity import FloatArray, Quantity, duration, interval, probability

MOST_SATELLITES = 1_000_000


def count(meaning: str, at_least: int = 1) -> Quantity:
    return Quantity(meaning, whole=True, at_least=at_least, at_most=MOST_SATELLITES)


Satellites = Annotated[FloatArray, count("satellites launched, on-orbit spares included")]
RequiredSatellites = Annotated[FloatArray, count("satellites that the mission needs up")]
SatelliteReliability = Annotated[
    FloatArray, probability("chance that one satellite outlives mission_life")
]
MissionLife = Annotated[FloatArray, interval("time that satellite_reliability refers to")]
GroundSpares = Annotated[FloatArray, count("spares kept on the ground", at_least=0)]
OrbitLeadTime = Annotated[FloatArray, interval("time to move an on-orbit spare into place")]
GroundLeadTime = Annotated[
    FloatArray, interval("time to put a ground spare into service; needed if there are any")
]
ShortOutageInterval = Annotated[FloatArray, interval("mean time between self-clearing upsets")]
ShortOutageDuration = Annotated[FloatArray, duration("mean length of such an upset")]
LongOutageInterval = Annotated[
    FloatArray, interval("mean time between outages that need the operators")
]
LongOutageDuration = Annotated[FloatArray, duration("mean length of such an outage")]
RepairChannels = Annotated[FloatArray, count("satellites that can be recovering at once")]
Performance = Annotated[
    FloatArray,
    Quantity(
        "chance that so many satellites up meet the need; each row holds until the next",
        columns=(
            ("satellites_up", count("satellites up", at_least=0)),
            ("probability", probability("chance that they meet the need")),
        ),
    ),
]

CostExponent = Annotated[
    FloatArray, Quantity("factor on unit cost for each reliability_step gained", above=0)
]
UnitCost = Annotated[Any, Quantity("price of a satellite of reference_reliability", above=0)]
ReferenceReliability = Annotated[Any, probability("reliability that unit_cost buys")]
ReliabilityStep = Annotated[
    Any, Quantity("gain in reliability that cost_exponent prices", above=0, at_most=1)
]
