"""The plot of the parts of the yearly cost."""

from collections.abc import Iterator

from objectives._details import Bars
from objectives._quantity import FloatArray


def cost_plot(
    annual_satellite_cost: FloatArray,
    annual_holding_cost: FloatArray,
    annual_launch_cost: FloatArray,
    annual_fuel_cost: FloatArray,
) -> Iterator[Bars]:
    amounts = {
        "satellite": float(annual_satellite_cost),
        "holding": float(annual_holding_cost),
        "launch": float(annual_launch_cost),
        "fuel": float(annual_fuel_cost),
    }
    yield Bars("What the yearly cost is made of", "cost a year", amounts, is_money=True)
