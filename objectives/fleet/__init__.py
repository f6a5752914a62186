"""A fleet with finite spares, real launches and a lifecycle cost, solved as a Markov chain."""

from objectives.fleet._availability import availability, never_short
from objectives.fleet._lifecycle import lifecycle
from objectives.fleet._usage import usage

__all__ = ["availability", "lifecycle", "never_short", "usage"]
