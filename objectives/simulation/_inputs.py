"""The inputs that only the simulator takes."""

from typing import Annotated, Any

from objectives._quantity import FloatArray, Quantity, interval, probability

DEFAULT_RUNS = 10_000
MOST_RUNS = 10_000_000


def _shape(meaning: str) -> Quantity:
    return Quantity(meaning, at_least=0.01, at_most=1000)


Runs = Annotated[
    Any, Quantity("histories simulated for each design", whole=True, at_least=2, at_most=MOST_RUNS)
]
Seed = Annotated[
    Any,
    Quantity(
        "picks the histories; designs with one seed meet the same luck",
        whole=True,
        at_least=0,
        at_most=2**32 - 1,
    ),
]
Confidence = Annotated[
    Any, Quantity("chance that an interval holds the true value", at_least=0.5, at_most=0.999999)
]
WeibullShape = Annotated[
    Any, _shape("shape of a satellite's life: below 1 losses come early, above 1 late")
]
WeibullScale = Annotated[
    FloatArray, interval("scale of that life; else it follows from satellite_reliability")
]
LifetimeMixture = Annotated[
    FloatArray,
    Quantity(
        "shares of the satellites that have another Weibull life; the rest have the usual one",
        columns=(
            ("share", probability("share of all satellites")),
            ("shape", _shape("shape of their life")),
            ("scale", interval("scale of their life")),
        ),
        keyed=False,
    ),
]
WearOutScale = Annotated[
    FloatArray, interval("scale of a second Weibull cause of loss, which every satellite faces")
]
WearOutShape = Annotated[FloatArray, _shape("shape of that second cause")]
EndOfLife = Annotated[FloatArray, interval("time in orbit after which a satellite is retired")]
FixedLeadTime = Annotated[
    Any, Quantity("whether every campaign takes exactly ground_lead_time", switch=True)
]
FixedBuildTime = Annotated[
    Any, Quantity("whether every spare takes exactly build_time", switch=True)
]
