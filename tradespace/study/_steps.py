"""One computation in a study: a model's formula, the user's function or a derived name."""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Advice, Declaration
from objectives._quantity import BoolArray, InputError, Quantity, Table, admits
from tradespace._errors import StudyError
from tradespace.study._expressions import Expression, Values, evaluate, names_in

CHEAP = 20.0  # nanoseconds a design: an output this cheap may be tried before a design is evaluated


@dataclass(frozen=True, eq=False)
class Step:
    where: str
    inputs: dict[str, str]  # the function's argument -> the study's name
    outputs: dict[str, Quantity | None]
    function: Callable[..., Any]
    effort: float
    advise: Callable[..., Iterable[Advice]] | None = None
    # Inputs that another step computes, and so could not be checked when the study was read.
    guards: dict[str, Quantity] = field(default_factory=dict)
    expression: Expression | None = None
    power_laws: tuple[str, ...] = ()
    expect: Callable[[int], None] | None = None

    def arguments(self, values: Values) -> dict[str, Any]:
        given = {argument: values[name] for argument, name in self.inputs.items()}
        return {a: value.rows if isinstance(value, Table) else value for a, value in given.items()}

    def run(self, values: Values) -> Sequence[NDArray[Any]]:
        """The outputs in order; NaN for each design whose computed input is out of range."""
        valid: BoolArray = np.asarray(True)
        for name, quantity in self.guards.items():
            valid = valid & admits(quantity, values[name])
        if valid.all():
            return self._call(values)
        arrays = {n: values[n] for n in self.inputs.values() if not isinstance(values[n], Table)}
        valid, *spread = np.broadcast_arrays(valid, *arrays.values())
        outputs = [np.full(valid.shape, np.nan) for _ in self.outputs]
        if valid.any():
            some = {name: values[name] for name in self.inputs.values()}
            some |= {name: array[valid] for name, array in zip(arrays, spread, strict=True)}
            for output, computed in zip(outputs, self._call(some), strict=True):
                output[valid] = computed
        return outputs

    def _call(self, values: Values) -> list[NDArray[Any]]:
        try:
            returned = self.function(**self.arguments(values))
        except InputError as error:
            raise StudyError(f"{self.where}: {error}") from None
        return [np.asarray(v) for v in (returned if isinstance(returned, tuple) else [returned])]


def derived_step(name: str, expression: Expression, where: str) -> Step:
    inputs = {each: each for each in names_in(expression)}
    return Step(
        where,
        inputs,
        {name: None},
        lambda **values: evaluate(expression, values),
        effort=2,
        expression=expression,
    )


@dataclass(frozen=True)
class Placed:
    """A formula as one study uses it. `prefix` is empty, or the model's name and a dot."""

    declared: Declaration
    prefix: str
    where: str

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
        return {self.prefix + name: q for name, q in self.declared.outputs.items()}
