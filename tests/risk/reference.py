"""The reference schedule B as a study. Its records are in `fleet.csv`."""

RECORDS = "launched,count\n" + "".join(f"{year}-07-01,2\n" for year in range(2012, 2026))
B = {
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
    "unit_cost": 100,
    "launch_price": 80,
    "discount_rate": 0.04,
}


def study_of_b(changes=None, options=None, **sections):
    model = {"use": "schedule", "records": "fleet.csv"} | (options or {})
    parameters = {name: value for name, value in (B | (changes or {})).items() if value is not None}
    return {"format": 2, "models": [model], "parameters": parameters, **sections}
