"""The inputs with which a study gives a lifetime."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar

import numpy as np

from objectives._declare import Added
from objectives._quantity import (
    FloatArray,
    InputError,
    Quantity,
    duration,
    interval,
    probability,
    shape_parameter,
)
from objectives._satellites._failure_rate import FailureRate, Mtbf, weibull_scale
from objectives._satellites._inputs import Lifetime, WeibullShape, check_pair
from objectives.life._laws import LAWS, Weibull
from objectives.life._life import Component, Life

_Group = TypeVar("_Group", bound=type)
_OTHER_LAWS = {law: list(law.input_quantities()) for law in LAWS.values() if law is not Weibull}
_BASIC = ("weibull_scale", *(name for names in _OTHER_LAWS.values() for name in names))
_Mixture = Annotated[
    FloatArray,
    Quantity(
        "shares of the satellites that have another Weibull life; the rest have the usual one",
        columns=(
            ("share", probability("share of all satellites")),
            ("shape", shape_parameter("shape of their life")),
            ("scale", interval("scale of their life")),
        ),
        keyed=False,
    ),
]
_WearOutScale = Annotated[
    Any, interval("scale of a second Weibull cause of loss, which every satellite faces")
]
_EndOfLife = Annotated[Any, interval("time in orbit after which a satellite is retired")]
_DeadOnArrival = Annotated[
    Any, probability("share of new satellites that is lost at once, each by itself"), Added(3)
]
_DeadOnArrivalDelay = Annotated[
    Any, duration("mean time from launch until those are lost, if not at once"), Added(3)
]


def _with_other_laws(group: _Group) -> _Group:
    for law in _OTHER_LAWS:
        for name, quantity in law.input_quantities().items():
            group.__annotations__[name] = Annotated[Any, quantity, law.added]
            setattr(group, name, None)
    return group


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
@_with_other_laws
class GeneralLifetime(Lifetime):
    """A basic law, a mixture of others, wear-out as a competing risk, and a retirement age.

    The basic law is a Weibull one unless another's inputs are given. Methods are for one design,
    but `life` also takes inputs with a value for each sample, and gives arrays as parameters.
    """

    weibull_shape: WeibullShape = 1
    weibull_scale: Annotated[Any, Weibull.parameters()["scale"]] = None
    lifetime_mixture: _Mixture | None = None
    wear_out_shape: Annotated[Any, shape_parameter("shape of that second cause")] = None
    wear_out_scale: _WearOutScale | None = None
    end_of_life: _EndOfLife | None = None
    dead_on_arrival: _DeadOnArrival | None = None
    dead_on_arrival_delay: _DeadOnArrivalDelay | None = None
    # A study turns these into `satellite_reliability`, which may round to 0 or 1 with wear-out.
    satellite_mtbf: Mtbf | Any = None
    satellite_failure_rate: FailureRate | Any = None

    def life(self, hazard_factors: Any = 1.0) -> Life:
        """Raises an `InputError` if the inputs do not go together."""
        check_pair("wear_out", shape=self.wear_out_shape, scale=self.wear_out_scale)
        rows = [] if self.lifetime_mixture is None else self.lifetime_mixture.tolist()
        rest = 1 - math.fsum(share for share, _, _ in rows)
        if rest < -1e-9:
            raise InputError(
                "lifetime_mixture", f"its shares add up to {1 - rest:g}; keep them to 1"
            )
        components = [Component(share, Weibull(*law)) for share, *law in rows if share > 1e-15]
        if rest > 1e-15:
            components.append(self._basic(rest))
        components = self._with_early_losses(components)
        wears = self.wear_out_scale is not None
        wear_out = Weibull(self.wear_out_shape, self.wear_out_scale) if wears else None
        end = math.inf if self.end_of_life is None else self.end_of_life
        return Life(tuple(components), wear_out, end, hazard_factors)

    def with_inputs(self, own: Mapping[str, Any]) -> "GeneralLifetime":
        """These values in place of its own. One that sets the basic law displaces its rivals."""
        means = [["satellite_mtbf"], ["satellite_failure_rate"], ["satellite_reliability"]]
        ways = [["weibull_scale"], *_OTHER_LAWS.values(), *means]
        changes: dict[str, Any] = {}
        if any(name in own for names in ways for name in names):
            changes = {n: None for names in ways if own.keys().isdisjoint(names) for n in names}
            if self.lifetime_mixture is not None and self.lifetime_mixture[:, 0].sum() > 1 - 1e-9:
                changes["lifetime_mixture"] = None  # It leaves no share for the basic law.
        elif np.any(self.satellite_mtbf) or np.any(self.satellite_failure_rate):
            changes = {"satellite_reliability": None}  # It follows from the mean life.
        if any(name in own for names in _OTHER_LAWS.values() for name in names):
            changes["weibull_shape"] = 1
        return replace(self, **changes | dict(own))

    def _with_early_losses(self, components: list[Component]) -> list[Component]:
        share, delay = self.dead_on_arrival, self.dead_on_arrival_delay
        if share is None and delay is not None:
            raise InputError("dead_on_arrival", "is needed with dead_on_arrival_delay; give it")
        if share is None or not np.any(share):
            return components
        delay = 0 if delay is None else delay
        waits = delay > 0
        scale, hazard = _plain(np.where(waits, delay, 1)), _plain(np.where(waits, 1, math.inf))
        early = Component(share, Weibull(1.0, scale), hazard)
        others = (each._replace(share=each.share * (1 - share)) for each in components)
        return [early, *(each for each in others if np.any(each.share))]

    def survival(self, time: float) -> float:
        """The probability that a satellite outlives this time, with every cause of loss."""
        life = self.life()
        return math.exp(-life.hazard(time).item()) if time <= life.end_of_life else 0.0

    @property
    def law_inputs(self) -> list[str]:
        """Those that are given of the inputs that a fit replaces, the reliability aside."""
        given = self._given(*_BASIC, "lifetime_mixture", "wear_out_scale", "wear_out_shape")
        given += self._given("dead_on_arrival", "dead_on_arrival_delay")
        return given if np.all(self.weibull_shape == 1) else [*given, "weibull_shape"]

    @property
    def in_place_of_reliability(self) -> str | None:
        """An input that sets the basic law, so that `satellite_reliability` does not."""
        return next(reversed(self._given(*_BASIC)), None)

    def _given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def _basic(self, share: float) -> Component:
        """The satellites outside the mixture."""
        for law, names in _OTHER_LAWS.items():
            if given := self._given(*names):
                rivals = {*_BASIC, "weibull_shape"}.intersection(self.law_inputs) - set(names)
                if rivals:
                    problem = f"is of another lifetime law than {min(rivals)}; remove one of them"
                    raise InputError(given[-1], problem)
                if missing := [name for name in names if name not in given]:
                    raise InputError(missing[0], f"is needed with {given[0]}; give it")
                return Component(share, law(*(_plain(getattr(self, name)) for name in names)))
        if self.weibull_scale is not None:
            return Component(share, Weibull(self.weibull_shape, _plain(self.weibull_scale)))
        if np.any(self.satellite_mtbf) or np.any(self.satellite_failure_rate):
            mtbf = self.satellite_mtbf
            mean_life = 1 / self.satellite_failure_rate if mtbf is None else mtbf
            scale = _plain(weibull_scale(mean_life, self.weibull_shape))
            if np.any(self.weibull_shape != 1) or self.satellite_reliability is None:
                return Component(share, Weibull(self.weibull_shape, scale))
        if self.satellite_reliability is None:
            raise InputError(
                "satellite_reliability",
                "is needed, with mission_life; or give satellite_mtbf or weibull_scale instead",
            )
        if self.mission_life is None:
            raise InputError(
                "mission_life", 'is needed with satellite_reliability; give it, as "5 years"'
            )
        with np.errstate(divide="ignore"):
            hazard = _plain(np.abs(np.log(self.satellite_reliability)))
        return Component(share, Weibull(self.weibull_shape, _plain(self.mission_life)), hazard)


def _plain(value: Any) -> Any:
    return value if np.ndim(value) else float(value)
