"""What designs of the steady-state model deliver with only the satellites that are paid for."""

import math
from typing import Any

import numpy as np

from objectives._quantity import FloatArray
from objectives.fleet._availability import availability

# Nobody asked for this check, so it stays within a blink. Work is in states times steps.
_MOST_STEPS, _MOST_WORK_FOR_ONE, _MOST_WORK_FOR_ALL = 3000, 2e7, 1e8
_LEAST_WORK = 30_000
_MOST_AT_ONCE = 256
_ADVICE = (
    'To design for that, use models = ["fleet"] and mean_availability, as '
    "`tradespace run fleet-99` does"
)


class FiniteSpares:
    """Given flat arrays of inputs. A design is solved when it is asked about, and only once."""

    def __init__(self, inputs: dict[str, Any], performance: FloatArray | None) -> None:
        self._names = [name for name, value in inputs.items() if value is not None]
        self._rows = np.column_stack(np.broadcast_arrays(*(inputs[name] for name in self._names)))
        self._performance = performance
        self._known: dict[bytes, tuple[float, ...]] = {}
        self._spent = 0.0

    def text(self, at: int) -> str:
        key = self._rows[at].tobytes()
        if key not in self._known:
            self._solve_from(at)
        if key not in self._known:
            return (
                "availability replaces lost satellites for ever, at no cost. With only those that "
                f"are paid for, it can be far lower. {_ADVICE}"
            )
        mean, missed, final, finally_missed = self._known[key]
        design = dict(zip(self._names, self._rows[at], strict=True))
        return (
            "availability replaces lost satellites for ever. With only the "
            "{satellites:.0f} + {ground_spares:.0f} of reliability {satellite_reliability:.6g} "
            "that are paid for, it is {} over mission_life and {} at its end. {}"
        ).format(_shown(mean, missed), _shown(final, finally_missed), _ADVICE, **design)

    def _solve_from(self, at: int) -> None:
        """The more have been asked about, the more of the next are solved with this one."""
        new: dict[bytes, FloatArray] = {}
        for row in self._rows[at : at + min(1 + len(self._known) // 2, _MOST_AT_ONCE)]:
            if (key := row.tobytes()) not in self._known and key not in new:
                work = _work(**dict(zip(self._names, row.tolist(), strict=True)))
                if work > _MOST_WORK_FOR_ONE or self._spent + work > _MOST_WORK_FOR_ALL:
                    break
                self._spent += work
                new[key] = row
        if new:
            columns = dict(zip(self._names, np.transpose(list(new.values())), strict=True))
            found = availability(**columns, performance=self._performance)
            self._known.update(zip(new, zip(*found[:2], *found[-2:], strict=True), strict=True))


def _work(
    satellites: float,
    satellite_reliability: float,
    mission_life: float,
    ground_spares: float,
    ground_lead_time: float = math.inf,
    **_: float,
) -> float:
    losses = -satellites * math.log(satellite_reliability or 1)
    steps = 50 + losses + (mission_life / ground_lead_time if ground_spares else 0)
    states = (satellites + 1) * (ground_spares + 1)
    return math.inf if steps > _MOST_STEPS else _LEAST_WORK + (states + steps) * steps


def _shown(chance: float, complement: float) -> str:
    """Four digits, or as many as tell it from 1."""
    if complement < 1e-9:
        return "over 0.999999999"
    return f"{chance:.{max(4, 1 - math.floor(math.log10(complement)))}g}"
