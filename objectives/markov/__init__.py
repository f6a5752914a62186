"""Continuous-time Markov chains. Every function broadcasts over the leading axes of its rates."""

from objectives.markov._chain import Chain, Unsolved
from objectives.markov._long_run import long_run, mttf
from objectives.markov._transient import at_horizon, by_horizon

__all__ = ["Chain", "Unsolved", "at_horizon", "by_horizon", "long_run", "mttf"]
