"""Availability over the years, and where the money goes."""

from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._details import Bars, Curves, Detail
from objectives.fleet._availability import Need, curve, need_of
from objectives.fleet._fleet import Fleet, fleet_of
from objectives.fleet._groups import gathering
from objectives.fleet._lifecycle import lifecycle

_SHARES = np.linspace(0, 1, 241)
_TOO_NEAR_ONE_TO_DRAW = 1e-4


@gathering(fleet=fleet_of, need=need_of)
def over_the_years(fleet: Fleet, need: Need) -> list[Detail]:
    up, down = curve(fleet, need, _SHARES)
    years = _SHARES * fleet.service_life / DAYS_A_YEAR
    is_near_one = 0 < down.max() < _TOO_NEAR_ONE_TO_DRAW
    name, chances, drawn = (
        ("unavailability", down, down > 0) if is_near_one else ("availability", up, up >= 0)
    )
    verdict = "missed" if is_near_one else "met"
    return [
        Curves(
            "Availability over the years",
            "time (years)",
            name,
            years[drawn],
            {name: chances[drawn]},
            log_y=bool(is_near_one),
            caption=f"The chance that the need is {verdict} at each time after deployment.",
        )
    ]


def breakdown(**inputs: Any) -> list[Detail]:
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
