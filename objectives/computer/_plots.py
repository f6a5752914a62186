"""Plots of reliability and availability over time, for both architectures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._details import Curves
from objectives._quantity import FloatArray
from objectives.computer._reliability import ARCHITECTURES, service, survival

_POINTS = 40


def time_plots(
    architecture: Any, mission_life: FloatArray, repair_rate: FloatArray, **rates: FloatArray
) -> Iterator[Curves]:
    times = mission_life * np.linspace(0, 1, _POINTS + 1) ** 2  # The curves change fastest early.
    both = np.array(ARCHITECTURES)[:, None]
    unrepaired = survival(both, mission_life=times[1:], **rates)
    repaired = service(both, mission_life=times[1:], repair_rate=repair_rate, **rates)
    for measure, curves in (
        ("reliability", unrepaired.reliability),
        ("availability", repaired.point_availability),
    ):
        lines = {
            name + (" (this design)" if name == architecture else ""): np.append(1, curve)
            for name, curve in zip(ARCHITECTURES, curves, strict=True)
        }
        yield Curves(
            f"The computer's {measure}", "time (days)", measure, times, lines, is_probability=True
        )
