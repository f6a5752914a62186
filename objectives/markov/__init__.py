"""Continuous-time Markov chains. Every measure broadcasts over designs, and takes some of these:

chain: The states and transitions.
rates: The rate of each transition, on the last axis. Other axes are designs.
horizon: The time from the start. It broadcasts against the designs.
rewards: The reward of each state, on the last axis.
start: The probability of each state at time 0, on the last axis, if not `chain.initial`.
"""
