"""The formulas that a study gets by naming `resupply`."""

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Model, declaration
from objectives.resupply import _costs, _diagnostics, _error_bounds, _exact, _inventory, _plots
from objectives.resupply._transfer import transfer

# Bounds that leave out the planes, and so need neither the altitude nor the planes' reorder point.
# They hold because no fill rate is above 1, and no stock or price is below 0.
_PARKED_FILL = "parking_fill_rate ** parking_orbits"
_PARKED_COST = f"parking_orbits * parking_mean_stock * (holding_price * {DAYS_A_YEAR})"
_COST_WITHOUT_FUEL = "annual_satellite_cost + annual_launch_cost + annual_holding_cost"

MODEL = Model(
    "Yearly cost and fill rate of spares for a large constellation, direct or by parking orbits.",
    (
        declaration(_costs.launch_batch),
        declaration(
            _inventory.parking_stock,
            diagnose=_diagnostics.parking_diagnostics,
            error_bounds=_error_bounds.parking_bounds,
        ),
        declaration(transfer, diagnose=_diagnostics.transfer_diagnostics),
        declaration(
            _inventory.plane_stock,
            diagnose=_diagnostics.plane_diagnostics,
            error_bounds=_error_bounds.plane_bounds,
        ),
        declaration(_inventory.system_fill_rate, lower_bounds={_PARKED_FILL: "system_fill_rate"}),
        declaration(_costs.annual_satellite_cost, power_laws=("satellite_price",)),
        declaration(
            _costs.annual_holding_cost,
            power_laws=("holding_price",),
            lower_bounds={"annual_holding_cost": _PARKED_COST},
        ),
        declaration(_costs.launches, diagnose=_diagnostics.launch_diagnostics),
        declaration(_costs.annual_fuel_cost, power_laws=("fuel_price",)),
        declaration(
            _costs.annual_cost,
            diagnose=_diagnostics.cost_diagnostics,
            details=_plots.cost_plot,
            lower_bounds={"annual_cost": _COST_WITHOUT_FUEL},
        ),
        declaration(_exact.exact_parking_fill_rate),
        declaration(_exact.exact_plane_fill_rate),
        declaration(
            _exact.exact_system_fill_rate,
            lower_bounds={f"exact_{_PARKED_FILL}": "exact_system_fill_rate"},
        ),
    ),
)
