"""Lets several formulas share a long list of inputs that is written once."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

_Returned = TypeVar("_Returned")


def gathering(
    **groups: Callable[..., Any],
) -> Callable[[Callable[..., _Returned]], Callable[..., _Returned]]:
    """Replace each named parameter by the inputs of the function that makes its value.

    >>> def span(start, end=9): return end - start
    >>> gathering(days=span)(lambda days, rate: days * rate)(start=4, rate=2)
    10
    """

    def decorate(function: Callable[..., _Returned]) -> Callable[..., _Returned]:
        members = {name: inspect.signature(make).parameters for name, make in groups.items()}
        signature = inspect.signature(function)
        own = {name: each for name, each in signature.parameters.items() if name not in groups}
        inputs = {name: each for group in (*members.values(), own) for name, each in group.items()}

        @functools.wraps(function)
        def gathered(**given: Any) -> _Returned:
            made = {
                group: groups[group](**{name: given[name] for name in names if name in given})
                for group, names in members.items()
            }
            return function(**made, **{name: given[name] for name in own if name in given})

        by_keyword = [each.replace(kind=each.KEYWORD_ONLY) for each in inputs.values()]
        vars(gathered)["__signature__"] = signature.replace(parameters=by_keyword)
        gathered.__annotations__ = {name: each.annotation for name, each in inputs.items()}
        gathered.__annotations__["return"] = signature.return_annotation
        return gathered

    return decorate
