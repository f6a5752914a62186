"""Invalid designs, and warnings where a ballistic limit or a flux is outside its range."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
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
    yield Diagnostic(
        impact.thin_bumper_factor() <= 0,
        lambda _: (
            'the "published" thin-bumper rule has no answer for so thick a bumper; '
            'set thin_bumper_rule = "usual"'
        ),
    )


def shield_diagnostics(impact: Impact) -> Iterator[Diagnostic]:
    yield from _speed_and_angle(impact)
    diameter, factor = impact.critical_diameter(), impact.thin_bumper_factor()
    shattered = (impact.bumper_thickness > 0) & (impact.normal_speed > INTACT_SPEED)
    spacing, alone = impact.gap / diameter, impact.single_wall()
    yield Diagnostic(
        shattered & (spacing < LEAST_GAP),
        lambda at: (
            f"shield_gap is only {spacing[at]:.3g} critical diameters, and the Whipple equation's "
            f"range starts at {LEAST_GAP:g}; it may overrate the shield. Widen the gap"
        ),
        is_warning=True,
    )
    stress, density = impact.wall_yield_stress, impact.wall_density
    yield Diagnostic(
        (impact.bumper_thickness > 0) & (stress > STRONGEST * density),
        lambda at: (
            f"wall_yield_stress is {stress[at]:.4g} ksi, outside the range of metals of "
            f'{density[at]:.3g} g/cm3. If it is in MPa, write "{stress[at]:.4g} MPa"'
        ),
        is_warning=True,
    )
    yield Diagnostic(
        (factor > 1) & (diameter < alone),
        lambda at: (
            f"the thin-bumper factor is outside its range: the shield stops {diameter[at]:.3g} cm, "
            f"less than the wall alone would ({alone[at]:.3g} cm). Change bumper_thickness, "
            "or set it to 0"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        factor < _NOTICEABLE_CREDIT,
        lambda at: (
            f"the thin-bumper factor is outside its range: at {factor[at]:.3g} it strengthens the "
            "shield, and may overrate it. Keep wall_thickness at 4 times bumper_thickness or more"
        ),
        is_warning=True,
    )


def _speed_and_angle(impact: Impact) -> Iterator[Diagnostic]:
    speed, normal, angle = impact.impact_speed, impact.normal_speed, impact.impact_angle
    yield Diagnostic(
        normal < SLOWEST,
        lambda at: (
            f"the impact is at {normal[at]:.3g} km/s normal to the wall, and the ballistic limit's "
            f"range starts at {SLOWEST:g} km/s; check impact_speed and impact_angle"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        speed > FASTEST_DEBRIS,
        lambda at: (
            f"impact_speed is {speed[at]:.3g} km/s, outside the ballistic limit's range: debris in "
            f"Earth orbit strikes at up to {FASTEST_DEBRIS:g} km/s"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        (speed > FASTEST_TESTED) & (speed <= FASTEST_DEBRIS),
        lambda _: (
            f"critical_diameter is extrapolated: impact tests reach about {FASTEST_TESTED:g} km/s"
        ),
    )
    yield Diagnostic(
        angle > STEEPEST,
        lambda at: (
            f"impact_angle is {angle[at]:.3g} deg, and the ballistic limit's range ends at "
            f"{STEEPEST:g}; it overrates the wall there. Set impact_angle = {STEEPEST:g}"
        ),
        is_warning=True,
    )


def outside_shells(shells: Shells, altitude: FloatArray, **_: Any) -> Iterator[Diagnostic]:
    yield Diagnostic(
        shells.shell_at(altitude) < 0,
        lambda at: (
            f"altitude {altitude[at]:g} km is in none of the debris shells, which range from "
            f"{shells.bottoms[0]:g} to {shells.tops[-1]:g} km; give the debris model your own "
            "`shells` or `flux` table"
        ),
    )


def hit_diagnostics(
    breakup: Breakup, hit_diameter: FloatArray, particle_density: FloatArray
) -> Iterator[Diagnostic]:
    return _fragment_size("hit_diameter", hit_diameter, particle_density, breakup)


def puncture_diagnostics(
    shells: Shells, breakup: Breakup, critical_diameter: FloatArray, particle_density: FloatArray
) -> Iterator[Diagnostic]:
    yield from _fragment_size("critical_diameter", critical_diameter, particle_density, breakup)
    altitude = breakup.altitude
    empty = shells.per_volume(shells.shares, altitude) == 0
    yield Diagnostic(
        empty,
        lambda at: (
            f"no fragment of this breakup was tracked at {altitude[at]:g} km, so the flux is 0. "
            "That does not make the orbit safe; give the debris model a `flux` table"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        ~empty,
        lambda _: (
            "the debris flux is that of one breakup, and the real environment holds far more. "
            "For a real mission, give the debris model a `flux` table from ORDEM or MASTER"
        ),
    )


def _fragment_size(
    name: str, diameter: FloatArray, density: FloatArray, breakup: Breakup
) -> Iterator[Diagnostic]:
    yield Diagnostic(
        diameter < SMALLEST_FRAGMENT,
        lambda at: (
            f"{name} is {diameter[at]:.3g} cm, and the breakup law's range starts at "
            f"{SMALLEST_FRAGMENT:g} cm; its flux is extrapolated. Give the debris model a "
            "`flux` table"
        ),
        is_warning=True,
    )
    yield Diagnostic(
        sphere_mass(diameter, density) > 1000 * breakup.breakup_mass,
        lambda _: (
            f"a sphere of {name} outweighs breakup_mass, which is outside the breakup law's "
            "range; check both"
        ),
        is_warning=True,
    )


def outside_table(
    table: FluxTable, altitude: FloatArray | None = None, **_: Any
) -> Iterator[Diagnostic]:
    if altitude is None or table.altitudes is None:
        return
    lowest, highest = table.altitudes[[0, -1]]
    yield Diagnostic(
        np.isnan(table.position(altitude)),
        lambda at: (
            f"altitude {altitude[at]:g} km is outside the flux table's range, {lowest:g} to "
            f"{highest:g} km; add rows for it"
        ),
    )


def table_diagnostics(
    table: FluxTable, altitude: FloatArray | None = None, **size: FloatArray
) -> Iterator[Diagnostic]:
    """`size` is the one diameter that the formula takes, under its own name."""
    ((name, diameter),) = size.items()
    diameter, smallest, largest = np.broadcast_arrays(diameter, *table.sizes_covered(altitude))

    def beyond(at: int) -> str:
        taken = "extrapolated" if diameter[at] < smallest[at] else "held at the last row's"
        return (
            f"{name} is {diameter[at]:.3g} cm, outside the flux table's range of "
            f"{smallest[at]:.3g} to {largest[at]:.3g} cm; its flux is {taken}. Extend the table"
        )

    yield Diagnostic((diameter < smallest) | (diameter > largest), beyond, is_warning=True)
