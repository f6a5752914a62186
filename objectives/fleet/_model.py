"""The formulas that a study gets by naming `fleet`."""

from objectives._declare import Model, declaration
from objectives._satellites._costs import COST, committed_cost, deployment_launches
from objectives._satellites._diagnostics import invalid_designs
from objectives._satellites._failure_rate import RELIABILITY
from objectives._satellites.chain._availability import availability
from objectives._satellites.chain._uniformisation import expect
from objectives.fleet import _error_bounds as bounds
from objectives.fleet._diagnostics import diagnose, diagnose_never_short
from objectives.fleet._lifecycle import lifecycle, usage
from objectives.fleet._plots import availability_plot, cost_plot
from objectives.fleet._reliability import never_short

MODEL = Model(
    "Availability over the years with finite spares and real launches, and lifecycle cost.",
    (
        declaration(
            availability,
            expect=expect,
            refuse=invalid_designs,
            diagnose=diagnose,
            details=availability_plot,
            error_bounds=bounds.of_availability,
        ),
        declaration(
            never_short,
            expect=expect,
            refuse=invalid_designs,
            diagnose=diagnose_never_short,
            error_bounds=bounds.of_never_short,
        ),
        declaration(usage, refuse=invalid_designs, error_bounds=bounds.of_usage),
        declaration(deployment_launches),
        COST,
        declaration(committed_cost),
        declaration(
            lifecycle,
            refuse=invalid_designs,
            details=cost_plot,
            error_bounds=bounds.of_lifecycle,
            lower_bounds={"lifecycle_cost": "committed_cost"},
        ),
        RELIABILITY,
    ),
)
