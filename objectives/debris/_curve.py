"""The figure of flux against size."""

from collections.abc import Iterator

from objectives._details import Curves, Detail
from objectives._quantity import FloatArray


def flux_curve(diameters: FloatArray, fluxes: FloatArray, critical: FloatArray) -> Iterator[Detail]:
    shown = fluxes > 0  # the axis is logarithmic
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
