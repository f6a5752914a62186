"""The program. Commands import what they need as they run, which keeps --help quick."""

import gc
import io
import os
import sys

import click

from tradespace._errors import StudyError
from tradespace._version import __version__
from tradespace.cli import _browse, _inspect, _search, _simulate
from tradespace.cli._console import tell


@click.group(
    commands=[*_search.COMMANDS, *_simulate.COMMANDS, *_inspect.COMMANDS, *_browse.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def app() -> None:
    """Find the cheapest design that meets its requirements. Try: tradespace run availability-99

    STUDY is a study file, or the name of a bundled study.

    Exit status: 0 done; 1 nothing is feasible, or a published figure differs; 2 bad input.
    """


def main() -> None:
    # Imports make many objects and little garbage. Looking it over, as they load and again at
    # exit, is a fifth of a short command's time.
    gc.set_threshold(200_000)
    try:
        execute(sys.argv[1:])
    finally:
        gc.freeze()


def execute(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="tradespace")
    except SystemExit as stop:
        # Click ends Ctrl-C with status 1, which here would say that nothing is feasible.
        sys.exit(130 if isinstance(stop.__context__, click.Abort) else stop.code)
    except StudyError as error:
        tell(f"error: {error}")
        sys.exit(2)
    except OSError as error:
        tell(f"error: {error.filename or 'output'}: {error.strerror}; check the path and the disk")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the flush at exit would fail again
        sys.exit(2)
