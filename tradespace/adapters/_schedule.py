"""Builds `schedule` on a fleet's records, the lifetimes of its kinds, and its other tables."""

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from objectives._declare import Model
from objectives._messages import command, phrase
from objectives._quantity import InputError, IntArray, Quantity
from objectives.life._inputs import GeneralLifetime
from objectives.schedule._history import History, Kind, Satellite, Snapshot
from objectives.schedule._inputs import BUDGETS, MILESTONES, REQUIREMENTS
from objectives.schedule._lives import LIFETIME
from objectives.schedule._model import schedule_model
from objectives.schedule._planner import QUESTION
from tradespace.adapters._plan_tables import catalogues_of, link_in
from tradespace.adapters.records import Records, read_all_records
from tradespace.base._errors import StudyError, message_of, quote, suggest
from tradespace.study._request import Request
from tradespace.tables._columns import read_input_table
from tradespace.values._entries import Entry, read_value
from tradespace.values._expressions import names_in, parse

MODEL = schedule_model()
OPTIONS = {
    "records": "tables of launch and end dates, or a public catalogue; else the fleet is empty",
    "kind": "the kinds in the records that make up the fleet: a name, a wildcard or a list",
    "kinds": 'lifetimes of their own for some kinds: a table of lifetime inputs, or "fit"',
    "manifest": "launches held fixed: date, satellites, and any launcher, kind, plane and paid",
    "launchers": "a catalogue to choose from at each launch, with the launch inputs as columns",
    "new_kinds": "a catalogue of satellites to launch: lifetime and price, first_launch and stock",
}
_OF_THE_RECORDS = {"records", "kind", "kinds"}
_COVERAGE_MODELS = ("revisit", "visibility")
_MOST_KINDS_UNCHOSEN = 100  # More than these is a catalogue, and not one fleet.
_MOST_SATELLITES = 50_000
_EXAMPLE = '{ "Block 1" = { weibull_shape = 2, weibull_scale = "12 years" }, "Block 2" = "fit" }'
_MEANS = ("satellite_mtbf", "satellite_failure_rate")


def build(request: Request) -> Model:
    history, (catalogues, inputs) = history_of(request), catalogues_of(request)
    inputs |= linked_inputs(history)
    inputs = {n: each for n, each in inputs.items() if n not in MODEL.formulas[0].inputs}
    tables = dict.fromkeys(REQUIREMENTS, MILESTONES) | {"annual_budget": BUDGETS}
    inputs |= {name: each for name, each in tables.items() if _is_table(request, name)}
    if _fills_a_pattern(request):
        inputs["satellites"] = cast(Quantity, QUESTION.inputs["satellites"])
    return schedule_model(history, catalogues, inputs)


def linked_inputs(history: History | None) -> dict[str, Quantity]:
    """The study's names that give the lifetimes under `kinds`."""
    links = (pair for kind in (history.kinds if history else ()) for pair in kind.links.items())
    return {name: cast(Quantity, LIFETIME[key]) for key, name in links}


def _spelling(request: Request, name: str) -> str:
    """The study's name for an input of this model, which may have its own."""
    source = request.source
    own = (m.name for m in source.models if request.entry.where == source.entry(m.key).where)
    spellings = [f"{prefix}.{name}" for prefix in own if prefix]
    sections = (source.parameters, source.variables, source.sweep, source.derived, source.columns)
    return next((s for s in spellings if any(s in section for section in sections)), name)


def _fills_a_pattern(request: Request) -> bool:
    """Of several schedules, each fills only the `satellites` that it has of its own."""
    models = request.source.models
    has_walker = any(m.use in _COVERAGE_MODELS and "orbits" not in m.options for m in models)
    is_alone = sum(each.use == "schedule" for each in models) == 1
    name = _spelling(request, "satellites")
    return has_walker and (is_alone or name != "satellites") and not _follows_a_plan(request, name)


def _follows_a_plan(request: Request, name: str) -> bool:
    """Whether the study derives this name from an output of `schedule`."""
    waiting, seen = [name], {name}
    while waiting:
        if entry := request.source.derived.get(waiting.pop()):
            waiting += (new := set(names_in(parse(entry))) - seen)
            seen |= new
    return any(each.rpartition(".")[2] in MODEL.formulas[0].outputs for each in seen)


def _is_table(request: Request, name: str) -> bool:
    """Whether the study gives this input as rows or as a file, and not as one number."""
    entry = request.source.parameters.get(_spelling(request, name))
    raw = entry and entry.raw
    if isinstance(raw, str):
        return bool(re.search(r"\.[A-Za-z]{2}", raw))
    return isinstance(raw, list | tuple) and any(isinstance(row, list | tuple) for row in raw)


def history_of(request: Request) -> History | None:
    """The records that a model's entry names, if it names any."""
    if _OF_THE_RECORDS.isdisjoint(request.options):
        return None
    entry = request.required("records", '"fleet.csv"')
    files = entry.raw if isinstance(entry.raw, list) else [entry.raw]
    if not files or not all(isinstance(each, str) for each in files):
        raise entry.error('must be the name of a file, as records = "fleet.csv", or a list of them')
    records = read_all_records((request.source.read(each, entry), each) for each in files)
    if records.undated:
        raise entry.error(
            phrase(
                "{file} has ages and no dates, so it does not say what is in orbit; give the "
                "columns launched and ended, or fit it with {fit} and paste the lifetime",
                file=records.file,
                fit=command("fit", "tradespace.fit"),
            )
        )
    if chosen := request.options.get("kind"):
        patterns = chosen.raw if isinstance(chosen.raw, list) else [chosen.raw]
        if not patterns or not all(isinstance(each, str) for each in patterns):
            raise chosen.error('must be a name or a list of names, as kind = "GPS I*"')
        records = _selected(records, chosen, *patterns)
    elif len(records.kinds) > _MOST_KINDS_UNCHOSEN:
        raise entry.error(
            f"{records.file} has {len(records.kinds):,} kinds; choose the fleet's, as "
            'kind = "GPS I*", or take all with kind = "*"'
        )
    if len(records.launched) > _MOST_SATELLITES:
        raise entry.error(f"is over the limit of {_MOST_SATELLITES:,} satellites; choose a kind")
    kinds, laws = _kinds(request, records)
    snapshot = functools.lru_cache(maxsize=64)(
        functools.partial(_snapshot, records, laws, 1 + len(kinds))
    )
    planes = tuple(sorted(set(records.plane.tolist()) - {""}))
    return History(
        records.file, snapshot, tuple(kinds), planes, records.as_of, records.lists_only_survivors
    )


def _selected(records: Records, entry: Entry, *patterns: str) -> Records:
    try:
        return records if patterns == ("*",) else records.select(*patterns)
    except StudyError as error:
        raise entry.error(message_of(error)) from None


def _kinds(request: Request, records: Records) -> tuple[list[Kind], IntArray]:
    """The kinds with their own lifetimes, and each row's `Satellite.law`."""
    laws = np.zeros(len(records.kind), dtype=np.int64)
    table = request.options.get("kinds")
    if table is None:
        return [], laws
    if not isinstance(table.raw, Mapping):
        raise table.error(f"must be a table, as kinds = {_EXAMPLE}")
    kinds = []
    for pattern, raw in table.raw.items():
        entry = table.inner(quote(pattern), raw)
        rows = np.isin(records.kind, _selected(records, entry, str(pattern)).kinds) & (laws == 0)
        if not rows.any():
            raise entry.error("matches only kinds that an earlier entry has; put it first")
        kinds.append(_kind(request, str(pattern), entry))
        laws[rows] = len(kinds)
    return kinds, laws


def _kind(request: Request, name: str, entry: Entry) -> Kind:
    given = {"lifetimes": "fit"} if entry.raw == "fit" else entry.raw
    if not isinstance(given, Mapping):
        raise entry.error(f'must be "fit" or a table of lifetime inputs, as in {_EXAMPLE}')
    is_fitted = given.get("lifetimes") == "fit"
    values, links = dict[str, Any](), dict[str, str]()
    for key, raw in given.items():
        cell = entry.inner(key, raw)
        if key == "lifetimes":
            if raw not in ("fit", "given"):
                raise cell.error(f'must be "given" or "fit", not {quote(raw)}')
        elif not (quantity := LIFETIME.get(key)):
            raise cell.error(f"is no lifetime input; {suggest(key, LIFETIME)}")
        elif is_fitted and key != "end_of_life":
            raise cell.error('has no effect with lifetimes = "fit"; remove one of them')
        elif link := link_in(request, cell, quantity):
            links[key], values[key] = link, 1  # a stand-in, which each design replaces
        elif quantity.columns:
            values[key] = read_input_table(request.source, cell, quantity).rows
        else:
            values[key] = read_value(cell, quantity).scalar
    lifetime = GeneralLifetime(**values)
    law = lifetime.in_place_of_reliability
    setting = [name for name in (law, *_MEANS, "satellite_reliability") if name in values]
    if setting[1:]:
        raise entry.error(f"{setting[0]} and {setting[1]} both set the life; keep one")
    if not is_fitted:
        if not law and not {*_MEANS, "satellite_reliability", "lifetime_mixture"} & values.keys():
            raise entry.error(
                "takes nothing from the study's lifetime, so it needs weibull_scale or "
                "the inputs of another law, or satellite_reliability and mission_life, or "
                'lifetimes = "fit"'
            )
        try:
            lifetime.life()
        except InputError as error:
            raise entry.error(error.message) from None
    return Kind(name, lifetime, is_fitted, links)


def _snapshot(records: Records, laws: IntArray, law_count: int, as_of: float) -> Snapshot:
    records = records.at(as_of)
    rows = (records.launched > as_of) | ~(records.ended <= as_of)
    retires = np.where(np.isnan(records.retires), math.inf, records.retires)
    columns = [records.name, records.launched, retires, records.plane, laws]
    columns += [records.launch_id, records.is_booked]
    by_law = {
        law: records.of_kinds(*set(records.kind[laws == law].tolist())) for law in range(law_count)
    }
    # The model has its own warning about a retirement that is overdue, which it carries out.
    warnings = replace(records, retires=np.full(len(laws), np.nan)).warnings_at(as_of)
    return Snapshot(
        tuple(map(Satellite, *(column[rows].tolist() for column in columns))),
        {law: own.life_data(as_of) for law, own in by_law.items()},
        {law: own.kind[own.in_life_data(as_of)] for law, own in by_law.items()},
        *records.launches(as_of),
        messages=(*warnings, *records.notes),
    )
