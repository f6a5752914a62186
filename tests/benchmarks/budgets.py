"""The processor time of a sensitivity analysis, beside the work that it counts."""

import time

from tradespace.analysis._sensitivity import BUDGET, case_sensitivity
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._read import read_source
from tradespace.study._resolve import resolve

STUDIES = (
    "availability-99 broadband coastal-watch computer debris-shield deployment direct-resupply "
    "fleet-99 gps-service navigation parking-orbits regional-navigation rideshare "
    "satellite-design sustainment uncertain-reliability wear-out"
)


def compare(study, budget):
    problem, shares = resolve(read_source(study)), [0.0]
    case = solve(problem, Options()).cases[0]
    start = time.process_time()
    result = case_sensitivity(problem, case, (), budget, lambda _, share: shares.append(share))
    taken, counted = time.process_time() - start, shares[-1] * budget
    moved = len(result.parameters)
    return (
        f"{study}: {taken:.1f} s for {counted:.1f} s of work, a ratio of {taken / counted:.2f}; "
        f"{moved} of {moved + len(result.skipped)} parameters"
    )


def main():
    for name in STUDIES.split():
        print(compare(name, BUDGET), flush=True)
