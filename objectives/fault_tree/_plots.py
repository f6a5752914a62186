"""The tables of one design: its minimal cut sets and its most important events."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from objectives._details import Detail, Listing
from objectives._quantity import InputError
from objectives.fault_tree._design import Design, Importance
from objectives.fault_tree._probability import CompiledTree


def tables(tree: CompiledTree, listed: int, /, **inputs: Any) -> Iterator[Detail]:
    design = Design(tree, inputs)
    try:
        if ranked := design.importance():
            yield _importance(tree.top, ranked, listed)
        total, likeliest = design.cut_sets(listed)
    except InputError as limit:
        yield Listing(f"Minimal cut sets of {tree.top}", ["not_found_because"], [[limit.problem]])
        return
    yield Listing(
        f"Minimal cut sets of {tree.top}",
        ["minimal_cut_sets", "events"],
        [[total, len(ranked)]],
        "A cut set causes the top event when no other event occurs; a minimal one holds no other.",
    )
    yield Listing(
        f"Likeliest cut sets of {tree.top}",
        ["events", "order", "probability"],
        [[", ".join(events) or "(none needed)", len(events), p] for events, p in likeliest],
        "Each probability is the product of its events'.",
    )


def _importance(top: str, ranked: Mapping[str, Importance], listed: int) -> Listing:
    rows: list[list[str | float]] = [
        [name, *("undefined" if math.isnan(value) else value for value in measures)]
        for name, measures in list(ranked.items())[:listed]
    ]
    return Listing(
        f"Importance of the events of {top}",
        ["event", *Importance._fields],
        rows,
        f"{len(rows):,} of {len(ranked):,} events. P is the probability of the top event, P1 that "
        "with the event certain and P0 with it impossible. Birnbaum is P1 - P0, Fussell-Vesely "
        "(P - P0) / P, achievement worth P1 / P and reduction worth P / P0.",
    )
