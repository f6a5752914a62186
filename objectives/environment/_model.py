"""The formulas that a study gets by naming `environment`."""

from collections.abc import Sequence

from objectives._declare import Model, declaration
from objectives.environment._handbook import Part, parts_list_formulas
from objectives.environment._system import colder_when_on, equipment, stress_limits, system_factors


def environment_model(parts: Sequence[Part] = ()) -> Model:
    return Model(
        "The failure rate of equipment that is sometimes moved, by 217Plus and MIL-HDBK-217F.",
        (
            declaration(system_factors, refuse=colder_when_on, diagnose=stress_limits),
            *(parts_list_formulas(parts) if parts else (declaration(equipment),)),
        ),
    )
