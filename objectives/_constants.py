"""Constants that several models share."""

DAYS_A_YEAR = 365
MU = 398_600.4418  # the Earth's gravitational parameter, km³/s²
EQUATORIAL_RADIUS = 6_378.137  # km

# The facts that models state about a design, so that joined models can check each other.
FLEET_SIZE = "fleet_size"  # the satellites that are paid for, and that the fleet is kept at
PLANES = "planes"  # of the orbits that give the coverage
