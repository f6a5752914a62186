"""From a study file to a `Source`."""

import keyword
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from tradespace.base._bundled import locate
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import read_bytes
from tradespace.study._axes import RANGE_KEYS, with_usual_range_keys
from tradespace.study._registry import options_of
from tradespace.study._schema import STUDY_FORMAT, Document, ModelEntry, parse_toml, validated
from tradespace.study._source import SECTIONS, Source, catalogues_in, has_rows
from tradespace.tables._mapping import TableMapping
from tradespace.values._entries import Entry

_LONGEST_CURRENCY, _LONGEST_LABEL = 20, 80
_DEEPEST = 50
_SINGLE = ("parameters", "derived")  # the sections in which a name has one value


def read_source(study: str | PathLike[str], allow_code: bool = False) -> Source:
    path = locate(study)
    content = parse_toml(read_bytes(path), str(study))
    return source_from(content, str(study), path.absolute().parent, allow_code)


def plain(value: Any, depth: int = 0) -> Any:
    """A value from Python as TOML would have it: tuples, ranges and arrays become lists."""
    if depth > _DEEPEST:
        raise StudyError("study: its lists or dicts nest too deeply; flatten them")
    if isinstance(value, Mapping):
        return {str(key): plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, range) and len(value) > 1 and value.step > 0:
        return dict(zip(RANGE_KEYS, (value[0], value[-1], value.step), strict=True))
    if isinstance(value, list | tuple | range):
        return [plain(each, depth + 1) for each in value]
    if isinstance(value, PathLike):
        return fspath(value)
    if hasattr(value, "columns") and hasattr(value, "reset_index"):  # a frame
        rows = value.reset_index() if value.index.name else value
        return plain(rows.astype(object).where(rows.notna(), "").to_dict("records"), depth + 1)
    is_numeric = getattr(getattr(value, "dtype", None), "kind", "") in tuple("biufUO")
    return plain(value.tolist(), depth + 1) if is_numeric else value


def merged(source: Source, changes: Mapping[str, Any]) -> Source:
    """The study with part of a study file laid over it. None removes a key.

    A name that is given in one section leaves the others.
    """
    content: dict[str, Any] = {
        "format": source.format,
        "title": source.title,
        "models": [model.model_dump(exclude_none=True) for model in source.models],
        "show": list(source.show),
        "currency": source.currency,
        "money": list(source.money),
        "labels": dict(source.labels),
        "goal": source.goal.model_dump(),
        "sampling": source.sampling.model_dump(),
        "reading": {file: each.section() for file, each in source.reading.items()},
    }
    for section in (*SECTIONS, "uncertain", "tables"):
        content[section] = {name: entry.raw for name, entry in getattr(source, section).items()}
    for key, change in changes.items():
        if isinstance(change, dict) and isinstance(content.get(key), dict):
            if key in SECTIONS:
                change = dict(_flattened(change, RANGE_KEYS, has_values=key in _SINGLE))
                for other in (each for each in SECTIONS if each != key):
                    own = changes.get(other) or {}
                    moved = {n for n, raw in change.items() if raw is not None and n not in own}
                    content[other] = {
                        n: r for n, r in content.get(other, {}).items() if n not in moved
                    }
            for name in (n for n, raw in change.items() if raw is None and n not in content[key]):
                raise source.entry(f"{key}.{name}").error(
                    f"is not there to remove; {suggest(name, content[key])}"
                )
            content[key] = {n: raw for n, raw in (content[key] | change).items() if raw is not None}
        elif change is None and key == "format":
            del content[key]
        elif change is None and key in content:
            content[key] = type(content[key])()
        else:
            content[key] = change
    new = source_from(content, source.file, source.folder, source.allow_code)
    pinned = source.pinned & new.parameters.keys()
    # An override may have left a bare number, which is still in its name's measure.
    retyped = {
        name for key in SECTIONS for name, _ in _flattened(changes.get(key) or {}, RANGE_KEYS)
    }
    kept = {name: unit for name, unit in source.measures.items() if name not in retyped}
    measures = new.measures | (kept if new.format == source.format else {})
    new = replace(new, displaced=source.displaced, made_certain=source.made_certain)
    catalogues = {n: e for n, e in source.catalogues.items() if new.defines(n)} | new.catalogues
    brought = {name for name in retyped - new.derived.keys() if not source.defines(name)}
    new = replace(new, catalogues=catalogues, brought=source.brought | new.brought | brought)
    return replace(new, pinned=pinned, measures=measures)


def source_from(content: dict[str, Any], file: str, folder: Path, allow_code: bool) -> Source:
    document = validated(Document, content, file, STUDY_FORMAT)
    sections: dict[str, Any] = {section: {} for section in SECTIONS}
    catalogued = {n for s in SECTIONS for n, raw in getattr(document, s).items() if has_rows(raw)}

    def define(section: str, name: str, entry: Entry) -> None:
        is_keyword = keyword.iskeyword(name) and name != "lambda"
        is_figure = name.count(".") > 1 and name.partition(".")[0] in catalogued
        if is_keyword or not (is_figure or re.fullmatch(r"[^\W\d]\w*(\.[^\W\d]\w*)*", name)):
            raise entry.error("is not a usable name; use letters, digits and _, and no keyword")
        for other, entries in sections.items():
            # A swept name may keep a fixed value, for when the sweep is replaced.
            if name in entries and (other, section) != ("parameters", "sweep"):
                both = "both fixed and free: it is " if section == "variables" else ""
                raise entry.error(f"is {both}also under [{other}]; keep one of the two")
        sections[section][name] = entry

    for section in SECTIONS:
        typed = getattr(document, section)
        if section in ("variables", "sweep"):
            typed = with_usual_range_keys(typed)
        for name, raw in _flattened(typed, RANGE_KEYS, has_values=section in _SINGLE):
            define(section, name, Entry(raw, f"{file}: {section}.{name}"))
    models = []
    for model in document.models:
        known = options_of(model.use) if model.options else {}
        options = {key: raw for key, raw in model.options.items() if key in known}
        models.append(ModelEntry(use=model.use, name=model.name, takes=model.takes, **options))
        for key, raw in model.options.items():
            if key not in known:
                name = f"{model.name}.{key}" if model.name else key
                define("parameters", name, Entry(raw, f"{file}: models.{model.use}.{key}"))
    return Source(
        file,
        folder,
        document.title or Path(file).stem,
        tuple(models),
        goal=document.goal,
        format=document.format,
        allow_code=allow_code,
        uncertain={
            name: Entry(raw, f"{file}: uncertain.{name}")
            for name, raw in _flattened(document.uncertain, ("distribution",))
        },
        sampling=document.sampling,
        brought=frozenset(sections["sweep"].keys() - sections["parameters"].keys()),
        tables={
            name: Entry(raw, f"{file}: tables.{name}") for name, raw in document.tables.items()
        },
        catalogues=catalogues_in(sections["parameters"], "row")
        | catalogues_in(sections["variables"] | sections["sweep"]),
        reading={file: TableMapping(**dict(each)) for file, each in document.reading.items()},
        show=tuple(document.show),
        currency=_short_text(Entry(document.currency, f"{file}: currency"), _LONGEST_CURRENCY),
        money=tuple(document.money),
        labels={
            name: _short_text(Entry(raw, f"{file}: labels.{name}"), _LONGEST_LABEL)
            for name, raw in _flattened(document.labels, (), has_values=True)
        },
        **sections,
    ).measured()


def _short_text(entry: Entry, longest: int) -> str:
    if not isinstance(entry.raw, str):
        raise entry.error(f"must be text in quotes, not {quote(entry.raw)}")
    if len(text := " ".join(entry.raw.split())) > longest:
        raise entry.error(f"is over the limit of {longest} characters; shorten it")
    return text


def _flattened(
    section: dict[str, Any], leaf_keys: Sequence[str], prefix: str = "", has_values: bool = False
) -> Iterator[tuple[str, Any]]:
    """TOML reads `bus.count = 2` as a table inside a table."""
    for name, raw in section.items():
        is_prefix = isinstance(raw, dict) and raw and set(raw).isdisjoint(leaf_keys)
        if is_prefix and len(prefix) < 200 and not _is_catalogue(raw, has_values):
            yield from _flattened(raw, leaf_keys, f"{prefix}{name}.", has_values)
        else:
            yield prefix + name, raw


def _is_catalogue(raw: dict[str, Any], has_values: bool) -> bool:
    """Among single values, `bus.table = "text"` is a name with a prefix."""
    return has_rows(raw) and ("row" in raw or not has_values)
