"""The counts that shape a fleet's chain, the rates that drive it, and the limits on its size."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from objectives._messages import command, phrase
from objectives._quantity import FloatArray, InputError, IntArray
from objectives._satellites._inputs import Fleet

MOST_STATES = 2_000_000
MOST_STEPS = 200_000
MOST_UPDATES = 4_000_000_000  # states times steps
MOST_LUMPED_STATES = 200_000  # Beyond this, planes that share a stock are approximated.
_MOST_COUNTS = 4_000_000  # states times planes
_APPROXIMATE_COST_FACTOR = 4

LANES = 4  # the designs in one vector of the compiled kernel
# The kinds of expected reward: the probabilities of being in the chain and in a campaign's last
# stage, the spares in stock, the lines at work, and the probabilities of being up and down.
KINDS = 6
IN_CHAIN, LAUNCHING, IN_STOCK, AT_WORK, UP, DOWN = range(KINDS)


class Layout(NamedTuple):
    """The counts that fix a chain's states. Under a fleet-wide requirement there is one plane.

    Planes that share no stock are independent, so they are `copies` of a chain of one plane.
    """

    planes: Any
    copies: Any
    slots: Any  # the full count of a plane
    spares: Any
    lines: Any
    batch: Any
    reorder: Any
    stages: Any
    deployment_batch: Any
    minimum: Any = 0  # A fleet with fewer working in any plane leaves the chain.
    ends_at_stockout: Any = 0  # So does one that calls for a launch and has no spare.
    is_instant: Any = 0  # whether a launch takes no time
    minimum_after_launches: Any = 0  # as `minimum`, once any such launches are made
    pooled: Any = 1  # the planes that launches tell apart within the one count of a whole fleet
    served: Any = 1  # the planes of one launch

    @property
    def has_random_loads(self) -> Any:
        """Whether a load depends on which planes lack satellites, which the state does not say."""
        return (self.pooled > 1) & (self.batch > 1) & (self.spares > 1)


class TransitionRates(NamedTuple):
    """Transition rates, in events per service life."""

    loss: Any  # of one satellite in orbit
    stage: Any  # of a campaign
    building: Any  # on one line
    ageing: Any  # of one spare
    failure: Any  # the probability that a launch fails
    tilt: Any = 1.0  # A path is weighted by this to the power of the spares built on it.

    def over(self, steps: float) -> "TransitionRates":
        """The transition probabilities of one step, if the service life has so many steps."""
        loss, stage, building, ageing = (rate / steps for rate in self[:4])
        return TransitionRates(loss, stage, building, ageing, self.failure, self.tilt)


def launches_at_once(fleet: Fleet) -> Any:
    """Whether the lead time is 0, or is taken as 0 because it alone would need too many steps."""
    if fleet.ground_lead_time is None:
        return np.False_
    is_short = np.less(fleet.ground_lead_time * MOST_STEPS, fleet.horizon)
    return np.greater(fleet.ground_spares, 0) & is_short


def _planes_of_launches(fleet: Fleet) -> tuple[Any, Any]:
    """`pooled` and `served`. Where they change nothing they are 1, so such chains are equal."""
    if fleet.planes is None or fleet.planes_per_launch is None:
        return 1, 1
    matters = (fleet.launch_batch > 1) & (fleet.ground_spares > 1)
    matters = matters | ((fleet.first_batch > 1) & (fleet.launch_failure > 0))
    if fleet.is_per_plane:
        return 1, np.where(matters, fleet.planes_served, 1)
    matters = matters & (fleet.planes_served < fleet.planes)
    return np.where(matters, fleet.planes, 1), np.where(matters, fleet.planes_served, 1)


def chain_parameters(fleet: Fleet) -> tuple[Layout, TransitionRates]:
    """The chain of a valid fleet. Each field is an array over designs."""
    stocked, reliability = np.greater(fleet.ground_spares, 0), fleet.lifetime.satellite_reliability
    pooled, served = _planes_of_launches(fleet)
    copies = np.where(fleet.has_stock_per_plane | ~stocked, fleet.plane_count, 1)
    copies = np.where(copies % served, 1, copies // served)
    spares = fleet.ground_spares // copies

    is_instant = launches_at_once(fleet)

    def per_life(time: FloatArray | None) -> Any:
        return 0.0 if time is None else np.where(stocked, fleet.horizon / time, 0.0)

    lead_time = fleet.ground_lead_time
    lead_time = None if lead_time is None else np.where(is_instant | ~stocked, np.inf, lead_time)

    layout = Layout(
        planes=fleet.plane_count // copies,
        copies=copies,
        slots=fleet.slots,
        spares=spares,
        lines=0 if fleet.build_time is None else np.minimum(fleet.production_lines, spares),
        batch=fleet.launch_batch,
        reorder=fleet.reorder_level,
        stages=np.where(stocked & ~is_instant, fleet.lead_time_stages, 1),
        deployment_batch=fleet.first_batch,
        is_instant=is_instant,
        pooled=pooled,
        served=served,
    )
    # R = 0 would need an infinite loss rate, so it is modelled as launches that always fail.
    never_works = reliability == 0
    hazard = np.abs(np.log(np.where(never_works, 1, reliability)))
    rates = TransitionRates(
        loss=hazard * fleet.horizon / fleet.lifetime.mission_life,
        stage=fleet.lead_time_stages * per_life(lead_time),
        building=per_life(fleet.build_time),
        ageing=per_life(fleet.storage_life),
        failure=np.where(never_works, 1.0, fleet.launch_failure),
    )
    return layout, rates


def design_rows(
    layout: Layout, rates: TransitionRates, *extra: Any
) -> tuple[tuple[int, ...], FloatArray]:
    """The designs' shape, and a row for each: its layout, its rates, then `extra`."""
    columns = (*layout, *rates, *extra)
    shape = np.broadcast(*columns).shape
    rows = np.empty((*shape, len(columns)))
    for place, column in enumerate(columns):
        rows[..., place] = column
    return shape, rows.reshape(-1, len(columns))


LAYOUT = slice(len(Layout._fields))
RATES = slice(LAYOUT.stop, LAYOUT.stop + len(TransitionRates._fields))
EXTRA = slice(RATES.stop, None)


def layout_in(row: FloatArray) -> Layout:
    return Layout(*map(int, row[LAYOUT]))


def groups(columns: Sequence[Any], within: Sequence[Any] = ()) -> list[IntArray]:
    """The places that are equal in every column, each group in rising order of `within`."""
    if not len(columns[0]):
        return []
    keys = np.array([*columns, *within])
    order = np.lexsort(keys[::-1])
    keys = keys[: len(columns), order]
    edges = [0, *(np.flatnonzero((keys[:, 1:] != keys[:, :-1]).any(axis=0)) + 1), len(order)]
    return [order[start:stop] for start, stop in itertools.pairwise(edges)]


def most_events(layout: Layout, rates: TransitionRates) -> Any:
    """The uniformisation rate: no state is left faster, in events per service life."""
    in_orbit = layout.planes * layout.slots * rates.loss
    return in_orbit + rates.stage + layout.lines * rates.building + layout.spares * rates.ageing


def lumped_states(layout: Layout) -> int:
    """C(n + P, P) · (G + 1) · stages, for P planes of n satellites."""
    arrangements = math.comb(max(layout.slots - layout.minimum, 0) + layout.planes, layout.planes)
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
    most_updates = MOST_UPDATES // (_APPROXIMATE_COST_FACTOR if is_approximate(layout) else 1)
    if size > MOST_STATES:
        excess = f"over the limit of {MOST_STATES:,}"
    elif layout.is_instant and is_approximate(layout):
        excess = "and its approximation needs a longer ground_lead_time"
    elif layout.served > 1 and is_approximate(layout):
        excess = "and its approximation needs planes_per_launch = 1"
    elif not steps <= MOST_STEPS:
        excess = (
            f"and its quickest events need {steps:,.6g} steps, over the limit of {MOST_STEPS:,}"
        )
    elif size * steps > most_updates:
        excess = f"for {steps:,.0f} steps, over the limit of {most_updates:,} updates"
    else:
        return
    raise InputError(
        "too large to solve",
        phrase(
            "the chain of {satellites:,} satellites and {spares:,} spares has {states:,} states, "
            '{excess}; use models = ["simulate"] or {simulate}',
            satellites=layout.slots * layout.planes * layout.copies,
            spares=layout.spares * layout.copies,
            states=size,
            excess=excess,
            simulate=command("simulate"),
        ),
    )
