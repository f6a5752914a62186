"""Failure rates of equipment that is sometimes moved. Functions broadcast over their arrays."""

from objectives.environment._system import environment_factor, system_factors

__all__ = ["environment_factor", "system_factors"]
