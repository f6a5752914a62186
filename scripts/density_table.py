"""Prints objectives/drag/_density_table.py, the global mean density of NRLMSISE-00.

It needs `pymsis`, which is no dependency of tradespace, so give it an environment of its own:

    python3 -m venv msis && msis/bin/pip install pymsis
    msis/bin/python scripts/density_table.py > objectives/drag/_density_table.py
"""

import numpy as np
import pymsis

ALTITUDES = (*range(80, 300, 10), *range(300, 1000, 20), *range(1000, 2101, 100))  # km
FLUXES = (60, 70, 80, 95, 110, 125, 140, 160, 180, 200, 240, 290, 350)
AP = 15

# Twelve dates, each at another hour. The longitudes then cover all local times.
DATES = np.datetime64("2001-01-15T00") + np.arange(12) * np.timedelta64(730, "h")
LONGITUDES = np.arange(0, 360, 30)
SINES, WEIGHTS = np.polynomial.legendre.leggauss(12)  # for a mean by area


def mean_density(flux: float) -> np.ndarray:
    """kg/m³ at each altitude. The day's flux and its 81-day mean are the same."""
    fluxes, aps = np.full(len(DATES), flux), np.full((len(DATES), 7), AP)
    latitudes = np.degrees(np.arcsin(SINES))
    air = pymsis.calculate(DATES, LONGITUDES, latitudes, ALTITUDES, fluxes, fluxes, aps, version=0)
    return WEIGHTS @ air[..., 0].astype(np.float64).mean(axis=(0, 1)) / WEIGHTS.sum()


def main() -> None:
    print('"""Written by scripts/density_table.py, from NRLMSISE-00. Do not edit."""\n')
    print(f"FLUXES = {FLUXES}")
    print("# The altitude in km, then -ln(density in kg/m³) at each F10.7.")
    print('TABLE = """')
    logs = -np.log([mean_density(flux) for flux in FLUXES]).T
    for altitude, row in zip(ALTITUDES, logs, strict=True):
        print(f"{altitude:4}", *(f"{each:6.3f}" for each in row))
    print('"""')


if __name__ == "__main__":
    main()
