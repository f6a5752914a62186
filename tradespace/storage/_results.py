"""A result in a folder."""

import hashlib
import itertools
import json
import os
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from objectives._messages import Message, Severity, Typed, phrase, warning
from tradespace.analysis._cloud import warnings_of
from tradespace.base._bundled import bundled_studies
from tradespace.base._errors import StudyError
from tradespace.base._files import write_files
from tradespace.base._json import to_json
from tradespace.base._text import split_sheet
from tradespace.search._proof import Proof, gaps
from tradespace.search._records import Case, Solution
from tradespace.search._stored_messages import restored, stored
from tradespace.search.grid._shapes import why_inexact
from tradespace.study._axes import spread
from tradespace.study._identity import disagreement, identity
from tradespace.study._problem import Design, Problem
from tradespace.study._read import source_from
from tradespace.study._resolve import resolve
from tradespace.study._schema import check_format
from tradespace.study._source import Source
from tradespace.study._user_code import is_code
from tradespace.study._write import resolved_study, to_toml
from tradespace.tables._csv import by_column, to_csv
from tradespace.values._units import TEXT

RESULT = "result.json"
_CASES_CHECKED = 3
_STUDY, _DESIGNS, _TIES = "resolved-study.toml", "designs.csv", "ties.csv"
_MOST_WITH_FILES = 200  # winners
_OUT, _SAVE = Typed("--out", "folder"), Typed("`run --out`", "`Result.save`")


def store(result: Solution, folder: str | PathLike[str]) -> None:
    folder, problem = Path(folder), result.problem
    runnable, copies = resolved_study(problem), _copies(problem.source)
    for model in runnable.get("models", []):
        if is_code(model["use"]):
            model["use"] = str(problem.source.folder / model["use"])
        for key in model.keys() - {"use", "name"}:
            model[key] = _relocated(model[key], copies)
    winners = [d for case in result.cases for d in (case.best, *(case.front or ())) if d]
    of_models = dict(_model_files(problem, winners))
    refuse_foreign_files(folder, of_models)
    units = problem.headings
    if problem.ranged:
        spans = [case.span for case in result.cases if case.best and case.span]
        winners = [{"from": a, "to": b} | d for (a, b), d in zip(spans, winners, strict=True)]
        units = dict.fromkeys(("from", "to"), units[problem.ranged]) | units
    ties = [tie for case in result.cases for tie in case.ties]
    files = {
        _STUDY: to_toml(runnable).encode(),
        _DESIGNS: to_csv(by_column(winners, units), units).encode(),
        _TIES: to_csv(by_column(ties, problem.headings), problem.headings).encode(),
    }
    files |= of_models
    files |= {split_sheet(copy)[0]: problem.source.files[name] for name, copy in copies.items()}
    digests = {name: _digest(content) for name, content in files.items()}
    messages = [each for case in result.cases for each in (*case.warnings, *case.notes)]
    document = result.document() | {
        "study": resolved_study(problem),
        "sources": {name: b64encode(each).decode() for name, each in problem.source.files.items()},
        "files": digests,
        "unstated": [name for name in problem.fixed if name not in problem.source.parameters],
        "records": [stored(each) for each in dict.fromkeys(messages)],
    }
    document["digest"] = _seal(json.loads(to_json(document)))
    if any(is_code(model.use) for model in problem.source.models):
        document["folder"] = str(problem.source.folder)  # for modules that the code imports
    files = {RESULT: (to_json(document) + "\n").encode()} | files
    earlier = _read_document(folder / RESULT)
    write_files({folder / name: content for name, content in files.items()})
    # An earlier winner's table must not be taken for this one's.
    for name in earlier["files"].keys() - files.keys() if earlier else ():
        path = folder / name
        if earlier and path.parent == folder and path.is_file() and not _is_edited(path, earlier):
            path.unlink()


def _model_files(problem: Problem, winners: list[Design]) -> Iterator[tuple[str, bytes]]:
    """Of several winners, each file has the number of its row in `designs.csv`."""
    steps = [step for step in problem.steps if step.declared.files]
    for number, winner in enumerate(winners[:_MOST_WITH_FILES] if steps else (), 1):
        design = problem.one(winner)
        for step in (each for each in steps if not design.undefined(each.outputs).any()):
            assert step.declared.files
            with step.blamed():
                tables = list(step.declared.files(**step.arguments(design)))
            for table in tables:
                name = step.prefix.replace(": ", ".") + table.title
                name += f"-{number}.csv" if winners[1:] else ".csv"
                rows = [dict(zip(table.headers, row, strict=True)) for row in table.rows]
                units = dict.fromkeys(table.headers, "")
                yield name, to_csv(by_column(rows, units), units).encode()


def _copies(source: Source) -> dict[str, str]:
    """Where each file that a model read is copied to. Includes still find each other there."""
    paths = {name: os.path.normpath(source.folder / name) for name in sorted(source.model_files)}
    if not paths:
        return {}
    root = os.path.commonpath([Path(path).parent for path in paths.values()])
    # Named by its contents, so that it never holds another result's files.
    folder = "files-" + _digest(b"\0".join(source.files[name] for name in paths))[:8]
    return {n: f"{folder}/{Path(path).relative_to(root).as_posix()}" for n, path in paths.items()}


def _relocated(option: Any, copies: dict[str, str]) -> Any:
    if isinstance(option, list):
        return [_relocated(each, copies) for each in option]
    places = {os.path.normpath(name): copy for name, copy in copies.items()}
    return places.get(os.path.normpath(option), option) if isinstance(option, str) else option


def _seal(document: dict[str, Any]) -> str:
    """A digest of the question and its answer, which no reformatting of the JSON changes."""
    sealed = {key: document.get(key) for key in ("study", "sources", "cases", "segments")}
    return _digest(json.dumps(sealed, sort_keys=True).encode())


def is_stored(path: str | PathLike[str]) -> bool:
    """Whether this names a stored result. A result's folder goes before a bundled study."""
    path = Path(path)
    named_like_ours = (path / RESULT).is_file() or str(path) not in bundled_studies()
    return path.suffix == ".json" or (path.is_dir() and named_like_ours)


def read_stored(place: str | PathLike[str], allow_code: bool) -> Solution:
    path = Path(place) / RESULT if Path(place).is_dir() else Path(place)
    damaged = _error(path, "is no whole tradespace result; make one with", _SAVE)
    document = _read_document(path)
    if document is None:
        raise damaged
    if document.get("digest") != _seal(document):
        raise StudyError(
            f"{path}: was changed since tradespace wrote it; restore it, or make it anew by "
            f"running {path.with_name(_STUDY)}"
        )
    try:
        folder = Path(document.get("folder", path.parent))
        source = source_from(document["study"], str(path), folder, allow_code)
        files = {name: b64decode(text) for name, text in document["sources"].items()}
        problem = _as_stated(
            resolve(replace(source, files=files, is_stored=True)), document.get("unstated")
        )
        # Matched by their text, which the digest covers.
        records = {(m.is_warning, str(m)): m for m in map(restored, document.get("records", ()))}
        answers = document["segments" if problem.ranged else "cases"]
        cases = [_case(each, problem, records) for each in answers]
        _warn_if_stale(problem, cases, path)
        if not all("proof" in each for each in answers):
            _correct_claims(problem, cases)
        return Solution(problem, cases, document["seed"])
    except StudyError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise damaged from None


def _as_stated(problem: Problem, unstated: list[str] | None) -> Problem:
    """A stored study spells its defaults out. Those that still hold become defaults again.

    An earlier release did not record which they are, so any value that equals its default is one.
    """
    source = problem.source
    names = problem.defaults if unstated is None else unstated
    defaults = {
        n for n in names if problem.defaults.get(n, problem.fixed.get(n)) == problem.fixed.get(n)
    }
    stated = {name: entry for name, entry in source.parameters.items() if name not in defaults}
    with suppress(StudyError):
        plain = resolve(replace(source, parameters=stated))
        if identity(plain) == identity(problem) and plain.defaults == problem.defaults:
            return plain
    return problem


def _warn_if_stale(problem: Problem, cases: list[Case], path: Path) -> None:
    """A result opens as it was stored. Its winner is evaluated again, in a few of its cases."""
    for case in (cases[at] for at in spread(len(cases), _CASES_CHECKED)):
        if design := case.best or case.nearest or next(iter(case.front or ()), None):
            batch = problem.one(design)
            now = {name: batch[name].item() for name in problem.goal.names}
            if difference := disagreement(design, now):
                case.warnings.append(
                    warning(
                        "out-of-date",
                        "{path} is out of date: its design has {difference}; run {study} again",
                        path=path,
                        difference=difference,
                        study=path.with_name(_STUDY),
                    )
                )


def _correct_claims(problem: Problem, cases: list[Case]) -> None:
    """An earlier release called more ranges exact, and gave fewer warnings."""
    for case in cases:
        others = {name: value for name, value in case.sweep.items() if name != problem.ranged}
        if problem.ranged and case.exact and (why := why_inexact(problem, problem.ranged, others)):
            template = "exactness is not guaranteed, because {why}; run the study again"
            case.exact, case.warnings = (
                False,
                [*case.warnings, warning("inexact-range", template, why=why)],
            )
    for case in (cases[at] for at in spread(len(cases), _CASES_CHECKED)):
        if design := case.best or next(iter(case.front or ()), None):
            known = set(map(str, case.warnings))
            (warnings,) = warnings_of(problem, problem.one(design))
            case.warnings += [each for each in warnings if str(each) not in known]


def _case(
    document: dict[str, Any], problem: Problem, records: dict[tuple[bool, str], Message]
) -> Case:
    def number(value: Any) -> Any:
        return float(value or "nan") if value in (None, "inf", "-inf") else value

    def design(given: dict[str, Any]) -> dict[str, Any]:
        # A name that a model has gained since is undefined, rather than made up.
        values = problem.defaults | given
        known = {
            name: values[name] if problem.units[name] == TEXT else number(values.get(name))
            for name in problem.names
        }
        return known | problem.dates_of(known)

    stored_fields = {each.name for each in fields(Case)} - {"proof"}
    case = Case(**{name: document[name] for name in stored_fields & document.keys()})
    case.warnings, case.notes = (
        [
            records.get((key == "warnings", t)) or restored(t, severity)
            for t in document.get(key, ())
        ]
        for key, severity in (("warnings", Severity.WARNING), ("notes", Severity.NOTE))
    )
    case.best, case.nearest = (each and design(each) for each in (case.best, case.nearest))
    case.ties = list(map(design, case.ties))
    case.front = case.front and list(map(design, case.front))
    for margin in case.margins:
        margin["margin"] = number(margin["margin"])
    for point in case.points:
        point["step"] = {name: change and number(change) for name, change in point["step"].items()}
    if "from" in document:
        case.span = document["from"], document["to"]
    is_exhaustive = document.get("exhaustive", case.method == "grid")
    covers_all = is_exhaustive or case.designs == problem.size
    case.claim(Proof(is_exhaustive, covers_all, _gap(document, problem, case)))
    return case


def _gap(document: dict[str, Any], problem: Problem, case: Case) -> Message | None:
    if "proof" in document:
        return next((each for each in case.warnings if str(each) == document["proof"]["gap"]), None)
    # An earlier release called every answer of a grid optimal, and did not look for a gap.
    design = case.best or case.nearest or next(iter(case.front or ()), None)
    batch = problem.one(design) if design else problem.random_designs(1)
    unproved = (each for step in problem.steps for each in step.unproved_choices(batch))
    return next(itertools.chain(unproved, gaps(problem, case.status != "infeasible")), None)


def refuse_foreign_files(folder: Path, others: Iterable[str] = ()) -> None:
    """A file is ours if the stored result lists it, and it has not been changed since."""
    try:
        if any(path.exists() and not path.is_dir() for path in (folder, *folder.parents)):
            raise _error(
                folder, "is a file, or under one; name", Typed("a folder for --out", "a folder")
            )
        earlier = _read_document(folder / RESULT)
        for name in (RESULT, _STUDY, _DESIGNS, _TIES, *others):
            path = folder / name
            if not (path.exists() or path.is_symlink()):
                continue
            is_listed = earlier and (name == RESULT or name in earlier["files"])
            if not (earlier and is_listed) or path.is_symlink() or not path.is_file():
                reason = "is not part of a tradespace result"
            elif _is_edited(path, earlier):
                reason = "was changed since tradespace wrote it"
            else:
                continue
            raise _error(path, f"{reason}, and is left as it is; move it, or use another", _OUT)
    except OSError as error:
        raise _error(folder, f"cannot be read ({error.strerror}); use another", _OUT) from None


def _error(path: Path, problem: str, typed: Typed) -> StudyError:
    return StudyError(phrase("{path}: {problem} {typed}", path=path, problem=problem, typed=typed))


def _is_edited(path: Path, result: dict[str, Any]) -> bool:
    if path.name == RESULT:
        return bool(result.get("digest") != _seal(result))
    return bool(result["files"].get(path.name) != _digest(path.read_bytes()))


def _read_document(path: Path) -> dict[str, Any] | None:
    try:
        document = json.loads(path.read_bytes()) if path.is_file() else None
    except (ValueError, RecursionError):
        return None
    if not isinstance(document, dict) or not document.keys() >= {"format", "version", "study"}:
        return None
    check_format(document["format"], str(path))
    return document if isinstance(document.get("files"), dict) else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
