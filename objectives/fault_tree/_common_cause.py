"""Common-cause groups: a member fails if any cause that includes it occurs."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, combinations

from objectives._quantity import InputError
from objectives.fault_tree._nodes import Gate, Node, Share

MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
MOST_CAUSES = 5_000


def shares(model: str, members: int, factors: Sequence[float]) -> dict[int, float]:
    """For each k, the share Qk / Q of a cause that fails one particular set of k members.

    beta-factor   Q1 = 1 - β, Qn = β
    MGL           Qk = f2 ··· fk (1 - f(k+1)) / C(n-1, k-1), the factors starting at level 2
    alpha-factor  Qk = k fk / Σ i fi / C(n-1, k-1)
    phi-factor    Qk = fk

    >>> shares("MGL", 3, [0.5, 0.25])
    {1: 0.5, 2: 0.1875, 3: 0.125}
    """
    if model == "beta-factor":
        return {1: 1 - factors[0], members: factors[0]}
    levels = range(1, len(factors) + 1 + (model == "MGL"))
    if any(total > MOST_CAUSES for total in accumulate(math.comb(members, k) for k in levels)):
        raise InputError("members", f"make over the limit of {MOST_CAUSES:,} causes; split them")
    if model == "phi-factor":
        if abs(sum(factors) - 1) > 1e-4:
            raise InputError("factors", f"must add up to 1, not {sum(factors):.6g}")
        return dict(enumerate(factors, 1))
    if model == "MGL":
        weights = [math.prod(factors[: k - 1]) * (1 - [*factors, 0][k - 1]) for k in levels]
    elif total := sum(k * factor for k, factor in enumerate(factors, 1)):
        weights = [k * factor / total for k, factor in enumerate(factors, 1)]
    else:
        raise InputError("factors", "are all 0; give at least one a value")
    return {k: weight / math.comb(members - 1, k - 1) for k, weight in enumerate(weights, 1)}


def grouped(group: str, members: Sequence[str], causes: Mapping[int, Share]) -> dict[str, Node]:
    """The members as gates over their causes, which are named as in `pumps[a b]`."""
    nodes: dict[str, Node] = {}
    causes_of: dict[str, list[str]] = {member: [] for member in members}
    for size, cause in causes.items():
        for struck in combinations(members, size):
            name = f"{group}[{'all' if size == len(members) > 3 else ' '.join(struck)}]"
            nodes[name] = cause
            for member in struck:
                causes_of[member].append(name)
    return nodes | {member: Gate("or", names) for member, names in causes_of.items()}
