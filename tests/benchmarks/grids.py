"""Large studies of the published case."""

from tests.support import published


def large_study(reliabilities, front=False, first_lead_time=1):
    """40 fleet sizes, these many reliabilities, 10 spares and 500 lead times."""
    step = 0.5 / reliabilities
    variables = {
        "satellites": {"from": 33, "to": 72},
        "satellite_reliability": {"from": 0.5, "to": round(1 - step, 9), "step": step},
        "ground_spares": {"from": 0, "to": 9},
        "ground_lead_time": {
            "from": f"{first_lead_time} d",
            "to": f"{first_lead_time + 499} d",
            "step": "1 d",
        },
    }
    goal = {"maximize": ["availability"], "require": None, "break_ties": None} if front else {}
    return published(variables=variables, goal=goal)
