"""The chance that orbital debris pierces a wall. Every function broadcasts over its arrays."""

from objectives.debris._breakup import fragments_heavier_than
from objectives.debris._risk import puncture_risk
from objectives.debris._shield import critical_diameter, shield_mass

__all__ = ["critical_diameter", "fragments_heavier_than", "puncture_risk", "shield_mass"]
