"""The steady-state constellation model. Every function broadcasts over its array inputs."""

from objectives.constellation._availability import state_probabilities, steady_state
from objectives.constellation._cost import cost
from objectives.constellation._reliability import (
    fewest_satellites,
    loss_rate,
    mission_reliability,
    reliability_at,
    satellite_availability,
)
from objectives.constellation._repair import repair_ratio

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
