"""The formulas that a study gets by naming `resupply`."""

from objectives._declare import Model, declaration
from objectives.resupply import _costs, _limits, _stocks
from objectives.resupply._transfer import transfer

MODEL = Model(
    "Yearly cost and fill rate of spares for a large constellation, direct or by parking orbits.",
    (
        declaration(_costs.launch_batch),
        declaration(_stocks.parking_stock, diagnose=_limits.parking_limits),
        declaration(transfer, diagnose=_limits.transfer_limits),
        declaration(_stocks.plane_stock, diagnose=_limits.plane_limits),
        declaration(_stocks.system_fill_rate),
        declaration(_costs.annual_satellite_cost, power_laws=("satellite_price",)),
        declaration(_costs.annual_holding_cost, power_laws=("holding_price",)),
        declaration(_costs.launches, diagnose=_limits.launch_limits),
        declaration(_costs.annual_fuel_cost, power_laws=("fuel_price",)),
        declaration(_costs.annual_cost, details=_costs.cost_parts),
    ),
)
