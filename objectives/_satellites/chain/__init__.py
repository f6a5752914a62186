"""The continuous-time Markov chain of a fleet with finite spares.

`fleet` is built on it, and `constellation` checks its winners with it. `simulate` must not import
it, because each of the two is the test of the other.
"""
