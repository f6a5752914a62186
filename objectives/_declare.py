"""How a model declares its inputs and outputs, and the checks that follow from that."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeVar, get_args, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from objectives._details import Detail, Listing
from objectives._messages import Message
from objectives._quantity import BoolArray, Quantity, checked

NO_DEFAULT = inspect.Parameter.empty
_UNKNOWN_COST = 10_000.0
HOOKS = ("diagnose", "refuse", "details", "error_bounds", "states", "cross_check")
_Returned = TypeVar("_Returned")
_Mark = TypeVar("_Mark")


@dataclass(frozen=True)
class Diagnostic:
    """A message about some designs. A formula's `diagnose` gets its inputs as flat arrays.

    A field of the message may be an array with a value for each design, or a function of a
    design's index, which is called only when a person is to read about that design.
    """

    applies: BoolArray
    message: Message
    _: KW_ONLY
    # The outputs that it is about; by default all of its model's. A warning is only a note to a
    # user who did not ask for any of them.
    outputs: tuple[str, ...] = ()
    # A note becomes a warning in a study whose variables change one of these inputs.
    warns_if_chosen: tuple[str, ...] = ()
    # Whether it is only for a study that takes a percentile or a chance of one of the `outputs`.
    only_for_quantiles: bool = False

    def at(self, index: int) -> Message:
        return for_design(self.message, index)


def for_design(value: Any, index: int) -> Any:
    """A message, or a field of one, as it is for one design."""
    if isinstance(value, Message):
        return replace(value, fields={n: for_design(v, index) for n, v in value.fields.items()})
    if isinstance(value, np.ndarray):
        return value.flat[index if value.size > 1 else 0]
    return value(index) if callable(value) else value


@dataclass(frozen=True)
class ErrorBound:
    """Where the true values may lie, for designs whose outputs are approximate or sampled.

    A search uses it to find designs that lost only on such a figure. `ranges` has the least and
    the greatest value of each output concerned. `reason` ends the sentence "... because"; its
    fields are as in a `Diagnostic`.
    """

    applies: BoolArray
    reason: Message
    ranges: Mapping[str, tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class Added:
    """Stands in `Annotated` beside the `Quantity` of a name that a released model gained.

    An older study may use that name for a value of its own. Releases are numbered from 1.
    """

    release: int
    # An older study had to give one of these inputs. Without any, the name is meant for the model.
    instead_of: tuple[str, ...] = ()
    beside: bool = False  # whether the model can take it together with those
    default_from_format_2: Any = None  # where the declared default keeps format 1's meaning

    @property
    def is_ambiguous(self) -> bool:
        """Whether a study that uses the name may also have meant it for the model."""
        return self.beside or not self.instead_of


@dataclass(frozen=True)
class Nominal:
    """Stands in `Annotated` for an argument that is no input, but the nominal value of one.

    It is given only in a sample of uncertain inputs in which that input moves, so that what was
    agreed or planned beforehand can stay as it was.
    """

    of: str


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What a model decides for itself in each design, and for which outputs that is optimal."""

    made: str  # as in "its latest launch schedule"
    other: str  # as in "one with earlier launches"
    least: Collection[str] = ()
    greatest: Collection[str] = ()
    unaffected: Collection[str] = ()
    # Whether choices that are best at the nominal values are also best in every sample.
    best_in_every_sample: bool = True
    floors: Mapping[str, str] = field(default_factory=dict)  # an output is never below this input
    # Like `diagnose`, for designs in which even those are not proved, nor that no choice exists.
    unproved: Callable[..., Iterable[Diagnostic]]
    held: Message  # for a study in which uncertain inputs bear on the choices
    # Once the choices are made, these inputs change only these outputs.
    circumstances: Collection[str] = ()
    outcomes: Collection[str] = ()


@dataclass(frozen=True, kw_only=True)
class Laws:
    """How one output depends on some inputs. A range sweep is called exact on this word alone."""

    unaffected_by: Collection[str] = ()
    linear_in: Collection[str] = ()  # It is k + Σ aᵢ xᵢ in all of these together.
    # It is k + a · x^b in each of these. The function gets the formula's inputs, and gives a
    # positive multiple of x^b, since b may differ from one design to another.
    through: Mapping[str, Callable[..., Any]] = field(default_factory=dict)


def internal(name: str) -> str:
    """The name of a value that one stage of a formula hands to the next. No study can spell it."""
    return f"<{name}>"


def is_internal(name: str) -> bool:
    return name.endswith(">") and name.rpartition(".")[2].startswith("<")


@dataclass(frozen=True)
class Declaration:
    """All that can be known of a function without calling it. None stands for undeclared."""

    function: Callable[..., Any]
    inputs: dict[str, Quantity | None]
    defaults: dict[str, Any]
    outputs: dict[str, Quantity | None]
    cost_estimate: float = _UNKNOWN_COST  # nanoseconds for one design
    diagnose: Callable[..., Iterable[Diagnostic]] | None = None
    # Inputs x in which every output is a · x^b. It lets a range sweep of x be called exact.
    power_laws: tuple[str, ...] = ()
    laws: Mapping[str, Laws] = field(default_factory=dict)  # likewise, for single outputs
    # Gets this declaration and the inputs that a study gives, and returns formulas that do the same
    # work in turn. The last has the outputs, and the others give `internal` ones. An input that
    # only the last takes can then change without the others being run again.
    stages: Callable[["Declaration", Collection[str]], Sequence["Declaration"]] | None = None
    # Told how many designs a search may ask for, before it starts and before workers do.
    expect: Callable[[int], None] | None = None
    # Like `diagnose`, for invalid designs. The formula is not called for them: a search skips
    # them, and `evaluate` refuses them with the diagnostic's text.
    refuse: Callable[..., Iterable[Diagnostic]] | None = None
    # Gets the inputs of one design, each as a 0-d array, and only when a person is to see them.
    details: Callable[..., Iterable[Detail]] | None = None
    # Likewise, but gives tables that a stored result has for its winners, each named by its title.
    files: Callable[..., Iterable[Listing]] | None = None
    # Gets the dimension that the study gives each input, and returns the declaration to call.
    given_units: Callable[[Mapping[str, Any]], "Declaration"] | None = None
    # For an output, a cheaper one that is never above it. A minimisation prunes designs by it.
    lower_bounds: Mapping[str, str] = field(default_factory=dict)
    # If any are named, the formula and its outputs exist only in a study that gives one of them.
    switched_on_by: tuple[str, ...] = ()
    # Like `diagnose`, but it also gets the outputs, as `computed`: a flat array for each name.
    error_bounds: Callable[..., Iterable[ErrorBound]] | None = None
    # Gets the greatest fixed threshold that the goal compares each output with, and the greatest
    # value of each input given to its model. Returns the declaration to use, defaults included.
    given_thresholds: Callable[[Mapping[str, float]], "Declaration"] | None = None
    added: Mapping[str, Added] = field(default_factory=dict)  # of its inputs and outputs
    # For a model whose work varies by orders of magnitude. It gets the inputs, and gives the
    # nanoseconds beyond the estimate of each result that it remembers, by a key for that result.
    further_work: Callable[..., Mapping[str, float]] | None = None
    # Nanoseconds for one of its last thousand designs, if only inputs in its `laws` have changed.
    cost_if_remembered: float | None = None
    # The inputs that can make `refuse` refuse a design, if not all that it takes.
    refuses_on: Collection[str] | None = None
    choices: Choices | None = None
    nominal: Mapping[str, Nominal] = field(default_factory=dict)  # by argument
    # An argument that gets each sample's number, from which the formula draws random events.
    sample_number: str = ""
    # Like `diagnose`, but gives facts about each design, by name, for other models to check.
    states: Callable[..., Mapping[str, ArrayLike]] | None = None
    # Like `diagnose`, but it also gets the facts of the study's other models, as `stated`. Each
    # has a row for each name of a model that states it.
    cross_check: Callable[..., Iterable[Diagnostic]] | None = None

    def has_law_in(self, argument: str) -> bool:
        """Whether this input enters only by arithmetic, as a price does."""
        groups = (g for each in self.laws.values() for g in (each.linear_in, each.through))
        return argument in self.power_laws or any(argument in group for group in groups)

    def without(self, arguments: Collection[str]) -> "Declaration":
        """These optional inputs keep their defaults, whatever names a study has."""

        def others(named: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in named.items() if name not in arguments}

        def wrapped(hook: Callable[[Any], Declaration] | None) -> Any:
            return hook and (lambda given: hook(given).without(arguments))

        return replace(
            self,
            inputs=others(self.inputs),
            defaults=others(self.defaults),
            switched_on_by=tuple(name for name in self.switched_on_by if name not in arguments),
            given_thresholds=wrapped(self.given_thresholds),
            given_units=wrapped(self.given_units),
        )


class Model:
    """Formulas that a study names as one. Each is run only where its outputs are needed.

    Args:
        summary: One sentence, which `tradespace models` shows.
        formulas: Functions decorated with `formula`. An output of one feeds the input of the
            same name in another.
    """

    def __init__(self, summary: str, formulas: Sequence[Callable[..., Any] | Declaration]) -> None:
        self.summary = summary
        self.formulas = tuple(
            each if isinstance(each, Declaration) else declaration(each) for each in formulas
        )


class ParameterGroup:
    """Base of a keyword-only dataclass of inputs that several formulas share.

    A formula or hook that takes one is called with the group's fields by keyword, and receives
    the record. A field may itself be a group. A group does not validate itself, because the
    `refuse` hook must be able to look at invalid designs.

    >>> @dataclass(frozen=True, kw_only=True)
    ... class Period(ParameterGroup):
    ...     start: float
    ...     end: float = 9
    >>> @formula()
    ... def total(period: Period, rate: float):
    ...     return (period.end - period.start) * rate
    >>> total(start=4, rate=2)
    10
    """


@functools.cache
def _tables(group: type) -> set[str]:
    """The fields of a group that hold one table for all designs, and so do not broadcast."""
    return {name for name, each in declaration(group).inputs.items() if each and each.columns}


def arrays_in(group: ParameterGroup) -> Iterator[Any]:
    """The values that broadcast over designs, in this group and those within it."""
    kind: type = type(group)
    for name, value in vars(group).items():
        if isinstance(value, ParameterGroup):
            yield from arrays_in(value)
        elif value is not None and name not in _tables(kind):
            yield value


def at_designs(group: Any, shape: tuple[int, ...], places: Any) -> Any:
    """The group for the designs at these flat places. A value that they share becomes plain."""
    kind: type = type(group)

    def pick(name: str, value: Any) -> Any:
        if isinstance(value, ParameterGroup):
            return at_designs(value, shape, places)
        if value is None or name in _tables(kind):
            return value if value is None else np.asanyarray(value, dtype=np.float64)
        own = np.ravel(np.broadcast_to(value, shape).flat[places] if np.ndim(value) else value)
        if len(own) > 1 and (own != own[0]).any():
            return own
        # Numbers become floats, or a kernel would be compiled again for each mix of types.
        return own[0].item() if own.dtype.kind == "U" else float(own[0])

    return kind(**{name: pick(name, value) for name, value in vars(group).items()})


def _is_group(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, ParameterGroup)


def _flattened(
    function: Callable[..., _Returned],
) -> tuple[dict[str, inspect.Parameter], Callable[[Mapping[str, Any]], _Returned]]:
    """The parameters with every group expanded, and a caller that takes those by name."""
    parameters: dict[str, inspect.Parameter] = {}
    builders, own = {}, []
    for name, each in inspect.signature(function).parameters.items():
        if _is_group(each.annotation):
            members, builders[name] = _flattened(each.annotation)
            parameters |= members
        elif each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            parameters[name] = each.replace(kind=each.KEYWORD_ONLY)
            own.append(name)

    def call(given: Mapping[str, Any]) -> _Returned:
        groups = {name: build(given) for name, build in builders.items()}
        return function(**groups, **{name: given[name] for name in own if name in given})

    return parameters, call


def with_flat_inputs(function: Callable[..., _Returned]) -> Callable[..., _Returned]:
    """The function with its parameter groups expanded. It ignores inputs that it does not take."""
    signature = inspect.signature(function)
    if not any(_is_group(each.annotation) for each in signature.parameters.values()):
        return function
    parameters, call = _flattened(function)

    @functools.wraps(function)
    def flat(**given: Any) -> _Returned:
        return call(given)

    vars(flat)["__signature__"] = signature.replace(parameters=list(parameters.values()))
    flat.__annotations__ = {name: each.annotation for name, each in parameters.items()}
    flat.__annotations__["return"] = signature.return_annotation
    return flat


def _marks(kind: type[_Mark], hints: Mapping[str, Any]) -> dict[str, _Mark]:
    """The first annotation of this kind, for each hint that has one."""

    def within(hint: Any) -> Any:
        return (
            hint
            if isinstance(hint, kind)
            else next(filter(None, map(within, get_args(hint))), None)
        )

    return {name: mark for name, hint in hints.items() if (mark := within(hint))}


def declaration(function: Callable[..., Any], **extras: Any) -> Declaration:
    """Read a function's signature. A named tuple returns its fields; one array, its own name."""
    extras |= {hook: with_flat_inputs(extras[hook]) for hook in HOOKS if extras.get(hook)}
    known: Declaration | None = getattr(function, "_declaration", None)
    if known is not None:
        return replace(known, function=function, **extras)
    hints = get_type_hints(function, include_extras=True)
    nominal = _marks(Nominal, hints)
    parameters = [
        parameter
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        and parameter.name not in nominal
    ]
    returned = hints.get("return")
    hints = {p.name: hints.get(p.name) for p in parameters}
    if hasattr(returned, "_fields"):
        results = get_type_hints(returned, include_extras=True)
    else:
        results = {function.__name__: returned} if _marks(Quantity, {"": returned}) else {}
    return Declaration(
        function,
        inputs=dict.fromkeys(p.name for p in parameters) | _marks(Quantity, hints),
        defaults={p.name: p.default for p in parameters if p.default is not NO_DEFAULT},
        outputs=dict.fromkeys(results) | _marks(Quantity, results),
        added=_marks(Added, hints) | _marks(Added, results),
        nominal=nominal,
        **extras,
    )


def formula(
    *, effort: float = _UNKNOWN_COST, cost_estimate: float | None = None
) -> Callable[[Callable[..., _Returned]], Callable[..., _Returned]]:
    """Turn declared inputs into float arrays and check them before each call.

    Args:
        effort: Another name for `cost_estimate`.
        cost_estimate: Roughly the nanoseconds that one design takes. It orders the work, and
            never changes the answer of an exhaustive search.
    """
    cost = effort if cost_estimate is None else cost_estimate

    def decorate(written: Callable[..., _Returned]) -> Callable[..., _Returned]:
        function = with_flat_inputs(written)
        declared = declaration(function, cost_estimate=cost)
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
