"""Every benchmark, or those named: python -m tests.benchmarks [NAME...]"""

import sys
from importlib import import_module

NAMES = (
    "speed",
    "cluster",
    "optuna_hit_rate",
    "fault_trees",
    "fleet",
    "simulation",
    "risk",
    "revisit",
    "resupply",
    "schedule",
    "life",
    "forecast_memory",
    "visibility",
    "release",
    "reports",
    "prices",
    "budgets",
    "drag",
    "planes",
)

for name in sys.argv[1:] or NAMES:
    print(f"\n{name}", flush=True)
    import_module(f"tests.benchmarks.{name}").main()
