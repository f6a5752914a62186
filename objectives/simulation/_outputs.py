"""What the simulator gives: the outputs of `fleet`, their intervals, and percentiles of cost."""

from typing import Annotated, NamedTuple

from objectives._declare import Added
from objectives._quantity import FloatArray, Quantity, money, probability
from objectives._satellites import _outputs as shared
from objectives._satellites._cost_elements import with_parts
from objectives._satellites._spending import PEAK, ThenYearSpend, TotalSpend

PERCENTILES = (5, 50, 80, 90, 95)

LowProbability = Annotated[FloatArray, probability("low end of its confidence interval")]
HighProbability = Annotated[FloatArray, probability("high end of its confidence interval")]
Low = Annotated[FloatArray, Quantity("low end of its confidence interval", at_least=0)]
High = Annotated[FloatArray, Quantity("high end of its confidence interval", at_least=0)]
LowCost = Annotated[FloatArray, money("low end of its confidence interval")]
HighCost = Annotated[FloatArray, money("high end of its confidence interval")]
HighPercentile = Annotated[
    FloatArray,
    Quantity(
        "high end of its confidence interval; inf if the runs are too few",
        infinite=True,
        money=True,
    ),
]


def _percentile(percent: int) -> Quantity:
    return money(f"lifecycle cost that {percent} % of the runs stay within")


@with_parts(after="lifecycle_cost_p95_high")
class Simulated(NamedTuple):
    mean_availability: shared.MeanAvailability
    mean_availability_low: LowProbability
    mean_availability_high: HighProbability
    mean_unavailability: shared.MeanUnavailability
    least_availability: shared.LeastAvailability
    least_availability_low: LowProbability
    least_availability_high: HighProbability
    least_unavailability: shared.LeastUnavailability
    final_availability: shared.FinalAvailability
    final_availability_low: LowProbability
    final_availability_high: HighProbability
    final_unavailability: shared.FinalUnavailability
    never_short: shared.NeverShort
    never_short_low: LowProbability
    never_short_high: HighProbability
    launches: shared.Launches
    launches_low: Low
    launches_high: High
    deployment_launches: shared.DeploymentLaunches
    satellites_built: shared.SatellitesBuilt
    satellites_built_low: Low
    satellites_built_high: High
    lifecycle_cost: shared.LifecycleCost
    lifecycle_cost_low: LowCost
    lifecycle_cost_high: HighCost
    lifecycle_cost_p5: Annotated[FloatArray, _percentile(5)]
    lifecycle_cost_p5_low: LowCost
    lifecycle_cost_p5_high: HighPercentile
    lifecycle_cost_p50: Annotated[FloatArray, _percentile(50)]
    lifecycle_cost_p50_low: LowCost
    lifecycle_cost_p50_high: HighPercentile
    lifecycle_cost_p80: Annotated[FloatArray, _percentile(80)]
    lifecycle_cost_p80_low: LowCost
    lifecycle_cost_p80_high: HighPercentile
    lifecycle_cost_p90: Annotated[FloatArray, _percentile(90)]
    lifecycle_cost_p90_low: LowCost
    lifecycle_cost_p90_high: HighPercentile
    lifecycle_cost_p95: Annotated[FloatArray, _percentile(95)]
    lifecycle_cost_p95_low: LowCost
    lifecycle_cost_p95_high: HighPercentile
    satellites_never_flown: Annotated[
        FloatArray,
        Quantity("expected spares that are left at the end, or failed in store", at_least=0),
        Added(2),
    ]
    satellites_never_flown_low: Annotated[Low, Added(2)]
    satellites_never_flown_high: Annotated[High, Added(2)]
    total_spend: TotalSpend
    then_year_spend: ThenYearSpend
    peak_annual_spend: Annotated[FloatArray, PEAK, Added(3)]

    def __getattr__(self, part: str) -> FloatArray:  # Shows type checkers the parts.
        raise AttributeError(part)


WITH_INTERVALS = tuple(name for name in Simulated._fields if f"{name}_low" in Simulated._fields)
