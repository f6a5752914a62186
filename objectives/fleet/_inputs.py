"""The inputs and outputs that `fleet` and `simulate` share, each declared once."""

from typing import Annotated, Any

from objectives._quantity import FloatArray, Quantity, interval, probability
from objectives._satellites._inputs import count

MOST_STAGES = 1000
NO_NEED = (
    "is needed; or, for an array, required_per_plane. With `revisit`, put "
    'required_satellites = "min(satellites_needed, satellites + 1)" under [derived]'
)


def price(meaning: str) -> Quantity:
    return Quantity(meaning, at_least=0)


# An input with a plain default, such as 1, is typed Any: it arrives as an array all the same.
ServiceLife = Annotated[FloatArray, interval("time that the fleet serves; else mission_life")]
UnusedOrbitLeadTime = Annotated[
    FloatArray, interval("ignored: a spare in orbit serves at once. `constellation` uses it")
]
UnusedRepairChannels = Annotated[
    FloatArray, count("ignored: satellites recover independently. `constellation` uses it")
]
BuildTime = Annotated[
    FloatArray, interval("mean time to build a spare; without it the ground is never restocked")
]
ProductionLines = Annotated[Any, count("spares that can be in building at once")]
LaunchBatch = Annotated[Any, count("most satellites on one replenishment launch")]
DeploymentBatch = Annotated[
    FloatArray, count("satellites on each launch of the first deployment; else launch_batch")
]
ReorderPoint = Annotated[
    FloatArray,
    count("working count (of a plane, in an array) that starts a launch; else any loss", 0),
]
LaunchFailure = Annotated[Any, probability("chance that a launch loses all aboard")]
LeadTimeStages = Annotated[
    Any,
    Quantity(
        "Erlang stages of ground_lead_time: 1 is exponential, more is nearer to fixed",
        whole=True,
        at_least=1,
        at_most=MOST_STAGES,
    ),
]
StorageLife = Annotated[FloatArray, interval("mean life of a stored spare; else it never ages")]
Planes = Annotated[FloatArray, count("orbital planes, which share the satellites equally")]
RequiredPerPlane = Annotated[
    FloatArray, count("satellites needed up in every plane; it makes the fleet an array")
]
GroundStock = Annotated[
    Any,
    Quantity(
        "whether an array's planes share one stock, lines and launcher, or each has its own",
        choices=("shared", "per-plane"),
    ),
]

DevelopmentCost = Annotated[Any, price("paid once, at the start")]
LearningSlope = Annotated[
    Any, Quantity("factor on cost each time the number built doubles", above=0.5, at_most=1)
]
LearningCurve = Annotated[
    Any,
    Quantity(
        "what learning_slope scales: the mean cost (wright) or the latest unit's (crawford)",
        choices=("wright", "crawford"),
    ),
]
LaunchPrice = Annotated[Any, price("price of one launch, whatever it carries")]
StoragePrice = Annotated[Any, price("price of storing one spare for a year")]
OperationsPrice = Annotated[Any, price("price of operating the fleet for a year")]
LeadTimePremium = Annotated[
    Any, price("price of being ready to launch in reference_lead_time, paid at the start")
]
ReferenceLeadTime = Annotated[Any, interval("lead time that lead_time_premium buys")]
LeadTimeExponent = Annotated[
    Any, Quantity("the premium grows as 1 / ground_lead_time to this power", at_least=0)
]
DiscountRate = Annotated[Any, Quantity("yearly discount: 0.05 is 5 %", at_least=0, at_most=1)]

MeanAvailability = Annotated[
    FloatArray,
    probability("share of service_life in which the need is met", "mean_unavailability"),
]
MeanUnavailability = Annotated[FloatArray, probability("share in which it is not")]
LeastAvailability = Annotated[
    FloatArray,
    probability("chance that the need is met at the worst time", "least_unavailability"),
]
LeastUnavailability = Annotated[FloatArray, probability("chance that it is not met then")]
FinalAvailability = Annotated[
    FloatArray,
    probability("chance that the need is met at the end of service_life", "final_unavailability"),
]
FinalUnavailability = Annotated[FloatArray, probability("chance that it is not met then")]
NeverShort = Annotated[
    FloatArray, probability("chance that enough satellites work throughout, brief outages aside")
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
LifecycleCost = Annotated[FloatArray, price("expected present cost: the sum of the six parts")]
DevelopmentPart = Annotated[FloatArray, price("part of lifecycle_cost: development")]
UnitsPart = Annotated[FloatArray, price("part of lifecycle_cost: all satellites built")]
LaunchesPart = Annotated[FloatArray, price("part of lifecycle_cost: deployment and later launches")]
StoragePart = Annotated[FloatArray, price("part of lifecycle_cost: storing spares")]
OperationsPart = Annotated[FloatArray, price("part of lifecycle_cost: operations")]
PremiumPart = Annotated[FloatArray, price("part of lifecycle_cost: the premium on lead time")]
