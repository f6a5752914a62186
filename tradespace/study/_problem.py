"""A study with every name resolved and checked, ready to evaluate."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import is_internal
from objectives._messages import Message
from objectives._quantity import DATE, IntArray, Quantity, Table, date_at
from tradespace.base._errors import StudyError
from tradespace.study._axes import Axis, Continuous, Discrete, Listed, all_values, thinned
from tradespace.study._batch import EXPENSIVE, MOST_CELLS, Batch, Memo
from tradespace.study._catalogue import Rows
from tradespace.study._catalogue_names import CatalogueNames
from tradespace.study._goal import Goal, Requirement, complements_in
from tradespace.study._optimality import Optimality
from tradespace.study._source import Source
from tradespace.study._steps import CHEAP, Step, derived_step
from tradespace.study._uncertainty import Sampler
from tradespace.study._user_code import FIRST_CHECKS, UserFunction
from tradespace.values._dimensions import Dimension
from tradespace.values._entries import Scalar
from tradespace.values._measures import date_of, days_of
from tradespace.values._units import TEXT

Design = dict[str, Any]
Variables = tuple[Any, ...]  # a design's value of each variable, in the study's order
Setting = dict[str, Scalar]  # one value for each swept name
_FURTHEST = 700_000  # days from 2000, within which the calendar reaches each way


def date_column(name: str) -> str:
    """What a table of designs calls the date of a time."""
    return f"{name}_date"


@dataclass(frozen=True, eq=False)
class Problem:
    source: Source
    fixed: dict[str, Scalar | Table]
    defaults: dict[str, Scalar]  # what each input would be, had the study left it out
    axes: dict[str, Axis]
    sweep: dict[str, Axis]
    columns: dict[str, NDArray[Any]]
    steps: tuple[Step, ...]  # each after those that it needs
    goal: Goal
    dimensions: dict[str, Dimension]
    quantities: dict[str, Quantity]
    warnings: tuple[Message, ...]
    taken: dict[str, list[str]]  # for each model, the later inputs that it takes although shadowed
    ranges: dict[str, tuple[float, float]]  # of each numeric input, over all designs and samples
    catalogued: CatalogueNames
    tables: dict[str, Rows]  # those that a lookup reads
    sampler: Sampler
    times_from_day_zero: dict[str, Quantity]
    typed_dates: dict[str, dict[float, str]]  # by name and time, the dates that the study gave
    notes: tuple[Message, ...] = ()
    # The memos of the latest search, each with all that its values depend on. Copies share them.
    kept_memos: dict[tuple[str, ...], tuple[object, Memo]] = field(default_factory=dict, repr=False)
    # Off for a search that the user starts, as their own function may have changed since the last.
    reuses_memos: bool = False
    finds_near_misses: bool = True
    thinned_from: "Problem | None" = field(default=None, repr=False)  # whose memos it fills

    @cached_property
    def units(self) -> dict[str, str | None]:
        return {name: dimension.unit for name, dimension in self.dimensions.items()}

    @cached_property
    def producers(self) -> dict[str, Step]:
        """The step that computes each output of the study."""
        return {name: step for name, step in self.all_producers.items() if not is_internal(name)}

    @cached_property
    def all_producers(self) -> dict[str, Step]:
        """Also for the values that pass between the stages of a formula."""
        return {name: step for step in self.steps for name in step.outputs}

    @cached_property
    def names(self) -> list[str]:
        """Everything in a design: what varies, what is fixed, and what follows."""
        return [*self.sweep, *self.axes, *self.columns, *self.fixed, *self.producers]

    @cached_property
    def shown_units(self) -> dict[str, str]:
        """The unit to print beside each name; empty if it has none, or none is known."""
        return {name: self.dimensions[name].label for name in self.names}

    @cached_property
    def shown_outputs(self) -> list[str]:
        """Those that a person is shown: all, or the goal's and those that the study lists."""
        if not self.source.show:
            quantities = {name: step.outputs[name] for name, step in self.producers.items()}
            aside = {n for n, each in quantities.items() if each and each.on_request}
            return [name for name in self.producers if name not in aside or name in self.goal.names]
        named = (*self.goal.names, *self.source.show)
        return [name for name in dict.fromkeys(named) if name in self.producers]

    def variables_of(self, design: Design) -> Variables:
        return tuple(design[name] for name in self.axes)

    @cached_property
    def day_zeros(self) -> dict[str, str]:
        """For each time that can be shown as a date, the name of the date that it counts from."""
        origins: dict[str, str] = {}
        for name in (name for name in self.names if name in self.times_from_day_zero):
            own = self.times_from_day_zero[name].counted_from
            near = {s.where for s in self.steps if name in (*s.inputs.values(), *s.outputs)}
            users = [step for step in self.steps if own in step.inputs]
            found = {s.inputs[own] for s in [s for s in users if s.where in near] or users}
            if len(found) == 1 and date_column(name) not in self.names:
                origins[name] = found.pop()
        return origins

    @cached_property
    def headings(self) -> dict[str, str]:
        """The columns of a table of designs, with their units. The dates come last."""
        return self.shown_units | dict.fromkeys(map(date_column, self.day_zeros), "")

    def as_date(self, name: str, days: Any, design: Design | None = None) -> str | None:
        """The day in which this time falls. None if it has no day 0, or never comes."""
        if (origin := self.day_zeros.get(name)) is None:
            return None
        start: Any = self.fixed.get(origin, (design or {}).get(origin))
        start = days_of(start) if isinstance(start, str) else start
        if (
            start is None
            or days is None
            or not abs(day := math.floor(start) + float(days)) < _FURTHEST
        ):
            return None
        return str(date_at(math.floor(day + 1e-9)))

    def dates_of(self, design: Design) -> dict[str, str | None]:
        return {date_column(n): self.as_date(n, design[n], design) for n in self.day_zeros}

    def date_columns(self, columns: Mapping[str, Sequence[Any]]) -> dict[str, list[str | None]]:
        """Like `dates_of`, for many designs."""
        dates = {}
        for name, origin in self.day_zeros.items():
            pairs = list(zip(columns[name], columns[origin], strict=True))
            known = {pair: self.as_date(name, pair[0], {origin: pair[1]}) for pair in set(pairs)}
            dates[date_column(name)] = [known[pair] for pair in pairs]
        return dates

    def is_log(self, name: str) -> bool:
        axis = (self.sweep | self.axes).get(name)
        return axis is not None and axis.log

    def is_date(self, name: str) -> bool:
        return name in self.quantities and self.quantities[name].measure == DATE

    @cached_property
    def _upstream(self) -> dict[str, frozenset[str]]:
        upstream: dict[str, frozenset[str]] = {}
        producers = self.all_producers
        for name in (*(name for name in self.names if name not in producers), *producers):
            inputs = producers[name].inputs.values() if name in producers else ()
            upstream[name] = frozenset({name}).union(*(upstream[each] for each in inputs))
        return upstream

    def upstream(self, names: Iterable[str]) -> frozenset[str]:
        """These names and all that they are computed from."""
        return frozenset().union(*(self._upstream[name] for name in names))

    def steps_for(self, names: Iterable[str]) -> list[Step]:
        needed = self.upstream(names)
        return [step for step in self.steps if not needed.isdisjoint(step.outputs)]

    @cached_property
    def approximate_steps(self) -> dict[Requirement, list[Step]]:
        """For each requirement, the formulas behind it that can bound their own error."""
        return {each: self.approximate_behind(each.names) for each in self.goal.requirements}

    @cached_property
    def optimality(self) -> Optimality:
        return Optimality(self.all_producers, self.ranges)

    @cached_property
    def makes_choices(self) -> bool:
        return any(step.declared.choices for step in self.steps)

    @cached_property
    def unserved_requirements(self) -> list[Requirement]:
        """Those that a design may miss only because of the choices that its model made."""
        requirements = self.goal.requirements if self.makes_choices else ()
        return [each for each in requirements if not self.optimality.serves(each)]

    @cached_property
    def relaxed_requirements(self) -> list[Requirement]:
        """Those of them for which a search keeps the best design that misses, as a near miss.

        One on a statistic is not among them, as its sampling stops once a design has missed it.
        """
        return [
            each
            for each in (self.unserved_requirements if self.finds_near_misses else ())
            if not any(step.is_statistic for step in self.steps_for(each.names))
        ]

    def approximate_behind(self, names: Iterable[str]) -> list[Step]:
        steps = self.steps_for(names) if self.finds_near_misses else []
        return [step for step in steps if step.declared.error_bounds and not step.is_statistic]

    @cached_property
    def complements(self) -> dict[str, str]:
        return complements_in(self.steps)

    @cached_property
    def asked_for(self) -> frozenset[str]:
        """What the goal and `show`, or else [derived], rest on. With no objective, every name."""
        listed = self.source.show or self.source.derived
        named = [name for name in (*self.goal.names, *listed) if name in self.names]
        return self.resting_on(named if self.goal.objectives or self.source.show else self.names)

    def resting_on(self, names: Iterable[str]) -> frozenset[str]:
        """Like `upstream`, but also through statistics to what they are taken of."""
        needed = self.upstream(names)
        return needed | self.upstream(n for step in self.steps_for(needed) for n in step.operands)

    def is_price(self, name: str) -> bool:
        """Whether only formulas take this input, and each by a law that it declares."""
        uses = self._uses(name)
        is_lawful = all(step.declared.has_law_in(argument) for step, argument in uses)
        return bool(uses) and is_lawful and self._carriers(name).isdisjoint(self.goal.names)

    def _carriers(self, name: str) -> set[str]:
        """The name, and those of the column of a catalogue through which it passes unchanged."""
        columns = (c for c in self.catalogued.columns if name in (c.names[0], *c.cells.values()))
        figure = self.catalogued.figures.get(name)
        return {name}.union(*(each.names for each in (figure[:1] if figure else columns)))

    def _uses(self, name: str) -> list[tuple[Step, str]]:
        carriers = self._carriers(name)
        steps = (step for step in self.steps if carriers.isdisjoint(step.outputs))
        return [(s, a) for s in steps for a, each in s.inputs.items() if each in carriers]

    def with_figure(self, name: str) -> "Problem":
        """The same study, with this cell of a catalogue as a parameter."""
        if name in self.names or name not in self.catalogued.figures:
            return self
        (column, row), (output, expression) = (
            self.catalogued.figures[name],
            self.catalogued.naming(name),
        )
        old = self.producers[output]
        new = replace(derived_step(output, expression, old.where), blanks=old.blanks)
        steps = tuple(new if step is old else step for step in self.steps)
        return replace(self, fixed=self.fixed | {name: column.values[row]}, steps=steps)

    def is_cheap(self, names: Iterable[str]) -> bool:
        return all(step.cost_estimate <= CHEAP for step in self.steps_for(names))

    @cached_property
    def affected_by_sweep(self) -> frozenset[str]:
        return self.downstream(self.sweep)

    def downstream(self, names: Collection[str]) -> frozenset[str]:
        """These names and all that is computed from them."""
        return frozenset(n for n, behind in self._upstream.items() if not behind.isdisjoint(names))

    @cached_property
    def grid(self) -> dict[str, Discrete]:
        return {n: axis for n, axis in self.axes.items() if not isinstance(axis, Continuous)}

    @cached_property
    def size(self) -> int | None:
        """The number of designs; None if a variable is continuous."""
        return self.span(self.axes) if len(self.grid) == len(self.axes) else None

    @property
    def free(self) -> list[str]:
        """The variables that have more than one value."""
        return [name for name in self.axes if name not in self.grid or len(self.grid[name]) > 1]

    def span(self, names: Iterable[str]) -> int:
        """How many different values these names can take together over the grid."""
        needed = self.upstream(names)
        return math.prod(len(axis) for name, axis in self.grid.items() if name in needed)

    def work(self, steps: Iterable[Step]) -> float:
        """Rough nanoseconds to run these steps over the grid."""
        return sum(step.cost_estimate * self.span(step.outputs) for step in steps)

    @property
    def has_front(self) -> bool:
        return len(self.goal.objectives) > 1

    @property
    def ranged(self) -> str | None:
        """The input that is swept over a continuous range, if one is."""
        return next((n for n, axis in self.sweep.items() if isinstance(axis, Continuous)), None)

    def coarser(self, most_work: float, through: Design | None = None) -> "Problem":
        """The same study on a grid thin enough to be covered in about these nanoseconds.

        It still holds the design `through`.
        """
        axes = {n: self.grid.get(n) or thinned(axis, 21) for n, axis in self.axes.items()}
        finer = self if self.size and self.size < 2**62 and self.reuses_memos else None
        thin = replace(self, axes=dict(axes), kept_memos={}, thinned_from=finer)
        while 20 * thin.span(axes) + thin.work(self.steps) > most_work:
            long = [name for name, axis in thin.grid.items() if len(axis) > 2]
            if not long:
                break
            name = max(long, key=partial(_worth_thinning, thin))
            fewer = thinned(axes[name], max(2, len(thin.grid[name]) * 2 // 3))
            if through and fewer.unit != TEXT:
                values = all_values(fewer).tolist()
                values[np.abs(np.subtract(values, through[name])).argmin()] = through[name]
                fewer = Listed(tuple(values), fewer.unit)
            thin = replace(thin, axes=thin.axes | {name: fewer})
        return self if thin.axes == self.axes else thin

    def settings(self) -> list[Setting]:
        lists = []
        for name, axis in self.sweep.items():
            if isinstance(axis, Continuous):
                raise self.source.sweep[name].error("a range needs a step here, as in 1..2:0.1")
            lists.append(all_values(axis).tolist())
        return [dict(zip(self.sweep, values, strict=True)) for values in itertools.product(*lists)]

    @cached_property
    def _strides(self) -> list[int]:
        lengths = [len(axis) for axis in self.grid.values()]
        return [math.prod(lengths[at + 1 :]) for at in range(len(lengths))]

    def whole_grid(self, order: list[str] | None = None, *, memos: Mapping[Step, Memo]) -> Batch:
        """Every design, at the cost in memory of the axes alone, which may come in any order."""
        if not self.grid:
            return self.grid_points(np.zeros(1, dtype=np.int64), memos)
        order = order or list(self.grid)
        shape = tuple(len(self.grid[name]) for name in order)
        places = dict(zip(order, np.ix_(*map(np.arange, shape)), strict=True))
        values = {n: all_values(axis).reshape(places[n].shape) for n, axis in self.grid.items()}
        offsets = [places[n] * stride for n, stride in zip(self.grid, self._strides, strict=True)]
        return Batch(self.all_producers, self._fixed_arrays | values, shape, offsets, memos)

    def grid_points(self, positions: IntArray, memos: Mapping[Step, Memo]) -> Batch:
        axes = zip(self.grid.values(), self._strides, strict=True)
        offsets = [positions // stride % len(axis) * stride for axis, stride in axes]
        values = self._fixed_arrays | self.at_positions(positions)
        return Batch(self.all_producers, values, positions.shape, offsets or [positions], memos)

    def memos(self) -> dict[Step, Memo]:
        """A memo for each expensive step that the sweep leaves alone, if it fits."""
        memos: dict[Step, Memo] = {}

        def memo(step: Step) -> Memo:
            needed = self.upstream(step.outputs)
            axes = enumerate(zip(self.grid.items(), self._strides, strict=True))
            own = {at: (len(axis), stride) for at, ((name, axis), stride) in axes if name in needed}
            return Memo(own, partial(compute, step))

        def compute(step: Step, positions: IntArray) -> Sequence[NDArray[Any]]:
            finer = self.thinned_from
            if finer and step in (shared := finer.memos()):
                batch = finer.grid_points(finer.positions_of(self.at_positions(positions)), shared)
                return [batch.flat(batch[name]) for name in step.outputs]
            return step.run(self.grid_points(positions, memos))

        for step in self.steps:
            repays = step.cost_estimate >= EXPENSIVE and self.span(step.outputs) <= MOST_CELLS
            if repays and self.affected_by_sweep.isdisjoint(step.outputs):
                memos[step] = self._kept(step, memo(step))
        return memos

    def _kept(self, step: Step, empty: Memo) -> Memo:
        """The latest search's memo if it may be reused and still holds, or else the empty one.

        A copy of a problem may wrap its steps, but it computes the same outputs with them.
        """
        needed, key = self.upstream(step.outputs), tuple(step.outputs)
        basis = list(self.grid.items()), {n: v for n, v in self.fixed.items() if n in needed}
        if not self.reuses_memos or key not in self.kept_memos:
            self.kept_memos[key] = basis, empty
        kept_basis, kept = self.kept_memos[key]
        return kept if kept_basis == basis else empty

    def random_designs(self, count: int) -> Batch:
        """The same ones each time, spread over the variables and the sweep."""
        random = np.random.default_rng(0)
        varied = {name: thinned(axis, 1 << 16) for name, axis in (self.sweep | self.axes).items()}
        columns = {
            n: axis.take(random.integers(len(axis), size=count)) for n, axis in varied.items()
        }
        return self.listed(columns, count)

    def _check_user_functions(self) -> None:
        """A part of the grid may not show that a function mixes its designs up."""
        for step in self.steps:
            if isinstance(function := step.declared.function, UserFunction):
                batch = self.random_designs(min(48, 4 * self.span(step.outputs)))
                with suppress(StudyError):  # it shows again, if the search meets such a design
                    defined = np.broadcast_to(~batch.undefined(step.inputs.values()), batch.shape)
                    for _, arguments in step.groups(batch, defined):
                        function.check_arrays(**arguments)

    def expect_passes(self, passes: int) -> None:
        """Tell the models how often the grid may be evaluated, so that they can prepare."""
        for step in self.steps if self.size else ():
            if step.declared.expect:
                step.declared.expect(passes * self.span(step.outputs))

    def expect_whole_grid(self) -> None:
        if self.span(self.grid) > FIRST_CHECKS:
            self._check_user_functions()
        self.expect_passes(1)
        # Freeing a large block once makes glibc keep such memory. That spares each chunk its page
        # faults, which otherwise take as long as the arithmetic.
        if self.span(self.grid) > MOST_CELLS:
            np.empty(30 << 20, dtype=np.uint8)

    def at_positions(self, positions: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """The variables of the designs at these positions in the grid."""
        if not self.grid:
            return {}
        places = np.unravel_index(positions, tuple(map(len, self.grid.values())))
        return {n: axis.take(at) for (n, axis), at in zip(self.grid.items(), places, strict=True)}

    def positions_of(self, columns: Mapping[str, Any]) -> IntArray:
        """The inverse of `at_positions`."""
        positions: IntArray = np.zeros(1, dtype=np.int64)
        for (name, axis), stride in zip(self.grid.items(), self._strides, strict=True):
            values, which = np.unique(columns[name], return_inverse=True)
            places = np.array([axis.place_of(value) for value in values.tolist()], dtype=np.int64)
            positions = positions + places[which] * stride
        return positions

    def listed(self, columns: Mapping[str, Any], count: int) -> Batch:
        """`count` designs, given by a column or a single value for each name that is not fixed."""
        values = self._fixed_arrays | {name: np.asarray(given) for name, given in columns.items()}
        return Batch(self.all_producers, values, (count,), [np.arange(count)])

    def designs(self, batch: Batch) -> list[Design]:
        columns = [self.column(batch, name).tolist() for name in self.names if batch.size]
        designs = (dict(zip(self.names, row, strict=True)) for row in zip(*columns, strict=True))
        return [design | self.dates_of(design) for design in designs]

    def column(self, batch: Batch, name: str) -> NDArray[Any]:
        """One value for each design, with tables and dates as text."""
        value = np.asarray(batch[name])
        if value.dtype == object or self.is_date(name):
            text = date_of if self.is_date(name) else lambda table: str(table or "")
            value = np.array([text(each) for each in value.flat]).reshape(value.shape)
        return batch.flat(value)

    def feasible(self, batch: Batch, varied: str = "") -> NDArray[np.bool_]:
        """Where every value is defined and every requirement met. A search stops sooner.

        If the input that is `varied` is a price, it cannot make the formulas that take it
        undefined, so they are computed only as far as the goal needs them.
        """
        names = set(self.producers)
        if varied and self.is_price(varied):
            priced = (step for step, _ in self._uses(varied))
            names -= {name for step in priced for name in step.outputs} - {*self.goal.names}
        feasible = ~batch.undefined(name for name in self.producers if name in names)
        for requirement in self.goal.requirements:
            feasible = feasible & requirement.met(batch)
        return feasible

    def one(self, design: Design) -> Batch:
        """A design that a search found, to be computed again."""
        return self.listed({name: [design[name]] for name in (*self.sweep, *self.axes)}, 1)

    @cached_property
    def _fixed_arrays(self) -> dict[str, Any]:
        return {n: v if isinstance(v, Table) else np.asarray(v) for n, v in self.fixed.items()}


def _worth_thinning(problem: Problem, name: str) -> float:
    """High for an axis that is long, and that the expensive steps span."""
    steps = [step for step in problem.steps if name in problem.upstream(step.outputs)]
    return len(problem.grid[name]) * (20 * problem.span(problem.grid) + problem.work(steps))
