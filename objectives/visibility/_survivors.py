"""q(j): the service availability of j random survivors of N satellites.

Put the satellites in a random order, and let the first j survive. At a place and time with m in
view, service needs the first r of those m. The r-th of them stands at position i with probability

    C(i - 1, r - 1) C(N - i, m - r) / C(N, m)        (the negative hypergeometric law),

and q(j) is the sum of this over i ≤ j, averaged over places and times. Without a limit on a DOP, r
is `required_in_view`, and q is exact. With one, r depends on the order, which is sampled.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._declare import formula
from objectives._orbits._inputs import confidence_level, each_design, each_figure
from objectives._orbits._intervals import wilson
from objectives._orbits._performance import PerformanceEstimate, performance_outputs
from objectives._quantity import FloatArray, Quantity, TableArray, probability
from objectives._satellites._inputs import Performance
from objectives.visibility._inputs import LossInputs, Scene, scenes
from objectives.visibility._service import site_rows, squared_limits, survey_of, track_blocks

Confidence = Annotated[Any, confidence_level("service availability that satellites_needed gives")]
SlotAvailability = Annotated[
    FloatArray, probability("probability that a satellite is up, independently of the others")
]


@dataclass(frozen=True)
class ServiceExperiment:
    scene: Scene
    orders: int  # at each place and time
    seed: int
    kind: str | None = None  # if satellites of only this kind are lost

    @property
    def is_sampled(self) -> bool:
        return self.scene.limits_dop


@dataclass(frozen=True)
class ServiceEstimate(PerformanceEstimate):
    missed: FloatArray  # 1 - met, from its own sum

    def fewest(self, confidence: float) -> float:
        """The least j at which q reaches `confidence`."""
        enough = np.flatnonzero(self.met >= confidence * (1 - 1e-14))
        return float(enough[0]) if enough.size else np.inf


def experiments(inputs: LossInputs) -> NDArray[np.object_]:
    def experiment(scene: Scene, orders: float, seed: float) -> ServiceExperiment:
        each = math.ceil(orders / scene.samples) if scene.limits_dop else 1
        return ServiceExperiment(scene, each, int(seed))

    return each_design(
        experiment, scenes(inputs.scene), inputs.survivor_orders, inputs.survivor_seed
    )


def _thresholds(experiment: ServiceExperiment, at_risk: Any) -> Iterator[tuple[int, int, int]]:
    """Each (m, r) that occurs, and how often."""
    from objectives.visibility._kernel import count_thresholds

    scene, random = experiment.scene, np.random.default_rng(experiment.seed)
    if experiment.kind is None and not experiment.is_sampled:
        counted = enumerate(survey_of(scene).histogram.tolist())
        return ((m, scene.required_in_view, times) for m, times in counted if times)
    most, sites = int(survey_of(scene).most_in_view.max()), site_rows(scene.places)
    histogram = np.zeros((most + 2, most + 3), dtype=np.int64)
    requirement = scene.required_in_view, squared_limits(scene)
    for tracks in track_blocks(scene):
        count_thresholds(tracks, sites, at_risk, *requirement, experiment.orders, random, histogram)
    return ((m, r, histogram[m, r]) for m, r in np.argwhere(histogram).tolist())


def _log_choose(n: Any, k: Any) -> FloatArray:
    from scipy.special import gammaln

    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


@lru_cache(maxsize=1024)
def estimate_performance(experiment: ServiceExperiment) -> ServiceEstimate:
    constellation, kind = experiment.scene.constellation, experiment.kind
    at_risk = np.full(constellation.satellites, kind is None)
    if kind is not None:
        at_risk[constellation.kinds()[kind]] = True
    fleet, draws = int(at_risk.sum()), experiment.orders * experiment.scene.samples
    starts = np.zeros(fleet + 2)  # how often service starts with j up; the last is "never"
    for m, r, times in _thresholds(experiment, at_risk):
        if r == 0 or r > m:
            starts[-1 if r else 0] += times
            continue
        i = np.arange(r, fleet - m + r + 1)
        law = _log_choose(i - 1, r - 1) + _log_choose(fleet - i, m - r) - _log_choose(fleet, m)
        starts[i] += times * np.exp(law)
    missed = np.cumsum(starts[::-1])[-2::-1] / draws
    met = np.where(missed < 0.5, 1 - missed, np.cumsum(starts)[:-1] / draws)
    met[-1] = (draws - starts[-1]) / draws
    low, high = met.copy(), met.copy()
    if experiment.is_sampled:
        # Each draw adds a probability, not 0 or 1, so Wilson's interval is on the safe side.
        low[1:-1], high[1:-1] = np.minimum(wilson(met[1:-1], draws), met[-1])
    return ServiceEstimate(met, np.minimum(low, met), np.maximum(high, met), np.minimum(missed, 1))


def needed_range(experiment: ServiceExperiment, confidence: float) -> tuple[float, float]:
    return estimate_performance(experiment).needed_range(confidence)


class ServiceSurvivors(NamedTuple):
    performance: Annotated[TableArray, Performance.__metadata__[0]]
    performance_error: Annotated[
        FloatArray,
        probability("most that the random orders may move any row of performance (95 %)"),
    ]
    satellites_needed: Annotated[
        FloatArray,
        Quantity("fewest survivors whose service availability is need_confidence; inf if none"),
    ]


@formula(cost_estimate=3e8)
def service_performance(inputs: LossInputs, need_confidence: Confidence = 0.95) -> ServiceSurvivors:
    """q(j) for j = 0..N, as the table that the availability models take."""
    outputs = performance_outputs(estimate_performance, experiments(inputs), need_confidence)
    return ServiceSurvivors(*outputs)


class ExpectedService(NamedTuple):
    expected_service_availability: Annotated[
        FloatArray,
        probability(
            "service availability when each satellite is up with slot_availability",
            "expected_service_unavailability",
        ),
    ]
    expected_service_unavailability: Annotated[FloatArray, probability("one minus that")]


class Expectation(NamedTuple):
    """Σ C(N, j) pʲ (1 - p)ᴺ⁻ʲ f(j), for each field f of a `ServiceEstimate`."""

    met: float
    missed: float
    low: float
    high: float


def expectation(experiment: ServiceExperiment, slot_availability: float) -> Expectation:
    from scipy.special import xlog1py, xlogy

    q = estimate_performance(experiment)
    fleet, up = len(q.met) - 1, np.arange(len(q.met))
    logs = xlogy(up, slot_availability) + xlog1py(fleet - up, -slot_availability)
    weights = np.exp(_log_choose(fleet, up) + logs)
    means = np.array([q.met, q.missed, q.low, q.high]) @ (weights / weights.sum())
    return Expectation(*np.minimum(means, 1))


@formula(cost_estimate=3e8)
def expected_service(inputs: LossInputs, slot_availability: SlotAvailability) -> ExpectedService:
    """The mean of q over a binomial number of satellites up."""
    met, missed, _, _ = each_figure(expectation, 4, experiments(inputs), slot_availability)
    return ExpectedService(met, missed)
