"""Results to standard output; warnings, errors and progress to standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import Any

WARNED = 3  # the exit status
_warned: list[str] = []


def say(text: str) -> None:
    from tradespace.values._format import printable

    try:
        print(printable(text), flush=True)
    except BrokenPipeError:  # the reader has seen enough; warnings and the exit status still count
        discard_output()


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

    print(printable(paragraph(text) if sys.stderr.isatty() else text), file=sys.stderr)


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        tell(f"warning: {text}")
        _warned.append(text)


@contextmanager
def failing_on_warnings(strict: bool) -> Iterator[None]:
    """With `strict`, a command that warns ends with its own status, once its output is written."""
    _warned.clear()
    try:
        yield
    except SystemExit as stop:
        if not (strict and _warned and stop.code in (0, 1)):
            raise
    if strict and _warned:
        tell("error: --strict: a warning counts as a failure")
        sys.exit(WARNED)


@contextmanager
def working() -> Iterator[Callable[[str, float], None]]:
    """Yields a progress callback, whose bar appears on a terminal once the work proves long.

    Meanwhile what a user's model prints goes to standard error, where it cannot spoil the JSON.
    """
    started, on_terminal = time.monotonic(), sys.stderr.isatty()
    bar: Any = None
    drawn = 0.0

    def progress(task: str, share: float) -> None:
        nonlocal bar, drawn
        if bar is None and on_terminal and time.monotonic() - started > 0.5:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, auto_refresh=False)
            )
            bar.add_task(task, total=1)
        # Drawn from here, not by a thread, which would keep workers from being forked.
        if bar is not None and time.monotonic() - drawn > 0.1:
            drawn = time.monotonic()
            bar.update(bar.task_ids[0], description=task, completed=min(share, 0.999), refresh=True)

    with redirect_stdout(sys.stderr), ExitStack() as stack:
        yield progress
