"""Commands that are each one module, which is imported only when its command is used."""

import functools
import inspect
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from tradespace.cli import _flags as flags
from tradespace.cli._console import tell, working
from tradespace.cli._deliver import delivering
from tradespace.search._options import Options

if TYPE_CHECKING:
    from tradespace.report._blocks import Findings


class AnalysisCommand(click.Command):
    """The command for the function `module:name`, which returns `Findings`.

    The function takes `options` for any search, its own `click.option`s, and what the `shared`
    flags give, such as a `study`. Its docstring continues the `summary` in the help.
    """

    def __init__(self, home: str, summary: str, *shared: Callable[..., flags.Command]) -> None:
        self._module, name = home.split(":")
        self._shared = shared
        super().__init__(name, short_help=summary)
        del self.params, self.callback, self.help

    def __getattr__(self, attribute: str) -> Any:
        if attribute not in ("params", "callback", "help"):
            raise AttributeError(attribute)
        return getattr(self._loaded, attribute)

    @functools.cached_property
    def _loaded(self) -> click.Command:
        analyse = getattr(import_module(self._module), str(self.name))

        def run(**arguments: Any) -> "Findings":
            with working() as progress:
                options = Options(progress=progress, notify=tell, uses_cache=True)
                return analyse(options=options, **arguments)

        callback = delivering(run)
        for add_flags in self._shared:
            callback = add_flags(callback)
        own = reversed(getattr(analyse, "__click_params__", []))
        text = f"{self.short_help}\n\n{inspect.getdoc(analyse) or ''}"
        return click.command(self.name, params=[*own], help=text)(callback)


COMMANDS = (
    AnalysisCommand(
        "tradespace.model_analyses._simulate:simulate",
        "Check the winner, or a design fixed with --set, by Monte Carlo.",
        flags.study,
    ),
    AnalysisCommand(
        "tradespace.model_analyses._risk:risk",
        "Give budgets from an S-curve, and the chance of a gap by year.",
        flags.study,
    ),
    AnalysisCommand(
        "tradespace.model_analyses._fit:fit",
        "Fit lifetimes to a fleet's records, and forecast it.",
        flags.mapping,
        flags.strict,
    ),
    AnalysisCommand(
        "tradespace.model_analyses._calibrate:calibrate",
        "Fit the reliability-cost law to vendors' quotes.",
        flags.mapping,
        flags.strict,
    ),
)
