"""The error of `fleet` where a launch serves only some planes, against a plain simulation."""

import numpy as np

from objectives._declare import with_flat_inputs
from objectives.fleet import _error_bounds as bounds
from objectives.fleet import availability, never_short, usage
from tests.plain_fleet import random_pattern, simulate


def main(fleets=200, runs=10_000):
    random, rows = np.random.default_rng(7), {}
    for _ in range(fleets):
        fleet = random_pattern(random)
        computed = availability(**fleet)._asdict() | usage(**fleet)._asdict()
        computed["never_short"] = never_short(**fleet)
        ranges = {}
        for hook in (bounds.of_availability, bounds.of_never_short, bounds.of_usage):
            (bound,) = with_flat_inputs(hook)(computed=computed, **fleet)
            ranges |= bound.ranges
        for name, (mean, error) in simulate(runs, **fleet).items():
            low, high = ranges[name]
            is_held = low - 2 * error - 3 / runs <= mean <= high + 2 * error + 3 / runs
            scale = max(mean, 1) if name == "launches" else 1
            rows.setdefault(name, []).append(((computed[name] - mean) / scale, is_held))
    for name, results in rows.items():
        errors, held = np.transpose(results)
        print(
            f"{name}: median size {np.median(np.abs(errors)):.4f}, from {errors.min():+.3f} to "
            f"{errors.max():+.3f}; a search's margin held in {held.mean():.1%}"
        )


if __name__ == "__main__":
    main()
