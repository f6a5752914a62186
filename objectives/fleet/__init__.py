"""A fleet with finite spares, real launches and a lifecycle cost, solved as a Markov chain."""
