"""Where the true figures may lie, given that times, places and orders of loss are sampled."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from objectives._declare import ErrorBound
from objectives._messages import Message, phrase
from objectives._orbits._inputs import each_figure
from objectives._orbits._intervals import Z_95
from objectives._quantity import FloatArray
from objectives.visibility._inputs import LossInputs, Scene, SceneInputs, scenes
from objectives.visibility._service import survey_of
from objectives.visibility._survivors import (
    Confidence,
    ServiceExperiment,
    SlotAvailability,
    expectation,
    experiments,
    needed_range,
)


def sampling_errors(scene: Scene) -> tuple[float, float]:
    """95 % half-widths of the service availability: over all places, and of the worst place.

    Each start or end of service lies anywhere in its step, which adds a variance of 1/12 step².
    The points of a region count as a random sample of it, which overstates a lattice's error.
    """
    survey, places = survey_of(scene), len(scene.places.targets)
    variance = survey.changes.sum() / 12 / scene.samples**2
    if scene.places.region:
        variance += np.var(survey.unserved / scene.steps) / places
    at_worst = survey.changes[survey.unserved.argmax()] / 12 / scene.steps**2
    return Z_95 * math.sqrt(variance), Z_95 * math.sqrt(at_worst)


def _finer(designs: Sequence[Scene]) -> Message:
    return phrase(
        "it is sampled at {steps:,} times; take a shorter time_step{points}",
        steps=np.array([one.steps for one in designs]),
        points=", or more region_points" if designs[0].places.region else "",
    )


def _within(value: FloatArray, below: Any, above: Any) -> tuple[FloatArray, FloatArray]:
    return np.clip(value - below, 0, 1), np.clip(value + above, 0, 1)


def service_bounds(inputs: SceneInputs, computed: Mapping[str, FloatArray]) -> Iterator[ErrorBound]:
    designs = scenes(inputs).ravel()
    overall, worst = each_figure(sampling_errors, 2, designs)
    reason = _finer(designs.tolist())
    for name, error in (("service_availability", overall), ("worst_service_availability", worst)):
        yield ErrorBound(error > 0, reason, {name: _within(computed[name], error, error)})
    outage, step = computed["longest_outage"], inputs.time_step
    yield ErrorBound(worst > 0, reason, {"longest_outage": (outage - step, outage + step)})


def survivor_bounds(
    inputs: LossInputs, need_confidence: Confidence, computed: Mapping[str, FloatArray]
) -> Iterator[ErrorBound]:
    least, most = each_figure(needed_range, 2, experiments(inputs).ravel(), need_confidence)
    reason = phrase("the order of losses is sampled; raise survivor_orders")
    yield ErrorBound(least < most, reason, {"satellites_needed": (least, most)})


def expected_bounds(
    inputs: LossInputs, slot_availability: SlotAvailability, computed: Mapping[str, FloatArray]
) -> Iterator[ErrorBound]:
    def errors(one: ServiceExperiment, up: float) -> tuple[float, float]:
        mean, (of_grid, _) = expectation(one, up), sampling_errors(one.scene)
        return mean.met - mean.low + of_grid, mean.high - mean.met + of_grid

    designs = experiments(inputs).ravel()
    below, above = each_figure(errors, 2, designs, slot_availability)
    low, high = _within(computed["expected_service_availability"], below, above)
    orders = np.where([one.is_sampled for one in designs], ", or more survivor_orders", "")
    reason = _finer([one.scene for one in designs]).within(after=orders)
    yield ErrorBound(low < high, reason, {"expected_service_availability": (low, high)})
