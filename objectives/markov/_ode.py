"""Large chains whose rates change with time, one design at a time, on SciPy's integrators."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import DOP853, Radau

from objectives._quantity import FloatArray
from objectives.markov._chain import MOST_SECONDS, Chain, Unsolved

_TOLERANCE = 1e-9
_FEWEST_STEPS = 16
_CALLS_A_JUMP = 5  # that stability costs the explicit method
_FACTORISATIONS, _IMPLICIT_CALLS = 1_000, 30_000  # as the implicit method usually needs


def integrate(
    chain: Chain, rates_at: Callable[[float], FloatArray], stops: FloatArray, floor: float
) -> FloatArray:
    """The chance of each state at the last stop."""
    chances = (np.arange(chain.size) == chain.initial).astype(np.float64)
    if not stops[-1]:
        return chances
    call = 5e-5 + 1e-8 * len(chain.sources)
    is_stiff = _is_stiff(chain, rates_at, stops[-1], call)
    calls = 0
    for start, end in pairwise(np.unique(np.append(0, stops))):
        earliest = max(np.nextafter(start, np.inf), end * 1e-100)

        def flows(time: float, low: float = earliest, high: float = end) -> FloatArray:
            return rates_at(min(max(time, low), high))

        def change(time: float, chances: FloatArray) -> Any:
            moving = flows(time) * chances[chain.sources]
            arriving = np.bincount(chain.targets, moving, chain.size)
            return arriving - np.bincount(chain.sources, moving, chain.size)

        def jacobian(time: float, _: FloatArray) -> Any:
            rates = chain.sparse(flows(time))
            return (rates.T - sparse.diags_array(rates.sum(axis=1))).tocsc()

        # SciPy's error is a root mean square, which would let one state's hide among the rest.
        share = 1 / np.sqrt(chain.size)
        limits = {"rtol": _TOLERANCE * share, "atol": floor * share}
        limits |= {"max_step": stops[-1] / _FEWEST_STEPS, "first_step": (end - start) * 1e-6}
        method, extra = (Radau, {"jac": jacobian}) if is_stiff else (DOP853, {})
        with np.errstate(all="ignore"):
            solver = method(change, start, chances, end, **limits, **extra)
            while solver.status == "running" and (calls + solver.nfev) * call < 2 * MOST_SECONDS:
                solver.step()
        if solver.status != "finished":
            raise _too_slow(chain)
        chances, calls = solver.y, calls + solver.nfev
    return chances


def _is_stiff(
    chain: Chain, rates_at: Callable[[float], FloatArray], horizon: float, call: float
) -> bool:
    from objectives.markov._elimination import plan

    times = horizon * (np.arange(16) + 0.5) / 16
    fastest = np.mean([np.bincount(chain.sources, rates_at(t), 1).max() for t in times])
    explicit = _CALLS_A_JUMP * fastest * horizon * call
    if explicit < _IMPLICIT_CALLS * call:
        return False
    links = chain.sparse(np.ones(len(chain.sources)))
    if plan(links, min(explicit, 2 * MOST_SECONDS) / _FACTORISATIONS):
        return True
    if explicit > 2 * MOST_SECONDS:
        raise _too_slow(chain)
    return False


def _too_slow(chain: Chain) -> Unsolved:
    return Unsolved(
        f"{chain.size:,} states with rates that vary cannot be followed to the horizon in the "
        f"limit of about {2 * MOST_SECONDS} s"
    )
