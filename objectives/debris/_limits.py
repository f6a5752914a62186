"""Tells the user where a ballistic limit equation is outside its range."""

from collections.abc import Iterator
from typing import Any

from objectives._declare import Diagnostic
from objectives.debris._shield import INTACT_SPEED, Impact

SLOWEST = 0.5  # km/s, normal to the wall: below this an impact makes a dent, not a crater
FASTEST_TESTED = 8.5  # km/s: about what a light-gas gun reaches
FASTEST_DEBRIS = 16.0  # km/s: two low orbits head on
STEEPEST = 65.0  # degrees
LEAST_GAP = 15.0  # particle diameters, for the cloud behind the bumper to spread
STRONGEST = 50.0  # ksi for each g/cm3: beyond any alloy, so likely a stress in MPa
_NOTICEABLE_CREDIT = 0.99  # a thin-bumper factor below this adds over 0.7 % to the diameter


def shield_limits(**inputs: Any) -> Iterator[Diagnostic]:
    """Advice on some designs, given the inputs of `critical_diameter`."""
    impact = Impact(**inputs)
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
