"""The expected present cost of a fleet, and its parts."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import formula
from objectives._quantity import FloatArray
from objectives._satellites import _inputs as published
from objectives.constellation._cost import unit_price
from objectives.fleet import _inputs as shared
from objectives.fleet import _prices
from objectives.fleet._fleet import Fleet, flat_designs, fleet_of
from objectives.fleet._groups import gathering
from objectives.fleet._learning import restocked_units
from objectives.fleet._usage import deployment_launches, flows


class Lifecycle(NamedTuple):
    lifecycle_cost: shared.LifecycleCost
    development_part: shared.DevelopmentPart
    units_part: shared.UnitsPart
    launches_part: shared.LaunchesPart
    storage_part: shared.StoragePart
    operations_part: shared.OperationsPart
    premium_part: shared.PremiumPart


class Prices(NamedTuple):
    committed: tuple[Any, ...]  # what each of the six parts comes to if nothing more is spent
    first_unit: Any
    slope: Any
    crawford: Any
    launch: Any
    storage: Any
    discount: Any  # a day


def prices_of(
    *,
    satellites: published.Satellites,
    satellite_reliability: published.SatelliteReliability,
    mission_life: published.MissionLife,
    ground_spares: published.GroundSpares,
    ground_lead_time: published.GroundLeadTime | None = None,
    service_life: shared.ServiceLife | None = None,
    launch_batch: shared.LaunchBatch = 1,
    deployment_batch: shared.DeploymentBatch | None = None,
    planes: shared.Planes | None = None,
    required_per_plane: shared.RequiredPerPlane | None = None,
    cost_exponent: published.CostExponent,
    unit_cost: published.UnitCost = 1,
    reference_reliability: published.ReferenceReliability = 0.5,
    reliability_step: published.ReliabilityStep = 0.1,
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
) -> Prices:
    first = unit_price(
        satellite_reliability, cost_exponent, unit_cost, reference_reliability, reliability_step
    )
    crawford = _prices.is_crawford(learning_slope, learning_curve)
    launches = deployment_launches(
        satellites,
        launch_batch=launch_batch,
        deployment_batch=deployment_batch,
        planes=planes,
        required_per_plane=required_per_plane,
    )
    life = mission_life if service_life is None else service_life
    committed = (
        development_cost,
        first * _prices.first_units(satellites + ground_spares, learning_slope, crawford),
        launch_price * launches,
        0.0,
        operations_price * _prices.discounted_years(life, discount_rate),
        _prices.premium(
            ground_spares,
            ground_lead_time,
            lead_time_premium,
            reference_lead_time,
            lead_time_exponent,
        ),
    )
    discount = _prices.discount_per_day(discount_rate)
    return Prices(committed, first, learning_slope, crawford, launch_price, storage_price, discount)


@formula(cost_estimate=20)
@gathering(prices=prices_of)
def committed_cost(
    prices: Prices,
) -> Annotated[
    FloatArray, shared.price("lifecycle_cost without storage, restocking and later launches")
]:
    """It needs no chain, so a search can pass by any design that it alone makes too dear."""
    return np.asarray(sum(prices.committed))


@formula(cost_estimate=300_000)
@gathering(fleet=fleet_of, prices=prices_of)
def lifecycle(fleet: Fleet, prices: Prices) -> Lifecycle:
    """The expected present cost and its six parts. Inputs go by keyword; times are in days.

    >>> float(lifecycle(satellites=40, required_satellites=32, satellite_reliability=0.75,
    ...     mission_life=1095, ground_spares=4, ground_lead_time=30, cost_exponent=1.05,
    ... ).lifecycle_cost.round(3))
    49.708
    """
    restocks, learns = fleet.layout.lines > 0, prices.slope != 1
    priced = (prices.launch > 0) | (prices.storage > 0) | (restocks & ~learns)
    *columns, decay = np.broadcast_arrays(
        priced,
        restocks & learns,
        prices.slope,
        prices.crawford,
        prices.discount * fleet.service_life,
    )
    shape, rows = flat_designs(fleet, decay)
    priced, learning, slopes, crawford = (np.broadcast_to(c, shape).ravel() for c in columns)

    totals = np.zeros((len(rows), 3))
    totals[priced] = flows(rows[priced])
    if learning.any():
        totals[learning, 2] = restocked_units(rows[learning], slopes[learning], crawford[learning])
    launches, mean_stock, units = totals.T.reshape(3, *shape)
    stored_years = mean_stock * fleet.service_life / DAYS_A_YEAR
    restocking = np.where(units > 0, prices.first_unit, 0) * units
    later = (0, restocking, prices.launch * launches, prices.storage * stored_years, 0, 0)
    parts = [np.asarray(now + then) for now, then in zip(prices.committed, later, strict=True)]
    return Lifecycle(*map(np.array, np.broadcast_arrays(sum(parts), *parts)))
