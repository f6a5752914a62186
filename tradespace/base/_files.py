"""Writes files whole or not at all."""

import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tradespace.base._errors import StudyError
from tradespace.base._text import read_bytes

SIGNATURE = "made by tradespace"
WORKBOOK = ".xlsx"
REPORT_SUFFIXES = (".html", ".htm", WORKBOOK)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file to write, which takes the place of `path` only if all goes well."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise StudyError(
            f"{path}: cannot be written ({error.strerror or error}); check the folder and the disk"
        ) from None


def refuse_foreign_file(path: Path, suffixes: tuple[str, ...]) -> None:
    """Only a file that carries `SIGNATURE` is written over."""
    if path.suffix.lower() not in suffixes:
        raise StudyError(f"{path}: must end in {' or '.join(suffixes)}")
    if path.exists() and not (path.is_file() and _is_signed(path)):
        since = ", or was saved since" * is_workbook(path)
        raise StudyError(
            f"{path}: was not made by tradespace{since}, and is left as it is; name another"
        )


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == WORKBOOK


def _is_signed(path: Path) -> bool:
    """A workbook has it as its archive's comment, which goes when a user saves their own edits."""
    content, signature = read_bytes(path), SIGNATURE.encode()
    return content.endswith(signature) if is_workbook(path) else signature in content[:2000]


def write_files(contents: Mapping[Path, bytes]) -> None:
    """None is replaced until all are on the disk. The first is replaced last."""
    with ExitStack() as stack:
        for path, content in contents.items():
            with stack.enter_context(replacing(path)).open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
