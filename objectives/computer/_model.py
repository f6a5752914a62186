"""The formulas that a study gets by naming `computer`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Model, declaration
from objectives._details import Curves
from objectives._quantity import FloatArray
from objectives.computer._architectures import ARCHITECTURES
from objectives.computer._measures import repair, service, survival

_POINTS = 40


def _over_time(
    architecture: Any, mission_life: FloatArray, repair_rate: FloatArray, **rates: FloatArray
) -> Iterator[Curves]:
    times = mission_life * np.linspace(0, 1, _POINTS + 1) ** 2  # most happens early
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
        yield Curves(f"The computer's {measure}", "time (days)", measure, times, lines)


MODEL = Model(
    "Reliability, availability, maintainability and safety of a simplex or voting computer.",
    (declaration(survival), declaration(service, details=_over_time), declaration(repair)),
)
