"""The probability of a hit or a puncture. Hits are a Poisson process (Lee et al., 2007)."""

from typing import Annotated, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import formula
from objectives._quantity import FloatArray, probability, rate
from objectives.debris._inputs import ExposedArea, HitFlux, MissionLife, PunctureFlux


class PunctureRisk(NamedTuple):
    puncture_probability: Annotated[
        FloatArray,
        probability(
            "probability of a puncture in mission_life", complement="no_puncture_probability"
        ),
    ]
    no_puncture_probability: Annotated[
        FloatArray, probability("probability of none", complement="puncture_probability")
    ]
    yearly_puncture_probability: Annotated[FloatArray, probability("probability of one in a year")]
    puncture_rate: Annotated[FloatArray, rate("punctures, as a rate for a tree or a chain")]


@formula(cost_estimate=30)
def puncture_risk(
    puncture_flux: PunctureFlux, exposed_area: ExposedArea, mission_life: MissionLife
) -> PunctureRisk:
    """P = 1 - exp(-flux · area · time).

    Args:
        puncture_flux: Flux of the particles that pierce the wall, per m2 per year.
        exposed_area: Area that faces the debris, in m2.
        mission_life: Time of exposure, in days.

    >>> round(float(puncture_risk(0.001942, 5.8, 4 * 365).puncture_probability), 4)
    0.0441
    """
    yearly = puncture_flux * exposed_area
    expected = yearly * mission_life / DAYS_A_YEAR
    return PunctureRisk(
        -np.expm1(-expected), np.exp(-expected), -np.expm1(-yearly), yearly / DAYS_A_YEAR
    )


@formula(cost_estimate=10)
def hit_probability(
    hit_flux: HitFlux, exposed_area: ExposedArea, mission_life: MissionLife
) -> Annotated[FloatArray, probability("probability of a hit above hit_diameter in mission_life")]:
    """P = 1 - exp(-flux · area · time)."""
    return -np.expm1(-hit_flux * exposed_area * mission_life / DAYS_A_YEAR)
