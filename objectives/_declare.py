"""How a model declares its inputs and outputs, and the checks that follow from that."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.int64]

NO_DEFAULT = inspect.Parameter.empty
_UNKNOWN_EFFORT = 10_000.0
_Returned = TypeVar("_Returned")


class InputError(ValueError):
    """A model was given an input that it cannot work with."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name = name
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.name}: {self.problem}"


@dataclass(frozen=True)
class Quantity:
    """What an input or output means, its unit and its valid range. Goes in `Annotated`.

    `unit` is "days", "per day" or empty. `complement` names the output that holds one minus
    this one, which keeps its digits where this one rounds to 1. `columns` makes it a table of
    numbers, whose first column is a key that may not repeat.
    """

    meaning: str
    _: KW_ONLY
    unit: str = ""
    whole: bool = False
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    complement: str | None = None
    columns: tuple[tuple[str, "Quantity"], ...] = ()


def admits(quantity: Quantity, values: FloatArray) -> BoolArray:
    valid = np.isfinite(values)
    if quantity.whole:
        valid = valid & (values == np.floor(values))
    if quantity.at_least is not None:
        valid = valid & (values >= quantity.at_least)
    if quantity.above is not None:
        valid = valid & (values > quantity.above)
    if quantity.at_most is not None:
        valid = valid & (values <= quantity.at_most)
    return valid


def domain(quantity: Quantity) -> str:
    """The valid values, in words."""
    if quantity.columns:
        return "a table of " + ", ".join(name for name, _ in quantity.columns)
    kind = {"days": "a time", "per day": "a rate"}.get(quantity.unit, "a number")
    words = ["a whole number" if quantity.whole else kind]
    if quantity.at_least is not None and quantity.at_most is not None:
        words.append(f"from {quantity.at_least:,.15g} to {quantity.at_most:,.15g}")
    elif quantity.at_least is not None:
        words.append(f"of {quantity.at_least:,.15g} or more")
    else:
        bounds = {"above": quantity.above, "up to": quantity.at_most}
        words += [f"{word} {at:,.15g}" for word, at in bounds.items() if at is not None]
    return " ".join(words)


def checked(name: str, quantity: Quantity, given: Any) -> FloatArray:
    """`given` as an array, or an `InputError` that quotes the first bad value."""
    if quantity.columns and isinstance(given, Mapping):
        given = list(given.items())
    try:
        values = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(name, f"must be {domain(quantity)}, not {given!r}") from None
    if quantity.columns:
        return _checked_table(name, quantity, values)
    valid = admits(quantity, values)
    if not valid.all():
        raise InputError(name, f"must be {domain(quantity)}, not {values[~valid].flat[0]:.15g}")
    return values


def _checked_table(name: str, quantity: Quantity, rows: FloatArray) -> FloatArray:
    if rows.ndim != 2 or rows.shape[1] != len(quantity.columns) or not len(rows):
        raise InputError(name, f"must be {domain(quantity)}, with at least one row")
    for (column, declared), values in zip(quantity.columns, rows.T, strict=True):
        checked(f"{name}, column {column}", declared, values)
    rows = rows[np.argsort(rows[:, 0])]
    repeated = rows[1:, 0][np.diff(rows[:, 0]) == 0]
    if repeated.size:
        key = quantity.columns[0][0]
        raise InputError(name, f"has two rows for {key} = {repeated[0]:.15g}; keep one")
    return rows


@dataclass(frozen=True)
class Advice:
    """What a formula has to say of some designs. A warning means: doubt the figure.

    A formula's `advise` gets its inputs as flat arrays; `text` gets a place in them.
    """

    applies: BoolArray
    text: Callable[[int], str]
    is_warning: bool = False


@dataclass(frozen=True)
class Declaration:
    """All that can be known of a function without calling it. None stands for undeclared."""

    function: Callable[..., Any]
    inputs: dict[str, Quantity | None]
    defaults: dict[str, Any]
    outputs: dict[str, Quantity | None]
    effort: float = _UNKNOWN_EFFORT
    advise: Callable[..., Iterable[Advice]] | None = None
    # Inputs x in which every output is a · x^b. It lets a range sweep of x be called exact.
    power_laws: tuple[str, ...] = ()
    # Told how many designs a search may ask for, before it starts and before workers do.
    expect: Callable[[int], None] | None = None


@dataclass(frozen=True)
class Model:
    """Formulas that a study names as one. Each is run only where its outputs are needed."""

    summary: str
    formulas: tuple[Declaration, ...]


def _quantity_in(hint: Any) -> Quantity | None:
    if isinstance(hint, Quantity):
        return hint
    return next(filter(None, map(_quantity_in, get_args(hint))), None)


def declaration(function: Callable[..., Any], **extras: Any) -> Declaration:
    """Read a function's signature. A named tuple returns its fields; one array, its own name."""
    known: Declaration | None = getattr(function, "_declaration", None)
    if known is not None:
        return Declaration(**{**vars(known), "function": function, **extras})
    hints = get_type_hints(function, include_extras=True)
    parameters = [
        parameter
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    returned = hints.get("return")
    outputs: dict[str, Quantity | None] = {}
    if hasattr(returned, "_fields"):
        fields = get_type_hints(returned, include_extras=True)
        outputs = {name: _quantity_in(hint) for name, hint in fields.items()}
    elif single := _quantity_in(returned):
        outputs = {function.__name__: single}
    return Declaration(
        function,
        inputs={p.name: _quantity_in(hints.get(p.name)) for p in parameters},
        defaults={p.name: p.default for p in parameters if p.default is not NO_DEFAULT},
        outputs=outputs,
        **extras,
    )


def formula(
    *, effort: float = _UNKNOWN_EFFORT
) -> Callable[[Callable[..., _Returned]], Callable[..., _Returned]]:
    """Turn declared inputs into float arrays and check them before each call.

    `effort` is roughly the nanoseconds that one design takes. It orders the work, and never
    changes an exhaustive search's answer.
    """

    def decorate(function: Callable[..., _Returned]) -> Callable[..., _Returned]:
        declared = declaration(function, effort=effort)
        signature = inspect.signature(function)

        @functools.wraps(function)
        def checking(*args: Any, **kwargs: Any) -> _Returned:
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            for name, quantity in declared.inputs.items():
                value = bound.arguments[name]
                left_out = value is None and declared.defaults.get(name, NO_DEFAULT) is None
                if quantity is not None and not left_out:
                    bound.arguments[name] = checked(name, quantity, value)
            # Infinite rates and vanishing probabilities are answers here, not accidents.
            with np.errstate(divide="ignore", over="ignore", under="ignore"):
                return function(*bound.args, **bound.kwargs)

        vars(checking)["_declaration"] = declared
        return checking

    return decorate
