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
    shares = _additive(
        outcome[:_MOST_RUNS], {n: each[:_MOST_RUNS] for n, each in draws.items()}, correlated
    )
    rest = max(1 - sum(shares.values()), 0)
    if again is not None:
        events, error = _of_events(outcome[: len(again)], again)
        # What the inputs leave is known better, so it counts unless the two clearly differ.
        shares[EVENTS] = events if rest - events > _SIGNIFICANT * error else rest
        rest -= shares[EVENTS]
    if rest > _NEGLIGIBLE:
        shares[INTERACTIONS] = rest
    return dict(sorted(shares.items(), key=lambda each: -each[1]))


def _additive(
    outcome: FloatArray, draws: Mapping[str, FloatArray], correlated: Collection[str]
) -> dict[str, float]:
    """An input that explains no more than noise would has the share 0."""
    runs, y = len(outcome), (outcome - outcome.mean()) / (outcome.std() or 1)
    pieces = int(np.clip(runs // (_RUNS_A_PIECE * len(draws)), 1, _MOST_PIECES))
    bases = {name: _hats(values, pieces) for name, values in draws.items() if varies(values)}
    if not bases:
        return dict.fromkeys(draws, 0.0)
    basis = sparse.hstack(list(bases.values()), format="csr")
    products, moments = (basis.T @ basis).toarray(), basis.T @ y
    owners = np.repeat(list(bases), [each.shape[1] for each in bases.values()])

    def fit(names: Collection[str]) -> dict[str, float]:
        """The sum of squares that falls to each."""
        used = np.isin(owners, list(names))
        weights = np.linalg.lstsq(products[np.ix_(used, used)], moments[used], rcond=1e-12)[0]
        return {n: float((weights * moments[used])[owners[used] == n].sum()) for n in names}

    freedoms, explained = {name: each.shape[1] - 1 for name, each in bases.items()}, fit(bases)
    noise = max(y @ y - sum(explained.values()), 0) / max(runs - 1 - sum(freedoms.values()), 1)
    for name, freedom in freedoms.items():
        others = [each for each in explained if each != name]
        # A correlated input is judged by what the others cannot explain in its place.
        without = fit(others) if name in correlated else {n: explained[n] for n in others}
        gain = sum(explained.values()) - sum(without.values())
        if gain < noise * (freedom + _SIGNIFICANT * (2 * freedom) ** 0.5) - 1e-9 * runs:
            explained = without
    # Each weight also fits a little of the noise.
    shares = {name: (each - noise * freedoms[name]) / runs for name, each in explained.items()}
    return dict.fromkeys(draws, 0.0) | {
        n: float(s) if abs(s) > 1e-9 else 0.0 for n, s in shares.items()
    }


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
