"""The formulas that a study gets by naming `debris`."""

from objectives._declare import Model, declaration
from objectives.debris._breakup import breakup_formulas
from objectives.debris._flux_table import FluxTable, table_formulas
from objectives.debris._limits import shield_limits
from objectives.debris._risk import hit_probability, puncture_risk
from objectives.debris._shells import FENGYUN_1C, Shells
from objectives.debris._shield import critical_diameter, shield_mass, without_answer


def debris_model(sky: Shells | FluxTable = FENGYUN_1C) -> Model:
    return Model(
        "The chance that orbital debris hits or pierces a wall or a Whipple shield, and its mass.",
        (
            declaration(critical_diameter, diagnose=shield_limits, refuse=without_answer),
            declaration(shield_mass),
            *(breakup_formulas(sky) if isinstance(sky, Shells) else table_formulas(sky)),
            declaration(puncture_risk),
            declaration(hit_probability),
        ),
    )
