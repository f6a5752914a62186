"""How large a fleet's chain is, and so whether it is solved exactly, approximately or at all."""

import math

from objectives._quantity import InputError
from objectives.fleet._fleet import Layout

MOST_STATES = 2_000_000
MOST_STEPS = 200_000
MOST_UPDATES = 4_000_000_000  # states times steps
MOST_LUMPED_STATES = 200_000  # past this, planes that share a stock are approximated
_MOST_COUNTS = 4_000_000  # states times planes
_APPROXIMATE_DEARER_BY = 4


def lumped_states(layout: Layout) -> int:
    """Planes are alike, so a state says how many have each count, and not which."""
    arrangements = math.comb(max(layout.slots - layout.floor, 0) + layout.planes, layout.planes)
    return int(arrangements * (layout.spares + 1) * layout.stages)


def is_approximate(layout: Layout) -> bool:
    most = min(MOST_LUMPED_STATES, _MOST_COUNTS // layout.planes)
    return bool(layout.planes > 1 and lumped_states(layout) > most)


def states(layout: Layout) -> int:
    if not is_approximate(layout):
        return lumped_states(layout)
    stocks = layout.spares + 1
    return int((layout.planes + 1) * stocks * max(layout.stages * (layout.slots + 1), stocks))


def check_size(layout: Layout, steps: float) -> None:
    size = states(layout)
    most_updates = MOST_UPDATES // (_APPROXIMATE_DEARER_BY if is_approximate(layout) else 1)
    if size > MOST_STATES:
        excess = f"over the limit of {MOST_STATES:,}"
    elif not steps <= MOST_STEPS:
        excess = (
            f"and its quickest events need {steps:,.6g} steps, over the limit of {MOST_STEPS:,}"
        )
    elif size * steps > most_updates:
        excess = f"for {steps:,.0f} steps, over the limit of {most_updates:,} updates"
    else:
        return
    satellites = layout.slots * layout.planes * layout.copies
    raise InputError(
        "too large to solve",
        f"the chain of {satellites:,} satellites and {layout.spares * layout.copies:,} spares has "
        f'{size:,} states, {excess}; use models = ["simulate"] or `tradespace simulate`',
    )
