"""The probability that a fleet with finite spares meets its requirement, over time.

Outages are brief and independent, so a working satellite is up with probability
a = 1 / (1 + λs/μs + λl/μl). The reward of a plane with w satellites working is then

    r(w) = Σ q(j) · Binomial(j; w, a)    over j = 0..w,

where q(j) is 1 from the required count up, or else the `performance` table. A(t) is the expected
product of r over the planes. 1 - A(t) has its own sum, so that it keeps its precision near 0.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc

from objectives._declare import formula
from objectives._quantity import FloatArray
from objectives._satellites import _outputs as outputs
from objectives._satellites._diagnostics import validate
from objectives._satellites._inputs import (
    ExponentialFleet,
    Fleet,
    IgnoredInputs,
    Outages,
    PerformanceCurve,
    with_documented_inputs,
)
from objectives._satellites.chain._layout import EXTRA, Layout, chain_parameters, design_rows
from objectives._satellites.chain._transitions import Rewards, log_probability
from objectives._satellites.chain._uniformisation import PoissonWeights, solve

_DIPS_REFINED, _ZOOMS, _TIMES_IN_A_ZOOM = 4, 6, 17
_ROUNDING = 1e-12


class Availability(NamedTuple):
    mean_availability: outputs.MeanAvailability
    mean_unavailability: outputs.MeanUnavailability
    least_availability: outputs.LeastAvailability
    least_unavailability: outputs.LeastUnavailability
    final_availability: outputs.FinalAvailability
    final_unavailability: outputs.FinalUnavailability


@with_documented_inputs
@formula(cost_estimate=250_000)
def availability(
    fleet: ExponentialFleet, outages: Outages, curve: PerformanceCurve, ignored: IgnoredInputs
) -> Availability:
    """The mean, minimum and final value of A(t) over the service life, and their complements.

    Inputs go by keyword and broadcast. All six outputs keep nine digits down to 1e-290.

    >>> float(availability(satellites=41, required_satellites=32, satellite_reliability=0.8,
    ...     mission_life=1095, ground_spares=0).final_availability.round(3))
    0.704
    """
    validate(fleet, curve)
    shape, rows = _rows(fleet, outages)
    rows, copies_of = np.unique(rows, axis=0, return_inverse=True)
    answers = np.empty((len(rows), 3, 2))  # mean, least and final; up and down
    for places, layout, poisson, expectations in solve(rows, partial(_rewards, curve.performance)):
        sampled = poisson.sampled(expectations)
        pairs = _whole_fleet(sampled, layout)
        answers[places, 0] = poisson.quadrature @ pairs
        answers[places, 1] = _whole_fleet(_worst(poisson, expectations, sampled), layout)
        answers[places, 2] = pairs[:, -1]
    answers /= answers.sum(axis=-1, keepdims=True)
    answers[answers < outputs.SMALLEST] = 0
    return Availability(*answers[copies_of.ravel()].reshape(-1, 6).T.reshape(6, *shape))


def availability_at(
    fleet: Fleet, outages: Outages, curve: PerformanceCurve, times: FloatArray
) -> FloatArray:
    """A(t) and 1 - A(t) of one valid design, at rising fractions of its service life."""
    _, rows = _rows(fleet, outages)
    ((_, layout, poisson, expectations),) = solve(rows, partial(_rewards, curve.performance))
    return _whole_fleet(poisson.at(times, expectations[0]), layout).T


def _rows(fleet: Fleet, outages: Outages) -> tuple[tuple[int, ...], FloatArray]:
    return design_rows(*chain_parameters(fleet), fleet.required, outages.downtime_ratio())


@np.errstate(divide="ignore", over="ignore")  # The downtime ratio may be 0, or nearly so.
def _rewards(performance: FloatArray | None, layout: Layout, rows: FloatArray) -> Rewards:
    """r(w) and 1 - r(w). Each step in q adds its height times a binomial tail."""
    required, outages = (column[:, None] for column in rows[:, EXTRA].T)
    if (rows[:, EXTRA] == rows[0, EXTRA]).all():
        required, outages = required[:1], outages[:1]
    working = np.arange(layout.slots + 1)
    up, down = np.zeros((2, len(rows), len(working)))
    table: Any = [(required, 1.0)] if performance is None else performance
    previous = 0.0
    for least, meets in table:
        shape = np.maximum(least, 1), np.maximum(working - least, 0) + 1
        reached = betainc(*shape, 1 / (1 + outages))
        missed = betainc(*shape[::-1], 1 / (1 + 1 / outages))
        up += (meets - previous) * np.where(working < least, 0, np.where(least == 0, 1, reached))
        down += (meets - previous) * np.where(working < least, 1, np.where(least == 0, 0, missed))
        previous = meets
    down += 1 - previous
    enough = required <= layout.slots
    return np.where(enough, up.clip(0, 1), 0), np.where(enough, down.clip(0, 1), 1)


def _whole_fleet(pairs: FloatArray, layout: Layout) -> FloatArray:
    """Up and down, along the last axis, for all the independent copies of a chain together."""
    pairs = pairs / (pairs[..., :1] + pairs[..., 1:])
    if layout.copies == 1:
        return pairs
    all_up = layout.copies * log_probability(pairs[..., 0], pairs[..., 1])
    return np.stack([np.exp(all_up), -np.expm1(all_up)], axis=-1)


def _odds_down(pairs: FloatArray) -> FloatArray:
    """The odds of being down, which tell values apart near 0 and near 1 alike."""
    return np.asarray(np.minimum(pairs[..., 1] / pairs[..., 0], 1e307))


def _worst(poisson: PoissonWeights, expectations: FloatArray, sampled: FloatArray) -> FloatArray:
    """The pair at the minimum of A(t), which is located on the time grid and refined locally."""
    odds = _odds_down(sampled)
    worst: FloatArray = sampled[np.arange(len(odds)), odds.argmax(axis=1)]
    before, middle, after = odds[:, :-2], odds[:, 1:-1], odds[:, 2:]
    dips = (
        (middle >= np.maximum(before, after))
        & (middle > np.minimum(before, after) * (1 + _ROUNDING))
        & (middle > odds.max(axis=1, keepdims=True) / 2)
    )
    for design in np.flatnonzero(dips.any(axis=1)):
        places = np.flatnonzero(dips[design])
        for place in places[np.argsort(-middle[design, places])[:_DIPS_REFINED]]:
            start, end = poisson.times[[place, place + 2]]
            for _ in range(_ZOOMS):
                times = np.linspace(start, end, _TIMES_IN_A_ZOOM)
                pairs = poisson.at(times, expectations[design])
                at = int(_odds_down(pairs).argmax())
                start, end = times[max(at - 1, 0)], times[min(at + 1, len(times) - 1)]
            if _odds_down(pairs[at]) > _odds_down(worst[design]):
                worst[design] = pairs[at]
    return worst
