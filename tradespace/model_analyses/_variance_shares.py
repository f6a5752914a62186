"""Divides the variance of an outcome among the uncertain inputs and the random events.

The outcome y is fitted by a sum of one linear spline fᵢ for each input. An input's share is
Cov(fᵢ, y) / Var(y). For independent inputs that is the first-order Sobol index. Two correlated
inputs each get half of what they cause together (the analysis of covariance). The share of the
random events is E Var(y | inputs) / Var(y), from a second programme with the same inputs.
"""

from collections.abc import Collection, Mapping

import numpy as np
from scipy import sparse

from objectives._quantity import FloatArray

EVENTS, INTERACTIONS = "random events", "interactions"  # no input has a space, or is called so
_MOST_RUNS, _MOST_PIECES, _RUNS_A_PIECE = 1 << 16, 20, 25
_SIGNIFICANT = 3  # standard errors
_NEGLIGIBLE = 5e-4


def varies(values: FloatArray) -> bool:
    """By more than rounding."""
    return bool(np.ptp(values) > 1e-12 * np.abs(values).max())


def variance_shares(
    outcome: FloatArray,
    draws: Mapping[str, FloatArray],
    again: FloatArray | None = None,
    correlated: Collection[str] = (),
) -> dict[str, float]:
    """The greatest first. `again` has the first runs' outcomes under other random events.

    >>> x = np.random.default_rng(0).random((2, 1000))
    >>> {n: round(s, 1) for n, s in variance_shares(x[0] + 2 * x[1], dict(a=x[0], b=x[1])).items()}
    {'b': 0.8, 'a': 0.2}
    """
    if not varies(outcome):
        return {}
    if not draws:
        return {EVENTS: 1.0}
    fitted = _additive(outcome[:_MOST_RUNS], {n: each[:_MOST_RUNS] for n, each in draws.items()})
    shares = {n: share if n in correlated else max(share, 0) for n, share in fitted.items()}
    rest = max(1 - sum(shares.values()), 0)
    if again is not None:
        events, error = _of_events(outcome[: len(again)], again)
        # What the inputs leave is known better, so it counts unless the two clearly differ.
        shares[EVENTS] = events if rest - events > _SIGNIFICANT * error else rest
        rest -= shares[EVENTS]
    if rest > _NEGLIGIBLE:
        shares[INTERACTIONS] = rest
    return dict(sorted(shares.items(), key=lambda each: -each[1]))


def _additive(outcome: FloatArray, draws: Mapping[str, FloatArray]) -> dict[str, float]:
    runs, y = len(outcome), (outcome - outcome.mean()) / (outcome.std() or 1)
    pieces = int(np.clip(runs // (_RUNS_A_PIECE * len(draws)), 1, _MOST_PIECES))
    bases = {name: _hats(values, pieces) for name, values in draws.items() if varies(values)}
    if not bases:
        return dict.fromkeys(draws, 0.0)
    basis = sparse.hstack(list(bases.values()), format="csr")
    moments = basis.T @ y
    weights, _, rank, _ = np.linalg.lstsq((basis.T @ basis).toarray(), moments, rcond=1e-12)
    # Each weight also fits a little of the noise.
    noise = max(y @ y - weights @ moments, 0) / max(runs - rank, 1)
    shares, start = dict.fromkeys(draws, 0.0), 0
    for name, own in bases.items():
        part = slice(start, start := start + own.shape[1])
        shares[name] = float(weights[part] @ moments[part] - noise * (own.shape[1] - 1)) / runs
    return shares


def _hats(values: FloatArray, pieces: int) -> sparse.csr_array:
    """A row for each value, with its weights on the two knots beside it."""
    knots = np.unique(np.quantile(values, np.linspace(0, 1, pieces + 1), method="nearest"))
    below = np.minimum(np.searchsorted(knots, values, side="right"), len(knots) - 1) - 1
    along = (values - knots[below]) / np.diff(knots)[below]
    weights, columns = np.column_stack([1 - along, along]), np.column_stack([below, below + 1])
    rows = np.arange(0, weights.size + 1, 2)
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), (len(values), len(knots)))


def _of_events(first: FloatArray, second: FloatArray) -> tuple[float, float]:
    """The share and its standard error."""
    if np.allclose(first, second, rtol=1e-12, atol=0):
        return 0.0, 0.0
    mean = (first.mean() + second.mean()) / 2
    within, whole = (first - second) ** 2 / 2, ((first - mean) ** 2 + (second - mean) ** 2) / 2
    share = within.mean() / whole.mean()
    return float(share), float((within - share * whole).std() / whole.mean() / len(first) ** 0.5)
