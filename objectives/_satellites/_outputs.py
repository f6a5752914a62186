"""The outputs that `fleet` and `simulate` both give."""

import sys
from dataclasses import replace
from typing import Annotated

from objectives._quantity import FloatArray, Quantity, money, probability

SMALLEST = sys.float_info.min  # A smaller probability has lost digits, so it is given as 0.

# What a diagnostic may be about. Each model gives some of these.
SERVICE_OUTPUTS = tuple(
    name
    for stem in ("mean_availability", "least_availability", "final_availability", "never_short")
    for name in (stem, f"{stem}_low", f"{stem}_high")
)

MeanAvailability = Annotated[
    FloatArray,
    probability("share of service_life in which the requirement is met", "mean_unavailability"),
]
MeanUnavailability = Annotated[FloatArray, probability("share in which it is not")]
LeastAvailability = Annotated[
    FloatArray,
    probability(
        "probability that the requirement is met at the worst time", "least_unavailability"
    ),
]
LeastUnavailability = Annotated[FloatArray, probability("probability that it is not met then")]
FinalAvailability = Annotated[
    FloatArray,
    probability(
        "probability that the requirement is met at the end of service_life", "final_unavailability"
    ),
]
FinalUnavailability = Annotated[FloatArray, probability("probability that it is not met then")]
NeverShort = Annotated[
    FloatArray,
    probability("probability that enough satellites work throughout, brief outages aside"),
]
Launches = Annotated[
    FloatArray, Quantity("expected replenishment launches, failed ones included", at_least=0)
]
DeploymentLaunches = Annotated[
    FloatArray, Quantity("launches of the first deployment", whole=True, at_least=0)
]
SatellitesBuilt = Annotated[
    FloatArray, Quantity("expected satellites built: fleet, spares and restocking", at_least=0)
]
CommittedCost = Annotated[
    FloatArray,
    replace(
        money("lifecycle_cost without storage, restocking and later launches"), on_request=True
    ),
]
LifecycleCost = Annotated[FloatArray, money("expected present cost: the sum of its parts")]
