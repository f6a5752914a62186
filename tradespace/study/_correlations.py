"""Rank correlations between uncertain inputs, through a Gaussian copula."""

from collections.abc import Collection, Container, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from objectives._messages import Message, Name
from objectives._quantity import FloatArray
from tradespace.base._errors import quote, suggest
from tradespace.study._source import Source

_EXAMPLE = '["one input", "another", 0.6]'
_ROUNDING = 1e-9  # of an eigenvalue that is 0


@dataclass(frozen=True)
class Correlations:
    """Spearman's coefficient for each pair of names. Other pairs are independent."""

    pairs: Mapping[tuple[str, str], float]

    @property
    def names(self) -> list[str]:
        return sorted({name for pair in self.pairs for name in pair})

    def applied(self, shares: dict[str, FloatArray]) -> dict[str, FloatArray]:
        """From independent uniform samples. Those of other names stay as they are."""
        from scipy.special import ndtr, ndtri

        if not (names := self.names):
            return shares
        values, vectors = np.linalg.eigh(self._matrix(names))
        root = vectors * np.sqrt(np.where(values > _ROUNDING, values, 0)) @ vectors.T
        normals = np.einsum("ij,jk->ik", root, ndtri([shares[name] for name in names]))
        return shares | dict(zip(names, ndtr(normals), strict=True))

    def conflict(self, *, of_ranks: bool) -> list[str]:
        """Names whose correlations cannot hold together, none of which can be left out.

        Without `of_ranks`, it is enough that no Gaussian copula has them.
        """

        def is_impossible(names: list[str]) -> bool:
            matrix = self._matrix(names)
            matrix = 6 / np.pi * np.arcsin(matrix / 2) if of_ranks else matrix
            return len(names) > 2 and np.linalg.eigvalsh(matrix)[0] < -_ROUNDING

        names = self.names if is_impossible(self.names) else []
        for name in [*names]:
            if is_impossible(others := [each for each in names if each != name]):
                names = others
        return names

    def _matrix(self, names: list[str]) -> FloatArray:
        """Normal variables with the correlation 2 sin(π r / 6) have the rank correlation r."""
        matrix = np.eye(len(names))
        for (first, second), rank in self.pairs.items():
            if first in names and second in names:
                one, other = names.index(first), names.index(second)
                matrix[one, other] = matrix[other, one] = 2 * np.sin(np.pi * rank / 6)
        return matrix


def read_correlations(
    source: Source, uncertain: Collection[str], known: Container[str], warnings: list[Message]
) -> Correlations:
    """`known` has all the study's names."""
    entry, pairs = source.entry("sampling.correlations"), dict[tuple[str, str], float]()
    rows, seen = source.sampling.correlations, set[frozenset[str]]()
    for row in [rows] if rows and isinstance(rows[0], str) else rows:
        is_row = isinstance(row, list) and [isinstance(x, str) for x in row[:2]] == [True, True]
        if not is_row or len(row) != 3:
            raise entry.error(f"{quote(row)} must be two names and a number, as {_EXAMPLE}")
        first, second, rank = row
        both = f"{quote(first)} and {quote(second)}"
        if isinstance(rank, bool) or not isinstance(rank, Real) or not -1 <= float(rank) <= 1:
            raise entry.error(f"that of {both} must be a number from -1 to 1, not {quote(rank)}")
        if first == second:
            raise entry.error(f"{quote(first)} is paired with itself; name two inputs")
        if frozenset(row[:2]) in seen:
            raise entry.error(f"{both} are paired twice; keep one")
        seen.add(frozenset(row[:2]))
        certain = [name for name in (first, second) if name not in uncertain]
        for name in (name for name in certain if name not in source.made_certain):
            if name not in known:
                fix = suggest(name, uncertain) if uncertain else "add it there"
                raise entry.error(f"{quote(name)} is not under [uncertain]; {fix}")
            template = "{name} is not under [uncertain], so its correlation has no effect"
            warnings.append(entry.warning("idle-correlation", template, name=Name(name)))
        if rank and not certain:
            pairs[first, second] = float(rank)
    correlations = Correlations(pairs)
    impossible = correlations.conflict(of_ranks=True)
    if names := impossible or correlations.conflict(of_ranks=False):
        how = "hold together" if impossible else "be drawn together from a Gaussian copula"
        listed = sum(set(pair) <= set(names) for pair in pairs)
        unlisted = ", as a pair that is not listed has 0" * (
            2 * listed < len(names) * len(names[1:])
        )
        raise entry.error(
            f"those of {', '.join(names[:-1])} and {names[-1]} cannot {how}{unlisted}; "
            "weaken them, or make them agree"
        )
    return correlations
