"""10,000 designs of `drag`, beside 100 of them integrated one at a time by `solve_ivp`."""

import numpy as np

from objectives.drag import delta_v, orbit_lifetime
from tests.benchmarks.visibility import timed
from tests.decay import integrated_lifetime


def main():
    random = np.random.default_rng(0)
    for top in (500, 700):
        designs = {
            "altitude": random.uniform(300, top, 10_000),
            "inclination": random.uniform(0, 100, 10_000),
            "epoch": random.uniform(9000, 13_000, 10_000),
            "drag_area": random.uniform(0.5, 2, 10_000),
        }

        def ours(designs):
            delta_v(**designs, dry_mass=100, mission_life=1825)
            return orbit_lifetime(**designs, dry_mass=100)

        def theirs(designs):
            rows = np.column_stack([*designs.values()])[:100]
            return [integrated_lifetime(*row[:3], 2.2 * row[3] / 100) for row in rows]

        ours({name: values[:1] for name, values in designs.items()})  # loads the kernels
        days, seconds = timed(ours, designs)
        peer, peer_seconds = timed(theirs, designs)
        print(
            f"300 to {top} km: 10,000 designs, with velocity changes, take {seconds:.2f} s of CPU; "
            f"100 lifetimes by solve_ivp take {peer_seconds / seconds:.0f} times as long, and "
            f"differ by at most {np.abs(days[:100] / peer - 1).max():.2%}"
        )


if __name__ == "__main__":
    main()
