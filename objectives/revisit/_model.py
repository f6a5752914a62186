"""The formulas that a study gets by naming `revisit`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from objectives._declare import Declaration, Diagnostic, declaration, with_flat_inputs
from objectives.revisit import _diagnostics, _error_bounds
from objectives.revisit._gaps import pattern_revisit
from objectives.revisit._inputs import USUAL_WINDOW, empty_bands
from objectives.revisit._plots import revisit_plots, survivor_plots
from objectives.revisit._survivors import survivor_performance
from objectives.revisit._window import affordable_window, ample_window, within_limits

_BAND = ("min_incidence", "max_incidence")
_REQUIREMENTS = ("required_mean_revisit", "required_max_revisit")


def _pattern_given(thresholds: Mapping[str, float]) -> Declaration:
    """Lengthen the default window to suit the goal, and warn of a window that does not."""
    required = {name: thresholds[name] for name in _diagnostics.REVISIT_TIMES if name in thresholds}
    longest = max(thresholds.get(name, 0) for name in (*_diagnostics.REVISIT_TIMES, *_REQUIREMENTS))
    lengthened = ample_window(longest)

    def diagnose(**inputs: Any) -> Iterator[Diagnostic]:
        window = affordable_window(lengthened, inputs)
        yield from _diagnostics.window_diagnostics(inputs["window"], window, required)
        yield from with_flat_inputs(_diagnostics.revisit_diagnostics)(**inputs | {"window": window})

    if lengthened == USUAL_WINDOW:
        return replace(_PATTERN, diagnose=diagnose)
    return replace(
        _PATTERN,
        function=within_limits(pattern_revisit, lengthened),
        defaults=_PATTERN.defaults | {"window": lengthened},
        diagnose=diagnose,
        details=within_limits(with_flat_inputs(revisit_plots), lengthened),
        error_bounds=within_limits(with_flat_inputs(_error_bounds.revisit_bounds), lengthened),
    )


def _survivors_given(_: Mapping[str, float]) -> Declaration:
    """In a study, the survivors take the window of the whole pattern, whatever its default is."""
    defaults = {name: value for name, value in _SURVIVORS.defaults.items() if name != "window"}
    return replace(_SURVIVORS, defaults=defaults)


_PATTERN: Declaration = declaration(
    pattern_revisit,
    refuse=empty_bands,
    refuses_on=_BAND,
    diagnose=_diagnostics.revisit_diagnostics,
    details=revisit_plots,
    error_bounds=_error_bounds.revisit_bounds,
    given_thresholds=_pattern_given,
)
_SURVIVORS: Declaration = declaration(
    survivor_performance,
    refuse=empty_bands,
    refuses_on=_BAND,
    diagnose=_diagnostics.survivor_diagnostics,
    details=survivor_plots,
    error_bounds=_error_bounds.survivor_bounds,
    given_thresholds=_survivors_given,
    switched_on_by=_REQUIREMENTS,
)
SUMMARY = "Revisit time of a fleet, and the probability that its survivors meet a requirement."
FORMULAS = (_PATTERN, _SURVIVORS)
