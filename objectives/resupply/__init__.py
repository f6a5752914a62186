"""Spares for a large constellation, launched to each plane or kept in parking orbits.

After Jakob, Shimizu, Yoshikawa and Ho, Journal of Spacecraft and Rockets 56(5), 2019.
"""
