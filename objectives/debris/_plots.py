"""The plot of flux against size, and the table of a breakup's fragments by altitude."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from objectives._details import Curves, Detail, Listing
from objectives._quantity import FloatArray
from objectives.debris._flux import FluxTable, Shells, fragment_cloud, sphere_mass
from objectives.debris._inputs import Breakup


def shell_table(shells: Shells, breakup: Breakup, fragment_mass: FloatArray) -> Iterator[Detail]:
    cloud = fragment_cloud(shells, replace(breakup, altitude=shells.bottoms), fragment_mass)
    fragments = cloud.fragments * shells.shares
    columns = shells.bottoms, shells.tops, fragments, cloud.fragment_density, cloud.fragment_flux
    yield Listing(
        f"Fragments over {float(fragment_mass):g} g, by altitude",
        ("from_km", "to_km", "fragments", "density_per_km3", "flux_per_m2_year"),
        np.column_stack(columns).tolist(),
    )


def breakup_flux_plot(
    shells: Shells, breakup: Breakup, critical_diameter: FloatArray, particle_density: FloatArray
) -> Iterator[Detail]:
    diameters = np.geomspace(critical_diameter / 10, critical_diameter * 10, 101)
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        cloud = fragment_cloud(shells, breakup, sphere_mass(diameters, particle_density))
    return _flux_plot(diameters, cloud.fragment_flux, critical_diameter)


def table_flux_plot(
    table: FluxTable, critical_diameter: FloatArray, altitude: FloatArray | None = None
) -> Iterator[Detail]:
    smallest, largest = table.sizes_covered(altitude)
    ends = np.array([smallest, largest, critical_diameter])
    diameters = np.geomspace(ends.min(), ends.max(), 201)
    return _flux_plot(diameters, table.above(diameters, altitude), critical_diameter)


def _flux_plot(diameters: FloatArray, fluxes: FloatArray, critical: FloatArray) -> Iterator[Detail]:
    shown = fluxes > 0  # A logarithmic axis cannot show 0.
    if shown.any():
        yield Curves(
            "Debris flux by size",
            "diameter (cm)",
            "flux (per m² per year)",
            diameters[shown],
            {"cumulative flux": fluxes[shown]},
            marks={"critical diameter": float(critical)},
            log_x=True,
            log_y=True,
            caption="Particles to the right of the critical diameter pierce the wall.",
        )
