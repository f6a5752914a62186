"""Constants that several models share."""

DAYS_A_YEAR = 365
MU = 398_600.4418  # the Earth's gravitational parameter, km³/s²
EQUATORIAL_RADIUS = 6_378.137  # km
