"""What the simulator takes from `schedule`: its satellites and launches, and its way to re-plan.

That is only the reading of the inputs, and the decisions. What then happens to the satellites is
the simulator's own.
"""

import functools
import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._satellites._costs import Prices
from objectives._satellites._spending import Calendar
from objectives.schedule._assembly import booked_launches, cohort_of
from objectives.schedule._catalogues import Catalogues
from objectives.schedule._costs import PriceList
from objectives.schedule._inputs import snapshot_of
from objectives.schedule._lives import lives_of
from objectives.schedule._planner import Plan, Planner, question_from
from objectives.schedule._programme import Cohort, Launch, Load, Payload, day_from, leaving_day
from objectives.simulation._continuation import (
    OF_THE_DESIGN,
    Continuation,
    Milestone,
    PlannedLaunch,
    Satellite,
    Supply,
)
from objectives.simulation._replanning import Policy, Review

_REVIEWS_KEPT = 4096


@functools.lru_cache(maxsize=256)  # The same object must come back, or its runs are played again.
def in_the_records(plan: Plan) -> Continuation:
    """The satellites that are in orbit or booked, with no plan."""
    programme, question, history = plan.programme, plan.question, plan.history
    # The simulator applies end_of_life itself, as a launch may slip and a run may have its own.
    endless = tuple(replace(each, end_of_life=math.inf) for each in programme.laws)
    places = programme.plane_names, booked_launches(question, history)
    recorded = snapshot_of(question, history).satellites
    cohorts = Counter(cohort_of(each, question, endless, *places) for each in recorded)
    satellites = (
        Satellite(c.launched, c.leaves, c.plane, c.law, c.launcher) for c in cohorts.elements()
    )
    fitted = tuple(each.is_sampled for each in programme.laws)
    return Continuation(tuple(satellites), programme.laws, fitted, programme.weights)


def with_its_launches(plan: Plan) -> Continuation:
    """One design of `schedule`, on whole days."""
    programme, counted = plan.programme, plan.programme.slots or math.inf
    fixed = (_planned(each)._replace(is_fixed=True) for each in programme.manifest)
    return replace(
        in_the_records(plan),
        planned=(*fixed, *map(_planned, plan.added)),
        supply=_supply(plan, plan.catalogues),
        milestones=tuple(Milestone(*each, counted) for each in programme.phases),
        whole_days=True,
    )


def _planned(launch: Launch) -> PlannedLaunch:
    aboard = tuple((plane, kind) for plane, kind, size in launch.load.payloads for _ in range(size))
    return PlannedLaunch(launch.day, aboard, launch.load.launcher, launch.paid)


def _supply(plan: Plan, catalogues: Catalogues) -> Supply:
    ordered = plan.ordered

    def prices_of(prices: Prices, launcher: int, kind: int) -> Prices:
        price_list = PriceList(plan.question, catalogues, prices, Calendar(), ordered)
        return price_list.of(launcher, kind)[0]

    failures = (row.values.get("launch_failure", OF_THE_DESIGN) for row in catalogues.launchers)
    laws = tuple(each.law for each in plan.programme.kinds)
    in_storage = frozenset(filter(ordered.is_in_storage, range(len(laws))))
    return Supply(tuple(failures), laws, prices_of, in_storage)


def linked_only_to(planner: Planner, columns: Collection[str]) -> set[str]:
    """The study's names that give only these inputs of its kinds and launchers."""
    tables = planner.catalogues
    rows: Any = (
        *tables.launchers,
        *tables.new_kinds,
        *(planner.history.kinds if planner.history else ()),
    )
    links = [pair for row in rows for pair in row.links.items()]
    return planner.linked - {name for column, name in links if column not in columns}


def in_each_run(
    continuation: Continuation, plan: Plan, planner: Planner, inputs: Mapping[str, Any]
) -> Continuation:
    """With the lifetimes, launchers and prices of these inputs, which may differ between runs."""
    given = {name: value for name, value in inputs.items() if value is not None}
    history, catalogues = (
        planner.history and planner.history.filled(given),
        planner.catalogues.filled(given),
    )
    phases, planes = plan.programme.phases, plan.programme.planes
    required = max(max(each.fleet_wide[-1][0], each.per_plane * planes) for each in phases)
    lives, _, _ = lives_of(question_from(**given), history, catalogues.new_kinds, required)
    return replace(continuation, lives=lives, supply=_supply(plan, catalogues))


def notice_of(plan: Plan, payment_period: float) -> float:
    """An order is placed when its building or its payments begin, whichever is earlier."""
    return max((plan.nominal or plan).question.build_time, payment_period)


def policy_of(plan: Plan, every: float, payment_period: float) -> Policy:
    """If this sample's satellites take longer to build than was assumed, their launches slip."""
    nominal, end, notice = plan.nominal or plan, plan.programme.end, notice_of(plan, payment_period)
    overrun = day_from(max(plan.question.build_time - nominal.question.build_time, 0))
    days = sorted({day_from(each) for each in np.arange(every, end, every).tolist()} - {end})

    following = dict(zip(days, [*days[1:], math.inf], strict=False))

    def further(review: Review) -> list[PlannedLaunch]:
        until = following[review.day] + notice
        return [e._replace(time=e.time + overrun) for e in _further(nominal, review, until, notice)]

    return Policy(days, notice + overrun, further)


@functools.lru_cache(maxsize=_REVIEWS_KEPT)  # Early on, many runs have had the same losses.
def _further(plan: Plan, review: Review, until: float, notice: float) -> list[PlannedLaunch]:
    """Those before `until`. The next review plans the later ones anew."""
    flying = Counter(review.working + review.late).items()
    working = [_cohort(plan, satellite, size) for satellite, size in flying]
    launches = plan.replanned(review.day, working, [*map(_launch, review.ordered)], until, notice)
    return [_planned(each) for each in launches if each.day < until]


@functools.lru_cache(maxsize=_REVIEWS_KEPT)
def _cohort(plan: Plan, satellite: Satellite, size: int) -> Cohort:
    (launched, retires, plane, law, *_), programme = satellite, plan.programme
    leaves = leaving_day(min(retires, launched + programme.laws[law].end_of_life))
    return Cohort(
        launched, size, law, plane, day_from(launched + programme.commissioning), leaves, -1
    )


@functools.lru_cache(maxsize=_REVIEWS_KEPT)
def _launch(planned: PlannedLaunch) -> Launch:
    payloads = (Payload(*each, size) for each, size in Counter(planned.aboard).items())
    return Launch(planned.time, Load(planned.launcher, tuple(payloads)))
