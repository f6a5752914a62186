"""A fleet with finite spares, real launches and a lifecycle cost, solved as a Markov chain."""

from objectives._satellites.chain._availability import availability
from objectives.fleet._lifecycle import lifecycle, usage
from objectives.fleet._reliability import never_short, spares_last

__all__ = ["availability", "lifecycle", "never_short", "spares_last", "usage"]
