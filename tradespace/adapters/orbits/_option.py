"""The options `orbits` and `select`: from files and shells to the satellites that are flown."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from objectives._declare import Declaration, Model
from objectives._messages import Message, note, phrase, warning
from objectives._orbits._constellation import ElementSet
from objectives._orbits._model import Orbits, fitted_model
from objectives._orbits._shells import Shell
from tradespace.adapters.orbits import _element_sets, _shells
from tradespace.adapters.orbits._element_sets import Listed
from tradespace.base._errors import StudyError, quote
from tradespace.base._text import decode, wildcards
from tradespace.study._request import Request
from tradespace.tables._read import is_workbook, read_table
from tradespace.tables._unused import warning_of
from tradespace.values._dates import date_at
from tradespace.values._entries import Entry
from tradespace.values._measures import days_of

OPTIONS = {
    "orbits": (
        "a TLE file, an OMM file (JSON, CSV or XML), a table of elements, a shell as { satellites "
        "= ..., altitude = ... }, or a list of these, in place of the Walker pattern's inputs"
    ),
    "select": 'the satellites of orbits to keep, by name with wildcards, as "QZS*"; or a list',
}

_ELEMENT_WORD = re.compile(r"[,;\t|]|alt|axis|sma|longitude", re.IGNORECASE)  # of a table
_MOST_NAMED = 5
_FILE_NAME = re.compile(r"\.[A-Za-z3]\w*[A-Za-z]$")
_Linked = tuple[Shell | ElementSet, dict[str, str]]  # and the study's names that set its fields


def model_on_orbits(request: Request, summary: str, formulas: Sequence[Declaration]) -> Model:
    if not request.options:
        given = request.source.parameters.get("orbits")
        if given and (isinstance(given.raw, list) or _FILE_NAME.search(str(given.raw))):
            raise given.error(
                "is an option of the model; move it there, as models = "
                f'[{{ use = "{request.entry.raw}", orbits = ... }}]'
            )
        return fitted_model(summary, formulas, None)
    entry = request.required("orbits", '"fleet.tle"')
    warnings: list[Message] = []
    decays: dict[object, int] = {}
    linked = [each for item in _items(entry) for each in _read(request, item, decays)]
    if "select" in request.options:
        every, linked = len(linked), _selected(linked, request.options["select"])
        template = "select keeps {kept:,} of the {every:,} entries of orbits."
        warnings.append(note("selected", template, kept=len(linked), every=every))
    linked = _in_orbit(request, _newest_only(linked, warnings), decays, warnings)
    if marked := [part.name for part, _ in linked if part.name.endswith("[-]")]:
        template = (
            "orbits: {name} is marked as not operational, but flies; leave it out with select"
        )
        warnings.append(warning("marked-dead", template, name=marked[0]))
    links = ((at, *link) for at, (_, own) in enumerate(linked) for link in own.items())
    orbits = Orbits(tuple(part for part, _ in linked), tuple(links))
    _refuse_taken_names(orbits, formulas, entry)
    model = fitted_model(summary, formulas, orbits)
    return warning_of(model, [name for each in formulas for name in each.outputs], warnings)


def _items(entry: Entry) -> list[Entry]:
    if not isinstance(entry.raw, list | tuple):
        return [entry]
    if not entry.raw:
        raise entry.error("is an empty list; fill it, or remove it")
    return [entry.inner(f"item {n}", raw, ": ") for n, raw in enumerate(entry.raw, 1)]


def _read(request: Request, item: Entry, decays: dict[object, int]) -> Iterator[_Linked]:
    if isinstance(item.raw, Mapping):
        yield _shells.written_shell(item)
    elif isinstance(item.raw, str):
        for part in _in_file(request.source.read(item.raw, item), item.raw):
            if isinstance(part, Listed) and part.decayed is not None:
                decays[_identity(part.elements)] = part.decayed
            yield part.elements if isinstance(part, Listed) else part, {}
    else:
        raise item.error(
            'must be the name of a file, as "fleet.tle", or a shell, as '
            "{ satellites = 24, planes = 6, altitude = 550, inclination = 53 }"
        )


def _in_file(content: bytes, file: str) -> Sequence[Shell | Listed]:
    """The format is told by the content, since CelesTrak's downloads have any name."""
    if not is_workbook(content):
        text = decode(content, file)
        if (element_sets := _element_sets.in_text(text, file)) is not None:
            return element_sets
        if not _ELEMENT_WORD.search(text):
            raise StudyError(
                f"{file}: is no TLE file, OMM file or table of elements (it starts "
                f"{quote(' '.join(text[:40].split()))}); save it again in one of these formats"
            )
    table = read_table(content, file, _element_sets.LAYOUT, _shells.LAYOUT)
    return (_shells.in_table if table.layout is _shells.LAYOUT else _element_sets.in_table)(table)


def _selected(linked: list[_Linked], select: Entry) -> list[_Linked]:
    """A catalogue number serves as a name."""
    names = [
        (part.name, str(part.number) if isinstance(part, ElementSet) else part.kind)
        for part, _ in linked
    ]
    kept = set()
    for item in _items(select):
        if not isinstance(item.raw, str | int):
            raise item.error('must be a name with wildcards, as "QZS*", or a list of them')
        matches = wildcards(pattern := str(item.raw).strip())
        hits = [at for at, own in enumerate(names) if pattern and any(map(matches, own))]
        if not hits:
            examples = ", ".join(quote(part.name) for part, _ in linked[:3])
            fix = f"the names are such as {examples}, and * stands for any text"
            if any(map(wildcards(f"*{pattern}*"), (name for name, _ in names))):
                fix = f"for the names that contain it, write {quote(f'*{item.raw}*')}"
            raise item.error(f"{quote(item.raw)} matches no satellite; {fix}")
        kept.update(hits)
    return [linked[at] for at in sorted(kept)]


def _identity(elements: ElementSet) -> object:
    return (elements.number or elements.name,)


def _in_orbit(
    request: Request, linked: list[_Linked], decays: dict[object, int], warnings: list[Message]
) -> list[_Linked]:
    """Without those that have decayed by the study's epoch; or at all, if that is not one date."""
    sets = {at: part for at, (part, _) in enumerate(linked) if isinstance(part, ElementSet)}
    decayed = {at: decays[key] for at, part in sets.items() if (key := _identity(part)) in decays}
    if not decayed:
        return linked
    source, start = request.source, max(each.epoch for each in sets.values()) // 1
    for name in (
        *source.parameters,
        *source.variables,
        *source.sweep,
        *source.derived,
        *source.columns,
    ):
        if name.rpartition(".")[2] == "epoch":
            is_fixed = name in source.parameters and name not in source.sweep
            start = float((is_fixed and days_of(source.parameters[name].raw)) or math.inf)
    gone = [at for at, day in decayed.items() if day <= start]
    for places, template in (
        (gone, "orbits: left out, as they have decayed: {names}"),
        (
            [at for at in decayed if at not in gone],
            "orbits: flown, though they decay later: {names}",
        ),
    ):
        names = [f"{sets[at].name} ({date_at(decayed[at])})" for at in places[:_MOST_NAMED]]
        names += [f"and {len(places) - _MOST_NAMED:,} more"] * (len(places) > _MOST_NAMED)
        warnings += [warning("decayed", template, names=", ".join(names))] if places else []
    if len(gone) == len(linked):
        raise request.options["orbits"].error("all of its satellites have decayed; take others")
    return [each for at, each in enumerate(linked) if at not in decayed or decayed[at] > start]


def _newest_only(linked: list[_Linked], warnings: list[Message]) -> list[_Linked]:
    """A history, or two files that overlap, would count a satellite twice."""
    kept: dict[Any, _Linked] = {}
    repeated = []
    for at, (part, links) in enumerate(linked):
        key = _identity(part) if isinstance(part, ElementSet) else at
        if key in kept:
            repeated.append(part.name)
        if key not in kept or (part.epoch or 0) > (kept[key][0].epoch or 0):
            kept[key] = part, links
    if names := list(dict.fromkeys(repeated)):
        message = warning(
            "repeated-element-sets",
            "orbits has several element sets with the catalogue number of {satellite}{more}, and "
            "only the newest is used; if they are different satellites, number them apart",
            satellite=names[0],
            more=phrase(" (and {count:,} more)", count=len(names) - 1) if names[1:] else "",
        )
        warnings.append(message)
    return list(kept.values())


def _refuse_taken_names(orbits: Orbits, formulas: Sequence[Declaration], entry: Entry) -> None:
    own = fitted_model("", formulas, Orbits(())).formulas
    taken = {name for each in own for name in (*each.inputs, *each.outputs)}
    for _, key, name in orbits.links:
        if name in taken:
            raise entry.error(
                f"{key} = {quote(name)}: the model has its own {name}; choose another name, as "
                f'"shell_{name}"'
            )
