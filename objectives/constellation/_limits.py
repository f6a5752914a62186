"""Tells the user where the steady-state model stops being true for their designs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import pdtr

from objectives._declare import Diagnostic
from objectives._quantity import FloatArray
from objectives._satellites._inputs import MOST_SATELLITES
from objectives.constellation._availability import steady_state
from objectives.constellation._repair import repair_ratio
from objectives.fleet._check import FiniteSpares

# The published designs have a floor below 1e-8; one above this is within reach of real goals.
_NOTICEABLE_FLOOR = 1e-6


def limits(
    repair_channels: FloatArray, performance: Any = None, **rates: Any
) -> Iterator[Diagnostic]:
    """Advice on some designs, given the inputs of `steady_state`."""
    enough = rates["satellites"] >= rates["required_satellites"]
    yield Diagnostic(
        ~enough, lambda _: "availability is 0: satellites is below required_satellites"
    )
    yield from _repair_queue(repair_channels, performance, rates)
    yield Diagnostic(
        enough & (rates["satellite_reliability"] < 1), FiniteSpares(rates, performance).text
    )


def _repair_queue(
    channels: FloatArray, performance: Any, rates: dict[str, Any]
) -> Iterator[Diagnostic]:
    satellites, required = rates["satellites"], rates["required_satellites"]
    queued, independent = (
        steady_state(**rates, repair_channels=each, performance=performance)
        for each in (channels, satellites)
    )
    halves_downtime = independent.unavailability < queued.unavailability / 2
    doubles_uptime = independent.availability > np.maximum(2 * queued.availability, 0.01)
    queue_matters = halves_downtime | doubles_uptime

    # However large the fleet, the number up is at best Poisson about channels · μ/Λ.
    with np.errstate(over="ignore"):
        sustained = channels * repair_ratio(**rates)
        ceiling = channels * repair_ratio(**{**rates, "satellites": MOST_SATELLITES})
    out_of_reach = (channels < ceiling) & (ceiling < required)
    strained = (sustained < required) | (pdtr(required - 1, ceiling) > _NOTICEABLE_FLOOR)
    saturated = out_of_reach | (queue_matters & strained)

    def named(at: int) -> str:
        return "one repair channel" if channels[at] == 1 else f"{channels[at]:g} repair channels"

    def saturation(at: int) -> str:
        text = (
            f"availability is limited by repair: {named(at)} keeps only about {sustained[at]:.0f} "
            f"of these satellites up, and {ceiling[at]:.0f} however many are launched; "
            f"{required[at]:.0f} are required. If satellites recover independently, set "
            f"repair_channels = {max(satellites[at], required[at]):.0f} or more"
        )
        if not queue_matters[at]:
            return text
        gain = independent.unavailability[at], queued.unavailability[at]
        return text + "; unavailability is then {:.3g}, not {:.3g}".format(*gain)

    yield Diagnostic(saturated, saturation, is_warning=True)
    yield Diagnostic(
        queue_matters & ~saturated,
        lambda at: (
            f"satellites queue for {named(at)}. If they recover independently, availability is "
            "higher: set repair_channels to the number of satellites or more"
        ),
    )
