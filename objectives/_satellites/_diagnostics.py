"""The validation of a fleet, and the diagnostics that `fleet` and `simulate` both give."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Diagnostic
from objectives._messages import Message, assumption, note, phrase, warning
from objectives._quantity import InputError
from objectives._satellites._inputs import Fleet, IgnoredInputs, PerformanceCurve, check_lead_time
from objectives._satellites._outputs import SERVICE_OUTPUTS

# The launcher is the limit only if the spares fill at least this share of what it can carry.
_WELL_SUPPLIED = 0.75

_IDLE_LINES = warning(
    "idle-production-lines",
    "{@production_lines} has no effect, and the ground is never restocked; give build_time",
)
_NO_PLANES = warning("no-planes-to-serve", "{@planes_per_launch} has no effect; give planes")
_NOTHING_TO_RESTOCK = note(
    "nothing-to-restock",
    "nothing is built or launched later: {@build_time} only refills the {@ground_spares}, of "
    "which there are none",
)
_RESTOCKING_LEFT_OUT = note(
    "cost-without-restocking",
    "cost leaves out the satellites that are built to restock the ground; {@lifecycle_cost} "
    "counts them",
)
_PLANES_IGNORED = warning(
    "planes-ignored",
    "any satellite stands in for any other, whatever its plane. If each plane has its own "
    "requirement, give required_per_plane",
)
_REORDERS_LATE = note(
    "late-reorder-point",
    "no launch starts until the requirement is already missed: {@reorder_point} counts the "
    "working satellites, not the spares, and is below the requirement",
)
_ORBIT_LEAD_TIME_IGNORED = assumption(
    "orbit-lead-time-ignored",
    "{@orbit_lead_time} does not lower {@mean_availability}: a spare in orbit serves at once",
)


def validate(fleet: Fleet, curve: PerformanceCurve | None = None) -> None:
    """Raise an `InputError` for an invalid design, or for inputs that do not go together."""
    raise_if_any(invalid_designs(fleet))
    if fleet.required is None:
        raise InputError(
            "required_satellites",
            "is needed; or, for a per-plane requirement, required_per_plane. `revisit` supplies "
            "it if you give required_mean_revisit or required_max_revisit",
        )
    if fleet.is_per_plane and fleet.planes is None:
        raise InputError("planes", "is needed with required_per_plane; give it")
    if fleet.is_per_plane and curve and curve.performance is not None:
        raise InputError(
            "performance", "describes a fleet-wide requirement; remove it or required_per_plane"
        )
    check_lead_time(fleet.ground_spares, fleet.ground_lead_time)


def refusal(applies: Any, name: str, problem: str, **figures: Any) -> Diagnostic:
    """Designs that are invalid because of the input `name`. `problem` is a template."""
    applies, *spread = np.broadcast_arrays(applies, *figures.values())
    words = phrase(problem, **dict(zip(figures, spread, strict=True)))
    kind = f"invalid-{name.replace('_', '-')}"
    return Diagnostic(applies, note(kind, "{name}: {problem}", name=name, problem=words))


def raise_if_any(refusals: Iterable[Diagnostic]) -> None:
    """Raise an `InputError` for the first design to which a `refusal` applies."""
    for each in refusals:
        if np.any(each.applies):
            fields = each.at(int(np.argmax(each.applies))).fields
            raise InputError(fields["name"], fields["problem"])


def invalid_designs(fleet: Fleet) -> Iterator[Diagnostic]:
    """Designs whose counts do not fit together."""
    planes, full = fleet.planes, "the full fleet"
    if fleet.is_per_plane and planes is not None:
        full = "a full plane"
        yield refusal(
            fleet.satellites % planes > 0,
            "satellites",
            "{satellites:.0f} do not divide equally among {planes:.0f} planes",
            satellites=fleet.satellites,
            planes=planes,
        )
        yield refusal(
            fleet.has_stock_per_plane & (fleet.ground_spares % planes > 0),
            "ground_spares",
            '{spares:.0f} do not divide equally among {planes:.0f} planes, as "per-plane" needs',
            spares=fleet.ground_spares,
            planes=planes,
        )
        yield refusal(
            fleet.has_stock_per_plane & (fleet.planes_served > 1),
            "planes_per_launch",
            'must be 1 with ground_stock = "per-plane", where each plane has its own launches',
        )
        if fleet.required_satellites is not None:
            yield refusal(
                fleet.required_satellites > planes * fleet.required,
                "required_satellites",
                "{required:.0f} is more than the {in_all:.0f} that required_per_plane = "
                "{in_each:.0f} gives in {planes:.0f} planes; remove it, or raise "
                "required_per_plane",
                required=fleet.required_satellites,
                in_all=planes * fleet.required,
                in_each=fleet.required,
                planes=planes,
            )
    if fleet.reorder_point is not None:
        yield refusal(
            fleet.reorder_point >= fleet.slots,
            "reorder_point",
            "must be below " + full + " of {slots:.0f} satellites, not {given:.0f}",
            slots=fleet.slots,
            given=fleet.reorder_point,
        )


def too_few_satellites(fleet: Fleet) -> Diagnostic:
    message = note("too-few-satellites", "availability is 0: satellites is below the requirement")
    return Diagnostic(np.ravel(fleet.required > fleet.slots), message)


def launch_rate_limit(fleet: Fleet, losses: Any) -> Diagnostic:
    """Fleets that fall short because campaigns run one at a time, however many spares wait.

    `losses` is the expected number over the service life in one slot that is always refilled.
    """
    if fleet.ground_lead_time is None:
        return Diagnostic(np.zeros(np.size(fleet.satellites), dtype=bool), phrase(""))
    launchers = np.where(fleet.has_stock_per_plane, fleet.plane_count, 1)
    lead_time = np.where(fleet.ground_lead_time > 0, fleet.ground_lead_time, np.nan)  # 0: no limit
    with np.errstate(over="ignore"):
        carried = launchers * fleet.launch_batch * fleet.horizon / lead_time
    supply = fleet.ground_spares
    if fleet.build_time is not None:
        lines = np.minimum(launchers * fleet.production_lines, fleet.ground_spares)
        supply = supply + lines * fleet.horizon / fleet.build_time
    required = fleet.plane_count * fleet.required
    surplus, years = fleet.satellites - required, fleet.horizon / DAYS_A_YEAR
    delivered, lost = carried * (1 - fleet.launch_failure), required * losses
    applies = (surplus >= 0) & (lost > delivered + surplus) & (supply >= _WELL_SUPPLIED * carried)
    applies, delivered, lost = map(
        np.ravel, np.broadcast_arrays(applies & np.isfinite(lost), delivered / years, lost / years)
    )
    message = note(
        "launch-rate-limit",
        "the launch rate is the limit, not {@ground_spares}: one campaign at a time delivers at "
        "most {delivered:.3g} satellites a year, and about {lost:.3g} a year are lost. Raise "
        "launch_batch, or shorten ground_lead_time",
        delivered=delivered,
        lost=lost,
    )
    return Diagnostic(applies, message)


def unused_inputs(
    fleet: Fleet, curve: PerformanceCurve, ignored: IgnoredInputs
) -> Iterator[Diagnostic]:
    """Inputs that have less effect than their user may expect."""

    def where(applies: Any, message: Message, outputs: tuple[str, ...] = ()) -> Diagnostic:
        applies, _ = np.broadcast_arrays(applies, fleet.satellites)
        return Diagnostic(applies.ravel(), message, outputs=outputs)

    restocks, has_spares = fleet.build_time is not None, fleet.ground_spares > 0
    yield where(not restocks and fleet.production_lines > 1, _IDLE_LINES)
    serves_several = fleet.planes_per_launch is not None and fleet.planes_per_launch > 1
    yield where(fleet.planes is None and serves_several, _NO_PLANES)
    yield where(restocks and fleet.ground_spares == 0, _NOTHING_TO_RESTOCK)
    yield where(restocks and has_spares, _RESTOCKING_LEFT_OUT, outputs=("cost",))
    ignores_planes = not fleet.is_per_plane and fleet.planes is not None and fleet.planes > 1
    yield where(curve.performance is None and ignores_planes, _PLANES_IGNORED, SERVICE_OUTPUTS)
    reorders_late = fleet.reorder_level < np.minimum(fleet.required, fleet.slots - 1)
    yield where(has_spares & reorders_late, _REORDERS_LATE)
    yield where(ignored.orbit_lead_time is not None, _ORBIT_LEAD_TIME_IGNORED)
