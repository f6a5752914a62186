"""Tells the user where the steady-state model stops being true for their designs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import pdtr

from objectives._declare import Diagnostic, for_design
from objectives._messages import Figure, Message, command, note, phrase, warning
from objectives._quantity import FloatArray
from objectives._satellites._inputs import MOST_SATELLITES
from objectives._satellites.chain._availability import availability
from objectives.constellation._availability import repair_ratio, steady_state

# No fleet size can bring unavailability below a bound that the repair channels set. The published
# designs have a bound below 1e-8, and a bound above this one can affect real requirements.
_NOTICEABLE_BOUND = 1e-6
# The user did not ask for the check with finite spares, so its work (states times steps) is capped.
_MOST_STEPS, _MOST_WORK_FOR_ONE, _MOST_WORK_FOR_ALL = 3000, 2e7, 1e8
_LEAST_WORK = 30_000
_MOST_AT_ONCE = 256
_USE_FLEET = phrase(
    'To design for that, use models = ["fleet"] and mean_availability, as {run} does',
    run=command("run fleet-99", 'tradespace.load("fleet-99").run()'),
)


def diagnose(
    satellites: FloatArray,
    required_satellites: FloatArray,
    satellite_reliability: FloatArray,
    repair_channels: FloatArray,
    performance: FloatArray | None = None,
    **others: Any,
) -> Iterator[Diagnostic]:
    """Notes and warnings about some designs, given the inputs of `steady_state`."""
    others.update(
        required_satellites=required_satellites, satellite_reliability=satellite_reliability
    )
    enough = satellites >= required_satellites
    too_few = note(
        "too-few-satellites", "availability is 0: satellites is below {@required_satellites}"
    )
    yield Diagnostic(~enough, too_few)
    yield from _repair_queue(satellites, required_satellites, repair_channels, performance, others)
    check = _FiniteSparesCheck(performance, satellites=satellites, **others)
    message = note(
        "endless-replacement",
        "availability replaces lost satellites for ever{finite}. {advice}",
        finite=check.comparison,
        advice=_USE_FLEET,
    )
    yield Diagnostic(enough & (satellite_reliability < 1), message)


def _repair_queue(
    satellites: FloatArray,
    required: FloatArray,
    channels: FloatArray,
    performance: FloatArray | None,
    others: dict[str, Any],
) -> Iterator[Diagnostic]:
    """Compare each design with the same design whose satellites recover independently."""
    queued, independent = (
        steady_state(satellites, **others, repair_channels=each, performance=performance)
        for each in (channels, satellites)
    )
    halves_downtime = independent.unavailability < queued.unavailability / 2
    doubles_uptime = independent.availability > np.maximum(2 * queued.availability, 0.01)
    queue_matters = halves_downtime | doubles_uptime

    # However large the fleet, the number up is at best Poisson about channels · μ/Λ.
    with np.errstate(over="ignore"):
        sustained = channels * repair_ratio(satellites, **others)
        ceiling = channels * repair_ratio(MOST_SATELLITES, **others)
    out_of_reach = (channels < ceiling) & (ceiling < required)
    strained = (sustained < required) | (pdtr(required - 1, ceiling) > _NOTICEABLE_BOUND)
    saturated = out_of_reach | (queue_matters & strained)

    def named(at: int) -> Message:
        words = "one repair channel" if channels[at] == 1 else "{channels:g} repair channels"
        return phrase(words, channels=channels[at])

    gain = phrase(
        "; unavailability is then {independent:.3g}, not {queued:.3g}",
        independent=independent.unavailability,
        queued=queued.unavailability,
    )
    saturation = warning(
        "repair-limit",
        "availability is limited by repair: {channels} keeps only about {sustained:.0f} of these "
        "satellites up, and {ceiling:.0f} however many are launched; {required:.0f} are required. "
        "If satellites recover independently, set repair_channels = {enough:.0f} or more{gain}",
        channels=named,
        sustained=sustained,
        ceiling=ceiling,
        required=required,
        enough=np.maximum(satellites, required),
        gain=lambda at: for_design(gain, at) if queue_matters[at] else "",
    )
    yield Diagnostic(saturated, saturation, outputs=("availability", "unavailability"))
    queue = note(
        "repair-queue",
        "satellites queue for {channels}. If they recover independently, availability is higher: "
        "set repair_channels to the number of satellites or more",
        channels=named,
    )
    yield Diagnostic(queue_matters & ~saturated, queue)


class _FiniteSparesCheck:
    """The availability of steady-state designs with only the satellites that are paid for.

    The inputs are flat arrays. A design is solved when its comparison is first asked for.
    """

    def __init__(self, performance: FloatArray | None, **inputs: Any) -> None:
        self._names = [name for name, value in inputs.items() if value is not None]
        self._rows = np.column_stack(np.broadcast_arrays(*(inputs[name] for name in self._names)))
        self._performance = performance
        self._known: dict[bytes, tuple[float, ...]] = {}
        self._spent = 0.0

    def comparison(self, at: int) -> Message:
        key = self._rows[at].tobytes()
        if key not in self._known:
            self._solve_from(at)
        if key not in self._known:
            return phrase(", at no cost. With only those that are paid for, it can be far lower")
        mean, missed, final, finally_missed = self._known[key]
        return phrase(
            ". With only the {satellites:.0f} + {ground_spares:.0f} of reliability "
            "{satellite_reliability:.6g} that are paid for, it is {mean} over {@mission_life} and "
            "{final} at its end",
            mean=_shown(mean, missed),
            final=_shown(final, finally_missed),
            **dict(zip(self._names, self._rows[at], strict=True)),
        )

    def _solve_from(self, at: int) -> None:
        """Solve this design and the next few. The batch grows with the number already solved."""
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
            finite = availability(**columns, performance=self._performance)
            mean = finite.mean_availability, finite.mean_unavailability
            final = finite.final_availability, finite.final_unavailability
            self._known.update(zip(new, zip(*mean, *final, strict=True), strict=True))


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


def _shown(probability: float, complement: float) -> Figure:
    """Four digits, or as many as tell it from 1."""
    if complement < 1e-9:
        return Figure("over 0.999999999", probability)
    digits = max(4, 1 - math.floor(math.log10(complement)))
    return Figure(f"{probability:.{digits}g}", probability)
