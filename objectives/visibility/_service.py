"""Satellites in view, dilution of precision and service availability with no satellite lost."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._declare import Added, formula
from objectives._orbits import _earth
from objectives._orbits._constellation import Constellation
from objectives._orbits._inputs import each_figure
from objectives._orbits._places import Places
from objectives._orbits._propagation import Propagator
from objectives._quantity import FloatArray, IntArray, Quantity, duration, probability
from objectives.visibility._inputs import DOPS, Scene, SceneInputs, scenes

_AT_ONCE = 1 << 20  # positions, or samples
_EXTREMES: dict[str, Any] = {"least_in_view": np.min} | dict.fromkeys(
    ("most_in_view", "worst_dops", "longest_outage"), np.max
)


class Survey(NamedTuple):
    """Statistics over time, each an array over the places. Counts are of samples."""

    mean_in_view: FloatArray
    least_in_view: IntArray
    most_in_view: IntArray
    fixes: IntArray  # samples with a finite PDOP
    dop_sums: FloatArray  # over those, with a row for each of `DOPS`
    worst_dops: FloatArray
    unserved: IntArray
    longest_outage: IntArray
    changes: IntArray  # between service and none
    histogram: IntArray  # not over the places: the samples with each number in view


@lru_cache(maxsize=6)
def _tracks(constellation: Constellation, window: float, step: float, steps: range) -> FloatArray:
    propagator = Propagator(constellation, window, range(constellation.satellites))
    tracks = propagator.tracks(step * np.arange(steps.start, steps.stop, dtype=np.float64))
    return np.ascontiguousarray(tracks.transpose(1, 2, 0))


def track_blocks(scene: Scene) -> Iterator[FloatArray]:
    """The tracks, some steps at a time. Scenes with the same orbits and times share them."""
    propagated = max(1, _AT_ONCE // scene.constellation.satellites)
    observed = max(1, _AT_ONCE // len(scene.places.targets))
    for first in range(0, scene.steps, propagated):
        steps = range(first, min(first + propagated, scene.steps))
        tracks = _tracks(scene.constellation, scene.window, scene.time_step, steps)
        yield from (tracks[at : at + observed] for at in range(0, len(tracks), observed))


def site_rows(places: Places) -> FloatArray:
    positions, verticals = _earth.sites(np.array(places.targets))
    return np.column_stack([positions, verticals, np.sin(np.radians(places.min_elevations))])


def squared_limits(scene: Scene) -> tuple[float, ...]:
    return tuple(limit * limit for limit in scene.max_dops)


@lru_cache(maxsize=1024)
def survey_of(scene: Scene) -> Survey:
    # The kernel is imported here because importing Numba takes half a second.
    from objectives.visibility._kernel import observe

    blocks: list[Survey] = []
    sites = site_rows(scene.places)
    outage = np.zeros(len(sites), dtype=np.int64)  # samples so far in the last one
    for tracks in track_blocks(scene):
        counts = np.empty((len(tracks), len(sites)), dtype=np.int64)
        served, fixes = np.empty_like(counts, dtype=bool), np.zeros_like(outage)
        dop_sums, worst_dops = np.zeros((2, len(DOPS), len(sites)))
        observe(tracks, sites, squared_limits(scene), counts, served, fixes, dop_sums, worst_dops)
        served &= counts >= scene.required_in_view
        times = np.arange(len(served))[:, None]
        outages = times - np.maximum.accumulate(np.where(served, times, -1 - outage), axis=0)
        before = outage == 0 if blocks else served[0]
        blocks.append(
            Survey(
                counts.sum(axis=0) / scene.steps,
                counts.min(axis=0),
                counts.max(axis=0),
                fixes,
                dop_sums,
                worst_dops,
                (~served).sum(axis=0),
                outages.max(axis=0),
                np.diff(served, axis=0, prepend=before[None]).sum(axis=0),
                np.bincount(counts.ravel(), minlength=scene.constellation.satellites + 1),
            )
        )
        blocks, outage = [_merged(blocks)], outages[-1]
    return blocks[0]


def _merged(blocks: list[Survey]) -> Survey:
    fields = zip(Survey._fields, zip(*blocks, strict=True), strict=True)
    return Survey(*(_EXTREMES.get(name, np.sum)(values, axis=0) for name, values in fields))


class Service(NamedTuple):
    service_availability: Annotated[
        FloatArray,
        probability("share of all places and times with service", "service_unavailability"),
    ]
    service_unavailability: Annotated[FloatArray, probability("share of them without service")]
    worst_service_availability: Annotated[
        FloatArray, probability("share of the time with service at the worst place")
    ]
    longest_outage: Annotated[FloatArray, duration("longest time without service at any place")]
    mean_in_view: Annotated[FloatArray, Quantity("mean number of satellites in view")]
    min_in_view: Annotated[FloatArray, Quantity("fewest at any place and time", whole=True)]
    max_in_view: Annotated[FloatArray, Quantity("most at any place and time", whole=True)]
    mean_pdop: Annotated[FloatArray, Quantity("mean PDOP where there is a fix; inf if nowhere")]
    worst_pdop: Annotated[FloatArray, Quantity("greatest PDOP; inf if a fix is ever lacking")]
    mean_hdop: Annotated[FloatArray, Quantity("mean HDOP (horizontal), likewise"), Added(3)]
    worst_hdop: Annotated[FloatArray, Quantity("greatest HDOP"), Added(3)]
    mean_vdop: Annotated[FloatArray, Quantity("mean VDOP (vertical), likewise"), Added(3)]
    worst_vdop: Annotated[FloatArray, Quantity("greatest VDOP"), Added(3)]
    mean_gdop: Annotated[FloatArray, Quantity("mean GDOP (position and time), likewise"), Added(3)]
    worst_gdop: Annotated[FloatArray, Quantity("greatest GDOP"), Added(3)]


@formula(cost_estimate=5e7)
def service(inputs: SceneInputs) -> Service:
    """Service is at least `required_in_view` satellites above the mask, with each DOP in its limit.

    >>> orbit = {"satellites": 1, "planes": 1, "slot_longitude": 128, "min_elevation": 10}
    >>> service(**orbit, latitude=37, longitude=[127, -70]).service_availability.tolist()
    [1.0, 0.0]
    """

    def figures(scene: Scene) -> tuple[float, ...]:
        survey = survey_of(scene)
        unserved, fixes = survey.unserved.sum(), survey.fixes.sum()
        means = survey.dop_sums.sum(axis=1) / fixes if fixes else np.full(len(DOPS), np.inf)
        return (
            (scene.samples - unserved) / scene.samples,
            unserved / scene.samples,
            (scene.steps - survey.unserved.max()) / scene.steps,
            min(survey.longest_outage.max() * scene.time_step, scene.window),
            survey.mean_in_view.mean(),
            survey.least_in_view.min(),
            survey.most_in_view.max(),
            *np.column_stack([means, survey.worst_dops.max(axis=1)]).flat,
        )

    return Service(*each_figure(figures, len(Service._fields), scenes(inputs)))
