"""Invalid designs, and warnings where a ballistic limit or a flux is outside its range."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Name, assumption, note, warning
from objectives._quantity import FloatArray
from objectives.debris._flux import FluxTable, Shells, sphere_mass
from objectives.debris._inputs import Breakup
from objectives.debris._shield import INTACT_SPEED, Impact

SLOWEST = 0.5  # km/s, normal to the wall: below this an impact makes a dent, not a crater
FASTEST_TESTED = 8.5  # km/s: about what a light-gas gun reaches
FASTEST_DEBRIS = 16.0  # km/s: two low orbits head on
STEEPEST = 65.0  # degrees
LEAST_GAP = 15.0  # particle diameters, for the cloud behind the bumper to spread
STRONGEST = 50.0  # ksi for each g/cm3: beyond any alloy, so likely a stress in MPa
SMALLEST_FRAGMENT = 0.1  # cm: breakup laws are not meant for smaller fragments
_NOTICEABLE_CREDIT = 0.99  # a thin-bumper factor below this adds over 0.7 % to the diameter


def invalid_shields(impact: Impact) -> Iterator[Diagnostic]:
    message = warning(
        "thick-bumper",
        'the "published" thin-bumper rule has no answer for so thick a bumper; '
        'set thin_bumper_rule = "usual"',
    )
    yield Diagnostic(impact.thin_bumper_factor() <= 0, message)


def shield_diagnostics(impact: Impact) -> Iterator[Diagnostic]:
    yield from _speed_and_angle(impact)
    diameter, factor = impact.critical_diameter(), impact.thin_bumper_factor()
    shattered = (impact.bumper_thickness > 0) & (impact.normal_speed > INTACT_SPEED)
    spacing, alone = impact.gap / diameter, impact.single_wall()
    message = warning(
        "narrow-gap",
        "{@shield_gap} is only {spacing:.3g} critical diameters, and the Whipple equation's "
        "range starts at {least:g}; it may overrate the shield. Widen the gap",
        spacing=spacing,
        least=LEAST_GAP,
    )
    yield Diagnostic(shattered & (spacing < LEAST_GAP), message)
    stress, density = impact.wall_yield_stress, impact.wall_density
    message = warning(
        "high-yield-stress",
        "{@wall_yield_stress} is {stress:.4g} ksi, outside the range of metals of "
        '{density:.3g} g/cm3. If it is in MPa, write "{stress:.4g} MPa"',
        stress=stress,
        density=density,
    )
    yield Diagnostic((impact.bumper_thickness > 0) & (stress > STRONGEST * density), message)
    message = warning(
        "bumper-weakens-wall",
        "the thin-bumper factor is outside its range: the shield stops {diameter:.3g} cm, less "
        "than the wall alone would ({alone:.3g} cm). Change bumper_thickness, or set it to 0",
        diameter=diameter,
        alone=alone,
    )
    yield Diagnostic((factor > 1) & (diameter < alone), message)
    message = warning(
        "thin-bumper-credit",
        "the thin-bumper factor is outside its range: at {factor:.3g} it strengthens the "
        "shield, and may overrate it. Keep wall_thickness at 4 times bumper_thickness or more",
        factor=factor,
    )
    yield Diagnostic(factor < _NOTICEABLE_CREDIT, message)


def _speed_and_angle(impact: Impact) -> Iterator[Diagnostic]:
    speed, angle = impact.impact_speed, impact.impact_angle
    message = warning(
        "slow-impact",
        "the impact is at {speed:.3g} km/s normal to the wall, and the ballistic limit's "
        "range starts at {least:g} km/s; check impact_speed and impact_angle",
        speed=impact.normal_speed,
        least=SLOWEST,
    )
    yield Diagnostic(impact.normal_speed < SLOWEST, message)
    message = warning(
        "fast-impact",
        "{@impact_speed} is {speed:.3g} km/s, outside the ballistic limit's range: debris in "
        "Earth orbit strikes at up to {most:g} km/s",
        speed=speed,
        most=FASTEST_DEBRIS,
    )
    yield Diagnostic(speed > FASTEST_DEBRIS, message)
    message = note(
        "untested-speed",
        "{@critical_diameter} is extrapolated: impact tests reach about {most:g} km/s",
        most=FASTEST_TESTED,
    )
    yield Diagnostic((speed > FASTEST_TESTED) & (speed <= FASTEST_DEBRIS), message)
    message = warning(
        "oblique-impact",
        "{@impact_angle} is {angle:.3g} deg, and the ballistic limit's range ends at "
        "{most:g}; it overrates the wall there. Set impact_angle = {most:g}",
        angle=angle,
        most=STEEPEST,
    )
    yield Diagnostic(angle > STEEPEST, message)


def outside_shells(shells: Shells, altitude: FloatArray, **_: Any) -> Iterator[Diagnostic]:
    message = warning(
        "outside-debris-shells",
        "altitude {altitude:g} km is in none of the debris shells, which range from "
        "{lowest:g} to {highest:g} km; give the debris model your own `shells` or `flux` table",
        altitude=altitude,
        lowest=shells.bottoms[0],
        highest=shells.tops[-1],
    )
    yield Diagnostic(shells.shell_at(altitude) < 0, message)


def hit_diagnostics(
    breakup: Breakup, hit_diameter: FloatArray, particle_density: FloatArray
) -> Iterator[Diagnostic]:
    return _fragment_size("hit_diameter", hit_diameter, particle_density, breakup)


def puncture_diagnostics(
    shells: Shells, breakup: Breakup, critical_diameter: FloatArray, particle_density: FloatArray
) -> Iterator[Diagnostic]:
    yield from _fragment_size("critical_diameter", critical_diameter, particle_density, breakup)
    empty = shells.per_volume(shells.shares, breakup.altitude) == 0
    message = warning(
        "no-tracked-fragment",
        "no fragment of this breakup was tracked at {altitude:g} km, so the flux is 0. "
        "That does not make the orbit safe; give the debris model a `flux` table",
        altitude=breakup.altitude,
    )
    yield Diagnostic(empty, message)
    message = assumption(
        "one-breakup",
        "the debris flux is that of one breakup, and the real environment holds far more. "
        "For a real mission, give the debris model a `flux` table from ORDEM or MASTER",
    )
    yield Diagnostic(~empty, message)


def _fragment_size(
    name: str, diameter: FloatArray, density: FloatArray, breakup: Breakup
) -> Iterator[Diagnostic]:
    message = warning(
        "small-fragment",
        "{name} is {diameter:.3g} cm, and the breakup law's range starts at {least:g} cm; its "
        "flux is extrapolated. Give the debris model a `flux` table",
        name=Name(name),
        diameter=diameter,
        least=SMALLEST_FRAGMENT,
    )
    yield Diagnostic(diameter < SMALLEST_FRAGMENT, message)
    message = warning(
        "heavy-fragment",
        "a sphere of {name} outweighs {@breakup_mass}, which is outside the breakup law's "
        "range; check both",
        name=Name(name),
    )
    yield Diagnostic(sphere_mass(diameter, density) > 1000 * breakup.breakup_mass, message)


def outside_table(
    table: FluxTable, altitude: FloatArray | None = None, **_: Any
) -> Iterator[Diagnostic]:
    if altitude is None or table.altitudes is None:
        return
    message = warning(
        "altitude-outside-flux-table",
        "altitude {altitude:g} km is outside the flux table's range, {lowest:g} to "
        "{highest:g} km; add rows for it",
        altitude=altitude,
        lowest=table.altitudes[0],
        highest=table.altitudes[-1],
    )
    yield Diagnostic(np.isnan(table.position(altitude)), message)


def table_diagnostics(
    table: FluxTable, altitude: FloatArray | None = None, **size: FloatArray
) -> Iterator[Diagnostic]:
    """`size` is the one diameter that the formula takes, under its own name."""
    ((name, diameter),) = size.items()
    smallest, largest = table.sizes_covered(altitude)
    message = warning(
        "size-outside-flux-table",
        "{name} is {diameter:.3g} cm, outside the flux table's range of {smallest:.3g} to "
        "{largest:.3g} cm; its flux is {taken}. Extend the table",
        name=Name(name),
        diameter=diameter,
        smallest=smallest,
        largest=largest,
        taken=np.where(diameter < smallest, "extrapolated", "held at the last row's"),
    )
    yield Diagnostic((diameter < smallest) | (diameter > largest), message)
