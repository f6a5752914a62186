"""Ballistic limits of a single wall and of a Whipple shield, in cm, g/cm3, km/s and ksi.

The equations are those of Lee et al. (2007), whose Whipple limits are Christiansen's. The form of
the thin-bumper factor and the default yield stress are inferred from the paper's printed diameters.

t and tb are the thicknesses of wall and bumper, and S is the gap between them. v and θ are the
speed and angle of impact. rho_p, rho_t and rho_b are the densities of particle, wall and bumper.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from objectives._declare import ParameterGroup, formula
from objectives._quantity import FloatArray, InputError, Quantity, TextArray
from objectives.debris._inputs import (
    ALUMINIUM,
    BumperDensity,
    BumperThickness,
    CriticalDiameter,
    ExposedArea,
    ImpactAngle,
    ImpactSpeed,
    ParticleDensity,
    ShieldGap,
    ThinBumperRule,
    WallDensity,
    WallThickness,
    WallYieldStress,
)

# Normal speeds: below the first a particle passes the bumper whole; above the second it melts.
INTACT_SPEED, MOLTEN_SPEED = 3.0, 7.0
FULL_BUMPER = 0.2  # bumper thickness, in particle diameters, that breaks a particle up fully


@dataclass(frozen=True, kw_only=True)
class Impact(ParameterGroup):
    """The inputs of `critical_diameter`, and the equations that it chooses between."""

    wall_thickness: FloatArray
    impact_speed: FloatArray
    bumper_thickness: FloatArray
    impact_angle: FloatArray
    particle_density: FloatArray
    wall_density: FloatArray
    bumper_density: FloatArray
    wall_yield_stress: FloatArray
    thin_bumper_rule: TextArray
    shield_gap: FloatArray | None = None

    @property
    def cosine(self) -> FloatArray:
        return np.cos(np.radians(self.impact_angle))

    @property
    def normal_speed(self) -> FloatArray:
        return self.impact_speed * self.cosine

    @property
    def gap(self) -> FloatArray:
        if self.shield_gap is not None:
            return self.shield_gap
        if (self.bumper_thickness > 0).any():
            raise InputError("shield_gap", 'is needed with a bumper; add it, as "5 cm"')
        return np.ones(())

    def single_wall(self) -> FloatArray:
        """d = [t / (0.65 (rho_p/rho_t)^0.5 (v cos θ)^0.875)]^(1/1.056)"""
        densities = np.sqrt(self.particle_density / self.wall_density)
        return (self.wall_thickness / (0.65 * densities * self.normal_speed**0.875)) ** (1 / 1.056)

    def intact(self) -> FloatArray:
        """d = [(t (yield/40)^0.5 + tb) / (0.6 cos^(5/3)θ rho_p^0.5 v^(2/3))]^(18/19)"""
        speed = np.minimum(self.normal_speed, INTACT_SPEED) / self.cosine
        layers = self.wall_thickness * np.sqrt(self.wall_yield_stress / 40) + self.bumper_thickness
        severity = 0.6 * self.cosine ** (5 / 3) * np.sqrt(self.particle_density) * speed ** (2 / 3)
        return (layers / severity) ** (18 / 19)

    def molten(self) -> FloatArray:
        """d0 = 3.918 t^(2/3) (S (yield/70) / rho_p)^(1/3) rho_b^(-1/9) (v cos θ)^(-2/3)"""
        return (
            3.918
            * (self.wall_thickness / np.maximum(self.normal_speed, MOLTEN_SPEED)) ** (2 / 3)
            * np.cbrt(self.gap * (self.wall_yield_stress / 70) / self.particle_density)
            * self.bumper_density ** (-1 / 9)
        )

    def thin_bumper_factor(self) -> FloatArray:
        """F = 1 + (t/(4 tb) - 1)(1 - 5 tb/d0)², and 1 wherever it plays no part."""
        bumper = np.where(self.bumper_thickness > 0, self.bumper_thickness, 1.0)
        shortfall = 1 - bumper / (FULL_BUMPER * self.molten())
        applies = (
            (self.bumper_thickness > 0)
            & (self.normal_speed > INTACT_SPEED)
            & ((shortfall > 0) | (self.thin_bumper_rule == "published"))
        )
        return np.where(applies, 1 + (self.wall_thickness / (4 * bumper) - 1) * shortfall**2, 1.0)

    def critical_diameter(self) -> FloatArray:
        """With a bumper, linear in v cos θ from `intact` at 3 km/s to d0 F^(-2/3) at 7 km/s."""
        factor = self.thin_bumper_factor()
        fast = self.molten() * np.where(factor > 0, factor, np.nan) ** (-2 / 3)
        share = np.clip((self.normal_speed - INTACT_SPEED) / (MOLTEN_SPEED - INTACT_SPEED), 0, 1)
        shielded = (1 - share) * self.intact() + share * fast
        return np.where(self.bumper_thickness > 0, shielded, self.single_wall())


@formula(cost_estimate=110)
def critical_diameter(
    wall_thickness: WallThickness,
    impact_speed: ImpactSpeed,
    *,
    bumper_thickness: BumperThickness | float = 0,
    shield_gap: ShieldGap | None = None,
    impact_angle: ImpactAngle | float = 0,
    particle_density: ParticleDensity | float = ALUMINIUM,
    wall_density: WallDensity | float = ALUMINIUM,
    bumper_density: BumperDensity | float = ALUMINIUM,
    wall_yield_stress: WallYieldStress | float = 35,
    thin_bumper_rule: ThinBumperRule | str = "usual",
) -> CriticalDiameter:
    """The size of sphere, in cm, that just pierces the wall.

    NaN where the "published" rule has no answer, as a very thick bumper takes its factor below 0.

    Args:
        wall_thickness: Thickness of the wall that must not be pierced, in cm.
        impact_speed: Speed of the particle relative to the wall, in km/s.
        bumper_thickness: Thickness of the bumper in cm, or 0 for a single wall.
        shield_gap: Distance from bumper to wall, in cm. It is needed with a bumper.
        impact_angle: Degrees from the wall's normal.
        particle_density: Density of the particle, in g/cm3.
        wall_density: Density of the wall, in g/cm3.
        bumper_density: Density of the bumper, in g/cm3.
        wall_yield_stress: Yield stress of the wall, in ksi.
        thin_bumper_rule: "usual" applies the thin-bumper factor only to a bumper thinner than 0.2
            particle diameters, and "published" applies it always.

    >>> critical_diameter(0.4, 15, bumper_thickness=[0, 0.05], shield_gap=5).round(5).tolist()
    [0.06696, 0.29835]
    """
    return Impact(
        wall_thickness=wall_thickness,
        impact_speed=impact_speed,
        bumper_thickness=np.asarray(bumper_thickness),
        impact_angle=np.asarray(impact_angle),
        particle_density=np.asarray(particle_density),
        wall_density=np.asarray(wall_density),
        bumper_density=np.asarray(bumper_density),
        wall_yield_stress=np.asarray(wall_yield_stress),
        thin_bumper_rule=np.asarray(thin_bumper_rule),
        shield_gap=shield_gap,
    ).critical_diameter()


@formula(cost_estimate=5)
def shield_mass(
    exposed_area: ExposedArea,
    wall_thickness: WallThickness,
    bumper_thickness: BumperThickness | float = 0,
    wall_density: WallDensity | float = ALUMINIUM,
    bumper_density: BumperDensity | float = ALUMINIUM,
) -> Annotated[FloatArray, Quantity("mass of wall and bumper over exposed_area", measure="kg")]:
    """10 A (t rho_t + tb rho_b) in kg, as 1 g/cm2 is 10 kg/m2. Fittings are left out.

    Args:
        exposed_area: A, in m2.
        wall_thickness: t, in cm.
        bumper_thickness: tb, in cm.
        wall_density: rho_t, in g/cm3.
        bumper_density: rho_b, in g/cm3.

    >>> round(float(shield_mass(5.8, 0.4, 0.05)), 1)
    70.7
    """
    return 10 * exposed_area * (wall_thickness * wall_density + bumper_thickness * bumper_density)
