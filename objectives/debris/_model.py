"""The formulas that a study gets by naming `debris`, bound to its source of flux."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np

from objectives._declare import Declaration, Model, declaration, formula
from objectives._quantity import FloatArray, Quantity
from objectives.debris import _diagnostics, _error_bounds, _plots
from objectives.debris._flux import (
    FENGYUN_1C,
    Cloud,
    FluxTable,
    Shells,
    fragment_cloud,
    sphere_mass,
)
from objectives.debris._inputs import (
    ALUMINIUM,
    Altitude,
    Breakup,
    CriticalDiameter,
    FragmentMass,
    HitDiameter,
    HitFlux,
    ParticleDensity,
    PunctureFlux,
)
from objectives.debris._risk import hit_probability, puncture_risk
from objectives.debris._shield import critical_diameter, shield_mass


def debris_model(source: Shells | FluxTable = FENGYUN_1C) -> Model:
    return Model(
        "The probability that orbital debris hits or pierces a wall or a Whipple shield, and its "
        "mass.",
        (
            declaration(
                critical_diameter,
                diagnose=_diagnostics.shield_diagnostics,
                refuse=_diagnostics.invalid_shields,
            ),
            declaration(shield_mass),
            *(_breakup_formulas(source) if isinstance(source, Shells) else _table_formulas(source)),
            declaration(puncture_risk),
            declaration(hit_probability),
        ),
    )


def _breakup_formulas(shells: Shells) -> tuple[Declaration, ...]:
    """`hit_flux`, `puncture_flux` and the cloud behind them, for a breakup over these shells."""

    @formula(cost_estimate=80)
    def cloud(breakup: Breakup, fragment_mass: FragmentMass | float = 1) -> Cloud:
        return fragment_cloud(shells, breakup, np.asarray(fragment_mass))

    @formula(cost_estimate=100)
    def hit_flux(
        breakup: Breakup,
        hit_diameter: HitDiameter | float = 1,
        particle_density: ParticleDensity | float = ALUMINIUM,
    ) -> HitFlux:
        grams = sphere_mass(np.asarray(hit_diameter), particle_density)
        return fragment_cloud(shells, breakup, grams).fragment_flux

    @formula(cost_estimate=100)
    def puncture_flux(
        critical_diameter: CriticalDiameter,
        breakup: Breakup,
        particle_density: ParticleDensity | float = ALUMINIUM,
    ) -> PunctureFlux:
        grams = sphere_mass(critical_diameter, particle_density)
        return fragment_cloud(shells, breakup, grams).fragment_flux

    @formula(cost_estimate=20)
    def tracked_density(
        altitude: Altitude,
    ) -> Annotated[
        FloatArray,
        Quantity("density of all tracked objects in that shell, to compare", measure="per km3"),
    ]:
        assert shells.tracked_objects is not None
        return shells.per_volume(shells.tracked_objects, altitude)

    declared = partial(declaration, refuse=partial(_diagnostics.outside_shells, shells))
    return (
        declared(cloud, details=partial(_plots.shell_table, shells)),
        declared(hit_flux, diagnose=_diagnostics.hit_diagnostics),
        declared(
            puncture_flux,
            diagnose=partial(_diagnostics.puncture_diagnostics, shells),
            details=partial(_plots.breakup_flux_plot, shells),
        ),
        *(() if shells.tracked_objects is None else (declared(tracked_density),)),
    )


def _table_formulas(table: FluxTable) -> tuple[Declaration, ...]:
    """`hit_flux` and `puncture_flux`. They take an altitude only if the table has any."""

    @formula(cost_estimate=100)
    def hit_flux(
        altitude: Altitude | None = None, hit_diameter: HitDiameter | float = 1
    ) -> HitFlux:
        return table.above(np.asarray(hit_diameter), altitude)

    @formula(cost_estimate=100)
    def puncture_flux(
        critical_diameter: CriticalDiameter, altitude: Altitude | None = None
    ) -> PunctureFlux:
        return table.above(critical_diameter, altitude)

    def declared(function: Callable[..., Any], **extras: Any) -> Declaration:
        whole = declaration(function)
        inputs, defaults = dict(whole.inputs), dict(whole.defaults)
        del defaults["altitude"]
        if table.altitudes is None:
            del inputs["altitude"]
        return declaration(
            function,
            inputs=inputs,
            defaults=defaults,
            diagnose=partial(_diagnostics.table_diagnostics, table),
            refuse=partial(_diagnostics.outside_table, table),
            error_bounds=partial(_error_bounds.table_bounds, table),
            **extras,
        )

    plot = partial(_plots.table_flux_plot, table)
    return declared(hit_flux), declared(puncture_flux, details=plot)
