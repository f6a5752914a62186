"""Revisit time of Walker patterns, and q(j) for their survivors. Both broadcast over arrays."""

from objectives.revisit._formulas import revisit, survivors

__all__ = ["revisit", "survivors"]
