"""The flux of particles above a size: from one breakup (Lee et al., 2007), or from a table."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR, EQUATORIAL_RADIUS
from objectives._declare import formula
from objectives._quantity import FloatArray, IntArray, Quantity
from objectives.debris._inputs import Breakup, BreakupMass, FragmentMass, flux

_HEAVY = 626.344  # g, where the two laws meet
_FLUX_PER_DENSITY_AND_SPEED = 86_400 * DAYS_A_YEAR / 1e6  # from per km2 per second


@dataclass(frozen=True, eq=False)
class Shells:
    """Altitude shells in km, ascending and without overlap, and the tracked fragments in each.

    All the fragments of a breakup are taken to spread as the tracked ones do. Those above the top
    shell count only in the total.
    """

    bottoms: FloatArray
    tops: FloatArray
    tracked_fragments: FloatArray
    fragments_above: float = 0
    tracked_objects: FloatArray | None = None

    @property
    def volumes(self) -> FloatArray:
        """4π/3 (outer³ - inner³) in km3, factored so that a thin shell loses no digits."""
        inner, outer = EQUATORIAL_RADIUS + self.bottoms, EQUATORIAL_RADIUS + self.tops
        return 4 / 3 * np.pi * (self.tops - self.bottoms) * (inner**2 + inner * outer + outer**2)

    @property
    def shares(self) -> FloatArray:
        return self.tracked_fragments / (self.tracked_fragments.sum() + self.fragments_above)

    def per_volume(self, counts: FloatArray, altitude: FloatArray) -> FloatArray:
        """The count in the shell at this altitude over its volume; NaN outside the shells."""
        shell = self.shell_at(altitude)
        return np.where(shell < 0, np.nan, (counts / self.volumes)[shell])

    def shell_at(self, altitude: FloatArray) -> IntArray:
        """The shell's index, or -1. A boundary belongs to the shell above it, if there is one."""
        shell = np.searchsorted(self.bottoms, altitude, side="right") - 1
        return np.where(altitude <= self.tops[shell], shell, -1)


# The published case: fragments tracked after the breakup, and all objects tracked in 2006.
FENGYUN_1C = Shells(
    bottoms=np.arange(200.0, 1000, 50),
    tops=np.arange(250.0, 1050, 50),
    tracked_fragments=np.array([2.0, 1, 7, 3, 16, 17, 15, 19, 33, 37, 52, 69, 138, 107, 0, 0]),
    fragments_above=1,
    tracked_objects=np.array(
        [15.0, 23, 29, 67, 76, 141, 297, 286, 304, 366, 376, 491, 598, 408, 453, 538]
    ),
)


class Cloud(NamedTuple):
    fragments: Annotated[FloatArray, Quantity("fragments heavier than fragment_mass, in all")]
    fragment_density: Annotated[
        FloatArray, Quantity("their density in the shell at altitude", measure="per km3")
    ]
    fragment_flux: Annotated[FloatArray, flux("their flux there")]


@formula()
def fragments_heavier_than(fragment_mass: FragmentMass, breakup_mass: BreakupMass) -> FloatArray:
    """The number of fragments heavier than m that the explosion of a mass M leaves.

    With M and m in g, it is 8.3264 M (0.001/m)^0.75 below 626.344 g, else 8.3264 M exp(-0.4 √m).

    Args:
        fragment_mass: m, in g.
        breakup_mass: M, in kg.

    >>> fragments_heavier_than([1, 1000], 800).round().tolist()
    [37458.0, 21.0]
    """
    return _heavier_than(fragment_mass, breakup_mass)


def _heavier_than(grams: FloatArray, breakup_mass: FloatArray) -> FloatArray:
    law = np.where(grams < _HEAVY, (0.001 / grams) ** 0.75, np.exp(-0.4 * np.sqrt(grams)))
    return 8.3264 * (1000 * breakup_mass) * law


def sphere_mass(diameter: FloatArray, density: Any) -> FloatArray:
    return np.pi / 6 * density * diameter**3


def fragment_cloud(shells: Shells, breakup: Breakup, grams: FloatArray) -> Cloud:
    """For the fragments heavier than `grams`, in the shell that holds the orbit:

    density = fragments · share of the shell / volume of the shell,   flux = density · speed
    """
    fragments = _heavier_than(grams, breakup.breakup_mass)
    density = fragments * shells.per_volume(shells.shares, breakup.altitude)
    return Cloud(fragments, density, density * breakup.impact_speed * _FLUX_PER_DENSITY_AND_SPEED)


@dataclass(frozen=True, eq=False)
class FluxBySize:
    """Two or more ascending diameters in cm, and the positive flux of larger particles."""

    diameters: FloatArray
    fluxes: FloatArray

    def above(self, diameter: FloatArray) -> FloatArray:
        """The flux above a diameter, linear in log-log between rows and below the first row.

        Past the last row it keeps that row's flux, which is an upper bound.

        >>> table = FluxBySize(np.array([1.0, 100]), np.array([1e-2, 1e-6]))
        >>> [f"{flux:.0e}" for flux in table.above(np.array([0.1, 10, 1000]))]
        ['1e+00', '1e-04', '1e-06']
        """
        sizes, fluxes, at = np.log(self.diameters), np.log(self.fluxes), np.log(diameter)
        slope = (fluxes[1] - fluxes[0]) / (sizes[1] - sizes[0])
        return np.exp(np.interp(at, sizes, fluxes) + slope * np.minimum(at - sizes[0], 0))


@dataclass(frozen=True, eq=False)
class FluxTable:
    """One curve for each of some ascending altitudes in km, or one curve for any altitude."""

    curves: tuple[FluxBySize, ...]
    altitudes: FloatArray | None = None

    def above(self, diameter: FloatArray, altitude: FloatArray | None = None) -> FloatArray:
        """Linear between altitudes, and NaN outside them."""
        if altitude is None:
            return self.curves[0].above(diameter)
        diameter, altitude = np.broadcast_arrays(diameter, altitude)
        place = self.position(altitude)
        total = np.where(np.isnan(place), np.nan, 0.0)
        for index in np.unique(self._neighbours(altitude)):
            weight = 1 - np.abs(place - index)
            near = weight > 0
            total[near] += weight[near] * self.curves[index].above(diameter[near])
        return total

    def sizes_covered(self, altitude: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """The smallest and largest diameter that need no extrapolation at this altitude."""
        smallest, largest = np.transpose([curve.diameters[[0, -1]] for curve in self.curves])
        used = [0] if altitude is None else self._neighbours(altitude)
        return smallest[used].max(axis=0), largest[used].min(axis=0)

    def position(self, altitude: FloatArray) -> FloatArray:
        """The fractional index of an altitude among the curves, and NaN outside them."""
        assert self.altitudes is not None
        return np.interp(altitude, self.altitudes, np.arange(len(self.curves)), np.nan, np.nan)

    def _neighbours(self, altitude: FloatArray) -> IntArray:
        place = np.nan_to_num(self.position(altitude))
        return np.stack([np.floor(place), np.ceil(place)]).astype(np.int64)
