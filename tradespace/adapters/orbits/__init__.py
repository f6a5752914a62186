"""Builds `revisit` and `visibility` on the orbits that a study describes."""
