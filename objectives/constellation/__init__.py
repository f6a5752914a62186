"""The steady-state constellation model. Every function broadcasts over its array inputs.

Source: H. Kim, S. Jeong and H. Oh, a study of the reliability and availability of Earth-observation
constellations, in Korean. The equations were reconstructed from the paper's text and tables.
"""

from objectives._satellites._costs import cost
from objectives.constellation._availability import repair_ratio, state_probabilities, steady_state
from objectives.constellation._reliability import (
    fewest_satellites,
    loss_rate,
    mission_reliability,
    reliability_at,
    satellite_availability,
)

__all__ = [
    "cost",
    "fewest_satellites",
    "loss_rate",
    "mission_reliability",
    "reliability_at",
    "repair_ratio",
    "satellite_availability",
    "state_probabilities",
    "steady_state",
]
