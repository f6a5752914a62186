"""Plots of one design: its availability over time, and the parts of its cost."""

from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import is_internal
from objectives._details import Bars, Curves, Detail
from objectives._satellites._cost_elements import ELEMENTS
from objectives._satellites._inputs import Fleet, Outages, PerformanceCurve
from objectives._satellites.chain._availability import availability_at
from objectives.fleet._lifecycle import lifecycle

_TIMES = np.linspace(0, 1, 241)
_TOO_NEAR_ONE_TO_DRAW = 1e-4


def availability_plot(fleet: Fleet, outages: Outages, curve: PerformanceCurve) -> list[Detail]:
    up, down = availability_at(fleet, outages, curve, _TIMES)
    years = _TIMES * fleet.horizon / DAYS_A_YEAR
    is_near_one = 0 < down.max() < _TOO_NEAR_ONE_TO_DRAW
    name, probabilities, drawn = (
        ("unavailability", down, down > 0) if is_near_one else ("availability", up, up >= 0)
    )
    verdict = "missed" if is_near_one else "met"
    return [
        Curves(
            "Availability over the years",
            "time (years)",
            name,
            years[drawn],
            {name: probabilities[drawn]},
            is_probability=not is_near_one,
            log_y=bool(is_near_one),
            caption=f"The probability that the requirement is {verdict} at each time after "
            "deployment.",
        )
    ]


def cost_plot(**inputs: Any) -> list[Detail]:
    costs = lifecycle(**{name: each for name, each in inputs.items() if not is_internal(name)})
    parts = {each.name: float(getattr(costs, each.part)) for each in ELEMENTS}
    caption = f"The total is {float(costs.lifecycle_cost):,.6g}."
    return [Bars("Lifecycle cost", "expected present cost", parts, caption, is_money=True)]
