"""The plot of an orbit's decay."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._details import Curves, Detail
from objectives.drag._atmosphere import CYCLES, solar_activity_of
from objectives.drag._decay import RE_ENTRY, decay_time, followed
from objectives.drag._inputs import Spacecraft


def decay_plot(craft: Spacecraft) -> Iterator[Detail]:
    """This design's solar activity comes first, and the three cycles stand beside it."""
    activities = map(solar_activity_of, [np.asarray(craft.solar_activity).item(), *CYCLES])
    crafts = {each.name: replace(craft, solar_activity=each) for each in activities}
    lifetimes = [decay_time(one) for one in crafts.values()]
    days = np.union1d(np.linspace(0, max(lifetimes), 301), lifetimes)
    lines = {}
    for (name, one), lifetime in zip(crafts.items(), lifetimes, strict=True):
        heights, _ = followed(one, craft.height, craft.start, days)
        altitudes = np.maximum(heights - craft.flattening, RE_ENTRY)
        lines[name] = np.where(days <= lifetime, altitudes, np.nan)
    ends = (f"{t / DAYS_A_YEAR:.3g} with {name}" for name, t in zip(lines, lifetimes, strict=True))
    yield Curves(
        "Decay of the orbit",
        "time from the epoch (years)",
        "altitude (km)",
        days / DAYS_A_YEAR,
        lines,
        caption=f"In km, without propulsion. The years to re-entry are {', '.join(ends)}. "
        "The study takes the first.",
    )
