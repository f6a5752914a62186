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
from objectives._satellites.chain._cache import Cache
from objectives._satellites.chain._layout import (
    EXTRA,
    LAYOUT,
    UP,
    Layout,
    chain_parameters,
    design_rows,
    groups,
)
from objectives._satellites.chain._minimum import at_the_minimum, is_least_at_the_end
from objectives._satellites.chain._transitions import Rewards, log_probability
from objectives._satellites.chain._uniformisation import solve

_cache = Cache(32 << 20)


class Availability(NamedTuple):
    mean_availability: outputs.MeanAvailability
    mean_unavailability: outputs.MeanUnavailability
    least_availability: outputs.LeastAvailability
    least_unavailability: outputs.LeastUnavailability
    final_availability: outputs.FinalAvailability
    final_unavailability: outputs.FinalUnavailability


@with_documented_inputs
@formula(cost_estimate=30_000)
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
    table = b"" if curve.performance is None else curve.performance.tobytes()
    answers = _cache.answers(rows, partial(_solved, curve.performance), 6, table)
    return Availability(*answers.T.reshape(6, *shape))


def _solved(performance: FloatArray | None, rows: FloatArray) -> FloatArray:
    """The six outputs, by design."""
    layout = Layout(*rows[:, LAYOUT].T)
    answers = np.empty((3, 2, len(rows)))  # mean, least and final; up and down
    answers[:, 0], answers[:, 1] = 0, 1
    possible = np.flatnonzero(rows[:, EXTRA.start] <= layout.slots)
    for members, poisson, series, is_exact in solve(rows[possible], partial(_rewards, performance)):
        places, pairs = possible[members], series[:, UP:].copy()
        copies, final = layout.copies[places], poisson.final(pairs)
        answers[..., places] = poisson.mean(pairs), final, final
        is_plain = is_exact & (copies == 1) & is_least_at_the_end(poisson, pairs, final)
        if not is_plain.all():
            pairs, copies = pairs.compress(~is_plain, axis=-1), copies[~is_plain]
            sampled = poisson.sampled(pairs)
            whole = _whole_fleet(sampled, copies)
            answers[..., places[~is_plain]] = (
                np.tensordot(poisson.quadrature, whole, 1),
                _whole_fleet(at_the_minimum(poisson, pairs, sampled), copies),
                whole[-1],
            )
    answers /= answers.sum(axis=1, keepdims=True)
    answers[answers < outputs.SMALLEST] = 0
    return answers.reshape(6, -1).T


def availability_at(
    fleet: Fleet, outages: Outages, curve: PerformanceCurve, times: FloatArray
) -> FloatArray:
    """A(t) and 1 - A(t) of one valid design, at rising fractions of its service life."""
    _, rows = _rows(fleet, outages)
    # Early values may be far below every output, so no state is dropped.
    (solution,) = solve(rows, partial(_rewards, curve.performance), may_drop=False)
    pairs = solution.poisson.at(times, solution.series[:, UP:])
    return _whole_fleet(pairs, Layout(*rows[:, LAYOUT].T).copies)[..., 0].T


def _rows(fleet: Fleet, outages: Outages) -> tuple[tuple[int, ...], FloatArray]:
    return design_rows(*chain_parameters(fleet), fleet.required, outages.downtime_ratio())


@np.errstate(divide="ignore", over="ignore")  # The downtime ratio may be 0, or nearly so.
def _rewards(performance: FloatArray | None, rows: FloatArray) -> Rewards:
    """r(w) and 1 - r(w). Each step in q adds its height times a binomial tail."""
    alike, distinct = groups(list(rows[:, EXTRA].T)), np.empty(len(rows), dtype=np.intp)
    for number, members in enumerate(alike):
        distinct[members] = number
    required, outages = rows[[members[0] for members in alike], EXTRA].T[..., None]
    slots = Layout(*rows[:, LAYOUT].T).slots
    working = np.arange(int(slots.max()) + 1)
    up, down = np.zeros((2, len(alike), len(working)))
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
    enough = (rows[:, EXTRA.start] <= slots)[:, None]
    up, down = up.clip(0, 1)[distinct], down.clip(0, 1)[distinct]
    return np.where(enough, up, 0), np.where(enough, down, 1)


def _whole_fleet(pairs: FloatArray, copies: FloatArray) -> FloatArray:
    """Up and down for all the independent copies of a chain, from (..., up or down, design)."""
    pairs = pairs / (pairs[..., :1, :] + pairs[..., 1:, :])
    if (copies == 1).all():
        return pairs
    all_up = copies * log_probability(pairs[..., 0, :], pairs[..., 1, :])
    return np.where(copies == 1, pairs, np.stack([np.exp(all_up), -np.expm1(all_up)], axis=-2))
