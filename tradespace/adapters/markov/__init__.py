"""Builds `markov` from a table of transitions."""
