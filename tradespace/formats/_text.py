"""Reading a user's file as text."""

import codecs
from pathlib import Path

from tradespace._errors import StudyError

LARGEST_FILE = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise StudyError(f"{path}: cannot be read ({reason}); check the path") from None
    if len(content) > LARGEST_FILE:
        raise StudyError(f"{path}: is over the limit of {LARGEST_FILE // 10**6} MB; split it")
    return content


def decode(content: bytes, file: str) -> str:
    """Text with plain line ends. Only an encoding that the bytes prove is accepted."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and content[:2].count(0) == 1:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise StudyError(f"{file}: line {line} is not UTF-8 text; save it as UTF-8") from None
    if "\0" in text:
        raise StudyError(f"{file}: is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n")
