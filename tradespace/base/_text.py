"""Reading a user's file as text."""

import codecs
import fnmatch
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from tradespace.base._code_pages import only_passes_for_utf8, readings
from tradespace.base._errors import StudyError

LARGEST_FILE = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FENCED = re.compile(r"```\w*(\n.*\n)```\s*", re.DOTALL)  # as copied from a README


def split_sheet(file: str) -> tuple[str, str]:
    """
    >>> split_sheet("book.xlsx#Plan B"), split_sheet("run#2.csv")
    (('book.xlsx', 'Plan B'), ('run#2.csv', ''))
    """
    end = max(file.lower().rfind(suffix) for suffix in (".xlsx#", ".xlsm#"))
    return (file, "") if end < 0 else (file[: end + 5], file[end + 6 :])


def read_bytes(path: Path) -> bytes:
    """`book.xlsx#Sheet` gives the whole workbook."""
    if not os.path.lexists(path):
        path = Path(split_sheet(str(path))[0])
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
    """Text with plain line ends. An encoding in doubt is an error."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = _plain_ends(content[: error.start].decode(encoding, "replace")).count("\n") + 1
        if marked or encoding != "utf-8":
            raise StudyError(
                f"{file}: line {line} is not {encoding.upper()} text, as the file's start is; "
                "fix it and save it as UTF-8"
            ) from None
        text = _in_a_code_page(content, f"{file}: line {line}")
    text = _plain_ends(text.lstrip("\ufeff"))
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise StudyError(f"{file}: is not a text file (line {line} has a NUL); save it as UTF-8")
    return as_it_looks(fenced[1] if (fenced := _FENCED.fullmatch(text)) else text)


def as_it_looks(text: str) -> str:
    """With composed accents and ordinary spaces, so that names which look alike are equal."""
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def _unmarked(content: bytes) -> str:
    """UTF-16 shows itself by the zero bytes of its digits and separators."""
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if 8 * abs(even - odd) > min(len(content), 4096):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "cp949" if only_passes_for_utf8(content) else "utf-8"


def _in_a_code_page(content: bytes, where: str) -> str:
    if b"\0" in content:
        return content.decode("latin-1")  # no text at all, which the caller reports
    texts = readings(content)
    if len(texts) == 1:
        return texts.popitem()[1]
    cause = (
        f"could be in {' or '.join(texts)}"
        if texts
        else "its encoding is mixed, or is neither Windows-1252 nor Korean CP949"
    )
    raise StudyError(
        f'{where} is not UTF-8 text, and {cause}; save it as UTF-8 (in Excel, "CSV UTF-8")'
    )


def _plain_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def wildcards(pattern: str) -> Callable[[str], bool]:
    """A test of a name, in which only * and ? are special. Case and runs of spaces are ignored.

    >>> [*map(wildcards("*[dtc]"), ["A-1  [DTC]", "ABC"])]
    [True, False]
    """

    def plain(text: str) -> str:
        return " ".join(text.casefold().split())

    regex = re.compile(fnmatch.translate(plain(pattern).replace("[", "[[]")))
    return lambda name: bool(regex.match(plain(name)))
