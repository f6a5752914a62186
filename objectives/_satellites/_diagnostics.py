"""The validation of a fleet, and the diagnostics that `fleet` and `simulate` both give."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR
from objectives._declare import Diagnostic
from objectives._quantity import InputError
from objectives._satellites._inputs import Fleet, IgnoredInputs, PerformanceCurve, check_lead_time
from objectives._satellites._outputs import SERVICE_OUTPUTS

# The launcher is the limit only if the spares fill at least this share of what it can carry.
_WELL_SUPPLIED = 0.75


def validate(fleet: Fleet, curve: PerformanceCurve | None = None) -> None:
    """Raise an `InputError` for an invalid design, or for inputs that do not go together."""
    for invalid in invalid_designs(fleet):
        if np.any(invalid.applies):
            raise InputError(*invalid.text(int(np.argmax(invalid.applies))).split(": ", 1))
    if fleet.required is None:
        raise InputError(
            "required_satellites",
            "is needed; or, for a per-plane requirement, required_per_plane. With `revisit`, put "
            'required_satellites = "min(satellites_needed, satellites + 1)" under [derived]',
        )
    if fleet.is_per_plane and fleet.planes is None:
        raise InputError("planes", "is needed with required_per_plane; give it")
    if fleet.is_per_plane and curve and curve.performance is not None:
        raise InputError(
            "performance", "describes a fleet-wide requirement; remove it or required_per_plane"
        )
    check_lead_time(fleet.ground_spares, fleet.ground_lead_time)


def invalid_designs(fleet: Fleet) -> Iterator[Diagnostic]:
    """Designs whose counts do not fit together. Each text starts with the input to fix."""

    def where(applies: Any, text: str, *figures: Any) -> Diagnostic:
        applies, *spread = np.broadcast_arrays(applies, *figures)
        return Diagnostic(applies, lambda at: text.format(*(each.flat[at] for each in spread)))

    planes, full = fleet.planes, "the full fleet"
    if fleet.is_per_plane and planes is not None:
        full = "a full plane"
        yield where(
            fleet.satellites % planes > 0,
            "satellites: {:.0f} do not divide equally among {:.0f} planes",
            fleet.satellites,
            planes,
        )
        yield where(
            fleet.has_stock_per_plane & (fleet.ground_spares % planes > 0),
            'ground_spares: {:.0f} do not divide equally among {:.0f} planes, as "per-plane" needs',
            fleet.ground_spares,
            planes,
        )
        if fleet.required_satellites is not None:
            yield where(
                fleet.required_satellites > planes * fleet.required,
                "required_satellites: {:.0f} is more than the {:.0f} that required_per_plane = "
                "{:.0f} gives in {:.0f} planes; remove it, or raise required_per_plane",
                fleet.required_satellites,
                planes * fleet.required,
                fleet.required,
                planes,
            )
    if fleet.reorder_point is not None:
        yield where(
            fleet.reorder_point >= fleet.slots,
            f"reorder_point: must be below {full} of {{:.0f}} satellites, not {{:.0f}}",
            fleet.slots,
            fleet.reorder_point,
        )


def too_few_satellites(fleet: Fleet) -> Diagnostic:
    text = "availability is 0: satellites is below the requirement"
    return Diagnostic(np.ravel(fleet.required > fleet.slots), lambda _: text)


def launch_rate_limit(fleet: Fleet, losses: Any) -> Diagnostic:
    """Fleets that fall short because campaigns run one at a time, however many spares wait.

    `losses` is the expected number over the service life in one slot that is always refilled.
    """
    if fleet.ground_lead_time is None:
        return Diagnostic(np.zeros(np.size(fleet.satellites), dtype=bool), str)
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
    return Diagnostic(
        applies,
        lambda at: (
            "the launch rate is the limit, not ground_spares: one campaign at a time delivers at "
            f"most {delivered[at]:.3g} satellites a year, and about {lost[at]:.3g} a year are "
            "lost. Raise launch_batch, or shorten ground_lead_time"
        ),
    )


def unused_inputs(
    fleet: Fleet, curve: PerformanceCurve, ignored: IgnoredInputs
) -> Iterator[Diagnostic]:
    """Inputs that have less effect than their user may expect.

    The same diagnostics come in the same order whichever inputs are given, because
    `tradespace simulate` matches those of different designs by position.
    """

    def where(
        applies: Any, text: str, is_warning: bool = False, outputs: tuple[str, ...] = ()
    ) -> Diagnostic:
        applies, _ = np.broadcast_arrays(applies, fleet.satellites)
        return Diagnostic(applies.ravel(), lambda _: text, is_warning, outputs)

    yield where(
        fleet.build_time is None and fleet.production_lines > 1,
        "production_lines has no effect, and the ground is never restocked; give build_time",
        is_warning=True,
    )
    yield where(
        fleet.build_time is not None and fleet.ground_spares == 0,
        "nothing is built or launched later: build_time only refills the ground_spares, of which "
        "there are none",
    )
    yield where(
        fleet.build_time is not None and fleet.ground_spares > 0,
        "cost leaves out the satellites that are built to restock the ground; lifecycle_cost "
        "counts them",
        outputs=("cost",),
    )
    ignores_planes = not fleet.is_per_plane and fleet.planes is not None and fleet.planes > 1
    yield where(
        curve.performance is None and ignores_planes,
        "any satellite stands in for any other, whatever its plane. If each plane has its own "
        "requirement, give required_per_plane",
        is_warning=True,
        outputs=SERVICE_OUTPUTS,
    )
    yield where(
        curve.performance is not None and ignores_planes,
        "one launch is taken to fill any empty slots, whatever their planes",
    )
    reorders_late = fleet.reorder_level < np.minimum(fleet.required, fleet.slots - 1)
    yield where(
        (fleet.ground_spares > 0) & reorders_late,
        "no launch starts until the requirement is already missed: reorder_point counts the "
        "working satellites, not the spares, and is below the requirement",
    )
    yield where(
        ignored.orbit_lead_time is not None,
        "orbit_lead_time does not lower mean_availability: a spare in orbit serves at once",
    )
