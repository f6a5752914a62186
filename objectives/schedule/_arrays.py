"""A `Programme` as the arrays that the compiled code takes."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray, InputError, IntArray
from objectives.life._life import ON_ARRIVAL, Life
from objectives.schedule._counts import COHORT, MOST_OUTCOMES, NEVER, Fleet
from objectives.schedule._latest import LOAD, PERIOD, Requirement, Rules
from objectives.schedule._programme import TOLERANCE, Cohort, Launch, Load, Programme

_CELLS_AT_ONCE, _CELLS_KEPT = 1 << 18, 1 << 23


class _Table(NamedTuple):
    """A row of zeros, the rows of each law by age, and the least hazard of several new laws."""

    hazards: FloatArray
    ages: int


_TABLES: dict[tuple[Any, ...], _Table] = {}  # Designs that share their lifetimes share a table.


def _table_for(programme: Programme, new: tuple[int, ...]) -> _Table:
    laws, samples = programme.laws, len(programme.weights)
    oldest = max((-each.launched for each in programme.existing), default=0)
    ages, key = programme.end + 1 + max(int(oldest), 0), (new, *map(_values_of, laws))
    if key not in _TABLES or _TABLES[key].ages < ages:
        hazards = np.zeros((1 + ages * (len(laws) + (len(new) > 1)), samples))
        by_law, step = hazards[1:].reshape(-1, ages, samples), max(1, _CELLS_AT_ONCE // samples)
        for own, life in zip(by_law, laws, strict=False):
            for first in range(0, ages, step):
                chunk = np.arange(first, min(first + step, ages)).clip(ON_ARRIVAL)
                own[first : first + step] = life.hazard(chunk) * life.hazard_factors
        if len(new) > 1:
            by_law[-1] = by_law[list(new)].min(axis=0)
        while _TABLES and sum(each.hazards.size for each in _TABLES.values()) > _CELLS_KEPT:
            del _TABLES[next(iter(_TABLES))]
        _TABLES[key] = _Table(hazards, ages)
    return _TABLES[key]


@functools.lru_cache(maxsize=8)
def _values_of(life: Life) -> tuple[Any, ...]:
    laws = (
        (share, factor, type(law), law and tuple(np.array(v).tobytes() for v in law.values))
        for share, law, factor in (*life.components, (1, life.wear_out, 1))
    )
    return np.asarray(life.hazard_factors).tobytes(), *laws


class Arrays:
    def __init__(self, programme: Programme) -> None:
        self._programme = programme
        self._new_laws = tuple(sorted({each.law for each in programme.kinds}))
        self._fixed, weights = programme.cohorts([]), programme.weights
        hazards, self._ages = _table_for(programme, self._new_laws)
        slots, operations = programme.slots or NEVER, np.zeros(1, np.int64)
        self.fleet = Fleet(hazards, weights, programme.share_up, slots, self._linked(), operations)

    @property
    def pooled_fleet(self) -> Fleet:
        """As if any satellite could stand in for any other."""
        return self.fleet._replace(slots=NEVER, linked=np.arange(2))

    def _linked(self) -> IntArray:
        programme, visited = self._programme, dict[int, list[int]]()
        for each in self._fixed if programme.planes > 1 else ():
            if each.failure:
                visited.setdefault(each.launcher, []).append(each.plane)
        starts = {*range(0, programme.planes, programme.planes_per_launch), programme.planes}
        starts -= {at for own in visited.values() for at in range(min(own) + 1, max(own) + 1)}
        return np.array(sorted(starts), dtype=np.int64)

    def cohorts(self, cohorts: Sequence[Cohort], known_on: int = 0) -> Any:
        planes = Counter(launch for launch, _ in {(each.launcher, each.plane) for each in cohorts})
        rows = []
        for each in sorted(cohorts, key=lambda each: (each.launcher, each.plane)):
            row = 1 + each.law * self._ages - int(each.launched)
            known = row + known_on if each.launched < known_on else 0
            serves = each.enters, int(min(each.leaves, NEVER))
            is_divided = each.failure > 0 and planes[each.launcher] > 1
            rows.append(
                (
                    row,
                    known,
                    each.size,
                    each.plane,
                    *serves,
                    each.launcher,
                    is_divided,
                    each.failure,
                )
            )
        return np.array(rows, dtype=COHORT)

    def requirement(self, *, pooled: bool = False) -> Requirement:
        programme, planes = self._programme, self._programme.planes
        filled_on = programme.filled_on
        edges = {0, programme.start, *(each.start for each in programme.phases)}
        edges |= {day for gap in programme.gaps for day in gap}
        edges |= set() if filled_on is None else {filled_on, filled_on + 1}
        periods = np.zeros(len(edges), PERIOD)
        most = max(max(p.fleet_wide[-1][0], p.per_plane * planes) for p in programme.phases)
        values = np.zeros((len(edges), most + 1))
        for at, start in enumerate(sorted(edges)):
            _, steps, per_plane = phase = programme.phase_on(max(start, programme.start))
            counts, levels = np.transpose([(-1, 0.0), *steps])
            values[at] = levels[np.searchsorted(counts, np.arange(most + 1), side="right") - 1]
            values[at, : per_plane * planes] = 0
            top, filled = steps[-1][0], programme.fill * (start == filled_on)
            if pooled:
                top, per_plane, filled = max(top, per_plane * planes), 0, filled * planes
            elif top <= per_plane * planes:  # The planes alone decide.
                top, values[at, 0] = 0, steps[-1][1]
            is_waived = any(opens <= start < closes for opens, closes in programme.gaps)
            is_checked = start >= programme.start and not is_waived
            periods[at] = start, is_checked, per_plane, top, filled, programme.ceiling(phase)
        target = programme.required_availability - TOLERANCE
        return Requirement(periods, values, target, programme.end, programme.is_monotone)

    def rules(self, loads: Sequence[Load]) -> Rules:
        """After these loads comes an ideal one: one satellite of the best life, on any day."""
        programme, launchers = self._programme, range(len(self._programme.launchers))
        firsts = [programme.kinds[load.payloads[0].kind].first for load in loads]
        payloads = [
            list(programme.cohorts_of(Launch(0, load), at)) for at, load in enumerate(loads)
        ]
        times = [programme.allowed_times(each, programme.end) for each in launchers]
        earliest = min((each[0] for each in times if len(each)), default=programme.end + 1)
        earliest = max(earliest, min(firsts, default=0))
        times.append(np.arange(int(earliest), programme.end + 1.0))
        best = len(programme.laws) if self._new_laws[1:] else self._new_laws[0]
        leaves = max((each.leaves for own in payloads for each in own), default=0)
        payloads.append(
            [Cohort(0, 1, best, 0, programme.delay, leaves, len(programme.booked) + len(loads))]
        )
        spans = pairwise(np.cumsum([0, *map(len, payloads)]).tolist())
        own = zip([*(each.launcher for each in loads), len(launchers)], [*firsts, 0], strict=True)
        table = np.full((len(times), max(map(len, times))), np.inf)
        for row, allowed in zip(table, times, strict=True):
            row[: len(allowed)] = allowed
        gaps = np.zeros((len(times), len(times)))
        gaps[:-1, :-1] = [[programme.spacing(a, b) for b in launchers] for a in launchers]
        return Rules(
            fixed=self.cohorts(self._fixed, programme.known_on),
            loads=np.array([(*each, *span) for each, span in zip(own, spans, strict=True)], LOAD),
            payloads=self.cohorts([each for own in payloads for each in own]),
            times=table,
            gaps=gaps,
            delay=programme.delay,
        )


@contextmanager
def within_limits() -> Iterator[None]:
    try:
        yield
    except OverflowError:
        raise InputError(
            "launch_failure",
            "so many launches each serve several planes that their outcomes pass the limit of "
            f"{MOST_OUTCOMES:,}; send more of them to one plane, or set launch_failure = 0",
        ) from None
