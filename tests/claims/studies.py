"""Seeded small studies. `MODELS` has a generator for each model and each pair that is joined."""

import datetime
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import tradespace

AS_OF = datetime.date(2026, 1, 1)
TIMES = ("_life", "_time", "_scale", "_start", "_calendar", "_spacing", "window")


class Row(NamedTuple):
    """One launch in the records. A day below 0 is past."""

    day: int
    count: int
    plane: str


@dataclass
class Draft:
    """A study without its goal. Times are plain numbers of days."""

    models: list[str]
    parameters: dict
    variables: dict
    ranges: dict  # the inputs that a feature may move, each with its least and greatest value
    cost: str = "lifecycle_cost"
    service: str = "mean_availability"
    coverage: str | None = None
    records: list[Row] = field(default_factory=list)
    derived: dict = field(default_factory=dict)

    def load(self, goal=None, fixed=None, **sections):
        """Derived inputs replace parameters, and `fixed` replaces variables too."""
        fixed, derived = fixed or {}, self.derived
        given = {n: spelled(n, v) for n, v in (self.parameters | fixed).items() if n not in derived}
        models = [{"use": name} for name in self.models]
        if self.records:
            lines = ["launched,count,plane,launch_id"]
            for at, (day, count, plane) in enumerate(self.records):
                lines.append(f"{AS_OF + datetime.timedelta(day)},{count},{plane},L{at}")
            Path("fleet.csv").write_text("\n".join(lines), encoding="utf-8")
            models[-1]["records"] = "fleet.csv"
        study = {"format": 1, "models": models, "parameters": given, "derived": derived, **sections}
        study["variables"] = {n: v for n, v in self.variables.items() if n not in fixed}
        return tradespace.load(study | ({"goal": goal} if goal else {}))


def spelled(name, value):
    return f"{value!r} days" if name.endswith(TIMES) else value


def between(rng, low, high):
    return round(rng.uniform(low, high), 3)


def constellation(rng):
    parameters = {
        "required_satellites": rng.choice([3, 4]),
        "mission_life": 1000,
        "satellite_reliability": between(rng, 0.6, 0.85),
        "orbit_lead_time": rng.randint(20, 60),
        "ground_lead_time": rng.randint(60, 200),
        "unit_cost": between(rng, 2, 9),
        "cost_exponent": between(rng, 1.05, 1.4),
    }
    variables = {"satellites": [4, 6], "ground_spares": [0, 2]}
    ranges = {
        "unit_cost": (1, 20),
        "satellite_reliability": (0.4, 0.95),
        "ground_lead_time": (30, 400),
    }
    return Draft(["constellation"], parameters, variables, ranges, "cost", "availability")


def fleet(rng):
    draft = constellation(rng)
    del draft.parameters["orbit_lead_time"]
    draft.parameters |= {
        "launch_batch": rng.choice([1, 2]),
        "deployment_batch": rng.choice([1, 2, 3, 6]),
        "launch_price": between(rng, 1, 9),
        "lead_time_premium": between(rng, 0.5, 3),
        "discount_rate": rng.choice([0, 0.08]),
    }
    ranges = draft.ranges | {"launch_price": (0.5, 40), "lead_time_premium": (0.1, 20)}
    return Draft(["fleet"], draft.parameters, draft.variables, ranges)


def fleet_in_planes(rng):
    draft = fleet(rng)
    draft.parameters |= {"planes": 2, "planes_per_launch": rng.choice([1, 2])}
    draft.parameters |= {"required_per_plane": 2, "launch_failure": 0.05}
    return draft


def simulate(rng):
    draft = fleet(rng)
    draft.models = ["simulate"]
    draft.parameters |= {"runs": 40, "weibull_shape": rng.choice([1, 2])}
    return draft


def drag_and_simulate(rng):
    """The orbit's decay retires each satellite."""
    draft = simulate(rng)
    draft.models, draft.derived = ["drag", "simulate"], {"end_of_life": "orbit_lifetime"}
    draft.parameters |= {"altitude": rng.randint(490, 520), "inclination": 53}
    draft.parameters |= {"dry_mass": 100, "drag_area": 1}
    return draft


def schedule(rng):
    """So few dates are allowed that every plan can be listed."""
    calendar = rng.randint(130, 190)
    parameters = {
        "as_of": str(AS_OF),
        "service_start": rng.randint(250, 450),
        "service_life": rng.randint(600, 760),
        "required_satellites": rng.choice([2, 3]),
        "required_availability": between(rng, 0.6, 0.85),
        "mission_life": 700,
        "satellite_reliability": between(rng, 0.5, 0.85),
        "weibull_shape": rng.choice([0.7, 1, 2.5]),
        "launch_calendar": calendar,
        "launch_spacing": rng.choice([0, 0, calendar, 40]),
        "launch_failure": rng.choice([0, 0.06]),
        "commissioning_time": rng.choice([0, 25]),
        "build_time": rng.choice([0, 30]),
        "unit_cost": between(rng, 2, 9),
        "cost_exponent": between(rng, 1.05, 1.4),
        "launch_price": between(rng, 1, 9),
        "learning_slope": rng.choice([1, 0.85]),
        "learning_curve": "wright",
        "discount_rate": rng.choice([0, 0.2]),
    }
    ranges = {
        "unit_cost": (1, 20),
        "launch_price": (0.5, 40),
        "satellite_reliability": (0.4, 0.95),
        "launch_calendar": (100, 260),
        "launch_spacing": (0, 300),
        "build_time": (0, 200),
    }
    return Draft(["schedule"], parameters, {"launch_batch": [1, 2, 3]}, ranges)


def schedule_with_records(rng):
    draft = schedule(rng)
    draft.records = [Row(-rng.randint(1, 500), 1, plane) for plane in "AB"]
    draft.records += [Row(rng.randint(1, 500), rng.choice([1, 2]), "A")] * rng.choice([0, 1])
    draft.parameters["required_satellites"] += 1
    return draft


def schedule_per_plane(rng):
    draft = schedule_with_records(rng)
    draft.parameters["required_per_plane"] = draft.parameters.pop("required_satellites") - 2
    draft.variables["launch_batch"] = [2, 3]
    return draft


def schedule_with_choices(rng):
    """Prices decide the loads and the dates, so no law in a price holds."""
    draft = schedule_with_records(rng)
    draft.parameters |= {"partial_loads": True, "annual_budget": rng.choice([35, 60])}
    draft.variables["launch_batch"] = [2, 3]
    return draft


def joined(coverage, generate):
    """A Walker pattern in two planes, flown by the fleet that `generate` makes."""
    figure, own = {
        "revisit": ("max_revisit", {"altitude": "1500 km"}),
        "visibility": ("mean_in_view", {"altitude": "20000 km", "time_step": "1 hour"}),
    }[coverage]

    def generate_joined(rng):
        draft = generate(rng)
        draft.models, draft.coverage = [coverage, *draft.models], figure
        draft.parameters |= own | {"planes": 2, "inclination": 55, "min_elevation": 5, "window": 1}
        draft.parameters |= {"latitude": rng.randint(10, 45), "longitude": 0}
        if "satellites" not in draft.variables:
            draft.parameters["satellites"] = rng.choice([4, 8])
        return draft

    return generate_joined


SCHEDULES = {each.__name__: each for each in (schedule, schedule_with_records, schedule_per_plane)}
MODELS = {
    "constellation": constellation,
    "fleet": fleet,
    "fleet_in_planes": fleet_in_planes,
    "simulate": simulate,
    **SCHEDULES,
    "schedule_with_choices": schedule_with_choices,
    "revisit+fleet": joined("revisit", fleet),
    "revisit+schedule": joined("revisit", schedule),
    "visibility+constellation": joined("visibility", constellation),
    "visibility+simulate": joined("visibility", simulate),
    "drag+simulate": drag_and_simulate,
}


def mixture(rng, names):
    """An expression that rises or falls with each of two outputs, or does neither."""
    forms = [
        "A + K * B",
        "A - K * B",
        "K * A",
        "A * B",
        "A / (1 + B)",
        "(A - K) * B",
        "K / (1 + A)",
    ]
    forms += ["max(A, K * B)", "min(-A, K * B)", "abs(A - 9 * K)", "(A - K) ** 2", "A + (B > K)"]
    first, second = rng.sample(names, 2)
    factor = rng.choice([-1, 1]) * rng.choice([0.05, 0.9, 3])
    return rng.choice(forms).replace("A", first).replace("B", second).replace("K", f"({factor})")
