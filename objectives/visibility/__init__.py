"""Satellites in view, PDOP and service availability, with all satellites or some lost."""
