"""Revisit time of Walker patterns, and q(j) for their survivors. Both broadcast over arrays."""

from objectives.revisit._gaps import revisit
from objectives.revisit._survivors import survivors

__all__ = ["revisit", "survivors"]
