"""The density of the air, and the solar flux F10.7 that sets it in each month."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated, Any

import numpy as np

from objectives._declare import formula
from objectives._quantity import FloatArray, InputError, Quantity
from objectives.drag._density_table import FLUXES, TABLE

_ROWS = np.array([line.split() for line in TABLE.strip().splitlines()], dtype=np.float64)
HEIGHTS, _LOG_DENSITIES = _ROWS[:, 0].copy(), -_ROWS[:, 1:]
FLUX = Quantity("solar flux F10.7", measure="sfu", at_least=FLUXES[0], at_most=FLUXES[-1])
_HEIGHT = Quantity("height above the ground", measure="km", at_least=80, at_most=2100)

MONTH = 365.2425 / 12  # days; months are numbered from January 2000
_SOLAR_MINIMUM = 239  # December 2019
# F10.7 in each year after a minimum: the least, mean and greatest of cycles 19 to 25, up to
# January 2026. They are yearly means of CelesTrak's observed flux.
CYCLES = {
    "low": (68, 75, 91, 121, 121, 136, 135, 104, 80, 75, 70),
    "mean": (72, 80, 119, 158, 179, 185, 159, 119, 97, 81, 76),
    "high": (74, 91, 161, 208, 245, 222, 189, 143, 114, 93, 85),
}


@dataclass(frozen=True)
class SolarActivity:
    """F10.7 in month m is `listed[m - first]` where there is one, or else the cycle's."""

    name: str
    cycle: tuple[float, ...] = field(repr=False)  # it repeats, and month 0 is its first
    listed: tuple[float, ...] = field(default=(), repr=False)
    first: int = 0

    @property
    def span(self) -> tuple[float, float]:
        """The dates between which the flux is listed."""
        return self.first * MONTH, (self.first + len(self.listed)) * MONTH


@lru_cache(maxsize=64)
def solar_activity_of(given: Any) -> SolarActivity:
    """From the name of a cycle, or a constant F10.7."""
    if isinstance(given, SolarActivity):
        return given
    text = str(given).strip().lower()
    if yearly := CYCLES.get(text):
        years = (np.arange(12 * len(yearly)) - _SOLAR_MINIMUM) / 12
        monthly = np.interp(years, np.arange(len(yearly)), yearly, period=len(yearly))
        return SolarActivity(f"a {text} solar cycle", tuple(monthly.tolist()))
    try:
        flux = float(text.removesuffix("sfu"))
    except ValueError:
        flux = np.nan
    if not FLUXES[0] <= flux <= FLUXES[-1]:
        raise InputError(
            "solar_activity",
            f'must be "low", "mean", "high" or an F10.7 from {FLUXES[0]} to {FLUXES[-1]}, not '
            f"{str(given)[:60]}. A file, such as SW-All.csv, is an option of the model",
        )
    return SolarActivity(f"a constant F10.7 of {flux:g}", (flux,))


def _cell(nodes: Any, values: FloatArray) -> tuple[Any, FloatArray]:
    """The node below each value, and the share of the way to the next."""
    position = np.interp(values, nodes, np.arange(len(nodes)))
    below = np.minimum(position.astype(np.int64), len(nodes) - 2)
    return below, position - below


@formula(cost_estimate=100)
def air_density(
    height: Annotated[FloatArray, _HEIGHT], f107: Annotated[FloatArray, FLUX]
) -> Annotated[FloatArray, Quantity("density of the air", measure="kg/m3")]:
    """The mean over latitude, longitude and season, with Ap = 15, in kg/m³.

    Between the values of the table, its logarithm is linear in the height and in ln F10.7.

    >>> f"{air_density(400, 140):.1e}"
    '3.8e-12'
    """
    (row, up), (column, right) = _cell(HEIGHTS, height), _cell(np.log(FLUXES), np.log(f107))
    lower, upper = (
        (1 - right) * _LOG_DENSITIES[at, column] + right * _LOG_DENSITIES[at, column + 1]
        for at in (row, row + 1)
    )
    return np.exp((1 - up) * lower + up * upper)
