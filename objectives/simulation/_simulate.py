"""The simulator as a formula."""

import numpy as np

from objectives._declare import formula
from objectives._quantity import InputError
from objectives._satellites import _inputs as base
from objectives.fleet import _inputs as shared
from objectives.simulation import _inputs as own
from objectives.simulation._figures import figures_of
from objectives.simulation._fleet import designs_of
from objectives.simulation._limits import impossibility
from objectives.simulation._outputs import Simulated


@formula(cost_estimate=1.5e7)
def simulate(
    *,
    satellites: base.Satellites,
    required_satellites: base.RequiredSatellites | None = None,
    satellite_reliability: base.SatelliteReliability,
    mission_life: base.MissionLife,
    ground_spares: base.GroundSpares,
    ground_lead_time: base.GroundLeadTime | None = None,
    service_life: shared.ServiceLife | None = None,
    short_outage_interval: base.ShortOutageInterval | None = None,
    short_outage_duration: base.ShortOutageDuration | None = None,
    long_outage_interval: base.LongOutageInterval | None = None,
    long_outage_duration: base.LongOutageDuration | None = None,
    performance: base.Performance | None = None,
    weibull_shape: own.WeibullShape = 1,
    weibull_scale: own.WeibullScale | None = None,
    lifetime_mixture: own.LifetimeMixture | None = None,
    wear_out_shape: own.WearOutShape | None = None,
    wear_out_scale: own.WearOutScale | None = None,
    end_of_life: own.EndOfLife | None = None,
    build_time: shared.BuildTime | None = None,
    fixed_build_time: own.FixedBuildTime = False,
    production_lines: shared.ProductionLines = 1,
    launch_batch: shared.LaunchBatch = 1,
    deployment_batch: shared.DeploymentBatch | None = None,
    reorder_point: shared.ReorderPoint | None = None,
    launch_failure: shared.LaunchFailure = 0,
    lead_time_stages: shared.LeadTimeStages = 1,
    fixed_lead_time: own.FixedLeadTime = False,
    storage_life: shared.StorageLife | None = None,
    planes: shared.Planes | None = None,
    required_per_plane: shared.RequiredPerPlane | None = None,
    ground_stock: shared.GroundStock = "shared",
    cost_exponent: base.CostExponent,
    unit_cost: base.UnitCost = 1,
    reference_reliability: base.ReferenceReliability = 0.5,
    reliability_step: base.ReliabilityStep = 0.1,
    development_cost: shared.DevelopmentCost = 0,
    learning_slope: shared.LearningSlope = 1,
    learning_curve: shared.LearningCurve | None = None,
    launch_price: shared.LaunchPrice = 0,
    storage_price: shared.StoragePrice = 0,
    operations_price: shared.OperationsPrice = 0,
    lead_time_premium: shared.LeadTimePremium = 0,
    reference_lead_time: shared.ReferenceLeadTime = 365,
    lead_time_exponent: shared.LeadTimeExponent = 1,
    discount_rate: shared.DiscountRate = 0,
    runs: own.Runs = own.DEFAULT_RUNS,
    seed: own.Seed = 0,
    confidence: own.Confidence = 0.95,
    orbit_lead_time: shared.UnusedOrbitLeadTime | None = None,
    repair_channels: shared.UnusedRepairChannels | None = None,
) -> Simulated:
    """Means over `runs` histories of each design, with their confidence intervals.

    A design's figures depend on its own inputs and the seed, and not on the designs beside it.

    >>> found = simulate(satellites=40, required_satellites=32, satellite_reliability=0.75,
    ...                  mission_life=1095, ground_spares=0, cost_exponent=1.05)
    >>> bool(found.final_availability_low < 0.29983 < found.final_availability_high)
    True
    """
    shape, designs = designs_of(dict(locals()))
    outputs = np.empty((len(Simulated._fields), *shape))
    for at, design in zip(np.ndindex(shape), designs, strict=True):
        if problem := impossibility(design):
            raise InputError(*problem)
        figures = figures_of(design)
        outputs[:, *at] = [figures[name] for name in Simulated._fields]
    return Simulated(*outputs)
