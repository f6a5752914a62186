"""Continuous-time Markov chains. Every function broadcasts over the leading axes of its rates."""
