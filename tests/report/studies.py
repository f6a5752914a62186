import tomllib

from tests.support import ROOT

NARROWED_PARKING = {
    "parking_orbits": {"from": 2, "to": 4},
    "parking_altitude": {"from": 700, "to": 760, "step": 10},
    "order_quantity": {"from": 2, "to": 5},
    "reorder_point": {"from": 1, "to": 6},
    "parking_order_quantity": {"from": 6, "to": 10},
    "parking_reorder_point": {"from": 5, "to": 10},
}


def small_fleet():
    """`fleet-99`, on a grid that is quick to search."""
    variables = {"satellites": [36, 40, 44], "satellite_reliability": [0.7, 0.8]}
    variables |= {"ground_spares": [4, 5, 6, 7, 8], "ground_lead_time": ["30 days"]}
    return bundled("fleet-99") | {"variables": variables}


def bundled(name):
    return tomllib.loads((ROOT / "studies" / f"{name}.toml").read_text(encoding="utf-8"))
