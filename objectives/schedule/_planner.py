"""The plan of each design of a study, made once however many formulas ask for it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from objectives._declare import Nominal, declaration, with_flat_inputs
from objectives.schedule._availability import Forecast, Summary
from objectives.schedule._history import History
from objectives.schedule._inputs import Question, programme_of
from objectives.schedule._latest import Schedule, earliest_start, latest_schedule
from objectives.schedule._programme import Launch, Programme, day_from

_MOST_KEPT = 4096


@dataclass(frozen=True, eq=False)
class Plan:
    """One design. Each figure is computed when it is first asked for.

    `programme.existing` has the satellites in orbit and the booked launches, with their laws in
    `programme.laws`. `launches` are the new ones, each of `programme.rules.batch` satellites.
    """

    question: Question
    history: History | None
    # In a sample of uncertain inputs, the plan for the nominal values, which this one carries out.
    nominal: "Plan | None" = None

    @cached_property
    def programme(self) -> Programme:
        question = self.question
        if self.nominal:  # A launch carries no more than was ordered for it.
            batch = min(question.launch_batch, self.nominal.question.launch_batch)
            question = replace(question, launch_batch=batch)
        return programme_of(question, self.history)

    @cached_property
    def schedule(self) -> Schedule:
        if self.nominal is None:
            return latest_schedule(self.programme)
        return self.nominal.schedule._replace(launches=tuple(self._as_flown(self.nominal)))

    def _as_flown(self, nominal: "Plan") -> Iterator[Launch]:
        """No launch is earlier than planned. It slips if this sample does not allow its day."""
        rules, previous = self.programme.rules, -math.inf
        if self.question.first_launch is None:  # The time to build does not move the calendar.
            rules = replace(rules, first=nominal.programme.rules.first)
        overrun = max(self.question.build_time - nominal.question.build_time, 0)
        for launch in nominal.launches:
            previous = rules.first_allowed(max(launch.time + overrun, previous + rules.spacing))
            yield launch._replace(time=previous)

    @property
    def has_no_schedule(self) -> bool:
        if self.programme.start > self.programme.end:
            return True
        return self.nominal.has_no_schedule if self.nominal else self.schedule.unmet is not None

    @property
    def launches(self) -> tuple[Launch, ...]:
        return self.schedule.launches

    @property
    def forecast(self) -> Forecast:
        return Forecast(self.programme, self.launches)

    @cached_property
    def summary(self) -> Summary:
        return self.forecast.summary()

    @cached_property
    def earliest_start(self) -> int | None:
        return earliest_start(self.programme)

    @cached_property
    def under_spread(self) -> Schedule:
        """The schedule with `forecast_spread`, for the days that decide the next launch.

        Later days are left out, because the plan will have been made again by then.
        """
        if self.question.forecast_spread:
            return self.schedule
        wider = programme_of(replace(self.question, forecast_spread=True), self.history)
        if not wider.rules.spacing:  # then no later launch can move the first
            return latest_schedule(wider, only_first=True)
        shorter = latest_schedule(replace(wider, end=self.schedule.deciding_day))
        if shorter.launches or shorter.unmet is not None:
            return shorter
        return latest_schedule(wider, only_first=True)

    @property
    def next_launch_with_spread(self) -> float:
        if self.nominal:
            return self.nominal.next_launch_with_spread
        launches, unmet, _ = self.under_spread
        if unmet is not None:
            return day_from(self.programme.rules.first)
        return launches[0].day if launches else math.inf


@with_flat_inputs
def question_from(question: Question) -> Question:
    """Takes the inputs by name."""
    return question


QUESTION = declaration(question_from)
NOMINAL = {f"_nominal_{name}": Nominal(name) for name in QUESTION.inputs}


class Planner:
    """Plans for one fleet's records, or for none. `tables` names the inputs that are tables."""

    def __init__(self, history: History | None, tables: frozenset[str]) -> None:
        self.history = history
        self._tables = tables | {name for name, each in NOMINAL.items() if each.of in tables}
        self._kept: dict[tuple[Any, ...], Plan] = {}

    def plan(self, inputs: Mapping[str, Any]) -> Plan:
        """Of one design. Inputs that do not decide a schedule, such as prices, are ignored."""
        names = (name for name in (*QUESTION.inputs, *NOMINAL) if inputs.get(name) is not None)
        plain = {n: inputs[n] if n in self._tables else np.asarray(inputs[n]).item() for n in names}
        key = tuple((n, v.tobytes() if n in self._tables else v) for n, v in plain.items())
        if key not in self._kept:
            held = {NOMINAL[name].of: plain.pop(name) for name in plain.keys() & NOMINAL.keys()}
            nominal = self.plan(plain | held) if held else None
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[key] = Plan(question_from(**plain), self.history, nominal)
        return self._kept[key]

    def shape(self, inputs: Mapping[str, Any]) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(inputs[n]) for n in inputs.keys() - self._tables))

    def designs(self, inputs: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """The plain inputs of each design, in the order of a flat array of that `shape`."""
        shape = self.shape(inputs)
        tables = {name: inputs[name] for name in inputs.keys() & self._tables}
        names = [name for name in inputs if name not in tables]
        columns = (np.broadcast_to(inputs[name], shape).ravel().tolist() for name in names)
        for values in zip(*columns, strict=True):
            yield tables | dict(zip(names, values, strict=True))
