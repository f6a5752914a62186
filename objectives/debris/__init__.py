"""The probability that orbital debris pierces a wall. Every function broadcasts over its arrays.

Source: J.-E. Lee, S.-Y. Park, Y.-R. Kim, K.-H. Choi, E. Kim and G.-S. Kim (2007), "Analysis of
damage probability for collision between space debris and a satellite in low-Earth orbit", in
Korean. The equations were reconstructed from the paper's text and tables.
"""

from objectives.debris._flux import fragments_heavier_than
from objectives.debris._risk import puncture_risk
from objectives.debris._shield import critical_diameter, shield_mass

__all__ = ["critical_diameter", "fragments_heavier_than", "puncture_risk", "shield_mass"]
