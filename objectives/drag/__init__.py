"""Orbit lifetime, and the propellant to hold and to leave a low orbit. All broadcast over arrays.

The density is that of NRLMSISE-00, by J. M. Picone, A. E. Hedin, D. P. Drob and A. C. Aikin (2002).
"""

from objectives.drag._atmosphere import air_density
from objectives.drag._decay import delta_v, orbit_lifetime, propellant

__all__ = ["air_density", "delta_v", "orbit_lifetime", "propellant"]
