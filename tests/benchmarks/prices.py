"""The processor time of questions about prices, as multiples of that of `run fleet-99`."""

import json
import tempfile
from pathlib import Path

from tests.benchmarks.release import run

PRICES = ("cost_exponent", "unit_cost", "launch_price", "storage_price", "lead_time_premium")
EXPONENT, LAUNCH = "--over=cost_exponent=1..2", "--over=launch_price=0.1..1"
# Each with the most that it should take.
COMMANDS = {
    "sweep of cost_exponent": (2, "sweep", EXPONENT, "--json"),
    "sweep of launch_price": (2, "sweep", LAUNCH, "--json"),
    "map of both": (5, "sweep", EXPONENT, LAUNCH, "--json"),
    "sensitivity to all prices": (
        2,
        "sensitivity",
        *(f"--parameter={p}" for p in PRICES),
        "--json",
    ),
    "report": (3, "report", "--out=page.html"),
}


def measured(folder, command, *flags):
    """The faster of two whole processes, and its output."""
    return min(run(None, folder, "-m", "tradespace", command, "fleet-99", *flags) for _ in range(2))


def is_exact(document):
    if "segments" in document:
        return all(each["exact"] for each in document["segments"])
    parameters = document["cases"][0]["parameters"]
    bases = [each[way]["basis"] for each in parameters for way in ("down", "up")]
    return bases == ["exact"] * 2 * len(PRICES)


def main():
    with tempfile.TemporaryDirectory() as name:
        unit, _ = measured(Path(name), "run")
        print(f"run fleet-99: {unit:.2f} s", flush=True)
        for label, (most, *command) in COMMANDS.items():
            seconds, output = measured(Path(name), *command)
            line = f"{label}: {seconds / unit:.2f} times as long (at most {most})"
            if "--json" in command:
                line += ", exact" if is_exact(json.loads(output)) else ", NOT exact"
            print(line, flush=True)


if __name__ == "__main__":
    main()
