"""The formulas that a study gets by naming `drag`."""

from dataclasses import replace
from functools import partial
from typing import Any

from objectives._declare import HOOKS, Declaration, Model, declaration
from objectives.drag import _diagnostics
from objectives.drag._atmosphere import SolarActivity
from objectives.drag._decay import delta_v, orbit_lifetime, propellant
from objectives.drag._inputs import out_of_range
from objectives.drag._plots import decay_plot

_SUMMARY = "The lifetime of a low orbit, and the propellant to hold it and to leave it."
_FORMULAS = (
    declaration(
        orbit_lifetime,
        diagnose=_diagnostics.lifetime_diagnostics,
        refuse=out_of_range,
        details=decay_plot,
    ),
    declaration(
        delta_v,
        diagnose=_diagnostics.delta_v_diagnostics,
        refuse=out_of_range,
        switched_on_by=("mission_life", "specific_impulse", "disposal_time"),
    ),
    declaration(
        propellant,
        diagnose=_diagnostics.propellant_diagnostics,
        error_bounds=_diagnostics.propellant_bounds,
        switched_on_by=("specific_impulse",),
    ),
)


def drag_model(activity: SolarActivity | None = None) -> Model:
    """With an `activity`, a study has no input `solar_activity`."""
    return Model(_SUMMARY, [_under(each, activity) if activity else each for each in _FORMULAS])


def _under(declared: Declaration, activity: SolarActivity) -> Declaration:
    if "solar_activity" not in declared.inputs:
        return declared
    functions = {name: getattr(declared, name) for name in ("function", *HOOKS)}
    bound: dict[str, Any] = {
        n: partial(each, solar_activity=activity) for n, each in functions.items() if each
    }
    return replace(declared.without(["solar_activity"]), **bound)
