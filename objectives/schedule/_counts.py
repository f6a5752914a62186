"""The distribution of the number of satellites that are up on one day, by direct convolution.

Satellites are independent, except that those on one launch are lost together. A launch that is
divided among planes makes them dependent, so the outcomes of such launches are enumerated. Only
the counts that carry probability are kept, and the counts above those that matter are merged.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from objectives._compiled import compiled, inlined
from objectives._quantity import FloatArray, IntArray

NEVER = 1 << 40
MOST_OUTCOMES = 50_000
COHORT = np.dtype(
    [
        ("row", "i8"),  # of `Fleet.hazards`, for its age on day 0
        ("known", "i8"),  # likewise, for the age at which it is known to work
        ("aboard", "i8"),
        ("plane", "i8"),
        ("enters", "i8"),
        ("leaves", "i8"),
        (
            "launch",
            "i8",
        ),  # Those of one launch are neighbours, and so are those of one plane in it.
        ("divided", "i8"),  # whether its launch can fail, and serves several planes
        ("failure", "f8"),
    ]
)

_NEGLIGIBLE = 1e-19
_RARE_OUTCOME = 1e-11  # Further launch failures, with a chance below this, count as a shortfall.
_FEW = 6
_BLOCK = 16  # Small cohorts are multiplied up to this length, so that the long loops are few.
# The rows of the work. Numba would compile a function anew for each plain integer that it is given.
_SCRATCH, _COHORT, _LAUNCH, _PRODUCT, _PLANES, _TOTAL, _FIRST_PLANE = np.arange(7)
_ANY = np.int64(0)


class Fleet(NamedTuple):
    hazards: FloatArray  # cumulative, by age and parameter sample; the first row is 0
    weights: FloatArray  # of the samples
    share_up: float
    slots: int  # the most that count in one plane
    linked: IntArray  # the first plane of each run that launches may link, and the number of planes
    operations: IntArray  # a running count of the work done


@compiled
def distribution(fleet: Fleet, cohorts: Any, day: int, per_plane: int, most: int) -> FloatArray:
    """P(every plane has `per_plane` up, and j count in all), for j up to `most` or more.

    With one plane, the cohorts' own planes are ignored.
    """
    planes, cap = fleet.linked[-1], min(fleet.slots, max(per_plane, most))
    serving, count, pieces, width = np.empty(len(cohorts), np.int64), 0, 0, max(cap, most, _BLOCK)
    for at in range(len(cohorts)):
        if cohorts[at].enters <= day < cohorts[at].leaves:
            serving[count] = at
            count, pieces = count + 1, pieces + cohorts[at].divided
            width = max(width, cohorts[at].aboard)
    # A plane has a row and a block. A piece of a divided launch has a row, and one for its product.
    first_piece = _FIRST_PLANE + 2 * planes
    work = np.empty((first_piece + 2 * pieces, 2 * width + 2))
    bands = np.empty((len(work), 2), np.int64)
    owners = np.empty(pieces, cohorts.dtype)
    total, operations = np.zeros(most + 1), 0
    for sample in range(len(fleet.weights)):
        for row in range(_FIRST_PLANE, first_piece):
            _set(work, bands, row, 1.0)
        pieces, is_open = 0, False
        for place in range(count):
            own = cohorts[serving[place]]
            up = chance_up(fleet.hazards, own, day, sample) * fleet.share_up
            plane = own.plane if planes > 1 else 0
            block = _FIRST_PLANE + 2 * plane + 1
            if own.failure == 0 and own.aboard == 1:
                _add_one(work, bands, block, up)
            else:
                _binomial(work, bands, _COHORT if is_open else _LAUNCH, own.aboard, up)
                if is_open:
                    _convolve(work, bands, _LAUNCH, _COHORT, _LAUNCH, cap, _ANY)
                after = cohorts[serving[min(place + 1, count - 1)]]
                is_open = own.failure > 0 and place + 1 < count and after.launch == own.launch
                is_open = is_open and (planes == 1 or after.plane == own.plane)
                if is_open:
                    continue
                if own.divided and planes > 1:
                    _set(work, bands, first_piece + 2 * pieces, 0.0)
                    _accumulate(work, bands, first_piece + 2 * pieces, _LAUNCH, 1.0)
                    owners[pieces], pieces = own, pieces + 1
                    continue
                _with_failure(work, bands, _LAUNCH, own.failure)
                operations += _convolve(work, bands, block, _LAUNCH, block, cap, _ANY)
            if bands[block, 1] - bands[block, 0] >= _BLOCK or bands[block, 1] >= width:
                operations += _convolve(work, bands, block - 1, block, block - 1, cap, _ANY)
                _set(work, bands, block, 1.0)
        for row in range(_FIRST_PLANE, first_piece, 2):
            operations += _convolve(work, bands, row, row + 1, row, cap, _ANY)
        _set(work, bands, _TOTAL, 1.0)
        for run in range(len(fleet.linked) - 1):
            low, high = fleet.linked[run], fleet.linked[run + 1]
            if pieces:
                operations += _over_outcomes(
                    work,
                    bands,
                    owners[:pieces],
                    first_piece,
                    low,
                    high,
                    per_plane,
                    most,
                    cap,
                )
                operations += _convolve(work, bands, _TOTAL, _PLANES, _TOTAL, most, _ANY)
                continue
            for row in range(_FIRST_PLANE + 2 * low, _FIRST_PLANE + 2 * high, 2):
                operations += _convolve(work, bands, _TOTAL, row, _TOTAL, most, per_plane)
        for j in range(bands[_TOTAL, 0], bands[_TOTAL, 1] + 1):
            total[j] += fleet.weights[sample] * work[_TOTAL, j]
    fleet.operations[0] += operations + 100 * count * len(fleet.weights)
    return total


@inlined
def chance_up(hazards: FloatArray, cohort: Any, day: int, sample: int) -> float:
    """Of one satellite that is in service. If it could not have reached its age, it is lost."""
    future = hazards[cohort.row + day, sample] - hazards[cohort.known, sample]
    return math.exp(-max(future, 0.0)) if future < math.inf else 0.0


@compiled
def expected_counts(fleet: Fleet, cohorts: Any, day: int) -> FloatArray:
    """The mean number in service in each plane, brief outages aside."""
    means = np.zeros(fleet.linked[-1])
    for own in cohorts:
        if own.enters <= day < own.leaves:
            for sample in range(len(fleet.weights)):
                up = chance_up(fleet.hazards, own, day, sample) * (1 - own.failure)
                means[own.plane if len(means) > 1 else 0] += fleet.weights[sample] * up * own.aboard
    return means


@compiled
def _over_outcomes(
    work: FloatArray,
    bands: IntArray,
    pieces: Any,
    first_piece: int,
    low: int,
    high: int,
    per_plane: int,
    most: int,
    cap: int,
) -> int:
    """Fills the row of the planes from `low` to `high`, depth first over their divided launches."""
    starts, launches = np.empty(len(pieces), np.int64), 0
    for at in range(len(pieces)):
        if low <= pieces[at].plane < high and (
            not at or pieces[at].launch != pieces[at - 1].launch
        ):
            starts[launches], launches = at, launches + 1
    rows = np.empty((launches + 1, high - low), np.int64)  # of each plane, at each depth
    for plane in range(low, high):
        rows[0, plane - low] = _FIRST_PLANE + 2 * plane
    chances, tried = np.empty(launches + 1), np.empty(launches + 1, np.int64)
    chances[0], tried[0] = 1.0, 0
    _set(work, bands, _PLANES, 0.0)
    depth = outcomes = operations = 0
    while depth >= 0:
        if depth == launches:
            _set(work, bands, _PRODUCT, 1.0)
            for row in rows[depth]:
                operations += _convolve(work, bands, _PRODUCT, row, _PRODUCT, most, per_plane)
            _accumulate(work, bands, _PLANES, _PRODUCT, chances[depth])
            depth, outcomes = depth - 1, outcomes + 1
            if outcomes > MOST_OUTCOMES:
                raise OverflowError
            continue
        at, succeeds = starts[depth], tried[depth] == 0
        launch, failure = pieces[at].launch, pieces[at].failure
        chance = chances[depth] * (1 - failure if succeeds else failure)
        tried[depth] += 1
        if tried[depth] > 2 or (not succeeds and chance < _RARE_OUTCOME):
            depth -= 1
            continue
        for plane in range(high - low):
            rows[depth + 1, plane] = rows[depth, plane]
        while succeeds and at < len(pieces) and pieces[at].launch == launch:
            plane, piece = pieces[at].plane - low, first_piece + 2 * at
            operations += _convolve(work, bands, rows[depth, plane], piece, piece + 1, cap, _ANY)
            rows[depth + 1, plane], at = piece + 1, at + 1
        depth += 1
        chances[depth], tried[depth] = chance, 0
    return operations


@inlined
def _set(work: FloatArray, bands: IntArray, row: int, chance_of_none: float) -> None:
    """A row holds a distribution only within its band, which is its least and greatest count."""
    work[row, 0], bands[row, 0], bands[row, 1] = chance_of_none, 0, 0


@inlined
def _add_one(work: FloatArray, bands: IntArray, row: int, up: float) -> None:
    carried = 0.0
    for j in range(np.uint64(bands[row, 0]), np.uint64(bands[row, 1] + 1)):
        work[row, j], carried = work[row, j] * (1 - up) + carried, work[row, j] * up
    bands[row, 1] += 1
    work[row, bands[row, 1]] = carried


@inlined
def _binomial(work: FloatArray, bands: IntArray, row: int, size: int, up: float) -> None:
    """Outwards from the mode, so that nothing underflows."""
    if size <= _FEW:
        _set(work, bands, row, 1.0)
        for _ in range(size):
            _add_one(work, bands, row, up)
        return
    low = high = min(int((size + 1) * up), size)
    work[row, low] = total = 1.0
    while low > 0 and work[row, low] > _NEGLIGIBLE:
        work[row, low - 1] = work[row, low] * low * (1 - up) / ((size - low + 1) * up)
        low, total = low - 1, total + work[row, low - 1]
    while high < size and work[row, high] > _NEGLIGIBLE:
        work[row, high + 1] = work[row, high] * (size - high) * up / ((high + 1) * (1 - up))
        high, total = high + 1, total + work[row, high + 1]
    for j in range(low, high + 1):
        work[row, j] /= total
    bands[row, 0], bands[row, 1] = low, high


@inlined
def _with_failure(work: FloatArray, bands: IntArray, row: int, failure: float) -> None:
    if failure > 0:
        for j in range(bands[row, 1] + 1):
            work[row, j] = work[row, j] * (1 - failure) if j >= bands[row, 0] else 0.0
        work[row, 0] += failure
        bands[row, 0] = 0


@inlined
def _accumulate(work: FloatArray, bands: IntArray, row: int, other: int, weight: float) -> None:
    """The band of `row` starts at 0."""
    for j in range(bands[row, 1] + 1, bands[other, 1] + 1):
        work[row, j] = 0.0
    for j in range(bands[other, 0], bands[other, 1] + 1):
        work[row, j] += weight * work[other, j]
    bands[row, 1] = max(bands[row, 1], bands[other, 1])


@compiled
def _convolve(
    work: FloatArray, bands: IntArray, row: int, other: int, out: int, cap: int, least: int
) -> int:
    """The sum of two counts, of which the `other` is at least `least`. Returns the work done."""
    first, length = np.uint64(bands[row, 0]), np.uint64(bands[row, 1] - bands[row, 0] + 1)
    least, last = max(least, bands[other, 0]), bands[other, 1]
    if least > last:
        _set(work, bands, out, 0.0)
        return 0
    low, high = bands[row, 0] + least, bands[row, 1] + last
    # Unsigned indices cannot wrap round, so these loops are vectorised.
    for j in range(np.uint64(low), np.uint64(high + 1)):
        work[_SCRATCH, j] = 0.0
    for k in range(np.uint64(least), np.uint64(last + 1)):
        weight = work[other, k]
        for j in range(length):
            work[_SCRATCH, first + k + j] += weight * work[row, first + j]
    if high > cap:
        merged = 0.0
        for at in range(max(low, cap), high + 1):
            merged += work[_SCRATCH, at]
        work[_SCRATCH, cap], low, high = merged, min(low, cap), cap
    while low < high and work[_SCRATCH, low] < _NEGLIGIBLE:
        low += 1
    while low < high and work[_SCRATCH, high] < _NEGLIGIBLE:
        high -= 1
    for j in range(np.uint64(low), np.uint64(high + 1)):
        work[out, j] = work[_SCRATCH, j]
    bands[out, 0], bands[out, 1] = low, high
    return 100 + np.int64(length) * (last - least + 1)
