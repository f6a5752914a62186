"""The program. Commands import what they need as they run, which keeps --help quick."""

import gc
import io
import os
import sys
import traceback

import click

from tradespace._version import __version__
from tradespace.base._errors import StudyError
from tradespace.cli import _analyses, _browse, _inspect, _search
from tradespace.cli._console import discard_output, tell


@click.group(
    commands=[
        *_search.COMMANDS,
        *_analyses.COMMANDS,
        *_inspect.COMMANDS,
        *_browse.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def app() -> None:
    """Find the cheapest design that meets its requirements. Try: tradespace run availability-99

    STUDY is a study file, or the name of a bundled study.

    Exit status: 0 done; 1 nothing is feasible, or a published figure differs; 2 bad input;
    3 a warning, with --strict; 70 a fault of tradespace; 130 interrupted.
    """


def main() -> None:
    # Imports make many objects and little garbage. Looking it over, as they load and again at
    # exit, is a fifth of a short command's time.
    gc.set_threshold(200_000)
    try:
        execute(sys.argv[1:])
    except Exception as error:
        _report_fault(error)
        sys.exit(70)  # EX_SOFTWARE. Python's own status, 1, here says that nothing is feasible.
    finally:
        gc.freeze()


def _report_fault(error: Exception) -> None:
    """Imports nothing, since a failed import may be the fault."""
    if os.environ.get("TRADESPACE_TRACEBACK"):
        traceback.print_exception(error)
    summary = f"{type(error).__name__}: {error}".removesuffix(": ").splitlines()[0]
    print(
        f"internal error: {summary[:200]}\n"
        f"This is a fault of tradespace {__version__}, and says nothing about your study. To get a "
        "traceback for a bug report, run the command again with TRADESPACE_TRACEBACK=1.",
        file=sys.stderr,
    )


def execute(arguments: list[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(app(arguments, prog_name="tradespace", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        # Click would end Ctrl-C with status 1, which here says that nothing is feasible.
        tell("Stopped. The same command goes on from any checkpoint or storage.")
        sys.exit(130)
    except StudyError as error:
        tell(f"error: {error}")
        sys.exit(2)
    except MemoryError:
        tell("error: out of memory; make the study smaller, or use fewer --workers")
        sys.exit(2)
    except OSError as error:
        tell(f"error: {error.filename or 'output'}: {error.strerror}; check the path and the disk")
        discard_output()
        sys.exit(2)
