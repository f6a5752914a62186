"""Constants that several models share."""

DAYS_A_YEAR = 365
MU = 398_600.4418  # the Earth's gravitational parameter, km³/s²
EQUATORIAL_RADIUS = 6_378.137  # km

# The facts that models state about a design, so that joined models can check each other.
FLEET_SIZE = "fleet_size"  # the satellites that are paid for, and that the fleet is kept at
PLANES = "planes"  # of the orbits that give the coverage
LOWEST_ORBIT, HIGHEST_ORBIT = "lowest_orbit", "highest_orbit"  # their mean altitudes, km
ECCENTRIC_KM = "eccentric_km"  # the most by which any of them leaves its mean altitude
DECAY_TIME = "decay_time"  # the days in which a satellite re-enters without propulsion
HELD_TIME = "held_time"  # the days for which it has the propellant to stay
