"""Results to standard output; warnings, errors and progress to standard error."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, cast

from tradespace.base._errors import StudyWarning
from tradespace.cli._progress import clear_line, progress_line

WARNED = 3  # the exit status
_warned: list[str] = []


def say(text: str) -> None:
    from tradespace.values._format import printable

    try:
        print(printable(text), flush=True)
    except BrokenPipeError:  # the reader has seen enough; warnings and the exit status still count
        discard_output()


def say_csv(text: str) -> None:
    """Into a file or a pipe it is UTF-8, whatever the console's code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    say(text.removesuffix("\n"))


def discard_output() -> None:
    """Or the flush at exit would fail too."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def say_json(document: dict[str, Any]) -> None:
    from tradespace.base._json import to_json
    from tradespace.study._schema import FORMAT

    say(to_json({"format": FORMAT} | document))


def tell(text: str) -> None:
    from tradespace.report._text import paragraph
    from tradespace.values._format import printable

    clear_line()
    if sys.stderr.isatty():  # Lines to paste are not folded.
        first, *rest = text.split("\n")
        text = "\n".join([paragraph(first), *(paragraph(x) if x[:2] == "- " else x for x in rest)])
    print(printable(text), file=sys.stderr)


def warn(texts: Iterable[object]) -> None:
    for text in texts:
        tell(f"warning: {text}")
        _warned.append(str(text))


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Shows a `StudyWarning` like any other warning of the program."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if category is StudyWarning:
                warn([str(message)])
            else:
                usual(message, category, *where)

        warnings.simplefilter("always", StudyWarning)
        warnings.showwarning = cast(Any, show)
        yield


@contextmanager
def failing_on_warnings(strict: bool) -> Iterator[None]:
    """With `strict`, a command that warns ends with its own status, once its output is written."""
    _warned.clear()
    try:
        with _plain_warnings():
            yield
    except SystemExit as stop:
        if not (strict and _warned and stop.code in (0, 1)):
            raise
    if strict and _warned:
        tell("error: --strict: a warning counts as a failure")
        sys.exit(WARNED)


@contextmanager
def working() -> Iterator[Callable[[str, float], None]]:
    """Yields a progress callback. On a terminal, a line shows any work that takes a second.

    Meanwhile what a user's model prints goes to standard error, where it cannot spoil the JSON.
    """
    with redirect_stdout(sys.stderr), progress_line() as progress:
        yield progress
