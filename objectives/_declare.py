"""How a model declares its inputs and outputs, and the checks that follow from that."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np

from objectives._exhibits import Exhibit
from objectives._quantity import BoolArray, Quantity, checked

NO_DEFAULT = inspect.Parameter.empty
_UNKNOWN_EFFORT = 10_000.0
_Returned = TypeVar("_Returned")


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
    # Like `advise`, of designs that cannot exist. The formula is not called for them: a search
    # passes them by, and `evaluate` refuses them with the advice's text.
    refuse: Callable[..., Iterable[Advice]] | None = None
    # Gets the inputs of one design, each as a 0-d array, and only when a person is to see them.
    exhibit: Callable[..., Iterable[Exhibit]] | None = None
    # Gets the unit that the study gives each input ("", "days", "per day", "text", or None if it
    # cannot be told), and returns the declaration whose functions are to be called.
    given_units: Callable[[Mapping[str, str | None]], "Declaration"] | None = None
    # For an output, a cheaper one that is never above it. A search for the least skips by it.
    floors: Mapping[str, str] = field(default_factory=dict)
    # If any are named, the formula and its outputs exist only in a study that gives one of them.
    switched_on_by: tuple[str, ...] = ()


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
