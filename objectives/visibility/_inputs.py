"""The inputs of the visibility model, their validation, and the `Scene` of each design."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Added, ParameterGroup
from objectives._orbits._constellation import Constellation
from objectives._orbits._inputs import SEED, WINDOW, OrbitInputs, constellations, each_design
from objectives._orbits._places import PlaceInputs, Places, places_of
from objectives._quantity import InputError, Quantity, interval
from objectives._satellites._inputs import count

USUAL_POINTS = 1000  # of a region
MOST_SIGHTS = 10**11  # satellites · places · steps, which take some minutes
MOST_POSITIONS = 5 * 10**8  # satellites · steps

DOPS = ("pdop", "hdop", "vdop", "gdop")  # in the order of every array of them

_ORDERS = Quantity(
    "random orders of loss, over all places and times; used only with a limit on a DOP",
    whole=True,
    at_least=1000,
    at_most=10**9,
)


def _limit(dop: str) -> Quantity:
    return Quantity(f"greatest {dop} that counts as service; else {dop} is not tested", above=0)


@dataclass(frozen=True, kw_only=True)
class SceneInputs(ParameterGroup):
    """The orbits, the users, what counts as service, and the times, as arrays over designs."""

    orbits: OrbitInputs
    places: PlaceInputs
    required_in_view: Annotated[Any, count("satellites that a user needs in view")] = 1
    max_pdop: Annotated[Any, _limit("PDOP")] = None
    max_hdop: Annotated[Any, _limit("HDOP"), Added(3)] = None
    max_vdop: Annotated[Any, _limit("VDOP"), Added(3)] = None
    max_gdop: Annotated[Any, _limit("GDOP"), Added(3)] = None
    window: Annotated[Any, WINDOW] = 1
    time_step: Annotated[Any, interval("time between samples")] = 1 / 1440


@dataclass(frozen=True, kw_only=True)
class LossInputs(ParameterGroup):
    """A scene, and how the loss of satellites is sampled."""

    scene: SceneInputs
    survivor_orders: Annotated[Any, _ORDERS] = 4_000_000
    survivor_seed: Annotated[Any, SEED] = 0


@dataclass(frozen=True)
class Scene:
    """All that decides one design's service."""

    constellation: Constellation
    places: Places
    window: float
    time_step: float
    required_in_view: int
    max_dops: tuple[float, ...]  # infinite where one is not tested

    @property
    def limits_dop(self) -> bool:
        return min(self.max_dops) < np.inf

    @property
    def steps(self) -> int:
        """The window's end is left out, also where rounding would put a sample just before it."""
        return math.ceil(self.window / self.time_step * (1 - 1e-12))

    @property
    def samples(self) -> int:
        return self.steps * len(self.places.targets)


def scenes(inputs: SceneInputs) -> NDArray[np.object_]:
    """Validate the inputs together, and return a hashable `Scene` for each design."""
    if inputs.places.lacks_elevation:
        raise InputError("min_elevation", 'is needed; give it, as min_elevation = "10 deg"')
    limits = (getattr(inputs, f"max_{name}") for name in DOPS)
    return each_design(
        lambda *values: _within_limits(Scene(*values)),
        constellations(inputs.orbits),
        places_of(inputs.places, USUAL_POINTS),
        inputs.window,
        inputs.time_step,
        np.asarray(inputs.required_in_view, dtype=np.int64),
        each_design(lambda *given: tuple(float(each or np.inf) for each in given), *limits),
    )


def _within_limits(scene: Scene) -> Scene:
    positions = scene.constellation.satellites * (scene.window / scene.time_step)
    limits = {
        "satellites x steps": (positions, MOST_POSITIONS),
        "satellites x places x steps": (positions * len(scene.places.targets), MOST_SIGHTS),
    }
    for words, (size, limit) in limits.items():
        if size > limit:
            raise InputError(
                "time_step",
                f"{words} come to {size:.3g}, over the limit of {limit:.0e}; take a longer "
                "time_step, a shorter window or fewer places",
            )
    return scene
