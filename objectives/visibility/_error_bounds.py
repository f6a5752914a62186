"""Where the true figures may lie, given that times, places and orders of loss are sampled."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from objectives._declare import ErrorBound
from objectives._orbits._inputs import each_design
from objectives._orbits._intervals import Z_95
from objectives._quantity import FloatArray
from objectives.visibility._inputs import LossInputs, Scene, SceneInputs, scenes
from objectives.visibility._service import stacked, survey_of
from objectives.visibility._survivors import (
    Confidence,
    Experiment,
    SlotAvailability,
    estimate_performance,
    expectations,
    experiments,
    fewest,
)


def sampling_errors(scene: Scene) -> tuple[float, float]:
    """95 % half-widths of the service availability: over all places, and of the worst place.

    Each start or end of service lies anywhere in its step, which adds a variance of 1/12 step².
    The points of a region count as a random sample of it, which overstates a lattice's error.
    """
    found, places = survey_of(scene), len(scene.places.targets)
    variance = found.changes.sum() / 12 / scene.samples**2
    if scene.places.region:
        variance += np.var(found.unserved / scene.steps) / places
    at_worst = found.changes[found.unserved.argmax()] / 12 / scene.steps**2
    return Z_95 * math.sqrt(variance), Z_95 * math.sqrt(at_worst)


def _finer(scene: Scene) -> str:
    more = ", or more region_points" if scene.places.region else ""
    return f"it is sampled at {scene.steps:,} times; take a shorter time_step{more}"


def _within(value: FloatArray, below: FloatArray, above: FloatArray) -> tuple[FloatArray, ...]:
    return np.clip(value - below, 0, 1), np.clip(value + above, 0, 1)


def service_bounds(inputs: SceneInputs, computed: Mapping[str, FloatArray]) -> Iterator[ErrorBound]:
    designs = scenes(inputs).ravel()
    overall, worst = stacked(each_design(sampling_errors, designs), 2)
    for name, error in (("service_availability", overall), ("worst_service_availability", worst)):
        low, high = _within(computed[name], error, error)
        yield ErrorBound(error > 0, lambda at: _finer(designs[at]), {name: (low, high)})
    outage, step = computed["longest_outage"], np.array([one.time_step for one in designs])
    yield ErrorBound(
        worst > 0,
        lambda at: _finer(designs[at]),
        {"longest_outage": (outage - step, outage + step)},
    )


def _more_orders(experiment: Experiment) -> str:
    return _finer(experiment.scene) + ", or more survivor_orders" * experiment.is_sampled


def needed_range(experiment: Experiment, level: float) -> tuple[float, float]:
    _, _, low, high = estimate_performance(experiment)
    return fewest(high, level), fewest(low, level)


def survivor_bounds(
    inputs: LossInputs, need_confidence: Confidence, computed: Mapping[str, FloatArray]
) -> Iterator[ErrorBound]:
    ranges = each_design(needed_range, experiments(inputs), need_confidence).ravel()
    least, most = stacked(ranges, 2)
    yield ErrorBound(
        least < most,
        lambda _: "the order of losses is sampled; raise survivor_orders",
        {"satellites_needed": (least, most)},
    )


def expected_bounds(
    inputs: LossInputs, slot_availability: SlotAvailability, computed: Mapping[str, FloatArray]
) -> Iterator[ErrorBound]:
    def errors(one: Experiment, up: float) -> tuple[float, float]:
        met, _, low, high = expectations(one, up)
        of_grid = sampling_errors(one.scene)[0]
        return met - low + of_grid, high - met + of_grid

    designs, ups = map(np.ravel, np.broadcast_arrays(experiments(inputs), slot_availability))
    below, above = stacked(each_design(errors, designs, ups), 2)
    low, high = _within(computed["expected_service_availability"], below, above)
    yield ErrorBound(
        low < high,
        lambda at: _more_orders(designs[at]),
        {"expected_service_availability": (low, high)},
    )
