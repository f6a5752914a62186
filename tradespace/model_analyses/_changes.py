"""What differs between two versions of a study, and what each difference does to the answer.

The changes are applied to the first version one after another, with a new search after each. The
effect of a change is the step from one answer to the next, so the effects add up to the whole.
"""

import datetime
import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from objectives._messages import Message, note, warning
from objectives._quantity import Table
from tradespace.base._errors import StudyError
from tradespace.model_analyses._outcomes import Outcome, outcomes_of
from tradespace.report._labels import Labels
from tradespace.report._notebook import input_rows
from tradespace.search._options import Options, Progress
from tradespace.search._solve import solve
from tradespace.study._axes import Listed, all_values
from tradespace.study._identity import identity, provenance
from tradespace.study._problem import Problem
from tradespace.study._read import source_from
from tradespace.study._resolve import resolve
from tradespace.study._source import SECTIONS
from tradespace.study._write import resolved_study
from tradespace.tables._headers import split_header
from tradespace.values._format import counted, shown

_FIGURES = ("cost", "cost_effect", "next_launch", "next_launch_effect")
CHANGE_KEYS = ("step", "kind", "name", "before", "after", *_FIGURES)
ROW, LIFETIME, OTHER = "record", "lifetime", "other"
# In the order in which they are applied: what has happened, and then what is assumed and asked.
_KINDS = ("day 0", ROW, LIFETIME, "model", "input", "formula", "variable", "sweep", "goal")
_OF_SECTION = dict(zip(SECTIONS, ("input", "variable", "formula", "sweep"), strict=True))
_MOST_STEPS, _MOST_ROWS = 16, 8
Pieces = dict[tuple[Any, ...], Any]  # a study, by the smallest parts that can change


@dataclass(frozen=True, eq=False)
class Change:
    kind: str
    name: str
    before: str
    after: str
    pieces: Pieces = field(default_factory=dict)  # None removes one


class Versions:
    """Two versions of a study. Each is given by its first case."""

    def __init__(self, old: Outcome, new: Outcome) -> None:
        self.old, self.new = old, new
        self.messages: list[Message] = []
        self._base, self._target = _pieces(old, new), _pieces(new, old)
        # A file that only the new version names does nothing until that option changes too.
        self._base = {k: v for k, v in self._target.items() if k[0] == "file"} | self._base
        # The same holds for the cells of a row that only one version of a catalogue has.
        for own, other in ((self._base, self._target), (self._target, self._base)):
            rows = {key[:3] for key in own if key[0] == "cell"}
            own |= {k: v for k, v in other.items() if k[0] == "cell" and k[:3] not in rows}
        self._fleet: Any = None
        changes = [*self._of_records(), *self._of_pieces()]
        self.changes = sorted(changes, key=lambda each: _KINDS.index(each.kind))
        self.cost = _cost_name(old, new)

    def _of_records(self) -> Iterator[Change]:
        """Takes the records out of the pieces that are left to compare."""
        if all(model.use != "schedule" for model in self.old.problem.source.models):
            return
        from tradespace.model_analyses import _revised_records as records

        old, new = records.fleet_of(self.old), records.fleet_of(self.new)
        if not (old and new):
            return
        self._fleet, option = old, ("option", old.model, "records")
        switch = {key: self._target[key] for key in (option, ("file", self._target[option]))}
        rows = records.changed_rows((self.old.problem, old), (self.new.problem, new))
        yield from (Change(ROW, key, *texts, switch) for key, texts in rows.items())
        self._base |= {} if rows else switch
        self._target |= {key: self._base[key] for key in switch}
        history = old.history
        with suppress(StudyError):  # The old options may not suit the new file.
            planner = records.planner_of(self._resolved(self._base | switch))
            history = (planner and planner.history) or history
        before, after = records.refit(old, new, history)
        # Even if the digits that are shown agree, other data give another fit.
        if before and (rows or old.question.as_of != new.question.as_of):
            yield Change(LIFETIME, "refitted", before, after)

    def _of_pieces(self) -> Iterator[Change]:
        base, target = self._base, self._target
        texts = [_input_texts(each.problem) for each in (self.old, self.new)]
        for key in dict.fromkeys([*base, *target]):
            before, after, name = base.get(key), target.get(key), str(key[-1])
            if _same(before, after) or (key[0] == "file" and after is None):
                continue
            kind, words = (
                {"goal": "goal", "uncertain": "input", "sampling": "input"}.get(key[0], "model"),
                None,
            )
            if key[0] == "name":
                if _same_value(self.old.problem, self.new.problem, name) and None in (
                    before,
                    after,
                ):
                    self._base = self._base | {key: before or after}  # only its default is stated
                    continue
                if _same_times(self.old.problem, self.new.problem, name):
                    self._base = self._base | {key: after}  # one version has it as a date
                    continue
                sections = [each[0] for each in (after, before) if each]
                kind = _OF_SECTION["variables" if "variables" in sections else sections[0]]
                kind = "day 0" if name.rpartition(".")[2] == "as_of" else kind
                sides = zip(texts, (self.old.problem, self.new.problem), strict=True)
                words = [own.get(name) or _in_catalogue(each, name) for own, each in sides]
                old, new = (each and each[1] for each in (before, after))
                if _is_table(old) or _is_table(new):
                    words = [_rows_only_in(old, new), _rows_only_in(new, old)]
                elif words[0] == words[1] or name in self.new.problem.typed_dates:
                    words = [_in_words(old), _in_words(new)]
            elif key[0] == "cell":
                kind, name = "input", ".".join(key[1:])
                with suppress(StudyError):  # Only one version may have its row.
                    name = self.new.problem.catalogued.figure_named(name) or name
            elif key[0] == "tables":
                kind, name = "input", f"tables.{name}"
                old, new = ([[*row.values()] for row in each or ()] for each in (before, after))
                words = [_rows_only_in(old, new), _rows_only_in(new, old)]
            elif key[0] == "file":
                words = ["its old contents", "its new contents"]
            elif key[0] in ("uncertain", "sampling"):
                name = f"{key[0]}.{name}"
            words = words or [_in_words(before), _in_words(after)]
            yield Change(kind, name, words[0], words[1], {key: after})

    def _resolved(self, pieces: Pieces) -> Problem:
        old, new = self.old.problem.source, self.new.problem.source
        study: dict[str, Any] = {"models": [{"use": m.use, "name": m.name} for m in old.models]}
        files = {}
        for (kind, *key), value in pieces.items():
            if value is None:
                continue
            if kind == "name":
                study.setdefault(value[0], {})[key[0]] = _with_cells(key[0], value[1], pieces)
            elif kind == "cell":
                continue
            elif kind == "option":
                study["models"][key[0]][key[1]] = value
            elif kind == "file":
                files[key[0]] = value
            elif kind == "format":
                study[kind] = value
            else:
                study.setdefault(kind, {})[key[0]] = value
        study["currency"] = old.currency or new.currency
        source = source_from(study, old.file, old.folder, old.allow_code or new.allow_code)
        return resolve(replace(source, files=files, displaced=old.displaced + new.displaced))

    def _between(self, applied: Sequence[Change]) -> Problem:
        pieces = self._base | {key: v for each in applied for key, v in each.pieces.items()}
        problem = self._resolved(pieces)
        waiting = [each for each in self.changes if each not in applied]
        rows = {each.name for each in waiting if each.kind == ROW}
        keeps_fit = any(each.kind == LIFETIME for each in waiting)
        if rows or keeps_fit:
            from tradespace.model_analyses._revised_records import hold_back

            if any(each.kind == "model" and each.name == "kinds" for each in applied):
                raise StudyError("the old rows and fit are numbered by the old kinds")
            hold_back(problem, self._fleet, rows, keeps_fit)
        return problem

    def _outcome(self, applied: Sequence[Change]) -> Outcome | None:
        """None if this mixture of the versions is no valid study, or has no winner."""
        options = Options(compares_nominal=False)
        for side in (each for each in (self.old, self.new) if not each.case.exhaustive):
            case, seed = side.case, side.solution.seed
            options = replace(options, method=case.method, trials=case.designs, seed=seed)
        try:
            problem = self._between(applied)
            if len(applied) == len(self.changes) and _stands_for(self.new, problem):
                return self.new
            if not applied and _stands_for(self.old, problem):
                return self.old
            outcome, *others = outcomes_of(solve(problem, options))
        except StudyError:
            return None
        best = outcome.case.best
        return outcome if best and not others and self.cost in best else None

    def rows(self, progress: Progress) -> list[dict[str, Any]]:
        """Each change by `CHANGE_KEYS`. The last change of a step has the figures of that step."""
        if reason := self._why_no_effects():
            template = "the effect of each change is not given, because {reason}"
            self.messages += [note("no-effects", template, reason=reason)] * bool(self.changes)
            return [_row(None, each) for each in self.changes]
        rows: list[dict[str, Any]] = []
        previous, number = self.old, 0
        for changes, outcome in self._steps(progress):
            figures = self.effect(previous, outcome)
            if changes[0].kind == OTHER and not (
                figures["cost_effect"] or previous.next_launch != outcome.next_launch
            ):
                continue
            previous, number = outcome, number + 1
            rows += [_row(number, each) for each in changes]
            rows[-1] |= figures
            self._doubt(number, outcome)
        return rows

    def _steps(self, progress: Progress) -> Iterator[tuple[list[Change], Outcome]]:
        """A change that cannot stand alone waits for one that it can go with."""
        other = Change(OTHER, "anything else, such as the search or the version of a model", "", "")
        if self.changes and (again := self._outcome([])):
            yield [other], again
        groups, applied, waiting = _grouped(self.changes), list[Change](), list[Change]()
        for at, group in enumerate(groups):
            progress("Applying the changes", at / len(groups))
            if group[0] in applied:
                continue
            trials = [waiting + group, group] if waiting else [group]
            if group[0].kind == "day 0":
                trials += (waiting + group + later for later in groups[at + 1 :])
            elif any(each.kind == "day 0" for each in waiting):
                trials.pop()  # Every other change has its meaning from the new day 0.
            for trial in trials:
                if outcome := self._outcome(applied + trial):
                    applied, waiting = applied + trial, [c for c in waiting if c not in trial]
                    yield trial, outcome
                    break
            else:
                waiting += group
        if waiting and (outcome := self._outcome(self.changes)):
            yield waiting, outcome
            waiting = []
        yield [*waiting, other], self.new

    def effect(self, before: Outcome, after: Outcome) -> dict[str, Any]:
        old, new = (float(each.values[self.cost]) for each in (before, after))
        launch, earlier = after.next_launch, before.next_launch
        shift: Any = None
        if isinstance(launch, datetime.date) and isinstance(earlier, datetime.date):
            shift = (launch - earlier).days
        elif isinstance(launch, float) and isinstance(earlier, float):
            shift = launch - earlier if math.isfinite(launch - earlier) else None
            shift = 0 if launch == earlier else shift
        change = 0.0 if math.isclose(old, new, rel_tol=1e-13) else new - old
        return dict(zip(_FIGURES, (new, change, launch, shift), strict=True))

    def _why_no_effects(self) -> str:
        for each in (self.old, self.new):
            letter = each.name[0]
            if each.solution.cases[1:]:
                return f"{letter} has a sweep"
            if not each.case.best:
                return (
                    f"{letter} has {'a front, and no single' if each.case.front else 'no'} winner"
                )
        return "" if self.cost else "the two have no cost or objective in common"

    def _doubt(self, number: int, outcome: Outcome) -> None:
        """What is wrong with a mixture of the versions is wrong with the effects on either side."""
        if outcome in (self.old, self.new):
            return
        said = {each.kind for each in (*self.old.case.warnings, *self.new.case.warnings)}
        said |= {each.kind for each in self.messages}
        doubts = [each for each in outcome.case.warnings if each.kind not in said]
        self.messages += [each.within(f"after step {number}: ") for each in doubts]
        if not outcome.case.proof.holds and "effects-not-proved" not in said:
            template = "the answer after step {number} is not proved, so an effect may be partly "
            template += "an error of the search"
            self.messages.append(warning("effects-not-proved", template, number=number))


def are_versions(one: Problem, other: Problem) -> bool:
    first, second = ([(m.use, m.name) for m in each.source.models] for each in (one, other))
    return first == second


def _row(step: int | None, change: Change) -> dict[str, Any]:
    own = {key: getattr(change, key) for key in CHANGE_KEYS[1:5]}
    return dict.fromkeys(CHANGE_KEYS) | {"step": step} | own


def _grouped(changes: list[Change]) -> list[list[Change]]:
    """Each step is a search, so the most numerous kinds become one step until few enough remain."""
    kinds = [[[c] for c in own] for _, own in itertools.groupby(changes, lambda c: c.kind)]
    while sum(map(len, kinds)) > _MOST_STEPS:
        longest = max(kinds, key=len)
        longest[:] = [[change for group in longest for change in group]]
    return [group for groups in kinds for group in groups]


def _stands_for(side: Outcome, problem: Problem) -> bool:
    """Whether a search of this problem is sure to give that side's answer again."""
    is_stale = any(each.kind == "out-of-date" for each in side.case.warnings)
    facts = (identity, provenance, lambda p: (list(p.axes), p.goal.tie_breaks))
    is_same = all(fact(problem) == fact(side.problem) for fact in facts)
    return is_same and side.case.exhaustive and not is_stale


def _cost_name(old: Outcome, new: Outcome) -> str:
    """The cost that the study minimises; else its usual cost; else whatever its objective is."""
    goals = [each.name for side in (new, old) for each in side.problem.goal.objectives]
    names = [*filter(new.labels.is_money, goals), "lifecycle_cost", "cost", *goals]
    shared = (name for name in names if name in old.problem.names and name in new.problem.names)
    return next((name for name in shared if old.unit(name, "") == new.unit(name, "")), "")


def _pieces(outcome: Outcome, other: Outcome) -> Pieces:
    """Values are spelt as a stored result has them, so "1 year" is the same as "365 days"."""
    problem, source, theirs = outcome.problem, outcome.problem.source, other.problem
    study = resolved_study(problem)
    pieces: Pieces = {("format",): source.format}
    for section in SECTIONS:
        pieces |= {("name", n): (section, raw) for n, raw in study.get(section, {}).items()}
    for name in problem.catalogued.catalogues:
        pieces |= _cells_of(problem, name, pieces["name", name][0])
    files = dict(source.files)
    for table in (*source.catalogues.values(), *source.tables.values()):
        if str(table.raw) not in source.model_files:
            files.pop(str(table.raw), None)  # Its rows are written out.
    for name in (name for name in problem.fixed if name not in source.catalogues):
        entry = source.parameters.get(name)
        if entry is None:
            # A default stays one, unless it is a date that each version takes from its own file.
            if not problem.is_date(name) or _same_value(problem, theirs, name):
                pieces.pop(("name", name), None)
            continue
        file = str(entry.raw)
        if file not in source.model_files:
            files.pop(file, None)  # A table's rows are written out.
    for section in ("uncertain", "sampling", "goal", "tables"):
        pieces |= {(section, key): raw for key, raw in study.get(section, {}).items()}
    for at, model in enumerate(study.get("models", [])):
        own = {key: raw for key, raw in model.items() if key not in ("use", "name")}
        pieces |= {("option", at, key): raw for key, raw in own.items()}
    return pieces | {("file", name): content for name, content in files.items()}


def _cells_of(problem: Problem, name: str, section: str) -> Pieces:
    """A catalogue as the rows that the name may be, and each cell that is used."""
    catalogued, axis = problem.catalogued, (problem.axes | problem.sweep).get(name)
    rows = all_values(axis).tolist() if isinstance(axis, Listed) else problem.fixed[name]
    pieces: Pieces = {("name", name): (section, rows)}
    used = {"name", *(each.header for each in catalogued.columns if each.variable == name)}
    for row in catalogued.written(name):
        filled = {k: v for k, v in row.items() if v != "" and split_header(k)[0] in used}
        pieces |= {("cell", name, row["name"], key): raw for key, raw in filled.items()}
    return pieces


def _with_cells(name: str, raw: Any, pieces: Pieces) -> Any:
    """The inverse of `_cells_of`. Any other value stays as it is."""
    rows: dict[str, dict[str, Any]] = {}
    for key, cell in pieces.items():
        if key[:2] == ("cell", name) and cell is not None:
            rows.setdefault(key[2], {})[key[3]] = cell
    if not rows:
        return raw
    return {"table": [*rows.values()], "rows" if isinstance(raw, list) else "row": raw}


def _same(one: Any, other: Any) -> bool:
    """An empty cell of a table is NaN, which equals nothing."""
    return bool(one == other) or (not isinstance(one, bytes) and repr(one) == repr(other))


def _same_value(one: Problem, other: Problem, name: str) -> bool:
    is_plain = name in one.fixed and not isinstance(one.fixed[name], Table)
    is_certain = name not in one.source.uncertain and name not in other.source.uncertain
    return is_plain and is_certain and one.fixed[name] == other.fixed.get(name)


def _same_times(one: Problem, other: Problem, name: str) -> bool:
    """Whether a fixed time, or a table with times, has the same values from the same day 0."""
    if not all(name in each.fixed for each in (one, other)):
        return False
    dates = ({n: v for n, v in each.fixed.items() if each.is_date(n)} for each in (one, other))
    own, theirs = (np.asarray(getattr(v, "rows", v)) for v in (one.fixed[name], other.fixed[name]))
    is_dated = name in one.typed_dates or name in other.typed_dates
    return is_dated and operator.eq(*dates) and np.array_equal(own, theirs, equal_nan=True)


def _input_texts(problem: Problem) -> dict[str, str]:
    rows = (row for row in input_rows(problem) if row["role"] != "uncertain")
    return {
        row["name"]: row["value"].removesuffix("T00:00:00Z")
        + " (default)" * (row["role"] == "default")
        for row in rows
    }


def _in_catalogue(problem: Problem, name: str) -> str:
    with suppress(StudyError, KeyError):
        figure = problem.catalogued.figure_named(name) or name
        column, row = problem.catalogued.figures[figure]
        return Labels(problem).value(figure, column.values[row])
    return "not given"


def _is_table(raw: Any) -> bool:
    return isinstance(raw, list) and any(isinstance(row, list) for row in raw)


def _rows_only_in(table: Any, other: Any) -> str:
    if not _is_table(table) or all(len(row) == 1 for row in table):  # A list's order counts.
        return _in_words(table)
    theirs = set(map(repr, other)) if _is_table(other) else set()
    own = [f"[{_in_words(row)}]" for row in table if repr(row) not in theirs]
    listed = f", with {', '.join(own)}" if 0 < len(own) <= _MOST_ROWS else ""
    return counted(len(table), "row") + (listed or f", of which {len(own):,} differ" * bool(own))


def _in_words(raw: Any) -> str:
    if isinstance(raw, dict):
        return ", ".join(f"{key} = {_in_words(each)}" for key, each in raw.items())
    if isinstance(raw, list):
        return ", ".join(map(_in_words, raw))
    return "not given" if raw is None else shown(raw, 12).replace(".0 ", " ")
