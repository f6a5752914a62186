"""One computation in a study: a model's formula, the user's function or a derived name."""

import functools
import inspect
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Declaration, Diagnostic
from objectives._messages import Message
from objectives._quantity import (
    BoolArray,
    FloatArray,
    InputError,
    IntArray,
    Quantity,
    Table,
    admits,
)
from tradespace.study._lookups import outside_tables
from tradespace.values._arithmetic import Values, evaluate
from tradespace.values._dimensions import Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import Call, Expression, Name, Statistic, lookups_in, names_in

CHEAP = 20.0  # nanoseconds a design: an output this cheap may be tried before a design is evaluated

_Group = tuple[IntArray, dict[str, Any]]  # places among all designs, and their arguments


@dataclass(frozen=True)
class Sampling:
    """Gives a search single samples of a step's statistics, so that it can stop early."""

    samples: int
    statistics: dict[str, Statistic]
    limits: dict[str, tuple[float, float]]  # the least and the greatest that a sample can be
    # For a statistic, the step's flat arguments and some samples: a row for each design.
    values: Callable[[Statistic, dict[str, Any], IntArray], FloatArray]
    shaped_by: frozenset[str]  # the names in the arguments of its distributions
    moved: frozenset[str]  # the names whose values differ between samples


@dataclass(frozen=True, eq=False)
class Step:
    where: str
    inputs: dict[str, str]  # the function's argument -> the study's name
    outputs: dict[str, Quantity | None]
    declared: Declaration
    # Inputs that another step computes, and so could not be checked when the study was read.
    guards: dict[str, Quantity] = field(default_factory=dict)
    expression: Expression | None = None
    sampling: Sampling | None = None  # if it is taken over the samples of uncertain inputs
    # Its inputs and outputs that are columns with empty cells. A model then goes without the input.
    blanks: frozenset[str] = frozenset()

    @property
    def is_statistic(self) -> bool:
        return self.sampling is not None

    @property
    def operands(self) -> list[str]:
        """The names that it is a statistic of."""
        statistics = self.sampling.statistics.values() if self.sampling else ()
        return [name for each in statistics for name in names_in(each.operand)]

    @property
    def cost_estimate(self) -> float:
        return self.declared.cost_estimate

    @property
    def prefix(self) -> str:
        """For what a named model has to say."""
        name = next(iter(self.outputs)).rpartition(".")[0]
        return f"{name}: " if name.isidentifier() and not self.is_statistic else ""

    def own_name(self, name: str) -> str:
        """An output's name without its model's prefix."""
        return name if self.is_statistic else name.rpartition(".")[2]

    def output_named(self, own: str) -> str:
        return next(name for name in self.outputs if self.own_name(name) == own)

    def makes_table(self, name: str) -> bool:
        return bool((quantity := self.outputs[name]) and quantity.columns)

    def given_units(self, units: Mapping[str, Dimension]) -> "Step":
        if self.declared.given_units is None:
            return self
        with self.blamed():
            own = self.declared.given_units({a: units[name] for a, name in self.inputs.items()})
        return replace(self, declared=own)

    def in_stages(self, given: Container[str]) -> list["Step"]:
        """The steps that do its work, in a study that gives these names."""
        if self.declared.stages is None:
            return [self]
        arguments = [argument for argument, name in self.inputs.items() if name in given]
        prefix, names = self.prefix.replace(": ", "."), dict(self.inputs)
        steps, guards = [], dict(self.guards)
        *earlier, last = self.declared.stages(self.declared, arguments)
        for stage in (*earlier, last):
            inputs = {argument: names[argument] for argument in stage.inputs if argument in names}
            own = {name: guards[name] for name in inputs.values() if name in guards}
            outputs = {prefix + name: each for name, each in stage.outputs.items()}
            made = self.outputs if stage is last else outputs
            steps.append(Step(self.where, inputs, made, stage, own, blanks=self.blanks))
            names |= {name: prefix + name for name in stage.outputs}
            # What an earlier stage refuses is NaN, and so out of range for the next.
            guards |= {name: each for name, each in outputs.items() if each}
        return steps

    def arguments(self, values: Values) -> dict[str, Any]:
        given = {argument: values[name] for argument, name in self.inputs.items()}
        for argument in self._optional:
            if blank_cells(given[argument]).all():
                del given[argument]
        return {argument: _rows_of(value) for argument, value in given.items()}

    @property
    def _optional(self) -> list[str]:
        if not self.blanks or self.expression or self.sampling:
            return []
        return [argument for argument, name in self.inputs.items() if name in self.blanks]

    def groups(self, values: Values, mask: BoolArray) -> Iterator[_Group]:
        """The designs where `mask` holds, as flat arrays, split by their tables and empty cells."""
        given = {argument: values[name] for argument, name in self.inputs.items()}
        return self._without_blanks(given, mask, self._optional)

    def _without_blanks(
        self, given: dict[str, Any], mask: BoolArray, optional: list[str]
    ) -> Iterator[_Group]:
        if not optional:
            yield from self._by_tables(given, mask)
        elif mask.any():
            blank, rest = blank_cells(given[optional[0]]), optional[1:]
            others = {argument: each for argument, each in given.items() if argument != optional[0]}
            yield from self._without_blanks(given, mask & ~blank, rest)
            yield from self._without_blanks(others, mask & blank, rest)

    def _by_tables(self, given: dict[str, Any], mask: BoolArray) -> Iterator[_Group]:
        places = np.flatnonzero(mask)
        flat = {
            argument: np.broadcast_to(value, mask.shape).reshape(-1)[places]
            for argument, value in given.items()
            if not isinstance(value, Table)
        }
        fixed = {argument: given[argument].rows for argument in given.keys() - flat.keys()}
        tables = [argument for argument, column in flat.items() if column.dtype == object]
        sharing: dict[tuple[Table, ...], list[int]] = {}
        for at, key in enumerate(zip(*(flat[argument] for argument in tables), strict=True)):
            sharing.setdefault(key, []).append(at)
        if places.size and not tables:
            yield places, fixed | flat
        for key, members in sharing.items():
            own = {argument: table.rows for argument, table in zip(tables, key, strict=True)}
            yield places[members], fixed | {a: column[members] for a, column in flat.items()} | own

    def diagnostics(
        self, hook: Callable[..., Iterable[Diagnostic]] | None, values: Values, mask: BoolArray
    ) -> Iterator[tuple[IntArray, Diagnostic]]:
        """Each diagnostic that `hook` gives, with the places of the designs that it looked at."""
        for places, arguments in self.groups(values, mask) if hook else ():
            assert hook
            with self.blamed():
                yield from [(places, diagnostic) for diagnostic in hook(**arguments)]

    @property
    def refuses_on(self) -> list[str]:
        """The names whose values can make it refuse a design."""
        declared = self.declared
        arguments = declared.refuses_on
        if arguments is None:
            taken = inspect.signature(declared.refuse).parameters if declared.refuse else {}
            takes_all = any(each.kind is each.VAR_KEYWORD for each in taken.values())
            arguments = self.inputs if takes_all else taken
        return [name for argument, name in self.inputs.items() if argument in arguments]

    def unproved_choices(self, values: Values) -> Iterator[Message]:
        """Why its own choices are not known to be the best in some of these designs."""
        if choices := self.declared.choices:
            valid = self._spread(self._in_range(values), values)
            for _, each in self.diagnostics(choices.unproved, values, valid):
                if np.any(each.applies):
                    yield each.at(int(np.argmax(each.applies))).within(self.prefix)

    def refusals(self, values: Values) -> Iterator[tuple[BoolArray, Message]]:
        """Designs that cannot exist, with the reason for the first of them."""
        for mask, diagnostic, first in self._refused(values):
            yield mask, diagnostic.at(first).within(self.prefix)

    def refused(self, values: Values) -> BoolArray:
        masks = (mask for mask, *_ in self._refused(values))
        return functools.reduce(np.logical_or, masks, np.asarray(False))

    def _refused(self, values: Values) -> Iterator[tuple[BoolArray, Diagnostic, int]]:
        """Without the reasons, which can take as long to find as the outputs."""
        if self.declared.refuse:
            valid = self._spread(self._in_range(values), values)
            for places, diagnostic in self.diagnostics(self.declared.refuse, values, valid):
                if (hits := np.flatnonzero(np.broadcast_to(diagnostic.applies, places.shape))).size:
                    mask = np.zeros(valid.size, dtype=bool)
                    mask[places[hits]] = True
                    yield mask.reshape(valid.shape), diagnostic, hits[0]

    def run(self, values: Values) -> Sequence[NDArray[Any]]:
        """The outputs in order; NaN for a design that is refused, or has an input out of range."""
        valid = self._in_range(values) & ~self.refused(values)
        is_split = self._optional or any(quantity.columns for quantity in self.guards.values())
        if valid.all() and not is_split:
            return self._call(self.arguments(values))
        valid = self._spread(valid, values)
        outputs = [
            np.full(valid.size, None if self.makes_table(n) else np.nan) for n in self.outputs
        ]
        for places, arguments in self.groups(values, valid):
            for output, computed in zip(outputs, self._call(arguments), strict=True):
                output[places] = computed
        return [output.reshape(valid.shape) for output in outputs]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            cause = ". A row of the catalogue has no value for it" * (error.name in self._optional)
            raise Entry(None, self.where).error(error.message.within(after=cause)) from None

    def _in_range(self, values: Values) -> BoolArray:
        valid: BoolArray = np.asarray(True)
        for name, quantity in self.guards.items():
            is_admitted = admits(quantity, values[name])
            valid = valid & (
                is_admitted | blank_cells(values[name]) if name in self.blanks else is_admitted
            )
        return np.asarray(valid)

    def _spread(self, mask: BoolArray, values: Values) -> BoolArray:
        shapes = (getattr(values[name], "shape", ()) for name in self.inputs.values())
        return np.broadcast_to(mask, np.broadcast_shapes(mask.shape, *shapes))

    def _call(self, arguments: dict[str, Any]) -> list[NDArray[Any]]:
        with self.blamed():
            returned = self.declared.function(**arguments)
        return [np.asarray(v) for v in (returned if isinstance(returned, tuple) else [returned])]


def blank_cells(values: NDArray[Any]) -> BoolArray:
    return np.asarray(values == "" if values.dtype.kind == "U" else np.isnan(values))


def _rows_of(value: Any) -> Any:
    """Of a table that is given, or that is computed for one design. Anything else is unchanged."""
    if isinstance(value, np.ndarray) and value.dtype == object and value.size == 1:
        value = value.item() if isinstance(value.item(), Table) else value
    return value.rows if isinstance(value, Table) else value


def derived_step(name: str, expression: Expression, where: str) -> Step:
    inputs, lookups = {each: each for each in names_in(expression)}, lookups_in(expression)
    declared = Declaration(
        lambda **values: evaluate(expression, values),
        {},
        {},
        {},
        cost_estimate=CHEAP if lookups else 2,
        refuse=partial(outside_tables, expression) if any(t.read for t, _ in lookups) else None,
    )
    return Step(where, inputs, {name: None}, declared, expression=expression)


@dataclass(frozen=True)
class Placed:
    """A formula as one study uses it. `prefix` is empty, or the model's name and a dot."""

    declared: Declaration
    prefix: str
    where: str
    renamed: Mapping[str, str] = field(default_factory=dict)  # outputs whose names are taken

    def spellings(self, argument: str) -> tuple[str, ...]:
        """A named model takes `bus.count` if the study has one, and otherwise shares `count`."""
        return tuple(dict.fromkeys((self.prefix + argument, argument)))

    def bindings(self, defined: Container[str]) -> dict[str, str]:
        return {
            argument: name
            for argument in self.declared.inputs
            for name in reversed(self.spellings(argument))
            if name in defined
        }

    def missing(self, defined: Container[str]) -> list[str]:
        given = self.bindings(defined).keys() | self.declared.defaults.keys()
        return [argument for argument in self.declared.inputs if argument not in given]

    @property
    def outputs(self) -> dict[str, Quantity | None]:
        outputs = self.declared.outputs.items()
        return {self.prefix + self.renamed.get(name, name): q for name, q in outputs}


def reached_by(
    drawn: Container[str],
    moved: Container[str],
    part: Expression,
    producers: Mapping[str, Step],
    values: Values,
) -> BoolArray:
    """The designs in which a `drawn` input enters it, and not only a branch that is not taken.

    `moved` are those inputs and all that is computed from them. `values` has the other names.
    """

    @cache
    def reach(part: Expression) -> Any:
        if not any(name in moved for name in names_in(part)):
            return False
        if isinstance(part, Name):
            if part.name in drawn:
                return True
            step = producers[part.name]
            return reach(step.expression or Call("or", tuple(map(Name, step.inputs.values()))))
        assert isinstance(part, Call)
        first, *others = part.operands
        if part.operator == "where" and reach(first) is False:
            return np.where(evaluate(first, values) != 0, *map(reach, others))
        return reduce(np.logical_or, map(reach, part.operands))

    return np.asarray(reach(part))
