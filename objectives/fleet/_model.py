"""The formulas that a study gets by naming `fleet`."""

from objectives._declare import Model, declaration
from objectives.constellation._cost import cost
from objectives.fleet._advice import remarks
from objectives.fleet._availability import availability, never_short
from objectives.fleet._exhibits import breakdown, over_the_years
from objectives.fleet._impossible import impossible
from objectives.fleet._lifecycle import committed_cost, lifecycle
from objectives.fleet._usage import deployment_launches, usage

MODEL = Model(
    "Availability over the years with finite spares and real launches, and lifecycle cost.",
    (
        declaration(availability, refuse=impossible, diagnose=remarks, details=over_the_years),
        declaration(never_short, refuse=impossible),
        declaration(usage, refuse=impossible),
        declaration(deployment_launches),
        declaration(cost, power_laws=("cost_exponent", "unit_cost")),
        declaration(committed_cost),
        declaration(
            lifecycle,
            refuse=impossible,
            details=breakdown,
            lower_bounds={"lifecycle_cost": "committed_cost"},
        ),
    ),
)
