"""The formulas that a study gets by naming `environment`."""

from collections.abc import Sequence
from functools import partial

from objectives._declare import Declaration, Model, declaration, formula
from objectives.environment._diagnostics import invalid_temperatures, stress_diagnostics
from objectives.environment._failure_rates import (
    Equipment,
    HandbookRates,
    MovingShare,
    PartsLine,
    PartsList,
    SoftwareFailureRate,
    SystemFactor,
    equipment,
    system_factors,
)
from objectives.environment._plots import parts_table


def environment_model(parts: Sequence[PartsLine] = ()) -> Model:
    return Model(
        "The failure rate of equipment that is sometimes moved, by 217Plus and MIL-HDBK-217F.",
        (
            declaration(system_factors, refuse=invalid_temperatures, diagnose=stress_diagnostics),
            *(_parts_formulas(PartsList(parts)) if parts else (declaration(equipment),)),
        ),
    )


def _parts_formulas(lines: PartsList) -> tuple[Declaration, ...]:
    """The list's rate by 217Plus and by 217F. Both start from the rates before any factor."""

    @formula(cost_estimate=5)
    def by_system_factor(
        system_factor: SystemFactor, software_failure_rate: SoftwareFailureRate | float = 0
    ) -> Equipment:
        return equipment(system_factor, lines.base.sum(), software_failure_rate)

    @formula(cost_estimate=5)
    def by_handbook(
        moving_share: MovingShare, software_failure_rate: SoftwareFailureRate | float = 0
    ) -> HandbookRates:
        return lines.handbook_rates(moving_share, software_failure_rate)

    table = partial(parts_table, lines)
    return declaration(by_system_factor, details=table), declaration(by_handbook)
