"""The reference schedule B as a study. Its records are in `fleet.csv`."""

from tests.schedules import B_AS_TYPED

RECORDS = "launched,count\n" + "".join(f"{year}-07-01,2\n" for year in range(2012, 2026))
B = B_AS_TYPED | {"unit_cost": 100, "launch_price": 80, "discount_rate": 0.04}


def study_of_b(changes=None, options=None, **sections):
    model = {"use": "schedule", "records": "fleet.csv"} | (options or {})
    parameters = {name: value for name, value in (B | (changes or {})).items() if value is not None}
    return {"format": 2, "models": [model], "parameters": parameters, **sections}
