"""The reference schedules, and a way to plan without a study file. Times are in days."""

import datetime
import math

from objectives.schedule._catalogues import Catalogues, Row
from objectives.schedule._history import History, Satellite, Snapshot
from objectives.schedule._planner import Planner

AS_OF = datetime.date(2026, 1, 1)
DAY_ZERO = (AS_OF - datetime.date(2000, 1, 1)).days
YEAR = 365

AGES = [(AS_OF - datetime.date(year, 7, 1)).days for year in range(2012, 2026) for _ in range(2)]
A = {
    "service_life": 15 * YEAR,
    "required_satellites": 24,
    "required_availability": 0.95,
    "weibull_shape": 1.6,
    "weibull_scale": 60 * YEAR,
    "wear_out_shape": 6,
    "wear_out_scale": 14 * YEAR,
}
B = A | {"launch_batch": 2, "launch_failure": 0.03, "commissioning_time": 60}
B_AS_TYPED = {
    "as_of": "2026-01-01",
    "service_life": "15 years",
    "required_satellites": 24,
    "required_availability": 0.95,
    "weibull_shape": 1.6,
    "weibull_scale": "60 years",
    "wear_out_shape": 6,
    "wear_out_scale": "14 years",
    "launch_batch": 2,
    "launch_failure": 0.03,
    "commissioning_time": "60 days",
}
C = B | {"launch_spacing": 270, "launch_calendar": 90}
D = {
    "service_start": 3 * YEAR,
    "service_life": 12 * YEAR,
    "required_satellites": 588,
    "required_availability": 0.95,
    "weibull_scale": 40 * YEAR,
    "end_of_life": 5 * YEAR,
    "launch_batch": 36,
    "launch_failure": 0.01,
    "commissioning_time": 90,
    "launch_spacing": 30,
}
# Launches, the first three days, the last, and the least and the final availability.
REFERENCE = {
    "A": (A, AGES, (32, [344, 457, 576], 5337, 0.950002846, 0.957593381)),
    "B": (B, AGES, (18, [284, 499, 733], 5345, 0.950005696, 0.985609797)),
    "C": (C, AGES, (18, [90, 360, 630], 5220, 0.950408406, 0.976661212)),
    "D": (D, [], (49, [495, 525, 555], 4265, 0.950016574, 0.985075432)),
}


PRICED_B = B | {"unit_cost": 100, "launch_price": 80, "discount_rate": 0.04}
PRICED_B |= {"fiscal_year_start": "01-01"}


def plan_of(inputs, fleet=(), **tables):
    """A satellite is an age, or (age, day of retirement, plane). An age below 0 is booked.

    `tables` are the launchers, new_kinds and manifest, each a list of rows.
    """
    rows = [each if isinstance(each, tuple) else (each, math.inf, "") for each in fleet]
    satellites = tuple(
        Satellite("", DAY_ZERO - age, DAY_ZERO + retires, plane, 0) for age, retires, plane in rows
    )
    history = History("fleet.csv", lambda _: Snapshot(satellites))
    usual = {"launcher": 0, "kind": 0, "plane": "", "paid": False, "launch_id": ""}
    catalogues = {
        name: tuple(
            Row(f"row {at}", (usual if name == "manifest" else {}) | row)
            for at, row in enumerate(own)
        )
        for name, own in tables.items()
    }
    arrays = frozenset(name for name, value in inputs.items() if getattr(value, "ndim", 0))
    return Planner(history, arrays, Catalogues(**catalogues)).plan({"as_of": DAY_ZERO} | inputs)


def cost_of(plan):
    """Of a plan that depends on prices, and so has them."""
    return float(sum(plan.priced(*plan.money).present_parts.values()))
