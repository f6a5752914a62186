"""A study as it was typed, with any overrides, before its names are checked."""

import contextlib
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

from objectives._declare import Model
from objectives._messages import option_key, phrase
from objectives._quantity import Quantity
from tradespace.base._errors import StudyError, message_of, quote
from tradespace.base._text import read_bytes
from tradespace.study._axes import RANGE_KEYS, SPACING_KEYS, Interval
from tradespace.study._formats import Format, Format1
from tradespace.study._registry import load_model, options_of
from tradespace.study._schema import GoalSection, ModelEntry, SamplingSection
from tradespace.tables._mapping import TableFile, TableMapping, mapping_for
from tradespace.tables._reading import Reading
from tradespace.values._entries import Entry, InOption
from tradespace.values._expressions import Expression, other_reading
from tradespace.values._measures import measure_in
from tradespace.values._units import fraction_readings

SECTIONS = ("parameters", "variables", "derived", "sweep")
_RANGE = re.compile(r"\s*[+-]?\.?\d[^/\\]*(/[^/\\.]*)?\.\.\s*[+-]?\.?\d.*")  # and not a path


_TABLE_FILE = re.compile(r".+\.(csv|tsv|txt|xls[xm](#.+)?)", re.IGNORECASE)


class _Built(dict[str, tuple[Model, list[Reading]]]):
    """Models built from the study's files. They stay behind when the study travels."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _Built, ()


@dataclass(frozen=True)
class Source:
    file: str
    folder: Path
    title: str
    models: tuple[ModelEntry, ...]
    parameters: dict[str, Entry]
    variables: dict[str, Entry]
    derived: dict[str, Entry]
    sweep: dict[str, Entry]
    goal: GoalSection
    format: int = 1
    allow_code: bool = False
    show: tuple[str, ...] = ()
    # These three change only how a result is shown, so they are no part of the study's identity.
    currency: str = ""
    money: tuple[str, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)
    uncertain: dict[str, Entry] = field(default_factory=dict)
    tables: dict[str, Entry] = field(default_factory=dict)
    # The rows that a name chooses among. They stay when an override fixes or sweeps the name.
    catalogues: dict[str, Entry] = field(default_factory=dict)
    brought: frozenset[str] = frozenset()  # the names that only an override or a sweep defines
    measures: dict[str, str] = field(default_factory=dict)  # that the names' values are typed in
    pinned: frozenset[str] = frozenset()  # the names that an override fixed
    made_certain: tuple[str, ...] = ()  # by an override
    sampling: SamplingSection = field(default_factory=SamplingSection)
    reading: dict[str, TableMapping] = field(default_factory=dict)  # by file
    is_stored: bool = False  # whether it is the study of a stored result
    nominal: bool = False  # whether means, percentiles and probabilities ignore what is uncertain
    further: dict[str, Quantity] = field(default_factory=dict)  # inputs of a command, not a model
    # Values for each row of a table of designs.
    columns: dict[str, list[Entry]] = field(default_factory=dict)
    # Expressions that an override displaced. What only they used may go unused.
    displaced: tuple[Entry, ...] = ()
    # Every file read so far, so that the study can travel without its folder.
    files: dict[str, bytes] = field(default_factory=dict)
    model_files: set[str] = field(default_factory=set)  # those that models were built from
    noted: set[str] = field(default_factory=set)  # `read` adds each file's name to it
    measured_in_files: set[Expression] = field(default_factory=set)  # see `Format`
    built: _Built = field(default_factory=_Built, compare=False)

    @cached_property
    def rules(self) -> Format:
        return Format1(derived=self.derived) if self.format == 1 else Format(self.measured_in_files)

    def read(self, relative: str, entry: Entry) -> bytes:
        if relative not in self.files:
            if re.search(r"[\b\t\n\f\r]", relative):
                raise entry.error(
                    "in double quotes a backslash is an escape; write a path with / or in 'quotes'"
                )
            try:
                self.files[relative] = read_bytes(self.folder / relative)
            except StudyError as error:
                template = "{error}, which is relative to the study file"
                raise entry.error(phrase(template, error=message_of(error))) from None
        self.noted.add(relative)
        return self.mapped(self.files[relative], relative)

    def mapped(self, content: bytes, file: str) -> bytes:
        """With what the study says of how to read it."""
        mapping = mapping_for(
            file, self.reading, self.rules.warns_of_every_unused_column, self.is_stored
        )
        return TableFile.of(content, mapping)

    def entry(self, key: str, raw: Any = None) -> Entry:
        return Entry(raw, f"{self.file}: {key}")

    def override(self, flag: str, name: str, raw: Any) -> Entry:
        """A value that an option gives to a name."""
        where = phrase("{file}: {key}", file=self.file, key=option_key(flag, name))
        return Entry(raw, InOption.of(where))

    def defines(self, name: str) -> bool:
        return any(name in getattr(self, section) for section in (*SECTIONS, "columns"))

    def without(self, names: Mapping[str, object]) -> "Source":
        """The study with these names undefined, ready for an override."""
        kept: dict[str, Any] = {
            section: {n: e for n, e in getattr(self, section).items() if n not in names}
            for section in SECTIONS
        }
        displaced = tuple(entry for name, entry in self.derived.items() if name in names)
        lost = () if self.rules.keeps_own_measures else names
        measures = {name: unit for name, unit in self.measures.items() if name not in lost}
        kept["brought"] = self.brought | {name for name in names if not self.defines(name)}
        return replace(self, **kept, measures=measures, displaced=self.displaced + displaced)

    def measured(self) -> "Source":
        """With the measure of each value that is typed with one, unless its name has one."""
        axes = self.sweep | self.variables if self.rules.keeps_own_measures else {}
        typed = {
            name: unit
            for name, entry in (axes | self.parameters).items()
            if name not in self.catalogues and (unit := measure_in(entry.raw))
        }
        return replace(self, measures=typed | self.measures)

    def fixing(self, values: Mapping[str, Any], key: str = "") -> "Source":
        """`key` is where the values were typed, if not in the option `set`."""
        values = {self._spelling(name): _from_here(raw) for name, raw in values.items()}
        files = {n: raw for n, raw in values.items() if _TABLE_FILE.fullmatch(str(raw))}
        tables = {n: self.override("set", n, values.pop(n)) for n in files if n in self.tables}
        models, taken, displaced = [], set[str](), list[Entry]()
        own_inputs = {
            *self.parameters,
            *self.variables,
            *self.sweep,
            *self.derived,
            *self.uncertain,
        }
        for model in self.models:
            known = options_of(model.use) if values else {}
            names = {f"{model.name}.{own}" if model.name else own: own for own in known}
            names = {name: own for name, own in names.items() if name not in self.catalogues}
            for name in names.keys() & values.keys() & own_inputs:
                formulas = load_model(model.use).formulas
                if any(names[name] in each.inputs for each in formulas):
                    del names[name]  # It may be an option or an input, and the study has chosen.
            taken |= names.keys()
            options = {own: values[name] for name, own in names.items() if name in values}
            models.append(model.model_copy(update=options))
            if options:  # it may now do without inputs that the study has for it
                inputs = {name for each in load_model(model.use).formulas for name in each.inputs}
                inputs |= {f"{model.name}.{name}" for name in inputs if model.name}
                displaced += [self.entry(name, name) for name in inputs]
        given = {
            name: self.entry(f"{key} {name}", raw) if key else self.override("set", name, raw)
            for name, raw in values.items()
            if name not in taken
        }
        for name in given.keys() & self.catalogues.keys():
            if _TABLE_FILE.fullmatch(str(given[name].raw)):
                given[name] = given[name]._replace(raw={"table": given[name].raw})
        ranges = {n: axis for n, entry in given.items() if (axis := self._new_range(n, entry))}
        fixed = {name: entry for name, entry in given.items() if name not in ranges}
        rest = _made_certain(self.without(fixed), fixed)
        return replace(
            rest,
            models=tuple(models),
            tables=self.tables | tables,
            displaced=(*rest.displaced, *displaced),
            catalogues=self.catalogues | catalogues_in(fixed, "row") | catalogues_in(ranges),
            parameters=rest.parameters | fixed,
            variables={name: ranges.get(name, old) for name, old in rest.variables.items()},
            sweep={name: ranges.get(name, old) for name, old in rest.sweep.items()},
            pinned=self.pinned | (values.keys() - ranges.keys()),
        ).measured()

    def _spelling(self, name: str) -> str:
        """The study's own, if it has this cell of a catalogue in another case."""
        if name.partition(".")[0] not in self.catalogues:
            return name
        known = (n for section in (*SECTIONS, "uncertain") for n in getattr(self, section))
        alike = (each for each in known if _folded(each) == _folded(name))
        return next(alike, name)

    def _new_range(self, name: str, entry: Entry) -> Entry | None:
        """What an override makes of a range or a list. The keys that it leaves out stay."""
        raw, old = entry.raw, self.variables.get(name) or self.sweep.get(name)
        if isinstance(raw, str) and _RANGE.fullmatch(raw):
            raw = dict(_sweep_of(raw))
            if old and len(raw) > 2:  # It says how its values are spaced.
                return entry._replace(raw=raw)
        elif old and isinstance(raw, str) and raw.lstrip().startswith(("{", "[")):
            with contextlib.suppress(tomllib.TOMLDecodeError):  # as a study file has it
                raw = tomllib.loads(f"value = {raw}")["value"]
        if old and has_rows(raw) and "row" not in raw:
            return entry._replace(raw=raw)
        is_range = isinstance(raw, dict) and not raw.keys().isdisjoint(RANGE_KEYS + SPACING_KEYS)
        if old is None and is_range:
            raise entry.error(
                "is no variable, so it takes one value; sweep it, or list it under [variables]"
            )
        if old is None or not (is_range or isinstance(raw, list)):
            return None
        if is_range and isinstance(old.raw, dict):
            # A step excludes the other ways to space the values.
            lost = SPACING_KEYS if "step" in raw else ("step",) * any(map(raw.get, SPACING_KEYS))
            raw = {key: each for key, each in old.raw.items() if key not in lost} | raw
        return entry._replace(raw=raw)

    def sweeping(self, over: Mapping[str, Any]) -> "Source":
        """Replaces the file's sweep, except for names that have no other value to fall back on."""
        over = {self._spelling(name): raw for name, raw in over.items()}
        for name in self.pinned & over.keys():
            template = "{where}: is also fixed by {--set}; keep one of the two"
            raise StudyError(phrase(template, where=option_key("over", name)))
        swept = {name: self.override("over", name, _sweep_of(raw)) for name, raw in over.items()}
        rest = _made_certain(self.without(swept), swept)
        still = {name: e for name, e in rest.sweep.items() if name not in rest.parameters}
        catalogues = self.catalogues | catalogues_in(swept)
        return replace(rest, sweep=swept | still, catalogues=catalogues).measured()

    def other_readings(self) -> Iterator[Callable[["Source"], "Source"]]:
        """For each entry with a fraction such as `1/2 week`, what reads it in another way."""
        for name, entry in self.parameters.items():
            readings = fraction_readings(str(entry.raw))
            for number, unit in readings if len(readings) > 1 else ():
                other_value = entry._replace(raw=f"{float(number)!r} {unit}")
                yield partial(_with_entry, "parameters", name, other_value)
        for name, entry in self.derived.items():
            if other := other_reading(str(entry.raw)):
                yield partial(_with_entry, "derived", name, entry._replace(raw=other))
        for text in self.goal.require:
            if other := other_reading(text):
                yield partial(_with_requirement, text, other)

    def trading(
        self, minimize: Sequence[str], maximize: Sequence[str], require: Sequence[str]
    ) -> "Source":
        """The study as a front. Two axes replace its objectives; one joins them.

        With none, a single objective is set against the first tie-break.
        """
        old = self.goal
        goal = GoalSection(
            minimize=[*minimize], maximize=[*maximize], require=[*old.require, *require]
        )
        if len(minimize) + len(maximize) < 2:
            chosen = {split_cap(text)[0] for text in (*minimize, *maximize)}
            goal.minimize[:0] = [text for text in old.minimize if split_cap(text)[0] not in chosen]
            goal.maximize[:0] = [text for text in old.maximize if split_cap(text)[0] not in chosen]
        for text in old.break_ties:
            name, is_maximized = parse_tie_break(self.entry("goal.break_ties", text))
            axes = [split_cap(each)[0] for each in goal.minimize + goal.maximize]
            if len(axes) < 2 and name not in axes:
                (goal.maximize if is_maximized else goal.minimize).append(name)
            else:
                goal.break_ties.append(text)
        if len(goal.minimize + goal.maximize) < 2:
            raise self.entry("goal").error(
                phrase("a front needs two axes; add {--minimize} or {--maximize}")
            )
        dropped = (self.entry("goal", name) for name in (*old.minimize, *old.maximize))
        return replace(self, goal=goal, displaced=(*self.displaced, *dropped))


def has_rows(raw: Any) -> bool:
    """Whether a variable is given as a catalogue: a list of rows, or `{ table = ... }`."""
    if isinstance(raw, dict):
        return isinstance(raw.get("table"), str) or has_rows(raw.get("table"))
    return isinstance(raw, list) and any(isinstance(each, dict) for each in raw)


def catalogues_in(entries: Mapping[str, Entry], key: str = "rows") -> dict[str, Entry]:
    """The table of each entry that is a catalogue. `key` chooses among its rows."""
    tables = {}
    for name, entry in entries.items():
        if isinstance(entry.raw, dict) and has_rows(entry.raw):
            for unknown in sorted(entry.raw.keys() - {"table", key}):
                raise entry.error(f"a catalogue has no key {unknown} here; use table and {key}")
            tables[name] = entry._replace(raw=entry.raw["table"])
        elif has_rows(entry.raw) and key == "rows":
            tables[name] = entry
    return tables


def _folded(name: str) -> str:
    return re.sub(r"[ _-]+", "_", name.casefold()).replace("._", ".")


def _with_entry(section: str, name: str, entry: Entry, source: Source) -> Source:
    return replace(source, **{section: getattr(source, section) | {name: entry}})


def _with_requirement(old: str, new: str, source: Source) -> Source:
    require = [new if text == old else text for text in source.goal.require]
    return replace(source, goal=source.goal.model_copy(update={"require": require}))


def _made_certain(source: Source, names: Mapping[str, object]) -> Source:
    """An override ends a name's uncertainty, unless that lies around the name's own value."""
    ended = {
        name: entry
        for name, entry in source.uncertain.items()
        if name in names and not _mentions(entry, name)
    }
    kept = {name: entry for name, entry in source.uncertain.items() if name not in ended}
    return replace(source, uncertain=kept, made_certain=(*source.made_certain, *ended))


def split_cap(objective: str) -> tuple[str, str, str]:
    """
    >>> split_cap("availability up to 99.9 %"), split_cap("cost")
    (('availability', 'up to', '99.9 %'), ('cost', '', ''))
    """
    name, words, cap, *_ = [*re.split(r"\s+(up to|down to)\b", objective, maxsplit=1), "", ""]
    return name.strip(), words, cap.strip()


def parse_tie_break(entry: Entry) -> tuple[str, bool]:
    match = re.fullmatch(
        r"\s*(min|max)(?:imi[sz]e)?\s+(\S+|\w+\(.*\))\s*", entry.raw, re.IGNORECASE
    )
    if not match:
        raise entry.error(f'cannot read {quote(entry.raw)}; write "max NAME" or "min NAME"')
    return match[2], match[1].lower() == "max"


def _mentions(distribution: Entry, name: str) -> bool:
    typed = distribution.raw if isinstance(distribution.raw, dict) else {}
    word = re.compile(rf"(?<![\w.]){re.escape(name)}(?![\w.])")
    return any(word.search(str(raw)) for key, raw in typed.items() if key != "distribution")


def _from_here(raw: Any) -> Any:
    """A file that an override names is sought in the working folder first."""
    is_file = isinstance(raw, str | PathLike) and os.path.isfile(raw) and Path(raw).suffix  # noqa: PTH113
    return str(Path(raw).absolute()) if is_file and Path(raw).suffix[1:].isalpha() else raw


def _sweep_of(raw: Any) -> Any:
    """A sweep as a study file has it, from `1..2`, `1..2:0.1`, `1..9:log:5` or any sequence."""
    if isinstance(raw, str) and ".." in raw:
        start, _, rest = raw.partition("..")
        end, *options = (each.strip() for each in rest.split(":"))
        if "log" in options or rest.endswith("points"):
            points = ":".join(each for each in options if each != "log").removesuffix("points")
            keys = {"from": start, "to": end, "log": "log" in options, "points": points.strip()}
            return Interval({key: each for key, each in keys.items() if each})
        return Interval(zip(RANGE_KEYS, [start, *rest.split(":", 1)], strict=False))
    return list(raw) if isinstance(raw, Iterable) and not isinstance(raw, str | dict) else raw
