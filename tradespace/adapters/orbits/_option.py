"""The options `orbits` and `select`: from files and shells to the satellites that are flown."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from objectives._declare import Declaration, Model
from objectives._messages import Message, phrase, warning
from objectives._orbits._constellation import ElementSet
from objectives._orbits._model import Orbits, fitted_model
from objectives._orbits._shells import Shell
from tradespace.adapters.orbits import _element_sets, _shells
from tradespace.base._errors import StudyError, quote
from tradespace.base._text import decode
from tradespace.study._request import Request
from tradespace.tables._columns import is_workbook, read_columns
from tradespace.tables._unused import warning_of
from tradespace.values._entries import Entry

OPTIONS = {
    "orbits": (
        "a TLE file, an OMM file (JSON, CSV or XML), a table of elements, a shell as { satellites "
        "= ..., altitude = ... }, or a list of these, in place of the Walker pattern's inputs"
    ),
    "select": 'the satellites of orbits to keep, by name with wildcards, as "QZS*"; or a list',
}

_ELEMENT_WORD = re.compile(r"inc|alt|axis|sma|longitude|repeat", re.IGNORECASE)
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
    linked = [each for item in _items(entry) for each in _read(request, item, warnings)]
    if "select" in request.options:
        linked = _selected(linked, request.options["select"])
    linked = _newest_only(linked, warnings)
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


def _read(request: Request, item: Entry, warnings: list[Message]) -> Iterator[_Linked]:
    if isinstance(item.raw, Mapping):
        yield _shells.written_shell(item)
    elif isinstance(item.raw, str):
        parts = _in_file(request.source.read(item.raw, item), item.raw, warnings)
        yield from ((part, {}) for part in parts)
    else:
        raise item.error(
            'must be the name of a file, as "fleet.tle", or a shell, as '
            "{ satellites = 24, planes = 6, altitude = 550, inclination = 53 }"
        )


def _in_file(content: bytes, file: str, warnings: list[Message]) -> Sequence[Shell | ElementSet]:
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
    columns = read_columns(content, file, [*_shells.HEADERS, *_element_sets.OMM_HEADERS])
    if any(column.name == "mean_motion" for column in columns):
        return _element_sets.in_columns(columns)
    return _shells.in_columns(columns, file, warnings)


def _selected(linked: list[_Linked], select: Entry) -> list[_Linked]:
    """Case and runs of spaces are ignored, and a catalogue number serves as a name."""

    def plain(text: Any) -> str:
        return " ".join(str(text).casefold().split())

    names = [
        (plain(part.name), plain(part.number if isinstance(part, ElementSet) else part.kind))
        for part, _ in linked
    ]
    kept = set()
    for item in _items(select):
        if not isinstance(item.raw, str | int):
            raise item.error('must be a name with wildcards, as "QZS*", or a list of them')
        pattern = plain(item.raw)
        hits = [
            at
            for at, own in enumerate(names)
            if pattern and (pattern in own or any(fnmatchcase(name, pattern) for name in own))
        ]
        if not hits:
            examples = ", ".join(quote(part.name) for part, _ in linked[:3])
            fix = f"the names are such as {examples}, and * stands for any text"
            if any(pattern in name for name, _ in names):
                fix = f"for the names that contain it, write {quote(f'*{item.raw}*')}"
            raise item.error(f"{quote(item.raw)} matches no satellite; {fix}")
        kept.update(hits)
    return [linked[at] for at in sorted(kept)]


def _newest_only(linked: list[_Linked], warnings: list[Message]) -> list[_Linked]:
    """A history, or two files that overlap, would count a satellite twice."""
    kept: dict[Any, _Linked] = {}
    repeated = []
    for at, (part, links) in enumerate(linked):
        key = (part.number or part.name,) if isinstance(part, ElementSet) else at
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
