"""The user's own flux by size, in place of a breakup."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from objectives._declare import Declaration, Diagnostic, declaration, formula
from objectives._details import Detail
from objectives._quantity import FloatArray, IntArray
from objectives.debris._curve import flux_curve
from objectives.debris._inputs import Altitude, CriticalDiameter, HitDiameter, HitFlux, PunctureFlux


@dataclass(frozen=True, eq=False)
class FluxBySize:
    """Two or more rising diameters in cm, and the positive flux of larger particles."""

    diameters: FloatArray
    fluxes: FloatArray

    def above(self, diameter: FloatArray) -> FloatArray:
        """A power law between rows, and below the first. Past the last, that row: an upper bound.

        >>> table = FluxBySize(np.array([1.0, 100]), np.array([1e-2, 1e-6]))
        >>> [f"{flux:.0e}" for flux in table.above(np.array([0.1, 10, 1000]))]
        ['1e+00', '1e-04', '1e-06']
        """
        sizes, fluxes, at = np.log(self.diameters), np.log(self.fluxes), np.log(diameter)
        slope = (fluxes[1] - fluxes[0]) / (sizes[1] - sizes[0])
        return np.exp(np.interp(at, sizes, fluxes) + slope * np.minimum(at - sizes[0], 0))


@dataclass(frozen=True, eq=False)
class FluxTable:
    """One curve for each of some rising altitudes in km, or one curve for any altitude."""

    curves: tuple[FluxBySize, ...]
    altitudes: FloatArray | None = None

    def above(self, diameter: FloatArray, altitude: FloatArray | None = None) -> FloatArray:
        """Linear between altitudes, and NaN outside them."""
        if altitude is None:
            return self.curves[0].above(diameter)
        diameter, altitude = np.broadcast_arrays(diameter, altitude)
        place = self._place(altitude)
        total = np.where(np.isnan(place), np.nan, 0.0)
        for index in np.unique(self._neighbours(altitude)):
            weight = 1 - np.abs(place - index)
            near = weight > 0
            total[near] += weight[near] * self.curves[index].above(diameter[near])
        return total

    def sizes_covered(self, altitude: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        ends = np.array([curve.diameters[[0, -1]] for curve in self.curves])
        used = ends[[0]] if altitude is None else ends[self._neighbours(altitude)]
        return used[..., 0].max(axis=0), used[..., 1].min(axis=0)

    def _place(self, altitude: FloatArray) -> FloatArray:
        assert self.altitudes is not None
        return np.interp(altitude, self.altitudes, np.arange(len(self.curves)), np.nan, np.nan)

    def _neighbours(self, altitude: FloatArray) -> IntArray:
        place = np.nan_to_num(self._place(altitude))
        return np.stack([np.floor(place), np.ceil(place)]).astype(np.int64)

    def outside(self, altitude: FloatArray | None = None, **_: Any) -> Iterator[Diagnostic]:
        if altitude is None or self.altitudes is None:
            return
        lowest, highest = self.altitudes[[0, -1]]
        yield Diagnostic(
            np.isnan(self._place(altitude)),
            lambda at: (
                f"altitude {altitude[at]:g} km is outside the flux table's range, {lowest:g} to "
                f"{highest:g} km; add rows for it"
            ),
        )

    def limits(
        self, altitude: FloatArray | None = None, **size: FloatArray
    ) -> Iterator[Diagnostic]:
        ((name, diameter),) = size.items()
        diameter, smallest, largest = np.broadcast_arrays(diameter, *self.sizes_covered(altitude))

        def beyond(at: int) -> str:
            taken = "extrapolated" if diameter[at] < smallest[at] else "held at the last row's"
            return (
                f"{name} is {diameter[at]:.3g} cm, outside the flux table's range of "
                f"{smallest[at]:.3g} to {largest[at]:.3g} cm; its flux is {taken}. Extend the table"
            )

        yield Diagnostic((diameter < smallest) | (diameter > largest), beyond, is_warning=True)

    def by_size(
        self, critical_diameter: FloatArray, altitude: FloatArray | None = None
    ) -> Iterator[Detail]:
        smallest, largest = self.sizes_covered(altitude)
        ends = np.array([smallest, largest, critical_diameter])
        diameters = np.geomspace(ends.min(), ends.max(), 201)
        yield from flux_curve(diameters, self.above(diameters, altitude), critical_diameter)


def table_formulas(table: FluxTable) -> tuple[Declaration, ...]:
    """`hit_flux` and `puncture_flux`. They take an altitude only if the table has any."""

    @formula(cost_estimate=100)
    def hit_flux(
        altitude: Altitude | None = None, hit_diameter: HitDiameter | float = 1
    ) -> HitFlux:
        return table.above(np.asarray(hit_diameter), altitude)

    @formula(cost_estimate=100)
    def puncture_flux(
        critical_diameter: CriticalDiameter, altitude: Altitude | None = None
    ) -> PunctureFlux:
        return table.above(critical_diameter, altitude)

    def declared(function: Any, **extras: Any) -> Declaration:
        whole = declaration(function)
        inputs = {
            name: quantity
            for name, quantity in whole.inputs.items()
            if name != "altitude" or table.altitudes is not None
        }
        defaults = {name: value for name, value in whole.defaults.items() if name != "altitude"}
        checks = {"diagnose": table.limits, "refuse": table.outside}
        return declaration(function, inputs=inputs, defaults=defaults, **checks, **extras)

    return declared(hit_flux), declared(puncture_flux, details=table.by_size)
