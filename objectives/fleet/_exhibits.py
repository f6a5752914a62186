"""Availability over the years, and where the money goes."""

from typing import Any

import numpy as np

from objectives._exhibits import Bars, Curves, Exhibit
from objectives.fleet._availability import Need, curve, need_of
from objectives.fleet._fleet import Fleet, fleet_of
from objectives.fleet._groups import gathering
from objectives.fleet._inputs import DAYS_A_YEAR
from objectives.fleet._lifecycle import lifecycle

_SHARES = np.linspace(0, 1, 241)
_TOO_NEAR_ONE_TO_DRAW = 1e-3


@gathering(fleet=fleet_of, need=need_of)
def over_the_years(fleet: Fleet, need: Need) -> list[Exhibit]:
    up, down = curve(fleet, need, _SHARES)
    years = _SHARES * fleet.service_life / DAYS_A_YEAR
    exhibits: list[Exhibit] = [
        Curves(
            "Availability over the years",
            "time (years)",
            "availability",
            years,
            {"availability": up},
            caption="The chance that the need is met at each time after the first deployment.",
        )
    ]
    if 0 < down.max() < _TOO_NEAR_ONE_TO_DRAW:
        exhibits.append(
            Curves(
                "Unavailability over the years",
                "time (years)",
                "unavailability",
                years[down > 0],
                {"unavailability": down[down > 0]},
                log_y=True,
            )
        )
    return exhibits


def breakdown(**inputs: Any) -> list[Exhibit]:
    parts = {name: float(part) for name, part in lifecycle(**inputs)._asdict().items()}
    total = parts.pop("lifecycle_cost")
    return [
        Bars(
            "Lifecycle cost",
            "expected present cost",
            {name.removesuffix("_part"): part for name, part in parts.items()},
            caption=f"{total:,.6g} in all, in the money of unit_cost.",
        )
    ]
