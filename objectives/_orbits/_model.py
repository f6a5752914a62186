"""Fits the formulas of `revisit` or `visibility` to the orbits that a study describes."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from objectives._constants import (
    ECCENTRIC_KM,
    EQUATORIAL_RADIUS,
    FLEET_SIZE,
    HIGHEST_ORBIT,
    LOWEST_ORBIT,
    PLANES,
)
from objectives._declare import HOOKS, Declaration, Diagnostic, Model, declaration, with_flat_inputs
from objectives._messages import warning
from objectives._orbits._constellation import Constellation, ElementSet
from objectives._orbits._inputs import (
    NO_SATELLITES,
    SHELL,
    WALKER_INPUTS,
    Description,
    OrbitInputs,
    constellations,
    designed_orbit,
    each_design,
    each_figure,
    impossible_orbits,
)
from objectives._orbits._performance import required_satellites
from objectives._orbits._places import TARGETS
from objectives._orbits._shells import NODE_TIMES, Shell
from objectives._quantity import FloatArray, Quantity

_DESIGNED_ORBIT = declaration(
    designed_orbit, switched_on_by=(*NODE_TIMES, "repeat_orbits", "slot_longitude")
)
_impossible_orbits = with_flat_inputs(impossible_orbits)
_ORBIT_INPUTS = [each.name for each in fields(OrbitInputs)]


@dataclass(frozen=True)
class Orbits:
    """The option `orbits`. Each link (part, field, name) sets a field by a name of the study."""

    parts: Description
    links: tuple[tuple[int, str, str], ...] = ()

    @property
    def inputs(self) -> dict[str, Quantity | None]:
        return {name: None if key in NODE_TIMES else SHELL[key] for _, key, name in self.links}

    @property
    def has_fixed_count(self) -> bool:
        return all(key != "satellites" for _, key, _ in self.links)

    def described(self, inputs: Mapping[str, Any]) -> Any:
        """The `Description` of each design."""

        def filled(_: None, *values: Any) -> Description:
            parts: list[Any] = list(self.parts)
            for (part, key, _name), value in zip(self.links, values, strict=True):
                parts[part] = replace(parts[part], **{key: value})
            return tuple(parts)

        return each_design(filled, None, *(inputs[name] for _, _, name in self.links))


def listed_model(summary: str, formulas: Sequence[Declaration]) -> Model:
    """The model as `tradespace models` shows it: for a Walker pattern in its plainest form."""
    clocks = {name: SHELL[name] for name in NODE_TIMES}
    return Model(
        summary,
        [
            replace(
                each,
                inputs=each.inputs | clocks if "epoch" in each.inputs else each.inputs,
                defaults=_without(each.defaults, "altitude", "inclination"),
            )
            for each in fitted_model(summary, formulas, None).formulas
        ],
    )


def fitted_model(summary: str, formulas: Sequence[Declaration], orbits: Orbits | None) -> Model:
    """`formulas` take an `OrbitInputs`, perhaps within a group. Each refuses impossible ones."""
    fitted = [_fitted(each, orbits) for each in formulas]
    if orbits is None:
        fitted.append(_fitted(_DESIGNED_ORBIT, None))
    elif not orbits.has_fixed_count:
        fitted.append(_satellite_count(orbits))
    tables = (each for each in formulas if "performance" in each.outputs)
    return Model(summary, [*fitted, *(required_satellites(each.switched_on_by) for each in tables)])


def _without(named: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in named.items() if name not in names}


def _fitted(declared: Declaration, orbits: Orbits | None) -> Declaration:
    own_refusals = declared.refuse

    def refuse(**inputs: Any) -> Iterator[Diagnostic]:
        yield from _impossible_orbits(**inputs)
        yield from own_refusals(**inputs) if own_refusals else ()

    deciding = {*_ORBIT_INPUTS, *(declared.refuses_on or ()), *(orbits.inputs if orbits else ())}
    declared = replace(declared, refuse=refuse, refuses_on=deciding, states=_facts)
    if "performance" not in declared.outputs and declared.function is not designed_orbit:
        check = partial(_unpaid_satellites, outputs=tuple(declared.outputs))
        declared = replace(declared, cross_check=check)
    inputs, defaults = _without(declared.inputs, "orbits"), _without(declared.defaults, "orbits")
    if "targets" in inputs:
        inputs["targets"] = TARGETS
    changes: dict[str, Any] = {}
    if hook := declared.given_thresholds:
        changes["given_thresholds"] = lambda thresholds: _fitted(hook(thresholds), orbits)
    if orbits is None:
        defaults = _without(defaults, "satellites", "planes")
        return replace(declared, inputs=inputs, defaults=defaults, **changes)

    own = _without(inputs, *(name for name in WALKER_INPUTS if name != "satellites"))
    defaults = {name: value for name, value in defaults.items() if name in own}
    if orbits.has_fixed_count:  # as a default, so that other models take it too
        defaults["satellites"] = int(_count(orbits.parts))
    epochs = [part.epoch for part in orbits.parts if part.epoch is not None]
    if epochs:
        defaults["epoch"] = math.floor(max(epochs))
    for name in ("function", *HOOKS):
        if function := getattr(declared, name):
            changes[name] = _taking_orbits(function, orbits, orbits.inputs.keys() - own.keys())
    defaults = _without(defaults, *orbits.inputs)
    return replace(declared, inputs=own | orbits.inputs, defaults=defaults, **changes)


@with_flat_inputs
def _facts(inputs: OrbitInputs) -> dict[str, Any]:
    """Element sets do not say which satellites share a plane, so they count as one."""

    def figures(one: Constellation) -> tuple[float, ...]:
        altitudes = [part.axis - EQUATORIAL_RADIUS for part in one.parts]
        eccentric = max(part.axis * part.eccentricity for part in one.parts)
        return sum(w.planes for w in one.walkers) or 1, min(altitudes), max(altitudes), eccentric

    names = PLANES, LOWEST_ORBIT, HIGHEST_ORBIT, ECCENTRIC_KM
    return dict(zip(names, each_figure(figures, len(names), constellations(inputs)), strict=True))


@with_flat_inputs
def _unpaid_satellites(
    stated: Mapping[str, FloatArray], inputs: OrbitInputs, outputs: tuple[str, ...]
) -> Iterator[Diagnostic]:
    """`outputs` are figures of the whole pattern."""
    if FLEET_SIZE in stated:
        paid = stated[FLEET_SIZE].sum(axis=0)  # Named fleets may each fill a part of the pattern.
        pattern = each_design(lambda one: one.satellites, constellations(inputs)).astype(np.int64)
        message = warning(
            "coverage-of-unpaid-satellites",
            "the coverage is that of all {pattern:,} satellites of the pattern, but the fleet that "
            "is paid for keeps only {paid:,.0f} working, so its coverage is worse. Require the "
            "whole pattern, or leave this coverage out of the goal",
            pattern=pattern,
            paid=paid,
        )
        yield Diagnostic(paid < pattern, message, outputs=outputs)


def _taking_orbits(function: Callable[..., Any], orbits: Orbits, linked: set[str]) -> Any:
    def call(**inputs: Any) -> Any:
        return function(**_without(inputs, *linked), orbits=orbits.described(inputs))

    return call


def _count(parts: Sequence[Shell | ElementSet]) -> float:
    return sum(part.satellites for part in parts)


@lru_cache(maxsize=16)  # so that two models with the same orbits share one formula
def _satellite_count(orbits: Orbits) -> Declaration:
    names = {part: name for part, key, name in orbits.links if key == "satellites"}
    fixed = _count([part for at, part in enumerate(orbits.parts) if at not in names])

    def satellites(**counts: FloatArray) -> FloatArray:
        return np.asarray(fixed + sum(counts[name] for name in names.values()), dtype=np.float64)

    def empty(**counts: FloatArray) -> list[Diagnostic]:
        return [Diagnostic(satellites(**counts) == 0, NO_SATELLITES)]

    return Declaration(
        satellites,
        inputs=dict.fromkeys(names.values(), SHELL["satellites"]),
        defaults={},
        outputs={"satellites": Quantity("satellites of all the shells", whole=True)},
        cost_estimate=5,
        refuse=empty,
    )
