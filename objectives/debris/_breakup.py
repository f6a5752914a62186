"""The fragments of one explosion, and their flux at an altitude."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Declaration, Diagnostic, declaration, formula
from objectives._details import Detail, Listing
from objectives._quantity import FloatArray, Quantity
from objectives.debris._curve import flux_curve
from objectives.debris._inputs import (
    ALUMINIUM,
    Altitude,
    BreakupMass,
    CriticalDiameter,
    FragmentMass,
    HitDiameter,
    HitFlux,
    ImpactSpeed,
    ParticleDensity,
    PunctureFlux,
    flux,
)
from objectives.debris._shells import Shells

_HEAVY = 626.344  # g: where the two laws meet
_SMALLEST = 0.1  # cm: breakup laws are not meant for smaller fragments
_FLUX_PER_DENSITY_AND_SPEED = 86_400 * DAYS_A_YEAR / 1e6  # from per km2 per second


class Cloud(NamedTuple):
    fragments: Annotated[FloatArray, Quantity("fragments heavier than fragment_mass, in all")]
    fragment_density: Annotated[
        FloatArray, Quantity("their density in the shell at altitude", measure="per km3")
    ]
    fragment_flux: Annotated[FloatArray, flux("their flux there")]


@formula()
def fragments_heavier_than(fragment_mass: FragmentMass, breakup_mass: BreakupMass) -> FloatArray:
    """8.3264 M (0.001/m)^0.75 below 626.344 g, else 8.3264 M exp(-0.4 √m), with M and m in g.

    `fragment_mass` is given in g and `breakup_mass` in kg.

    >>> fragments_heavier_than([1, 1000], 800).round().tolist()
    [37458.0, 21.0]
    """
    return _heavier_than(fragment_mass, breakup_mass)


def _heavier_than(grams: FloatArray, breakup_mass: FloatArray) -> FloatArray:
    law = np.where(grams < _HEAVY, (0.001 / grams) ** 0.75, np.exp(-0.4 * np.sqrt(grams)))
    return 8.3264 * (1000 * breakup_mass) * law


def sphere_mass(diameter: FloatArray, density: Any) -> FloatArray:
    return np.pi / 6 * density * diameter**3


def breakup_formulas(shells: Shells) -> tuple[Declaration, ...]:
    """`hit_flux`, `puncture_flux` and the cloud behind them, for a breakup over these shells."""

    @formula(cost_estimate=80)
    def cloud(
        breakup_mass: BreakupMass,
        altitude: Altitude,
        impact_speed: ImpactSpeed,
        fragment_mass: FragmentMass | float = 1,
    ) -> Cloud:
        return _cloud(shells, np.asarray(fragment_mass), breakup_mass, altitude, impact_speed)

    @formula(cost_estimate=100)
    def hit_flux(
        breakup_mass: BreakupMass,
        altitude: Altitude,
        impact_speed: ImpactSpeed,
        hit_diameter: HitDiameter | float = 1,
        particle_density: ParticleDensity | float = ALUMINIUM,
    ) -> HitFlux:
        grams = sphere_mass(np.asarray(hit_diameter), particle_density)
        return _cloud(shells, grams, breakup_mass, altitude, impact_speed).fragment_flux

    @formula(cost_estimate=100)
    def puncture_flux(
        critical_diameter: CriticalDiameter,
        breakup_mass: BreakupMass,
        altitude: Altitude,
        impact_speed: ImpactSpeed,
        particle_density: ParticleDensity | float = ALUMINIUM,
    ) -> PunctureFlux:
        grams = sphere_mass(critical_diameter, particle_density)
        return _cloud(shells, grams, breakup_mass, altitude, impact_speed).fragment_flux

    @formula(cost_estimate=20)
    def tracked_density(
        altitude: Altitude,
    ) -> Annotated[
        FloatArray,
        Quantity("density of all tracked objects in that shell, to compare", measure="per km3"),
    ]:
        assert shells.tracked_objects is not None
        return shells.per_volume(shells.tracked_objects, altitude)

    def puncture_limits(altitude: FloatArray, **inputs: Any) -> Iterator[Diagnostic]:
        yield from _size_limits("critical_diameter", **inputs)
        yield from _one_breakup(shells, altitude)

    def by_size(critical_diameter: FloatArray, **inputs: Any) -> Iterator[Detail]:
        around = np.geomspace(critical_diameter / 10, critical_diameter * 10, 101)
        yield from flux_curve(around, puncture_flux(around, **inputs), critical_diameter)

    formulas = (
        declaration(cloud, refuse=shells.outside, details=lambda **i: _by_shell(shells, **i)),
        declaration(
            hit_flux, refuse=shells.outside, diagnose=lambda **i: _size_limits("hit_diameter", **i)
        ),
        declaration(
            puncture_flux, refuse=shells.outside, diagnose=puncture_limits, details=by_size
        ),
    )
    if shells.tracked_objects is None:
        return formulas
    return (*formulas, declaration(tracked_density, refuse=shells.outside))


def _cloud(
    shells: Shells, grams: FloatArray, mass: FloatArray, altitude: FloatArray, speed: FloatArray
) -> Cloud:
    fragments = _heavier_than(grams, mass)
    density = fragments * shells.per_volume(shells.shares, altitude)
    return Cloud(fragments, density, density * speed * _FLUX_PER_DENSITY_AND_SPEED)


def _size_limits(name: str, **inputs: FloatArray) -> Iterator[Diagnostic]:
    diameter = inputs[name]
    yield Diagnostic(
        diameter < _SMALLEST,
        lambda at: (
            f"{name} is {diameter[at]:.3g} cm, and the breakup law's range starts at "
            f"{_SMALLEST:g} cm; its flux is extrapolated. Give the debris model a `flux` table"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        sphere_mass(diameter, inputs["particle_density"]) > 1000 * inputs["breakup_mass"],
        lambda _: (
            f"a sphere of {name} outweighs breakup_mass, which is outside the breakup law's "
            "range; check both"
        ),
        is_warning=True,
    )


def _one_breakup(shells: Shells, altitude: FloatArray) -> Iterator[Diagnostic]:
    empty = shells.per_volume(shells.shares, altitude) == 0
    yield Diagnostic(
        empty,
        lambda at: (
            f"no fragment of this breakup was tracked at {altitude[at]:g} km, so the flux is 0. "
            "That does not make the orbit safe; give the debris model a `flux` table"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        ~empty,
        lambda _: (
            "the debris flux is that of one breakup, and today's sky holds far more. For a real "
            "mission, give the debris model a `flux` table from ORDEM or MASTER"
        ),
    )


def _by_shell(shells: Shells, **inputs: FloatArray) -> Iterator[Detail]:
    grams = inputs["fragment_mass"]
    cloud = _cloud(shells, grams, inputs["breakup_mass"], shells.floors, inputs["impact_speed"])
    columns = (shells.floors, shells.ceilings, cloud.fragments * shells.shares, *cloud[1:])
    yield Listing(
        f"Fragments over {float(grams):g} g, by altitude",
        ("from_km", "to_km", "fragments", "density_per_km3", "flux_per_m2_year"),
        np.column_stack(columns).tolist(),
    )
