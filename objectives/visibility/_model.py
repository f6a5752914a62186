"""The formulas that a study gets by naming `visibility`."""

from objectives._declare import declaration
from objectives.visibility import _diagnostics, _error_bounds
from objectives.visibility._plots import service_plots, survivor_plots
from objectives.visibility._service import service
from objectives.visibility._survivors import expected_service, service_performance

SUMMARY = (
    "Satellites in view, dilution of precision and service availability, at places or in a region."
)
FORMULAS = (
    declaration(
        service,
        diagnose=_diagnostics.service_diagnostics,
        details=service_plots,
        error_bounds=_error_bounds.service_bounds,
    ),
    declaration(
        service_performance,
        diagnose=_diagnostics.survivor_diagnostics,
        details=survivor_plots,
        error_bounds=_error_bounds.survivor_bounds,
    ),
    declaration(
        expected_service,
        diagnose=_diagnostics.loss_diagnostics,
        error_bounds=_error_bounds.expected_bounds,
        switched_on_by=("slot_availability",),
    ),
)
