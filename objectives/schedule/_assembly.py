"""The `Programme` that one design's inputs, records and catalogues describe."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from objectives._quantity import InputError, date_at
from objectives.life._life import Life
from objectives.schedule._catalogues import Catalogues, Row
from objectives.schedule._history import History, Satellite
from objectives.schedule._inputs import REQUIREMENTS, Question, milestones, snapshot_of
from objectives.schedule._lives import lives_of
from objectives.schedule._programme import (
    Cohort,
    Launch,
    LaunchRules,
    Load,
    NewKind,
    Payload,
    Phase,
    Programme,
    Steps,
    day_from,
    leaving_day,
)

_MOST_PLANES = 1000
_MOST_LOADS = 20_000


def programme_of(question: Question, history: History | None, tables: Catalogues) -> Programme:
    """The programme may have no day to check, in which case its start is after its end."""
    satellites = snapshot_of(question, history).satellites
    names = _plane_names(question, history, tables.manifest)
    planes = max(len(names), 1)
    slots = None if question.satellites is None else math.ceil(question.satellites / planes)
    phases = _phases(question, slots, planes)
    required = max(max(each.fleet_wide[-1][0], each.per_plane * planes) for each in phases)
    laws, new_laws, weights = lives_of(question, history, tables.new_kinds, required)
    booked = booked_launches(question, history)
    alike = Counter(cohort_of(each, question, laws, names, booked) for each in satellites)
    rules, launchers, kinds = _supply(question, tables, new_laws)
    loads = sum(each.batch if question.partial_loads else 1 for each in launchers)
    if question.add_launches and loads * len(kinds) * planes > _MOST_LOADS:
        raise InputError(
            "partial_loads" if question.partial_loads else "launchers",
            f"gives each launch {loads * len(kinds) * planes:,} choices of launcher, kind, number "
            f"and plane, which is over the limit of {_MOST_LOADS:,}; offer fewer",
        )
    return Programme(
        existing=tuple(cohort._replace(size=number) for cohort, number in alike.items()),
        laws=laws,
        weights=weights,
        share_up=float(1 / (1 + question.outages.downtime_ratio())),
        planes=planes,
        phases=phases,
        start=max(day_from(question.service_start), phases[0].start),
        end=question.last_day,
        required_availability=question.required_availability,
        rules=rules,
        launchers=launchers,
        kinds=kinds,
        commissioning=question.commissioning_time,
        booked=tuple(day for day, _ in booked),
        manifest=_manifest(question, tables.manifest, names),
        adds_launches=bool(question.add_launches),
        partial_loads=bool(question.partial_loads),
        plane_names=tuple(names),
        planes_per_launch=min(int(question.planes_per_launch or 1), planes),
        slots=slots if planes > 1 else None,
        fill=slots or 0,
    )


def _supply(
    question: Question, tables: Catalogues, laws: list[int]
) -> tuple[LaunchRules, tuple[LaunchRules, ...], tuple[NewKind, ...]]:
    """The study's own rules, the launchers and the kinds.

    Unless the study gives `first_launch`, the first satellites are ready after `build_time`, or on
    the date of their kind.
    """
    ready = question.build_time if question.first_launch is None else 0
    kinds = tuple(
        NewKind(law, max(own.get("first_launch", ready), 0), own.get("stock", math.inf), name)
        for (name, own, *_), law in zip(tables.new_kinds, laws, strict=True)
    )

    def rules_of(row: Row) -> LaunchRules:
        own = vars(question) | dict(row.values)
        first, calendar = own["first_launch"], own["launch_calendar"]
        if first is None:
            first = ready if calendar else min(ready, *(each.first for each in kinds))
        first = max(first, first % calendar if calendar else 0)  # Its date may have passed.
        batch, failure, spacing = (own[f"launch_{n}"] for n in ("batch", "failure", "spacing"))
        return LaunchRules(int(batch), failure, first, spacing, calendar, row.name)

    return rules_of(Row()), tuple(map(rules_of, tables.launchers)), kinds


def _manifest(question: Question, rows: tuple[Row, ...], planes: list[str]) -> tuple[Launch, ...]:
    """Each row is a launch, but rows of one date that have the same launch_id share theirs."""
    launches: dict[tuple[int, str | int], Launch] = {}
    for number, (where, own, *_) in enumerate(rows):
        if (day := day_from(own["date"])) < 0:
            raise InputError(
                where,
                f"{question.day_name(day)} is before as_of. If it flew, move its satellites to the "
                "records; if not, give it a later date",
            )
        payload = Payload(
            planes.index(own["plane"]) if planes else 0, own["kind"], own["satellites"]
        )
        key, launcher, paid = (day, own["launch_id"] or number), own["launcher"], own["paid"]
        shared = launches.get(key, Launch(day, Load(launcher, ()), paid))
        if (shared.load.launcher, shared.paid) != (launcher, paid):
            problem = (
                "has the launch_id of an earlier row, but another launcher or paid; correct it"
            )
            raise InputError(where, problem)
        load = Load(launcher, tuple(sorted([*shared.load.payloads, payload])))
        launches[key] = shared._replace(load=load)
    return tuple(sorted(launches.values(), key=lambda each: each.time))


def booked_launches(question: Question, history: History | None) -> list[tuple[float, str]]:
    """The day and the id of each, in order."""
    day_zero = question.day_zero or 0
    booked = (s for s in snapshot_of(question, history).satellites if s.awaits_launch(day_zero))
    return sorted({(each.launched - day_zero, each.launch_id) for each in booked})


def cohort_of(
    satellite: Satellite,
    question: Question,
    laws: tuple[Life, ...],
    planes: Sequence[str],
    booked: list[tuple[float, str]],
) -> Cohort:
    """One satellite of the records, with its dates as days."""
    day_zero = question.day_zero or 0
    launched, is_booked = satellite.launched - day_zero, satellite.awaits_launch(day_zero)
    retires = min(satellite.retires - day_zero, launched + laws[satellite.law].end_of_life)
    return Cohort(
        launched=launched,
        size=1,
        law=satellite.law,
        plane=planes.index(satellite.plane) if planes else 0,
        enters=day_from(launched + question.commissioning_time),
        leaves=leaving_day(retires),
        launcher=booked.index((launched, satellite.launch_id)) if is_booked else -1,
        failure=question.launch_failure if is_booked else 0.0,
    )


def _plane_names(
    question: Question, history: History | None, manifest: tuple[Row, ...]
) -> list[str]:
    """Those of the records and the manifest, then any that are still empty.

    None if any satellite stands in for any other.
    """
    satellites, file = snapshot_of(question, history).satellites, history and history.file
    if question.required_per_plane is None:
        has_planes = all(s.plane for s in satellites) and all(r.values["plane"] for r in manifest)
        has_pattern = question.satellites is not None and (question.planes or 1) > 1
        if not (has_pattern and has_planes and question.planes_per_launch):
            return []
    for each in satellites:
        if not each.plane:
            which = f"{each.name[:60] or 'a satellite'}, launched {date_at(each.launched)},"
            raise InputError(
                "required_per_plane", f"{which} has no plane in {file}; fill in the column plane"
            )
    for row in manifest:
        if not row.values["plane"]:
            raise InputError(row.name, "has no plane, which required_per_plane needs; fill it in")

    def in_order(names: set[str]) -> list[str]:
        return sorted(names, key=lambda name: (len(name), name))

    names = in_order({each.plane for each in satellites})
    # A plane whose satellites have all ended still has its requirement.
    names += [] if history is None else [each for each in history.planes if each not in names]
    listed = in_order({row.values["plane"] for row in manifest} - {*names})
    if question.planes is None and not names and not listed:
        raise InputError("planes", "is needed with required_per_plane; give it")
    wanted = int(question.planes or len(names) or len(listed))
    if wanted < len(names) + len(listed):
        whose = " and ".join([str(file)] * bool(names) + ["the manifest"] * bool(listed))
        every = ", ".join(name[:20] for name in [*names, *listed][:12])
        verb = "name" if names and listed else "names"
        problem = f"is {wanted}, but {whose} {verb} {len(names) + len(listed)} ({every})"
        raise InputError("planes", f"{problem}; correct one of them")
    if wanted > _MOST_PLANES:
        raise InputError("planes", f"{wanted:,} is over the limit of {_MOST_PLANES:,}; give fewer")
    numbered = (f"new {n}" if names else str(n) for n in range(1, 2 * wanted + 1))
    unused = [name for name in numbered if name not in {*names, *listed}]
    return [*names, *in_order({*listed, *unused[: wanted - len(names) - len(listed)]})]


def _phases(question: Question, slots: int | None, planes: int) -> tuple[Phase, ...]:
    table = question.performance
    if all(getattr(question, name) is None for name in (*REQUIREMENTS, "performance")):
        if slots is not None:
            return (Phase(0, ((slots * planes, 1.0),), slots if planes > 1 else 0),)
        raise InputError(
            "required_satellites", "is needed; or give required_per_plane, or a performance table"
        )
    if table is not None and isinstance(question.required_satellites, np.ndarray):
        raise InputError(
            "performance",
            "is one requirement for all dates; remove it, or the milestones in required_satellites",
        )
    fleet_wide, per_plane = (milestones(question, name) for name in REQUIREMENTS)

    def on(day: int, counts: dict[int, int]) -> int:
        return next((counts[start] for start in reversed(counts) if start <= day), 0)

    def steps(day: int) -> Steps:
        rows = [(on(day, fleet_wide), 1.0)] if table is None else table.tolist()
        return tuple((int(least), value) for least, value in rows)

    starts = sorted((fleet_wide.keys() if table is None else {0}) | per_plane.keys())
    return tuple(Phase(day, steps(day), on(day, per_plane)) for day in starts)
