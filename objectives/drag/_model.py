"""The formulas that a study gets by naming `drag`."""

from dataclasses import replace
from functools import partial, wraps
from typing import Any, get_args

from objectives._constants import DECAY_TIME, HELD_TIME
from objectives._declare import HOOKS, Declaration, Model, declaration
from objectives.drag import _diagnostics
from objectives.drag._atmosphere import SolarActivity
from objectives.drag._decay import Propellant, decay_time, delta_v, orbit_lifetime, propellant
from objectives.drag._inputs import MissionLife, Spacecraft, out_of_range
from objectives.drag._plots import decay_plot


def _decay_time(craft: Spacecraft) -> dict[str, Any]:
    return {DECAY_TIME: decay_time(craft)}


@wraps(propellant)
def _propellant(mission_life: Any, **inputs: Any) -> Propellant:
    """In a study it takes the time that the propellant is for, to tell the fleet's model."""
    return propellant(**inputs)


_SUMMARY = "The lifetime of a low orbit, and the propellant to hold it and to leave it."
_FORMULAS = (
    declaration(
        orbit_lifetime,
        diagnose=_diagnostics.lifetime_diagnostics,
        refuse=out_of_range,
        details=decay_plot,
        states=_decay_time,
        cross_check=_diagnostics.other_orbits,
    ),
    declaration(
        delta_v,
        diagnose=_diagnostics.delta_v_diagnostics,
        refuse=out_of_range,
        cross_check=_diagnostics.other_orbits,
        switched_on_by=("mission_life", "specific_impulse", "disposal_time"),
    ),
    declaration(
        _propellant,
        inputs=declaration(propellant).inputs | {"mission_life": get_args(MissionLife)[1]},
        states=lambda mission_life, **_: {HELD_TIME: mission_life},
        diagnose=_diagnostics.propellant_diagnostics,
        error_bounds=_diagnostics.propellant_bounds,
        switched_on_by=("specific_impulse",),
    ),
)


def drag_model(activity: SolarActivity | None = None) -> Model:
    """An `activity` stands for the input `solar_activity`, unless that is swept."""
    return Model(_SUMMARY, [_under(each, activity) if activity else each for each in _FORMULAS])


def _under(declared: Declaration, activity: SolarActivity) -> Declaration:
    if "solar_activity" not in declared.inputs:
        return declared
    functions = {name: getattr(declared, name) for name in ("function", *HOOKS)}
    bound: dict[str, Any] = {
        n: partial(each, solar_activity=activity) for n, each in functions.items() if each
    }
    return replace(declared, defaults=declared.defaults | {"solar_activity": None}, **bound)
