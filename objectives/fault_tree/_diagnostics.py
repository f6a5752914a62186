"""Refuses invalid trees and designs, and finds gates that are probably not as they were meant."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Message, phrase, warning
from objectives._quantity import InputError, Quantity, admits, checked, domain
from objectives._spelling import same_meaning
from objectives.fault_tree._nodes import (
    Copies,
    Cycle,
    Exponential,
    Fixed,
    Gate,
    House,
    Node,
    Nodes,
    Value,
    Weibull,
    below,
    inputs_of,
    names_of,
    value_of,
    values_of,
)

DEEPEST_COPIES = 30

Place = Callable[[str], str]
# Where each number that depends on an input was written, its value and its valid range.
VaryingValues = Sequence[tuple[str, Value, Quantity]]


def check_nodes(nodes: Nodes, place: Place) -> None:
    """Check every node, even outside the top event, because a mistake there may hide another."""
    for name, node in nodes.items():
        for each in inputs_of(node):
            if each not in nodes:
                close = same_meaning(each, nodes.keys() - {name})
                fix = f"did you mean {close[0]}?" if close else "define it"
                raise InputError(place(name), f"{each} is not defined; {fix}")
        for key, value, quantity in values_of(node):
            if not names_of(value) and checked(f"{place(name)}: {key}", quantity, value).ndim:
                raise InputError(f"{place(name)}: {key}", "must be one number, or an input's name")
    try:
        order = below(nodes, nodes, into_copies=True)
    except Cycle as cycle:
        names = cycle.args[0]
        shown = names if len(names) <= 8 else [*names[:4], "...", *names[-3:]]
        raise InputError(
            place(names[0]), f"is in a cycle ({' -> '.join(shown)}); remove one of these links"
        ) from None
    depth: dict[str, int] = {}
    for name in order:
        deepest = max((depth[each] for each in inputs_of(nodes[name])), default=0)
        depth[name] = deepest + isinstance(nodes[name], Copies)
        if depth[name] > DEEPEST_COPIES:
            raise InputError(
                place(name), f"nests copies past the limit of {DEEPEST_COPIES}; flatten them"
            )


def check_copies(nodes: Nodes, top: str, blocks: dict[str, Copies], place: Place) -> None:
    """Check that each block is independent of the rest, and that its beta factor applies."""
    single = set(below(nodes, [top]))
    for name, block in blocks.items():
        copied = below(nodes, [block.unit])
        for each in copied:
            if each in single and not isinstance(nodes[each], Gate | House):
                raise InputError(
                    place(name),
                    f"copies {each}, which the tree also uses on its own, and copies share "
                    "nothing; move it out of the block if there is one, or else give each use "
                    "its own name",
                )
        if block.beta is not None and not all(_in_series(nodes[each]) for each in copied):
            raise InputError(
                place(name),
                f"beta needs {block.unit} to be an event or events in series; "
                "otherwise list the copies, and put their events in common-cause groups",
            )


def _in_series(node: Node) -> bool:
    if isinstance(node, Gate):
        return node.kind == "or"
    return isinstance(node, Fixed | Exponential | Weibull)


def repeated_inputs(nodes: Nodes, top: str, place: Place) -> Iterator[Message]:
    """Warnings about gates that take one event twice, where two like parts were probably meant.

    Two gates of one kind over the same events are one event too. Under an OR, that is usual in
    generated trees, so two gates with names of their own are not reported there.
    """
    identities: dict[object, int] = {}
    identity: dict[str, int] = {}
    for name in below(nodes, [top], into_copies=True):
        node = nodes[name]
        if not isinstance(node, Gate):
            identity[name] = identities.setdefault(name, len(identities))
            continue
        parts = tuple(sorted(identity[each] for each in node.inputs))
        if len(parts) == 1 and node.kind != "not" and node.least == 1:
            identity[name] = parts[0]
        else:
            identity[name] = identities.setdefault((node.kind, node.least, parts), len(identities))
        firsts: dict[object, str] = {}
        for each in node.inputs:
            key = each if node.kind == "or" and " #" not in each else identity[each]
            if key in firsts:
                yield _twice(place(name), firsts[key], each)
                break
            firsts[key] = each


def _twice(where: str, one: str, other: str) -> Message:
    if one == other:
        problem = f"lists {one} twice, and a name is one event"
    elif " #" in one + other:  # a gate that was written in place has no name of the user's
        problem = "has two inputs that are the same event"
    else:
        problem = f"takes {one} and {other}, which are the same event"
    return warning(
        "repeated-input",
        "{where}: {problem}, so they always fail together; for two like parts, give each its own "
        "events, or use `count` in a TOML block",
        where=where,
        problem=problem,
    )


def out_of_range(varying: VaryingValues, /, **inputs: Any) -> Iterator[Diagnostic]:
    shape = np.broadcast_shapes(*{np.shape(value) for value in inputs.values()})
    for place, value, quantity in varying:
        values = value_of(value, inputs)
        if (wrong := ~admits(quantity, values)).any():
            message = phrase(
                "{place}: must be {domain}, not {value:.15g}{unit}",
                place=place,
                domain=domain(quantity),
                value=np.broadcast_to(values, shape),
                unit=f" {quantity.unit}".rstrip(),
            )
            yield Diagnostic(np.broadcast_to(wrong, shape), message)
