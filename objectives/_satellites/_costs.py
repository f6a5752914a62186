"""Prices, and the costs that are known without solving or simulating a fleet. All broadcast.

The reliability-cost law is eq. 16-17 of H. Kim, S. Jeong and H. Oh's study of the reliability and
availability of Earth-observation constellations (in Korean). It was reconstructed from the paper's
text and tables.
"""

from collections.abc import Iterator
from dataclasses import dataclass, make_dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, get_args

import numpy as np

from objectives._constants import FLEET_SIZE
from objectives._declare import Diagnostic, Nominal, ParameterGroup, declaration, formula
from objectives._messages import note
from objectives._quantity import FloatArray, InputError, Quantity
from objectives._satellites._cost_elements import ELEMENTS, CostDrivers
from objectives._satellites._inputs import (
    CostExponent,
    DeploymentBatch,
    GroundSpares,
    InitialFleet,
    LaunchBatch,
    Lifetime,
    Planes,
    PlanesPerLaunch,
    ReferenceReliability,
    ReliabilityStep,
    RequiredPerPlane,
    SatelliteReliability,
    Satellites,
    UnitCost,
    launches_to_deploy,
    planes_told_apart,
)
from objectives._satellites._outputs import CommittedCost, DeploymentLaunches
from objectives._satellites._payments import Payments

_SUMMED_UNITS = 32  # Beyond these, the Euler-Maclaurin formula gives Crawford's sum to rounding.

_SatellitesPrice = Annotated[
    FloatArray, Quantity("price of all satellites, in the money of unit_cost", money=True)
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class UnitPrice(ParameterGroup):
    """The price of a satellite: fixed, or with `cost_exponent` a function of its reliability."""

    cost_exponent: CostExponent | None = None
    unit_cost: UnitCost = 1
    reference_reliability: ReferenceReliability = 0.5
    reliability_step: ReliabilityStep = 0.1
    _ordered_reliability: Annotated[Any, Nominal("satellite_reliability")] = None

    @np.errstate(over="ignore", under="ignore")
    def first_unit(self, reliability: Any) -> Any:
        """T₁ = unit_cost · c^((R - reference) / step), the price of the first satellite.

        Without c it is `unit_cost`, and the reliability may be None. R is the reliability that was
        ordered, whatever a sample delivers.
        """
        if self._ordered_reliability is not None:
            reliability = self._ordered_reliability
        if self.cost_exponent is None:
            for name in ("reference_reliability", "reliability_step"):
                if np.any(getattr(self, name) != getattr(UnitPrice, name)):
                    raise InputError(
                        "cost_exponent",
                        f"is needed with {name}; give it, or remove {name} for a fixed price",
                    )
            return self.unit_cost
        if reliability is None:
            if np.any(self.cost_exponent != 1):
                raise InputError(
                    "satellite_reliability",
                    "is needed with cost_exponent; give it, or remove cost_exponent for a fixed "
                    "price",
                )
            return self.unit_cost * self.cost_exponent
        steps = (reliability - self.reference_reliability) / self.reliability_step
        return self.unit_cost * np.power(self.cost_exponent, steps)


_PRICES = [(e.part, name, each) for e in ELEMENTS for name, each in e.inputs.items() if each.per]
_NO_COST = {element.part: 0.0 for element in ELEMENTS}

if TYPE_CHECKING:

    class _ElementInputs(UnitPrice):
        def __getattr__(self, name: str) -> Any: ...

else:
    _FIELDS = [
        (name, Annotated[Any, each.quantity, each.added], each.default)
        for element in ELEMENTS
        for name, each in element.inputs.items()
    ]
    _OPTIONS = {"frozen": True, "kw_only": True, "eq": False, "repr": False}
    _ElementInputs = make_dataclass("_ElementInputs", _FIELDS, bases=(UnitPrice,), **_OPTIONS)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prices(Payments, _ElementInputs):
    """The inputs of every cost element, and the terms of payment."""

    _ordered_lead_time: Annotated[Any, Nominal("ground_lead_time")] = None

    def parts(self, drivers: CostDrivers, reliability: Any) -> dict[str, Any]:
        """The cost of each element, by the name of its output. All pricing is done here."""
        parts: dict[str, Any] = dict(_NO_COST)
        for part, name, each in _PRICES:
            if (amount := getattr(drivers, each.per)) is not None:
                price = getattr(self, name)
                if each.law:  # It may overflow, and none of an infinite price costs nothing.
                    price = np.where(amount > 0, each.law(self, reliability), 0)
                parts[part] = parts[part] + price * amount
        return parts

    def total(self, drivers: CostDrivers, reliability: Any) -> Any:
        return sum(self.parts(drivers, reliability).values())

    def charges_for(self, *drivers: str) -> Any:
        """Whether any of these drivers has a price."""
        return sum(getattr(self, name) for _, name, each in _PRICES if each.per in drivers) > 0

    def is_crawford(self) -> Any:
        """Which learning curve applies. They differ by a quarter or more, so none is assumed."""
        if self.learning_curve is None and np.any(self.learning_slope != 1):
            raise InputError(
                "learning_curve", 'is needed with learning_slope; give "wright" or "crawford"'
            )
        return np.asarray(self.learning_curve) == "crawford"

    @property
    def other_days(self) -> FloatArray:
        return np.asarray(self.other_costs)[:, 0]

    @property
    def other_amounts(self) -> FloatArray:
        return np.asarray(self.other_costs)[:, 1]

    def standing_drivers(self, service_life: Any) -> dict[str, Any]:
        """The discounted drivers that every programme has, whatever it launches."""
        others: Any = [] if self.other_costs is None else np.asarray(self.other_costs)
        return {
            "programmes": self.discount(0, self.development_period),
            "service_years": self.discounted_years(service_life),
            "other_amounts": sum(amount * self.discount(day) for day, amount in others),
        }

    def readiness(self, spares: Any, lead_time: Any) -> FloatArray:
        """(reference / lead_time)^exponent, if there are spares to launch and a premium to pay."""
        reference = self.reference_lead_time
        lead_time = lead_time if self._ordered_lead_time is None else self._ordered_lead_time
        lead_time = reference if lead_time is None else lead_time
        paid = (spares > 0) & (self.lead_time_premium > 0)
        if np.any(paid & (lead_time == 0) & (self.lead_time_exponent > 0)):
            raise InputError(
                "lead_time_premium", "has no limit at a ground_lead_time of 0; change one of them"
            )
        speed = reference / np.where(lead_time > 0, lead_time, reference)
        return np.where(paid, np.power(speed, self.lead_time_exponent), 0.0)

    def present(self, drivers: CostDrivers, days: Any) -> CostDrivers:
        """The discounted sums of drivers that have a value for each of these days."""
        return CostDrivers._make(
            None if each is None else self.discount(days, self.period_of(name)) @ each
            for name, each in drivers._asdict().items()
        )

    def paid_ahead(self, days: FloatArray, drivers: CostDrivers) -> CostDrivers:
        """For each of such drivers, the factor by which paying ahead raises its present value."""
        factors = []
        for ahead, amounts in zip(self.present(drivers, days), drivers, strict=True):
            when_needed = 0 if amounts is None else self.discount(days) @ amounts
            is_paid = when_needed > 0
            factors.append(np.where(is_paid, ahead, 1.0) / np.where(is_paid, when_needed, 1))
        return CostDrivers._make(np.asarray(each, dtype=np.float64) for each in factors)


def first_units(units: Any, slope: Any, crawford: Any) -> FloatArray:
    """The price of the first n units divided by that of the first, with b = log2(slope).

    Wright's curve gives n^(1+b), and Crawford's gives Σ i^b over i = 1..n.

    >>> first_units(2, 0.9, [False, True]).round(6).tolist()
    [1.8, 1.9]
    """
    n, b = np.asarray(units, dtype=np.float64), np.log2(slope)
    wright = n ** (1 + b)
    if not np.any(crawford):
        return np.asarray(wright + np.zeros(np.shape(crawford)))

    def antidifference(x: Any) -> Any:
        fifth = (b - 3) * (b - 4) / 42
        corrections = b / 12 * (1 - (b - 1) * (b - 2) / (60 * x**2) * (1 - fifth / x**2))
        return x**b * (1 / 2 + corrections / x)

    last, edge = np.maximum(n, _SUMMED_UNITS), float(_SUMMED_UNITS)
    integral = edge ** (1 + b) * np.expm1((1 + b) * np.log(last / edge)) / (1 + b)
    total = integral + antidifference(last) - antidifference(edge)
    for unit in range(1, _SUMMED_UNITS + 1):
        total = total + np.where(unit <= n, float(unit) ** b, 0)
    return np.where(np.logical_and(crawford, b != 0), total, wright)


@formula(cost_estimate=5)
def cost(
    satellites: Satellites,
    ground_spares: GroundSpares,
    satellite_reliability: SatelliteReliability,
    cost_exponent: CostExponent,
    unit_cost: UnitCost = 1,
    reference_reliability: ReferenceReliability = 0.5,
    reliability_step: ReliabilityStep = 0.1,
) -> _SatellitesPrice:
    """The price of all satellites: unit_cost · c^((R - reference) / step) · (N + G).

    Args:
        satellites: N, the satellites launched.
        ground_spares: G, the spares kept on the ground.
        satellite_reliability: R, the probability that one satellite outlives its mission.
        cost_exponent: c, the factor on the unit cost for each `reliability_step` gained.
        unit_cost: The price of a satellite of `reference_reliability`.
        reference_reliability: The reliability that `unit_cost` buys.
        reliability_step: The gain in reliability that `cost_exponent` prices.

    >>> round(float(cost(40, 4, 0.75, 1.05)), 3)
    49.708
    """
    prices = UnitPrice(
        cost_exponent=cost_exponent,
        unit_cost=unit_cost,
        reference_reliability=reference_reliability,
        reliability_step=reliability_step,
    )
    return prices.first_unit(satellite_reliability) * (satellites + ground_spares)


class _Cost(NamedTuple):
    cost: _SatellitesPrice


@formula(cost_estimate=5)
def _cost(
    satellites: Satellites,
    ground_spares: GroundSpares,
    prices: UnitPrice,
    satellite_reliability: SatelliteReliability | None = None,
) -> _Cost:
    """`cost` for a study, in which the price may be fixed."""
    return _Cost(prices.first_unit(satellite_reliability) * (satellites + ground_spares))


def free_reliability(lifetime: Lifetime, prices: UnitPrice) -> Iterator[Diagnostic]:
    """Says that the price is fixed."""
    reliability = lifetime.satellite_reliability
    if prices.cost_exponent is None and reliability is not None:
        message = note(
            "fixed-price",
            "without {@cost_exponent}, a satellite costs {@unit_cost} whatever its reliability. If "
            "the study chooses the reliability, give cost_exponent; 1 says that the price is fixed",
        )
        everywhere = np.ones(np.size(reliability), dtype=bool)
        yield Diagnostic(everywhere, message, warns_if_chosen=("satellite_reliability",))


# All three models give this one formula, so a study that names several of them runs it once.
_COST = declaration(
    _cost,
    power_laws=("cost_exponent", "unit_cost"),
    diagnose=free_reliability,
    states=lambda satellites, **_: {FLEET_SIZE: satellites},
)
COST = replace(_COST, outputs={"cost": replace(get_args(_SatellitesPrice)[1], on_request=True)})
# The published model always has its reliability-cost law.
COST_BY_LAW = replace(
    _COST, defaults={name: value for name, value in COST.defaults.items() if value is not None}
)


@formula(cost_estimate=10)
def deployment_launches(
    satellites: Satellites,
    *,
    launch_batch: LaunchBatch = 1,
    deployment_batch: DeploymentBatch | None = None,
    planes: Planes | None = None,
    required_per_plane: RequiredPerPlane | None = None,
    planes_per_launch: PlanesPerLaunch = None,
) -> DeploymentLaunches:
    """Each plane, or each group of `planes_per_launch`, has its own launches."""
    told_apart = planes_told_apart(planes, required_per_plane, planes_per_launch)
    batch = launch_batch if deployment_batch is None else deployment_batch
    return launches_to_deploy(satellites, *told_apart, batch)


def committed_drivers(fleet: InitialFleet, prices: Prices) -> CostDrivers:
    """What the fleet needs on day 0."""
    bought = fleet.satellites + fleet.ground_spares
    return CostDrivers(
        satellites_built=first_units(bought, prices.learning_slope, prices.is_crawford()),
        launches=fleet.deployment_launches,
        satellites_launched=fleet.satellites,
        readiness=prices.readiness(fleet.ground_spares, fleet.ground_lead_time),
    )


def committed_parts(fleet: InitialFleet, prices: Prices) -> dict[str, Any]:
    """Each part of the lifecycle cost if nothing is stored, restocked or launched later."""
    drivers = committed_drivers(fleet, prices)._asdict()
    for name, amount in drivers.items():
        if amount is not None and np.any(period := prices.period_of(name)):
            drivers[name] = amount * prices.discount(0, period)
    drivers |= prices.standing_drivers(fleet.horizon)
    return prices.parts(CostDrivers(**drivers), fleet.lifetime.satellite_reliability)


def added(parts: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    return {name: part + more[name] for name, part in parts.items()}


@formula(cost_estimate=20)
def committed_cost(fleet: InitialFleet, prices: Prices) -> CommittedCost:
    """A cheap lower bound on the lifecycle cost, by which a search prunes designs."""
    return np.asarray(sum(committed_parts(fleet, prices).values()))
