"""Satellites in view, their DOPs and service availability, with all satellites or some lost."""
