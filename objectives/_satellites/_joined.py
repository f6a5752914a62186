"""Warnings about a fleet whose figures another part of the study would read too hopefully."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from objectives._constants import DAYS_A_YEAR, DECAY_TIME, HELD_TIME, PLANES
from objectives._declare import Diagnostic
from objectives._messages import command, warning
from objectives._quantity import FloatArray
from objectives._satellites._cost_elements import elements_of
from objectives._satellites._costs import Prices
from objectives._satellites._inputs import Fleet, launches_to_deploy
from objectives._satellites._outputs import SERVICE_OUTPUTS
from objectives._satellites._spending import Spend

_TOTALS = tuple(
    f"lifecycle_cost{percentile}{end}"
    for percentile in ("", "_p5", "_p50", "_p80", "_p90", "_p95")
    for end in ("", "_low", "_high")
)
_EXPECTED_ONLY = warning(
    "quantile-of-expected-value",
    "a percentile or a chance of a cost or of launches covers only the [uncertain] inputs: each "
    "sample is an expected value, without the spread from random losses. A budget from it "
    "suffices less often than it says. {risk} gives budgets that cover both. To search on one, "
    "use the model simulate and percentile(realised_cost, 80)",
    risk=command("risk"),
)


def _parts(*drivers: str) -> list[str]:
    return [each.part for each in elements_of(drivers)]


def expected_values(fleet: Fleet, prices: Prices) -> Iterator[Diagnostic]:
    """For a study that takes a percentile of an output that is a mean over random losses."""
    has_spares, restocks = fleet.ground_spares > 0, fleet.build_time is not None
    launch = prices.charges_for("launches", "satellites_launched")
    storage = prices.charges_for("spare_years")
    for is_random, outputs in (
        (True, ["launches"]),
        (restocks, ["satellites_built", *_parts("satellites_built")]),
        (launch, _parts("launches")),
        (storage, _parts("spare_years")),
        (restocks | launch | storage, ["lifecycle_cost", *Spend._fields]),
    ):
        applies = np.ravel(has_spares & is_random)
        yield Diagnostic(applies, _EXPECTED_ONLY, outputs=tuple(outputs), only_for_quantiles=True)


def stated_planes(stated: Mapping[str, FloatArray]) -> Any:
    """Several coverage models usually look at the same orbits."""
    return stated[PLANES].max(axis=0) if PLANES in stated else 1


def launches_to_several_planes(
    stated: Mapping[str, FloatArray], fleet: Fleet, prices: Prices
) -> Iterator[Diagnostic]:
    """Where the planes are not told apart, a launch fills any slots. A real one reaches one."""
    if fleet.is_per_plane or not (fleet.planes is None or fleet.planes_per_launch is None):
        return
    planes = stated_planes(stated) if fleet.planes is None else fleet.planes
    needed = launches_to_deploy(fleet.satellites, planes, 1, fleet.first_batch)
    counted = fleet.deployment_launches
    fix = "planes_per_launch" if fleet.planes is not None else "planes and planes_per_launch"
    message = warning(
        "launch-fills-several-planes",
        "one launch is taken to fill several of the {planes:.0f} planes, so the deployment counts "
        "{counted:.0f} where a plane at a time takes {needed:.0f} launches. Give {fix}",
        fix=fix,
        planes=np.ravel(planes),
        counted=np.ravel(counted),
        needed=np.ravel(needed),
    )
    costs = (*_TOTALS, *Spend._fields, "committed_cost", *_parts("launches"))
    is_short = needed > counted
    yield Diagnostic(np.ravel(is_short & prices.charges_for("launches")), message, outputs=costs)
    yield Diagnostic(np.ravel(is_short), message, outputs=("deployment_launches",))

    message = warning(
        "launch-refills-several-planes",
        "a later launch of up to {batch:.0f} is taken to fill empty slots in any of the "
        "{planes:.0f} planes. If it reaches only one, more launches are needed and availability "
        "is lower; give {fix}",
        fix=fix,
        batch=np.ravel(fleet.launch_batch),
        planes=np.ravel(planes),
    )
    is_shared = (planes > 1) & (fleet.launch_batch > 1) & (fleet.ground_spares > 1)
    yield Diagnostic(np.ravel(is_shared), message, outputs=(*SERVICE_OUTPUTS, "launches", *costs))


def outlives_its_orbit(
    stated: Mapping[str, FloatArray], service_life: Any, end_of_life: Any
) -> Iterator[Diagnostic]:
    """For a fleet beside `drag`. `end_of_life` is None if the fleet's model has none."""
    if DECAY_TIME not in stated:
        return
    decay, is_held = stated[DECAY_TIME].min(axis=0), HELD_TIME in stated
    stays = stated[HELD_TIME].min(axis=0) if is_held else decay
    serves = service_life if end_of_life is None else np.minimum(service_life, end_of_life)
    outputs = (*SERVICE_OUTPUTS, "launches", *_TOTALS)
    message = warning(
        "outlives-its-orbit",
        "a satellite {fate} after {years:.3g} years, but is taken to serve longer, so availability "
        'is overstated. Derive end_of_life = "{limit}", which simulate and schedule take, and '
        "fleet does not",
        fate="has used its propellant" if is_held else "re-enters",
        years=stays / DAYS_A_YEAR,
        limit="mission_life" if is_held else "orbit_lifetime",
    )
    yield Diagnostic(stays < serves * (1 - 1e-9), message, outputs=outputs)
    if is_held and end_of_life is not None:
        message = warning(
            "held-orbit-decays",
            "{@end_of_life} is the {@orbit_lifetime} without propulsion, yet the propellant holds "
            'the orbit; derive end_of_life = "mission_life", or remove specific_impulse',
        )
        yield Diagnostic((end_of_life == decay) & (decay != stays), message, outputs=outputs)


def cross_check(
    stated: Mapping[str, FloatArray], fleet: Fleet, prices: Prices, end_of_life: Any = None
) -> Iterator[Diagnostic]:
    yield from expected_values(fleet, prices)
    yield from launches_to_several_planes(stated, fleet, prices)
    yield from outlives_its_orbit(stated, fleet.horizon, end_of_life)
