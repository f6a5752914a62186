"""A result in a folder."""

import hashlib
import json
from os import PathLike
from pathlib import Path
from typing import Any

from tradespace._errors import StudyError
from tradespace._result import Result
from tradespace.formats._csv import to_csv
from tradespace.formats._files import write_files
from tradespace.formats._json import to_json
from tradespace.study._resolved import resolved_study, to_toml
from tradespace.study._schema import check_format
from tradespace.study._user_code import is_code

RESULT = "result.json"
_STUDY, _DESIGNS, _TIES = "resolved-study.toml", "designs.csv", "ties.csv"


def store(result: Result, folder: str | PathLike[str]) -> None:
    folder, problem = Path(folder), result._problem
    refuse_foreign_files(folder)
    study = resolved_study(problem)
    for model in study.get("models", []):
        if is_code(model["use"]):
            model["use"] = str(problem.source.folder / model["use"])
    winners = (case.best for case in result._cases if case.best)
    ties = (tie for case in result._cases for tie in case.ties)
    files = {
        _STUDY: to_toml(study).encode(),
        _DESIGNS: to_csv(winners, problem.shown_units).encode(),
        _TIES: to_csv(ties, problem.shown_units).encode(),
    }
    digests = {name: _digest(content) for name, content in files.items()}
    document = result._document() | {"study": study, "files": digests}
    files = {RESULT: (to_json(document) + "\n").encode()} | files
    write_files({folder / name: content for name, content in files.items()})


def refuse_foreign_files(folder: Path) -> None:
    """A file is ours if the stored result lists it, and it has not been changed since."""
    try:
        if any(path.exists() and not path.is_dir() for path in (folder, *folder.parents)):
            raise StudyError(f"{folder}: is a file, or under one; name a folder for --out")
        earlier = _read_document(folder / RESULT)
        for name in (RESULT, _STUDY, _DESIGNS, _TIES):
            path = folder / name
            if not (path.exists() or path.is_symlink()):
                continue
            if earlier is None or path.is_symlink() or not path.is_file():
                reason = "is not part of a tradespace result"
            elif name != RESULT and earlier["files"].get(name) != _digest(path.read_bytes()):
                reason = "was changed since tradespace wrote it"
            else:
                continue
            raise StudyError(
                f"{path}: {reason}, and is left as it is; move it, or use another --out"
            )
    except OSError as error:
        raise StudyError(
            f"{folder}: cannot be read ({error.strerror}); use another --out"
        ) from None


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
