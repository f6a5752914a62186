"""What a user would otherwise run for the availability of the published case."""

import time

import numpy as np
from scipy.special import gammaincc

from tests.support import dense_states

OUTAGES = [(15, 2 / 24), (365, 1)]


def sample_grid():
    """262,144 designs of 33 to 96 satellites, as arrays that broadcast."""
    return np.ix_(
        np.arange(33, 97), np.linspace(0.5, 0.9, 8), np.arange(1, 9), np.linspace(30, 360, 64)
    )


def ratio(n, r, spares, lead):
    alpha = (n - 32) / n
    replacements = alpha / 7 + (1 - alpha) * spares / n / lead
    return 1 / (sum(length / gap for gap, length in OUTAGES) - np.log(r) / 1095 / replacements)


def closed_form(n, r, spares, lead):
    rho = ratio(n, r, spares, lead)
    return gammaincc(32, rho) / gammaincc(n + 1, rho)


def dense(n, r, spares, lead):
    return dense_states(n, 32, r, spares, lead, 1095, 7, OUTAGES)[:32].sum()


def storm():
    """Storm's solver with its default settings, or None where it is not installed."""
    try:
        import stormpy
        from stormpy import datastructures, models
    except ImportError:
        return None
    # Asked for a tiny unavailability itself, it runs for minutes.
    formula = stormpy.parse_properties('LRA=? [!"down"]')[0]

    def solve(n, r, spares, lead):
        rho, builder = float(ratio(n, r, spares, lead)), datastructures.SparseMatrixBuilder[float]()
        for up in range(n + 1):
            if up:
                builder.add_next_value(up, up - 1, up)
            if up < n:
                builder.add_next_value(up, up + 1, rho)
        labels = models.StateLabeling(n + 1)
        for label, states in (("init", [n]), ("down", list(range(32)))):
            labels.add_label(label)
            labels.set_states(label, datastructures.BitVector(n + 1, states))
        parts = models.SparseModelComponents[float](builder.build(), labels, rate_transitions=True)
        return 1 - stormpy.model_checking(models.SparseCtmc[float](parts), formula)[n].value

    return solve


def seconds(work, repeats=7):
    """The median, after a first call that loads whatever is needed."""
    work()
    taken = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        taken.append(time.perf_counter() - started)
    return float(np.median(taken))
